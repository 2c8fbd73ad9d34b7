//! Reach sets and 3D sense-and-avoid, after Gomola, *Probabilistic approach in data fusion for
//! obstacle avoidance framework based on Reach sets* (2017). Numbers in brackets are its equations.
//!
//! A vehicle flies a chain of short, fixed movements. The chains that fit in its field of view are
//! worked out once, as a [`ReachSet`]. At the end of each movement a [`Planner`] rates the cells of
//! that field of view and picks the cheapest safe chain, or says that there is none.
//!
//! ```
//! use clearway_reachset::*;
//! use clearway_reachset::nalgebra::{Isometry3, Point3, Vector3};
//!
//! let automaton = MovementAutomaton::new(&Aircraft::new(AircraftConfig::default())?)?;
//! let grid = AvoidanceGrid::new(AvoidanceGridConfig::default())?;
//! let set = ReachSet::new(automaton, grid, Reduction::default())?;
//! let mut planner = Planner::new(set, PlannerConfig::default())?;
//!
//! // The LiDAR sees nothing, but another aircraft is reported head on.
//! let pose = Isometry3::identity();
//! let scans = [Scan::new(&[], pose, BeamPattern::default())];
//! let intruders = [Intruder::new(Point3::new(12.0, 0.0, 0.0), -Vector3::x(), 0.6)];
//! let situation = Situation::new(0.0, pose).with_scans(&scans).with_intruders(&intruders);
//!
//! let goal = Waypoint::new(Point3::new(30.0, 0.0, 0.0), 1.0);
//! let Decision::Safe(plan) = planner.decide(&situation, &goal)? else { panic!("there is room") };
//! assert!(plan.positions.iter().any(|p| p.y.hypot(p.z) > 1.2));
//! # Ok::<(), Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | describe a vehicle | [`Aircraft`], [`Car`], or your own [`VehicleModel`] |
//! | predict where movements lead | [`MovementAutomaton::predict`] |
//! | divide the field of view | [`AvoidanceGrid`] |
//! | build, measure and save the trajectories | [`ReachSet`], [`Reduction`] |
//! | say what is around | [`Situation`]: [`Scan`], [`MapObstacle`], [`Intruder`] |
//! | chart from a voxel map or any distance field | [`Situation::with_distance_field`] |
//! | choose the next movement | [`Planner::decide`] |
//! | see why | [`Planner::rating`], [`Planner::trajectory_reachabilities`] |
//! | fly through waypoints | [`Mission`] |
//!
//! Units are SI. The world's z axis points up; the vehicle's axes are x forward, y left and z up,
//! so a positive pitch lowers the nose. Without the default feature `std` the crate needs only
//! `alloc`. The feature `serde` saves and loads configs, automata and reach sets.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;

#[macro_use]
mod setters;

mod automaton;
mod chart;
mod error;
mod grid;
mod intruder;
mod lidar;
mod map;
mod math;
mod mission;
mod planner;
mod rating;
mod set;
mod situation;
#[cfg(feature = "serde")]
mod stored;
mod vehicle;

pub use automaton::MovementAutomaton;
pub use error::Error;
pub use grid::{AvoidanceGrid, AvoidanceGridConfig, Cell};
pub use intruder::Intruder;
pub use lidar::{BeamPattern, Scan};
pub use map::MapObstacle;
pub use mission::{Mission, Waypoint};
pub use nalgebra;
pub use planner::{Decision, Plan, Planner, PlannerConfig, Replan};
pub use rating::{CellRating, RatingConfig, Timing};
pub use set::{ReachSet, Reduction, Trajectory};
pub use situation::Situation;
pub use vehicle::{Aircraft, AircraftConfig, Car, CarConfig, Movement, VehicleModel};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
