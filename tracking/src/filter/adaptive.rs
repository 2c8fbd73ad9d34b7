use nalgebra::{SMatrix, SVector};

use super::{Filter, KalmanFilter};
use crate::{Error, Estimate, Innovation, MotionModel, Position, Real, check, real::real};

/// Settings of an [`AdaptiveFilter`]. The gate and the restart time are the thesis's; the rest are
/// this project's choice.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct AdaptiveConfig {
    /// A measurement further than this from the prediction is an error, m. Default 15.
    pub max_distance: f64,
    /// An error that has lasted longer than this is a long one, s. Default 0.5.
    pub long_error_duration: f64,
    /// After an error longer than this, the next measurement restarts the filter, s. Default 1.
    pub restart_duration: f64,
    /// Factors on `Q` with no error, a short one and a long one. Default `[1, 1, 1]`: less would
    /// make the filter surer of itself while it is blind.
    pub process_noise_scales: [f64; 3],
    /// Factors on `R` in the same three regimes. Default `[1, 1e4, 1e6]`.
    pub measurement_noise_scales: [f64; 3],
}

impl Default for AdaptiveConfig {
    fn default() -> Self {
        Self {
            max_distance: 15.0,
            long_error_duration: 0.5,
            restart_duration: 1.0,
            process_noise_scales: [1.0; 3],
            measurement_noise_scales: [1.0, 1e4, 1e6],
        }
    }
}

/// How an [`AdaptiveFilter`] treated its latest step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Regime {
    /// The measurement was within the gate, and is trusted.
    Nominal,
    /// Measurements have been missing or outside the gate for a short time.
    ShortError,
    /// They have been so for longer; the estimate is almost pure prediction.
    LongError,
    /// The filter started again from the measurement, which may be another object.
    Restarted,
}

/// A Kalman filter for one object that rides out missing and wrong positions, then starts again.
///
/// A position that is missing, or outside a gate, is an error. The noise follows the time in
/// error through three regimes, so that a wrong position barely moves the estimate. If the error
/// lasts, the filter restarts at once instead of drifting over to the new object.
///
/// Source: *Mapping of Static and Dynamic Obstacle for Unmanned Ground Vehicle* (Istanbul Technical
/// University), section 5.2.
#[derive(Clone, Debug, PartialEq)]
pub struct AdaptiveFilter<T, D, const N: usize> {
    model: D,
    config: AdaptiveConfig,
    start: Estimate<T, N>,
    estimate: Estimate<T, N>,
    error_duration: f64,
    regime: Regime,
}

impl<T: Real, D: MotionModel<T, N>, const N: usize> AdaptiveFilter<T, D, N> {
    /// A filter that starts from `estimate`. A restart goes back to it, with the measured position
    /// in place of its own, so give it a wide spread of velocity.
    ///
    /// # Errors
    /// A setting is negative or not finite, or the gate or a factor on `R` is 0.
    pub fn new(model: D, estimate: Estimate<T, N>, config: AdaptiveConfig) -> Result<Self, Error> {
        check::positive("max_distance", config.max_distance)?;
        check::non_negative("long_error_duration", config.long_error_duration)?;
        check::non_negative("restart_duration", config.restart_duration)?;
        for regime in 0..3 {
            check::non_negative("process_noise_scales", config.process_noise_scales[regime])?;
            check::positive("measurement_noise_scales", config.measurement_noise_scales[regime])?;
        }
        Ok(Self {
            model,
            config,
            start: estimate,
            estimate,
            error_duration: 0.0,
            regime: Regime::Nominal,
        })
    }

    /// The current belief.
    pub fn estimate(&self) -> &Estimate<T, N> {
        &self.estimate
    }

    /// How the latest step was treated.
    pub fn regime(&self) -> Regime {
        self.regime
    }

    /// Moves `dt` seconds on and takes in the position, if one was measured. Returns its
    /// innovation, or `None` without a measurement and on a restart.
    ///
    /// # Errors
    /// As [`Filter::predict`] and [`Filter::update`].
    pub fn step<const M: usize>(
        &mut self,
        dt: T,
        sensor: &Position<T, M>,
        position: Option<&SVector<T, M>>,
    ) -> Result<Option<Innovation<T, M>>, Error> {
        check::non_negative("dt", dt)?;
        position.map_or(Ok(()), |position| check::finite("measurement", position))?;
        let config = &self.config;
        let expected = self.model.advance(&self.estimate.mean, dt);
        let in_gate = position.is_some_and(|position| {
            (position - expected.fixed_rows::<M>(0)).norm() <= real(config.max_distance)
        });
        // The slack keeps five steps of 0.2 s from counting as more than a second.
        let longer = |duration: f64, limit: f64| duration > limit + 1e-6;
        let overdue = longer(self.error_duration, config.restart_duration);
        let duration = if in_gate && !overdue {
            0.0
        } else {
            self.error_duration + nalgebra::convert_unchecked::<T, f64>(dt)
        };

        if let Some(position) = position.filter(|_| longer(duration, config.restart_duration)) {
            self.restart(sensor, position);
            return Ok(None);
        }
        let (regime, index) = match in_gate {
            true => (Regime::Nominal, 0),
            false if longer(duration, config.long_error_duration) => (Regime::LongError, 2),
            false => (Regime::ShortError, 1),
        };
        let model =
            ScaledNoise { model: &self.model, scale: real(config.process_noise_scales[index]) };
        let sensor =
            Position { noise: sensor.noise * real::<T>(config.measurement_noise_scales[index]) };
        let mut filter = KalmanFilter::new(model, self.estimate);
        filter.predict(dt)?;
        let innovation = position.map(|position| filter.update(&sensor, position)).transpose()?;
        (self.estimate, self.error_duration, self.regime) = (*filter.estimate(), duration, regime);
        Ok(innovation)
    }

    fn restart<const M: usize>(&mut self, sensor: &Position<T, M>, position: &SVector<T, M>) {
        let Estimate { mut mean, mut covariance } = self.start;
        mean.fixed_rows_mut::<M>(0).copy_from(position);
        covariance.fixed_rows_mut::<M>(0).fill(T::zero());
        covariance.fixed_columns_mut::<M>(0).fill(T::zero());
        covariance.fixed_view_mut::<M, M>(0, 0).copy_from(&sensor.noise);
        self.estimate = Estimate { mean, covariance };
        (self.error_duration, self.regime) = (0.0, Regime::Restarted);
    }
}

struct ScaledNoise<'a, T, D> {
    model: &'a D,
    scale: T,
}

impl<T: Real, D: MotionModel<T, N>, const N: usize> MotionModel<T, N> for ScaledNoise<'_, T, D> {
    fn advance(&self, state: &SVector<T, N>, dt: T) -> SVector<T, N> {
        self.model.advance(state, dt)
    }

    fn noise(&self, state: &SVector<T, N>, dt: T) -> SMatrix<T, N, N> {
        self.model.noise(state, dt) * self.scale
    }

    fn jacobian(&self, state: &SVector<T, N>, dt: T) -> SMatrix<T, N, N> {
        self.model.jacobian(state, dt)
    }

    fn is_angle(&self, index: usize) -> bool {
        self.model.is_angle(index)
    }
}

setters!(AdaptiveConfig {
    with_max_distance(max_distance: f64),
    with_long_error_duration(long_error_duration: f64),
    with_restart_duration(restart_duration: f64),
    with_process_noise_scales(process_noise_scales: [f64; 3]),
    with_measurement_noise_scales(measurement_noise_scales: [f64; 3]),
});
