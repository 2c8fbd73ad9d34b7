//! The floor that a sensor's mounting puts beneath it.

use crate::error::{Error, require_rigid};
use nalgebra::{Isometry3, Point3, Vector3};

/// Ground lies at least this far below a sensor, m. A lower mounting is measured from the sensor's
/// own housing, or was left at zero.
pub(super) const MIN_SENSOR_HEIGHT: f32 = 0.05;
/// How far a 2D return from the floor may seem to be above it: by range noise and the floor's
/// unevenness, m, and by an error of half a degree in the tilt, rad.
const UNEVENNESS: f32 = 0.02;
const TILT_ERROR: f32 = 0.009;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Floor {
    /// Its normal, in the sensor frame.
    up: Vector3<f32>,
    /// Of the sensor, m.
    pub(super) height: f32,
}

impl Floor {
    /// `None` if the mounting does not give the sensor's height.
    pub(crate) fn under(
        ground_from_sensor: Option<&Isometry3<f64>>,
    ) -> Result<Option<Self>, Error> {
        let Some(mounting) = ground_from_sensor else { return Ok(None) };
        require_rigid("ground_from_sensor", mounting)?;
        let up = (mounting.rotation.inverse() * Vector3::z()).cast();
        let height = mounting.translation.z as f32;
        Ok((height >= MIN_SENSOR_HEIGHT).then_some(Self { up, height }))
    }

    /// Whether a 2D scanner's return lies on the floor. One that is more than `max_step` below it
    /// does not, since the mounting may be measured from a frame high up in the vehicle.
    ///
    /// This goes by the mounting and not by the pose: on a ramp, the floor tilts with the vehicle.
    pub(crate) fn holds(&self, point: &Point3<f32>, max_step: f32) -> bool {
        let height = self.up.dot(&point.coords) + self.height;
        let max_step = max_step.min(self.height / 2.0);
        height.abs() < max_step && height < UNEVENNESS + TILT_ERROR * point.coords.norm()
    }
}
