use nalgebra::SVector;

use super::{Filter, ImmFilter, InformationFilter, KalmanFilter, UnscentedKalmanFilter};
use crate::{Error, Estimate, Linear, MeasurementModel, MotionModel, Real};

/// Any filter of a state of `N` numbers: Kalman, extended, unscented, information, IMM or
/// particle. Code written against it takes each of them. A call that fails changes nothing.
///
/// [`Filter`] offers more, such as gating, for those that hold a single Gaussian.
///
/// ```
/// use clearway_tracking::nalgebra::Vector1;
/// use clearway_tracking::*;
///
/// fn speed(mut filter: impl Estimator<f64, 2>) -> Result<f64, Error> {
///     for x in [2.0, 4.0, 6.0] {
///         filter.propagate(1.0)?;
///         filter.correct(&Position::new(0.1)?, &Vector1::new(x))?;
///     }
///     Ok(filter.belief()?.mean()[1])
/// }
///
/// let (model, start) = (ConstantVelocity::new(0.1)?, Estimate::from_std([0.0; 2], [0.1, 5.0])?);
/// assert!((speed(KalmanFilter::new(model, start))? - 2.0).abs() < 0.01);
/// assert!((speed(InformationFilter::new(model, start)?)? - 2.0).abs() < 0.01);
/// # Ok::<(), Error>(())
/// ```
pub trait Estimator<T: Real, const N: usize> {
    /// Moves the belief `dt` seconds on.
    ///
    /// # Errors
    /// As the filter's own `predict`.
    fn propagate(&mut self, dt: T) -> Result<(), Error>;

    /// Corrects the belief, and returns the logarithm of the measurement's likelihood.
    ///
    /// # Errors
    /// As the filter's own `update`, or as [`belief`](Self::belief).
    fn correct<const M: usize>(
        &mut self,
        sensor: &impl MeasurementModel<T, N, M>,
        measurement: &SVector<T, M>,
    ) -> Result<T, Error>;

    /// The mean and covariance of the belief.
    ///
    /// # Errors
    /// [`Error::Singular`] from an information filter that does not yet know the whole state.
    fn belief(&self) -> Result<Estimate<T, N>, Error>;
}

/// A blanket implementation for every [`Filter`] would rule out those for the other filters.
macro_rules! through_filter {
    ($($filter:ident),*) => {$(
        impl<T: Real, D: MotionModel<T, N>, const N: usize> Estimator<T, N> for $filter<T, D, N> {
            fn propagate(&mut self, dt: T) -> Result<(), Error> {
                self.predict(dt)
            }

            fn correct<const M: usize>(
                &mut self,
                sensor: &impl MeasurementModel<T, N, M>,
                measurement: &SVector<T, M>,
            ) -> Result<T, Error> {
                Ok(self.update(sensor, measurement)?.log_likelihood())
            }

            fn belief(&self) -> Result<Estimate<T, N>, Error> {
                Ok(*self.estimate())
            }
        }
    )*};
}

through_filter!(KalmanFilter, UnscentedKalmanFilter);

/// A sensor that is not linear is linearised at the mean, as in the extended Kalman filter.
impl<T: Real, D: MotionModel<T, N> + Linear, const N: usize> Estimator<T, N>
    for InformationFilter<T, D, N>
{
    fn propagate(&mut self, dt: T) -> Result<(), Error> {
        self.predict(dt)
    }

    fn correct<const M: usize>(
        &mut self,
        sensor: &impl MeasurementModel<T, N, M>,
        measurement: &SVector<T, M>,
    ) -> Result<T, Error> {
        Ok(self.update_linearized(sensor, measurement)?.log_likelihood())
    }

    fn belief(&self) -> Result<Estimate<T, N>, Error> {
        self.estimate()
    }
}

impl<T: Real, F: Filter<T, N> + Clone, const N: usize, const K: usize> Estimator<T, N>
    for ImmFilter<T, F, N, K>
{
    fn propagate(&mut self, dt: T) -> Result<(), Error> {
        self.predict(dt)
    }

    fn correct<const M: usize>(
        &mut self,
        sensor: &impl MeasurementModel<T, N, M>,
        measurement: &SVector<T, M>,
    ) -> Result<T, Error> {
        Ok(self.update_modes(sensor, measurement)?.1)
    }

    fn belief(&self) -> Result<Estimate<T, N>, Error> {
        Ok(self.estimate())
    }
}

#[cfg(feature = "alloc")]
impl<T: Real, D: MotionModel<T, N>, const N: usize> Estimator<T, N>
    for super::ParticleFilter<T, D, N>
{
    fn propagate(&mut self, dt: T) -> Result<(), Error> {
        self.predict(dt)
    }

    fn correct<const M: usize>(
        &mut self,
        sensor: &impl MeasurementModel<T, N, M>,
        measurement: &SVector<T, M>,
    ) -> Result<T, Error> {
        self.update(sensor, measurement)
    }

    fn belief(&self) -> Result<Estimate<T, N>, Error> {
        Ok(self.estimate())
    }
}
