//! Reading a voxel map: points, rays, boxes and the view from above.

use core::ops::RangeInclusive;

use nalgebra::{Point3, Vector3};
use num_traits::Float;

use super::VoxelMap;
use super::block::{Block, BlockKey, GROUND, key_of, place_of, voxel_at};
use crate::belief::Occupancy;
use crate::error::{Error, require};
use crate::grid::{CellRect, Grid, GridGeometry};
use crate::ray::{RayHit, Traversal, unit_direction};

/// One voxel of a [`VoxelMap`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Voxel {
    /// Its centre in the world.
    pub center: Point3<f64>,
    /// What it is, by the map's thresholds.
    pub occupancy: Occupancy,
    /// Whether its last returns were all ground.
    pub ground: bool,
}

/// The first and last voxel of a box, along each axis.
#[derive(Clone, Copy, Debug)]
pub(super) struct VoxelBox([[i32; 2]; 3]);

impl VoxelBox {
    pub(super) fn contains(&self, voxel: [i32; 3]) -> bool {
        self.0.iter().zip(voxel).all(|([first, last], index)| (*first..=*last).contains(&index))
    }

    /// The box of the keys of the blocks that this one meets.
    pub(super) fn blocks(&self) -> Self {
        Self(self.0.map(|span| span.map(|index| index >> 3)))
    }

    fn volume(&self) -> f64 {
        self.0.iter().map(|&[first, last]| f64::from(last) - f64::from(first) + 1.0).product()
    }

    fn indices(self) -> impl Iterator<Item = [i32; 3]> {
        let [x, y, z] = self.0;
        (x[0]..=x[1]).flat_map(move |x| {
            (y[0]..=y[1]).flat_map(move |y| (z[0]..=z[1]).map(move |z| [x, y, z]))
        })
    }
}

impl VoxelMap {
    /// What `position` is, by the thresholds; unknown for NaN.
    pub fn occupancy_at(&self, position: Point3<f64>) -> Occupancy {
        self.filter.classify(self.value_at(position))
    }

    /// The probability that `position` is occupied; the prior where nothing was seen.
    pub fn probability_at(&self, position: Point3<f64>) -> f32 {
        self.filter.probability(self.value_at(position)) as f32
    }

    /// Every free or occupied voxel. Equal maps give them in the same order.
    pub fn voxels(&self) -> impl Iterator<Item = Voxel> {
        self.sorted_blocks()
            .into_iter()
            .flat_map(values_of)
            .filter_map(|(voxel, value)| self.known(voxel, value))
    }

    /// Every free or occupied voxel that the box from `min` to `max` meets, in no set order. The
    /// corners may be infinite.
    ///
    /// # Errors
    /// If a coordinate is NaN, or is greater in `min` than in `max`.
    pub fn voxels_in(
        &self,
        min: Point3<f64>,
        max: Point3<f64>,
    ) -> Result<impl Iterator<Item = Voxel>, Error> {
        Ok(self
            .values_in(self.voxel_box(min, max)?)
            .filter_map(|(voxel, value)| self.known(voxel, value)))
    }

    /// The most dangerous state in the box from `min` to `max`: it is free only if every voxel
    /// that it meets is. Ground is occupied.
    ///
    /// # Errors
    /// As [`voxels_in`](Self::voxels_in).
    pub fn occupancy_in(&self, min: Point3<f64>, max: Point3<f64>) -> Result<Occupancy, Error> {
        let bounds = self.voxel_box(min, max)?;
        let mut free = 0u64;
        for (_, value) in self.values_in(bounds) {
            match self.filter.classify(value) {
                Occupancy::Occupied => return Ok(Occupancy::Occupied),
                occupancy => free += u64::from(occupancy == Occupancy::Free),
            }
        }
        Ok(if free as f64 == bounds.volume() { Occupancy::Free } else { Occupancy::Unknown })
    }

    /// The first voxel along a ray that is `at_least` as dangerous as given; `None` if there is
    /// none within `max_range` metres, which may be infinite.
    ///
    /// # Errors
    /// If `origin` is not finite or is over 2³⁰ voxels from zero, `direction` has no length,
    /// `max_range` is negative or NaN, or the ray is still within the map after a million voxels.
    pub fn cast_ray(
        &self,
        origin: Point3<f64>,
        direction: Vector3<f64>,
        max_range: f64,
        at_least: Occupancy,
    ) -> Result<Option<RayHit>, Error> {
        let direction = unit_direction(&origin, &direction, max_range)?;
        let start = self.lattice_position("origin", origin)?;
        let (mut current, mut map_ends) = (None, None);
        for (voxel, entered) in Traversal::new(start, direction) {
            let distance = entered * self.resolution();
            if distance > max_range {
                break;
            }
            let voxel = voxel.map(|index| index as i32);
            let key = key_of(voxel);
            current = current
                .filter(|&(held, _)| held == key)
                .or_else(|| Some((key, self.blocks.get(&key))));
            let value =
                current.and_then(|(_, block)| block).map_or(0, |block| block[place_of(voxel)]);
            let occupancy = self.filter.classify(value);
            if occupancy >= at_least {
                return Ok(Some(RayHit { distance, occupancy }));
            }
            // Finding the map's end costs a step for each block, so a shorter ray is spared that.
            if entered > self.blocks.len().min(1 << 19) as f64
                && entered > *map_ends.get_or_insert_with(|| self.end_along(start, direction))
            {
                break;
            }
            require(
                entered <= 1e6,
                "max_range",
                max_range,
                "at most a million voxels in this map",
            )?;
        }
        Ok(None)
    }

