//! The router on a vehicle that moves and sees more as it goes.

use clearway_route::nalgebra::{Isometry2, Point2};
use clearway_route::occgrid::{Cell, Grid, Occupancy};
use clearway_route::{NoWay, Progress, Router, RouterConfig};

use crate::support::*;

/// A cup that opens towards the start, with the goal behind it.
const CUP: [[f64; 4]; 3] = [[3.0, 2.0, 6.0, 2.1], [3.0, 5.9, 6.0, 6.0], [5.9, 2.0, 6.0, 6.0]];

/// Follows the route exactly, seeing 1.5 m around, and returns the metres driven to the goal.
fn explore(router: &mut Router, truth: &Grid<Occupancy>, mut pose: Isometry2<f64>) -> f64 {
    let mut driven = 0.0;
    for _ in 0..2000 {
        for cell in truth.geometry().circle(pose.translation.vector.into(), 1.5) {
            router.mark(cell, truth[cell]).unwrap();
        }
        match router.update(&pose).unwrap() {
            Progress::Arrived => return driven,
            progress => assert!(matches!(progress, Progress::Following | Progress::Searching)),
        }
        if let Some(next) = router.route().get(1) {
            (pose, driven) = (next.world_from_vehicle, driven + next.arc.length.abs());
            assert_ne!(truth.at(pose.translation.vector.into()), Some(&Occupancy::Occupied));
        }
    }
    panic!("it never arrived, and is at {pose}");
}

#[test]
fn it_explores_out_of_a_dead_end_without_allocating() {
    let truth = floor(8.0, &CUP);
    for config in [RouterConfig::default(), trolley(), car()] {
        let mut router = Router::new(config, *truth.geometry()).unwrap();
        router.set_goal(goal(7.0, 4.0, Some(1.0)));
        let (start, mut driven) = (pose(1.0, 4.0, 0.0), 0.0);
        router.update(&start).unwrap();
        let allocations =
            allocation_counter::measure(|| driven = explore(&mut router, &truth, start));
        assert_eq!(allocations.count_total, 0);
        // In, along both halves of the inside, out, and round: no part of the way twice over.
        assert!(driven < 5.0 + 6.0 + 3.0 + 3.0 + 4.0 + 3.0, "{driven} m");
    }
}

#[test]
fn it_keeps_to_one_of_two_equal_ways() {
    let mut router = router(RouterConfig::default(), &floor(8.0, &[[5.0, 3.0, 6.0, 5.0]]));
    router.set_goal(goal(7.5, 4.0, None));
    let mut sides = Vec::new();
    for step in 0..8 {
        // Each pose and each flicker of the map favours the other side.
        let (sign, rows) = if step % 2 == 0 { (1.0, [59, 100]) } else { (-1.0, [100, 59]) };
        router.mark(Cell::new(110, rows[0]), Occupancy::Occupied).unwrap();
        router.mark(Cell::new(110, rows[1]), Occupancy::Free).unwrap();
        router.finish(&pose(1.0 + 0.25 * f64::from(step % 2), 4.0 + 0.12 * sign, 0.0)).unwrap();
        let heights =
            router.route().iter().map(|waypoint| waypoint.world_from_vehicle.translation.y);
        sides.push(heights.fold(0.0, f64::max) > 5.0);
    }
    assert_eq!(sides, [true; 8]);
}

#[test]
fn little_work_a_call_gives_the_same_route_later() {
    let (map, start) = (floor(8.0, &CUP), pose(5.0, 4.0, 0.0));
    let [quick, slow] = [10_000_000, 1000].map(|work| {
        let mut router = router(car().with_work_per_update(work), &map);
        router.set_goal(goal(7.0, 4.0, None));
        let calls = (1..).find(|_| router.update(&start).unwrap() != Progress::Searching);
        (calls.unwrap(), router.route().to_vec())
    });
    // The cup alone has 4,000 cells, all of which look better than the way round.
    assert!(quick.0 == 1 && slow.0 > 4 && !quick.1.is_empty());
    assert_eq!(quick.1, slow.1);
}

#[test]
fn a_door_that_shuts_and_opens_is_noticed() {
    let mut router = router(trolley(), &floor(8.0, &[[4.0, 0.0, 4.1, 3.5], [4.0, 4.5, 4.1, 8.0]]));
    router.set_goal(goal(7.0, 4.0, None));
    for (door, expected) in [
        (Occupancy::Free, Progress::Following),
        (Occupancy::Occupied, Progress::NoWay(NoWay::Enclosed)),
        (Occupancy::Free, Progress::Following),
    ] {
        (70..90).for_each(|row| router.mark(Cell::new(80, row), door).unwrap());
        assert_eq!(router.update(&pose(1.0, 4.0, 0.0)).unwrap(), expected);
    }
}

#[test]
fn a_moved_map_keeps_its_walls_where_they_were() {
    let (mut router, start) = (router(trolley(), &floor(8.0, &CUP)), pose(5.0, 4.0, 0.0));
    router.set_goal(goal(9.0, 4.0, None));
    assert_eq!(router.finish(&start).unwrap(), Progress::NoWay(NoWay::GoalOffMap));
    router.recenter(Point2::new(5.5, 4.0)).unwrap();
    assert_eq!(router.finish(&start).unwrap(), Progress::Following);
    assert_eq!(router.map().at(Point2::new(5.95, 4.0)), Some(&Occupancy::Occupied));
    assert_drivable(&router, &start);
}
