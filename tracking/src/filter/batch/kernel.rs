//! One step of eight filters at once.

#![expect(clippy::needless_range_loop, reason = "indices mirror the matrix formulas")]

use fearless_simd::Simd;
use nalgebra::SVector;

use super::block::{Block, WIDTH};
use crate::{
    MeasurementModel, MotionModel, Real,
    filter::equations,
    lanes::Eight,
    linalg::{Columns, Ldl, Number, mirror, times_transposed, transposed},
    real::real,
};

/// A prediction, an update, or both.
pub(super) struct Step<'a, T, D, H, const M: usize> {
    pub(super) model: &'a D,
    pub(super) dt: Option<T>,
    pub(super) sensor: Option<&'a H>,
    pub(super) measurements: &'a [Option<SVector<T, M>>],
}

/// Writes the step from each of `blocks` to `next`. False if any result needs a closer look.
#[inline(always)]
pub(super) fn run<S: Simd, T: Real, const N: usize, const M: usize>(
    simd: S,
    step: &Step<'_, T, impl MotionModel<T, N>, impl MeasurementModel<T, N, M>, M>,
    blocks: &[Block<T, N>],
    next: &mut [Block<T, N>],
) -> bool {
    let (anywhere, dt) = (SVector::zeros(), step.dt.unwrap_or(T::zero()));
    let transition = step.model.jacobian(&anywhere, dt).data.0;
    let process_noise = step.model.noise(&anywhere, dt).data.0;
    let zero = Eight::<T, S>::load(simd, &[T::zero(); WIDTH]);
    let mut health =
        Health { flaws: zero, least_variance: zero, least_margin: zero.filled(T::one()) };
    for (index, (block, next)) in blocks.iter().zip(next).enumerate() {
        let mut filters = Filters::load(simd, block);
        if step.dt.is_some() {
            filters.mean = apply(&transition, &filters.mean);
            filters.covariance =
                equations::predicted_covariance(&filters.covariance, &transition, &process_noise);
        }
        let mut nis = zero.filled(-T::one());
        if let Some(sensor) = step.sensor {
            let (observation, noise) = (sensor.jacobian(&anywhere).data.0, sensor.noise().data.0);
            let measured = gather(simd, &step.measurements[index * WIDTH..]);
            nis = filters.update(&observation, &noise, measured, &mut health);
        }
        filters.store(next, &mut health);
        nis.store(&mut next.nis);
    }
    (health.flaws + health.least_variance).is_zero()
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
            health.flaws = health.flaws + sum * sum.filled(T::zero());
            health.least_variance = health.least_variance.min(self.covariance[column][column]);
        }
    }

    /// Returns the NIS, or −1 where nothing was measured.
    #[inline(always)]
    fn update<const M: usize>(
        &mut self,
        observation: &Columns<T, M, N>,
        noise: &Columns<T, M, M>,
        (present, mut residual): (Eight<T, S>, [Eight<T, S>; M]),
        health: &mut Health<Eight<T, S>>,
    ) -> Eight<T, S> {
        let expected = apply(observation, &self.mean);
        let (cross, spread) = equations::projected(&self.covariance, observation, noise);
        let factors = Ldl::new(&spread);
        let mut gain = factors.divide(&cross);
        for j in 0..M {
            // A gain of 0 leaves a filter without a measurement as it is.
            residual[j] = (residual[j] - expected[j]) * present;
            for row in 0..N {
                gain[j][row] = gain[j][row] * present;
            }
        }
        self.mean = equations::corrected_mean(self.mean, &gain, &residual);
        self.covariance =
            equations::corrected_covariance(&self.covariance, &cross, &gain, observation, noise);

        let scaled = factors.divide(&transposed(&[residual]));
        let mut nis = present - present.filled(T::one());
        for j in 0..M {
            nis = nis + scaled[j][0] * residual[j];
            let rounding = spread[j][j] * nis.filled(T::default_epsilon() * real(4.0));
            health.least_margin = health.least_margin.min(factors.pivots[j] - rounding);
        }
        nis
    }
}

/// The first eight measurements: 1 where there is one, and their components.
#[inline(always)]
fn gather<S: Simd, T: Real, const M: usize>(
    simd: S,
    measurements: &[Option<SVector<T, M>>],
) -> (Eight<T, S>, [Eight<T, S>; M]) {
    let (mut present, mut values) = ([T::zero(); WIDTH], [[T::zero(); WIDTH]; M]);
    for lane in 0..WIDTH {
        if let Some(Some(measurement)) = measurements.get(lane) {
            present[lane] = T::one();
            for j in 0..M {
                values[j][lane] = measurement.data.0[0][j];
            }
        }
    }
    let present = Eight::<T, S>::load(simd, &present);
    let mut components = [present; M];
    for j in 0..M {
        components[j] = Eight::<T, S>::load(simd, &values[j]);
    }
    (present, components)
}

/// `A·x`.
#[inline(always)]
fn apply<T: Real, V: Number<T>, const N: usize, const M: usize>(
    matrix: &Columns<T, M, N>,
    vector: &[V; N],
) -> [V; M] {
    transposed(&times_transposed(&transposed(&[*vector]), matrix))[0]
}
