//! How long until two things meet, with no uncertainty.

mod collision;
mod crossing;
mod occupancy;
mod predictive_map;

pub(crate) use collision::first_contact;
pub use collision::time_to_collision;
pub use crossing::{Crossing, predict_crossing};
pub use occupancy::{advanced_time_to_occupancy, time_to_occupancy};
pub use predictive_map::{PredictiveMapConfig, predictive_risk_map};
