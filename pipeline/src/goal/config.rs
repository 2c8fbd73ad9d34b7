//! Settings for going to a goal. The vehicle's size and limits are the pipeline's.

use clearway_route::RouterConfig;
use clearway_tentacles::RobotConfig;
use serde::{Deserialize, Serialize};

use crate::error::{require, require_positive};
use crate::{Drive, Error, PipelineConfig};

/// The planner keeps this much more than the guard's margin, so that noise in the pose does not
/// bring the guard in.
const MARGIN_SHARE: f64 = 4.0 / 3.0;
/// A car's routes turn this much wider than it can, which leaves it steering to correct with.
const RADIUS_SHARE: f64 = 1.2;
/// The most cells along a side of the remembered floor.
const MAX_SIDE: f64 = 8192.0;

/// How the vehicle goes to a [goal](crate::Pipeline::set_goals).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct GoalConfig {
    /// The side of the square of floor that is remembered, m. It moves with the vehicle and its
    /// goal, which must both fit. At most 8,192 cells, of up to 14 bytes each. Default 100.
    pub floor_size: f64,
    /// The distance from a goal that counts as there, m. Default 0.15.
    pub tolerance: f64,
    /// The angle from a goal's heading that counts as there, rad. Default 0.15.
    pub heading_tolerance: f64,
    /// For this long with no way it is waiting, and then the goal is unreachable, s. Default 5.
    pub patience: f64,
    /// Added to the cost of each metre over floor that has not been seen, 0 to 10. Default 0.25.
    pub unknown_cost: f64,
    /// The distance that it likes to keep from whatever moves, m. Default 0.5.
    pub polite_distance: f64,
    /// How far a mover's velocity may be wrong or change, m/s. The vehicle can always stop before
    /// one that errs so much meets its front. Default 0.6.
    pub velocity_error: f64,
}

impl Default for GoalConfig {
    fn default() -> Self {
        let (router, planner) = (RouterConfig::default(), RobotConfig::default());
        Self {
            floor_size: 100.0,
            tolerance: router.goal_tolerance,
            heading_tolerance: router.heading_tolerance,
            patience: 5.0,
            unknown_cost: router.unknown_cost,
            polite_distance: planner.polite_distance,
            velocity_error: planner.velocity_error,
        }
    }
}

impl GoalConfig {
    pub(super) fn validate(&self) -> Result<(), Error> {
        require_positive("goal.floor_size", self.floor_size)?;
        require_positive("goal.tolerance", self.tolerance)?;
        require_positive("goal.heading_tolerance", self.heading_tolerance)?;
        require_positive("goal.polite_distance", self.polite_distance)?;
        let (cost, error) = (self.unknown_cost, self.velocity_error);
        require(self.patience >= 0.0, "goal.patience", self.patience, "at least 0")?;
        require((0.0..=10.0).contains(&cost), "goal.unknown_cost", cost, "from 0 to 10")?;
        require((0.0..=100.0).contains(&error), "goal.velocity_error", error, "from 0 to 100")
    }

    /// The cells along a side of the floor.
    pub(super) fn floor_side(&self, resolution: f64) -> Result<usize, Error> {
        let side = (self.floor_size / resolution).ceil();
        require(side <= MAX_SIDE, "goal.floor_size", self.floor_size, "at most 8192 cells")?;
        Ok(side as usize)
    }
}

pub(super) fn planner(config: &PipelineConfig) -> RobotConfig {
    let (vehicle, speed) = (&config.planner.vehicle, &config.planner.speed);
    let (train, mut robot) = (&config.drive_train, RobotConfig::default());
    (robot.length, robot.width) = (vehicle.length, vehicle.width);
    robot.rear_axle_offset = vehicle.rear_axle_offset;
    robot.wheelbase = if train.drive == Drive::Differential { 0.0 } else { vehicle.wheelbase };
    robot.max_steering_angle = vehicle.max_steering_angle;
    robot.max_steering_rate = vehicle.max_steering_rate;
    robot.max_lateral_acceleration = vehicle.max_lateral_acceleration;
    robot.max_yaw_rate = train.max_yaw_rate;
    robot.max_yaw_acceleration = train.max_yaw_acceleration;
    (robot.max_speed, robot.max_reverse_speed) = (speed.cruise_speed, train.max_reverse_speed);
    robot.max_acceleration = speed.max_acceleration;
    robot.max_deceleration = speed.max_deceleration;
    robot.period = config.planner.fan.period;
    robot.margin = MARGIN_SHARE * config.guard_margin;
    robot.polite_distance = config.goal.polite_distance;
    robot.velocity_error = config.goal.velocity_error;
    robot
}

pub(super) fn router(robot: &RobotConfig, goal: &GoalConfig) -> RouterConfig {
    RouterConfig::default()
        .with_length(robot.length)
        .with_width(robot.width)
        .with_rear_axle_offset(robot.rear_axle_offset)
        .with_turning_radius(RADIUS_SHARE * robot.wheelbase / robot.max_steering_angle.tan())
        .with_reverses(robot.max_reverse_speed > 0.0)
        .with_margin(robot.margin)
        .with_unknown_cost(goal.unknown_cost)
        .with_goal_tolerance(goal.tolerance)
        .with_heading_tolerance(goal.heading_tolerance)
}

setters!(GoalConfig {
    with_floor_size(floor_size: f64),
    with_tolerance(tolerance: f64),
    with_heading_tolerance(heading_tolerance: f64),
    with_patience(patience: f64),
    with_unknown_cost(unknown_cost: f64),
    with_polite_distance(polite_distance: f64),
    with_velocity_error(velocity_error: f64),
});
