//! The constants of the prediction.

use super::Kernel;
use crate::error::{Error, require};
use crate::math::*;

/// How fast the error of a prediction grows, along one axis.
///
/// After `t` seconds at speed `u`, the standard deviation is
/// `(stopped_std·(1 − f) + moving_std·f + std_per_speed·u) · t · (1 − growth + growth·t)`,
/// where `f = u/(u + 0.5 m/s)`. A stored spread gives all four fields.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Spread {
    /// Metres after 1 s at a standstill; 0 to 100.
    pub stopped_std: f64,
    /// Metres after 1 s once under way; 0 to 100.
    pub moving_std: f64,
    /// Further metres after 1 s for each m/s; 0 to 100.
    pub std_per_speed: f64,
    /// From 0, growth in step with time, to 1, growth with its square.
    pub growth: f64,
}

impl Spread {
    /// A spread from its fields, in their order. It is checked where it is used.
    pub const fn new(stopped_std: f64, moving_std: f64, std_per_speed: f64, growth: f64) -> Self {
        Self { stopped_std, moving_std, std_per_speed, growth }
    }

    /// The standard deviation in metres, `time` seconds ahead at `speed` m/s; both at least 0.
    #[inline]
    pub fn std(&self, speed: f64, time: f64) -> f64 {
        let under_way = speed / (speed + 0.5);
        let rate = lerp(self.stopped_std, self.moving_std, under_way) + self.std_per_speed * speed;
        rate * time * lerp(1.0, time, self.growth)
    }

    /// The terms in t and t² of [`std`](Self::std).
    pub(crate) fn terms(&self, speed: f64) -> [f64; 2] {
        let rate = self.std(speed, 1.0);
        [rate * (1.0 - self.growth), rate * self.growth]
    }

    pub(crate) fn validate(&self, name: &'static str) -> Result<(), Error> {
        for value in [self.stopped_std, self.moving_std, self.std_per_speed] {
            require((0.0..=100.0).contains(&value), name, value, "a deviation from 0 to 100")?;
        }
        require((0.0..=1.0).contains(&self.growth), name, self.growth, "a growth from 0 to 1")
    }
}

/// Settings of a [`Predictor`](crate::Predictor).
///
/// The default spreads and parabolas are fitted to recorded traffic by this crate's `calibrate`
/// example. Single numbers range from 0.001 to 100 unless they say otherwise.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct PredictionConfig {
    /// The shape of the distribution.
    pub kernel: Kernel,
    /// Metres added to each side of a stopped object; 0 to 100. The margin fades as speed rises.
    pub stopped_margin: f64,
    /// The speed, in m/s, from which a vehicle or cyclist has no margin left.
    pub stopped_speed: f64,
    /// The speed, in m/s, from which a pedestrian has no margin left.
    pub min_walking_speed: f64,
    /// The fastest pedestrian, in m/s. Over the next 1 m/s the vehicle's model takes over.
    pub max_walking_speed: f64,
    /// An acceleration `a` counts as `a³/(a² + acceleration_noise²)`, so that jitter hardly moves
    /// the prediction and hard braking does. In m/s², 0 to 100; 0 takes it as given. A
    /// pedestrian's acceleration is always ignored.
    pub acceleration_noise: f64,
    /// The same for the yaw rate, in rad/s.
    pub yaw_rate_noise: f64,
    /// [`Kernel::Parabolic`] only: `c_f`, which divides a vehicle's radial support.
    pub radial_divisor: f64,
    /// [`Kernel::Parabolic`] only: `√σ_A`, the most a vehicle's bearing strays; 0.001 to π rad.
    pub max_bearing_error: f64,
    /// [`Kernel::StudentT`] only: cars and lorries, along the direction of travel.
    pub vehicle_along: Spread,
    /// The same, across it.
    pub vehicle_across: Spread,
    /// Cyclists, along the direction of travel. Too few are recorded for a fit of their own: by
    /// default they change speed like cars and swerve like pedestrians.
    pub cyclist_along: Spread,
    /// The same, across it.
    pub cyclist_across: Spread,
    /// Pedestrians, along the direction of travel.
    pub pedestrian_along: Spread,
    /// The same, across it.
    pub pedestrian_across: Spread,
}

