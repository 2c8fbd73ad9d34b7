//! Points that are not in metres.

use crate::log::Log;
use crate::{Scan, Severity};

/// No scanner on a vehicle has most of its returns farther away than this, m. A room measured in
/// centimetres has.
const MAX_MEDIAN_RANGE: f32 = 150.0;
/// Points in a map's coordinates may be a whole survey, m.
const MAX_MEDIAN_RANGE_OF_MAP: f32 = 1500.0;
const SAMPLES: usize = 64;

/// Multiplies the lengths of `scan` by `unit`, and warns if most points are then out of range.
pub(crate) fn convert(scan: &mut Scan, unit: f64, log: &mut Log) {
    if unit != 1.0 {
        scan.points.iter_mut().for_each(|point| *point = point.map(|value| scaled(value, unit)));
        scan.min_range = scaled(scan.min_range, unit);
        scan.max_range = (f64::from(scan.max_range) * unit) as f32;
        // Points in map coordinates were given an origin, which is also their pose.
        if let Some(origin) = &mut scan.input_from_sensor {
            let is_pose = scan.world_from_sensor == Some(*origin);
            origin.translation.vector *= unit;
            if is_pose {
                scan.world_from_sensor = Some(*origin);
            }
        }
    }
    let is_map = scan.input_from_sensor.is_some();
    let limit = if is_map { MAX_MEDIAN_RANGE_OF_MAP } else { MAX_MEDIAN_RANGE };
    let is_far = |point: &&nalgebra::Point3<f32>| point.coords.norm() > limit;
    let samples = scan.points.iter().step_by(scan.points.len() / SAMPLES + 1);
    if scan.points.len() < SAMPLES || 2 * samples.clone().filter(is_far).count() <= samples.len() {
        return;
    }
    let which = if scan.points.iter().all(|point| is_far(&point)) {
        "every point is"
    } else {
        "most points are"
    };
    log.report(
        Severity::Unsafe,
        "unit",
        format_args!("{which} out of range, over {limit} m from the sensor, so the unit may be wrong"),
        "if the points are in millimetres, add ?unit=mm to the source; there are also cm, in and ft",
    );
}

/// A value stays finite, and off zero if it was, so that no point becomes the origin.
fn scaled(value: f32, unit: f64) -> f32 {
    let size = (f64::from(value.abs()) * unit).clamp(f32::MIN_POSITIVE.into(), f32::MAX.into());
    if value == 0.0 { 0.0 } else { (size as f32).copysign(value) }
}
