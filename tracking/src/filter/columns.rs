//! One Kalman step with each column of the covariance in a SIMD vector.
//!
//! These are the formulas of `equations` for a state of up to [`WIDTH`] numbers. They give up, with
//! nothing changed, on anything out of the ordinary; the scalar path then settles or names it.

#![expect(clippy::needless_range_loop, reason = "indices mirror the matrix formulas")]

use fearless_simd::Simd;
use nalgebra::{SMatrix, SVector};

use crate::{
    Estimate, Innovation, Real,
    lanes::{Lanes, WIDTH},
    linalg::{Columns, Number, mirror},
};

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
    let (mut covariance, noise) = (times_transposed(&moved, transition), load(simd, noise));
    for column in 0..N {
        covariance[column] = covariance[column] + noise[column];
    }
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
        for row in 0..M {
            let mut sum = observation[0][row] * cross_values[column][0];
            for k in 1..N {
                sum += observation[k][row] * cross_values[column][k];
            }
            spread[column][row] += sum;
        }
    }
    mirror(&mut spread);
    let innovation = Innovation::new(residual, SMatrix::from(spread)).ok()?;
    let gain = innovation.factors.divide_columns(cross);

    subtract(&mut covariance, &times_transposed(&gain, &cross_values));
    let mut rounding = times_transposed(&covariance, observation);
    subtract(&mut rounding, &times_transposed(&gain, noise));
    subtract(&mut covariance, &times_transposed(&rounding, &unload(&gain)));

    let [step] = unload(&times_transposed(&gain, &residual.transpose().data.0));
    let mean = wrap(estimate.mean + SVector::from(step));
    commit(simd, estimate, mean, &covariance).then_some(innovation)
}

/// Stores the result with its lower triangle mirrored, if it is finite with no negative variance.
#[inline(always)]
fn commit<S: Simd, T: Real, const N: usize>(
    simd: S,
    estimate: &mut Estimate<T, N>,
    mean: SVector<T, N>,
    covariance: &[Lanes<T, S>; N],
) -> bool {
    let mut values: Columns<T, N, N> = unload(covariance);
    let [mut sum] = load(simd, &mean.data.0);
    let mut sound = true;
    for column in 0..N {
        sum = sum + covariance[column];
        sound &= values[column][column] >= T::zero();
    }
    // Times zero, only NaN and the infinities do not vanish.
    sound &= (sum * sum.filled(T::zero())).is_zero();
    if sound {
        mirror(&mut values);
        estimate.mean = mean;
        let mirrored = load(simd, &values);
        for column in 0..N {
            estimate.covariance.data.0[column].copy_from_slice(&mirrored[column].values()[..N]);
        }
    }
    sound
}

#[inline(always)]
fn load<S: Simd, T: Real, const R: usize, const C: usize>(
    simd: S,
    matrix: &Columns<T, R, C>,
) -> [Lanes<T, S>; C] {
    let mut columns = [Lanes::load(simd, &[T::zero(); WIDTH]); C];
    for column in 0..C {
        let mut padded = [T::zero(); WIDTH];
        padded[..R.min(WIDTH)].copy_from_slice(&matrix[column][..R.min(WIDTH)]);
        columns[column] = Lanes::load(simd, &padded);
    }
    columns
}

#[inline(always)]
fn unload<S: Simd, T: Real, const R: usize, const C: usize>(
    columns: &[Lanes<T, S>; C],
) -> Columns<T, R, C> {
    let mut matrix = [[T::zero(); R]; C];
    for column in 0..C {
        for row in 0..R {
            matrix[column][row] = columns[column].values()[row];
        }
    }
    matrix
}

/// `A·Bᵀ`.
#[inline(always)]
fn times_transposed<S: Simd, T: Real, const K: usize, const C: usize>(
    a: &[Lanes<T, S>; K],
    b: &Columns<T, C, K>,
) -> [Lanes<T, S>; C] {
    let mut product = [a[0]; C];
    for column in 0..C {
        product[column] = a[0] * a[0].filled(b[0][column]);
        for k in 1..K {
            product[column] = product[column] + a[k] * a[k].filled(b[k][column]);
        }
    }
    product
}

#[inline(always)]
fn subtract<S: Simd, T: Real, const C: usize>(
    target: &mut [Lanes<T, S>; C],
    amount: &[Lanes<T, S>; C],
) {
    for column in 0..C {
        target[column] = target[column] - amount[column];
    }
}
