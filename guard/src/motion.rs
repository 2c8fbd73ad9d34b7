//! Speeds and turns, and how a vehicle gets from one to another.

use nalgebra::{ComplexField, Isometry2, Vector2};

use crate::{Drive, GuardConfig};

/// A command, or what the vehicle is measured to do.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Motion {
    /// Along the vehicle, m/s; negative in reverse.
    pub speed: f64,
    /// Anticlockwise, rad/s. A differential vehicle goes by this.
    pub yaw_rate: f64,
    /// Positive to the left, 1/m. An Ackermann vehicle goes by this.
    pub curvature: f64,
    /// In a command, the rate at which to make for `speed`, m/s², at least 0. Infinity, which the
    /// constructors set, means as fast as the vehicle can.
    pub rate: f64,
}

impl Motion {
    /// Standing still, with the wheels straight.
    pub const REST: Self = Self { speed: 0.0, yaw_rate: 0.0, curvature: 0.0, rate: f64::INFINITY };

    /// A speed and a yaw rate, as in a ROS `Twist`.
    pub fn turning(speed: f64, yaw_rate: f64) -> Self {
        let curvature = if speed.abs() < 1e-9 { 0.0 } else { yaw_rate / speed };
        Self { speed, yaw_rate, curvature, ..Self::REST }
    }

    /// A speed and a curvature.
    pub fn steering(speed: f64, curvature: f64) -> Self {
        Self { speed, yaw_rate: speed * curvature, curvature, ..Self::REST }
    }

    /// The same command, with `speed` to be reached at `rate` m/s².
    #[must_use]
    pub fn with_rate(self, rate: f64) -> Self {
        Self { rate, ..self }
    }

    pub(crate) fn is_valid(&self) -> bool {
        [self.speed, self.yaw_rate, self.curvature].iter().all(|value| value.is_finite())
            && self.rate >= 0.0
    }

    /// The same arc at a `share` of the pace.
    pub(crate) fn scaled(self, share: f64) -> Self {
        Self { speed: share * self.speed, yaw_rate: share * self.yaw_rate, ..self }
    }

    /// The nearest command that the vehicle can follow.
    pub(crate) fn within_limits(mut self, config: &GuardConfig) -> Self {
        let top = if self.speed < 0.0 { config.max_reverse_speed } else { config.max_speed };
        if self.speed.abs() > top {
            self = self.scaled(top / self.speed.abs());
        }
        match config.drive {
            Drive::Differential => {
                self.scaled((config.max_yaw_rate / self.yaw_rate.abs()).min(1.0))
            }
            Drive::Ackermann => {
                let lock = ComplexField::tan(config.max_steering_angle) / config.wheelbase;
                Self::steering(self.speed, self.curvature.clamp(-lock, lock)).with_rate(self.rate)
            }
        }
    }
}

/// The vehicle at one moment of a path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct State {
    pub(crate) world_from_vehicle: Isometry2<f64>,
    pub(crate) motion: Motion,
}

impl State {
    /// Follows `command` for `dt` seconds, which must be short.
    pub(crate) fn advance(&mut self, command: &Motion, config: &GuardConfig, dt: f64) {
        let before = self.motion;
        let speed = speed_after(before.speed, command, config, dt);
        self.motion = match config.drive {
            Drive::Differential => {
                let reach = config.max_yaw_acceleration * dt;
                Motion::turning(speed, toward(before.yaw_rate, command.yaw_rate, reach))
            }
            Drive::Ackermann => {
                let [angle, wanted] = [before.curvature, command.curvature]
                    .map(|curvature| ComplexField::atan(curvature * config.wheelbase));
                let angle = toward(angle, wanted, config.max_steering_rate * dt);
                Motion::steering(speed, ComplexField::tan(angle) / config.wheelbase)
            }
        };
        let distance = 0.5 * (before.speed + speed) * dt;
        let turn = 0.5 * (before.yaw_rate + self.motion.yaw_rate) * dt;
        // The axle rolls along its own direction, so the centre swings out as it turns.
        let shift = Vector2::new(distance, turn * config.axle_offset);
        let half_turn = Isometry2::rotation(0.5 * turn);
        self.world_from_vehicle *= half_turn * Isometry2::from(shift) * half_turn;
    }
}

/// The speed after following `command` for `dt` seconds from `speed`.
pub(crate) fn speed_after(speed: f64, command: &Motion, config: &GuardConfig, dt: f64) -> f64 {
    let [braking, gaining] =
        [config.max_deceleration, config.max_acceleration].map(|limit| limit.min(command.rate));
    if (command.speed - speed) * speed >= 0.0 {
        return toward(speed, command.speed, gaining * dt);
    }
    let after_rest = dt - speed.abs() / braking;
    if command.speed * speed < 0.0 && after_rest > 0.0 {
        return toward(0.0, command.speed, gaining * after_rest);
    }
    toward(speed, command.speed, braking * dt)
}

fn toward(value: f64, target: f64, reach: f64) -> f64 {
    target.clamp(value - reach, value + reach)
}
