//! Which motions the matched surfaces fix, and which slide along them unnoticed.

use super::align::{Pair, nudge};
use nalgebra::{ComplexField, Isometry3, Matrix6, Vector3, Vector6};

/// How many well matched points must face a motion for it to count as measured.
const MIN_SUPPORT: f64 = 8.0;
const PLANAR_MIN_SUPPORT: f64 = 2.0;
/// The least cosine between a point's travel and its normal for it to face the motion.
const MIN_FACING: f64 = 0.5;

/// Along each of the six principal motions, puts `aligned` back to `predicted` if too few points
/// would notice that motion. Returns the pose, and the least noticed motion if any was put back.
///
/// The eigenvalues alone cannot tell, since the noise in thousands of normals along a corridor
/// adds up to as much as a small wall across it. So only surfaces that face the motion count.
pub(super) fn keep_constrained(
    pairs: &[Pair],
    aligned: &Isometry3<f64>,
    predicted: &Isometry3<f64>,
    is_planar: bool,
) -> (Isometry3<f64>, Option<Vector6<f64>>) {
    // Turns are measured by how far they move a typical point, to compare them with shifts.
    let mean_square =
        pairs.iter().map(|pair| pair.arm.norm_squared()).sum::<f64>() / pairs.len() as f64;
    let range = ComplexField::sqrt(mean_square);
    let scale = Vector6::new(1.0, 1.0, 1.0, range, range, range);
    let mut information = Matrix6::zeros();
    for pair in pairs {
        let jacobian = pair.jacobian();
        information += (jacobian * pair.closeness) * jacobian.transpose();
    }
    information.component_div_assign(&(scale * scale.transpose()));
    let out_of_plane = if is_planar { 2..5 } else { 0..0 };
    for axis in out_of_plane {
        information[(axis, axis)] = -1.0;
    }
    let Some(principal) = information.try_symmetric_eigen(1e-12, 200) else {
        return (*predicted, Some(Vector6::x()));
    };

    let shift = aligned.translation.vector - predicted.translation.vector;
    let turn = (aligned.rotation * predicted.rotation.inverse()).scaled_axis() * range;
    let correction = Vector6::new(shift.x, shift.y, shift.z, turn.x, turn.y, turn.z);
    let min_support = if is_planar { PLANAR_MIN_SUPPORT } else { MIN_SUPPORT };
    let (mut undo, mut weakest) = (Vector6::zeros(), None::<(f64, Vector6<f64>)>);
    for (direction, &eigenvalue) in principal.eigenvectors.column_iter().zip(&principal.eigenvalues)
    {
        let motion = direction.component_div(&scale);
        // The axes that a 2D scanner cannot move along were marked with -1 above.
        if eigenvalue < -0.5 || is_supported(pairs, &motion, min_support) {
            continue;
        }
        undo -= motion * direction.dot(&correction);
        if weakest.is_none_or(|(least, _)| eigenvalue < least) {
            weakest = Some((eigenvalue, motion));
        }
    }
    (nudge(aligned, &undo), weakest.map(|(_, motion)| motion))
}

fn is_supported(pairs: &[Pair], motion: &Vector6<f64>, min_support: f64) -> bool {
    let shift = Vector3::new(motion[0], motion[1], motion[2]);
    let turn = Vector3::new(motion[3], motion[4], motion[5]);
    let mut support = 0.0;
    pairs.iter().any(|pair| {
        let travel = shift + turn.cross(&pair.arm);
        let into_surface = travel.dot(&pair.normal);
        if into_surface * into_surface > MIN_FACING * MIN_FACING * travel.norm_squared().max(0.01) {
            support += pair.closeness;
        }
        support >= min_support
    })
}
