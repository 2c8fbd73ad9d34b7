//! Changing a voxel map other than by a scan: decay, cropping and inflation.

use alloc::vec::Vec;

use nalgebra::Point3;
use num_traits::Float;

use super::block::{GROUND, VOXELS, key_of, place_of, voxel_at};
use super::queries::values_of;
use super::{VoxelMap, empty_block};
use crate::belief::{Occupancy, retention};
use crate::binary::Stamp;
use crate::error::{Error, require};

/// Smaller steps of decay would be lost in a voxel's rounding, so they are saved up.
pub(super) const MAX_APPLIED_RETENTION: f64 = 0.95;

impl VoxelMap {
    /// Makes the voxel at `position` as surely free or occupied as the clamps allow, or forgets it.
    ///
    /// # Errors
    /// If `position` is not finite or is over 2³⁰ voxels from zero, or the map would pass its
    /// `max_voxels`.
    pub fn set(&mut self, position: Point3<f64>, occupancy: Occupancy) -> Result<(), Error> {
        let voxel =
            self.lattice_position("position", position)?.map(|at| Float::floor(at) as i32).into();
        let (key, value) = (key_of(voxel), self.settled(occupancy));
        self.require_room(
            self.blocks.len() as u64 + u64::from(value != 0 && !self.blocks.contains_key(&key)),
        )?;
        let block = self.blocks.entry(key).or_insert_with(empty_block);
        block[place_of(voxel)] = value;
        if value == 0 && **block == [0; VOXELS] {
            self.blocks.remove(&key);
        }
        Ok(())
    }

    /// Forgets over `dt` seconds of the data's time, as [`OccupancyGrid::decay`] does, and frees
    /// the blocks in which nothing is left. Calls are saved up until they come to 5%, a twentieth
    /// of `time_constant`, and a voxel within 0.008 of the prior is forgotten.
    ///
    /// # Errors
    /// If `dt` is negative or not finite, or `time_constant` is not above 0.
    ///
    /// [`OccupancyGrid::decay`]: crate::OccupancyGrid::decay
    pub fn decay(&mut self, dt: f64, time_constant: f64) -> Result<(), Error> {
        self.pending_retention *= retention(dt, time_constant)?;
        if self.pending_retention > MAX_APPLIED_RETENTION {
            return Ok(());
        }
        let (filter, retention) =
            (self.filter, core::mem::replace(&mut self.pending_retention, 1.0));
        self.decay_table.clear();
        self.decay_table.extend(
            (filter.min..=filter.max | GROUND).map(|value| filter.decayed(value, retention)),
        );
        self.blocks.retain(|_, block| {
            for value in block.iter_mut() {
                *value = self.decay_table[usize::from(value.abs_diff(filter.min))];
            }
            **block != [0; VOXELS]
        });
        self.trim_index();
        Ok(())
    }

    /// Forgets every voxel that the box from `min` to `max` does not meet, and frees its memory.
    /// Cropping around the vehicle keeps a map's size bounded however far it drives.
    ///
    /// # Errors
    /// If a coordinate is NaN, or is greater in `min` than in `max`. Infinite ones are allowed.
    pub fn crop(&mut self, min: Point3<f64>, max: Point3<f64>) -> Result<(), Error> {
        let bounds = self.voxel_box(min, max)?;
        self.blocks.retain(|&key, block| {
            if !bounds.blocks().contains(key) {
                return false;
            }
            if bounds.contains(voxel_at(key, 0)) && bounds.contains(voxel_at(key, VOXELS - 1)) {
                return true;
            }
            for (place, value) in block.iter_mut().enumerate() {
                if !bounds.contains(voxel_at(key, place)) {
                    *value = 0;
                }
            }
            **block != [0; VOXELS]
        });
        self.trim_index();
        Ok(())
    }

    /// A copy in which every voxel within `radius` metres of an obstacle, centre to centre, is at
    /// least as surely occupied as that obstacle. The radius is rounded up to whole voxels. Ground
    /// does not spread. The time taken grows with the cube of the radius.
    ///
    /// # Errors
    /// If `radius` is not from 0 to 32 voxels, or the copy would pass `max_voxels`.
    pub fn inflated(&self, radius: f64) -> Result<Self, Error> {
        let reach = Stamp::disc(radius, self.resolution())?.reach() as i32;
        require(reach <= 32, "radius", radius, "at most 32 voxels")?;
        // The ball as rows along x: the y and z of each, and its half length.
        let offsets = (-reach..=reach).flat_map(|dz| (-reach..=reach).map(move |dy| (dy, dz)));
        let rows: Vec<_> = offsets
            .filter_map(|(dy, dz)| {
                Some((dy, dz, (reach * reach - dy * dy - dz * dz).checked_isqrt()?))
            })
            .collect();

        let mut inflated = Self {
            blocks: self.blocks.clone(),
            pending_retention: self.pending_retention,
            ..Self::new(self.config.clone())?
        };
        let values = self.blocks.iter().flat_map(|(key, block)| values_of((*key, block)));
        for ([x, y, z], value) in values.filter(|&(_, value)| self.filter.is_obstacle(value)) {
            for &(dy, dz, half_length) in &rows {
                inflated.raise_row([x - half_length, y + dy, z + dz], x + half_length, value);
            }
            inflated.require_room(inflated.blocks.len() as u64)?;
        }
        Ok(inflated)
    }

    /// Makes the voxels from `voxel` along x to `last_x` obstacles of at least `value`.
    fn raise_row(&mut self, mut voxel: [i32; 3], last_x: i32, value: i16) {
        while voxel[0] <= last_x {
            let length = (voxel[0] | 7).min(last_x) - voxel[0] + 1;
            let block = self.blocks.entry(key_of(voxel)).or_insert_with(empty_block);
            for held in &mut block[place_of(voxel)..][..length as usize] {
                *held = value.max(*held & !GROUND);
            }
            voxel[0] += length;
        }
    }

    /// The value of a voxel that is as surely in the given state as can be.
    pub(super) fn settled(&self, occupancy: Occupancy) -> i16 {
        match occupancy {
            Occupancy::Free => self.filter.min,
            Occupancy::Unknown => 0,
            Occupancy::Occupied => self.filter.max,
        }
    }

    /// Frees an index that has become far too large, but not one that the next scan will refill.
    fn trim_index(&mut self) {
        self.blocks.shrink_to(2 * self.blocks.len());
    }
}
