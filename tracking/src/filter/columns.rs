//! One Kalman step with each column of the covariance in one or two SIMD vectors.
//!
//! These are the formulas of `equations` for a state of up to [`MAX_ROWS`] numbers. They give up,
//! with nothing changed, on anything out of the ordinary; the scalar path then settles or names it.

#![expect(clippy::needless_range_loop, reason = "indices mirror the matrix formulas")]

use fearless_simd::Simd;
use nalgebra::{SMatrix, SVector};

use crate::{
    Estimate, Innovation, Real,
    lanes::Four,
    linalg::{Columns, Number, mirror, times_vector},
};

pub(super) const MAX_ROWS: usize = 8;

/// Rows 0 to 3 and 4 to 7. The compiler drops the work on a half that is never stored.
type Halves<T, S, const C: usize> = [[Four<T, S>; C]; 2];

#[inline(always)]
pub(super) fn predict<S: Simd, T: Real, const N: usize>(
    simd: S,
    estimate: &mut Estimate<T, N>,
    mean: SVector<T, N>,
    transition: &Columns<T, N, N>,
    noise: &Columns<T, N, N>,
) -> bool {
    // P is symmetric, so F·Pᵀ is F·P.
    let moved = times_transposed(&load(simd, transition), &estimate.covariance.data.0);
    let mut covariance = load(simd, noise);
    add_product(&mut covariance, &moved, transition);
    commit(simd, estimate, mean, &covariance)
}

/// `wrap` is applied to the new mean.
#[inline(always)]
pub(super) fn update<S: Simd, T: Real, const N: usize, const M: usize>(
    simd: S,
    estimate: &mut Estimate<T, N>,
    residual: SVector<T, M>,
    (observation, noise): (&Columns<T, M, N>, &Columns<T, M, M>),
    wrap: impl Fn(SVector<T, N>) -> SVector<T, N>,
) -> Option<Innovation<T, M>> {
    let mut covariance = load(simd, &estimate.covariance.data.0);
    let cross = times_transposed(&covariance, observation);
    let cross_values: Columns<T, N, M> = unload(&cross);
    let mut spread = *noise;
    for column in 0..M {
        let projected = times_vector(observation, &cross_values[column]);
        for row in 0..M {
            spread[column][row] += projected[row];
        }
    }
    mirror(&mut spread);
    let innovation = Innovation::new(residual, SMatrix::from(spread)).ok()?;
    let factors = &innovation.factors;
    let gain = [factors.divide_columns(cross[0]), factors.divide_columns(cross[1])];

    subtract_product(&mut covariance, &gain, &cross_values);
    let mut rounding = times_transposed(&covariance, observation);
    subtract_product(&mut rounding, &gain, noise);
    subtract_product(&mut covariance, &rounding, &unload(&gain));

    let mut mean = load(simd, &estimate.mean.data.0);
    add_product(&mut mean, &gain, &residual.data.0[0].map(|value| [value]));
    let mean = wrap(SVector::from(unload::<S, T, N, 1>(&mean)[0]));
    commit(simd, estimate, mean, &covariance).then_some(innovation)
}

/// Stores the result with its lower triangle mirrored, if it is finite with no negative variance.
#[inline(always)]
fn commit<S: Simd, T: Real, const N: usize>(
    simd: S,
    estimate: &mut Estimate<T, N>,
    mean: SVector<T, N>,
    covariance: &Halves<T, S, N>,
) -> bool {
    let mut values: Columns<T, N, N> = unload(covariance);
    let means = load(simd, &mean.data.0);
    let mut sum = if N > 4 { means[0][0] + means[1][0] } else { means[0][0] };
    let mut sound = true;
    for column in 0..N {
        if column < 4 {
            sum = sum + covariance[0][column];
        }
        if N > 4 {
            sum = sum + covariance[1][column];
        }
        sound &= values[column][column] >= T::zero();
    }
    // Times zero, only NaN and the infinities do not vanish.
    sound &= (sum * sum.filled(T::zero())).is_zero();
    if sound {
        mirror(&mut values);
        store(&means, &mut estimate.mean.data.0);
        store(&load(simd, &values), &mut estimate.covariance.data.0);
    }
    sound
}

#[inline(always)]
fn load<S: Simd, T: Real, const R: usize, const C: usize>(
    simd: S,
    matrix: &Columns<T, R, C>,
) -> Halves<T, S, C> {
    let mut halves = [[Four::<T, S>::load(simd, &[T::zero(); 4]); C]; 2];
    for half in 0..2 {
        for column in 0..C {
            let mut padded = [T::zero(); 4];
            for lane in 0..4 {
                if 4 * half + lane < R {
                    padded[lane] = matrix[column][4 * half + lane];
                }
            }
            halves[half][column] = Four::<T, S>::load(simd, &padded);
        }
    }
    halves
}

/// In whole vectors, so that the next step's loads are served from these stores.
#[inline(always)]
fn store<S: Simd, T: Real, const R: usize, const C: usize>(
    halves: &Halves<T, S, C>,
    matrix: &mut Columns<T, R, C>,
) {
    for column in 0..C {
        for half in 0..2 {
            let rows = (4 * half).min(R)..(4 * half + 4).min(R);
            let values = &halves[half][column].values()[..rows.len()];
            matrix[column][rows].copy_from_slice(values);
        }
    }
}

#[inline(always)]
fn unload<S: Simd, T: Real, const R: usize, const C: usize>(
    halves: &Halves<T, S, C>,
) -> Columns<T, R, C> {
    let mut matrix = [[T::zero(); R]; C];
    for column in 0..C {
        for row in 0..R {
            matrix[column][row] = halves[row / 4][column].values()[row % 4];
        }
    }
    matrix
}

/// `A·Bᵀ`.
#[inline(always)]
fn times_transposed<S: Simd, T: Real, const K: usize, const C: usize>(
    a: &Halves<T, S, K>,
    b: &Columns<T, C, K>,
) -> Halves<T, S, C> {
    // Adding to −0 is exact, so the compiler drops the first addition.
    let mut product = [[a[0][0].filled(-T::zero()); C]; 2];
    add_product(&mut product, a, b);
    product
}

/// `target += A·Bᵀ`.
#[inline(always)]
fn add_product<S: Simd, T: Real, const K: usize, const C: usize>(
    target: &mut Halves<T, S, C>,
    a: &Halves<T, S, K>,
    b: &Columns<T, C, K>,
) {
    for column in 0..C {
        for k in 0..K {
            let factor = a[0][0].filled(b[k][column]);
            target[0][column] = target[0][column].plus_product(a[0][k], factor);
            target[1][column] = target[1][column].plus_product(a[1][k], factor);
        }
    }
}

/// `target −= A·Bᵀ`.
#[inline(always)]
fn subtract_product<S: Simd, T: Real, const K: usize, const C: usize>(
    target: &mut Halves<T, S, C>,
    a: &Halves<T, S, K>,
    b: &Columns<T, C, K>,
) {
    for column in 0..C {
        for k in 0..K {
            let factor = a[0][0].filled(b[k][column]);
            target[0][column] = target[0][column].minus_product(a[0][k], factor);
            target[1][column] = target[1][column].minus_product(a[1][k], factor);
        }
    }
}
