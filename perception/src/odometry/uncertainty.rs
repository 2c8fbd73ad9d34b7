//! How well the matched surfaces fix a pose.

use super::align::Pair;
use nalgebra::{ComplexField, Matrix3, Matrix6};

/// Standard deviations of the position, m, and of the rotation, rad, each along its least certain
/// direction. They come from the least-squares covariance `σ² (JᵀWJ)⁻¹`, where `σ²` is the mean
/// square distance of the points from their surfaces.
pub(super) fn deviations(pairs: &[Pair], is_planar: bool) -> [f64; 2] {
    let (mut information, mut squares, mut count) = (Matrix6::zeros(), 0.0, 0.0);
    for pair in pairs {
        let jacobian = pair.jacobian();
        information += (jacobian * pair.closeness) * jacobian.transpose();
        squares += pair.closeness * pair.distance * pair.distance;
        count += pair.closeness;
    }
    let out_of_plane = if is_planar { 2..5 } else { 0..0 };
    out_of_plane.clone().for_each(|axis| information[(axis, axis)] = 1.0);
    let Some(factor) = information.cholesky() else { return [f64::INFINITY; 2] };
    let mut covariance = factor.inverse() * (squares / count);
    out_of_plane.for_each(|axis| covariance[(axis, axis)] = 0.0);
    [0, 3].map(|first| {
        let block: Matrix3<f64> = covariance.fixed_view::<3, 3>(first, first).into();
        let principal = block.try_symmetric_eigen(f64::EPSILON, 200);
        ComplexField::sqrt(
            principal.map_or(block.trace(), |found| found.eigenvalues.max()).max(0.0),
        )
    })
}
