use nalgebra::{SMatrix, SVector};

use super::{Filter, equations};
use crate::{
    Error, Estimate, Innovation, MeasurementModel, MotionModel, Real, check, linalg,
    real::{real, wrapped},
};

/// Where an [`UnscentedKalmanFilter`] puts its `2·N + 1` scaled sigma points: at the mean, and at
/// `±α·√(N + κ)` times each column of the covariance's Cholesky factor.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct UnscentedConfig {
    /// The spread α, above 0 and at most 1. Default 1. Rounding in the mean grows with 1/α², so
    /// the popular 0.001 needs `f64` and a state near the origin.
    pub alpha: f64,
    /// The extra weight β of the centre in the covariance, at least 0. Default 2, which is best
    /// for a Gaussian. With β ≥ α² the covariance cannot turn negative.
    pub beta: f64,
    /// The secondary spread κ, above −N. Default 0.
    pub kappa: f64,
}

impl Default for UnscentedConfig {
    fn default() -> Self {
        Self { alpha: 1.0, beta: 2.0, kappa: 0.0 }
    }
}

/// The unscented Kalman filter: it passes sigma points through the models, and needs no Jacobians.
///
/// Source: *Mapping of Static and Dynamic Obstacle for Unmanned Ground Vehicle* (Istanbul Technical
/// University), section 2.2.3. The points are drawn afresh for each update, so that they carry the
/// process noise and a linear model gives exactly the Kalman filter.
///
/// Angles are averaged as differences from the centre point. Where an angle is so uncertain that a
/// point would lie more than 2.5 rad out, α is lowered for that step, since a point past the half
/// turn would pull the wrong way.
#[derive(Clone, Debug, PartialEq)]
pub struct UnscentedKalmanFilter<T, D, const N: usize> {
    model: D,
    estimate: Estimate<T, N>,
    /// `α·√(N + κ)`.
    spread: T,
    /// `1/(N + κ)`, which turns a squared spread into α².
    alpha_scale: T,
    beta: T,
}

/// A belief after a function: its covariance is `slope·slopeᵀ + curvature`.
struct Transformed<T, const N: usize, const M: usize> {
    /// The Cholesky factor of the belief before.
    root: SMatrix<T, N, N>,
    mean: SVector<T, M>,
    /// The change in the output along each column of `root`.
    slope: SMatrix<T, M, N>,
    /// The covariance that a straight line through the points leaves out.
    curvature: SMatrix<T, M, M>,
}

impl<T: Real, D: MotionModel<T, N>, const N: usize> UnscentedKalmanFilter<T, D, N> {
    /// A filter that starts from `estimate` and predicts with `model`.
    ///
    /// # Errors
    /// A setting is outside its range, or α is so small that `T` keeps no digit of the mean.
    pub fn new(model: D, estimate: Estimate<T, N>, config: UnscentedConfig) -> Result<Self, Error> {
        let UnscentedConfig { alpha, beta, kappa } = config;
        check::parameter("alpha", alpha, alpha > 0.0 && alpha <= 1.0, "above 0 and at most 1")?;
        let resolved = real::<T>(alpha * alpha) > T::default_epsilon() * real(500.0);
        check::parameter("alpha", alpha, resolved, "at least 0.01 in f32 and 1e-6 in f64")?;
        check::non_negative("beta", beta)?;
        check::parameter("kappa", kappa, kappa > -(N as f64), "above minus the size of the state")?;
        let size: T = real(N as f64 + kappa);
        let spread = real::<T>(alpha) * size.sqrt();
        Ok(Self { model, estimate, spread, alpha_scale: size.recip(), beta: real(beta) })
    }

    /// The motion model, to change between steps.
    pub fn model_mut(&mut self) -> &mut D {
        &mut self.model
    }

    #[inline(always)]
    fn transform<const M: usize>(
        &self,
        function: impl Fn(&SVector<T, N>) -> SVector<T, M>,
        is_angle: impl Fn(usize) -> bool,
    ) -> Result<Transformed<T, N, M>, Error> {
        let Estimate { mean, covariance } = &self.estimate;
        let root =
            linalg::square_root(covariance).ok_or(Error::NotCovariance { name: "covariance" })?;
        let spread = (0..N)
            .filter(|&index| self.model.is_angle(index))
            .fold(self.spread, |spread, index| spread.min(real::<T>(2.5) / root.row(index).amax()));
        let half_inverse = real::<T>(0.5) / spread;

        let center = function(mean);
        let (mut slope, mut bend) = (SMatrix::<T, M, N>::zeros(), SMatrix::<T, M, N>::zeros());
        let mut shift = SVector::<T, M>::zeros();
        for index in 0..N {
            let step = SVector::from(root.data.0[index]) * spread;
            let above = wrapped(function(&(mean + step)) - center, &is_angle);
            let below = wrapped(function(&(mean - step)) - center, &is_angle);
            let bent = (above + below) * half_inverse;
            slope.data.0[index] = ((above - below) * half_inverse).into();
            bend.data.0[index] = bent.into();
            shift += bent;
        }
        shift *= half_inverse + half_inverse;
        let weighted = shift * (self.beta - spread * spread * self.alpha_scale);
        let curvature = outer(&bend, &bend) + outer(&weighted, &shift);
        Ok(Transformed { root, mean: center + shift, slope, curvature })
    }

