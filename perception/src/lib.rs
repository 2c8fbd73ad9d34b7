//! Ground, obstacles and odometry from LiDAR points and camera images.
//!
//! ```
//! use clearway_perception::{Detector, DetectorConfig, Label};
//! use clearway_perception::nalgebra::{Isometry3, Point3};
//!
//! // A floor 1.5 m below the sensor, and a post 6 m ahead.
//! let floor = (0..2500).map(|i| [(i / 50 - 25) as f32 * 0.4, (i % 50 - 25) as f32 * 0.4, -1.5]);
//! let post = (0..10).map(|i| [6.0, 0.0, i as f32 * 0.1 - 1.2]);
//! let points: Vec<_> = floor.chain(post).map(Point3::from).collect();
//!
//! let mut detector = Detector::new(DetectorConfig::default())?;
//! let found = detector.detect(&points, &Isometry3::identity())?;
//! assert_eq!(found.labels()[2499..2501], [Label::Ground, Label::Obstacle(0)]);
//! assert!((found.obstacles()[0].height - 1.2).abs() < 0.01);
//! # Ok::<(), clearway_perception::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | label every point and box the obstacles | [`Detector`] |
//! | feed a tracker | [`Obstacle::footprint`] with [`Obstacle::edges`], or [`Obstacle::reference`] |
//! | feed an occupancy grid | [`Label::blocks`], [`Segmentation::heights`] |
//! | get poses from the scans, alone or with wheels or an IMU | [`Odometry`], [`Guess`] |
//! | register two clouds, with a covariance | [`CloudAligner`] |
//! | fill a grid while the obstacles are still being found | [`Detector::remove_ground`] |
//! | limit the range, or mask the own vehicle | [`Crop`] |
//! | undo the smear of a moving sensor | [`Motion`] |
//! | thin a cloud | [`VoxelFilter`] |
//! | take one step alone | [`GroundSegmenter`], [`Clusterer`], [`OrientedBox::fit`] |
//! | use stereo, panoramas or an image detector | the `camera` module, behind its features |
//!
//! Points are in the sensor frame, in metres, with x forward, y left and z up. Angles are in
//! radians and times in seconds. Points that are all zero or not finite mean no return.
//!
//! The crate needs only `alloc`. The default feature `std` picks SIMD instructions at run time,
//! `rayon` shares detection over the caller's thread pool, and `serde` stores the settings.
//! Results are the same with or without SIMD, on any number of threads.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

#[macro_use]
mod setters;

mod alignment;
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

pub use alignment::{AlignerConfig, Alignment, CloudAligner};
pub use cloud::{Bounds, Crop, MAX_POINTS, Motion, VoxelFilter};
pub use cluster::{ClusterConfig, Clusterer, Clusters};
pub use detect::{
    Class, Clustering, Detector, DetectorConfig, Edges, Label, Obstacle, Segmentation,
};
pub use error::Error;
pub use ground::{Ground, GroundConfig, GroundMethod, GroundSegmenter};
pub use nalgebra;
pub use odometry::{Fit, Guess, Odometry, OdometryConfig, Registration};
pub use shape::OrientedBox;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
