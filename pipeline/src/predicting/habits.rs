//! What drivers usually do: keep to the road, and come out of their turns.

use clearway_riskmap::{Object, TimedPose};
use clearway_tentacles::ReferencePath;
use nalgebra::{Isometry2, Point2, Vector2};

use crate::locating::Place;

/// The time constant with which a driver's present turn fades, s, as fitted to recorded drives.
pub(super) const TURN_DURATION: f64 = 3.0;
/// Waypoints in the vehicle's expected path.
const WAYPOINTS: usize = 15;
/// Something within this angle of the route, as a tangent, is taken to follow it.
const MAX_FOLLOWING_SLOPE: f64 = 0.3;
/// A bend tighter than this may be a turn at a junction that others do not take, unless they
/// have begun to, 1/m.
const MAX_SHARED_CURVATURE: f64 = 0.02;
/// The time for which something that follows the route keeps drifting across it, s.
pub(super) const DRIFT_DURATION: f64 = 1.2;

/// The unit direction of `route` at a `distance` along it, over a stretch that rounds its corners.
fn direction(route: &ReferencePath, distance: f64, stretch: f64) -> Option<Vector2<f64>> {
    (route.point_at(distance + stretch) - route.point_at(distance - stretch)).try_normalize(1e-9)
}

fn angle_between(from: Vector2<f64>, to: Vector2<f64>) -> f64 {
    from.perp(&to).atan2(from.dot(&to))
}

/// Whether `object` is wholly behind a vehicle of this `size` and heads after it, on a straight or
/// round a bend: the two then make about equal and opposite angles with the line between them.
pub(super) fn follows(place: &Place, object: &Object, size: Vector2<f64>) -> bool {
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
pub(super) fn meeting_time(place: &Place, object: &Object) -> f64 {
    let vehicle = &place.world_from_vehicle;
    let offset =
        object.footprint.world_from_footprint.translation.vector - vehicle.translation.vector;
    let closing = vehicle * place.velocity - object.velocity;
    let time = offset.dot(&closing) / closing.norm_squared();
    if time > 0.0 { time } else { f64::INFINITY }
}

/// If `object` is travelling along `route`, puts it on the arc that is still beside it after `time`.
pub(super) fn follow(route: &ReferencePath, object: &mut Object, time: f64) -> Option<()> {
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
pub(super) fn usual_path(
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
