//! Robots as people set them up: the checker on simulated faults, and the examples on recordings.

#[cfg(all(feature = "mcap", feature = "rosbag1", feature = "rosbag2", feature = "sick"))]
mod awkward;
mod checker;
#[path = "../common/mod.rs"]
mod common;
#[cfg(all(feature = "mcap", feature = "rosbag1", feature = "rosbag2", feature = "velodyne"))]
mod sound;