    /// The transform by a sensor, with its noise added to `curvature`, and the innovation.
    #[inline(always)]
    fn compare<const M: usize>(
        &self,
        sensor: &impl MeasurementModel<T, N, M>,
        measurement: &SVector<T, M>,
    ) -> Result<(Transformed<T, N, M>, Innovation<T, M>), Error> {
        check::finite("measurement", measurement)?;
        let is_angle = |index| sensor.is_angle(index);
        let mut seen = self.transform(|state| sensor.measure(state), is_angle)?;
        seen.curvature += sensor.noise();
        let innovation =
            Innovation::new(wrapped(measurement - seen.mean, is_angle), seen.covariance())?;
        Ok((seen, innovation))
    }
}

impl<T: Real, const N: usize, const M: usize> Transformed<T, N, M> {
    #[inline(always)]
    fn covariance(&self) -> SMatrix<T, M, M> {
        let mut covariance = outer(&self.slope, &self.slope) + self.curvature;
        linalg::mirror(&mut covariance.data.0);
        covariance
    }
}

impl<T: Real, D: MotionModel<T, N>, const N: usize> Filter<T, N>
    for UnscentedKalmanFilter<T, D, N>
{
    type Model = D;

    fn model(&self) -> &D {
        &self.model
    }

    fn estimate(&self) -> &Estimate<T, N> {
        &self.estimate
    }

    fn set_estimate(&mut self, estimate: Estimate<T, N>) {
        self.estimate = estimate;
    }

    #[inline]
    fn predict(&mut self, dt: T) -> Result<(), Error> {
        check::non_negative("dt", dt)?;
        let is_angle = |index| self.model.is_angle(index);
        let mut moved = self.transform(|state| self.model.advance(state, dt), is_angle)?;
        moved.curvature += self.model.noise(&self.estimate.mean, dt);
        let mean = wrapped(moved.mean, is_angle);
        self.estimate.accept(mean, moved.covariance().data.0, false)
    }

    fn innovation<const M: usize>(
        &self,
        sensor: &impl MeasurementModel<T, N, M>,
        measurement: &SVector<T, M>,
    ) -> Result<Innovation<T, M>, Error> {
        Ok(self.compare(sensor, measurement)?.1)
    }

    #[inline]
    fn update<const M: usize>(
        &mut self,
        sensor: &impl MeasurementModel<T, N, M>,
        measurement: &SVector<T, M>,
    ) -> Result<Innovation<T, M>, Error> {
        let (seen, innovation) = self.compare(sensor, measurement)?;
        let gain = innovation.factors.divide(&outer(&seen.root, &seen.slope).data.0);
        let residual = &innovation.residual().data.0[0];
        let mean = equations::corrected_mean(self.estimate.mean.into(), &gain, residual);
        let mean = wrapped(mean.into(), |index| self.model.is_angle(index));

        // Joseph's form on the Cholesky factor: a sum of squares, where P − K·S·Kᵀ would cancel.
        let gain = SMatrix::from(gain);
        let left = seen.root - outer(&gain, &seen.slope.transpose());
        let covariance = outer(&left, &left) + outer(&outer(&gain, &seen.curvature), &gain);
        let noiseless = equations::is_noiseless(&sensor.noise().data.0);
        self.estimate.accept(mean, covariance.data.0, noiseless)?;
        Ok(innovation)
    }
}

/// `A·Bᵀ`.
#[inline(always)]
fn outer<T: Real, const R: usize, const K: usize, const C: usize>(
    a: &SMatrix<T, R, K>,
    b: &SMatrix<T, C, K>,
) -> SMatrix<T, R, C> {
    let mut product = [[-T::zero(); R]; C];
    for (index, column) in product.iter_mut().enumerate() {
        for (a, b) in a.data.0.iter().zip(&b.data.0) {
            for (value, &a) in column.iter_mut().zip(a) {
                *value += a * b[index];
            }
        }
    }
    product.into()
}

setters!(UnscentedConfig {
    with_alpha(alpha: f64),
    with_beta(beta: f64),
    with_kappa(kappa: f64),
});
