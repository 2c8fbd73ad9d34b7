//! Obstacle avoidance under uncertainty.

#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(feature = "camera")]
pub mod camera;
mod error;
pub mod pipeline;
pub mod report;
#[cfg(feature = "mcap")]
pub mod ros2;
pub mod settings;
pub mod sim;

pub use error::Error;
pub use pipeline::{Pipeline, PipelineConfig};

pub use clearway_evidential as evidential;
pub use clearway_occgrid as occgrid;
pub use clearway_perception as perception;
pub use clearway_reachset as reachset;
pub use clearway_riskmap as riskmap;
pub use clearway_sensors as sensors;
pub use clearway_tentacles as tentacles;
pub use clearway_tracking as tracking;
pub use nalgebra;
