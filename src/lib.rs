//! Obstacle avoidance under uncertainty: LiDAR in; a map, tracks, risk and a steering command out.
//!
//! ```no_run
//! use clearway::sensors::{self, Scan, SourceConfig};
//! use clearway::{Pipeline, PipelineConfig};
//!
//! let mut source = sensors::open("velodyne://0.0.0.0:2368", &SourceConfig::default())?;
//! let mut pipeline = Pipeline::new(PipelineConfig::default())?;
//! let mut scan = Scan::new();
//! loop {
//!     let command = match source.read(&mut scan) {
//!         Ok(true) => pipeline.step(&scan)?.command,
//!         Ok(false) => break,
//!         Err(error) if error.is_timeout() => pipeline.stale_input(),
//!         Err(error) => return Err(error.into()),
//!     };
//!     println!("{command}");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Units are SI and radians, with x forward, y left and z up. Nothing here is safety-certified.
//!
//! # Index by task
//!
//! Each re-exported module is also a package of its own, named `clearway-<module>`.
//!
//! | to | use |
//! |---|---|
//! | go from scans to commands | [`Pipeline`] |
//! | read a LiDAR or a recording | [`sensors`] |
//! | find ground, obstacles or your own motion; use cameras | [`perception`] |
//! | build a 2D or 3D occupancy map | [`occgrid`] |
//! | map a whole recording | [`mapping`] |
//! | fuse evidence that may conflict | [`evidential`] |
//! | filter a state, or track many objects | [`tracking`] |
//! | predict objects and rate the risk of a path | [`riskmap`] |
//! | find a way to a goal | [`route`] |
//! | steer a ground vehicle | [`tentacles`] |
//! | check the commands of any planner, or of a joystick | [`guard`] |
//! | steer an aircraft | [`reachset`] |
//! | try it all without a sensor | [`sim`] |
//! | replay a run in a browser, or watch it live | [`report`] |
//! | check a sensor's mounting and poses against its scans | [`setup`] |
//! | keep settings in a file | [`settings`] |
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | `kitti`, `carmen`, `pcd`, `ply`, `xyz`, `las` | those files; on by default |
//! | `velodyne`, `ouster`, `hesai`, `robosense`, `livox`, `ld06`, `rplidar`, `ydlidar`, `hokuyo`, `sick` | those devices, live and from captures |
//! | `rosbag1`, `rosbag2`, `mcap` | ROS recordings; `mcap` also records a run |
//! | `ros2` | live ROS 2 topics, in and out, with no ROS installed |
//! | `adsb` | air traffic as intruders |
//! | `camera`, `stereo` | classes from a camera's detections, and grids from a stereo pair; on by default |
//! | `panorama`, `onnx` | two cameras as one, and running a YOLO network |

#![cfg_attr(docsrs, feature(doc_cfg))]

#[macro_use]
mod setters;

#[cfg(feature = "camera")]
pub mod camera;
mod error;
mod file;
pub mod mapping;
pub mod report;
#[cfg(feature = "mcap")]
pub mod ros2;
pub mod settings;
pub mod setup;
pub mod sim;

pub use pipeline::{Error, Pipeline, PipelineConfig};

pub use clearway_evidential as evidential;
pub use clearway_guard as guard;
pub use clearway_occgrid as occgrid;
pub use clearway_perception as perception;
pub use clearway_pipeline as pipeline;
pub use clearway_reachset as reachset;
pub use clearway_riskmap as riskmap;
pub use clearway_route as route;
pub use clearway_sensors as sensors;
pub use clearway_tentacles as tentacles;
pub use clearway_tracking as tracking;
pub use nalgebra;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
