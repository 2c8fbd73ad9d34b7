use fearless_simd::dispatch;
use nalgebra::{SMatrix, SVector};

use super::{Filter, columns, equations};
use crate::{
    Error, Estimate, Innovation, MeasurementModel, MotionModel, Real, check, lanes::level,
    linalg::Columns, real::wrapped,
};

/// The Kalman filter. With a model that is not linear, it is the extended Kalman filter.
///
/// - Predict: `x = f(x) + B·u`, `P = F·P·Fᵀ + Q`.
/// - Update: `y = z − h(x)`, `S = H·P·Hᵀ + R`, `K = P·Hᵀ·S⁻¹`, `x = x + K·y`,
///   `P = (I − K·H)·P·(I − K·H)ᵀ + K·R·Kᵀ`.
///
/// Source: Soltani, *Collision Avoidance for Automated Vehicles Using Occupancy Grid Map and
/// Belief Theory*, 2021, section 3.5. The last step is Joseph's form in place of the printed
/// `(I − K·H)·P`, which rounding can leave with negative variances. An update too mild for that
/// to happen skips the correction.
///
/// The steps are the methods of [`Filter`]; the crate root has an example.
#[derive(Clone, Debug, PartialEq)]
pub struct KalmanFilter<T, D, const N: usize> {
    model: D,
    estimate: Estimate<T, N>,
    simd: bool,
}

/// The extended Kalman filter. [`KalmanFilter`] linearises every model at the current mean, which
/// is exact for a linear one, so one type serves as both.
pub type ExtendedKalmanFilter<T, D, const N: usize> = KalmanFilter<T, D, N>;

impl<T: Real, D: MotionModel<T, N>, const N: usize> KalmanFilter<T, D, N> {
    /// A filter that starts from `estimate` and predicts with `model`.
    pub fn new(model: D, estimate: Estimate<T, N>) -> Self {
        Self { model, estimate, simd: true }
    }

    /// States of up to eight numbers are stepped with SIMD. With `false` they take the scalar
    /// path, which gives the same results to rounding.
    pub fn set_simd(&mut self, enabled: bool) {
        self.simd = enabled;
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
        self.predict_with(dt, |mean| mean + effect)
    }

    #[inline(always)]
    fn predict_with(&mut self, dt: T, control: impl Control<T, N>) -> Result<(), Error> {
        check::non_negative("dt", dt)?;
        let Self { model, estimate, simd } = self;
        let done = const { N <= columns::MAX_ROWS }
            && *simd
            && dispatch!(level(), simd => {
                let (mean, transition, noise) = linearize(model, &estimate.mean, dt, control);
                columns::predict(simd, estimate, mean, &transition, &noise)
            });
        if done { Ok(()) } else { self.predict_scalar(dt, control) }
    }

    #[inline(never)]
    fn predict_scalar(&mut self, dt: T, control: impl Control<T, N>) -> Result<(), Error> {
        let (mean, transition, noise) = linearize(&self.model, &self.estimate.mean, dt, control);
        let covariance =
            equations::predicted_covariance(&self.estimate.covariance.data.0, &transition, &noise);
        self.estimate.accept(mean, covariance, false)
    }

    #[inline(never)]
    fn update_scalar<const M: usize>(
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
        self.estimate.accept(mean, covariance, equations::is_noiseless(&noise))?;
        Ok(innovation)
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
        self.predict_with(dt, |mean| mean)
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
        let Self { model, estimate, simd } = self;
        if const { N <= columns::MAX_ROWS && M <= columns::MAX_ROWS } && *simd {
            let innovation = dispatch!(level(), simd => {
                let expected = sensor.measure(&estimate.mean);
                let residual = wrapped(measurement - expected, |index| sensor.is_angle(index));
                let (observation, noise) = (sensor.jacobian(&estimate.mean), sensor.noise());
                let wrap = |mean| wrapped(mean, |index| model.is_angle(index));
                columns::update(simd, estimate, residual, (&observation.data.0, &noise.data.0), wrap)
            });
            if let Some(innovation) = innovation {
                return Ok(innovation);
            }
        }
        self.update_scalar(sensor, measurement)
    }
}

/// Adds the effect of a known input to a predicted mean.
trait Control<T, const N: usize>: Fn(SVector<T, N>) -> SVector<T, N> + Copy {}

impl<T, const N: usize, F: Fn(SVector<T, N>) -> SVector<T, N> + Copy> Control<T, N> for F {}

/// The next mean, `F` and `Q`.
#[inline(always)]
fn linearize<T: Real, const N: usize>(
    model: &impl MotionModel<T, N>,
    mean: &SVector<T, N>,
    dt: T,
    control: impl Control<T, N>,
) -> (SVector<T, N>, Columns<T, N, N>, Columns<T, N, N>) {
    let next = model.advance(mean, dt);
    let next = wrapped(control(next), |index| model.is_angle(index));
    (next, model.jacobian(mean, dt).data.0, model.noise(mean, dt).data.0)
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
