//! A vehicle and its scanners, and the settings that follow from them.

use clearway_sensors::Scan;
use nalgebra::Isometry3;
use serde::{Deserialize, Serialize};

use crate::error::require;
use crate::{Error, Mounting, PipelineConfig};

/// All that a pipeline needs to know of the machine that carries it.
///
/// ```
/// use clearway_pipeline::{Description, Pipeline, Scanner, Vehicle};
///
/// let robot = Vehicle::differential(0.5, 0.4, 0.3).with_max_speed(1.2);
/// let config = Description::new(robot, vec![Scanner::at(0.1, 0.0, 0.25)]).config()?;
/// assert_eq!((config.resolution, config.planner.speed.cruise_speed), (0.05, 1.2));
/// let pipeline = Pipeline::new(config)?;
/// # Ok::<(), clearway_pipeline::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Description {
    /// Its body and its limits.
    pub vehicle: Vehicle,
    /// In the order of [`Scan::scanner`]. With none, the scans say where they were taken.
    #[serde(default)]
    pub scanners: Vec<Scanner>,
}

/// How a vehicle turns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Drive {
    /// About its centre, on the spot if need be.
    Differential,
    /// By steering, with its rear axle half a wheelbase behind its centre.
    #[default]
    Ackermann,
}

/// A vehicle's body and limits. Its frame is on the ground under the centre of its footprint.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Vehicle {
    /// How it turns.
    pub drive: Drive,
    /// Of the footprint, with all that sticks out, m.
    pub length: f64,
    /// Of the footprint, with all that sticks out, m.
    pub width: f64,
    /// To its highest point, m. It passes under what is higher.
    pub height: f64,
    /// The highest thing that it can drive over, m.
    pub max_step: f64,
    /// Also the speed to hold, m/s.
    pub max_speed: f64,
    /// In m/s. Default 0: it never reverses.
    #[serde(default)]
    pub max_reverse_speed: f64,
    /// In m/s².
    pub max_acceleration: f64,
    /// The braking that can be counted on, m/s².
    pub max_deceleration: f64,
    /// From a scan until its command acts, s.
    pub delay: f64,
    /// Needed if differential, rad/s.
    pub max_yaw_rate: Option<f64>,
    /// Needed if differential, rad/s².
    pub max_yaw_acceleration: Option<f64>,
    /// Needed if Ackermann, m.
    pub wheelbase: Option<f64>,
    /// Needed if Ackermann, rad.
    pub max_steering_angle: Option<f64>,
    /// Needed if Ackermann, rad/s.
    pub max_steering_rate: Option<f64>,
}

/// A scanner's place in the vehicle's frame, and its reach. The angles are those of a [`Mounting`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Scanner {
    /// Forward, m.
    pub x: f64,
    /// To the left, m.
    pub y: f64,
    /// Above the ground, m.
    pub z: f64,
    /// About x, rad.
    pub roll: f64,
    /// About y, rad; positive looks down.
    pub pitch: f64,
    /// About z, rad; positive looks left.
    pub yaw: f64,
    /// The nearest that it measures, m.
    pub min_range: f64,
    /// How far it sees, m. A 2D beam with no echo is believed this far, so mind glass and black
    /// paint. `None` believes no such beam.
    pub max_range: Option<f64>,
}

impl Scanner {
    /// A level scanner that looks forward.
    pub fn at(x: f64, y: f64, z: f64) -> Self {
        Self { x, y, z, ..Self::default() }
    }

    /// Its place, as a transform.
    pub fn vehicle_from_sensor(&self) -> Isometry3<f64> {
        let Self { x, y, z, roll, pitch, yaw, .. } = *self;
        Mounting { x, y, z, roll, pitch, yaw }.vehicle_from_sensor()
    }

    /// How far a beam of `scan` with no echo is believed.
    pub(crate) fn no_echo_range(&self, scan: &Scan) -> f64 {
        self.max_range.unwrap_or(0.0).min(scan.max_range.max(0.0).into())
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let Self { x, y, z, roll, pitch, yaw, min_range, max_range } = *self;
        let place = [("x", x), ("y", y), ("z", z), ("roll", roll), ("pitch", pitch), ("yaw", yaw)];
        for (name, value) in place {
            require(value.abs() <= 100.0, name, value, "from -100 to 100, for a scanner")?;
        }
        require(min_range >= 0.0, "a scanner's min_range", min_range, "at least 0")?;
        let reach = max_range.unwrap_or(f64::INFINITY);
        require(reach > min_range, "a scanner's max_range", reach, "above its min_range")
    }
}

