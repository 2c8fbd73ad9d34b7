//! Recursive estimators.

mod adaptive;
#[cfg(feature = "alloc")]
mod batch;
mod columns;
#[cfg(feature = "alloc")]
mod discrete;
mod equations;
mod estimator;
mod imm;
mod information;
mod kalman;
mod mixture;
#[cfg(feature = "alloc")]
mod particle;
#[cfg(feature = "alloc")]
mod replay;
mod smoother;
mod timed;
mod unscented;

use nalgebra::SVector;

pub use self::{
    adaptive::{AdaptiveConfig, AdaptiveFilter, Regime},
    estimator::Estimator,
    imm::ImmFilter,
    information::InformationFilter,
    kalman::{ExtendedKalmanFilter, KalmanFilter},
    smoother::smooth,
    timed::TimedFilter,
    unscented::{UnscentedConfig, UnscentedKalmanFilter},
};
#[cfg(feature = "alloc")]
pub use self::{
    batch::KalmanBatch,
    discrete::DiscreteBayesFilter,
    particle::{ParticleConfig, ParticleFilter},
    replay::{Reading, ReplayFilter},
};

use crate::{Error, Estimate, Innovation, MeasurementModel, MotionModel, Real};

/// A filter that holds one Gaussian [`Estimate`] of `N` numbers and a motion model.
///
/// Call [`predict`](Self::predict) as time passes and [`update`](Self::update) for each
/// measurement: any number between predictions, from sensors of any size. A call that fails
/// changes nothing.
pub trait Filter<T: Real, const N: usize> {
    /// The motion model.
    type Model: MotionModel<T, N>;

    /// The motion model that predictions use.
    fn model(&self) -> &Self::Model;

    /// The current belief.
    fn estimate(&self) -> &Estimate<T, N>;

    /// Replaces the belief.
    fn set_estimate(&mut self, estimate: Estimate<T, N>);

    /// Moves the belief `dt` seconds on.
    ///
    /// # Errors
    /// `dt` is negative or not finite, or the model gives NaN or a negative variance.
    fn predict(&mut self, dt: T) -> Result<(), Error>;

    /// Compares a measurement with the belief, which stays as it is: for gating.
    ///
    /// # Errors
    /// The measurement is not finite, or the innovation covariance is singular, as when a sensor
    /// without noise reads something already known exactly.
    fn innovation<const M: usize>(
        &self,
        sensor: &impl MeasurementModel<T, N, M>,
        measurement: &SVector<T, M>,
    ) -> Result<Innovation<T, M>, Error>;

    /// Corrects the belief with a measurement, and returns how the two differed before.
    ///
    /// # Errors
    /// As [`innovation`](Self::innovation), or the result overflows or has a negative variance.
    fn update<const M: usize>(
        &mut self,
        sensor: &impl MeasurementModel<T, N, M>,
        measurement: &SVector<T, M>,
    ) -> Result<Innovation<T, M>, Error>;
}
