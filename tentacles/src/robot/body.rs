//! How the robot answers a command.

use super::{RobotConfig, RobotMotion};
use crate::math::prelude::*;

/// The robot at one moment, in the frame of its centre at the start of the plan.
#[derive(Clone, Copy, Debug)]
pub(super) struct Body {
    pub axle: Frame,
    pub motion: RobotMotion,
}

impl Body {
    pub(super) fn at_start(config: &RobotConfig, motion: RobotMotion) -> Self {
        let position = Point2::new(-config.rear_axle_offset, 0.0);
        let motion = if config.turns_on_the_spot() {
            motion
        } else {
            RobotMotion::steering(motion.speed, motion.curvature)
        };
        Self { axle: Frame { position, direction: Vector2::x() }, motion }
    }

    #[inline]
    pub(super) fn centre(&self, config: &RobotConfig) -> Frame {
        self.axle.shifted(config.rear_axle_offset, 0.0)
    }

    /// The speed after making for `target` for `dt` seconds. It comes to rest before it reverses.
    #[inline]
    pub(super) fn speed_after(&self, config: &RobotConfig, target: f64, dt: f64) -> f64 {
        let speed = self.motion.speed;
        if (target - speed) * speed >= 0.0 {
            return toward(speed, target, config.max_acceleration * dt);
        }
        let after_rest = dt - speed.abs() / config.max_deceleration;
        if target * speed < 0.0 && after_rest > 0.0 {
            toward(0.0, target, config.max_acceleration * after_rest)
        } else {
            toward(speed, target, config.max_deceleration * dt)
        }
    }

    /// Follows `command` for `dt` seconds, which must be short.
    #[inline]
    pub(super) fn advance(&mut self, config: &RobotConfig, command: &RobotMotion, dt: f64) {
        let (before, speed) = (self.motion, self.speed_after(config, command.speed, dt));
        self.motion = if config.turns_on_the_spot() {
            let reach = config.max_yaw_acceleration * dt;
            RobotMotion::turning(speed, toward(before.yaw_rate, command.yaw_rate, reach))
        } else {
            // Curvature is tan δ / wheelbase, and this is its derivative.
            let gain = 1.0 / config.wheelbase + config.wheelbase * before.curvature.powi(2);
            let reach = gain * config.max_steering_rate * dt;
            RobotMotion::steering(speed, toward(before.curvature, command.curvature, reach))
        };
        let (sin, cos) = (0.25 * (before.yaw_rate + self.motion.yaw_rate) * dt).sin_cos();
        self.axle.direction = self.axle.world_vector(cos, sin);
        self.axle = self.axle.shifted(0.5 * (before.speed + speed) * dt, 0.0);
        self.axle.direction = self.axle.world_vector(cos, sin);
    }
}

#[inline]
fn toward(value: f64, target: f64, reach: f64) -> f64 {
    target.max(value - reach).min(value + reach)
}
