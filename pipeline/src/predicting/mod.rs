//! The one prediction of where everything will be, and the risks that follow from it.

mod habits;

use clearway_riskmap::{Ego, Footprint, Object, Predictor, RiskAssessor, TimedPose};
use nalgebra::{Isometry2, Point2, Vector2};

use crate::known::Known;
use crate::locating::Place;
use crate::{Context, Error, PipelineConfig, convert};
use habits::{DRIFT_DURATION, TURN_DURATION, follow, follows, meeting_time, usual_path};

#[derive(Clone, Debug)]
pub(crate) struct Predicting {
    pub(crate) assessor: RiskAssessor,
    size: Vector2<f64>,
    margin: f64,
    yaw_rate_noise: f64,
    /// How far a track's velocity trails the true one, s.
    velocity_lag: f64,
    stop_gap: f64,
    comfortable_deceleration: f64,
    objects: Vec<Object>,
    /// The ids of the movers that come after the vehicle, the same way.
    followers: Vec<u64>,
}

impl Predicting {
    pub(crate) fn new(config: &PipelineConfig) -> Result<Self, Error> {
        RiskAssessor::new(config.risk.clone())?;
        // Noise is taken out of measured turns here, since those from the route have none.
        let mut risk = config.risk.clone();
        (risk.prediction.yaw_rate_noise, risk.prediction.acceleration_noise) = (0.0, 0.0);
        let (vehicle, speed) = (&config.planner.vehicle, &config.planner.speed);
        Ok(Self {
            assessor: RiskAssessor::new(risk)?,
            size: Vector2::new(vehicle.length, vehicle.width),
            margin: config.guard_margin,
            yaw_rate_noise: config.risk.prediction.yaw_rate_noise,
            // The time constant of a constant-velocity filter.
            velocity_lag: (config.tracker.position_std / config.tracker.acceleration_std).sqrt(),
            stop_gap: speed.stop_gap,
            comfortable_deceleration: speed.comfortable_deceleration,
            objects: Vec::new(),
            followers: Vec::new(),
        })
    }

    /// Predicts the tracks, and gives the risk if the vehicle carries on.
    pub(crate) fn update(
        &mut self,
        place: &Place,
        known: &Known,
        context: &Context<'_>,
    ) -> Result<f64, Error> {
        let horizon = self.assessor.config().horizon;
        let mut objects = std::mem::take(&mut self.objects);
        objects.clear();
        objects.extend(known.tracks().iter().map(convert::risk_object));
        for object in objects.iter_mut().filter(|object| object.moving) {
            let time =
                meeting_time(place, object).clamp(DRIFT_DURATION, horizon.max(DRIFT_DURATION));
            self.carry_turn_on(object, time);
            if let Some(route) = context.reference {
                follow(route, object, time);
            }
            object.acceleration = -self.braking_behind(place, object).unwrap_or(0.0);
        }
        let followers =
            objects.iter().filter(|object| object.moving && follows(place, object, self.size));
        self.followers.clear();
        self.followers.extend(followers.map(|object| object.id));
        self.objects = objects;
        let mut ego = Ego::new(self.footprint(&place.world_from_vehicle), place.velocity.x);
        ego.yaw_rate = place.yaw_rate;
        let path = usual_path(place, context.reference, horizon);
        Ok(self.assessor.assess_among(&ego, &path, &self.objects, known.still())?.probability)
    }

    pub(crate) fn predictor(&self) -> &Predictor {
        self.assessor.predictor()
    }

    /// Where a track is expected after `dt` seconds.
    pub(crate) fn pose_of(&self, id: u64, dt: f64) -> Option<Isometry2<f64>> {
        Some(self.predictor().expected_footprint(id, dt)?.world_from_footprint)
    }

    pub(crate) fn footprint(&self, world_from_vehicle: &Isometry2<f64>) -> Footprint {
        Footprint::new(*world_from_vehicle, self.size.x, self.size.y)
    }

