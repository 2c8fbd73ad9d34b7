//! From a prediction, good or bad, to the pose that fits best.

use super::{
    align::{Aligner, Stage},
    constraint::keep_constrained,
    map::Map,
};
use nalgebra::{ComplexField, Isometry3, Vector3};

const FAR: Stage = Stage { level: 2, reach: 1.5, max_points: 500, max_iterations: 8, ..CLOSE };
const NEAR: Stage = Stage { level: 1, reach: 0.75, max_points: 500, max_iterations: 10, ..CLOSE };
const CLOSE: Stage =
    Stage { level: 0, reach: 0.25, max_points: 500, max_iterations: 4, prefers_permanent: false };
pub(super) const FINAL: Stage = Stage { max_points: 2500, max_iterations: 12, ..CLOSE };

/// Other starts are tried when a scan has less than this share of the usual overlap.
const POOR_FIT: f64 = 0.8;
/// They must overlap this many times better, since along a corridor every start fits alike.
const CLEAR_WIN: f64 = 1.15;
/// In a sparse scan, chance alone changes the count of matched points by its square root. A start
/// must gain this many times that.
const SIGNIFICANCE: f64 = 2.0;
/// Starts are this far apart, in finest voxels and in radians.
const SHIFT_STEP: f64 = 3.5;
const YAW_STEP: f64 = 0.27;

/// Aligns from `predicted`, and from `steady` if a guess has put the two apart. If that fits much
/// worse than `usual_overlap`, or there is no such figure yet, tries starts all round `previous`.
pub(super) fn best_pose(
    aligner: &mut Aligner,
    map: &mut Map,
    points: &[Vector3<f64>],
    [previous, predicted, steady]: [&Isometry3<f64>; 3],
    usual_overlap: Option<f64>,
) -> Isometry3<f64> {
    let mut best = aligner.align(map, points, *predicted, &[NEAR, CLOSE]);
    let tried = points.len().min(CLOSE.max_points) as f64;
    let clearly_more = |overlap: f64| {
        (CLEAR_WIN * overlap).max(overlap + SIGNIFICANCE * ComplexField::sqrt(overlap / tried))
    };
    let mut overlap = aligner.upright_overlap();
    let apart = best.inv_mul(steady);
    let is_apart = apart.translation.vector.norm() > NEAR.reach * map.resolution()
        || apart.rotation.angle() > YAW_STEP / 4.0;
    if steady != predicted && is_apart {
        let pose = aligner.align(map, points, *steady, &[NEAR, CLOSE]);
        if aligner.upright_overlap() > clearly_more(overlap) {
            (best, overlap) = (pose, aligner.upright_overlap());
        }
    }
    if usual_overlap.is_none_or(|usual| overlap < POOR_FIT * usual) {
        let mut to_beat = clearly_more(overlap);
        // Rooms are too cramped for the large voxels to say much.
        let stages: &[Stage] = if map.is_planar { &[NEAR, CLOSE] } else { &[FAR, NEAR, CLOSE] };
        for [x, y, turns] in starts(map.is_planar) {
            let shift = Vector3::new(x, y, 0).cast() * SHIFT_STEP * map.resolution();
            let start =
                previous * Isometry3::new(shift, Vector3::z() * YAW_STEP * f64::from(turns));
            let pose = aligner.align(map, points, start, stages);
            let is_measured =
                || keep_constrained(&aligner.pairs, &pose, predicted, map.is_planar).1.is_none();
            if aligner.upright_overlap() > to_beat && ((x, y) == (0, 0) || is_measured()) {
                (best, to_beat) = (pose, aligner.upright_overlap());
            }
        }
    }
    aligner.align(map, points, best, &[last_stage(map, &previous.inv_mul(&best))])
}

/// The finest stage, after a `step` from the scan before.
///
/// Someone who keeps pace with the sensor is a large part of a 2D scan, and says that it stands
/// still. That misleads only while the step is short enough for their last place to be in reach.
/// After a long one, the surfaces that were seen only lately are needed.
pub(super) fn last_stage(map: &Map, step: &Isometry3<f64>) -> Stage {
    let is_short =
        step.translation.vector.norm() < map.resolution() && step.rotation.angle() < YAW_STEP / 2.0;
    Stage { prefers_permanent: map.is_planar && is_short, ..FINAL }
}

/// Steps in x, y and yaw. A 2D scan is small enough to try turning and moving ahead together.
fn starts(is_planar: bool) -> impl Iterator<Item = [i32; 3]> {
    let (max_turns, max_ahead) = if is_planar { (4, 2) } else { (2, 0) };
    let turning =
        (0..=max_ahead).flat_map(move |x| (-max_turns..=max_turns).map(move |turns| [x, 0, turns]));
    let sideways = [1, -1, 2, -2].map(|y| [0, y, 0]);
    let straight = [1, -1, 2, -2].into_iter().filter(move |x| !(0..=max_ahead).contains(x));
    turning.chain(straight.map(|x| [x, 0, 0])).chain(sideways)
}
