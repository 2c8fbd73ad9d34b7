//! Depth from a rectified pair of images, and the road and obstacles in it.

mod cleanup;
mod disparity;
mod features;
mod kernels;
mod matcher;
mod paths;
mod rig;
mod road;
mod road_plane;
mod scene;

pub use disparity::DisparityMap;
pub use matcher::{StereoConfig, StereoMatcher};
pub use rig::StereoRig;
pub use road::{RoadConfig, RoadSegmenter};
pub use road_plane::CameraPose;
pub use scene::{RoadScene, Surface};
