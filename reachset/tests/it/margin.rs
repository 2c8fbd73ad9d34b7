use std::f64::consts::PI;

use clearway_reachset::*;
use nalgebra::{Isometry3, Point3, UnitQuaternion, Vector3};
use rand::{RngExt, SeedableRng};

use crate::automaton::exact_flight;
use crate::scene::{goal_ahead, planner, scan};

/// With the cell test all but off, the margin alone must keep the exact path clear.
#[test]
fn a_plan_keeps_the_margin_at_every_instant_or_says_by_how_much_it_does_not() {
    let mut planner = planner(|c| {
        (c.min_reachability, c.min_visibility, c.rating.obstacle_area) = (1e-6, 1e-6, 1e6);
        (c.rating.line, c.rating.body) = (false, false);
    });
    let mut random = rand_pcg::Pcg64::seed_from_u64(8);
    let (mut safe, mut tight) = (0, 0);
    for _ in 0..200 {
        let pitch = f64::from(random.random_range(-3..=3)) * PI / 12.0;
        let rotation = UnitQuaternion::from_euler_angles(0.0, pitch, random.random_range(-PI..PI));
        let pose = Isometry3::from_parts(
            Vector3::from_fn(|_, _| random.random_range(-5e6..5e6)).into(),
            rotation,
        );
        let mut near = || {
            Point3::new(
                random.random_range(1.0..9.0),
                random.random_range(-2.5..2.5),
                random.random_range(-2.5..2.5),
            )
        };
        let points: Vec<Point3<f32>> = (0..10).map(|_| near().cast()).collect();
        let wire = MapObstacle::line(pose * near(), pose * near(), 0.01).unwrap();
        let block = MapObstacle::cuboid(
            pose * Isometry3::new(near().coords, near().coords),
            1.0,
            0.5,
            0.2,
            0.0,
        );
        // Fast enough to pass between the ends of two movements.
        let (meeting, velocity) = (near(), (near() - near()) * 5.0);
        let intruders =
            [Intruder::new(pose * (meeting - velocity * meeting.x), pose * velocity, 0.4)];
        let (scans, map) =
            ([Scan::new(&points, pose, BeamPattern::default())], [wire, block.unwrap()]);

        planner.clear();
        let situation =
            Situation::new(0.0, pose).with_scans(&scans).with_map(&map).with_intruders(&intruders);
        let decision =
            planner.decide(&situation, &Waypoint::new(pose * goal_ahead().position, 1.0)).unwrap();
        let plan = decision.plan();
        let clearance = |time: f64| {
            let at = exact_flight(&pose, plan.movements, time) * Point3::origin();
            let returns = points.iter().map(|point| (pose * point.cast::<f64>() - at).norm());
            let traffic =
                intruders.map(|i| (i.position + i.velocity * time - at).norm() - i.radius);
            returns.chain(traffic).chain(map.map(|o| o.distance(&at))).fold(f64::INFINITY, f64::min)
        };
        let times = (0..=50 * plan.movements.len()).map(|step| step as f64 / 50.0);
        let least = times.map(clearance).fold(f64::INFINITY, f64::min);
        assert!(least >= 0.65 - plan.shortfall, "{least} on {plan:?}");
        assert_eq!(decision.is_safe(), plan.shortfall == 0.0);
        safe += usize::from(decision.is_safe());
        tight += usize::from(decision.is_safe() && least < 0.85);
    }
    assert!((100..200).contains(&safe) && tight > 30, "{safe} safe, {tight} tight");
}

#[test]
fn an_obstacle_that_has_left_the_view_is_remembered_for_a_while() {
    let post: Vec<_> = (-15..=15i8).map(|z| Point3::new(2.2, 1.0, f32::from(z) / 10.0)).collect();
    let left = Waypoint::new(Point3::new(3.0, 30.0, 0.0), 1.0);
    let mut planner = planner(|c| c.memory_duration = Some(5.0));
    let first = [scan(&post, BeamPattern::default())];
    let _ = planner
        .decide(&Situation::new(0.0, Isometry3::identity()).with_scans(&first), &left)
        .unwrap();

    // From here the post is 55° to the left, and the hardest left turn would pass it at 0.87 m.
    let pose = Isometry3::translation(1.5, 0.0, 0.0) * Isometry3::rotation(Vector3::z() * 0.1);
    let scans = [Scan::new(&[], pose, BeamPattern::default())];
    let mut first_movement = |time| {
        let decision =
            planner.decide(&Situation::new(time, pose).with_scans(&scans), &left).unwrap();
        assert!(decision.is_safe());
        decision.plan().movements[0]
    };
    let turns_left = [1.0, 4.9, 5.0, 9.9, 10.0].map(|time| first_movement(time) == 1);
    assert_eq!(turns_left, [false, false, false, false, true]);
}

#[test]
fn the_least_bad_trajectory_is_the_one_that_stays_farthest_away() {
    // A wall 3.5 m ahead, turned so that there is more room to the right.
    let pose = Isometry3::new(Vector3::new(4.0, 0.0, 0.0), Vector3::z() * 0.05);
    let wall = [MapObstacle::cuboid(pose, 1.0, 100.0, 100.0, 0.0).unwrap()];
    let scans = crate::scene::clear_view();
    let situation = Situation::new(0.0, Isometry3::identity()).with_scans(&scans).with_map(&wall);
    let mut planner = planner(|_| ());
    let Decision::NoSafeTrajectory(plan) = planner.decide(&situation, &goal_ahead()).unwrap()
    else {
        panic!("the turning radius is 3.8 m");
    };
    let nearest = |positions: &[Point3<f64>]| {
        positions.iter().map(|p| wall[0].distance(p)).fold(f64::INFINITY, f64::min)
    };
    let (chosen, shortfall) = (nearest(plan.positions), plan.shortfall);
    let best = planner
        .reach_set()
        .trajectories()
        .map(|t| nearest(&t.positions()))
        .fold(f64::NEG_INFINITY, f64::max);
    assert!(chosen > best - 0.05 && shortfall >= 0.6 - chosen, "{chosen} against {best}");
}
