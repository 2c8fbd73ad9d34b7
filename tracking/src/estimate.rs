use nalgebra::{SMatrix, SVector};

use crate::{Error, Real, check, linalg::Columns, real::real};

/// A Gaussian belief about a state of `N` numbers.
///
/// With the `serde` feature this is the stored form of a filter: `version`, `mean`, and
/// `covariance` as a list of rows. It is checked on load as in [`Estimate::new`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate<T, const N: usize> {
    pub(crate) mean: SVector<T, N>,
    pub(crate) covariance: SMatrix<T, N, N>,
}

impl<T: Real, const N: usize> Estimate<T, N> {
    /// A belief with this mean and covariance. A variance of zero means "known exactly".
    ///
    /// # Errors
    /// A number is not finite, or `covariance` is not symmetric and positive semi-definite.
    pub fn new(mean: SVector<T, N>, covariance: SMatrix<T, N, N>) -> Result<Self, Error> {
        check::finite("mean", &mean)?;
        Ok(Self { mean, covariance: check::covariance("covariance", &covariance)? })
    }

    /// A belief whose components are independent, with these standard deviations.
    ///
    /// # Errors
    /// A number is not finite, or a standard deviation is negative.
    pub fn from_std(mean: [T; N], std: [T; N]) -> Result<Self, Error> {
        std.iter().try_for_each(|&value| check::non_negative("std", value))?;
        Self::new(mean.into(), SMatrix::from_diagonal(&std.map(|value| value * value).into()))
    }

    /// The most likely state.
    pub fn mean(&self) -> &SVector<T, N> {
        &self.mean
    }

    /// The covariance of the state; exactly symmetric.
    pub fn covariance(&self) -> &SMatrix<T, N, N> {
        &self.covariance
    }

    /// Takes on the result of a step, unless it overflowed or has a negative variance. Only the
    /// lower triangle of `covariance` is read.
    ///
    /// `noiseless` says that a measurement without noise may have fixed some components.
    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "these loops unroll; iterators here do not")]
    pub(crate) fn accept(
        &mut self,
        mean: SVector<T, N>,
        covariance: Columns<T, N, N>,
        noiseless: bool,
    ) -> Result<(), Error> {
        // One sum finds any NaN or infinity; the slow path then says which.
        let (mut total, mut ordinary) = (-T::zero(), !noiseless);
        for column in 0..N {
            ordinary &= covariance[column][column] >= T::zero();
            let mut sum = mean.data.0[0][column];
            for row in 0..N {
                if row >= column {
                    sum += covariance[column][row];
                }
            }
            total += sum;
        }
        if ordinary && total.is_finite() {
            self.write(&mean, &covariance);
        } else {
            let mut doubtful = *self;
            doubtful.write(&mean, &covariance);
            *self = doubtful.settled(self.covariance.diagonal())?;
        }
        Ok(())
    }

    /// Number by number, so that a result goes from registers to here without a copy between.
    #[inline(always)]
    fn write(&mut self, mean: &SVector<T, N>, covariance: &Columns<T, N, N>) {
        for column in 0..N {
            self.mean.data.0[0][column] = mean.data.0[0][column];
            for row in 0..N {
                self.covariance.data.0[column][row] = covariance[column.min(row)][column.max(row)];
            }
        }
    }

    /// Zeroes variances that are only rounding, which a later update would divide by.
    #[cold]
    fn settled(mut self, previous_variances: SVector<T, N>) -> Result<Self, Error> {
        check::finite("new mean", &self.mean)?;
        check::finite("new covariance", &self.covariance)?;
        for index in 0..N {
            let rounding = previous_variances[index] * T::default_epsilon() * real(16.0);
            let variance = self.covariance[(index, index)];
            if variance < -rounding {
                return Err(Error::NotCovariance { name: "new covariance" });
            } else if variance <= rounding {
                self.covariance.fill_row(index, T::zero());
                self.covariance.fill_column(index, T::zero());
            }
        }
        Ok(self)
    }
}
