//! What a step returns.

use std::fmt;
use std::time::Duration;

use clearway_tentacles::BrakeReason;

use nalgebra::{Isometry2, Isometry3, Vector2};

use crate::Cause;

/// The outcome of one scan. The grids, tracks and tentacles stay in the [`Pipeline`](super::Pipeline).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The scan's time, or that of a newer scan from another scanner, s.
    pub time: f64,
    /// The centre of the vehicle's footprint.
    pub world_from_vehicle: Isometry2<f64>,
    /// The scanner.
    pub world_from_sensor: Isometry3<f64>,
    /// Where the pose came from.
    pub pose_source: PoseSource,
    /// For an estimated pose, the standard deviation of its position against the last few scans, m.
    /// It leaves out drift, and is infinite if the scan does not fix the pose.
    pub pose_std: Option<f64>,
    /// The world frame is not that of the scan before, so the grids and tracks started afresh.
    /// That happens when poses begin part-way, or jump faster than 100 m/s, and after a stamp from the future.
    pub new_world: bool,
    /// The vehicle's velocity in its own frame, m/s. A large y means a wrong mounting yaw.
    pub velocity: Vector2<f64>,
    /// The probability of touching anything that is known within the horizon, if the vehicle carries
    /// on as drivers usually do, and reacts no sooner than they do. It does not depend on the command.
    pub risk: f64,
    /// The probability of touching anything that is known within the horizon, if the vehicle follows
    /// its plan. It takes the worst moment for each obstacle.
    pub plan_risk: f64,
    /// The speed to keep under for [someone near the path](crate::CautionConfig), if any, m/s. The
    /// command allows for it already.
    pub cautious_speed: Option<f64>,
    /// What to do.
    pub command: Command,
    /// What the command brakes or slows for; `None` if it makes for the target speed.
    pub cause: Option<Cause>,
    /// How the way to the goal stands, if [goals](super::Pipeline::set_goals) were given.
    pub goal: Option<crate::GoalStatus>,
    /// How long each stage took.
    pub timings: Timings,
}

/// How far a pose can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PoseSource {
    /// It came with the scan.
    Given,
    /// Odometry matched the scan to those before. It drifts slowly.
    Estimated,
    /// As `Estimated`, but the surfaces in view leave some motion open, as in a bare corridor.
    /// That part is by the wheels or the IMU, or else assumes that the vehicle went on as before.
    Unconstrained,
    /// The scan matched nothing, so the pose is a guess and the command is to brake.
    Lost,
}

/// A steering and speed command, to hold until the next one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Command {
    /// The curvature to steer, 1/m, positive to the left.
    pub curvature: f64,
    /// The yaw rate to make for, rad/s, anticlockwise: for a vehicle that turns by its wheels' speeds.
    pub yaw_rate: f64,
    /// The speed to make for, m/s; 0 when braking.
    pub speed: f64,
    /// The acceleration that leads there, m/s²; negative slows down.
    pub acceleration: f64,
    /// Why the vehicle must stop, if it must. Slowing for a bend or for traffic is not braking.
    pub brake: Option<Brake>,
}

impl Command {
    pub(super) fn stop(reason: Brake, curvature: f64, deceleration: f64) -> Self {
        Self {
            curvature,
            yaw_rate: 0.0,
            speed: 0.0,
            acceleration: -deceleration,
            brake: Some(reason),
        }
    }
}

/// Such as `brake: stale input`, or `8.3 m/s, curvature +0.012 1/m`.
impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.brake {
            Some(reason) => write!(f, "brake: {reason}"),
            None => write!(f, "{:.1} m/s, curvature {:+.3} 1/m", self.speed, self.curvature),
        }
    }
}

/// Why a [`Command`] stops the vehicle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Brake {
    /// The sensor has gone silent, or its scans are empty.
    StaleInput,
    /// Odometry does not know where the vehicle is.
    PoseLost,
    /// The planner sees no way on.
    Planner(BrakeReason),
    /// The guard has refused the plan. [`Step::cause`] says what for.
    Guard,
    /// The scans' time does not advance, as when it is never set, so no motion can be seen.
    FrozenTime,
}

impl fmt::Display for Brake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::StaleInput => f.write_str("stale input"),
            Self::PoseLost => f.write_str("pose lost"),
            Self::Planner(reason) => reason.fmt(f),
            Self::Guard => f.write_str("the guard stepped in"),
            Self::FrozenTime => f.write_str("the scans' time stands still"),
        }
    }
}

/// Wall-clock time by stage. On several threads the stages overlap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timings {
    /// Odometry, or reading the given pose.
    pub pose: Duration,
    /// Motion correction, ground removal, clustering and boxes.
    pub segmentation: Duration,
    /// Ray casting, and updating both grids.
    pub grids: Duration,
    /// The known obstacles and the tracker.
    pub tracking: Duration,
    /// Prediction and the risk map.
    pub risk: Duration,
    /// Scoring the tentacles.
    pub planning: Duration,
    /// Checking the command.
    pub guard: Duration,
    /// The whole step.
    pub total: Duration,
}

impl Timings {
    /// Each field's name and value, in the order of the work, ending with `total`.
    pub fn stages(&self) -> impl Iterator<Item = (&'static str, Duration)> + Clone + use<> {
        [
            ("pose", self.pose),
            ("segmentation", self.segmentation),
            ("grids", self.grids),
            ("tracking", self.tracking),
            ("risk", self.risk),
            ("planning", self.planning),
            ("guard", self.guard),
            ("total", self.total),
        ]
        .into_iter()
    }
}
