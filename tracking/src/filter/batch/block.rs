//! Eight filters stored side by side, so that each arithmetic step is one SIMD instruction.

use core::ops::{Add, Mul, Sub};

use nalgebra::{SMatrix, SVector};

use crate::{
    Estimate, Real,
    filter::equations,
    linalg::{Columns, Ldl, Number, times_transposed, transposed},
    real::real,
};

pub(super) const WIDTH: usize = 8;

#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(super) struct Lanes<T>(pub(super) [T; WIDTH]);

impl<T: Real> Lanes<T> {
    #[inline(always)]
    fn zip(mut self, other: Self, combine: impl Fn(T, T) -> T) -> Self {
        for lane in 0..WIDTH {
            self.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }
}

macro_rules! lanewise {
    ($($operator:ident $method:ident),*) => {$(
        impl<T: Real> $operator for Lanes<T> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, T::$method)
            }
        }
    )*};
}

lanewise!(Add add, Sub sub, Mul mul);

impl<T: Real> Number<T> for Lanes<T> {
    #[inline(always)]
    fn splat(value: T) -> Self {
        Self([value; WIDTH])
    }

    #[inline(always)]
    fn reciprocal(self) -> Self {
        Self::splat(T::one()).zip(self, T::div)
    }
}

/// A linear map and the noise added after it: `F` and `Q`, or `H` and `R`.
pub(super) type Matrices<T, const N: usize, const M: usize> = (Columns<T, M, N>, Columns<T, M, M>);

#[derive(Clone, Copy, Debug)]
pub(super) struct Block<T, const N: usize> {
    mean: [Lanes<T>; N],
    covariance: Columns<Lanes<T>, N, N>,
    /// Of the latest step; negative where there was no measurement.
    pub(super) nis: Lanes<T>,
}

impl<T: Real, const N: usize> Block<T, N> {
    pub(super) fn zeros() -> Self {
        let zero = Lanes::splat(T::zero());
        Self { mean: [zero; N], covariance: [[zero; N]; N], nis: Lanes::splat(-T::one()) }
    }

    pub(super) fn get(&self, lane: usize) -> Estimate<T, N> {
        Estimate {
            mean: SVector::from_fn(|row, _| self.mean[row].0[lane]),
            covariance: SMatrix::from_fn(|row, column| self.covariance[column][row].0[lane]),
        }
    }

    pub(super) fn set(&mut self, lane: usize, estimate: &Estimate<T, N>, nis: Option<T>) {
        let values = estimate.mean.iter().chain(&estimate.covariance);
        for (lanes, &value) in
            self.mean.iter_mut().chain(self.covariance.as_flattened_mut()).zip(values)
        {
            lanes.0[lane] = value;
        }
        self.nis.0[lane] = nis.unwrap_or(-T::one());
    }

    #[inline(always)]
    pub(super) fn predicted(&self, (transition, noise): &Matrices<T, N, N>) -> Self {
        Self {
            mean: apply(transition, &self.mean),
            covariance: equations::predicted_covariance(&self.covariance, transition, noise),
            nis: Lanes::splat(-T::one()),
        }
    }

    /// Also returns a margin that is above 0 where the innovation covariance was sound.
    #[inline(always)]
    pub(super) fn updated<const M: usize>(
        &self,
        (observation, noise): &Matrices<T, N, M>,
        measurements: &[Option<SVector<T, M>>; WIDTH],
    ) -> (Self, Lanes<T>) {
        let (zero, one) = (Lanes::splat(T::zero()), Lanes::splat(T::one()));
        let (mut present, mut residual) = (zero, [zero; M]);
        for (lane, measurement) in measurements.iter().enumerate() {
            if let Some(measurement) = measurement {
                present.0[lane] = T::one();
                for (lanes, &value) in residual.iter_mut().zip(&measurement.data.0[0]) {
                    lanes.0[lane] = value;
                }
            }
        }
        let expected = apply(observation, &self.mean);
        for (residual, expected) in residual.iter_mut().zip(expected) {
            *residual = (*residual - expected) * present;
        }

        let (cross, spread) = equations::projected(&self.covariance, observation, noise);
        let factors = Ldl::new(&spread);
        // A gain of 0 leaves a filter without a measurement as it is.
        let mut gain = factors.divide(&cross);
        for lanes in gain.as_flattened_mut() {
            *lanes = *lanes * present;
        }
        let scaled = factors.divide(&transposed(&[residual]));
        let (mut nis, mut margin) = (present - one, one);
        for j in 0..M {
            nis = nis + scaled[j][0] * residual[j];
            let rounding = spread[j][j] * Lanes::splat(T::default_epsilon() * real(4.0));
            margin = margin.min(factors.pivots[j] - rounding);
        }
        let mean = equations::corrected_mean(self.mean, &gain, &residual);
        let covariance =
            equations::corrected_covariance(&self.covariance, &cross, &gain, observation, noise);
        (Self { mean, covariance, nis }, margin)
    }

    /// Whether every number is finite, no variance is negative, and every `margin` is above 0.
    #[inline(always)]
    pub(super) fn is_sound(&self, margin: Lanes<T>) -> bool {
        let mut total = Lanes::splat(T::zero());
        let mut least = total;
        for (index, column) in self.covariance.iter().enumerate() {
            least = least.min(column[index]);
            let mut sum = self.mean[index];
            for (row, &lanes) in column.iter().enumerate() {
                if row >= index {
                    sum = sum + lanes;
                }
            }
            total = total + sum;
        }
        // Times zero, only NaN and the infinities do not vanish.
        let flaw = least + total * Lanes::splat(T::zero());
        let mut sound = true;
        for lane in 0..WIDTH {
            sound &= (flaw.0[lane] == T::zero()) & (margin.0[lane] > T::zero());
        }
        sound
    }
}

/// `A·x`.
#[inline(always)]
fn apply<T: Real, const N: usize, const M: usize>(
    matrix: &Columns<T, M, N>,
    vector: &[Lanes<T>; N],
) -> [Lanes<T>; M] {
    transposed(&times_transposed(&transposed(&[*vector]), matrix))[0]
}
