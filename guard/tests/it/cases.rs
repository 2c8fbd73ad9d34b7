//! Single situations, with distances worked out by hand.

use clearway_guard::nalgebra::{Isometry2, Point2, Vector2};
use clearway_guard::{Guard, GuardConfig, Motion, Obstacle, Reason, Situation};

use crate::vehicle::Vehicle;

fn reason(config: GuardConfig, situation: Situation<'_>, wanted: Motion) -> Option<Reason> {
    Guard::new(config).unwrap().check(&situation, wanted).reason
}

fn at_origin<'a>(motion: Motion) -> Situation<'a> {
    Situation::new(0.0, Isometry2::identity(), motion)
}

#[test]
fn a_car_driven_flat_out_at_a_post_stops_at_the_margin() {
    let config = GuardConfig::default();
    let (mut car, mut guard) = (Vehicle::new(&config, 13.0), Guard::new(config).unwrap());
    let post = [Point2::new(60.0, 0.3)];
    for _ in 0..100 {
        let verdict = guard.check(&car.situation().with_points(&post), Motion::steering(20.0, 0.0));
        car.drive(verdict.command, 0.1, |_| {});
    }
    assert!(car.speed < 0.01 && (car.distance_to(&post[0]) - 0.15).abs() < 0.02);
}

#[test]
fn reversing_and_turning_on_the_spot_are_checked() {
    let robot = GuardConfig::small_robot;
    // 4 cm from the side, and so well inside the circle that the corners sweep.
    let (behind, beside) = ([Point2::new(-0.206, 0.0)], [Point2::new(0.1, 0.207)]);
    let blocked = Some(Reason::Point(0));
    for (points, wanted, expected) in [
        (&behind, Motion::turning(-0.3, 0.0), blocked),
        (&behind, Motion::turning(0.3, 0.0), None),
        (&beside, Motion::turning(0.0, 1.5), blocked),
        (&beside, Motion::turning(0.3, 0.0), None),
    ] {
        assert_eq!(reason(robot(), at_origin(Motion::REST).with_points(points), wanted), expected);
    }
}

#[test]
fn it_brakes_fully_when_contact_cannot_be_avoided() {
    let (cruise, wall) = (Motion::steering(12.0, 0.0), [Point2::new(4.0, 0.0)]);
    let mut guard = Guard::new(GuardConfig::default()).unwrap();
    let command = guard.check(&at_origin(cruise).with_points(&wall), cruise).command;
    assert_eq!((command.speed, command.rate), (0.0, 8.0));
}

#[test]
fn a_lead_car_may_brake_and_a_follower_is_not_its_concern() {
    // At 10 m/s this car stops in 9.25 m, and one that brakes at 10 m/s² in 5 m.
    let cruise = Motion::steering(10.0, 0.0);
    for (gap, expected) in [(4.6, None), (4.2, Some(Reason::Obstacle(0))), (-10.0, None)] {
        let place = Isometry2::translation(4.5 + gap, 0.0);
        let car = [Obstacle::new(place, 4.5, 1.8, Vector2::new(10.0, 0.0))];
        let situation = at_origin(cruise).with_obstacles(&car);
        assert_eq!(reason(GuardConfig::default(), situation, cruise), expected, "{gap} m");
    }
}

#[test]
fn something_that_crosses_counts_where_it_will_be() {
    // The bumper is 8.5 m on after 1.1 s, when the cyclist has come 5.5 m.
    let cruise = Motion::steering(10.0, 0.0);
    for (speed, expected) in [(5.0, Some(Reason::Obstacle(0))), (-5.0, None)] {
        let place = Isometry2::translation(11.0, -6.0);
        let cyclist = [Obstacle::new(place, 0.6, 1.8, Vector2::new(0.0, speed))];
        let situation = at_origin(cruise).with_obstacles(&cyclist);
        assert_eq!(reason(GuardConfig::default(), situation, cruise), expected);
    }
}

#[test]
fn when_it_cannot_escape_it_brakes_and_still_steers_unless_that_hits_something_else() {
    let place = Isometry2::translation(14.0, 0.0);
    let oncoming = [Obstacle::new(place, 5.0, 12.0, Vector2::new(-10.0, 0.0))];
    // The post is 0.7 m clear of the straight path, and on a left turn of radius 20 m.
    for (posts, curvature) in [(&[][..], 0.05), (&[Point2::new(9.5, 1.6)], 0.0)] {
        let mut guard = Guard::new(GuardConfig::default()).unwrap();
        let situation = at_origin(Motion::steering(10.0, 0.0)).with_obstacles(&oncoming);
        let verdict = guard.check(&situation.with_points(posts), Motion::steering(10.0, 0.05));
        assert_eq!((verdict.command.speed, verdict.command.rate), (0.0, 8.0));
        assert_eq!(guard.stop().curvature, curvature);
    }
}

#[test]
fn it_must_be_able_to_stop_within_what_was_seen() {
    let cruise = Motion::steering(10.0, 0.0);
    for (sight, is_enough) in [(11.7, true), (11.3, false)] {
        let is_seen = |at: Point2<f64>| at.x < sight;
        let found = reason(GuardConfig::default(), at_origin(cruise).with_seen(&is_seen), cruise);
        assert_eq!(!matches!(found, Some(Reason::Unseen(_))), is_enough);
    }
}

#[test]
fn stale_and_invalid_input_stop_it() {
    let (cruise, nowhere) = (Motion::steering(5.0, 0.0), [Point2::new(f64::NAN, 0.0)]);
    for (situation, wanted, expected) in [
        (at_origin(cruise).with_sensed_at(-0.6), cruise, Reason::StaleInput),
        (at_origin(cruise).with_sensed_at(f64::NAN), cruise, Reason::StaleInput),
        (at_origin(cruise).with_points(&nowhere), cruise, Reason::InvalidInput),
        (at_origin(cruise), Motion::steering(f64::INFINITY, 0.0), Reason::InvalidInput),
    ] {
        let verdict = Guard::new(GuardConfig::default()).unwrap().check(&situation, wanted);
        assert_eq!((verdict.command.speed, verdict.reason), (0.0, Some(expected)));
    }
}

#[test]
fn a_bad_setting_is_named() {
    let mut config = GuardConfig::default();
    config.max_deceleration = 0.0;
    let message = Guard::new(config).unwrap_err().to_string();
    assert_eq!(message, "max_deceleration is 0, but must be from 0.001 to 1000");
}
