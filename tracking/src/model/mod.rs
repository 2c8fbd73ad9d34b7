//! How a state moves and what a sensor reads of it. Every filter takes these two traits.

mod kinematic;
mod matrix;
mod sensor;
mod turn;

pub use kinematic::{ConstantAcceleration, ConstantVelocity};
pub use matrix::{LinearMeasurement, LinearMotion};
use nalgebra::{SMatrix, SVector};
pub use sensor::{Position, RangeBearing};
pub use turn::ConstantTurnRate;

use crate::{
    Real,
    real::{real, wrapped},
};

/// How a state of `N` numbers changes with time: `x′ = f(x, dt) + w`, with `w ~ N(0, Q)`.
///
/// ```
/// use clearway_tracking::{Estimate, Filter, KalmanFilter, MotionModel};
/// use clearway_tracking::nalgebra::{Matrix1, Vector1};
///
/// /// A speed that drag halves every second.
/// struct Drag;
///
/// impl MotionModel<f64, 1> for Drag {
///     fn advance(&self, speed: &Vector1<f64>, dt: f64) -> Vector1<f64> {
///         speed * 0.5_f64.powf(dt)
///     }
///     fn noise(&self, _: &Vector1<f64>, dt: f64) -> Matrix1<f64> {
///         Matrix1::new(0.1 * dt)
///     }
/// }
///
/// let mut filter = KalmanFilter::new(Drag, Estimate::from_std([8.0], [2.0])?);
/// filter.predict(1.0)?;
/// assert_eq!(filter.estimate().mean().x, 4.0);
/// assert!((filter.estimate().covariance().x - 1.1).abs() < 1e-9);
/// # Ok::<(), clearway_tracking::Error>(())
/// ```
pub trait MotionModel<T: Real, const N: usize> {
    /// `f`: the state `dt` seconds later.
    fn advance(&self, state: &SVector<T, N>, dt: T) -> SVector<T, N>;

    /// `Q`: the covariance that `dt` seconds add. It must be symmetric and positive
    /// semi-definite.
    fn noise(&self, state: &SVector<T, N>, dt: T) -> SMatrix<T, N, N>;

    /// `F = ∂f/∂x`. The default takes central differences, which suits states of order 1 to
    /// 10⁶ in `f64`; write it out for speed, for `f32`, or for much smaller states.
    fn jacobian(&self, state: &SVector<T, N>, dt: T) -> SMatrix<T, N, N> {
        differentiate(state, |state| self.advance(state, dt), |index| self.is_angle(index))
    }

    /// Whether this component of the state is an angle, which filters wrap into (−π, π].
    fn is_angle(&self, _index: usize) -> bool {
        false
    }
}

/// What a sensor reads of a state of `N` numbers: `z = h(x) + v`, with `v ~ N(0, R)`.
pub trait MeasurementModel<T: Real, const N: usize, const M: usize> {
    /// `h`: the `M` numbers that a sensor without noise would read.
    fn measure(&self, state: &SVector<T, N>) -> SVector<T, M>;

    /// `R`: the covariance of the sensor's noise. It must be symmetric and positive
    /// semi-definite.
    fn noise(&self) -> SMatrix<T, M, M>;

    /// `H = ∂h/∂x`. The default takes central differences, as [`MotionModel::jacobian`] does.
    fn jacobian(&self, state: &SVector<T, N>) -> SMatrix<T, M, N> {
        differentiate(state, |state| self.measure(state), |index| self.is_angle(index))
    }

    /// Whether this component of the measurement is an angle, whose residual filters wrap.
    fn is_angle(&self, _index: usize) -> bool {
        false
    }
}

/// Marks a model that is a matrix product: its Jacobian times the state, with a Jacobian and a
/// noise that do not depend on the state, and no angles. One matrix then serves a whole batch.
pub trait Linear {}

impl<L: Linear + ?Sized> Linear for &L {}

/// A reference is a model too, so `&dyn MotionModel` lets filters of one type hold different ones.
impl<T: Real, D: MotionModel<T, N> + ?Sized, const N: usize> MotionModel<T, N> for &D {
    #[inline]
    fn advance(&self, state: &SVector<T, N>, dt: T) -> SVector<T, N> {
        (**self).advance(state, dt)
    }

    #[inline]
    fn noise(&self, state: &SVector<T, N>, dt: T) -> SMatrix<T, N, N> {
        (**self).noise(state, dt)
    }

    #[inline]
    fn jacobian(&self, state: &SVector<T, N>, dt: T) -> SMatrix<T, N, N> {
        (**self).jacobian(state, dt)
    }

    #[inline]
    fn is_angle(&self, index: usize) -> bool {
        (**self).is_angle(index)
    }
}

fn differentiate<T: Real, const N: usize, const M: usize>(
    state: &SVector<T, N>,
    function: impl Fn(&SVector<T, N>) -> SVector<T, M>,
    is_angle: impl Fn(usize) -> bool,
) -> SMatrix<T, M, N> {
    // The step follows rounding, not the state's size: a position of 5,000 km on a map grid
    // says nothing about how fast the function bends there.
    let step = (T::default_epsilon() * state.amax().max(T::one()) * real(3.0)).cbrt();
    let mut jacobian = SMatrix::<T, M, N>::zeros();
    for index in 0..N {
        let step = step.max(state[index].abs() * T::default_epsilon() * real(1024.0));
        let (mut above, mut below) = (*state, *state);
        above[index] += step;
        below[index] -= step;
        let change = wrapped(function(&above) - function(&below), &is_angle);
        jacobian.set_column(index, &(change / (above[index] - below[index])));
    }
    jacobian
}
