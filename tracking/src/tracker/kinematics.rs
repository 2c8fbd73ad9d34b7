//! The belief about one object's position and velocity.

use nalgebra::{Matrix2, Matrix4, Point2, Vector2, Vector4};

use super::{
    MeasuredVelocity, TrackerConfig,
    turns::{Modes, blend},
    velocity::Speedometer,
};
use crate::{
    ConstantVelocity, Error, Estimate, Filter, Innovation, KalmanFilter, MeasurementModel, Position,
};

#[derive(Clone, Debug)]
pub(super) struct Kinematics {
    /// With `modes`, it only holds their combined estimate.
    filter: KalmanFilter<f64, ConstantVelocity<f64>, 4>,
    modes: Option<Modes>,
}

impl Kinematics {
    /// Somewhere around `center`, and as likely to go one way as another.
    pub(super) fn at_rest(
        center: Point2<f64>,
        position_covariance: Matrix2<f64>,
        speed_std: f64,
        config: &TrackerConfig,
    ) -> Self {
        let mut covariance = Matrix4::from_diagonal_element(speed_std * speed_std);
        covariance.fixed_view_mut::<2, 2>(0, 0).copy_from(&position_covariance);
        let estimate = Estimate { mean: Vector4::new(center.x, center.y, 0.0, 0.0), covariance };
        let mut filter = KalmanFilter::new(ConstantVelocity::unchecked(0.0), estimate);
        filter.set_simd(false);
        Self { filter, modes: config.turns.as_ref().map(|turns| Modes::new(&estimate, turns)) }
    }

    pub(super) fn estimate(&self) -> &Estimate<f64, 4> {
        self.filter.estimate()
    }

    pub(super) fn yaw_rate(&self) -> Option<f64> {
        self.modes.as_ref().map(Modes::yaw_rate)
    }

    pub(super) fn predict(
        &mut self,
        dt: f64,
        acceleration_std: f64,
        config: &TrackerConfig,
    ) -> Result<(), Error> {
        let Some((modes, turns)) = self.modes.as_mut().zip(config.turns.as_ref()) else {
            *self.filter.model_mut() = ConstantVelocity::unchecked(acceleration_std);
            return self.filter.predict(dt);
        };
        modes.predict(dt, acceleration_std, turns)?;
        self.filter.set_estimate(modes.combined());
        Ok(())
    }

    pub(super) fn innovation(
        &self,
        sensor: &Position<f64, 2>,
        position: &Vector2<f64>,
    ) -> Result<Innovation<f64, 2>, Error> {
        self.filter.innovation(sensor, position)
    }

    /// How `velocity` would differ from the belief, once that has taken `position` in.
    pub(super) fn velocity_innovation(
        &self,
        sensor: &Position<f64, 2>,
        position: &Vector2<f64>,
        velocity: &MeasuredVelocity,
    ) -> Result<Innovation<f64, 2>, Error> {
        let mut filter = self.filter.clone();
        filter.update(sensor, position)?;
        filter.innovation(&Speedometer(velocity), &velocity.speeds)
    }

    /// Returns the innovation of the position.
    pub(super) fn update(
        &mut self,
        sensor: &Position<f64, 2>,
        position: &Vector2<f64>,
        velocity: Option<&MeasuredVelocity>,
    ) -> Result<Innovation<f64, 2>, Error> {
        let innovation = self.correct(sensor, position)?;
        velocity.map(|velocity| self.update_velocity(velocity)).transpose()?;
        Ok(innovation)
    }

    pub(super) fn update_velocity(
        &mut self,
        velocity: &MeasuredVelocity,
    ) -> Result<Innovation<f64, 2>, Error> {
        self.correct(&Speedometer(velocity), &velocity.speeds)
    }

    fn correct(
        &mut self,
        sensor: &(impl MeasurementModel<f64, 4, 2> + MeasurementModel<f64, 5, 2>),
        measurement: &Vector2<f64>,
    ) -> Result<Innovation<f64, 2>, Error> {
        let Some(modes) = &mut self.modes else { return self.filter.update(sensor, measurement) };
        let innovation = self.filter.innovation(sensor, measurement)?;
        modes.update(sensor, measurement)?;
        self.filter.set_estimate(modes.combined());
        Ok(innovation)
    }

    pub(super) fn nudge(&mut self, position: Vector2<f64>, velocity: Vector2<f64>) {
        let (mut estimate, change) =
            (*self.estimate(), Vector4::new(position.x, position.y, velocity.x, velocity.y));
        estimate.mean += change;
        self.filter.set_estimate(estimate);
        self.of_modes().for_each(|estimate| estimate.mean += change.push(0.0));
    }

    /// Admits that the velocity may be off by `error`, so that the next steps can correct it.
    pub(super) fn widen_velocity(&mut self, error: Vector2<f64>) {
        let (mut estimate, error) = (*self.estimate(), Vector4::new(0.0, 0.0, error.x, error.y));
        estimate.covariance += error * error.transpose();
        self.filter.set_estimate(estimate);
        let error = error.push(0.0);
        self.of_modes().for_each(|estimate| estimate.covariance += error * error.transpose());
    }

    /// Becomes the mixture with `other`, which has the probability `weight`.
    pub(super) fn blend(&mut self, other: &Self, weight: f64) {
        let mut estimate = *self.estimate();
        blend(&mut estimate, other.estimate(), weight);
        self.filter.set_estimate(estimate);
        if let Some((own, theirs)) = self.modes.as_mut().zip(other.modes.as_ref()) {
            own.blend(theirs, weight);
        }
    }

    fn of_modes(&mut self) -> impl Iterator<Item = &mut Estimate<f64, 5>> {
        self.modes.iter_mut().flat_map(|modes| &mut modes.estimates)
    }
}
