//! One Kalman step with each column of the covariance in one or two SIMD vectors.
//!
//! These are the formulas of `equations` for a state of up to [`MAX_ROWS`] numbers. They give up,
//! with nothing changed, on anything out of the ordinary; the scalar path then settles or names it.

use fearless_simd::Simd;
use nalgebra::{SMatrix, SVector};

use super::equations;
use crate::{
    Estimate, Innovation, Real,
    lanes::Four,
    linalg::{Columns, Ldl, Number, add, mirror, transposed},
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
    commit(simd, estimate, mean, &mirrored(&covariance))
}

/// Takes only a [mild](equations::mild_limit) update. `wrap` is applied to the new mean.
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
    let mut spread =
        unload(&times_transposed(&load(simd, observation), &transposed(&cross_values)));
    add(&mut spread, noise);
    mirror(&mut spread);
    let is_mild = equations::diagonal_product::<T, T, M>(&spread) < equations::mild_limit(noise);
    let factors = Ldl::of_moderate(&spread);
    if !factors.pivots.iter().fold(is_mild, |sound, &pivot| sound & (pivot > T::zero())) {
        return None;
    }

    let parts = [
        factors.decorrelate(
            cross[0],
            #[inline(always)]
            |value| cross[0][0].filled(value),
        ),
        factors.decorrelate(
            cross[1],
            #[inline(always)]
            |value| cross[0][0].filled(value),
        ),
    ];
    let values: Columns<T, N, M> = unload(&parts);
    let surprises = factors.decorrelate::<T, T>(residual.data.0[0], |value| value);
    let mut mean = load(simd, &estimate.mean.data.0);
    for j in 0..M {
        let (weight, surprise) = (factors.inverse_pivots[j], surprises[j]);
        for half in 0..2 {
            let part = parts[half][j];
            mean[half][0] = mean[half][0].plus_product(part, part.filled(surprise * weight));
            for column in 0..N {
                // Both triangles round alike, so there is nothing to mirror.
                let outer = part * part.filled(values[j][column]);
                covariance[half][column] =
                    covariance[half][column].minus_product(outer, part.filled(weight));
            }
        }
    }
    let mean = wrap(SVector::from(unload::<S, T, N, 1>(&mean)[0]));
    let innovation = Innovation::factored(residual, SMatrix::from(spread), factors);
    commit(simd, estimate, mean, &covariance).then_some(innovation)
}

/// Stores the result if it is finite with no negative variance.
#[inline(always)]
fn commit<S: Simd, T: Real, const N: usize>(
    simd: S,
    estimate: &mut Estimate<T, N>,
    mean: SVector<T, N>,
    covariance: &Halves<T, S, N>,
) -> bool {
    let mean = load(simd, &mean.data.0);
    let zero = mean[0][0].filled(T::zero());
    let (mut sums, mut variances) = ([mean[0][0], mean[1][0]], [zero; 2]);
    for column in (0..N).rev() {
        sums = [sums[0] + covariance[0][column], sums[1] + covariance[1][column]];
        let half = column / 4;
        variances[half] = variances[half].after(column % 4 + 1, covariance[half][column]);
    }
    // Times zero, only NaN and the infinities do not vanish.
    let sound = variances[0].plus_product(sums[0], zero).is_non_negative()
        && (N <= 4 || variances[1].plus_product(sums[1], zero).is_non_negative());
    if sound {
        store(&mean, &mut estimate.mean.data.0);
        store(covariance, &mut estimate.covariance.data.0);
    }
    sound
}

/// With the lower triangle copied over the upper one.
#[inline(always)]
fn mirrored<S: Simd, T: Real, const N: usize>(matrix: &Halves<T, S, N>) -> Halves<T, S, N> {
    let mut result = *matrix;
    mirror_block::<S, T, N, 0, 0>(matrix, &mut result);
    mirror_block::<S, T, N, 1, 0>(matrix, &mut result);
    mirror_block::<S, T, N, 1, 1>(matrix, &mut result);
    result
}

/// Transposes the 4 × 4 block at half `HALF` of the four columns from `4·BLOCK`.
#[inline(always)]
fn mirror_block<S: Simd, T: Real, const N: usize, const HALF: usize, const BLOCK: usize>(
    matrix: &Halves<T, S, N>,
    result: &mut Halves<T, S, N>,
) {
    let mut columns = [matrix[0][0].filled(T::zero()); 4];
    for column in 0..4 {
        if 4 * BLOCK + column < N {
            columns[column] = matrix[HALF][4 * BLOCK + column];
        }
    }
    let ([a, b], [c, d]) = (columns[0].zipped(columns[2]), columns[1].zipped(columns[3]));
    let rows = [a.zipped(c), b.zipped(d)];
    for row in 0..4 {
        if 4 * HALF + row < N {
            let above = if HALF == BLOCK { row } else { 4 };
            let column = &mut result[BLOCK][4 * HALF + row];
            *column = column.after(above, rows[row / 2][row % 2]);
        }
    }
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
            let (vector, rows) = (halves[half][column], &mut matrix[column][(4 * half).min(R)..]);
            match rows.first_chunk_mut() {
                Some(rows) => vector.store(rows),
                None => rows.copy_from_slice(&vector.values()[..rows.len()]),
            }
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
        // Two sums side by side, since a step's time is the length of its chain of operations.
        let mut odd = [a[0][0].filled(-T::zero()); 2];
        let mut even = [target[0][column], target[1][column]];
        for k in 0..K {
            let factor = a[0][0].filled(b[k][column]);
            let sums = if k % 2 == 0 { &mut even } else { &mut odd };
            *sums = [sums[0].plus_product(a[0][k], factor), sums[1].plus_product(a[1][k], factor)];
        }
        (target[0][column], target[1][column]) = (even[0] + odd[0], even[1] + odd[1]);
    }
}
