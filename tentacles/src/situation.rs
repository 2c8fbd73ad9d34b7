//! What the planner is told.

use core::fmt;

use nalgebra::Isometry2;

use crate::error::{Error, bounded, finite, non_negative, require};
use crate::math::prelude::*;
use crate::{EvidenceGrid, ReferencePath, Road};

/// The vehicle at the moment of planning.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct VehicleState {
    /// Seconds, on the clock of [`Situation::grid_time`].
    pub time: f64,
    /// The centre of the footprint.
    pub world_from_vehicle: Isometry2<f64>,
    /// Forward speed, from 0 to 200 m/s. The planner never reverses.
    pub speed: f64,
    /// The curvature now steered, in 1/m, positive to the left: see
    /// [`VehicleConfig::curvature`](crate::VehicleConfig::curvature). Values beyond the steering
    /// limit count as the limit.
    pub curvature: f64,
}

impl VehicleState {
    /// A state from its fields.
    pub fn new(time: f64, world_from_vehicle: Isometry2<f64>, speed: f64, curvature: f64) -> Self {
        Self { time, world_from_vehicle, speed, curvature }
    }
}

/// A tracked box, at the time of the [`VehicleState`].
///
/// It is expected to hold its velocity, or to follow a gentle bend of the reference path if it is
/// travelling along it. Cells under an obstacle that moves do not block: the obstacle does, where
/// it will be when the vehicle gets there.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Obstacle {
    /// The centre of the box, with x along its length.
    pub world_from_obstacle: Isometry2<f64>,
    /// Metres.
    pub length: f64,
    /// Metres.
    pub width: f64,
    /// Over ground, in the world frame, in m/s.
    pub velocity: Vector2<f64>,
}

impl Obstacle {
    /// An obstacle from its fields.
    pub fn new(
        world_from_obstacle: Isometry2<f64>,
        length: f64,
        width: f64,
        velocity: Vector2<f64>,
    ) -> Self {
        Self { world_from_obstacle, length, width, velocity }
    }
}

/// A cost that depends on when the vehicle is where, such as a predicted chance of collision.
///
/// The planner asks about each tentacle that could win, at the speeds it considers, so a cost can
/// make the vehicle steer, slow down or both. Closures of the same shape implement it.
pub trait TimedCost {
    /// The cost of having the footprint's centre at `world_from_vehicle`, `dt` seconds after the
    /// time of the plan: 0 for harmless, 1 for a certain collision. A negative or non-finite
    /// cost fails the plan.
    fn cost(&self, world_from_vehicle: &Isometry2<f64>, dt: f64) -> f64;
}

impl<F: Fn(&Isometry2<f64>, f64) -> f64> TimedCost for F {
    fn cost(&self, world_from_vehicle: &Isometry2<f64>, dt: f64) -> f64 {
        self(world_from_vehicle, dt)
    }
}

/// Where the obstacle with an index in [`Situation::obstacles`] will be, so many seconds after the
/// time of the plan. `None` leaves that obstacle to the planner.
pub type Prediction<'a> = &'a dyn Fn(usize, f64) -> Option<Isometry2<f64>>;

/// Everything that one plan is made from. Start with [`new`](Self::new) and set what else you know.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Situation<'a> {
    /// The vehicle now.
    pub vehicle: VehicleState,
    /// What the sensors have seen, in the world frame.
    pub grid: &'a dyn EvidenceGrid,
    /// The time of the newest data in `grid`, in seconds.
    pub grid_time: f64,
    /// The speed to hold when nothing is in the way, in m/s; `None` takes
    /// [`SpeedConfig::cruise_speed`](crate::SpeedConfig::cruise_speed).
    pub target_speed: Option<f64>,
    /// The path to follow; `None` prefers straight ahead.
    pub reference: Option<&'a ReferencePath>,
    /// Where driving is allowed; `None` allows everywhere.
    pub road: Option<&'a Road>,
    /// Tracked obstacles, 4,096 at most.
    pub obstacles: &'a [Obstacle],
    /// A prediction of your own, for the obstacles that have a velocity.
    pub prediction: Option<Prediction<'a>>,
    /// Whether `grid` holds only what stands still. If not, the cells under and just behind a moving
    /// obstacle are taken to be its own, and do not block. Default false.
    pub grid_is_still: bool,
    /// A cost of your own.
    pub timed_cost: Option<&'a dyn TimedCost>,
}

impl<'a> Situation<'a> {
    /// A vehicle on a grid last updated at `grid_time`, with nothing else known.
    pub fn new(vehicle: VehicleState, grid: &'a dyn EvidenceGrid, grid_time: f64) -> Self {
        Self {
            vehicle,
            grid,
            grid_time,
            target_speed: None,
            reference: None,
            road: None,
            obstacles: &[],
            prediction: None,
            grid_is_still: false,
            timed_cost: None,
        }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let speed =
            |name, value| require((0.0..=200.0).contains(&value), name, value, "from 0 to 200 m/s");
        finite("vehicle.time", self.vehicle.time)?;
        finite("grid_time", self.grid_time)?;
        check_pose("vehicle.world_from_vehicle", &self.vehicle.world_from_vehicle)?;
        speed("vehicle.speed", self.vehicle.speed)?;
        finite("vehicle.curvature", self.vehicle.curvature)?;
        speed("target_speed", self.target_speed.unwrap_or(0.0))?;
        let count = self.obstacles.len();
        require(count <= 4096, "the number of obstacles", count as f64, "at most 4096")?;
        for obstacle in self.obstacles {
            check_pose("obstacle.world_from_obstacle", &obstacle.world_from_obstacle)?;
            non_negative("obstacle.length", obstacle.length)?;
            non_negative("obstacle.width", obstacle.width)?;
            speed("an obstacle's speed", obstacle.velocity.norm())?;
        }
        Ok(())
    }
}

fn check_pose(name: &'static str, pose: &Isometry2<f64>) -> Result<(), Error> {
    bounded(name, pose.translation.x)?;
    bounded(name, pose.translation.y)?;
    let norm = Frame::of(pose).direction.norm();
    require((norm - 1.0).abs() < 1e-3, name, norm, "turned by a finite angle")
}

impl fmt::Debug for Situation<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Situation")
            .field("vehicle", &self.vehicle)
            .field("grid_time", &self.grid_time)
            .field("target_speed", &self.target_speed)
            .field("obstacles", &self.obstacles)
            .finish_non_exhaustive()
    }
}
