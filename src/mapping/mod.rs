//! The map of a whole run: a plan, and for 3D scans a voxel map.
//!
//! A pipeline's own grids forget what the vehicle leaves behind. A [`Mapper`] keeps it. It closes
//! no loops, so without poses from the source its map drifts as the odometry does.
//!
//! ```no_run
//! use clearway::mapping::{MapConfig, Mapper};
//! use clearway::occgrid::RosMap;
//! use clearway::sensors::{self, SourceConfig};
//!
//! let mut mapper = Mapper::new(MapConfig::planar())?;
//! mapper.add_source(&mut *sensors::open("corridor.log", &SourceConfig::default())?)?;
//! let mut maps = mapper.into_maps().ok_or("no scan could be placed")?;
//! maps.grid.shrink_to_fit();
//! RosMap::from_occupancy(&maps.grid.to_occupancy()).save("map.yaml")?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod config;
mod mapper;
mod poses;

pub use config::MapConfig;
pub use mapper::{Mapper, Maps};
pub use poses::PoseCounts;

/// Why a scan could not be mapped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// It could not be read.
    #[error(transparent)]
    Source(#[from] crate::sensors::Error),
    /// It could not be placed or segmented.
    #[error(transparent)]
    Perception(#[from] crate::perception::Error),
    /// A map refused it.
    #[error(transparent)]
    Map(#[from] crate::occgrid::Error),
}
