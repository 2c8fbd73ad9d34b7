//! Ground, obstacles and odometry from LiDAR points and camera images.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod buffer;
#[cfg(feature = "camera")]
pub mod camera;
mod cloud;
mod cluster;
mod detect;
mod error;
mod ground;
mod odometry;
mod parallel;
mod polar;
mod shape;
mod simd;

pub use cloud::{Bounds, Crop, MAX_POINTS, Motion, VoxelFilter};
pub use cluster::{ClusterConfig, Clusterer, Clusters};
pub use detect::{Class, Detector, DetectorConfig, Edges, Label, Obstacle, Segmentation};
pub use error::Error;
pub use ground::{Ground, GroundConfig, GroundMethod, GroundSegmenter};
pub use odometry::{Fit, Odometry, OdometryConfig, Registration};
pub use shape::OrientedBox;
