//! Vehicles, grids and scenes that the tests and the benchmark share.

use std::f64::consts::PI;
use std::sync::LazyLock;

use clearway_reachset::*;
use nalgebra::{Isometry3, Point3, Vector3};

/// `T::default()` with some fields changed.
pub(crate) fn with<T: Default>(change: impl FnOnce(&mut T)) -> T {
    let mut value = T::default();
    change(&mut value);
    value
}

pub(crate) fn aircraft_with(change: impl FnOnce(&mut AircraftConfig)) -> MovementAutomaton {
    MovementAutomaton::new(&Aircraft::new(with(change)).unwrap()).unwrap()
}

pub(crate) fn aircraft() -> MovementAutomaton {
    aircraft_with(|_| ())
}

/// The paper's field of view, in layers of a metre.
pub(crate) fn grid(layers: usize) -> AvoidanceGrid {
    AvoidanceGrid::new(with(|c: &mut AvoidanceGridConfig| {
        (c.layers, c.max_range) = (layers, layers as f64)
    }))
    .unwrap()
}

pub(crate) static DEFAULT_SET: LazyLock<ReachSet> =
    LazyLock::new(|| ReachSet::new(aircraft(), grid(10), Reduction::default()).unwrap());

pub(crate) fn planner(change: impl FnOnce(&mut PlannerConfig)) -> Planner {
    Planner::new(DEFAULT_SET.clone(), with(change)).unwrap()
}

pub(crate) fn goal_ahead() -> Waypoint {
    Waypoint::new(Point3::new(50.0, 0.0, 0.0), 1.0)
}

/// Whether there is a safe way ahead from the origin, at time 0.
pub(crate) fn decide(
    planner: &mut Planner,
    scans: &[Scan],
    map: &[MapObstacle],
    intruders: &[Intruder],
) -> bool {
    planner.clear();
    let situation = Situation::new(0.0, Isometry3::identity())
        .with_scans(scans)
        .with_map(map)
        .with_intruders(intruders);
    planner.decide(&situation, &goal_ahead()).unwrap().is_safe()
}

pub(crate) fn scan(points: &[Point3<f32>], lidar: BeamPattern) -> Scan<'_> {
    Scan::new(points, Isometry3::identity(), lidar)
}

pub(crate) fn clear_view() -> [Scan<'static>; 1] {
    [scan(&[], BeamPattern::default())]
}

/// The returns of the beams for which `range` gives one.
pub(crate) fn cast(
    lidar: &BeamPattern,
    range: impl Fn(&Vector3<f64>) -> Option<f64>,
) -> Vec<Point3<f32>> {
    lidar.beams().filter_map(|beam| Some((beam * range(&beam)?).cast().into())).collect()
}

pub(crate) fn range_to_ball(beam: &Vector3<f64>, center: Vector3<f64>, radius: f64) -> Option<f64> {
    let along = center.dot(beam);
    let room = radius * radius - center.norm_squared() + along * along;
    (room > 0.0 && along > 0.0).then(|| along - room.sqrt())
}

/// 10,000 returns inside a 15 m grid, and eight intruders whose cones cross it. The returns come
/// from two balls, the ground and a far wall; if `blocked`, the wall is near and has no opening.
pub(crate) fn busy(blocked: bool) -> (BeamPattern, Vec<Point3<f32>>, Vec<Intruder>) {
    let lidar = BeamPattern::covering(grid(15).config(), if blocked { 125 } else { 168 }, 80);
    let wall = if blocked { 4.5 } else { 14.0 };
    let mut points = cast(&lidar, |beam| {
        let balls = [Vector3::new(8.0, 0.0, 0.0), Vector3::new(9.0, -5.0, 1.0)];
        let on_ball = balls
            .into_iter()
            .find_map(|center| range_to_ball(beam, center, 2.0))
            .filter(|&range| range < wall);
        let open = !blocked && beam.z > -0.12 && beam.y > 0.3;
        on_ball.or((!open).then(|| (4.0 / (-beam.z).max(1e-9)).min(wall)))
    });
    points.truncate(10_000);
    assert_eq!(points.len(), 10_000);
    let intruder = |index: u8| {
        let (step, side) = (f64::from(index), if index.is_multiple_of(2) { 1.0 } else { -1.0 });
        let position = Point3::new(6.0 + step, side * (8.0 + step), -0.5 - 0.2 * step);
        Intruder::new(position, Vector3::new(-0.1, -side, 0.0), 0.6)
            .with_spread(PI / 16.0, PI / 24.0)
    };
    (lidar, points, (0..8).map(intruder).collect())
}
