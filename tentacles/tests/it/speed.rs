use approx::assert_abs_diff_eq;
use clearway_tentacles::evidential::CellMass;
use clearway_tentacles::nalgebra::Isometry2;
use clearway_tentacles::{BrakeReason, Obstacle, PlannerConfig, Policy, SpeedLimit};

use crate::world::{
    at_speed, car, free, grid_of, ground, lanes, plan, plan_with, straight, x_axis,
};

#[test]
fn ten_metres_known_to_be_free_allow_7_17_metres_a_second() {
    // At standstill the stations are 0.25 m apart, and the bumper is at x = 2.25.
    let grid = grid_of(0.05, 800, |at| if at.x < 12.25 { free() } else { CellMass::vacuous() });
    let mut config = PlannerConfig::default();
    config.grid.max_unknown_gap = 1.0;
    let plan = plan_with(config, &at_speed(0.0, &grid));
    assert_eq!(
        (straight(&plan).unknown_at, straight(&plan).speed_limit),
        (Some(10.0), SpeedLimit::UnknownSpace)
    );
    assert_abs_diff_eq!(straight(&plan).speed, 7.17, epsilon = 0.005);
}

#[test]
fn a_blind_zone_and_gaps_between_rings_do_not_slow_the_vehicle() {
    let grid = grid_of(0.2, 400, |at| {
        let range = at.coords.norm();
        if range > 5.0 && (range < 15.0 || range % 4.0 < 1.6) {
            free()
        } else {
            CellMass::vacuous()
        }
    });
    let obstacles = [car(12.0, 3.5, 14.0), car(-8.0, 3.5, 14.0), car(30.0, -3.5, -14.0)];
    let mut situation = at_speed(11.0, &grid);
    situation.obstacles = &obstacles;
    let plan = plan(&situation);
    assert!(plan.brake.is_none() && plan.speed > 11.0 && plan.curvature.abs() < 1e-3);
}

#[test]
fn unknown_and_off_map_space_each_follow_their_own_policy() {
    let half_seen =
        grid_of(0.2, 600, |at| if at.coords.norm() < 9.0 { free() } else { CellMass::vacuous() });
    let small = grid_of(0.2, 80, |_| free());
    for policy in [Policy::Pass, Policy::Slow, Policy::Block] {
        let mut for_unknown = PlannerConfig::default();
        for_unknown.grid.unknown = policy;
        let mut for_off_map = PlannerConfig::default();
        for_off_map.grid.off_map = policy;
        for plan in [
            plan_with(for_unknown, &at_speed(10.0, &half_seen)),
            plan_with(for_off_map, &at_speed(10.0, &small)),
        ] {
            match policy {
                Policy::Pass => assert_eq!((plan.brake, plan.speed), (None, 13.9)),
                Policy::Slow => {
                    assert!(plan.brake.is_none() && plan.speed < 7.0 && plan.acceleration < 0.0)
                }
                _ => assert_eq!(plan.brake, Some(BrakeReason::NoNavigableTentacle)),
            }
        }
    }
}

#[test]
fn a_blind_lost_or_stale_vehicle_stops_with_the_reason() {
    let blind = grid_of(0.2, 400, |_| CellMass::vacuous());
    assert_eq!(plan(&at_speed(3.0, &blind)).brake, Some(BrakeReason::UnknownSpace));

    let open = ground(|_| false);
    let mut lost = at_speed(3.0, &open);
    lost.vehicle.world_from_vehicle = Isometry2::translation(500.0, 0.0);
    assert_eq!(plan(&lost).brake, Some(BrakeReason::OffMap));

    for (grid_time, brake) in
        [(-0.4, None), (-0.6, Some(BrakeReason::StaleGrid)), (9.0, Some(BrakeReason::StaleGrid))]
    {
        let mut situation = at_speed(10.0, &open);
        situation.grid_time = grid_time;
        let plan = plan(&situation);
        assert_eq!(plan.brake, brake);
        assert_eq!(plan.speed == 0.0 && plan.acceleration <= -3.0, brake.is_some());
    }
}

#[test]
fn curvature_and_a_lead_vehicle_limit_the_speed() {
    let (grid, road, path) = (ground(|_| false), lanes(1), x_axis());
    let tightest = &plan(&at_speed(10.0, &grid)).tentacles[40];
    assert_eq!(tightest.speed_limit, SpeedLimit::Curvature);
    assert!(tightest.speed < 12.0);

    // 20 m of gap less 2.5 kept: (v² − 8²) / 6 + v = 17.5 gives v = √178 − 3.
    let obstacles = [car(24.25, 0.0, 8.0)];
    let mut situation = at_speed(10.0, &grid);
    (situation.obstacles, situation.road, situation.reference) =
        (&obstacles, Some(&road), Some(&path));
    let plan = plan(&situation);
    assert_eq!(plan.tentacles[plan.chosen].speed_limit, SpeedLimit::Traffic);
    assert_abs_diff_eq!(plan.speed, 178f64.sqrt() - 3.0, epsilon = 1e-6);
}

#[test]
fn with_no_path_it_slows_for_a_pedestrian_rather_than_turning_off() {
    let grid = ground(|_| false);
    let walker = [Obstacle::new(Isometry2::translation(14.0, -2.0), 0.5, 0.5, [0.0, 1.4].into())];
    let mut situation = at_speed(7.0, &grid);
    (situation.obstacles, situation.target_speed) = (&walker, Some(8.0));
    let plan = plan(&situation);
    let points = plan.tentacles[plan.chosen].points();
    assert!(
        points.take_while(|point| point.distance < 20.0).all(|point| point
            .world_from_vehicle
            .rotation
            .angle()
            .abs()
            < 0.5)
    );
}

#[test]
fn it_passes_a_parked_car_unless_something_is_coming() {
    let grid = ground(|at| (at.x - 22.0).abs() < 2.0 && at.y.abs() < 0.9);
    let (road, path) = (lanes(2), x_axis());
    let pulls_out = |obstacles: &[Obstacle]| {
        let mut situation = at_speed(6.0, &grid);
        (situation.obstacles, situation.road, situation.reference) =
            (obstacles, Some(&road), Some(&path));
        let plan = plan(&situation);
        plan.tentacles[plan.chosen].blocked_at.is_none_or(|distance| distance > 25.0)
    };
    assert!(pulls_out(&[]) && pulls_out(&[car(200.0, 3.5, -10.0)]));
    assert!(!pulls_out(&[car(50.0, 3.5, -10.0)]));
}

#[test]
fn the_timed_cost_is_asked_about_the_moment_of_arrival() {
    // A barrier 25 m ahead matters only if it is down when the vehicle gets there, after 2.5 s.
    let (grid, road) = (ground(|_| false), lanes(1));
    let speed_with_barrier_down = |from: f64, to: f64| {
        let barrier = |pose: &Isometry2<f64>, dt: f64| {
            f64::from((pose.translation.x - 25.0).abs() < 3.0 && (from..to).contains(&dt))
        };
        let mut situation = at_speed(10.0, &grid);
        (situation.road, situation.target_speed) = (Some(&road), Some(10.0));
        situation.timed_cost = Some(&barrier);
        plan(&situation).speed
    };
    assert_eq!(speed_with_barrier_down(0.0, 1.5), 10.0);
    assert_eq!(speed_with_barrier_down(3.5, 9.0), 10.0);
    assert!(speed_with_barrier_down(2.0, 3.0) < 9.0);
}
