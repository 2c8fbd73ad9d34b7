//! Kalman's covariance equations, written once for a single filter and for a SIMD lane of them.

use crate::{
    Real,
    linalg::{
        Columns, Entry, Number, add, determinant, mirror, subtract_outer, times_transposed,
        transposed,
    },
    real::real,
};

/// `F·P·Fᵀ + Q`.
#[inline(always)]
pub(super) fn predicted_covariance<T: Real, V: Number<T>, const N: usize>(
    covariance: &Columns<V, N, N>,
    transition: &Columns<impl Entry<T>, N, N>,
    noise: &Columns<T, N, N>,
) -> Columns<V, N, N> {
    projected(covariance, transition, noise).1
}

/// `P·Hᵀ` and `H·P·Hᵀ + R`.
#[inline(always)]
pub(super) fn projected<T: Real, V: Number<T>, const N: usize, const M: usize>(
    covariance: &Columns<V, N, N>,
    observation: &Columns<impl Entry<T>, M, N>,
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
    observation: &Columns<impl Entry<T>, M, N>,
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

/// The greatest product of the innovation's variances at which an update is *mild*: it shrinks no
/// variance by more than about ε^(-1/3), so `P − K·H·P` keeps two thirds of its digits and Joseph's
/// form has nothing to mend. Every eigenvalue of `R⁻¹·S` is at least 1, so the product bounds the
/// greatest. Zero, which no product is under, if `R` is nearly singular or out of scale.
#[inline(always)]
pub(super) fn mild_limit<T: Real, const M: usize>(noise: &Columns<T, M, M>) -> T {
    let shrinkage = real(if size_of::<T>() == 4 { 200.0 } else { 1e5 });
    let volume: T = determinant(noise);
    let moderate = volume > real(1e-30) && volume < real(1e30);
    if moderate { volume * shrinkage } else { T::zero() }
}

#[inline(always)]
pub(super) fn diagonal_product<T, V: Number<T>, const M: usize>(matrix: &Columns<V, M, M>) -> V {
    let mut product = matrix[0][0];
    for (j, column) in matrix.iter().enumerate().skip(1) {
        product = product * column[j];
    }
    product
}

/// Whether some component is measured without noise.
#[inline(always)]
pub(super) fn is_noiseless<T: Real, const M: usize>(noise: &Columns<T, M, M>) -> bool {
    (0..M).any(|index| noise[index][index] == T::zero())
}
