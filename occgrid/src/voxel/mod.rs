//! The sparse 3D map.

mod block;
mod cast;
mod edit;
mod ends;
mod insert;
mod marks;
#[cfg(feature = "octomap")]
mod octomap;
mod queries;
#[cfg(feature = "serde")]
mod stored;

use alloc::boxed::Box;
use alloc::vec::Vec;

use fearless_simd::Level;
use hashbrown::HashMap;
use nalgebra::Point3;
use rustc_hash::FxBuildHasher;

use self::block::{Block, BlockKey, Filter, VOXELS};
pub use self::queries::Voxel;
use crate::belief::OccupancyConfig;
use crate::error::{Error, require, require_positive};
use crate::kernels::simd_level;

/// Voxel indices stay within this of zero, but for the length of one ray.
const MAX_INDEX: f64 = (1 << 30) as f64;

/// The settings of a [`VoxelMap`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[non_exhaustive]
pub struct VoxelMapConfig {
    /// The side of a voxel, in metres. Default 0.2.
    pub resolution: f64,
    /// The most voxels stored, from 512 to 2³². They are stored in blocks of 512, at two bytes
    /// each. The default, 2²⁹, is 1 GiB.
    pub max_voxels: u64,
    /// The Bayes filter of each voxel.
    pub occupancy: OccupancyConfig,
}

impl Default for VoxelMapConfig {
    fn default() -> Self {
        Self { resolution: 0.2, max_voxels: 1 << 29, occupancy: OccupancyConfig::default() }
    }
}

/// A sparse 3D log-odds map, with no bounds to choose.
///
/// Voxel edges fall on multiples of the resolution, as in OctoMap. Only blocks of 8 × 8 × 8 voxels
/// that a ray has touched are stored, and each voxel holds its log odds to 0.002.
///
/// ```
/// use clearway_occgrid::nalgebra::{Isometry3, Point3, Vector3};
/// use clearway_occgrid::*;
///
/// let mut map = VoxelMap::new(VoxelMapConfig::default())?;
/// let sensor = Isometry3::translation(0.1, 0.1, 1.1);
/// map.insert_cloud(&[Point3::new(4.0, 0.0, 0.0)], GroundPoints::Absent, &sensor, 0.0..=50.0)?;
/// assert_eq!(map.occupancy_at(Point3::new(2.0, 0.1, 1.1)), Occupancy::Free);
///
/// let hit = map.cast_ray(Point3::new(0.1, 0.1, 1.1), Vector3::x(), 50.0, Occupancy::Occupied)?;
/// assert!((hit.unwrap().distance - 3.9).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
#[doc(alias = "OcTree")]
pub struct VoxelMap {
    config: VoxelMapConfig,
    filter: Filter,
    blocks: HashMap<BlockKey, Box<Block>, FxBuildHasher>,
    /// The share of every belief that decay has left, but that is not yet applied.
    pending_retention: f64,
    /// What each value decays to, from the lower clamp up.
    decay_table: Vec<i16>,
    simd: Option<Level>,
    marks: marks::Marks,
    ends: ends::Ends,
}

impl VoxelMap {
    /// A map in which everything is unknown.
    ///
    /// # Errors
    /// Names the first field of `config` outside its range.
    pub fn new(config: VoxelMapConfig) -> Result<Self, Error> {
        require_positive("resolution", config.resolution)?;
        require(
            (VOXELS as u64..=1 << 32).contains(&config.max_voxels),
            "max_voxels",
            config.max_voxels as f64,
            "from 512 to 2^32",
        )?;
        config.occupancy.validate()?;
        Ok(Self {
            filter: Filter::new(&config.occupancy),
            config,
            blocks: HashMap::default(),
            pending_retention: 1.0,
            decay_table: Vec::new(),
            simd: simd_level(true),
            marks: marks::Marks::default(),
            ends: ends::Ends::default(),
        })
    }

    /// The settings that the map was made with.
    pub fn config(&self) -> &VoxelMapConfig {
        &self.config
    }

    /// The side of a voxel, in metres.
    pub fn resolution(&self) -> f64 {
        self.config.resolution
    }

    /// Bytes held on the heap: the voxels, their index, and the buffers kept for the next scan.
    pub fn memory_usage(&self) -> usize {
        self.blocks.len() * size_of::<Block>()
            + self.blocks.allocation_size()
            + self.marks.memory_usage()
            + self.ends.memory_usage()
            + 2 * self.decay_table.capacity()
    }

    /// Frees the buffers kept for the next scan.
    pub fn shrink_to_fit(&mut self) {
        (self.marks, self.ends, self.decay_table) = Default::default();
        self.blocks.shrink_to_fit();
    }

    /// Chooses between the SIMD kernels (the default) and their scalar twins. Results are equal.
    pub fn set_simd(&mut self, enabled: bool) {
        self.simd = simd_level(enabled);
    }

    /// Each block, with a bit for each of its occupied voxels.
    pub(crate) fn occupied_masks(
        &self,
        with_ground: bool,
    ) -> impl Iterator<Item = ([i32; 3], [u64; 8])> {
        let mask = move |block: &Block| self.filter.occupied(self.simd, block, with_ground);
        self.blocks.iter().map(move |(key, block)| (*key, mask(block)))
    }

    fn max_blocks(&self) -> usize {
        (self.config.max_voxels / VOXELS as u64) as usize
    }

    fn require_room(&self, blocks: u64) -> Result<(), Error> {
        let (cells, limit) = (blocks.saturating_mul(VOXELS as u64), self.config.max_voxels);
        if cells <= limit { Ok(()) } else { Err(Error::TooManyCells { cells, limit }) }
    }

    /// `position` in voxels, if the lattice reaches it.
    fn lattice_position(
        &self,
        name: &'static str,
        position: Point3<f64>,
    ) -> Result<Point3<f64>, Error> {
        for &metres in position.iter() {
            require(
                (metres / self.resolution()).abs() <= MAX_INDEX,
                name,
                metres,
                "within 2^30 voxels of zero",
            )?;
        }
        Ok(position / self.resolution())
    }

    /// The blocks in an order that does not depend on how the map was built.
    fn sorted_blocks(&self) -> Vec<(BlockKey, &Block)> {
        let mut blocks: Vec<_> = self.blocks.iter().map(|(key, block)| (*key, &**block)).collect();
        blocks.sort_unstable_by_key(|(key, _)| *key);
        blocks
    }
}

fn empty_block() -> Box<Block> {
    Box::new([0; VOXELS])
}

impl PartialEq for VoxelMap {
    fn eq(&self, other: &Self) -> bool {
        self.config == other.config
            && self.pending_retention == other.pending_retention
            && self.blocks == other.blocks
    }
}

impl core::fmt::Debug for VoxelMap {
    fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        formatter
            .debug_struct("VoxelMap")
            .field("config", &self.config)
            .field("blocks", &self.blocks.len())
            .finish_non_exhaustive()
    }
}

setters!(VoxelMapConfig {
    with_resolution(resolution: f64),
    with_max_voxels(max_voxels: u64),
    with_occupancy(occupancy: OccupancyConfig),
});
