//! The voxel size that suits the surroundings: a car park's is too coarse for a cupboard.

use crate::cloud::CropTest;
use nalgebra::Point3;

const PLANAR_RESOLUTION: f64 = 0.2;
/// A 3D sensor's resolution is one of these, m.
const RESOLUTIONS: [f64; 3] = [0.125, 0.25, 0.5];
/// A voxel is at most this share of the median range.
const MAX_SHARE_OF_RANGE: f64 = 0.09;
/// The median range must pass a boundary by this factor before the resolution changes.
const HYSTERESIS: f64 = 1.3;
const SAMPLES: usize = 255;

/// The resolution for this scan. It is `current`, or half or twice that, if there is a map.
pub(super) fn resolution_for(
    points: &[Point3<f32>],
    crop: &CropTest,
    is_planar: bool,
    current: Option<f64>,
) -> f64 {
    if is_planar {
        return PLANAR_RESOLUTION;
    }
    let Some(range) = median_range(points, crop) else { return current.unwrap_or(RESOLUTIONS[2]) };
    let suited = |range: f64| {
        let fitting = RESOLUTIONS.into_iter().rfind(|&size| size <= MAX_SHARE_OF_RANGE * range);
        fitting.unwrap_or(RESOLUTIONS[0])
    };
    current.map_or(suited(range), |current| {
        let wanted = current.clamp(suited(range / HYSTERESIS), suited(range * HYSTERESIS));
        wanted.clamp(current / 2.0, current * 2.0)
    })
}

fn median_range(points: &[Point3<f32>], crop: &CropTest) -> Option<f64> {
    // Steps of the golden ratio cannot fall in with the order of the beams.
    let picks =
        (0..SAMPLES).map(|i| (i as f64 * 0.618_033_988_75 % 1.0 * points.len() as f64) as usize);
    let kept = picks.filter_map(|index| points.get(index)).filter(|point| crop.keeps(point));
    let mut ranges = [0.0; SAMPLES];
    let count =
        ranges.iter_mut().zip(kept).map(|(range, point)| *range = point.coords.norm()).count();
    (count > 0)
        .then(|| (*ranges[..count].select_nth_unstable_by(count / 2, f32::total_cmp).1).into())
}
