use std::f64::consts::PI;

use approx::assert_abs_diff_eq;
use clearway_reachset::*;
use nalgebra::{Isometry3, Point3, Vector3};
use rand::{RngExt, SeedableRng};

use crate::scene::{cast, clear_view, decide, planner, range_to_ball, scan, with};
use crate::sets::cell_by_angles;

fn ahead(layer: usize) -> Cell {
    Cell { layer, horizontal: 3, vertical: 2 }
}

/// Sends `side²` beams through each column.
fn lidar(side: usize) -> BeamPattern {
    BeamPattern::covering(&AvoidanceGridConfig::default(), 7 * side, 5 * side)
}

/// So many of the 100 beams straight ahead end at each range.
fn hits_ahead(hits: &[(usize, f64)]) -> Vec<Point3<f32>> {
    let central = |beam: &Vector3<f64>| {
        cell_by_angles(&AvoidanceGridConfig::default(), &(beam * 0.5).into()) == Some(ahead(0))
    };
    let ranges = hits.iter().flat_map(|&(count, range)| std::iter::repeat_n(range, count));
    lidar(10)
        .beams()
        .filter(central)
        .zip(ranges)
        .map(|(beam, range)| (beam * range).cast().into())
        .collect()
}

#[test]
fn visibility_falls_as_in_section_5_3() {
    let mut planner = planner(|c| c.rating.obstacle_area = 100.0);
    let points = hits_ahead(&[(25, 2.5), (15, 4.5), (20, 6.5)]);
    decide(&mut planner, &[scan(&points, lidar(10))], &[], &[]);
    let visibility = [1.0, 1.0, 1.0, 0.75, 0.75, 0.6, 0.6, 0.4, 0.4, 0.4];
    let hits_over_beams = [0.0, 0.0, 0.25, 0.0, 0.15, 0.0, 0.2, 0.0, 0.0, 0.0];
    for layer in 0..10 {
        let rating = planner.rating(ahead(layer)).unwrap();
        assert_abs_diff_eq!(rating.visibility, visibility[layer], epsilon = 1e-6);
        assert_abs_diff_eq!(rating.detected, hits_over_beams[layer], epsilon = 1e-6);
    }
    assert_eq!(planner.rating(ahead(10)), None);
}

#[test]
fn an_object_rates_the_same_near_or_far() {
    let mut planner = planner(|_| ());
    let mut counts = Vec::new();
    for layer in [2, 4, 9] {
        let points =
            cast(&lidar(80), |beam| range_to_ball(beam, Vector3::x() * (layer as f64 + 0.5), 0.1));
        decide(&mut planner, &[scan(&points, lidar(80))], &[], &[]);
        // Its frontal area over the default obstacle area.
        let expected = (PI * 0.1 * 0.1 / 0.1) as f32;
        assert_abs_diff_eq!(
            planner.rating(ahead(layer)).unwrap().detected,
            expected,
            epsilon = 0.025
        );
        counts.push(points.len());
    }
    assert!(counts[0] > 10 * counts[2]);
}

#[test]
fn sensors_the_map_and_intruders_are_fused_as_independent() {
    let mut planner =
        planner(|c| (c.rating.obstacle_area, c.rating.timing) = (100.0, Timing::FutureMovement));
    let (first, second) =
        (hits_ahead(&[(60, 2.5), (20, 5.5)]), hits_ahead(&[(70, 2.5), (10, 5.5)]));
    let map = [MapObstacle::ball(Point3::new(5.5, 0.0, 0.0), 3.0).unwrap()];
    let late = [Intruder::new(Point3::new(5.5, 50.0, 0.0), -Vector3::y(), 0.0)];
    decide(&mut planner, &[scan(&first, lidar(10)), scan(&second, lidar(10))], &map, &late);

    let rating = planner.rating(ahead(5)).unwrap();
    let found = [rating.visibility, rating.detected, rating.map, rating.intruder];
    assert_abs_diff_eq!(found[..], [0.4, 1.0 - 0.8 * 0.9, 0.6, 0.5][..], epsilon = 1e-6);
    assert_abs_diff_eq!(rating.obstacle(), 1.0 - 0.72 * 0.4 * 0.5, epsilon = 1e-6);
    assert_abs_diff_eq!(rating.safety(), 0.4 * 0.72 * 0.4 * 0.5, epsilon = 1e-6);
    // A charted obstacle in plain view, and not detected, does not count.
    assert_eq!(planner.rating(Cell { horizontal: 2, ..ahead(5) }).unwrap().map, 0.0);

    for (trajectory, reachability) in planner.trajectory_reachabilities() {
        let safety = |cell| planner.rating(cell).unwrap().safety();
        assert_abs_diff_eq!(
            reachability,
            trajectory.footprint().into_iter().map(safety).product(),
            epsilon = 1e-6
        );
    }
    let mut best = std::collections::BTreeMap::new();
    for (trajectory, _) in planner.trajectory_reachabilities() {
        let mut so_far = 1.0;
        for cell in trajectory.footprint() {
            so_far *= planner.rating(cell).unwrap().safety();
            best.entry(cell)
                .and_modify(|best: &mut f32| *best = best.max(so_far))
                .or_insert(so_far);
        }
    }
    for cell in planner.reach_set().grid().cells() {
        assert_eq!(
            planner.rating(cell).unwrap().reachability,
            best.get(&cell).copied().unwrap_or(0.0)
        );
    }
}

