//! A local planner for ground vehicles: a grid in, a curvature and a speed out.
//!
//! It lays a fan of clothoids (tentacles) over what the sensors have seen, drops those that are
//! blocked close by, gives each of the rest a safe speed, and picks the one with the best reward.
//! The method is that of Mouhagir et al., *Evidential-Based Approach for Trajectory Planning With
//! Tentacles, for Autonomous Vehicles*, 2019; equation numbers in these pages are theirs.
//!
//! ```
//! use clearway_tentacles::nalgebra::{Isometry2, Point2};
//! use clearway_tentacles::occgrid::{Grid, GridGeometry, GridSize};
//! use clearway_tentacles::{Planner, PlannerConfig, Situation, VehicleState};
//!
//! // Open ground, with a crate 20 m ahead and a little to the right.
//! let geometry = GridGeometry::centered(0.2, GridSize::new(400, 400), Point2::origin())?;
//! let grid = Grid::from_fn(geometry, |cell| {
//!     (geometry.cell_center(cell) - Point2::new(20.0, -0.5)).amax() < 1.0
//! });
//!
//! let mut planner = Planner::new(PlannerConfig::default())?;
//! let vehicle = VehicleState::new(0.0, Isometry2::identity(), 8.0, 0.0);
//! let plan = planner.plan(&Situation::new(vehicle, &grid, 0.0))?;
//! assert!(plan.brake.is_none() && plan.curvature > 0.0, "it steers round on the left");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # By task
//!
//! | to | use |
//! |---|---|
//! | get a command | [`Planner::plan`] with a [`Situation`]; read the [`Plan`] |
//! | describe the vehicle | [`VehicleConfig`], [`SpeedConfig`], [`PlannerConfig::small_robot`] |
//! | follow a lane and stay on the road | [`ReferencePath`], [`Road`] |
//! | follow, overtake and give way | [`Obstacle`], [`TrafficConfig`] |
//! | slow for people near the path | [`CautionConfig::speed_limit`] |
//! | follow a route with a robot that turns on the spot or reverses | [`RobotPlanner`], [`RobotSituation`] |
//! | add predicted risk, or any cost of place and time | [`TimedCost`] |
//! | plan on a grid of your own | [`EvidenceGrid`] |
//! | say what unseen and off-map space mean | [`PlanningGridConfig`], [`Policy`] |
//! | see why a tentacle won | [`Tentacle`], [`Reward`], [`Planner::planning_mass`] |
//! | run the paper's method as printed | [`PlannerConfig::without_additions`], [`Rule`] |
//! | use the formulas alone | [`Clothoid`], [`safety_distance`], [`stopping_speed`] |
//!
//! # Features
//!
//! `std` (default) picks the SIMD level at run time; without it the crate needs only `alloc`.
//! `rayon` shares the tentacles over the current thread pool, with the same result. `serde`
//! serialises the settings.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;

#[macro_use]
mod setters;

mod caution;
mod clothoid;
mod config;
mod conflict;
mod decide;
mod distance;
mod error;
mod fan;
mod grid;
mod math;
mod pace;
mod parallel;
mod path;
mod plan;
mod planner;
mod reward;
mod road;
mod robot;
mod rollout;
mod rule;
mod sight;
mod situation;
mod source;
mod speeds;
mod survey;
mod sweep;
mod traffic;

pub use caution::{CautionConfig, Person};
pub use clearway_evidential as evidential;
pub use clearway_occgrid as occgrid;
pub use clothoid::Clothoid;
pub use config::{
    FanConfig, MassWeights, PlannerConfig, PlanningGridConfig, Policy, RewardConfig, SpeedConfig,
    TrafficConfig, VehicleConfig,
};
pub use distance::{safety_distance, stopping_speed};
pub use error::Error;
pub use nalgebra;
pub use path::ReferencePath;
pub use plan::{BrakeReason, Plan, Reward, SpeedLimit, Tentacle, TentacleKind, TentaclePoint};
pub use planner::Planner;
pub use road::Road;
pub use robot::{RobotConfig, RobotMotion, RobotPlanner, RobotSituation};
pub use rule::Rule;
pub use situation::{Obstacle, Prediction, Situation, TimedCost, VehicleState};
pub use source::EvidenceGrid;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
