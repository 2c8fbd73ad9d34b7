use clearway_tentacles::nalgebra::{Isometry2, Point2, Vector2};
use clearway_tentacles::{BrakeReason, Clothoid, PlannerConfig, Tentacle};
use proptest::prelude::*;

use crate::world::{at_speed, free, grid_of, ground, occupied, plan, plan_with, seeded, straight};

/// The rear axle's poses every 2 cm, each with its distance.
fn fine_poses(tentacle: &Tentacle) -> Vec<(f64, Isometry2<f64>)> {
    let points: Vec<_> = tentacle.points().collect();
    let mut poses = Vec::new();
    for pair in points.windows(2) {
        let step = pair[1].distance - pair[0].distance;
        let piece =
            Clothoid::new(pair[0].curvature, (pair[1].curvature - pair[0].curvature) / step)
                .unwrap();
        let start = pair[0].world_from_vehicle * Isometry2::translation(-1.35, 0.0);
        for within in (0..(step / 0.02) as u32).map(|index| 0.02 * f64::from(index)) {
            poses.push((pair[0].distance + within, start * piece.pose_at(within).unwrap()));
        }
    }
    poses
}

/// Metres between the default footprint and the nearest corner of a 0.2 m cell.
fn gap(rear_axle: &Isometry2<f64>, cell: Point2<f64>) -> f64 {
    let corners = [(-0.1, -0.1), (-0.1, 0.1), (0.1, -0.1), (0.1, 0.1)];
    let gaps = corners.map(|(x, y)| {
        let at = rear_axle.inverse_transform_point(&(cell + Vector2::new(x, y)));
        ((at.x - 1.35).abs() - 2.25).max(at.y.abs() - 0.8)
    });
    gaps.into_iter().fold(f64::INFINITY, f64::min)
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn one_cell_blocks_exactly_the_tentacles_that_would_touch_it(
        speed in 0.0..30.0, yaw in -3.2..3.2f64, ahead in 4.0..14.0, left in -4.0..4.0,
    ) {
        let pose = Isometry2::rotation(yaw);
        let cell = (pose * Point2::new(ahead, left)).map(|at| (at / 0.2).floor() * 0.2 + 0.1);
        let grid = grid_of(0.2, 160, |at| if (at - cell).norm() < 0.01 { occupied() } else { free() });
        let mut situation = at_speed(speed, &grid);
        situation.vehicle.world_from_vehicle = pose;
        let mut config = PlannerConfig::default();
        (config.grid.margin, config.fan.count) = (0.0, 9);
        for tentacle in plan_with(config, &situation).tentacles {
            let poses = fine_poses(&tentacle);
            let first = |within: f64| poses.iter().find(|(_, pose)| gap(pose, cell) < within).map(|hit| hit.0);
            if let Some(touch) = first(0.0) {
                prop_assert!(tentacle.blocked_at.is_some_and(|at| at <= touch), "missed at {touch}");
            }
            prop_assert!(tentacle.blocked_at.is_none() || first(0.3).is_some(), "a false contact");
        }
    }
}

#[test]
fn a_cell_between_two_samples_blocks_a_vehicle_shorter_than_their_spacing() {
    let mut config = PlannerConfig::small_robot();
    config.fan.min_length = 48.0;
    let grid = grid_of(0.05, 400, |at| {
        if (at - Point2::new(5.525, 0.025)).norm() < 0.01 { occupied() } else { free() }
    });
    let blocked_at = straight(&plan_with(config, &at_speed(0.0, &grid))).blocked_at.unwrap();
    assert!((blocked_at - (5.5 - 0.175 - 0.04)).abs() < 1e-6, "{blocked_at}");
}

#[test]
fn with_no_navigable_tentacle_it_brakes_along_the_clearest() {
    // A wall that recedes to the left.
    let grid = ground(|at| at.x > 11.0 + 0.8 * at.y);
    let plan = plan(&at_speed(12.0, &grid));
    assert_eq!((plan.brake, plan.speed), (Some(BrakeReason::NoNavigableTentacle), 0.0));
    let clearest =
        plan.tentacles.iter().map(|tentacle| tentacle.blocked_at.unwrap()).fold(0.0, f64::max);
    assert_eq!(plan.tentacles[plan.chosen].blocked_at, Some(clearest));
    assert!(plan.curvature > 0.0 && plan.acceleration == -8.0);
}

#[test]
fn blocked_at_once_it_brakes_along_its_last_choice() {
    // The reward prefers straight ahead, but the vehicle has chosen to pass a crate on the right.
    let (crated, walled) = (ground(|at| at.x > 20.0 && at.y > -0.5), ground(|at| at.x > 2.4));
    let mut planner = clearway_tentacles::Planner::new(Default::default()).unwrap();
    assert!(planner.plan(&at_speed(8.0, &crated)).unwrap().curvature < 0.0);
    let mut situation = at_speed(8.0, &walled);
    situation.vehicle.time = 0.1;
    let plan = planner.plan(&situation).unwrap();
    assert!(plan.brake == Some(BrakeReason::NoNavigableTentacle) && plan.curvature < 0.0);
}

#[test]
fn navigable_means_clear_for_one_second() {
    for (wall, navigable) in [(12.2, false), (12.8, true)] {
        // The bumper and its margin are 2.5 m ahead of the centre.
        let plan = plan(&at_speed(10.0, &ground(|at| at.x > wall)));
        assert_eq!(straight(&plan).navigable, navigable);
    }
}

#[test]
fn it_may_drive_away_from_what_is_too_close_but_not_into_it() {
    let behind = ground(|at| at.x < -2.2);
    assert_eq!(straight(&plan(&at_speed(0.0, &behind))).blocked_at, None);

    let beside = ground(|at| at.y < -0.8 && at.x < 5.0);
    let beside = plan(&at_speed(0.0, &beside));
    assert!(beside.brake.is_none() && beside.speed > 0.0 && beside.curvature >= 0.0);
    assert!(!beside.tentacles[0].navigable);

    for wall in [2.2, 2.4] {
        let ahead = plan(&at_speed(0.0, &ground(|at| at.x > wall)));
        assert_eq!(ahead.brake, Some(BrakeReason::NoNavigableTentacle));
    }
}