#[test]
fn hidden_map_obstacles_count_by_their_share_of_the_volume() {
    let pose = Isometry3::new(Vector3::new(6.0, 0.5, 0.0), Vector3::z() * 0.4);
    type Inside = fn(Point3<f64>) -> bool;
    let rounded = |beyond: Vector3<f64>| beyond.map(|d| d.max(0.0)).norm();
    let shapes: [(MapObstacle, Inside); 3] = [
        (MapObstacle::ball(pose * Point3::origin(), 2.0).unwrap(), |p| p.coords.norm() < 2.0),
        (
            MapObstacle::line(
                pose * Point3::new(3.0, 0.0, 0.0),
                pose * Point3::new(-3.0, 0.0, 0.0),
                0.8,
            )
            .unwrap(),
            |p| Vector3::new((p.x.abs() - 3.0).max(0.0), p.y, p.z).norm() < 0.8,
        ),
        (MapObstacle::cuboid(pose, 2.0, 4.0, 3.0, 0.0).unwrap(), |p| {
            p.x.abs() < 1.0 && p.y.abs() < 2.0 && p.z.abs() < 1.5
        }),
    ];
    let plane = MapObstacle::plane(pose, 2.0, 4.0, 0.25).unwrap();
    assert_abs_diff_eq!(
        plane.distance(&(pose * Point3::new(4.0, 1.0, -4.0))),
        rounded(Vector3::new(3.0, -1.0, 4.0)) - 0.25,
        epsilon = 1e-12
    );

    let (mut planner, mut random) = (planner(|_| ()), rand_pcg::Pcg64::seed_from_u64(1));
    let mut samples = std::collections::BTreeMap::<_, Vec<_>>::new();
    for _ in 0..400_000 {
        let point = Point3::new(
            random.random_range(0.0..10.0),
            random.random_range(-7.1..7.1),
            random.random_range(-5.0..5.0),
        );
        if let Some(cell) = cell_by_angles(&AvoidanceGridConfig::default(), &point) {
            samples.entry(cell).or_default().push(pose.inverse_transform_point(&point));
        }
    }
    for (shape, inside) in shapes {
        decide(&mut planner, &[], &[shape], &[]);
        let mut largest = 0.0f32;
        for (&cell, points) in samples.iter().filter(|(_, points)| points.len() > 300) {
            let share =
                points.iter().filter(|&&point| inside(point)).count() as f32 / points.len() as f32;
            assert_abs_diff_eq!(planner.rating(cell).unwrap().map, share, epsilon = 0.1);
            largest = largest.max(share);
        }
        assert!(largest > 0.7);
    }
}

#[test]
fn unseen_space_is_never_rated_safe() {
    let mut planner = planner(|_| ());
    assert!(decide(&mut planner, &clear_view(), &[], &[]));

    let wall = cast(&BeamPattern::default(), |_| Some(4.5));
    let backwards = Isometry3::rotation(Vector3::z() * PI);
    let blind: [&[Scan]; 5] = [
        &[],
        &[scan(&wall, BeamPattern::default())],
        &[Scan::new(&[], backwards, BeamPattern::default())],
        &[scan(&[], with(|l: &mut BeamPattern| l.max_range = 3.0))],
        &[scan(&[], with(|l: &mut BeamPattern| (l.horizontal_beams, l.vertical_beams) = (3, 2)))],
    ];
    for scans in blind {
        assert!(!decide(&mut planner, scans, &[], &[]));
        let far = planner.reach_set().grid().cells().filter(|cell| cell.layer >= 5);
        assert!(
            far.map(|cell| planner.rating(cell).unwrap())
                .all(|r| r.safety() < 0.2 && r.reachability < 0.01)
        );
    }

    // With a narrow view, a waypoint far to the left does not draw the plan out of it.
    let narrow = [scan(&[], with(|l: &mut BeamPattern| l.horizontal_fov = 0.8))];
    let situation = Situation::new(0.0, Isometry3::identity()).with_scans(&narrow);
    let decision = planner.decide(&situation, &Waypoint::new(Point3::new(0.0, 50.0, 0.0), 1.0));
    let Decision::Safe(plan) = decision.unwrap() else { panic!("the middle is seen") };
    assert!(plan.positions.iter().all(|p| p.y.atan2(p.x).abs() < 0.4));
}

#[test]
fn two_sensors_see_what_either_sees() {
    let mut planner = planner(|_| ());
    let side =
        |yaw: f64| Scan::new(&[], Isometry3::rotation(Vector3::z() * yaw), BeamPattern::default());
    let seen = |planner: &Planner| {
        (0..7)
            .map(|horizontal| planner.rating(Cell { horizontal, ..ahead(9) }).unwrap().visibility)
            .collect::<Vec<_>>()
    };
    decide(&mut planner, &[side(0.6)], &[], &[]);
    assert_eq!((&seen(&planner)[..2], &seen(&planner)[3..]), (&[0.0; 2][..], &[1.0; 4][..]));
    decide(&mut planner, &[side(0.6), side(-0.6)], &[], &[]);
    assert_eq!(seen(&planner), [1.0; 7]);
}
