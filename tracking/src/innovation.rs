use nalgebra::{SMatrix, SVector};

use crate::{Error, Real, linalg::Ldl, real::real};

/// How a measurement of `M` numbers differs from what the filter expected.
#[derive(Clone, Copy, Debug)]
pub struct Innovation<T, const M: usize> {
    residual: SVector<T, M>,
    covariance: SMatrix<T, M, M>,
    pub(crate) factors: Ldl<T, M>,
}

impl<T: Real, const M: usize> Innovation<T, M> {
    #[inline(always)]
    pub(crate) fn new(
        residual: SVector<T, M>,
        covariance: SMatrix<T, M, M>,
    ) -> Result<Self, Error> {
        crate::check::finite("expected measurement", &residual)?;
        match Ldl::positive(&covariance) {
            Some(factors) => Ok(Self { residual, covariance, factors }),
            None => Err(Error::Singular { name: "innovation covariance" }),
        }
    }

    #[inline(always)]
    pub(crate) fn factored(
        residual: SVector<T, M>,
        covariance: SMatrix<T, M, M>,
        factors: Ldl<T, M>,
    ) -> Self {
        Self { residual, covariance, factors }
    }

    /// `y`: measured minus expected, with angles wrapped into (−π, π].
    pub fn residual(&self) -> &SVector<T, M> {
        &self.residual
    }

    /// `S`: the covariance of the residual, measurement noise included.
    pub fn covariance(&self) -> &SMatrix<T, M, M> {
        &self.covariance
    }

    /// The normalised innovation squared, `yᵀ·S⁻¹·y`: the squared Mahalanobis distance.
    ///
    /// It follows χ² with `M` degrees of freedom when the models are right.
    #[inline]
    pub fn nis(&self) -> T {
        self.factors.squared_distance(&self.residual)
    }

    /// The natural logarithm of the Gaussian density of the residual.
    pub fn log_likelihood(&self) -> T {
        let dimensions = T::two_pi().ln() * real(M as f64);
        (self.nis() + self.factors.log_determinant() + dimensions) * real(-0.5)
    }

    /// The Gaussian density of the residual. It underflows to 0 for a far outlier.
    pub fn likelihood(&self) -> T {
        self.log_likelihood().exp()
    }
}
