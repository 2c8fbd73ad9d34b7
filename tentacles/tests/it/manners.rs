//! Passing, changing pace, and giving way.

use clearway_tentacles::nalgebra::{Isometry2, Point2, Vector2};
use clearway_tentacles::{CautionConfig, Person, Planner, PlannerConfig, SpeedLimit};

use crate::world::{at_speed, car, ground, plan, straight};

#[test]
fn the_narrower_the_gap_the_slower_it_passes() {
    // The vehicle's sides are at ±0.8 m. A gap g allows 6·g/(1 − g) m/s, less for the cells' size.
    let between = |half: f64| {
        let grid = ground(|at| at.y.abs() > half);
        straight(&plan(&at_speed(3.0, &grid))).clone()
    };
    let (tight, snug, wide) = (between(1.2), between(1.4), between(2.0));
    assert_eq!([tight.speed_limit, snug.speed_limit], [SpeedLimit::Clearance; 2]);
    assert!((3.0..=4.01).contains(&tight.speed) && (7.0..=9.01).contains(&snug.speed));
    assert!(wide.speed > 13.0 && wide.narrowest_at().is_none());
}

#[test]
fn the_jerk_limit_holds_back_everything_but_an_emergency() {
    let mut config = PlannerConfig::default();
    config.speed.max_jerk = 4.0;
    let (open, wall) = (ground(|_| false), ground(|at| at.x > 12.0));
    for (grid, expected) in [(&open, 1.6), (&wall, -8.0)] {
        let mut planner = Planner::new(config.clone()).unwrap();
        assert_eq!(planner.plan(&at_speed(10.0, &open)).unwrap().acceleration, 2.0);
        let mut later = at_speed(10.0, grid);
        (later.vehicle.time, later.target_speed) = (0.1, Some(5.0));
        assert!((planner.plan(&later).unwrap().acceleration - expected).abs() < 1e-9);
    }
}

#[test]
fn a_prediction_of_the_callers_is_believed_and_its_obstacle_named() {
    let (grid, cars) = (ground(|_| false), [car(-30.0, 20.0, 1.0), car(14.0, 6.0, 4.0)]);
    let mut situation = at_speed(10.0, &grid);
    situation.obstacles = &cars;
    assert_eq!(straight(&plan(&situation)).limiting_obstacle, None);

    let cuts_in = |index, dt: f64| {
        (index == 1).then(|| Isometry2::translation(14.0 + 4.0 * dt, (6.0 - 4.0 * dt).max(0.0)))
    };
    situation.prediction = Some(&cuts_in);
    assert_eq!(straight(&plan(&situation)).limiting_obstacle, Some(1));
}

#[test]
fn someone_out_of_sight_counts_until_their_way_is_seen_empty_or_they_are_forgotten() {
    let (grid, config) = (ground(|_| false), PlannerConfig::default());
    let situation = at_speed(10.0, &grid);
    let plan = plan(&situation);
    let limit = |unseen_duration, is_in_view: bool| {
        let mut person = Person::new(Point2::new(20.0, -4.0), Vector2::new(0.0, 1.4));
        person.unseen_duration = unseen_duration;
        CautionConfig::default().speed_limit(
            &config,
            &situation.vehicle,
            straight(&plan),
            &person,
            &|_| is_in_view,
        )
    };
    // 15.25 m of room, at 3 m/s² after 0.2 s.
    assert!((limit(1.0, false).unwrap() - 8.98).abs() < 0.01);
    assert_eq!([limit(1.0, true), limit(6.0, false)], [None; 2]);
}
