//! The vehicle, as far as stopping it is concerned.

use core::fmt;

/// How a vehicle turns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Drive {
    /// By the speeds of its wheels, on the spot if need be. It follows [`Motion::yaw_rate`](crate::Motion).
    Differential,
    /// By steering, like a car. It follows [`Motion::curvature`](crate::Motion).
    Ackermann,
}

/// The settings of a [`Guard`](crate::Guard). The defaults are a car's.
///
/// Numbers are from 0.001 to 1,000, unless they say that they may be 0.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GuardConfig {
    /// How it turns. Default Ackermann.
    pub drive: Drive,
    /// Of the footprint, m. Default 4.5.
    pub length: f64,
    /// Of the footprint, m. Default 1.8.
    pub width: f64,
    /// From the centre of the footprint back to the axle that it turns about, m; may be 0. Default 1.35.
    pub axle_offset: f64,
    /// Faster commands are slowed to this, m/s. Default 70.
    pub max_speed: f64,
    /// The same in reverse, m/s; 0 forbids reversing. Default 2.
    pub max_reverse_speed: f64,
    /// The most that it speeds up by, m/s². Default 2.
    pub max_acceleration: f64,
    /// The braking that can be counted on, m/s². Default 8.
    pub max_deceleration: f64,
    /// Differential only, rad/s. Default 2.
    pub max_yaw_rate: f64,
    /// Differential only, rad/s². Default 3.
    pub max_yaw_acceleration: f64,
    /// Ackermann only, m. Default 2.7.
    pub wheelbase: f64,
    /// Ackermann only, rad; at most 1.5. Default 0.6.
    pub max_steering_angle: f64,
    /// Ackermann only, rad/s. Default 0.6.
    pub max_steering_rate: f64,
    /// From the time of a situation until its command acts, s; may be 0. Default 0.2.
    pub delay: f64,
    /// From one command to the next, s. A longer gap between calls counts instead, up to
    /// `max_age`. Default 0.1.
    pub period: f64,
    /// The distance to keep from everything, m. It must cover the errors of the points and of the
    /// vehicle's motion. Default 0.15.
    pub margin: f64,
    /// Input older than this stops the vehicle, s. Default 0.5.
    pub max_age: f64,
}

impl Default for GuardConfig {
    fn default() -> Self {
        Self {
            drive: Drive::Ackermann,
            length: 4.5,
            width: 1.8,
            axle_offset: 1.35,
            max_speed: 70.0,
            max_reverse_speed: 2.0,
            max_acceleration: 2.0,
            max_deceleration: 8.0,
            max_yaw_rate: 2.0,
            max_yaw_acceleration: 3.0,
            wheelbase: 2.7,
            max_steering_angle: 0.6,
            max_steering_rate: 0.6,
            delay: 0.2,
            period: 0.1,
            margin: 0.15,
            max_age: 0.5,
        }
    }
}

impl GuardConfig {
    /// An indoor robot 0.35 m square that turns about its centre, at up to 1 m/s.
    pub fn small_robot() -> Self {
        Self {
            drive: Drive::Differential,
            length: 0.35,
            width: 0.35,
            axle_offset: 0.0,
            max_speed: 1.0,
            max_reverse_speed: 0.3,
            max_acceleration: 0.6,
            max_deceleration: 1.5,
            delay: 0.1,
            margin: 0.03,
            ..Self::default()
        }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let above_zero = (1e-3..=1e3, "from 0.001 to 1000");
        let from_zero = (0.0..=1e3, "from 0 to 1000");
        let settings = [
            ("length", self.length, &above_zero),
            ("width", self.width, &above_zero),
            ("axle_offset", self.axle_offset, &from_zero),
            ("max_speed", self.max_speed, &above_zero),
            ("max_reverse_speed", self.max_reverse_speed, &from_zero),
            ("max_acceleration", self.max_acceleration, &above_zero),
            ("max_deceleration", self.max_deceleration, &above_zero),
            ("max_yaw_rate", self.max_yaw_rate, &above_zero),
            ("max_yaw_acceleration", self.max_yaw_acceleration, &above_zero),
            ("wheelbase", self.wheelbase, &above_zero),
            ("max_steering_angle", self.max_steering_angle, &(1e-3..=1.5, "from 0.001 to 1.5")),
            ("max_steering_rate", self.max_steering_rate, &above_zero),
            ("delay", self.delay, &from_zero),
            ("period", self.period, &above_zero),
            ("margin", self.margin, &above_zero),
            ("max_age", self.max_age, &above_zero),
        ];
        match settings.into_iter().find(|(_, value, (range, _))| !range.contains(value)) {
            Some((name, value, &(_, allowed))) => Err(Error { name, value, allowed }),
            None => Ok(()),
        }
    }
}

/// A setting is outside its range.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Error {
    /// The setting.
    pub name: &'static str,
    /// What it was given.
    pub value: f64,
    /// What it may be.
    pub allowed: &'static str,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} is {}, but must be {}", self.name, self.value, self.allowed)
    }
}

impl core::error::Error for Error {}

setters!(GuardConfig {
    with_drive(drive: Drive),
    with_length(length: f64),
    with_width(width: f64),
    with_axle_offset(axle_offset: f64),
    with_max_speed(max_speed: f64),
    with_max_reverse_speed(max_reverse_speed: f64),
    with_max_acceleration(max_acceleration: f64),
    with_max_deceleration(max_deceleration: f64),
    with_max_yaw_rate(max_yaw_rate: f64),
    with_max_yaw_acceleration(max_yaw_acceleration: f64),
    with_wheelbase(wheelbase: f64),
    with_max_steering_angle(max_steering_angle: f64),
    with_max_steering_rate(max_steering_rate: f64),
    with_delay(delay: f64),
    with_period(period: f64),
    with_margin(margin: f64),
    with_max_age(max_age: f64),
});
