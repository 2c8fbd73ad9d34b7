//! Levelling a sensor by the gravity that an IMU measures.

use std::fmt::Display;
use std::ops::RangeInclusive;

use nalgebra::{Isometry3, UnitQuaternion, Vector3};

use crate::log::Log;
use crate::{ImuSample, Scan, Severity};

/// What gravity may measure on a vehicle, m/s².
pub(crate) const GRAVITY: RangeInclusive<f64> = 8.0..=11.5;
/// No gyroscope measures more, rad/s.
pub(crate) const MAX_RATE: f64 = 100.0;
/// A smaller tilt may be a slope or an acceleration, and is left to the ground's plane, rad.
const MIN_TILT: f64 = 0.17;

/// The rotation that makes `up` vertical and keeps the heading, with a warning that `imu` was used
/// so. `None` if `up` is nearly vertical.
pub(crate) fn level(
    up: Vector3<f64>,
    imu: impl Display,
    log: &mut Log,
) -> Option<UnitQuaternion<f64>> {
    let (roll, pitch) = (up.y.atan2(up.z), (-up.x).atan2(up.yz().norm()));
    (up.angle(&Vector3::z()) > MIN_TILT).then(|| {
        let how = if up.z < 0.0 { "upside down" } else { "tilted" };
        let degrees = [roll, pitch].map(|angle| angle.to_degrees().round() + 0.0);
        let text = format_args!("the sensor is {how}, and was levelled by {imu}: roll {:.0}°, pitch {:.0}°", degrees[0], degrees[1]);
        let remedy = "gravity does not show which way it faces, so give its mounting in tf or the vehicle's description";
        log.report(Severity::Warning, "levelled", text, remedy);
        UnitQuaternion::from_euler_angles(roll, pitch, 0.0)
    })
}

/// Gives scans their rate of turn from the scanner's own IMU, and a mounting if they have none.
#[derive(Debug, Default)]
pub(crate) struct OwnImu {
    /// For each scanner, the mean force in its first scan that measured gravity.
    up: std::collections::BTreeMap<usize, Vector3<f64>>,
}

impl OwnImu {
    pub(crate) fn apply(&mut self, scan: &mut Scan, log: &mut Log) {
        let mean = |value: fn(&ImuSample) -> Vector3<f32>| {
            let sum: Vector3<f32> = scan.imu.iter().map(value).sum();
            Some(sum.cast::<f64>() / scan.imu.len() as f64).filter(|mean| mean.norm().is_finite())
        };
        let (rate, force) = (mean(|it| it.angular_velocity), mean(|it| it.acceleration));
        scan.angular_velocity =
            scan.angular_velocity.or(rate.filter(|rate| rate.norm() < MAX_RATE));
        if let Some(force) = force.filter(|force| GRAVITY.contains(&force.norm())) {
            self.up.entry(scan.scanner).or_insert(force);
        }
        if let Some(&up) = self.up.get(&scan.scanner).filter(|_| scan.vehicle_from_sensor.is_none())
        {
            let rotation = level(up, "its IMU", log);
            scan.vehicle_from_sensor = rotation.map(|rotation| rotation * Isometry3::identity());
        }
    }
}
