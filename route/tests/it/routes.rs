use std::f64::consts::{FRAC_PI_2, PI};

use clearway_route::nalgebra::Point2;
use clearway_route::occgrid::{Cell, Occupancy};
use clearway_route::{Gear, Goal, NoWay, Progress, Router, RouterConfig};
use proptest::prelude::*;

use crate::curves::ompl;
use crate::support::*;

const ROOM: [[f64; 4]; 4] =
    [[3.0, 3.0, 5.0, 3.1], [3.0, 4.9, 5.0, 5.0], [3.0, 3.0, 3.1, 5.0], [4.9, 3.0, 5.0, 5.0]];

fn answer(
    config: RouterConfig,
    boxes: &[[f64; 4]],
    from: [f64; 3],
    to: Option<Goal>,
) -> (Progress, Router) {
    let (mut router, from) = (router(config, &floor(8.0, boxes)), pose(from[0], from[1], from[2]));
    router.set_goal(to);
    let progress = router.finish(&from).unwrap();
    if progress == Progress::Following {
        assert_drivable(&router, &from);
    }
    (progress, router)
}

#[test]
fn in_the_open_a_car_takes_ompls_length() {
    let open = floor(20.0, &[]);
    for [x, y, yaw, radius, reeds_shepp, dubins] in ompl().skip(66).step_by(16) {
        for (reverses, expected) in [(true, reeds_shepp), (false, dubins)] {
            let config = by_length(car()).with_rear_axle_offset(0.0).with_turning_radius(radius);
            let mut router = router(config.with_reverses(reverses), &open);
            router.set_goal(goal(10.0 + x, 10.0 + y, Some(yaw)));
            assert_eq!(router.finish(&pose(10.0, 10.0, 0.0)).unwrap(), Progress::Following);
            assert!(
                (router.length() - expected).abs() < 1e-5,
                "{} for {expected}",
                router.length()
            );
        }
    }
}

#[test]
fn round_a_wall_the_length_is_that_of_a_taut_string() {
    let config =
        by_length(RouterConfig::default()).with_length(0.3).with_width(0.3).with_greed(1.0);
    let wall = [[4.0, 0.0, 4.05, 5.0]];
    let (_, router) = answer(config, &wall, [1.0, 1.0, 0.9], goal(7.05, 1.0, None));
    // Two tangents and two arcs round the wall's corners, at half the width and the margin.
    let radius = 0.18f64;
    let wrapped = 4f64.atan2(3.0) + (radius / 5.0).asin();
    let string = 2.0 * ((25.0 - radius * radius).sqrt() + radius * wrapped) + 0.05;
    assert!((string..1.03 * string).contains(&router.length()), "{} for {string}", router.length());
}

#[test]
fn a_trolley_passes_a_door_narrower_than_it_is_long() {
    let wall = [[4.0, 0.0, 4.1, 3.6], [4.0, 4.35, 4.1, 8.0]];
    let (progress, _) = answer(trolley(), &wall, [3.2, 1.0, -FRAC_PI_2], goal(5.0, 7.0, Some(PI)));
    assert_eq!(progress, Progress::Following);
}

#[test]
fn a_bend_that_fits_its_width_but_not_its_length_is_no_way() {
    // Round a right angle between corridors of width c, a box of width w is at most 2√2 c - 2 w long.
    let bend = [[0.0, 0.0, 8.0, 3.0], [0.0, 3.8, 4.0, 8.0], [4.8, 0.0, 8.0, 8.0]];
    let through = |length| {
        answer(trolley().with_length(length), &bend, [2.0, 3.4, 0.0], goal(4.4, 6.0, None)).0
    };
    assert_eq!(through(0.6), Progress::Following);
    assert_eq!(through(1.3), Progress::NoWay(NoWay::NoRoomToTurn));
}

#[test]
fn a_car_leaves_a_dead_end_only_if_it_may_reverse() {
    let bay = [[2.0, 3.5, 5.0, 3.6], [2.0, 4.4, 5.0, 4.5], [4.9, 3.5, 5.0, 4.5]];
    let (progress, router) = answer(car(), &bay, [4.3, 4.0, 0.0], goal(7.0, 4.0, None));
    assert_eq!((progress, router.route()[1].arc.gear()), (Progress::Following, Gear::Reverse));
    let (progress, _) =
        answer(car().with_reverses(false), &bay, [4.3, 4.0, 0.0], goal(7.0, 4.0, None));
    assert_eq!(progress, Progress::NoWay(NoWay::NoRoomToTurn));
}

