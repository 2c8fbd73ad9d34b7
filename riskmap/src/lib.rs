//! Predicted occupancy and collision risk that can be read as probabilities.
//!
//! ```
//! use clearway_riskmap::nalgebra::{Isometry2, Vector2};
//! use clearway_riskmap::{Class, Ego, Footprint, Object, RiskAssessor, RiskConfig};
//!
//! let car_at = |x, y| Footprint::new(Isometry2::translation(x, y), 4.5, 1.8);
//! let ego = Ego::new(car_at(0.0, 0.0), 12.0);
//! let stopped = Object::new(1, Class::Car, car_at(30.0, 0.0), Vector2::zeros());
//! let oncoming = Object::new(2, Class::Car, car_at(40.0, 3.5), Vector2::new(-12.0, 0.0));
//!
//! let mut assessor = RiskAssessor::new(RiskConfig::default())?;
//! let risk = assessor.assess(&ego, &[stopped, oncoming])?;
//! assert!(risk.objects[0].probability > 0.99 && risk.objects[1].probability < 0.05);
//! # Ok::<(), clearway_riskmap::Error>(())
//! ```
//!
//! Units are SI and angles are radians, anticlockwise. Positions and velocities are in one world
//! frame that is fixed to the ground.
//!
//! | to | use |
//! |---|---|
//! | get the risk of driving on, or of a planned trajectory | [`RiskAssessor::assess`], [`RiskAssessor::assess_along`], [`Risk`] |
//! | count walls and hedges by the places that they occupy | [`RiskAssessor::assess_among`], [`StillPoint`], [`DriverConfig`] |
//! | test many footprints in a planner, with no grid | [`Predictor::hit_probability`] |
//! | map the risk | [`RiskAssessor::risk_map`], [`RiskAssessor::intersection_map`], [`predictive_risk_map`] |
//! | map where objects may be | [`RiskAssessor::occupancy_map`], [`RiskAssessor::temporal_occupancy_map`] |
//! | allow for people you cannot see | [`RiskAssessor::hidden_risk`] |
//! | time an encounter | [`time_to_collision`], [`time_to_occupancy`], [`advanced_time_to_occupancy`], [`predict_crossing`] |
//! | warn a driver, or take over | [`WarningMonitor`], [`Activation`] |
//! | judge how bad a collision would be | [`Impact`], [`crash_severity_index`], [`ImpactLocation`] |
//! | change the prediction | [`PredictionConfig`], [`Kernel`], [`Spread`] |
//!
//! The methods come from Oliveira, *Risk maps based on vision and LiDAR in ATLASCAR2*, and Soltani,
//! *Collision Avoidance for Automated Vehicles Using Occupancy Grid Map and Belief Theory*, 2021.
//!
//! The `std` feature, on by default, chooses SIMD instructions at run time; without it the crate
//! needs only `alloc`. The `serde` feature lets settings and maps be stored.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;

#[macro_use]
mod setters;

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
pub use assess::{
    Combination, DriverConfig, HiddenSpaceConfig, ObjectRisk, Risk, RiskAssessor, RiskConfig,
    StillPoint,
};
pub use clearway_occgrid as occgrid;
pub use ego::{Ego, TimedPose};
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

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
