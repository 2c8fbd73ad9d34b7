//! Small worlds to plan in.

use clearway_tentacles::evidential::{CellMass, MassGrid};
use clearway_tentacles::nalgebra::{Isometry2, Point2, Vector2};
use clearway_tentacles::occgrid::{GridGeometry, GridSize};
use clearway_tentacles::{
    Obstacle, Plan, Planner, PlannerConfig, ReferencePath, Road, Situation, Tentacle, VehicleState,
};
use proptest::test_runner::{Config, RngSeed};

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

pub(crate) fn free() -> CellMass {
    CellMass::from_free(0.75).unwrap()
}

pub(crate) fn occupied() -> CellMass {
    CellMass::from_occupied(0.8).unwrap()
}

/// A square of `cells` a side around the origin.
pub(crate) fn grid_of(
    resolution: f64,
    cells: usize,
    mass: impl Fn(Point2<f64>) -> CellMass,
) -> MassGrid {
    let geometry =
        GridGeometry::centered(resolution, GridSize::new(cells, cells), Point2::origin()).unwrap();
    MassGrid::from_fn(geometry, |cell| mass(geometry.cell_center(cell)))
}

/// 80 m square at 0.2 m, free except where `blocked`.
pub(crate) fn ground(blocked: impl Fn(Point2<f64>) -> bool) -> MassGrid {
    grid_of(0.2, 400, |at| if blocked(at) { occupied() } else { free() })
}

/// At the origin, facing along x.
pub(crate) fn at_speed(speed: f64, grid: &MassGrid) -> Situation<'_> {
    Situation::new(VehicleState::new(0.0, Isometry2::identity(), speed, 0.0), grid, 0.0)
}

pub(crate) fn plan_with(config: PlannerConfig, situation: &Situation<'_>) -> Plan {
    Planner::new(config).unwrap().plan(situation).unwrap().clone()
}

pub(crate) fn plan(situation: &Situation<'_>) -> Plan {
    plan_with(PlannerConfig::default(), situation)
}

/// The middle tentacle of the default fan.
pub(crate) fn straight(plan: &Plan) -> &Tentacle {
    &plan.tentacles[20]
}

pub(crate) fn line(y: f64) -> [Point2<f64>; 2] {
    [Point2::new(-100.0, y), Point2::new(1000.0, y)]
}

pub(crate) fn x_axis() -> ReferencePath {
    ReferencePath::new(&line(0.0)).unwrap()
}

/// Lanes 3.5 m wide: one on the x axis, and the rest to its left.
pub(crate) fn lanes(count: u32) -> Road {
    let mut road = Road::new();
    for middle in (0..count).map(|lane| 3.5 * f64::from(lane)) {
        road.add_lane(&line(middle + 1.75), &line(middle - 1.75)).unwrap();
    }
    road
}

pub(crate) fn car(x: f64, y: f64, speed: f64) -> Obstacle {
    Obstacle::new(Isometry2::translation(x, y), 4.0, 1.5, Vector2::new(speed, 0.0))
}