#[test]
fn each_kind_of_no_way_has_its_reason() {
    let (outside, inside) = ([1.0, 1.0, 0.0], [4.0, 4.0, 0.0]);
    for (from, to, reason) in [
        (outside, goal(4.0, 3.05, None), NoWay::GoalBlocked),
        (outside, goal(4.0, 4.0, None), NoWay::Enclosed),
        (inside, goal(1.0, 1.0, None), NoWay::Enclosed),
        (outside, goal(9.0, 1.0, None), NoWay::GoalOffMap),
        ([-1.0, 1.0, 0.0], goal(1.0, 1.0, None), NoWay::StartOffMap),
        ([4.0, 3.05, 0.0], goal(1.0, 1.0, None), NoWay::StartBlocked),
    ] {
        let (progress, router) = answer(RouterConfig::default(), &ROOM, from, to);
        assert_eq!(progress, Progress::NoWay(reason));
        assert!(router.route().is_empty());
    }
    let corridor = [[0.0, 3.0, 8.0, 3.1], [0.0, 4.9, 8.0, 5.0]];
    let small = car().with_max_poses(1000).with_turning_radius(1.2).with_reverses(false);
    let (progress, _) = answer(small, &corridor, [1.0, 4.0, 0.0], goal(7.0, 4.0, Some(PI)));
    assert_eq!(progress, Progress::NoWay(NoWay::SearchLimit));
}

#[test]
fn a_vehicle_within_its_margin_of_a_wall_gets_away() {
    for config in [RouterConfig::default(), trolley(), car()] {
        let from = pose(4.0, 3.0 - config.width / 2.0 - 0.025, 0.0);
        let mut router = router(config, &floor(8.0, &ROOM));
        router.set_goal(goal(1.0, 1.0, None));
        assert_eq!(router.finish(&from).unwrap(), Progress::Following);
    }
}

#[test]
fn unknown_floor_is_crossed_unless_a_seen_way_is_cheaper() {
    let mut map = floor(8.0, &[]);
    for cell in map.geometry().cells().filter(|cell| (40..120).contains(&cell.x) && cell.y < 100) {
        map[cell] = Occupancy::Unknown;
    }
    let length = |unknown_cost| {
        let mut router = router(RouterConfig::default().with_unknown_cost(unknown_cost), &map);
        router.set_goal(goal(7.0, 3.0, None));
        router.finish(&pose(1.0, 3.0, 0.0)).unwrap();
        router.length()
    };
    assert!((length(0.25) - 6.0).abs() < 1e-6);
    assert!(length(3.0) > 4.0 + 2.0 * 1f64.hypot(1.9));
}

#[test]
fn bad_input_is_named() {
    let map = floor(2.0, &[]);
    let refusal = |config| Router::new(config, *map.geometry()).unwrap_err().to_string();
    assert!(refusal(trolley().with_width(f64::NAN)).starts_with("width is NaN"));
    assert!(refusal(trolley().with_turning_radius(-1.0)).starts_with("turning_radius is -1"));
    assert!(refusal(trolley().with_length(50.0)).contains("coarser"));
    let not_finite = Goal::new(Point2::new(0.0, f64::INFINITY), None).unwrap_err();
    assert!(not_finite.to_string().starts_with("goal.y is inf"));
    assert!(Goal::new(Point2::origin(), Some(f64::NAN)).is_err());
    let mut router = router(trolley(), &map);
    assert!(router.update(&pose(0.0, 0.0, f64::NAN)).is_err());
    assert!(router.mark(Cell::new(0, 40), Occupancy::Free).is_err());
}

proptest! {
    #![proptest_config(seeded(45))]

    /// The boxes leave a ring road, so every goal on it can be reached.
    #[test]
    fn routes_among_boxes_are_drivable(
        boxes in prop::collection::vec([1.8..5.2f64, 1.8..5.2, 0.05..1.0, 0.05..1.0], 1..14),
        vehicle in 0..3usize,
        (left, right, yaw) in (1.0..7.0f64, 1.0..7.0f64, -PI..PI),
        heading in prop::option::of(-PI..PI),
    ) {
        let boxes: Vec<_> = boxes.iter().map(|&[x, y, dx, dy]| [x, y, x + dx, y + dy]).collect();
        let config = [RouterConfig::default(), trolley(), car()][vehicle].clone();
        let (progress, _) = answer(config, &boxes, [0.9, left, yaw], goal(7.1, right, heading));
        prop_assert_eq!(progress, Progress::Following);
    }
}
