//! The one prediction of where everything will be, and the risks that follow from it.

use clearway_riskmap::{Ego, Footprint, Object, Predictor, RiskAssessor, TimedPose};
use clearway_tentacles::ReferencePath;
use nalgebra::{Isometry2, Point2, Vector2};

use crate::known::Known;
use crate::locating::Place;
use crate::{Context, Error, PipelineConfig, convert};

/// The time constant with which a driver's present turn fades, s, as fitted to recorded drives.
const TURN_DURATION: f64 = 3.0;
/// Waypoints in the vehicle's expected path.
const WAYPOINTS: usize = 15;
/// Something within this angle of the route, as a tangent, is taken to follow it.
const MAX_FOLLOWING_SLOPE: f64 = 0.3;
/// A bend tighter than this may be a turn at a junction that others do not take, unless they
/// have begun to, 1/m.
const MAX_SHARED_CURVATURE: f64 = 0.02;
/// The time for which something that follows the route keeps drifting across it, s.
const DRIFT_DURATION: f64 = 1.2;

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

/// The unit direction of `route` at a `distance` along it, over a stretch that rounds its corners.
fn direction(route: &ReferencePath, distance: f64, stretch: f64) -> Option<Vector2<f64>> {
    (route.point_at(distance + stretch) - route.point_at(distance - stretch)).try_normalize(1e-9)
}

fn angle_between(from: Vector2<f64>, to: Vector2<f64>) -> f64 {
    from.perp(&to).atan2(from.dot(&to))
}

/// Whether `object` is wholly behind a vehicle of this `size` and heads after it, on a straight or
/// round a bend: the two then make about equal and opposite angles with the line between them.
fn follows(place: &Place, object: &Object, size: Vector2<f64>) -> bool {
    let vehicle = &place.world_from_vehicle;
    let gap = vehicle.translation.vector - object.footprint.world_from_footprint.translation.vector;
    let [own, other] =
        [vehicle * Vector2::x(), object.velocity].map(|heading| angle_between(gap, heading));
    let aside = gap.norm() * (0.5 * (own + other)).sin().abs();
    own.abs().max(other.abs()) < 1.0
        && gap.norm() > 0.5 * size.x
        && aside < size.y + 0.1 * gap.norm()
}

/// Seconds until `object` and the vehicle are nearest, if both keep their velocities.
fn meeting_time(place: &Place, object: &Object) -> f64 {
    let vehicle = &place.world_from_vehicle;
    let offset =
        object.footprint.world_from_footprint.translation.vector - vehicle.translation.vector;
    let closing = vehicle * place.velocity - object.velocity;
    let time = offset.dot(&closing) / closing.norm_squared();
    if time > 0.0 { time } else { f64::INFINITY }
}

/// If `object` is travelling along `route`, puts it on the arc that is still beside it after `time`.
fn follow(route: &ReferencePath, object: &mut Object, time: f64) -> Option<()> {
    let position = Point2::from(object.footprint.world_from_footprint.translation.vector);
    let (start, stretch) = (route.distance_along(position), 0.2 * object.velocity.norm() + 1.0);
    let ahead = direction(route, start, stretch)?;
    let (along, drift) = (ahead.dot(&object.velocity), ahead.perp(&object.velocity));
    let end = start + along * time;
    let later = direction(route, end, stretch)?;
    let is_gentle = angle_between(ahead, later).abs() <= MAX_SHARED_CURVATURE * (end - start).abs();
    let has_begun = object.yaw_rate * angle_between(ahead, later) > 0.0
        && object.yaw_rate.abs() > MAX_SHARED_CURVATURE * along.abs();
    ((is_gentle || has_begun) && drift.abs() < MAX_FOLLOWING_SLOPE * along.abs()).then(|| {
        // Most traffic keeps its lane, so a drift within the noise of the velocity is hardly believed.
        let left = |ahead: Vector2<f64>| Vector2::new(-ahead.y, ahead.x);
        let variance = left(ahead).dot(&(object.covariance.fixed_view::<2, 2>(2, 2) * left(ahead)));
        let drift = drift.powi(3) / (drift * drift + variance).max(f64::MIN_POSITIVE);
        object.velocity = along * ahead + drift * left(ahead);
        let offset = ahead.perp(&(position - route.point_at(start))) + drift * DRIFT_DURATION;
        let target = route.point_at(end) + offset * left(later);
        // An arc turns by twice the angle between its start and its chord.
        object.yaw_rate = 2.0 * angle_between(object.velocity, target - position) / time;
    })
}

/// Where drivers usually go from here: at the same speed, with the present turn giving way to that
/// of the route, or to none.
fn usual_path(
    place: &Place,
    route: Option<&ReferencePath>,
    horizon: f64,
) -> [TimedPose; WAYPOINTS] {
    let (speed, dt) = (place.velocity.x, horizon / WAYPOINTS as f64);
    let mut pose = place.world_from_vehicle;
    let start = route.map_or(0.0, |route| route.distance_along(pose.translation.vector.into()));
    let route_turn = |step: usize| {
        let direction = |step: usize| {
            direction(route?, start + speed * dt * step as f64, 0.2 * speed.abs() + 1.0)
        };
        direction(step).zip(direction(step + 1)).map_or(0.0, |(from, to)| angle_between(from, to))
    };
    let own_turn = place.yaw_rate * dt - route_turn(0);
    std::array::from_fn(|step| {
        let fade = (-(step as f64 + 0.5) * dt / TURN_DURATION).exp();
        let half_turn = Isometry2::rotation(0.5 * (route_turn(step) + own_turn * fade));
        pose *= half_turn * Isometry2::translation(speed * dt, 0.0) * half_turn;
        TimedPose::new((step + 1) as f64 * dt, pose)
    })
}
