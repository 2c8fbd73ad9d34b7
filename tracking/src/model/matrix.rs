use nalgebra::{SMatrix, SVector};

use super::{Linear, MeasurementModel, MotionModel};
use crate::{Error, Real, check, linalg::times_vector};

/// A discrete-time model given by its matrices: `x′ = F·x + w`, with `w ~ N(0, Q)`.
///
/// The matrices are for one step of a length that you chose, so **every prediction is one such
/// step, whatever its `dt`**. Implement [`MotionModel`] where the step varies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LinearMotion<T, const N: usize> {
    transition: SMatrix<T, N, N>,
    noise: SMatrix<T, N, N>,
}

impl<T: Real, const N: usize> LinearMotion<T, N> {
    /// The model with `F = transition` and `Q = noise`.
    ///
    /// # Errors
    /// A number is not finite, or `noise` is not a covariance.
    pub fn new(transition: SMatrix<T, N, N>, noise: SMatrix<T, N, N>) -> Result<Self, Error> {
        check::finite("transition matrix", &transition)?;
        Ok(Self { transition, noise: check::covariance("process noise", &noise)? })
    }
}

impl<T, const N: usize> Linear for LinearMotion<T, N> {}

impl<T: Real, const N: usize> MotionModel<T, N> for LinearMotion<T, N> {
    #[inline(always)]
    fn advance(&self, state: &SVector<T, N>, _: T) -> SVector<T, N> {
        times_vector(&self.transition.data.0, &state.data.0[0]).into()
    }

    #[inline(always)]
    fn noise(&self, _: &SVector<T, N>, _: T) -> SMatrix<T, N, N> {
        self.noise
    }

    #[inline(always)]
    fn jacobian(&self, _: &SVector<T, N>, _: T) -> SMatrix<T, N, N> {
        self.transition
    }
}

/// A sensor given by its matrices: `z = H·x + v`, with `v ~ N(0, R)`.
///
/// No component is wrapped; implement [`MeasurementModel`] for a sensor that reads an angle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LinearMeasurement<T, const N: usize, const M: usize> {
    observation: SMatrix<T, M, N>,
    noise: SMatrix<T, M, M>,
}

impl<T: Real, const N: usize, const M: usize> LinearMeasurement<T, N, M> {
    /// The sensor with `H = observation` and `R = noise`.
    ///
    /// # Errors
    /// A number is not finite, or `noise` is not a covariance.
    pub fn new(observation: SMatrix<T, M, N>, noise: SMatrix<T, M, M>) -> Result<Self, Error> {
        check::finite("observation matrix", &observation)?;
        Ok(Self { observation, noise: check::covariance("measurement noise", &noise)? })
    }
}

impl<T, const N: usize, const M: usize> Linear for LinearMeasurement<T, N, M> {}

impl<T: Real, const N: usize, const M: usize> MeasurementModel<T, N, M>
    for LinearMeasurement<T, N, M>
{
    #[inline(always)]
    fn measure(&self, state: &SVector<T, N>) -> SVector<T, M> {
        times_vector(&self.observation.data.0, &state.data.0[0]).into()
    }

    #[inline(always)]
    fn noise(&self) -> SMatrix<T, M, M> {
        self.noise
    }

    #[inline(always)]
    fn jacobian(&self, _: &SVector<T, N>) -> SMatrix<T, M, N> {
        self.observation
    }
}
