//! What the robot's planner is told, and what it answers.

use core::fmt;

use nalgebra::Isometry2;

use crate::Obstacle;
use crate::error::{Error, bounded, non_negative, require};
use crate::math::prelude::*;

/// How a robot moves, or is told to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RobotMotion {
    /// m/s; negative in reverse.
    pub speed: f64,
    /// rad/s to the left. A robot that turns on the spot goes by this.
    pub yaw_rate: f64,
    /// 1/m to the left. A robot that steers goes by this.
    pub curvature: f64,
}

impl RobotMotion {
    /// A speed and a yaw rate. On the spot the curvature is given as 0.
    pub fn turning(speed: f64, yaw_rate: f64) -> Self {
        Self { speed, yaw_rate, curvature: if speed.abs() < 1e-6 { 0.0 } else { yaw_rate / speed } }
    }

    /// A speed and a curvature.
    pub fn steering(speed: f64, curvature: f64) -> Self {
        Self { speed, yaw_rate: speed * curvature, curvature }
    }

    /// The same arc at a `share` of the pace.
    pub(super) fn scaled(self, share: f64) -> Self {
        Self { speed: share * self.speed, yaw_rate: share * self.yaw_rate, ..self }
    }
}

/// The robot and what is round it, in one frame, at the moment when the command will act.
/// Start with [`new`](Self::new) and set what else you know.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct RobotSituation<'a> {
    /// The centre of the footprint.
    pub world_from_vehicle: Isometry2<f64>,
    /// What the robot is doing.
    pub motion: RobotMotion,
    /// Poses of the centre that it can drive through, from about where it is, and closer together
    /// than a quarter of its length. They may reverse, and turn on the spot. It stops at the last.
    pub route: &'a [Isometry2<f64>],
    /// Points on whatever stands still.
    pub points: &'a [Point2<f64>],
    /// Whatever moves.
    pub obstacles: &'a [Obstacle],
    /// What stands but may set off at any moment, as people do. It must be among the points too.
    /// Within its reach the robot goes no faster than lets it react and stop within
    /// [`overhang`](crate::RobotConfig::overhang).
    pub bystanders: &'a [Obstacle],
    /// Whether a place has been seen. `None` takes everywhere as seen.
    pub is_seen: Option<&'a dyn Fn(Point2<f64>) -> bool>,
    /// A speed to keep under, in m/s, beside those in the settings.
    pub speed_limit: Option<f64>,
}

impl<'a> RobotSituation<'a> {
    /// A robot with a route, and nothing round it.
    pub fn new(
        world_from_vehicle: Isometry2<f64>,
        motion: RobotMotion,
        route: &'a [Isometry2<f64>],
    ) -> Self {
        let (points, obstacles) = (&[], &[]);
        Self {
            world_from_vehicle,
            motion,
            route,
            points,
            obstacles,
            bystanders: &[],
            is_seen: None,
            speed_limit: None,
        }
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        let pose = |name, pose: &Isometry2<f64>| {
            bounded(name, pose.translation.x)?;
            bounded(name, pose.translation.y)?;
            let norm = Frame::of(pose).direction.norm();
            require((norm - 1.0).abs() < 1e-3, name, norm, "turned by a finite angle")
        };
        pose("world_from_vehicle", &self.world_from_vehicle)?;
        non_negative("the size of motion.speed", self.motion.speed.abs())?;
        non_negative("the size of motion.yaw_rate", self.motion.yaw_rate.abs())?;
        bounded("motion.curvature", self.motion.curvature)?;
        non_negative("speed_limit", self.speed_limit.unwrap_or(0.0))?;
        self.route.iter().try_for_each(|waypoint| pose("a pose of the route", waypoint))?;
        self.points
            .iter()
            .try_for_each(|point| bounded("a point", point.x.abs() + point.y.abs()))?;
        self.obstacles.iter().chain(self.bystanders).try_for_each(|obstacle| {
            pose("obstacle.world_from_obstacle", &obstacle.world_from_obstacle)?;
            non_negative("obstacle.length", obstacle.length)?;
            non_negative("obstacle.width", obstacle.width)?;
            non_negative("an obstacle's speed", obstacle.velocity.norm())
        })
    }
}

impl fmt::Debug for RobotSituation<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("RobotSituation")
            .field("world_from_vehicle", &self.world_from_vehicle)
            .field("motion", &self.motion)
            .field("obstacles", &self.obstacles)
            .finish_non_exhaustive()
    }
}
