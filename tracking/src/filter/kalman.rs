use nalgebra::{SMatrix, SVector};

use super::{Filter, equations};
use crate::{
    Error, Estimate, Innovation, MeasurementModel, MotionModel, Real, check, linalg::Columns,
    real::wrapped,
};

/// The Kalman filter. With a model that is not linear, it is the extended Kalman filter.
///
/// - Predict: `x = f(x) + B·u`, `P = F·P·Fᵀ + Q`.
/// - Update: `y = z − h(x)`, `S = H·P·Hᵀ + R`, `K = P·Hᵀ·S⁻¹`, `x = x + K·y`,
///   `P = (I − K·H)·P·(I − K·H)ᵀ + K·R·Kᵀ`.
///
/// Source: Soltani, *Collision Avoidance for Automated Vehicles Using Occupancy Grid Map and
/// Belief Theory*, 2021, section 3.5. The last step is Joseph's form in place of the printed
/// `(I − K·H)·P`, which rounding can leave with negative variances.
///
/// The steps are the methods of [`Filter`]; the crate root has an example.
#[derive(Clone, Debug, PartialEq)]
pub struct KalmanFilter<T, D, const N: usize> {
    model: D,
    estimate: Estimate<T, N>,
}

/// The extended Kalman filter. [`KalmanFilter`] linearises every model at the current mean, which
/// is exact for a linear one, so one type serves as both.
pub type ExtendedKalmanFilter<T, D, const N: usize> = KalmanFilter<T, D, N>;

impl<T: Real, D: MotionModel<T, N>, const N: usize> KalmanFilter<T, D, N> {
    /// A filter that starts from `estimate` and predicts with `model`.
    pub fn new(model: D, estimate: Estimate<T, N>) -> Self {
        Self { model, estimate }
    }

    /// The motion model, to change between steps.
    pub fn model_mut(&mut self) -> &mut D {
        &mut self.model
    }

    /// Predicts with a known input: adds `control_matrix · input`, that is `B·u`, to the mean.
    ///
    /// # Errors
    /// As [`Filter::predict`], or `B·u` is not finite.
    pub fn predict_with_control<const U: usize>(
        &mut self,
        dt: T,
        control_matrix: &SMatrix<T, N, U>,
        input: &SVector<T, U>,
    ) -> Result<(), Error> {
        let effect = control_matrix * input;
        check::finite("control input", &effect)?;
        self.predict_to(dt, |model, mean| model.advance(mean, dt) + effect)
    }

    #[inline(always)]
    fn predict_to(
        &mut self,
        dt: T,
        advance: impl FnOnce(&D, &SVector<T, N>) -> SVector<T, N>,
    ) -> Result<(), Error> {
        check::non_negative("dt", dt)?;
        let (model, Estimate { mean, covariance }) = (&self.model, &self.estimate);
        let covariance = equations::predicted_covariance(
            &covariance.data.0,
            &model.jacobian(mean, dt).data.0,
            &model.noise(mean, dt).data.0,
        );
        let mean = wrapped(advance(model, mean), |index| model.is_angle(index));
        self.estimate = self.estimate.followed_by(mean, covariance.into(), false)?;
        Ok(())
    }
}

impl<T: Real, D: MotionModel<T, N>, const N: usize> Filter<T, N> for KalmanFilter<T, D, N> {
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
        self.predict_to(dt, |model, mean| model.advance(mean, dt))
    }

    #[inline]
    fn innovation<const M: usize>(
        &self,
        sensor: &impl MeasurementModel<T, N, M>,
        measurement: &SVector<T, M>,
    ) -> Result<Innovation<T, M>, Error> {
        let observation = sensor.jacobian(&self.estimate.mean);
        Ok(compare(&self.estimate, sensor, &observation, measurement)?.0)
    }

    #[inline]
    fn update<const M: usize>(
        &mut self,
        sensor: &impl MeasurementModel<T, N, M>,
        measurement: &SVector<T, M>,
    ) -> Result<Innovation<T, M>, Error> {
        let prior = &self.estimate;
        let (observation, noise) = (sensor.jacobian(&prior.mean), sensor.noise().data.0);
        let (innovation, cross) = compare(prior, sensor, &observation, measurement)?;
        let gain = innovation.factors.divide(&cross);
        let residual = &innovation.residual().data.0[0];
        let mean = equations::corrected_mean(prior.mean.data.0[0], &gain, residual);
        let mean = wrapped(mean.into(), |index| self.model.is_angle(index));
        let covariance = equations::corrected_covariance(
            &prior.covariance.data.0,
            &cross,
            &gain,
            &observation.data.0,
            &noise,
        );
        self.estimate =
            prior.followed_by(mean, covariance.into(), equations::is_noiseless(&noise))?;
        Ok(innovation)
    }
}

/// The innovation and `P·Hᵀ`.
#[inline(always)]
pub(super) fn compare<T: Real, const N: usize, const M: usize>(
    prior: &Estimate<T, N>,
    sensor: &impl MeasurementModel<T, N, M>,
    observation: &SMatrix<T, M, N>,
    measurement: &SVector<T, M>,
) -> Result<(Innovation<T, M>, Columns<T, N, M>), Error> {
    check::finite("measurement", measurement)?;
    let residual =
        wrapped(measurement - sensor.measure(&prior.mean), |index| sensor.is_angle(index));
    let (cross, covariance) =
        equations::projected(&prior.covariance.data.0, &observation.data.0, &sensor.noise().data.0);
    Ok((Innovation::new(residual, covariance.into())?, cross))
}
