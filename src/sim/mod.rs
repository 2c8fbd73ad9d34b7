//! A simulated world of boxes on flat ground, and a LiDAR that sees it.

mod body;
mod lidar;

pub use body::Body;
pub use lidar::{Lidar, LidarConfig};

mod street;
pub use street::Street;
