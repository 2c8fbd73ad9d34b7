//! The plane that the vehicle stands on.

use super::{
    GroundConfig,
    floor::{Floor, MIN_SENSOR_HEIGHT},
    patches::Patch,
    plane::{Moments, Plane},
};
use nalgebra::ComplexField;
use rand_pcg::{Pcg32, rand_core::Rng};

/// Enough to draw three ground points with 99.9 % certainty where 40 % are ground.
const TRIALS: usize = 104;
const SAMPLES: usize = 192;
/// Only patches within this range vote, as farther ground may lie on another plane, m.
const NEAR_RANGE: f32 = 12.0;
/// For a high or sparse sensor, the range grows until it holds this many bare patches.
const NEAR_PATCHES: usize = 1000;
const MIN_SUPPORT: f64 = 16.0;
/// One beam on a wall fits any plane through that line, so the support must have some breadth, m.
const MIN_SPREAD: f64 = 0.25;
/// Reflections put up to this share of the patches below the ground.
const MAX_SHARE_BELOW: f32 = 0.02;
/// How far the ground may be from where a given sensor height puts it, m.
const SENSOR_HEIGHT_TOLERANCE: f32 = 0.3;
pub(super) const INLIER_DISTANCE: f32 = 0.08;

/// Whether a patch may carry the plane under the vehicle. A dome sees far more of the ceiling.
fn is_candidate(patch: &Patch) -> bool {
    patch.bare && patch.lowest[2] < INLIER_DISTANCE
}

/// Whether a level floor `height` below the sensor has next to nothing under it.
pub(super) fn is_beneath_all(patches: &[Patch], height: f32) -> bool {
    let below = patches.iter().filter(|patch| patch.lowest[2] < -height - 2.0 * INLIER_DISTANCE);
    below.count() as f32 <= MAX_SHARE_BELOW * patches.len() as f32
}

/// The patches nearest to the sensor.
pub(super) fn near(patches: &[Patch]) -> &[Patch] {
    let mut bare = patches.iter().enumerate().filter(|(_, patch)| is_candidate(patch));
    let enough = bare.nth(NEAR_PATCHES).map_or(patches.len(), |(index, _)| index);
    let is_near =
        |&Patch { lowest: [x, y, _], .. }: &Patch| x * x + y * y < NEAR_RANGE * NEAR_RANGE;
    &patches[..enough + patches[enough..].iter().take_while(|patch| is_near(patch)).count()]
}

/// RANSAC, in which bare patches on a plane count for it and any patch below counts against it.
pub(super) fn find_plane(
    patches: &[Patch],
    config: &GroundConfig,
    floor: Option<Floor>,
) -> Option<Plane> {
    let (mut bare, mut all) = (Sample::new(), Sample::new());
    bare.fill(patches.iter().filter(|patch| is_candidate(patch)));
    all.fill(patches.iter());
    if bare.len < 3 {
        return None;
    }
    let max_gradient = ComplexField::tan(config.max_slope) as f32;
    let least_height = floor
        .map_or(0.0, |Floor { height, .. }| height - SENSOR_HEIGHT_TOLERANCE.min(height / 2.0));
    let least_height = least_height.max(MIN_SENSOR_HEIGHT);
    let is_plausible = |plane: &Plane| {
        let height = -plane.offset;
        plane.steepness() <= max_gradient * max_gradient
            && config.sensor_height.map_or(height >= least_height, |given| {
                (height - given as f32).abs() <= SENSOR_HEIGHT_TOLERANCE
            })
    };
    let score = |plane: &Plane| {
        bare.weight * bare.count(plane, |height| height.abs() < INLIER_DISTANCE)
            - all.weight * all.count(plane, |height| height < -3.0 * INLIER_DISTANCE)
    };
    let mut random = Pcg32::new(config.seed, 0);
    let mut draw = || bare.point(random.next_u32() as usize % bare.len);
    let (mut plane, _) = (0..TRIALS)
        .map(|_| Plane::through_three([draw(), draw(), draw()]))
        .filter(is_plausible)
        .map(|plane| (plane, score(&plane)))
        .filter(|&(_, score)| score > 0.0)
        .max_by(|a, b| a.1.total_cmp(&b.1))?;

    for _ in 0..2 {
        let mut support = Moments::default();
        patches
            .iter()
            .filter(|patch| patch.bare && plane.height_of(patch.lowest).abs() < INLIER_DISTANCE)
            .for_each(|patch| support.add(patch.lowest));
        if support.count() < MIN_SUPPORT || !support.spreads_over(MIN_SPREAD) {
            return None;
        }
        plane = support.plane(0.0);
    }
    Some(plane).filter(is_plausible)
}

/// Evenly spaced lowest points, laid out so that counting vectorises.
struct Sample {
    axes: [[f32; SAMPLES]; 3],
    len: usize,
    /// How many patches each point stands for.
    weight: f32,
}

impl Sample {
    fn new() -> Self {
        Self { axes: [[0.0; SAMPLES]; 3], len: 0, weight: 1.0 }
    }

    fn fill<'a>(&mut self, patches: impl Iterator<Item = &'a Patch> + Clone) {
        let stride = patches.clone().count().div_ceil(SAMPLES).max(1);
        self.weight = stride as f32;
        for patch in patches.step_by(stride) {
            (0..3).for_each(|axis| self.axes[axis][self.len] = patch.lowest[axis]);
            self.len += 1;
        }
    }

    fn point(&self, index: usize) -> [f32; 3] {
        [self.axes[0][index], self.axes[1][index], self.axes[2][index]]
    }

    fn count(&self, plane: &Plane, test: impl Fn(f32) -> bool) -> f32 {
        let hits =
            (0..self.len.min(SAMPLES)).map(|i| u32::from(test(plane.height_of(self.point(i)))));
        hits.sum::<u32>() as f32
    }
}
