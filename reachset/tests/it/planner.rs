use clearway_reachset::*;
use nalgebra::{Isometry3, Point3, Vector3};
use proptest::prelude::*;

use crate::automaton::exact_flight;
use crate::scene::{
    self, cast, clear_view, decide, goal_ahead, planner, range_to_ball, scan, with,
};

/// Flies a mission with a perfect vehicle among balls, and returns the movements and poses.
fn fly(
    mut mission: Mission,
    lidar: BeamPattern,
    balls: &[(Vector3<f64>, f64)],
) -> Vec<(usize, Isometry3<f64>)> {
    let automaton = mission.planner().reach_set().automaton().clone();
    let (mut pose, mut log) = (Isometry3::identity(), Vec::new());
    for second in 0..200 {
        let points = cast(&lidar, |beam| {
            let local =
                |center: &Vector3<f64>| pose.inverse_transform_point(&(*center).into()).coords;
            balls
                .iter()
                .filter_map(|(center, radius)| range_to_ball(beam, local(center), *radius))
                .reduce(f64::min)
        });
        let scans = [Scan::new(&points, pose, lidar)];
        let Some(decision) =
            mission.step(&Situation::new(second.into(), pose).with_scans(&scans)).unwrap()
        else {
            return log;
        };
        assert!(decision.is_safe(), "at {second} s");
        let movement = decision.plan().movements[0];
        pose = automaton.predict(&pose, &[movement]).unwrap()[0];
        log.push((movement, pose));
    }
    panic!("reached only {} waypoints", mission.reached());
}

fn mission(planner: Planner, positions: &[[f64; 3]]) -> Mission {
    Mission::new(planner, positions.iter().map(|&p| Waypoint::new(p.into(), 1.0)).collect())
        .unwrap()
}

#[test]
fn with_nothing_in_the_way_it_flies_straight() {
    let log =
        fly(mission(planner(|_| ()), &[[0.0; 3], [30.5, 0.0, 0.0]]), BeamPattern::default(), &[]);
    assert_eq!(log.iter().map(|(movement, _)| *movement).collect::<Vec<_>>(), [0; 30]);
}

#[test]
fn with_a_narrow_view_it_still_turns_the_short_way() {
    let narrow = with(|l: &mut BeamPattern| l.horizontal_fov = 0.8);
    let log = fly(mission(planner(|_| ()), &[[0.0, 30.0, 0.0]]), narrow, &[]);
    // A quarter of the turning circle and the straight line from there are 32.5 m.
    assert!(log.len() <= 38, "{} s", log.len());
}

proptest! {
    #![proptest_config(crate::seeded(24))]

    /// That includes waypoints behind, overhead and inside the turning circle.
    #[test]
    fn any_waypoint_is_reached_within_two_turning_circles(goal in prop::array::uniform3(-8.0..8.0f64)) {
        let log = fly(mission(planner(|_| ()), &[goal]), BeamPattern::covering(&AvoidanceGridConfig::default(), 7, 5), &[]);
        prop_assert!(log.len() as f64 <= Vector3::from(goal).norm() + 48.0, "{} s", log.len());
    }
}

#[test]
fn a_car_drives_round_obstacles_and_obeys_its_transitions() {
    let automaton = MovementAutomaton::new(&Car::new(CarConfig::default()).unwrap()).unwrap();
    let config = with(|c: &mut AvoidanceGridConfig| {
        (c.horizontal_fov, c.horizontal_cells, c.vertical_fov, c.vertical_cells) =
            (3.0, 15, 0.1, 1);
    });
    let lidar = BeamPattern::covering(&config, 360, 1);
    let set =
        ReachSet::new(automaton.clone(), AvoidanceGrid::new(config).unwrap(), Reduction::default());
    let planner = Planner::new(set.unwrap(), PlannerConfig::default()).unwrap();
    let balls = [
        (Vector3::new(8.0, 0.2, 0.0), 1.5),
        (Vector3::new(15.0, -2.0, 0.0), 1.0),
        (Vector3::new(12.0, 8.0, 0.0), 2.0),
    ];
    let log = fly(mission(planner, &[[22.0, 0.0, 0.0], [0.0, 12.0, 0.0]]), lidar, &balls);

    assert!(log.windows(2).all(|pair| automaton.allows_transition(pair[0].0, pair[1].0)));
    for (_, pose) in &log {
        assert_eq!(pose.translation.z, 0.0);
        assert!(
            balls
                .iter()
                .all(|(center, radius)| (pose.translation.vector - center).norm() - radius >= 0.6)
        );
    }
}

