use approx::assert_abs_diff_eq;
use clearway_tentacles::nalgebra::Point2;
use clearway_tentacles::{PlannerConfig, ReferencePath, TentacleKind};

use crate::world::{at_speed, ground, plan, plan_with, straight, x_axis};

#[test]
fn the_fan_spans_the_lateral_limit_or_the_steering_limit_and_grows_with_speed() {
    let grid = ground(|_| false);
    let steering = 0.6f64.tan() / 2.7;
    let mut shorter = 0.0;
    for (speed, limit) in [(0.0, steering), (2.0, steering), (10.0, 0.04), (25.0, 0.0064)] {
        let plan = plan(&at_speed(speed, &grid));
        assert_eq!(plan.tentacles.len(), 41);
        for (index, side) in [(0, -1.0), (20, 0.0), (40, 1.0)] {
            let end = plan.tentacles[index].points().last().unwrap();
            assert_abs_diff_eq!(end.curvature, side * limit, epsilon = 1e-12);
        }
        assert!(straight(&plan).length() > shorter);
        shorter = straight(&plan).length();
        assert_eq!((plan.chosen, plan.brake), (20, None), "open ground at {speed} m/s");
    }
}

#[test]
fn tentacles_start_at_the_present_steering_and_keep_to_the_steering_rate() {
    let (grid, path) = (ground(|_| false), x_axis());
    let mut situation = at_speed(4.0, &grid);
    situation.vehicle.curvature = 0.15;
    situation.reference = Some(&path);
    for tentacle in plan(&situation).tentacles {
        let points: Vec<_> = tentacle.points().collect();
        assert_eq!(points[0].curvature, 0.15);
        assert!(points[0].world_from_vehicle.translation.vector.norm() < 1e-12);
        for pair in points.windows(2) {
            let turned = (pair[1].curvature * 2.7).atan() - (pair[0].curvature * 2.7).atan();
            assert!(turned.abs() * 4.0 / (pair[1].distance - pair[0].distance) <= 0.6 + 1e-9);
        }
    }
}

#[test]
fn lane_tentacles_come_back_parallel_on_a_bend() {
    let radius = 300.0;
    let arc = |angle: f64| Point2::new(radius * angle.sin(), radius * (1.0 - angle.cos()));
    let points: Vec<_> = (-20..200).map(|index| arc(0.005 * f64::from(index))).collect();
    let (grid, path) = (ground(|_| false), ReferencePath::new(&points).unwrap());
    for speed in [6.0, 20.0] {
        let mut situation = at_speed(speed, &grid);
        situation.reference = Some(&path);
        situation.vehicle.curvature = 1.0 / radius;
        let plan = plan(&situation);
        assert_eq!(plan.tentacles.len(), 41 + 17 + 12);
        for tentacle in &plan.tentacles[41..58] {
            let TentacleKind::Lane { offset, .. } = tentacle.kind else { unreachable!() };
            let end = tentacle.points().last().unwrap().world_from_vehicle;
            let from_center = end * Point2::new(-1.35, 0.0) - Point2::new(0.0, radius);
            assert_abs_diff_eq!(radius - from_center.norm(), offset, epsilon = 0.15);
            assert_abs_diff_eq!(
                end.rotation.angle(),
                from_center.x.atan2(-from_center.y),
                epsilon = 0.02
            );
        }
    }
}

#[test]
fn the_reference_term_follows_table_one() {
    // Driving parallel 1 m from the path, every d_i is 1, so d = 10 + 2 + 1/3.
    let grid = ground(|_| false);
    let path = ReferencePath::new(&crate::world::line(1.0)).unwrap();
    let mut situation = at_speed(10.0, &grid);
    situation.reference = Some(&path);
    let plan = plan(&situation);
    let discounts = (1.0 - 0.95f64.powi(16)) / 0.05;
    assert_abs_diff_eq!(
        straight(&plan).reward.reference,
        (30.0 - 37.0 / 3.0) * discounts,
        epsilon = 1e-6
    );
    let bonus = |index: usize| plan.tentacles[index].reward.overtaking;
    assert_eq!([bonus(19), bonus(20), bonus(21)], [0.0, 0.0, 0.5]);
}

#[test]
fn the_overtaking_bonus_picks_the_side_of_a_symmetric_obstacle() {
    let grid = ground(|at| (at.x - 25.0).abs() < 1.0 && at.y.abs() < 1.0);
    assert!(plan(&at_speed(10.0, &grid)).curvature > 0.0);
    let mut keep_left = PlannerConfig::default();
    keep_left.reward.overtaking_bonus = -0.5;
    assert!(plan_with(keep_left, &at_speed(10.0, &grid)).curvature < 0.0);
}