impl Default for PredictionConfig {
    #[allow(clippy::approx_constant, reason = "a fitted value that happens to be near 1/π")]
    fn default() -> Self {
        Self {
            kernel: Kernel::StudentT,
            stopped_margin: 0.5,
            stopped_speed: 1.0,
            min_walking_speed: 0.9,
            max_walking_speed: 3.0,
            acceleration_noise: 1.5,
            yaw_rate_noise: 0.1,
            radial_divisor: 0.284,
            max_bearing_error: 0.121,
            vehicle_along: Spread::new(0.02, 1.072, 0.058, 0.225),
            vehicle_across: Spread::new(0.02, 0.245, 0.014, 0.138),
            cyclist_along: Spread::new(0.02, 1.072, 0.058, 0.225),
            cyclist_across: Spread::new(0.063, 0.154, 0.047, 0.182),
            pedestrian_along: Spread::new(0.063, 0.197, 0.0, 0.318),
            pedestrian_across: Spread::new(0.063, 0.154, 0.047, 0.182),
        }
    }
}

impl PredictionConfig {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        for (name, value) in [
            ("stopped_margin", self.stopped_margin),
            ("acceleration_noise", self.acceleration_noise),
            ("yaw_rate_noise", self.yaw_rate_noise),
        ] {
            require((0.0..=100.0).contains(&value), name, value, "from 0 to 100")?;
        }
        for (name, value) in [
            ("stopped_speed", self.stopped_speed),
            ("min_walking_speed", self.min_walking_speed),
            ("max_walking_speed", self.max_walking_speed),
            ("radial_divisor", self.radial_divisor),
        ] {
            require((0.001..=100.0).contains(&value), name, value, "from 0.001 to 100")?;
        }
        let (slow, fast) = (self.min_walking_speed, self.max_walking_speed);
        require(slow <= fast, "min_walking_speed", slow, "at most max_walking_speed")?;
        let bearing = self.max_bearing_error;
        let in_range = (0.001..=core::f64::consts::PI).contains(&bearing);
        require(in_range, "max_bearing_error", bearing, "from 0.001 to pi")?;
        self.vehicle_along.validate("vehicle_along")?;
        self.vehicle_across.validate("vehicle_across")?;
        self.cyclist_along.validate("cyclist_along")?;
        self.cyclist_across.validate("cyclist_across")?;
        self.pedestrian_along.validate("pedestrian_along")?;
        self.pedestrian_across.validate("pedestrian_across")
    }
}

setters!(Spread {
    with_stopped_std(stopped_std: f64),
    with_moving_std(moving_std: f64),
    with_std_per_speed(std_per_speed: f64),
    with_growth(growth: f64),
});

setters!(PredictionConfig {
    with_kernel(kernel: Kernel),
    with_stopped_margin(stopped_margin: f64),
    with_stopped_speed(stopped_speed: f64),
    with_min_walking_speed(min_walking_speed: f64),
    with_max_walking_speed(max_walking_speed: f64),
    with_acceleration_noise(acceleration_noise: f64),
    with_yaw_rate_noise(yaw_rate_noise: f64),
    with_radial_divisor(radial_divisor: f64),
    with_max_bearing_error(max_bearing_error: f64),
    with_vehicle_along(vehicle_along: Spread),
    with_vehicle_across(vehicle_across: Spread),
    with_cyclist_along(cyclist_along: Spread),
    with_cyclist_across(cyclist_across: Spread),
    with_pedestrian_along(pedestrian_along: Spread),
    with_pedestrian_across(pedestrian_across: Spread),
});