#[test]
fn a_plan_is_followed_until_there_is_a_reason_for_a_new_one() {
    let mut planner = planner(|c| c.replan_interval = 3);
    let mut replan = |time: f64, y: f64, map: &[MapObstacle], goal: Waypoint| {
        let pose = Isometry3::translation(time, y, 0.0);
        let scans = [Scan::new(&[], pose, BeamPattern::default())];
        let decision = planner
            .decide(&Situation::new(time, pose).with_scans(&scans).with_map(map), &goal)
            .unwrap();
        assert!(decision.is_safe());
        (decision.plan().replan, decision.plan().movements.len())
    };
    let goal = goal_ahead();
    assert_eq!(replan(0.0, 0.0, &[], goal), (Some(Replan::NewGoal), 10));
    // A twelfth of the margin is 0.05 m, counted from the first prediction and not step by step.
    assert_eq!(replan(1.0, 0.04, &[], goal), (None, 9));
    assert_eq!(replan(2.0, 0.06, &[], goal), (Some(Replan::Correction), 10));
    assert_eq!(replan(3.0, 0.06, &[], goal), (None, 9));
    assert_eq!(replan(4.0, 0.06, &[], goal), (None, 8));
    assert_eq!(replan(5.0, 0.06, &[], goal).0, Some(Replan::Due));
    assert_eq!(replan(5.5, 0.06, &[], goal).0, Some(Replan::Due));
    let ball = [MapObstacle::ball(Point3::new(13.0, 0.0, 0.0), 0.5).unwrap()];
    assert_eq!(replan(6.5, 0.06, &ball, goal).0, Some(Replan::Unsafe));
    assert_eq!(
        replan(7.5, 0.06, &[], Waypoint::new(Point3::origin(), 1.0)).0,
        Some(Replan::NewGoal)
    );
}

#[test]
fn a_waypoint_passed_between_two_steps_counts() {
    let waypoints = [0.5, 1.6, 1.3].map(|x| Waypoint::new(Point3::new(x, 0.0, 0.0), 0.1));
    let mut mission = Mission::new(planner(|_| ()), waypoints.into()).unwrap();
    let reached = [0.0, 1.0, 2.0].map(|time| {
        let pose = exact_flight(&Isometry3::identity(), &[0, 0], time);
        assert!(mission.step(&Situation::new(time, pose)).unwrap().is_some());
        mission.reached()
    });
    // The third was passed before the second.
    assert_eq!(reached, [0, 1, 2]);
}

#[test]
fn bad_input_is_named_and_changes_nothing() {
    let mut planner = planner(|_| ());
    assert!(decide(&mut planner, &clear_view(), &[], &[]));
    let before = format!("{:?}", planner.rating(Cell { layer: 5, horizontal: 3, vertical: 2 }));

    let wall = cast(&BeamPattern::default(), |_| Some(3.0));
    let (good, now) =
        (scan(&wall, BeamPattern::default()), Situation::new(0.0, Isometry3::identity()));
    let lost = [Intruder::new(Point3::new(f64::NAN, 0.0, 0.0), Vector3::x(), 1.0)];
    let elsewhere = Scan::new(&[], Isometry3::translation(5.0, 0.0, 0.0), BeamPattern::default());
    let in_degrees = scan(&[], with(|l: &mut BeamPattern| l.horizontal_fov = 90.0));
    for (situation, cause) in [
        (now.with_scans(&[good]).with_intruders(&lost), "an intruder's position is NaN"),
        (now.with_scans(&[good, elsewhere]), "a sensor's distance from the vehicle is 5"),
        (now.with_scans(&[good, in_degrees]), "the LiDAR's horizontal_fov is 90"),
        (Situation::new(-1.0, Isometry3::identity()).with_scans(&[good]), "time is -1"),
    ] {
        let message = planner.decide(&situation, &goal_ahead()).unwrap_err().to_string();
        assert!(message.starts_with(cause), "{message}");
    }
    assert_eq!(
        format!("{:?}", planner.rating(Cell { layer: 5, horizontal: 3, vertical: 2 })),
        before
    );
    assert!(planner.decide(&now.with_scans(&clear_view()), &goal_ahead()).unwrap().is_safe());

    let no_margin = with(|c: &mut PlannerConfig| c.safety_margin = 0.0);
    assert!(matches!(
        Planner::new(scene::DEFAULT_SET.clone(), no_margin),
        Err(Error::InvalidParameter { name: "safety_margin", .. })
    ));
}

