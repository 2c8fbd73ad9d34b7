//! Readings of a scanner's own inertial sensor.

use nalgebra::Vector3;

/// One reading of the IMU that is built into a scanner, along the scanner's axes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ImuSample {
    /// Seconds from the scan's time to this reading.
    pub time_offset: f32,
    /// In radians per second.
    pub angular_velocity: Vector3<f32>,
    /// Specific force in m/s², as in ROS: at rest it points up.
    pub acceleration: Vector3<f32>,
}
