#[allow(unused_imports, reason = "unused whenever some dependency links std")]
use num_traits::Float as _;

use crate::error::{Error, non_negative, positive, require};

/// A rectangular vehicle that steers like a bicycle.
///
/// For a differential drive, put `rear_axle_offset` at the driven axle, choose any wheelbase and
/// steering angle that give the tightest turn you want, and command a yaw rate of speed times
/// curvature.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct VehicleConfig {
    /// Metres. Default 4.5.
    pub length: f64,
    /// Metres. Default 1.6.
    pub width: f64,
    /// Metres between the axles. Default 2.7.
    pub wheelbase: f64,
    /// Metres from the centre of the footprint back to the rear axle. Default 1.35.
    pub rear_axle_offset: f64,
    /// Radians to either side. Default 0.6.
    pub max_steering_angle: f64,
    /// Radians a second. Default 0.6.
    pub max_steering_rate: f64,
    /// a_max of (2), ρ_max = a_max / V², in m/s². Default 4.
    pub max_lateral_acceleration: f64,
}

impl Default for VehicleConfig {
    fn default() -> Self {
        Self {
            length: 4.5,
            width: 1.6,
            wheelbase: 2.7,
            rear_axle_offset: 1.35,
            max_steering_angle: 0.6,
            max_steering_rate: 0.6,
            max_lateral_acceleration: 4.0,
        }
    }
}

impl VehicleConfig {
    /// The curvature in 1/m at a steering angle in radians: tan δ / wheelbase.
    pub fn curvature(&self, steering_angle: f64) -> f64 {
        steering_angle.tan() / self.wheelbase
    }

    /// The inverse of [`curvature`](Self::curvature).
    pub fn steering_angle(&self, curvature: f64) -> f64 {
        (curvature * self.wheelbase).atan()
    }

    pub(crate) fn max_curvature(&self) -> f64 {
        self.curvature(self.max_steering_angle)
    }

    /// Metres from the rear axle to the front bumper.
    pub(crate) fn front(&self) -> f64 {
        0.5 * self.length + self.rear_axle_offset
    }

    /// Metres from the rear axle back to the rear bumper.
    pub(crate) fn back(&self) -> f64 {
        0.5 * self.length - self.rear_axle_offset
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        positive("vehicle.length", self.length)?;
        positive("vehicle.width", self.width)?;
        positive("vehicle.wheelbase", self.wheelbase)?;
        let (name, offset) = ("vehicle.rear_axle_offset", self.rear_axle_offset);
        non_negative(name, offset)?;
        require(offset <= 0.5 * self.length, name, offset, "at most half of vehicle.length")?;
        let angle = self.max_steering_angle;
        let allowed = "from 0.01 to 1.5 rad";
        require((0.01..=1.5).contains(&angle), "vehicle.max_steering_angle", angle, allowed)?;
        positive("vehicle.max_steering_rate", self.max_steering_rate)?;
        positive("vehicle.max_lateral_acceleration", self.max_lateral_acceleration)
    }
}

setters!(VehicleConfig {
    with_length(length: f64),
    with_width(width: f64),
    with_wheelbase(wheelbase: f64),
    with_rear_axle_offset(rear_axle_offset: f64),
    with_max_steering_angle(max_steering_angle: f64),
    with_max_steering_rate(max_steering_rate: f64),
    with_max_lateral_acceleration(max_lateral_acceleration: f64),
});
