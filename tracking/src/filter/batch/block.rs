//! Eight filters stored side by side.

use nalgebra::{SMatrix, SVector};

use crate::{Estimate, Real, linalg::Columns};

pub(super) const WIDTH: usize = 8;

#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub(super) struct Block<T, const N: usize> {
    pub(super) mean: [[T; WIDTH]; N],
    /// Only the lower triangle is read and written, which nearly halves the memory traffic.
    pub(super) covariance: Columns<[T; WIDTH], N, N>,
    /// Of the latest step; negative where there was no measurement.
    pub(super) nis: [T; WIDTH],
}

impl<T: Real, const N: usize> Block<T, N> {
    pub(super) fn zeros() -> Self {
        let zero = [T::zero(); WIDTH];
        Self { mean: [zero; N], covariance: [[zero; N]; N], nis: [-T::one(); WIDTH] }
    }

    pub(super) fn get(&self, lane: usize) -> Estimate<T, N> {
        Estimate {
            mean: SVector::from_fn(|row, _| self.mean[row][lane]),
            covariance: SMatrix::from_fn(|i, j| self.covariance[i.min(j)][i.max(j)][lane]),
        }
    }

    pub(super) fn set(&mut self, lane: usize, estimate: &Estimate<T, N>, nis: Option<T>) {
        let slots = self.mean.iter_mut().chain(self.covariance.as_flattened_mut());
        for (lanes, &value) in slots.zip(estimate.mean.iter().chain(&estimate.covariance)) {
            lanes[lane] = value;
        }
        self.nis[lane] = nis.unwrap_or(-T::one());
    }
}
