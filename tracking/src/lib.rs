//! Kalman filters and a multi-object tracker.
//!
//! A filter holds an [`Estimate`] and a [`MotionModel`]. It predicts as time passes, and is corrected
//! by measurements, each described by a [`MeasurementModel`]. Sizes are const generics and the scalar
//! is `f32` or `f64`. A step that fails returns an [`Error`] and changes nothing.
//!
//! ```
//! use clearway_tracking::{ConstantVelocity, Estimate, Filter, KalmanFilter, Position};
//! use clearway_tracking::nalgebra::Vector2;
//!
//! // The state is [x, y, vx, vy]. We know roughly where the object is, but not how fast it goes.
//! let start = Estimate::from_std([0.0_f64; 4], [1.0, 1.0, 10.0, 10.0])?;
//! let mut filter = KalmanFilter::new(ConstantVelocity::new(0.5)?, start);
//! let sensor = Position::new(0.1)?;
//!
//! for x in [0.5, 1.0, 1.5, 2.0] {
//!     filter.predict(0.1)?;
//!     let innovation = filter.update(&sensor, &Vector2::new(x, 0.0))?;
//!     assert!(innovation.nis() < 9.2); // no outlier
//! }
//! assert!((filter.estimate().mean()[2] - 5.0).abs() < 0.1);
//! # Ok::<(), clearway_tracking::Error>(())
//! ```
//!
//! # By task
//!
//! | to | use |
//! |---|---|
//! | follow many objects through frames of boxes | [`Tracker`], with [`Detection`]s in and [`Track`]s out |
//! | track with several scanners, or one with blind spots | [`Tracker::update_with`], [`Sight`] |
//! | track with a radar, in clutter or through turns | [`MeasuredVelocity`], [`ClutterConfig`], [`TurnConfig`] |
//! | track a learned detector's boxes | [`TrackerConfig::detector_boxes`], [`ScoreScale`], [`TrackSelection`] |
//! | filter one state | [`KalmanFilter`], which is also the [`ExtendedKalmanFilter`] |
//! | filter through strongly curved models | [`UnscentedKalmanFilter`] |
//! | start from no knowledge | [`InformationFilter`] |
//! | follow an object that changes how it moves | [`ImmFilter`] |
//! | ride out missing and wrong positions | [`AdaptiveFilter`] |
//! | fuse stamped sensors | [`TimedFilter`], or [`ReplayFilter`] if they arrive out of order |
//! | write code for any filter | [`Estimator`] |
//! | improve a finished run | [`smooth`] |
//! | step thousands of filters | [`KalmanBatch`] |
//! | hold a belief that is not Gaussian | [`ParticleFilter`], [`DiscreteBayesFilter`] |
//! | gate or score a measurement | [`Filter::innovation`], [`Innovation`] |
//! | pair two sets at the least cost | [`Assignment`] |
//! | score tracks against the truth | [`Gospa`], [`ClearMot`] |
//! | describe motion | [`ConstantVelocity`], [`ConstantAcceleration`], [`ConstantTurnRate`], [`LinearMotion`] |
//! | describe a sensor | [`Position`], [`RangeBearing`], [`LinearMeasurement`] |
//!
//! # Features
//!
//! - `alloc`: the tracker, assignment, scores, replay, the batch, and the discrete and particle
//!   filters. The rest needs no allocator.
//! - `std` (default): `alloc`, and SIMD chosen at run time.
//! - `serde`: `alloc`, and serialisation of [`Estimate`], the configs and the tracker's enums.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]
// The index above also names items that need `alloc`.
#![cfg_attr(not(feature = "alloc"), allow(rustdoc::broken_intra_doc_links))]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(test)]
extern crate std;

#[macro_use]
mod setters;

#[cfg(feature = "alloc")]
mod assignment;
mod check;
mod error;
mod estimate;
mod filter;
mod innovation;
mod lanes;
mod linalg;
#[cfg(feature = "alloc")]
mod metrics;
mod model;
mod real;
#[cfg(feature = "serde")]
mod stored;
#[cfg(feature = "alloc")]
mod tracker;

#[cfg(feature = "alloc")]
pub use assignment::Assignment;
pub use error::Error;
pub use estimate::Estimate;
pub use filter::{
    AdaptiveConfig, AdaptiveFilter, Estimator, ExtendedKalmanFilter, Filter, ImmFilter,
    InformationFilter, KalmanFilter, Regime, TimedFilter, UnscentedConfig, UnscentedKalmanFilter,
    smooth,
};
#[cfg(feature = "alloc")]
pub use filter::{
    DiscreteBayesFilter, KalmanBatch, ParticleConfig, ParticleFilter, Reading, ReplayFilter,
};
pub use innovation::Innovation;
#[cfg(feature = "alloc")]
pub use metrics::{ClearMot, Gospa};
pub use model::{
    ConstantAcceleration, ConstantTurnRate, ConstantVelocity, Linear, LinearMeasurement,
    LinearMotion, MeasurementModel, MotionModel, Position, RangeBearing,
};
pub use nalgebra;
pub use real::{Real, wrap_angle};
#[cfg(feature = "alloc")]
pub use tracker::{
    Class, ClutterConfig, Detection, Edges, MeasuredVelocity, ScoreScale, Sight, Track,
    TrackSelection, TrackStatus, Tracker, TrackerConfig, TurnConfig,
};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