#[test]
fn no_decision_allocates() {
    let set = ReachSet::new(scene::aircraft(), scene::grid(15), Reduction::default()).unwrap();
    let map = [MapObstacle::ball(Point3::new(12.0, 0.0, 0.0), 1.0).unwrap()];
    for blocked in [false, true] {
        let planner = Planner::new(set.clone(), PlannerConfig::default()).unwrap();
        let (lidar, points, intruders) = scene::busy(blocked);
        let mut mission = Mission::new(planner, vec![goal_ahead()]).unwrap();
        let scans = [scan(&points, lidar)];
        let allocations = allocation_counter::measure(|| {
            for time in [0.0, 1.0, 2.0] {
                let situation = Situation::new(time, Isometry3::identity())
                    .with_scans(&scans)
                    .with_map(&map)
                    .with_intruders(&intruders);
                assert_eq!(mission.step(&situation).unwrap().unwrap().is_safe(), !blocked);
            }
        });
        assert_eq!(allocations.count_total, 0);
    }
}

#[test]
fn points_that_are_not_finite_are_skipped_but_a_scan_of_them_sees_nothing() {
    let (lidar, mut planner) = (BeamPattern::default(), planner(|_| ()));
    let mut plan_for = |points: &[Point3<f32>]| {
        planner.clear();
        let scans = [scan(points, lidar)];
        let situation = Situation::new(0.0, Isometry3::identity()).with_scans(&scans);
        let decision = planner.decide(&situation, &goal_ahead()).unwrap();
        (decision.is_safe(), decision.plan().movements.to_vec())
    };
    let ball = cast(&lidar, |beam| range_to_ball(beam, Vector3::new(7.0, 0.0, 0.0), 1.0));
    let broken = [Point3::new(f32::NAN, 0.0, 0.0), Point3::new(1.0, f32::INFINITY, 0.0)];
    assert_ne!(plan_for(&ball), plan_for(&[]));
    assert_eq!(plan_for(&[&broken[..], &ball].concat()), plan_for(&ball));
    assert_eq!(plan_for(&broken), plan_for(&[]));
    assert!(!plan_for(&vec![broken[0]; lidar.beams().count()]).0);
}

#[test]
fn a_distance_field_is_kept_clear_of_like_the_shape_that_it_describes() {
    let (mut planner, scans) = (planner(|_| ()), clear_view());
    let now = Situation::new(0.0, Isometry3::identity()).with_scans(&scans);
    let mut plan_for = |situation: Situation<'_>| {
        planner.clear();
        let decision = planner.decide(&situation, &goal_ahead()).unwrap();
        (decision.is_safe(), decision.plan().positions.to_vec())
    };
    // A wire across the way, which the LiDAR does not see.
    let wire = [MapObstacle::line([6.4, -9.0, 0.1].into(), [6.4, 9.0, 0.1].into(), 0.0).unwrap()];
    let field = |point: Point3<f64>| wire[0].distance(&point).min(2.0);
    let (safe, positions) = plan_for(now.with_distance_field(&field));
    assert!(safe && positions != plan_for(now).1);
    assert_eq!(positions, plan_for(now.with_map(&wire)).1);
    assert!(!plan_for(now.with_distance_field(&|_| f64::NAN)).0);
}
