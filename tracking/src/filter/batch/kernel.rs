//! One step of eight filters at once.

#![expect(clippy::needless_range_loop, reason = "indices mirror the matrix formulas")]

use fearless_simd::{Simd, dispatch};
use nalgebra::SVector;

use super::block::{Block, WIDTH};
use super::model::{self, Matrices};
use crate::{
    Real,
    filter::equations,
    lanes::{Eight, level},
    linalg::{Columns, Ldl, Number, mirror, times_transposed, transposed},
    real::real,
};

/// Blocks whose measurements are gathered together, well before they are loaded as vectors.
const STRETCH: usize = 8;

/// Writes the step from each of `blocks` to `next`. False if any result needs a closer look.
pub(super) fn run<T: Real, const N: usize, const M: usize, const UPDATES: bool>(
    matrices: &Matrices<T, N, M>,
    measurements: &[Option<SVector<T, M>>],
    blocks: &[Block<T, N>],
    next: &mut [Block<T, N>],
) -> bool {
    if matrices.is_kinematic() {
        dispatch!(level(), simd => {
            run_with::<_, T, N, M, UPDATES, true>(simd, matrices, measurements, blocks, next)
        })
    } else {
        dispatch!(level(), simd => {
            run_with::<_, T, N, M, UPDATES, false>(simd, matrices, measurements, blocks, next)
        })
    }
}

#[inline(always)]
fn run_with<
    S: Simd,
    T: Real,
    const N: usize,
    const M: usize,
    const UPDATES: bool,
    const KINEMATIC: bool,
>(
    simd: S,
    matrices: &Matrices<T, N, M>,
    measurements: &[Option<SVector<T, M>>],
    blocks: &[Block<T, N>],
    next: &mut [Block<T, N>],
) -> bool {
    let zero = Eight::<T, S>::load(simd, &[T::zero(); WIDTH]);
    let mut health =
        Health { flaws: zero, least_variance: zero, least_margin: zero.filled(T::one()) };
    let mut readings = [Readings::none(); STRETCH];
    let mut measurements = measurements.chunks(STRETCH * WIDTH);
    for (blocks, next) in blocks.chunks(STRETCH).zip(next.chunks_mut(STRETCH)) {
        if let Some(measurements) = measurements.next() {
            gather(measurements, &mut readings);
        }
        for ((block, next), readings) in blocks.iter().zip(next).zip(&readings) {
            let mut filters = Filters::load(simd, block);
            if let Some((transition, noise)) = &matrices.motion {
                let transition = model::transition::<T, N, M, KINEMATIC>(transition);
                filters.mean = apply(&transition, &filters.mean);
                filters.covariance =
                    equations::predicted_covariance(&filters.covariance, &transition, noise);
            }
            let mut nis = zero.filled(-T::one());
            if UPDATES && let Some((observation, noise)) = &matrices.sensor {
                let observation = model::observation::<T, N, M, KINEMATIC>(observation);
                let noise = (noise, matrices.mild_limit);
                nis = filters.update(&observation, noise, readings.load(simd), &mut health);
            }
            filters.store(next, &mut health);
            nis.store(&mut next.nis);
        }
    }
    (health.flaws + health.least_variance).is_non_negative()
        && health.least_margin.values().iter().all(|&margin| margin > T::zero())
}

struct Health<V> {
    /// The sum of every result times zero: only NaN and the infinities do not vanish.
    flaws: V,
    least_variance: V,
    /// By how much the innovation covariance's pivots exceed rounding.
    least_margin: V,
}

struct Filters<T: Real, S: Simd, const N: usize> {
    mean: [Eight<T, S>; N],
    covariance: Columns<Eight<T, S>, N, N>,
}

impl<T: Real, S: Simd, const N: usize> Filters<T, S, N> {
    #[inline(always)]
    fn load(simd: S, block: &Block<T, N>) -> Self {
        let zero = Eight::<T, S>::load(simd, &[T::zero(); WIDTH]);
        let (mut mean, mut covariance) = ([zero; N], [[zero; N]; N]);
        for column in 0..N {
            mean[column] = Eight::<T, S>::load(simd, &block.mean[column]);
            for row in 0..N {
                if row >= column {
                    covariance[column][row] =
                        Eight::<T, S>::load(simd, &block.covariance[column][row]);
                }
            }
        }
        mirror(&mut covariance);
        Self { mean, covariance }
    }

    #[inline(always)]
    fn store(&self, block: &mut Block<T, N>, health: &mut Health<Eight<T, S>>) {
        for column in 0..N {
            let mut sum = self.mean[column];
            sum.store(&mut block.mean[column]);
            for row in 0..N {
                if row >= column {
                    self.covariance[column][row].store(&mut block.covariance[column][row]);
                    sum = sum + self.covariance[column][row];
                }
            }
            health.flaws = health.flaws.plus_product(sum, sum.filled(T::zero()));
            health.least_variance = health.least_variance.min(self.covariance[column][column]);
        }
    }

