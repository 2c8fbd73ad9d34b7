//! The crate, tested through its public API.

mod binary;
mod cloud;
mod common;
mod distance_map;
mod fusion;
mod grid;
mod laser;
#[cfg(feature = "map-server")]
mod map_server;
mod memory;
mod occupancy;
#[cfg(feature = "octomap")]
mod octomap;
mod planning;
mod shapes;
#[cfg(feature = "serde")]
mod stored;
mod thesis;
mod voxel_insertion;
mod voxel_queries;
