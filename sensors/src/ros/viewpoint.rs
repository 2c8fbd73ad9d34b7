//! A place for the sensor of a cloud whose origin is on the floor, when tf has none.

use nalgebra::Point3;

/// Points this near to z = 0 are the floor, and points twice as far down are below it, m.
const FLOOR: f32 = 0.05;
/// The least share of the near points that is floor, and the most that may be below it.
const SHARES: (f32, f32) = (0.03, 0.02);
/// The tangent of a usual lowest beam, 15°.
const LOWEST_BEAM: f32 = 0.27;
const HEIGHTS: [f32; 2] = [0.3, 2.0];
const SAMPLES: usize = 4096;

/// The sensor's height, going by the disc of floor that it does not see. 0 if the origin is not
/// on the floor, as when the sensor's own frame is named after the vehicle.
pub(super) fn height_above_origin(points: &[Point3<f32>]) -> f64 {
    let samples = points.iter().step_by(points.len() / SAMPLES + 1);
    let mut near: Vec<_> = samples.map(|point| (point.xy().coords.norm(), point.z)).collect();
    // Farther out, the ground may fall away.
    near.sort_by(|a, b| a.0.total_cmp(&b.0));
    near.truncate(near.len().div_ceil(2));
    let share = |test: fn(f32) -> bool| {
        near.iter().filter(|point| test(point.1)).count() as f32 / near.len() as f32
    };
    let is_on_floor =
        share(|z| z.abs() < FLOOR) > SHARES.0 && share(|z| z < -2.0 * FLOOR) < SHARES.1;
    match near.iter().find(|point| point.1.abs() < FLOOR) {
        Some((blind, _)) if is_on_floor => {
            (blind * LOWEST_BEAM).clamp(HEIGHTS[0], HEIGHTS[1]).into()
        }
        _ => 0.0,
    }
}
