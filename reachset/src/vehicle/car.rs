//! A ground vehicle.

use alloc::vec::Vec;
use core::f64::consts::FRAC_PI_2;

use nalgebra::{Vector2, Vector6};

use super::{Movement, VehicleModel};
use crate::error::{Error, positive, require};
use crate::math::Float;

/// Settings of a [`Car`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct CarConfig {
    /// Forward speed, in m/s. Default 1.
    pub speed: f64,
    /// Distance between the axles, in metres. Default 1.
    pub wheelbase: f64,
    /// Steering angle at full lock, in radians, below π/2. Default 0.4.
    pub max_steering_angle: f64,
    /// Duration of each movement, in seconds. Default 1.
    pub movement_duration: f64,
}

impl Default for CarConfig {
    fn default() -> Self {
        Self { speed: 1.0, wheelbase: 1.0, max_steering_angle: 0.4, movement_duration: 1.0 }
    }
}

/// A kinematic bicycle on level ground, placed by the middle of its rear axle:
/// `yaw rate = v·tan(steering) / wheelbase`, with the input `[v, steering]`.
///
/// Its movements, from index 0, are straight, left, right (both at half lock), hard-left and
/// hard-right. The steering cannot change sides without a straight movement between. Give it a
/// grid with one vertical cell, and scans from which the ground has been removed.
#[derive(Clone, Debug, PartialEq)]
pub struct Car {
    config: CarConfig,
}

/// Each movement's name and share of full lock.
const MOVEMENTS: [(&str, f64); 5] =
    [("straight", 0.0), ("left", 0.5), ("right", -0.5), ("hard-left", 1.0), ("hard-right", -1.0)];

impl Car {
    /// Checks the settings.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] names a setting that is out of range.
    pub fn new(config: CarConfig) -> Result<Self, Error> {
        positive("speed", config.speed)?;
        positive("wheelbase", config.wheelbase)?;
        positive("movement_duration", config.movement_duration)?;
        let lock = config.max_steering_angle;
        require(
            lock > 0.0 && lock < FRAC_PI_2,
            "max_steering_angle",
            lock,
            "between 0 and π/2 rad",
        )?;
        let turn = config.speed * config.movement_duration * Float::tan(lock) / config.wheelbase;
        let allowed = "short enough that one movement turns at most π/2 rad";
        require(turn <= FRAC_PI_2, "movement_duration", config.movement_duration, allowed)?;
        Ok(Self { config })
    }
}

impl VehicleModel for Car {
    type Input = Vector2<f64>;

    fn derivative(&self, state: &Vector6<f64>, input: &Vector2<f64>, _: f64) -> Vector6<f64> {
        let (sin_yaw, cos_yaw) = Float::sin_cos(state[5]);
        let yaw_rate = input[0] * Float::tan(input[1]) / self.config.wheelbase;
        Vector6::new(input[0] * cos_yaw, input[0] * sin_yaw, 0.0, 0.0, 0.0, yaw_rate)
    }

    fn movements(&self) -> Vec<Movement<Vector2<f64>>> {
        let movement = |(name, lock): (&str, f64)| Movement {
            name: name.into(),
            input: Vector2::new(self.config.speed, lock * self.config.max_steering_angle),
            smooth: lock == 0.0,
            penalty: 0.1 * lock.abs(),
        };
        MOVEMENTS.map(movement).into()
    }

    fn movement_duration(&self) -> f64 {
        self.config.movement_duration
    }

    fn allows_transition(&self, previous: usize, next: usize) -> bool {
        MOVEMENTS.get(previous).zip(MOVEMENTS.get(next)).is_some_and(|(a, b)| a.1 * b.1 >= 0.0)
    }
}

setters!(CarConfig {
    with_speed(speed: f64),
    with_wheelbase(wheelbase: f64),
    with_max_steering_angle(max_steering_angle: f64),
    with_movement_duration(movement_duration: f64),
});
