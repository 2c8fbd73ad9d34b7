//! The vehicle whose risk is wanted.

use nalgebra::Isometry2;

use crate::error::{Error, require_finite, require_positive};
use crate::footprint::Footprint;
use crate::math::*;
use crate::motion::Motion;

/// The ego vehicle now. Its own pose and motion are taken as exact.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ego {
    /// Where it is; both sides above 0.
    pub footprint: Footprint,
    /// Along its yaw, in m/s; negative when reversing.
    pub speed: f64,
    /// The rate of change of `speed`, in m/s². Braking ends at a standstill, and a standing
    /// vehicle only pulls away forwards.
    pub acceleration: f64,
    /// Anticlockwise, in rad/s: speed times curvature.
    pub yaw_rate: f64,
}

impl Ego {
    /// A vehicle that drives straight on at `speed` m/s.
    pub fn new(footprint: Footprint, speed: f64) -> Self {
        Self { footprint, speed, acceleration: 0.0, yaw_rate: 0.0 }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        require_positive("ego length", self.footprint.length)?;
        require_positive("ego width", self.footprint.width)?;
        self.footprint.validate()?;
        require_finite("ego speed", self.speed)?;
        require_finite("ego acceleration", self.acceleration)?;
        require_finite("ego yaw_rate", self.yaw_rate)
    }

    pub(crate) fn motion(&self) -> Motion {
        let start = self.footprint.rectangle();
        let sign = if self.speed < 0.0 { -1.0 } else { 1.0 };
        let (speed, direction) = (saturate(self.speed).abs(), start.axis * sign);
        Motion {
            start,
            velocity: direction * speed,
            speed,
            direction,
            acceleration: saturate(self.acceleration) * sign,
            yaw_rate: saturate(self.yaw_rate),
        }
    }
}

/// One pose of a planned trajectory.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TimedPose {
    /// Seconds from now.
    pub time: f64,
    /// The centre of the footprint, and its yaw.
    pub world_from_vehicle: Isometry2<f64>,
}

impl TimedPose {
    /// The vehicle at `world_from_vehicle`, `time` seconds from now.
    pub fn new(time: f64, world_from_vehicle: Isometry2<f64>) -> Self {
        Self { time, world_from_vehicle }
    }
}