    /// The risk if the vehicle follows `trajectory` to within the guard's margin.
    pub(crate) fn risk_along(&self, trajectory: &[TimedPose], known: &Known) -> f64 {
        let horizon = self.assessor.config().horizon;
        let (mut from_movers, mut clearance) = (0.0_f64, self.margin);
        for pair in trajectory.windows(2).take_while(|pair| pair[0].time < horizon) {
            let [from, to] = [pair[0].world_from_vehicle, pair[1].world_from_vehicle];
            let hit = self.predictor().moving_hit_probability(&self.footprint(&to), pair[1].time);
            from_movers = from_movers.max(hit);
            // The footprint half way, lengthened to cover the whole stretch.
            let (middle, travel) = (
                from.lerp_slerp(&to, 0.5),
                (to.translation.vector - from.translation.vector).norm(),
            );
            let half = 0.5 * (self.size + travel * Vector2::x());
            let (center, reach) =
                (Point2::from(middle.translation.vector), half.sum() + self.margin);
            for point in known.points().iter().filter(|&point| (point - center).amax() < reach) {
                let outside = middle.inverse_transform_point(point).coords.abs() - half;
                clearance = clearance.min(outside.sup(&Vector2::zeros()).norm());
            }
        }
        let from_points = (1.0 - clearance / self.margin).powi(2);
        from_movers + from_points - from_movers * from_points
    }

    /// The chance that a mover overlaps the vehicle at a pose after `dt` seconds. Those that follow
    /// it are left out: slowing down is no answer to them.
    pub(crate) fn hit_probability(&self, world_from_vehicle: &Isometry2<f64>, dt: f64) -> f64 {
        let hits =
            self.predictor().moving_hit_probabilities(&self.footprint(world_from_vehicle), dt);
        let hits = hits.filter(|(id, _)| !self.followers.contains(id));
        1.0 - hits.map(|(_, probability)| 1.0 - probability).product::<f64>()
    }

    /// Turns a track's measured yaw rate into the one that it is expected to average over `time`.
    fn carry_turn_on(&self, object: &mut Object, time: f64) {
        let square = object.yaw_rate * object.yaw_rate;
        object.yaw_rate *= square / (square + self.yaw_rate_noise.powi(2)).max(f64::MIN_POSITIVE);
        object.velocity =
            Isometry2::rotation(object.yaw_rate * self.velocity_lag) * object.velocity;
        // A turn is less certain than a straight line, for others as for the vehicle.
        let sideways = self.assessor.config().driver.std_per_turning * object.yaw_rate * time;
        let error = sideways * Vector2::new(-object.velocity.y, object.velocity.x);
        let mut covariance = object.covariance.fixed_view_mut::<2, 2>(2, 2);
        covariance += error * error.transpose();
        object.yaw_rate *= TURN_DURATION / time * (1.0 - (-time / TURN_DURATION).exp());
    }

    /// How hard something in line behind the vehicle brakes to keep its distance. One that cannot
    /// do so in comfort is taken not to have noticed.
    fn braking_behind(&self, place: &Place, object: &Object) -> Option<f64> {
        let vehicle = &place.world_from_vehicle;
        let at = vehicle.inv_mul(&object.footprint.world_from_footprint).translation;
        let velocity = vehicle.inverse_transform_vector(&object.velocity);
        let closing = velocity.x - place.velocity.x;
        let gap = -at.x - 0.5 * (self.size.x + object.footprint.length);
        let is_in_line = at.y.abs() < 0.5 * (self.size.y + object.footprint.width);
        let needed = closing * closing / (2.0 * (gap - self.stop_gap).max(0.5 * gap));
        let follows = is_in_line && gap > 0.0 && closing > 0.0 && velocity.x > velocity.y.abs();
        (follows && needed <= self.comfortable_deceleration).then_some(needed)
    }
}
