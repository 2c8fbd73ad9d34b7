//! Predicted occupancy and collision risk.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;

mod alert;
mod assess;
mod ego;
mod error;
mod footprint;
mod map;
mod math;
mod motion;
mod object;
mod prediction;
mod severity;
mod timing;

pub use alert::{
    Activation, ActivationConfig, Lane, Side, Threat, WarningConfig, WarningMonitor, Warnings,
};
pub use assess::{Combination, HiddenSpaceConfig, ObjectRisk, Risk, RiskAssessor, RiskConfig};
pub use clearway_occgrid::{Cell, Grid, GridGeometry, GridSize, Occupancy};
pub use ego::{Ego, Waypoint};
pub use error::Error;
pub use footprint::Footprint;
pub use nalgebra;
pub use object::{Class, Object};
pub use prediction::{Kernel, PredictionConfig, Predictor, Spread};
pub use severity::{Impact, ImpactLocation, SeverityConfig, crash_severity_index};
pub use timing::{
    Crossing, PredictiveMapConfig, advanced_time_to_occupancy, predict_crossing,
    predictive_risk_map, time_to_collision, time_to_occupancy,
};