    /// How far a ray goes until it is past every block on its way. Lengths are in voxels.
    fn end_along(&self, start: Point3<f64>, direction: Vector3<f64>) -> f64 {
        /// A little over half a block's diagonal.
        const RADIUS: f64 = 7.0;
        let offsets = self
            .blocks
            .keys()
            .map(|key| Point3::from(key.map(|index| f64::from(index) * 8.0 + 4.0)) - start);
        let on_the_way = offsets.filter(|offset| offset.cross(&direction).norm() <= RADIUS);
        on_the_way.map(|offset| offset.dot(&direction)).fold(0.0, f64::max) + 2.0 * RADIUS
    }

    /// The view from above of the voxels that meet the band `heights` of world z, on any `geometry`.
    ///
    /// A cell is occupied if it overlaps an occupied voxel that is not ground. Otherwise it is free
    /// if it overlaps a free voxel or ground: part of the band was seen to be empty there, not
    /// necessarily all of it.
    ///
    /// # Errors
    /// If `heights` is not in order.
    pub fn project(
        &self,
        geometry: GridGeometry,
        heights: RangeInclusive<f64>,
    ) -> Result<Grid<Occupancy>, Error> {
        let (min, max) = (
            geometry.origin().coords.push(*heights.start()),
            geometry.max_corner().coords.push(*heights.end()),
        );
        // Just short of the voxel's edge, so that it does not claim the cells that it only touches.
        let reach = self.resolution() / geometry.resolution() * 0.499;
        let mut grid = Grid::new(geometry, Occupancy::Unknown);
        for voxel in self.voxels_in(min.into(), max.into())? {
            let seen = if voxel.ground { Occupancy::Free } else { voxel.occupancy };
            for cell in CellRect::around(
                geometry.size(),
                geometry.grid_coordinates(voxel.center.xy()),
                reach,
            )
            .cells()
            {
                if grid[cell] != Occupancy::Occupied {
                    grid[cell] = seen;
                }
            }
        }
        Ok(grid)
    }

    /// The lowest and highest corners of the box around all free and occupied voxels; `None` if
    /// there are none.
    pub fn bounds(&self) -> Option<[Point3<f64>; 2]> {
        let half = Vector3::repeat(self.resolution() / 2.0);
        let boxes = self.voxels().map(|voxel| [voxel.center - half, voxel.center + half]);
        boxes.reduce(|[a_min, a_max], [b_min, b_max]| [a_min.inf(&b_min), a_max.sup(&b_max)])
    }

    pub(super) fn voxel_box(&self, min: Point3<f64>, max: Point3<f64>) -> Result<VoxelBox, Error> {
        let mut spans = [[0; 2]; 3];
        for (axis, span) in spans.iter_mut().enumerate() {
            require(min[axis] <= max[axis], "min", min[axis], "at most max")?;
            *span = [min[axis], max[axis]]
                .map(|metres| Float::floor(metres / self.resolution()) as i32);
        }
        Ok(VoxelBox(spans))
    }

    fn value_at(&self, position: Point3<f64>) -> i16 {
        let Ok(VoxelBox(spans)) = self.voxel_box(position, position) else { return 0 };
        let voxel = spans.map(|[index, _]| index);
        self.blocks.get(&key_of(voxel)).map_or(0, |block| block[place_of(voxel)])
    }

    /// A small box looks its blocks up; a large one sifts those that exist.
    fn values_in(&self, bounds: VoxelBox) -> impl Iterator<Item = ([i32; 3], i16)> {
        let keys = bounds.blocks();
        let small = keys.volume() <= self.blocks.len() as f64;
        let looked_up =
            small.then(|| keys.indices().filter_map(|key| self.blocks.get_key_value(&key)));
        let sifted =
            (!small).then(|| self.blocks.iter().filter(move |(key, _)| keys.contains(**key)));
        looked_up.into_iter().flatten().chain(sifted.into_iter().flatten()).flat_map(
            move |(key, block)| {
                let part = [0, 1, 2].map(|axis| {
                    [
                        bounds.0[axis][0].max(key[axis] << 3),
                        bounds.0[axis][1].min(key[axis] << 3 | 7),
                    ]
                });
                VoxelBox(part).indices().map(|voxel| (voxel, block[place_of(voxel)]))
            },
        )
    }

    fn known(&self, voxel: [i32; 3], value: i16) -> Option<Voxel> {
        let occupancy = self.filter.classify(value);
        (occupancy != Occupancy::Unknown).then(|| Voxel {
            center: voxel.map(|index| (f64::from(index) + 0.5) * self.resolution()).into(),
            occupancy,
            ground: value & GROUND != 0,
        })
    }
}

/// The voxels of a block that hold any evidence.
pub(super) fn values_of((key, block): (BlockKey, &Block)) -> impl Iterator<Item = ([i32; 3], i16)> {
    block
        .iter()
        .enumerate()
        .filter(|(_, value)| **value != 0)
        .map(move |(place, &value)| (voxel_at(key, place), value))
}
