use approx::assert_abs_diff_eq;
use clearway_tentacles::evidential::CellMass;
use clearway_tentacles::nalgebra::Point2;
use clearway_tentacles::{Planner, PlannerConfig, Road, Rule};

use crate::world::{at_speed, car, free, grid_of, ground, lanes, line, plan, plan_with, straight};

#[test]
fn an_obstacle_is_widened_by_shrinking_discounted_circles() {
    // The paper's case: 16.5 m/s beside 25 m/s needs 15.3625 m ahead of its bumper at x = 22.
    let grid = grid_of(0.1, 900, |_| free());
    let obstacles = [car(20.0, 0.05, 16.5)];
    let mut situation = at_speed(25.0, &grid);
    situation.obstacles = &obstacles;
    let mut planner = Planner::new(PlannerConfig::default().without_additions()).unwrap();
    planner.plan(&situation).unwrap();
    let mass = |x, y| planner.planning_mass(Point2::new(x, y)).unwrap();
    assert_eq!(mass(20.05, 0.05).occupied(), 0.8);

    let safe = 15.3625;
    for k in [2.0, 8.0, 15.0] {
        let (diameter, alpha) = (3.0 - k * 2.5 / safe, 0.8 - k * 0.78 / safe);
        let tip = mass(22.0 + k + 0.5 * diameter - 0.1, 0.05);
        assert_abs_diff_eq!(f64::from(tip.occupied()), alpha, epsilon = 1e-6);
        assert_abs_diff_eq!(f64::from(tip.free()), 0.75 * (1.0 - alpha), epsilon = 1e-6);
        assert_eq!(mass(22.05 + k, 0.5 * diameter + 0.25), free());
    }
    assert_eq!(mass(22.0 + safe + 0.3, 0.05), free());
    assert!(mass(10.05, 0.05).occupied() > 0.5, "the gap to keep behind it");
}

#[test]
fn road_edges_block_at_mass_six_tenths_but_not_at_one_half() {
    let (grid, road) = (ground(|_| false), lanes(1));
    let mut situation = at_speed(10.0, &grid);
    situation.road = Some(&road);
    for (mass, rule, blocks) in
        [(0.6, Rule::CellCount, true), (0.5, Rule::CellCount, false), (0.5, Rule::Binary, true)]
    {
        let mut config = PlannerConfig::default();
        (config.grid.road_edge_mass, config.reward.rule) = (mass, rule);
        let mut planner = Planner::new(config).unwrap();
        let plan = planner.plan(&situation).unwrap();
        assert_eq!(plan.tentacles[40].blocked_at.is_some(), blocks);
        assert_eq!((plan.chosen, straight(plan).blocked_at), (20, None));
        let edge = CellMass::from_occupied(mass as f32).ok();
        assert_eq!(planner.planning_mass(Point2::new(10.0, 2.1)), edge);
        assert_eq!(planner.planning_mass(Point2::new(10.0, 1.5)), Some(free()));
    }
}

#[test]
fn a_seam_between_lanes_is_not_an_edge_and_the_end_of_the_road_is() {
    let grid = ground(|_| false);
    let mut road = Road::new();
    road.add_lane(&line(0.02), &line(-3.0)).unwrap();
    road.add_lane(
        &line(3.0),
        &[Point2::new(-100.0, 0.17), Point2::new(3.0, 0.17), Point2::new(1000.0, 0.17)],
    )
    .unwrap();
    let mut situation = at_speed(10.0, &grid);
    situation.road = Some(&road);
    assert_eq!(straight(&plan(&situation)).blocked_at, None);

    let mut stub = Road::new();
    let side = |y| [Point2::new(-10.0, y), Point2::new(30.0, y)];
    stub.add_lane(&side(2.0), &side(-2.0)).unwrap();
    situation.road = Some(&stub);
    let blocked_at = straight(&plan(&situation)).blocked_at.unwrap();
    assert!((27.4..=27.75).contains(&blocked_at), "{blocked_at}");
}

#[test]
fn a_moving_obstacles_cells_block_only_when_motion_is_not_predicted() {
    let grid = ground(|at| (at.x - 20.0).abs() < 2.0 && at.y.abs() < 0.75);
    let blocked = |config: PlannerConfig, speed| {
        let obstacles = [car(20.0, 0.0, speed)];
        let mut situation = at_speed(10.0, &grid);
        situation.obstacles = &obstacles;
        straight(&plan_with(config, &situation)).blocked_at.is_some()
    };
    assert!(!blocked(PlannerConfig::default(), 10.0));
    assert!(blocked(PlannerConfig::default(), 0.1));
    assert!(blocked(PlannerConfig::default().without_additions(), 10.0));
}
