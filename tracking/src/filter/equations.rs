//! Kalman's covariance equations, written once for a single filter and for a SIMD lane of them.

use crate::{
    Real,
    linalg::{Columns, Number, add, mirror, subtract_outer, times_transposed, transposed},
};

/// `F·P·Fᵀ + Q`.
#[inline(always)]
pub(super) fn predicted_covariance<T: Real, V: Number<T>, const N: usize>(
    covariance: &Columns<V, N, N>,
    transition: &Columns<T, N, N>,
    noise: &Columns<T, N, N>,
) -> Columns<V, N, N> {
    projected(covariance, transition, noise).1
}

/// `P·Hᵀ` and `H·P·Hᵀ + R`.
#[inline(always)]
pub(super) fn projected<T: Real, V: Number<T>, const N: usize, const M: usize>(
    covariance: &Columns<V, N, N>,
    observation: &Columns<T, M, N>,
    noise: &Columns<T, M, M>,
) -> (Columns<V, N, M>, Columns<V, M, M>) {
    let cross = times_transposed(covariance, observation);
    let mut result = times_transposed(&transposed(&cross), observation);
    add(&mut result, noise);
    mirror(&mut result);
    (cross, result)
}

/// `x + K·y`.
#[inline(always)]
pub(super) fn corrected_mean<T, V: Number<T>, const N: usize, const M: usize>(
    mut mean: [V; N],
    gain: &Columns<V, N, M>,
    residual: &[V; M],
) -> [V; N] {
    for (column, &residual) in gain.iter().zip(residual) {
        for (value, &gain) in mean.iter_mut().zip(column) {
            *value = value.plus_product(gain, residual);
        }
    }
    mean
}

/// Joseph's form, `(I − K·H)·P·(I − K·H)ᵀ + K·R·Kᵀ`, as `A − (A·Hᵀ − K·R)·Kᵀ` with
/// `A = P − K·(P·Hᵀ)ᵀ`, which needs no product of two N × N matrices.
#[inline(always)]
pub(super) fn corrected_covariance<T: Real, V: Number<T>, const N: usize, const M: usize>(
    covariance: &Columns<V, N, N>,
    cross: &Columns<V, N, M>,
    gain: &Columns<V, N, M>,
    observation: &Columns<T, M, N>,
    noise: &Columns<T, M, M>,
) -> Columns<V, N, N> {
    let mut result = *covariance;
    subtract_outer(&mut result, gain, cross);
    let mut rounding = times_transposed(&result, observation);
    let expected = times_transposed(gain, noise);
    for (column, expected) in rounding.iter_mut().zip(&expected) {
        for (value, &expected) in column.iter_mut().zip(expected) {
            *value = *value - expected;
        }
    }
    subtract_outer(&mut result, &rounding, gain);
    mirror(&mut result);
    result
}

/// Whether some component is measured without noise.
#[inline(always)]
pub(super) fn is_noiseless<T: Real, const M: usize>(noise: &Columns<T, M, M>) -> bool {
    (0..M).any(|index| noise[index][index] == T::zero())
}
