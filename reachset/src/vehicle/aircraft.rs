//! The six-state aircraft.

use alloc::vec::Vec;
use core::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use nalgebra::{Vector4, Vector6};

use super::{Movement, VehicleModel};
use crate::error::{Error, positive, require};
use crate::math::Float;

/// Settings of an [`Aircraft`]. The speed, rates and duration default to the paper's.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct AircraftConfig {
    /// Speed along the nose, in m/s. Default 1.
    pub speed: f64,
    /// Yaw rate in a turn, in rad/s. Default π/12.
    pub yaw_rate: f64,
    /// Pitch rate when pulling up or pushing down, in rad/s. Default π/12.
    pub pitch_rate: f64,
    /// Steepest climb or dive, in radians, below π/2. Default π/4; 0 keeps the aircraft level.
    pub max_pitch: f64,
    /// Duration of each movement, in seconds. Default 1.
    pub movement_duration: f64,
    /// Whether left may directly follow right, and up follow down. Default true.
    pub allow_reversals: bool,
}

impl Default for AircraftConfig {
    fn default() -> Self {
        Self {
            speed: 1.0,
            yaw_rate: PI / 12.0,
            pitch_rate: PI / 12.0,
            max_pitch: FRAC_PI_4,
            movement_duration: 1.0,
            allow_reversals: true,
        }
    }
}

/// The kinematic aircraft of (4.4): `ẋ = v·cos(pitch)·cos(yaw)`, `ẏ = v·cos(pitch)·sin(yaw)`,
/// `ż = −v·sin(pitch)`, with the input `[v, roll rate, pitch rate, yaw rate]`.
///
/// Its movements, from index 0, are straight, left, right, up, down, up-left, up-right, down-left
/// and down-right. They are integrated from the model, since Tables 4.1 and 4.2 are misprinted.
/// Turning carries a penalty of 0.05 and pitching one of 0.15, so level flight is preferred.
#[derive(Clone, Debug, PartialEq)]
pub struct Aircraft {
    config: AircraftConfig,
}

/// Each movement's name, and its sense upwards and to the left.
const MOVEMENTS: [(&str, f64, f64); 9] = [
    ("straight", 0.0, 0.0),
    ("left", 0.0, 1.0),
    ("right", 0.0, -1.0),
    ("up", 1.0, 0.0),
    ("down", -1.0, 0.0),
    ("up-left", 1.0, 1.0),
    ("up-right", 1.0, -1.0),
    ("down-left", -1.0, 1.0),
    ("down-right", -1.0, -1.0),
];

impl Aircraft {
    /// Checks the settings.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] names a setting that is out of range.
    pub fn new(config: AircraftConfig) -> Result<Self, Error> {
        positive("speed", config.speed)?;
        positive("yaw_rate", config.yaw_rate)?;
        positive("pitch_rate", config.pitch_rate)?;
        positive("movement_duration", config.movement_duration)?;
        let pitch = config.max_pitch;
        require((0.0..FRAC_PI_2).contains(&pitch), "max_pitch", pitch, "from 0 to below π/2 rad")?;
        let slow = config.yaw_rate * config.movement_duration <= FRAC_PI_2;
        require(slow, "yaw_rate", config.yaw_rate, "at most π/2 rad per movement")?;
        Ok(Self { config })
    }
}

impl VehicleModel for Aircraft {
    type Input = Vector4<f64>;

    fn derivative(&self, state: &Vector6<f64>, input: &Vector4<f64>, _: f64) -> Vector6<f64> {
        let (sin_pitch, cos_pitch) = Float::sin_cos(state[4]);
        let (sin_yaw, cos_yaw) = Float::sin_cos(state[5]);
        let (level, climb) = (input[0] * cos_pitch, -input[0] * sin_pitch);
        Vector6::new(level * cos_yaw, level * sin_yaw, climb, input[1], input[2], input[3])
    }

    fn movements(&self) -> Vec<Movement<Vector4<f64>>> {
        let AircraftConfig { speed, pitch_rate, yaw_rate, .. } = self.config;
        let movement = |(name, up, left): (&str, f64, f64)| Movement {
            name: name.into(),
            input: Vector4::new(speed, 0.0, -up * pitch_rate, left * yaw_rate),
            smooth: up == 0.0 && left == 0.0,
            penalty: 0.15 * up.abs() + 0.05 * left.abs(),
        };
        MOVEMENTS.map(movement).into()
    }

    fn movement_duration(&self) -> f64 {
        self.config.movement_duration
    }

    fn allows_transition(&self, previous: usize, next: usize) -> bool {
        let (Some(a), Some(b)) = (MOVEMENTS.get(previous), MOVEMENTS.get(next)) else {
            return false;
        };
        self.config.allow_reversals || (a.1 * b.1 >= 0.0 && a.2 * b.2 >= 0.0)
    }

    fn allows_attitude(&self, _roll: f64, pitch: f64) -> bool {
        // The slack forgives limits that were typed to four decimals.
        pitch.abs() <= self.config.max_pitch + 1e-3
    }
}

setters!(AircraftConfig {
    with_speed(speed: f64),
    with_yaw_rate(yaw_rate: f64),
    with_pitch_rate(pitch_rate: f64),
    with_max_pitch(max_pitch: f64),
    with_movement_duration(movement_duration: f64),
    with_allow_reversals(allow_reversals: bool),
});
