//! A first description of the vehicle, from what the checks found.

use std::f64::consts::FRAC_PI_2;

use nalgebra::UnitQuaternion;

use super::watch::Watch;
use crate::pipeline::{Description, Scanner, Vehicle};

pub(super) fn description(watches: &[Option<Watch>]) -> Description {
    let scanners: Vec<Scanner> =
        watches.iter().map(|watch| watch.as_ref().map(scanner).unwrap_or_default()).collect();
    let mut vehicle = match watches.iter().flatten().all(|watch| watch.is_indoors) {
        true => Vehicle::differential(0.35, 0.35, 0.3),
        false => Vehicle::ackermann(4.5, 1.8, 1.5, 2.7),
    };
    for [x, y] in watches.iter().flatten().filter_map(|watch| watch.body.reach()) {
        vehicle.length = vehicle.length.max(rounded(2.0 * x));
        vehicle.width = vehicle.width.max(rounded(2.0 * y));
    }
    for scanner in &scanners {
        vehicle.length = vehicle.length.max(2.0 * scanner.x.abs());
        vehicle.width = vehicle.width.max(2.0 * scanner.y.abs());
        vehicle.height = vehicle.height.max(rounded(scanner.z + 0.1));
    }
    Description::new(vehicle, scanners)
}

fn scanner(watch: &Watch) -> Scanner {
    let (mounting, ground) = (watch.mounting.unwrap_or_default(), watch.level.ground());
    let mut rotation = mounting.rotation;
    if watch.level.is_camera() {
        rotation = UnitQuaternion::from_euler_angles(-FRAC_PI_2, 0.0, -FRAC_PI_2);
    } else if let Some(ground) = ground.filter(|_| mounting.translation.z == 0.0) {
        // A mounting with a height was measured, and is better than the slope of one place.
        rotation = ground.correction * rotation;
    }
    if let Some(yaw) = watch.direction.correction() {
        rotation = UnitQuaternion::from_euler_angles(0.0, 0.0, yaw) * rotation;
    }
    let [x, y, z] = mounting.translation.vector.into();
    let z = ground.map_or(z, |ground| ground.height);
    let (mut scanner, (roll, pitch, yaw)) =
        (Scanner::at(rounded(x), rounded(y), rounded(z)), rotation.euler_angles());
    [scanner.roll, scanner.pitch, scanner.yaw] = [roll, pitch, yaw].map(rounded);
    let [min_range, max_range] = watch.ranges.map(|range| rounded(range.into()));
    scanner.min_range = min_range;
    scanner.max_range = Some(max_range).filter(|&range| range.is_finite() && range > min_range);
    scanner
}

/// To a millimetre or a milliradian, without a sign on zero.
fn rounded(value: f64) -> f64 {
    (value * 1e3).round() / 1e3 + 0.0
}