    /// Returns the NIS, or −1 where nothing was measured.
    #[inline(always)]
    fn update<const M: usize>(
        &mut self,
        observation: &Columns<Option<T>, M, N>,
        (noise, mild_limit): (&Columns<T, M, M>, T),
        (present, mut residual): (Eight<T, S>, [Eight<T, S>; M]),
        health: &mut Health<Eight<T, S>>,
    ) -> Eight<T, S> {
        let expected = apply(observation, &self.mean);
        let (cross, spread) = equations::projected(&self.covariance, observation, noise);
        for j in 0..M {
            residual[j] = (residual[j] - expected[j]) * present;
        }
        let slack = present.filled(mild_limit) - equations::diagonal_product(&spread);
        let factors = if slack.is_non_negative() {
            let factors = Ldl::of_moderate(&spread);
            self.update_mildly(&factors, &cross, present, &residual);
            factors
        } else {
            let factors = Ldl::new(&spread);
            let mut gain = factors.divide(&cross);
            // A gain of 0 leaves a filter without a measurement as it is.
            for gain in gain.as_flattened_mut() {
                *gain = *gain * present;
            }
            self.mean = equations::corrected_mean(self.mean, &gain, &residual);
            self.covariance = equations::corrected_covariance(
                &self.covariance,
                &cross,
                &gain,
                observation,
                noise,
            );
            factors
        };

        let surprises = factors.decorrelate(residual, |lanes| lanes);
        let mut nis = present - present.filled(T::one());
        for j in 0..M {
            nis = nis.plus_product(surprises[j] * surprises[j], factors.inverse_pivots[j]);
            let rounding = spread[j][j] * nis.filled(T::default_epsilon() * real(4.0));
            health.least_margin = health.least_margin.min(factors.pivots[j] - rounding);
        }
        nis
    }

    /// `P − K·H·P`, for a [mild](equations::mild_limit) update.
    #[inline(always)]
    fn update_mildly<const M: usize>(
        &mut self,
        factors: &Ldl<Eight<T, S>, M>,
        cross: &Columns<Eight<T, S>, N, M>,
        present: Eight<T, S>,
        residual: &[Eight<T, S>; M],
    ) {
        let surprises = factors.decorrelate(*residual, |lanes| lanes);
        let mut parts = transposed(cross);
        for row in 0..N {
            parts[row] = factors.decorrelate(parts[row], |lanes| lanes);
        }
        for j in 0..M {
            let weight = factors.inverse_pivots[j] * present;
            for column in 0..N {
                let gain = parts[column][j] * weight;
                self.mean[column] = self.mean[column].plus_product(gain, surprises[j]);
                for row in 0..N {
                    let entry = &mut self.covariance[column][row];
                    *entry = entry.minus_product(gain, parts[row][j]);
                }
            }
        }
    }
}

/// The measurements of one block.
#[derive(Clone, Copy)]
struct Readings<T, const M: usize> {
    /// 1 where there is one, and 0 where there is none.
    present: [T; WIDTH],
    values: [[T; WIDTH]; M],
}

impl<T: Real, const M: usize> Readings<T, M> {
    fn none() -> Self {
        Self { present: [T::zero(); WIDTH], values: [[T::zero(); WIDTH]; M] }
    }

    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> (Eight<T, S>, [Eight<T, S>; M]) {
        let present = Eight::<T, S>::load(simd, &self.present);
        let mut values = [present; M];
        for j in 0..M {
            values[j] = Eight::<T, S>::load(simd, &self.values[j]);
        }
        (present, values)
    }
}

#[inline(never)]
fn gather<T: Real, const M: usize>(
    measurements: &[Option<SVector<T, M>>],
    readings: &mut [Readings<T, M>; STRETCH],
) {
    let (whole, rest) = measurements.as_chunks::<WIDTH>();
    let mut last = [None; WIDTH];
    last[..rest.len()].copy_from_slice(rest);
    for (measurements, readings) in whole.iter().chain([&last]).zip(readings) {
        for lane in 0..WIDTH {
            readings.present[lane] =
                if measurements[lane].is_some() { T::one() } else { T::zero() };
            let values = measurements[lane].map_or([T::zero(); M], |values| values.data.0[0]);
            for j in 0..M {
                readings.values[j][lane] = values[j];
            }
        }
    }
}

/// `A·x`.
#[inline(always)]
fn apply<T: Real, V: Number<T>, const N: usize, const M: usize>(
    matrix: &Columns<Option<T>, M, N>,
    vector: &[V; N],
) -> [V; M] {
    transposed(&times_transposed(&transposed(&[*vector]), matrix))[0]
}
