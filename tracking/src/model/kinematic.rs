use nalgebra::{SMatrix, SVector};

use super::{Linear, MotionModel};
use crate::{Error, Real, check, real::real};

/// Straight motion, disturbed by white acceleration.
///
/// The state is every position, then every velocity: `[x, vx]`, `[x, y, vx, vy]` or
/// `[x, y, z, vx, vy, vz]`. An odd `N` does not compile.
///
/// Along each axis `Q = q·[dt³/3, dt²/2; dt²/2, dt]`. This is the continuous-time form, so two
/// steps of `dt` equal one of `2·dt` and the tuning holds at any rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ConstantVelocity<T> {
    density: T,
}

impl<T: Real> ConstantVelocity<T> {
    /// `acceleration_std` (m/s²) is that of the acceleration averaged over one second; its
    /// square is `q`.
    ///
    /// # Errors
    /// It is negative or not finite.
    pub fn new(acceleration_std: T) -> Result<Self, Error> {
        check::non_negative("acceleration_std", acceleration_std)?;
        Ok(Self::unchecked(acceleration_std))
    }

    pub(crate) fn unchecked(acceleration_std: T) -> Self {
        Self { density: acceleration_std * acceleration_std }
    }
}

impl<T> Linear for ConstantVelocity<T> {}

impl<T: Real, const N: usize> MotionModel<T, N> for ConstantVelocity<T> {
    #[inline(always)]
    fn advance(&self, state: &SVector<T, N>, dt: T) -> SVector<T, N> {
        let mut next = *state;
        for axis in 0..N / 2 {
            next[axis] += state[axis + N / 2] * dt;
        }
        next
    }

    #[inline(always)]
    fn noise(&self, _: &SVector<T, N>, dt: T) -> SMatrix<T, N, N> {
        let [first, second, third] = integrals(self.density, dt);
        on_each_axis([[third, second], [second, first]])
    }

    #[inline(always)]
    fn jacobian(&self, _: &SVector<T, N>, dt: T) -> SMatrix<T, N, N> {
        on_each_axis([[T::one(), dt], [T::zero(), T::one()]])
    }
}

/// Steady acceleration, disturbed by white jerk (Soltani 2021, section 3.5).
///
/// The state is every position, then every velocity, then every acceleration; in the plane,
/// `[x, y, vx, vy, ax, ay]`. An `N` that is no multiple of 3 does not compile.
///
/// Soltani's transition leaves out the `a·dt²/2` in the position; this one has it. Along each
/// axis `Q = q·[dt⁵/20, dt⁴/8, dt³/6; dt⁴/8, dt³/3, dt²/2; dt³/6, dt²/2, dt]`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ConstantAcceleration<T> {
    density: T,
}

impl<T: Real> ConstantAcceleration<T> {
    /// `jerk_std` (m/s³) is that of the jerk averaged over one second; its square is `q`.
    ///
    /// # Errors
    /// It is negative or not finite.
    pub fn new(jerk_std: T) -> Result<Self, Error> {
        check::non_negative("jerk_std", jerk_std)?;
        Ok(Self { density: jerk_std * jerk_std })
    }
}

impl<T> Linear for ConstantAcceleration<T> {}

impl<T: Real, const N: usize> MotionModel<T, N> for ConstantAcceleration<T> {
    #[inline(always)]
    fn advance(&self, state: &SVector<T, N>, dt: T) -> SVector<T, N> {
        let mut next = *state;
        for axis in 0..N / 3 {
            let gained = state[axis + 2 * N / 3] * dt;
            next[axis] += (state[axis + N / 3] + gained * real(0.5)) * dt;
            next[axis + N / 3] += gained;
        }
        next
    }

    #[inline(always)]
    fn noise(&self, _: &SVector<T, N>, dt: T) -> SMatrix<T, N, N> {
        let [first, second, third] = integrals(self.density, dt);
        let (corner, fourth) = (third * real(0.5), third * dt * real(3.0 / 8.0));
        let fifth = third * dt * dt * real(3.0 / 20.0);
        on_each_axis([[fifth, fourth, corner], [fourth, third, second], [corner, second, first]])
    }

    #[inline(always)]
    fn jacobian(&self, _: &SVector<T, N>, dt: T) -> SMatrix<T, N, N> {
        let (zero, one) = (T::zero(), T::one());
        on_each_axis([[one, dt, dt * dt * real(0.5)], [zero, one, dt], [zero, zero, one]])
    }
}

/// `q·dt`, `q·dt²/2` and `q·dt³/3`.
#[inline(always)]
pub(super) fn integrals<T: Real>(density: T, dt: T) -> [T; 3] {
    let first = density * dt;
    [first, first * dt * real(0.5), first * dt * dt * real(1.0 / 3.0)]
}

/// Repeats the rows of one axis's block for each of the `N / ORDER` axes.
#[inline(always)]
fn on_each_axis<T: Real, const ORDER: usize, const N: usize>(
    block: [[T; ORDER]; ORDER],
) -> SMatrix<T, N, N> {
    const { assert!(N.is_multiple_of(ORDER), "the state needs the same components on every axis") };
    let axes = N / ORDER;
    let mut columns = [[T::zero(); N]; N];
    for (row, values) in block.iter().enumerate() {
        for (column, &value) in values.iter().enumerate() {
            for axis in 0..axes {
                columns[column * axes + axis][row * axes + axis] = value;
            }
        }
    }
    columns.into()
}
