use clearway_route::nalgebra::{Isometry2, Point2, Vector2};
use clearway_route::occgrid::{Grid, GridGeometry, GridSize, Occupancy};
use clearway_route::{Gear, Goal, Router, RouterConfig};
use proptest::test_runner::{Config, RngSeed};

pub(crate) const CELL: f64 = 0.05;

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(20), failure_persistence: None, ..Config::default() }
}

pub(crate) fn pose(x: f64, y: f64, yaw: f64) -> Isometry2<f64> {
    Isometry2::new(Vector2::new(x, y), yaw)
}

pub(crate) fn goal(x: f64, y: f64, yaw: Option<f64>) -> Option<Goal> {
    Some(Goal::new(Point2::new(x, y), yaw).unwrap())
}

pub(crate) fn trolley() -> RouterConfig {
    RouterConfig::default().with_length(0.9).with_width(0.55)
}

pub(crate) fn car() -> RouterConfig {
    let body = RouterConfig::default().with_length(0.52).with_width(0.3);
    body.with_rear_axle_offset(0.16).with_turning_radius(0.7).with_reverses(true)
}

/// With these the cost of a route is its length.
pub(crate) fn by_length(config: RouterConfig) -> RouterConfig {
    let config = config.with_proximity_cost(0.0).with_unknown_cost(0.0).with_reverse_cost(0.0);
    config.with_turn_cost(0.0).with_stop_cost(0.0)
}

/// A square of floor from the origin, with boxes given as (least x, least y, most x, most y).
pub(crate) fn floor(side: f64, boxes: &[[f64; 4]]) -> Grid<Occupancy> {
    let cells = (side / CELL).round() as usize;
    let geometry = GridGeometry::new(CELL, GridSize::new(cells, cells), Point2::origin()).unwrap();
    Grid::from_fn(geometry, |cell| {
        let at = geometry.cell_center(cell);
        let inside = |b: &[f64; 4]| (b[0]..b[2]).contains(&at.x) && (b[1]..b[3]).contains(&at.y);
        if boxes.iter().any(inside) { Occupancy::Occupied } else { Occupancy::Free }
    })
}

pub(crate) fn router(config: RouterConfig, floor: &Grid<Occupancy>) -> Router {
    Router::load(config, floor, |&cell| cell).unwrap()
}

/// Checks a route by means that the router does not use: points along the outline of each
/// occupied cell, and the motion between waypoints from their poses alone.
pub(crate) fn assert_drivable(router: &Router, from: &Isometry2<f64>) {
    let (config, route, geometry) = (router.config(), router.route(), router.map().geometry());
    let (goal, cell) = (router.goal().unwrap(), geometry.resolution());
    assert!(
        (route[0].world_from_vehicle.translation.vector - from.translation.vector).norm() < cell
    );
    let end = route.last().unwrap().world_from_vehicle;
    assert!((end.translation.vector - goal.position().coords).norm() <= config.goal_tolerance);
    assert!(goal.yaw().is_none_or(|yaw| (end.rotation.angle() - yaw).cos() > 1.0 - 1e-9));

    let half = Vector2::new(config.length, config.width).map(|side| side / 2.0 + config.margin);
    for waypoint in &route[1..] {
        let pose = waypoint.world_from_vehicle;
        let near = geometry.circle(pose.translation.vector.into(), half.norm() + cell);
        for occupied in near.filter(|&cell| router.map()[cell] == Occupancy::Occupied) {
            for step in 0..25 {
                let offset =
                    Vector2::new(step % 5, step / 5).map(|i| f64::from(i - 2) * cell / 4.0);
                let local =
                    pose.inverse_transform_point(&(geometry.cell_center(occupied) + offset));
                let depth = (half - local.coords.abs()).min();
                assert!(depth < 1e-6, "{occupied:?} is {depth} m inside the margin at {pose}");
            }
        }
    }
    let axle = Isometry2::translation(-config.rear_axle_offset, 0.0);
    for pair in route.windows(2) {
        let step =
            (pair[0].world_from_vehicle * axle).inv_mul(&(pair[1].world_from_vehicle * axle));
        let (moved, turn) = (step.translation.vector, step.rotation.angle());
        assert!(moved.norm() <= cell + 1e-9, "it jumps");
        assert!((moved.y - moved.x * (turn / 2.0).tan()).abs() < 1e-6, "it slides sideways");
        assert!(2.0 * (turn.abs() / 2.0).sin() * config.turning_radius <= moved.norm() + 1e-6);
        assert!(config.reverses || moved.x > -1e-9, "it reverses");
        assert_eq!(pair[1].arc.gear() == Gear::Reverse, moved.x < -1e-9);
    }
}
