//! Predicted occupancy and collision risk.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;

mod assess;
mod ego;
mod error;
mod footprint;
mod map;
mod math;
mod motion;
mod object;
mod prediction;

pub use assess::{Combination, ObjectRisk, Risk, RiskAssessor, RiskConfig};
pub use clearway_occgrid::Grid;
pub use ego::{Ego, Waypoint};
pub use error::Error;
pub use footprint::Footprint;
pub use nalgebra;
pub use object::{Class, Object};
pub use prediction::{Kernel, PredictionConfig, Predictor, Spread};