impl Vehicle {
    /// A robot of this size in metres that turns on the spot, with the limits of a slow indoor one.
    pub fn differential(length: f64, width: f64, height: f64) -> Self {
        Self {
            drive: Drive::Differential,
            length,
            width,
            height,
            max_step: 0.03,
            max_speed: 0.6,
            max_reverse_speed: 0.0,
            max_acceleration: 0.6,
            max_deceleration: 1.5,
            delay: 0.1,
            max_yaw_rate: Some(1.5),
            max_yaw_acceleration: Some(3.0),
            wheelbase: None,
            max_steering_angle: None,
            max_steering_rate: None,
        }
    }

    /// A vehicle of this size in metres that steers, with the limits of a car in town.
    pub fn ackermann(length: f64, width: f64, height: f64, wheelbase: f64) -> Self {
        Self {
            drive: Drive::Ackermann,
            max_step: 0.12,
            max_speed: 13.9,
            max_acceleration: 2.0,
            max_deceleration: 8.0,
            delay: 0.2,
            max_yaw_rate: None,
            max_yaw_acceleration: None,
            wheelbase: Some(wheelbase),
            max_steering_angle: Some(0.6),
            max_steering_rate: Some(0.6),
            ..Self::differential(length, width, height)
        }
    }

    /// Sets [`max_speed`](Self::max_speed).
    #[must_use]
    pub fn with_max_speed(self, max_speed: f64) -> Self {
        Self { max_speed, ..self }
    }

    fn validate(&self) -> Result<(), Error> {
        let turning = match self.drive {
            Drive::Differential => &[
                ("vehicle.max_yaw_rate", self.max_yaw_rate),
                ("vehicle.max_yaw_acceleration", self.max_yaw_acceleration),
            ][..],
            Drive::Ackermann => &[
                ("vehicle.wheelbase", self.wheelbase),
                ("vehicle.max_steering_angle", self.max_steering_angle),
                ("vehicle.max_steering_rate", self.max_steering_rate),
            ],
        };
        let body = [
            ("vehicle.length", Some(self.length)),
            ("vehicle.width", Some(self.width)),
            ("vehicle.height", Some(self.height)),
            ("vehicle.max_speed", Some(self.max_speed)),
            ("vehicle.max_acceleration", Some(self.max_acceleration)),
            ("vehicle.max_deceleration", Some(self.max_deceleration)),
        ];
        for &(name, value) in body.iter().chain(turning) {
            let value = value.ok_or_else(|| Error::settings(format!("this drive needs {name}")))?;
            require((0.01..=100.0).contains(&value), name, value, "from 0.01 to 100")?;
        }
        let (step, reverse, delay) = (self.max_step, self.max_reverse_speed, self.delay);
        require((0.0..=1.0).contains(&step), "vehicle.max_step", step, "from 0 to 1")?;
        require(
            (0.0..=100.0).contains(&reverse),
            "vehicle.max_reverse_speed",
            reverse,
            "from 0 to 100",
        )?;
        require((0.0..=2.0).contains(&delay), "vehicle.delay", delay, "from 0 to 2")?;
        let wheelbase = self.wheelbase.unwrap_or(0.0);
        require(wheelbase <= self.length, "vehicle.wheelbase", wheelbase, "at most its length")
    }
}

impl Description {
    /// A description from its parts.
    pub fn new(vehicle: Vehicle, scanners: Vec<Scanner>) -> Self {
        Self { vehicle, scanners }
    }

    /// The settings for this vehicle. None depends on where it drives.
    ///
    /// # Errors
    /// Names the first number that is outside its range, or that the vehicle's drive needs and lacks.
    pub fn config(&self) -> Result<PipelineConfig, Error> {
        self.vehicle.validate()?;
        self.scanners.iter().try_for_each(Scanner::validate)?;
        Ok(crate::derive::config(&self.vehicle, &self.scanners))
    }
}

setters!(Vehicle {
    with_drive(drive: Drive),
    with_length(length: f64),
    with_width(width: f64),
    with_height(height: f64),
    with_max_step(max_step: f64),
    with_max_reverse_speed(max_reverse_speed: f64),
    with_max_acceleration(max_acceleration: f64),
    with_max_deceleration(max_deceleration: f64),
    with_delay(delay: f64),
    with_max_yaw_rate(max_yaw_rate: impl Into<Option<f64>>),
    with_max_yaw_acceleration(max_yaw_acceleration: impl Into<Option<f64>>),
    with_wheelbase(wheelbase: impl Into<Option<f64>>),
    with_max_steering_angle(max_steering_angle: impl Into<Option<f64>>),
    with_max_steering_rate(max_steering_rate: impl Into<Option<f64>>),
});

setters!(Scanner {
    with_x(x: f64),
    with_y(y: f64),
    with_z(z: f64),
    with_roll(roll: f64),
    with_pitch(pitch: f64),
    with_yaw(yaw: f64),
    with_min_range(min_range: f64),
    with_max_range(max_range: impl Into<Option<f64>>),
});
