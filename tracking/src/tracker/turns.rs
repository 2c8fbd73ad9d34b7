//! Two interacting models of one object: it holds its course, or it manoeuvres.

use nalgebra::{ComplexField, Matrix2, Matrix5, SVector, Vector2, Vector4, Vector5};

use super::TurnConfig;
use crate::{
    ConstantVelocity, Error, Estimate, Filter, KalmanFilter, MeasurementModel, MotionModel,
};

/// The estimate of `[x, y, vx, vy, yaw_rate]` under each model, steady first.
#[derive(Clone, Debug)]
pub(super) struct Modes {
    pub(super) estimates: [Estimate<f64, 5>; 2],
    probabilities: [f64; 2],
}

impl Modes {
    pub(super) fn new(estimate: &Estimate<f64, 4>, config: &TurnConfig) -> Self {
        let mut covariance = estimate.covariance.fixed_resize::<5, 5>(0.0);
        covariance.m55 = config.yaw_rate_std * config.yaw_rate_std;
        let estimate = Estimate { mean: estimate.mean.push(0.0), covariance };
        let steady = config.steady_duration / (config.steady_duration + config.turn_duration);
        Self { estimates: [estimate; 2], probabilities: [steady, 1.0 - steady] }
    }

    /// The mean and covariance of `[x, y, vx, vy]` over both models.
    pub(super) fn combined(&self) -> Estimate<f64, 4> {
        let mut both = self.estimates[0];
        blend(&mut both, &self.estimates[1], self.probabilities[1]);
        Estimate {
            mean: both.mean.fixed_resize(0.0),
            covariance: both.covariance.fixed_resize(0.0),
        }
    }

    /// That of the likelier model. The mean over both would understate every turn.
    pub(super) fn yaw_rate(&self) -> f64 {
        if self.probabilities[1] > 0.5 { self.estimates[1].mean[4] } else { 0.0 }
    }

    pub(super) fn predict(
        &mut self,
        dt: f64,
        acceleration_std: f64,
        config: &TurnConfig,
    ) -> Result<(), Error> {
        // A Markov chain in continuous time, so that the rate of the frames does not matter.
        let rates = [config.steady_duration.recip(), config.turn_duration.recip()];
        let settled = 1.0 - ComplexField::exp(-dt * (rates[0] + rates[1]));
        let leaving = [0, 1]
            .map(|mode| self.probabilities[mode] * rates[mode] / (rates[0] + rates[1]) * settled);
        let yaw_rate_variance = config.yaw_rate_std * config.yaw_rate_std;
        let before = self.estimates;
        for (mode, estimate) in self.estimates.iter_mut().enumerate() {
            self.probabilities[mode] += leaving[1 - mode] - leaving[mode];
            blend(estimate, &before[1 - mode], share(leaving[1 - mode], self.probabilities[mode]));
            let turns = mode == 1;
            let steady_std = config.steady_acceleration_std.min(acceleration_std);
            let model = Course {
                straight: ConstantVelocity::unchecked(if turns {
                    acceleration_std
                } else {
                    steady_std
                }),
                turns,
                // While steady, the yaw rate stands for the unknown one of the next turn.
                yaw_rate_noise: yaw_rate_variance
                    * if turns { dt / config.turn_duration } else { 1.0 },
            };
            let mut filter = KalmanFilter::new(model, *estimate);
            filter.predict(dt)?;
            *estimate = *filter.estimate();
        }
        Ok(())
    }

    pub(super) fn update(
        &mut self,
        sensor: &impl MeasurementModel<f64, 5, 2>,
        measurement: &Vector2<f64>,
    ) -> Result<(), Error> {
        let (mut estimates, mut logs) = (self.estimates, [0.0; 2]);
        for (mode, estimate) in estimates.iter_mut().enumerate() {
            let unused = Course {
                straight: ConstantVelocity::unchecked(0.0),
                turns: false,
                yaw_rate_noise: 0.0,
            };
            let mut filter = KalmanFilter::new(unused, *estimate);
            let prior = ComplexField::ln(self.probabilities[mode].max(f64::MIN_POSITIVE));
            logs[mode] = prior + filter.update(sensor, measurement)?.log_likelihood();
            *estimate = *filter.estimate();
        }
        let steady = 1.0 / (1.0 + ComplexField::exp(logs[1] - logs[0]));
        *self = Self { estimates, probabilities: [steady, 1.0 - steady] };
        Ok(())
    }

    /// Becomes the mixture with `other`, which has the probability `weight`.
    pub(super) fn blend(&mut self, other: &Self, weight: f64) {
        for mode in 0..2 {
            let theirs = weight * other.probabilities[mode];
            self.probabilities[mode] = (1.0 - weight) * self.probabilities[mode] + theirs;
            let share = share(theirs, self.probabilities[mode]);
            blend(&mut self.estimates[mode], &other.estimates[mode], share);
        }
    }
}

