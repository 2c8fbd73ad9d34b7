//! Bayesian occupancy grids and voxel maps.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod belief;
mod binary;
mod dynamic;
mod error;
#[cfg(any(feature = "map-server", feature = "octomap"))]
mod file;
mod grid;
mod kernels;
#[cfg(feature = "map-server")]
mod map_server;
mod observation;
mod occupancy;
mod ray;
mod returns;
mod sensor_model;
mod sets;
mod voxel;

pub use belief::{Occupancy, OccupancyConfig};
pub use binary::{BinaryGrid, Connectivity, DistanceField, Region, Regions};
pub use dynamic::{DynamicDetector, DynamicDetectorConfig, DynamicObstacle};
pub use error::Error;
pub use grid::{Cell, Grid, GridGeometry, GridSize};
#[cfg(feature = "map-server")]
pub use map_server::{MapImage, MapMode, MapWarning, RosMap};
pub use nalgebra;
pub use observation::{Beam, CloudConfig, LaserConfig, Observation, Sighting};
pub use occupancy::OccupancyGrid;
pub use ray::RayHit;
pub use returns::{Ground, PointKind, ScanCounts};
pub use sensor_model::{CellView, ConeConfig, ConeReading, InverseSensorModel};
pub use voxel::{Voxel, VoxelMap, VoxelMapConfig};
