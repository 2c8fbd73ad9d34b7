//! Where a distance map gets its obstacles.

use nalgebra::Point3;

use super::transform::Mask;
use super::{DistanceMap, DistanceMapConfig};
use crate::binary::BinaryGrid;
use crate::error::Error;
use crate::grid::{GridGeometry, GridSize};
use crate::voxel::VoxelMap;

impl DistanceMap<3> {
    /// The distances from the occupied voxels of `map`.
    ///
    /// # Errors
    /// If `max_distance` is outside its range, or the map needs more than `max_cells`.
    pub fn from_voxels(map: &VoxelMap, config: DistanceMapConfig) -> Result<Self, Error> {
        let mut distances = Self::empty(map.resolution(), Point3::origin(), config)?;
        distances.update(map).map(|()| distances)
    }

    /// Catches up with `map`. Allocates only for more obstacles or changes than ever before, or
    /// close to `max_cells`.
    ///
    /// # Errors
    /// If `map` has another resolution, or needs more than `max_cells`.
    pub fn update(&mut self, map: &VoxelMap) -> Result<(), Error> {
        if map.resolution() != self.resolution {
            return Err(Error::GeometryMismatch {});
        }
        let blocks = map.occupied_masks(self.config.ground_is_obstacle);
        self.transform.update(blocks.map(|(key, mask)| (key.map(i64::from), mask)))
    }
}

impl DistanceMap<2> {
    /// The distances from the occupied cells of `obstacles`, also at places outside that grid.
    ///
    /// ```
    /// use clearway_occgrid::{nalgebra::Point2, *};
    ///
    /// let geometry = GridGeometry::centered(0.5, GridSize::new(40, 40), Point2::origin())?;
    /// let mut map = OccupancyGrid::new(geometry, OccupancyConfig::default())?;
    /// let config = DistanceMapConfig::default().with_max_distance(3.0);
    /// let mut distances = DistanceMap::from_grid(&map.to_binary(Occupancy::Occupied), config)?;
    ///
    /// map.recenter(Point2::new(6.0, 0.0))?;
    /// map.set(Point2::new(12.25, 0.25), Occupancy::Occupied)?;
    /// distances.update(&map.to_binary(Occupancy::Occupied))?;
    /// assert_eq!(distances.distance_at(Point2::new(10.75, 2.25)), 2.5);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// If `max_distance` is outside its range, or the grid needs more than `max_cells`.
    pub fn from_grid(obstacles: &BinaryGrid, config: DistanceMapConfig) -> Result<Self, Error> {
        let geometry = obstacles.geometry();
        let mut distances = Self::empty(geometry.resolution(), geometry.origin(), config)?;
        distances.update(obstacles).map(|()| distances)
    }

    /// Catches up with `obstacles`, whose window may have rolled or grown. What left the window is
    /// gone. Allocates only for more obstacles or changes than ever before, or close to `max_cells`.
    ///
    /// # Errors
    /// If `obstacles` is on another lattice, or needs more than `max_cells`.
    pub fn update(&mut self, obstacles: &BinaryGrid) -> Result<(), Error> {
        let (window, one_cell) = (obstacles.geometry(), GridSize::new(1, 1));
        let lattice = GridGeometry::new(self.resolution, one_cell, self.origin)?;
        let [left, bottom] = lattice.offset_to(window).ok_or(Error::GeometryMismatch {})?;
        let keys = |first: i64, count: usize| first >> 4..=(first + count as i64 - 1) >> 4;
        let block = |x: i64, y: i64| {
            let mut mask = Mask::default();
            for row in 0..16 {
                let cells = obstacles.sixteen_from(16 * x - left, 16 * y - bottom + row as i64);
                mask[row / 4] |= u64::from(cells) << (row % 4 * 16);
            }
            ([x, y], mask)
        };
        let row_of_blocks = |y| keys(left, window.width()).map(move |x| block(x, y));
        self.transform.update(keys(bottom, window.height()).flat_map(row_of_blocks))
    }
}