pub(super) fn share(part: f64, whole: f64) -> f64 {
    (part / whole.max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}

/// Gives `own` the moments of its mixture with `other`, which has the probability `weight`.
pub(super) fn blend<const N: usize>(
    own: &mut Estimate<f64, N>,
    other: &Estimate<f64, N>,
    weight: f64,
) {
    let apart: SVector<f64, N> = other.mean - own.mean;
    own.mean += apart * weight;
    own.covariance = own.covariance * (1.0 - weight)
        + other.covariance * weight
        + apart * apart.transpose() * (weight * (1.0 - weight));
}

/// A coordinated turn at the state's yaw rate, or a straight line that forgets it.
struct Course {
    straight: ConstantVelocity<f64>,
    turns: bool,
    /// The variance that this step adds to the yaw rate.
    yaw_rate_noise: f64,
}

impl Course {
    /// Half of the step's turn, as an angle and as a rotation.
    fn half_turn(&self, state: &Vector5<f64>, dt: f64) -> (f64, Matrix2<f64>) {
        let angle = if self.turns { state[4] * dt / 2.0 } else { 0.0 };
        let (sin, cos) = ComplexField::sin_cos(angle);
        (angle, Matrix2::new(cos, -sin, sin, cos))
    }
}

impl MotionModel<f64, 5> for Course {
    fn advance(&self, state: &Vector5<f64>, dt: f64) -> Vector5<f64> {
        let (angle, rotation) = self.half_turn(state, dt);
        let midway = rotation * Vector2::new(state[2], state[3]);
        let (position, velocity) = (state.xy() + midway * (dt * angle.sinc()), rotation * midway);
        let yaw_rate = if self.turns { state[4] } else { 0.0 };
        Vector5::new(position.x, position.y, velocity.x, velocity.y, yaw_rate)
    }

    fn noise(&self, _: &Vector5<f64>, dt: f64) -> Matrix5<f64> {
        let mut noise = self.straight.noise(&Vector4::zeros(), dt).fixed_resize::<5, 5>(0.0);
        noise.m55 = self.yaw_rate_noise;
        noise
    }

    fn jacobian(&self, state: &Vector5<f64>, dt: f64) -> Matrix5<f64> {
        let (angle, rotation) = self.half_turn(state, dt);
        let mut jacobian = Matrix5::zeros();
        jacobian.fixed_view_mut::<2, 2>(0, 0).fill_with_identity();
        jacobian.fixed_view_mut::<2, 2>(0, 2).copy_from(&(rotation * (dt * angle.sinc())));
        jacobian.fixed_view_mut::<2, 2>(2, 2).copy_from(&(rotation * rotation));
        if self.turns {
            let left_of = |vector: Vector2<f64>| Vector2::new(-vector.y, vector.x);
            let midway = rotation * Vector2::new(state[2], state[3]);
            // The slope of sinc; its closed form cancels to nothing near zero.
            let slope = match angle.abs() < 1e-3 {
                true => -angle / 3.0,
                false => (rotation.m11 - angle.sinc()) / angle,
            };
            let position = (left_of(midway) * angle.sinc() + midway * slope) * (dt * dt / 2.0);
            let velocity = left_of(rotation * midway) * dt;
            jacobian
                .set_column(4, &Vector5::new(position.x, position.y, velocity.x, velocity.y, 1.0));
        }
        jacobian
    }
}

#[cfg(test)]
mod tests {
    use core::f64::consts::FRAC_PI_2;

    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn a_course_follows_its_circle_and_has_the_slope_of_its_steps() {
        let course = |turns| Course {
            straight: ConstantVelocity::unchecked(1.0),
            turns,
            yaw_rate_noise: 0.0,
        };
        let quarter = course(true).advance(&Vector5::new(0.0, 0.0, 3.0, 0.0, 1.0), FRAC_PI_2);
        assert_abs_diff_eq!(quarter, Vector5::new(3.0, 3.0, 0.0, 3.0, 1.0), epsilon = 1e-12);
        for (turns, yaw_rate) in [(true, 0.0), (true, 1e-3), (true, -0.9), (false, 0.5)] {
            let (course, state) = (course(turns), Vector5::new(1.0, 2.0, 7.0, -3.0, yaw_rate));
            let slopes = Matrix5::from_fn(|row, column| {
                let step = Vector5::ith(column, 1e-5);
                (course.advance(&(state + step), 0.7) - course.advance(&(state - step), 0.7))[row]
                    / 2e-5
            });
            assert_abs_diff_eq!(course.jacobian(&state, 0.7), slopes, epsilon = 1e-7);
        }
    }
}
