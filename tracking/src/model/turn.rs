use nalgebra::{Matrix2, Matrix5, SMatrix, Vector2, Vector3, Vector5};

use super::{ConstantAcceleration, MotionModel, kinematic::integrals};
use crate::{Error, Real, check, real::real};

/// Motion along a circle at steady speed. The state is `[x, y, yaw, speed, yaw_rate]`.
///
/// The position moves along the chord, `speed·dt·sinc(yaw_rate·dt/2)` in the direction
/// `yaw + yaw_rate·dt/2`. Nothing is divided by the yaw rate, so 0 is plain straight motion.
/// `Q` integrates white acceleration and white yaw acceleration along that chord.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ConstantTurnRate<T> {
    acceleration_density: T,
    /// Yaw acceleration is jerk across the path, scaled by the speed.
    sideways: ConstantAcceleration<T>,
}

impl<T: Real> ConstantTurnRate<T> {
    /// The standard deviations are those of the acceleration (m/s²) and of the yaw acceleration
    /// (rad/s²), each averaged over one second.
    ///
    /// # Errors
    /// One is negative or not finite.
    pub fn new(acceleration_std: T, yaw_acceleration_std: T) -> Result<Self, Error> {
        check::non_negative("acceleration_std", acceleration_std)?;
        check::non_negative("yaw_acceleration_std", yaw_acceleration_std)?;
        Ok(Self {
            acceleration_density: acceleration_std * acceleration_std,
            sideways: ConstantAcceleration::new(yaw_acceleration_std)?,
        })
    }
}

/// The straight line from the start of a step to its end.
struct Chord<T> {
    along: Vector2<T>,
    across: Vector2<T>,
    /// Chord over arc, `sinc` of half the turn.
    ratio: T,
    /// The derivative of `ratio` by half the turn.
    slope: T,
}

impl<T: Real> Chord<T> {
    fn new(state: &Vector5<T>, dt: T) -> Self {
        let half_turn = state[4] * dt * real(0.5);
        let (sin, cos) = (state[2] + half_turn).sin_cos();
        let ratio = half_turn.sinc();
        let slope = if half_turn.abs() < real(0.01) {
            // The closed form cancels to nothing near zero.
            half_turn * (half_turn * half_turn / real(30.0) - real(1.0 / 3.0))
        } else {
            (half_turn.cos() - ratio) / half_turn
        };
        Self { along: Vector2::new(cos, sin), across: Vector2::new(-sin, cos), ratio, slope }
    }
}

impl<T: Real> MotionModel<T, 5> for ConstantTurnRate<T> {
    fn advance(&self, state: &Vector5<T>, dt: T) -> Vector5<T> {
        let chord = Chord::new(state, dt);
        let step = chord.along * (state[3] * dt * chord.ratio);
        state + Vector5::new(step.x, step.y, state[4] * dt, T::zero(), T::zero())
    }

    fn noise(&self, state: &Vector5<T>, dt: T) -> Matrix5<T> {
        let Chord { along, across, .. } = Chord::new(state, dt);
        let (zero, one) = (T::zero(), T::one());

        let [first, second, third] = integrals(self.acceleration_density, dt);
        let forward: SMatrix<T, 5, 2> =
            SMatrix::from([[along.x, along.y, zero, zero, zero], [zero, zero, zero, one, zero]]);
        let by_speed =
            forward * Matrix2::from([[third, second], [second, first]]) * forward.transpose();

        let drift = across * state[3];
        let sideways: SMatrix<T, 5, 3> = SMatrix::from([
            [drift.x, drift.y, zero, zero, zero],
            [zero, zero, one, zero, zero],
            [zero, zero, zero, zero, one],
        ]);
        by_speed + sideways * self.sideways.noise(&Vector3::zeros(), dt) * sideways.transpose()
    }

    fn jacobian(&self, state: &Vector5<T>, dt: T) -> Matrix5<T> {
        let Chord { along, across, ratio, slope } = Chord::new(state, dt);
        let arc = state[3] * dt;
        let by_yaw = across * (arc * ratio);
        let by_speed = along * (dt * ratio);
        let by_yaw_rate = (by_yaw + along * (arc * slope)) * (dt * real(0.5));
        let mut jacobian = Matrix5::identity();
        for (column, change) in [(2, by_yaw), (3, by_speed), (4, by_yaw_rate)] {
            jacobian.fixed_view_mut::<2, 1>(0, column).copy_from(&change);
        }
        jacobian[(2, 4)] = dt;
        jacobian
    }

    fn is_angle(&self, index: usize) -> bool {
        index == 2
    }
}
