//! 3D clouds into an observation.

use clearway_occgrid::nalgebra::{Isometry3, Point2, Point3, Vector3};
use clearway_occgrid::{
    CloudConfig, GroundPoints, Observation, OccupancyConfig, OccupancyGrid, PointKind, Sighting,
};
use proptest::prelude::*;

use crate::common::{MOUNT, Street, dense_beams, seeded, sparse_beams, square};

fn roof() -> Isometry3<f64> {
    Isometry3::translation(0.0, 0.0, MOUNT.into())
}

fn observe((points, kinds): &(Vec<Point3<f32>>, Vec<PointKind>)) -> Observation {
    let mut observation = Observation::new(square(0.2, 400));
    observation
        .add_cloud(points, GroundPoints::Labeled(kinds), &roof(), &CloudConfig::default())
        .unwrap();
    observation
}

fn ahead(observation: &Observation, x: f64) -> Sighting {
    *observation.grid().at(Point2::new(x, 0.1)).unwrap()
}

#[test]
fn ground_returns_clear_but_do_not_mark() {
    let scan = Street::default().scan(dense_beams());
    let observation = observe(&scan);
    assert!(!observation.grid().as_slice().contains(&Sighting::Hit));
    // The steepest beam comes down to 0.5 m at 1.25 / tan 24.8° = 2.7 m.
    for (cell, &sighting) in observation.grid().iter() {
        match observation.geometry().cell_center(cell).coords.norm() {
            ..2.4 => assert_eq!(sighting, Sighting::Unseen),
            3.0..50.0 => assert_eq!(sighting, Sighting::Free),
            _ => {}
        }
    }
    let mut by_height = Observation::new(*observation.geometry());
    by_height
        .add_cloud(&scan.0, GroundPoints::Below(0.15), &roof(), &CloudConfig::default())
        .unwrap();
    assert!(by_height.grid() == observation.grid());
}

#[test]
fn rays_over_a_car_do_not_free_its_shadow() {
    let car = [[10.1, -1.0, 0.0], [14.0, 1.0, 1.4]];
    let wall = [[30.1, -9.0, 0.0], [31.0, 9.0, 3.0]];
    let observation = observe(&Street { slope: 0.0, boxes: vec![car, wall] }.scan(dense_beams()));
    let seen = [9.0, 10.1, 16.0, 28.0, 30.1, 33.0].map(|x| ahead(&observation, x));
    use Sighting::{Free, Hit, Unseen};
    assert_eq!(seen, [Free, Hit, Unseen, Unseen, Hit, Unseen]);
}

#[test]
fn the_gaps_between_sparse_rings_stay_unseen() {
    // The −5° beam lands at 20.0 m; the −3° beam is below 0.5 m from 23.9 m to 33.4 m.
    let observation = observe(&Street::default().scan(sparse_beams()));
    use Sighting::{Free, Unseen};
    assert_eq!(
        [19.0, 22.0, 25.0, 33.0, 36.0].map(|x| ahead(&observation, x)),
        [Free, Unseen, Free, Free, Unseen]
    );
}

#[test]
fn coarse_firings_leave_no_streaks_but_a_lost_packet_stays_unseen() {
    // A ring of ground at 20 m, 0.8° apart, with nothing from 88° to 92°.
    let bearings =
        (0..450).map(|firing| 0.8 * firing as f32).filter(|angle| (angle - 90.0).abs() > 2.1);
    let ring = bearings
        .map(|angle| angle.to_radians().sin_cos())
        .map(|(sin, cos)| (Point3::new(20.0 * cos, 20.0 * sin, -MOUNT), PointKind::Ground));
    let observation = observe(&ring.unzip());
    for degrees in 0..360 {
        let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
        let sighting = *observation.grid().at(Point2::new(cos, sin) * 18.0).unwrap();
        match degrees {
            90 => assert_eq!(sighting, Sighting::Unseen),
            87..=93 => {}
            _ => assert_eq!(sighting, Sighting::Free, "{degrees}°"),
        }
    }
}

#[test]
fn the_height_band_follows_a_hill() {
    for slope in [-0.09, 0.0, 0.09] {
        let bridge = [[18.1, -9.0, 18.0 * slope + 4.0], [20.0, 9.0, 18.0 * slope + 5.5]];
        let car = [[36.1, -1.0, 36.0 * slope], [39.0, 1.0, 36.0 * slope + 1.4]];
        let street = Street { slope, boxes: vec![bridge, car] };
        let scan = street.scan((0..90).map(|beam| -25.0 + 0.5 * beam as f32));
        assert!(scan.0.iter().any(|point| (point.x - 18.1).abs() < 1e-3 && point.z > 0.5));
        let observation = observe(&scan);
        assert_eq!(ahead(&observation, 18.1), Sighting::Free, "slope {slope}");
        assert_eq!(ahead(&observation, 36.1), Sighting::Hit, "slope {slope}");
    }
}

#[test]
fn a_reflection_from_under_the_road_neither_marks_nor_clears() {
    let mut scan = Street::default().scan(sparse_beams());
    let clean = observe(&scan);
    scan.0.push(Point3::new(24.0, 0.1, -5.0));
    scan.1.push(PointKind::Obstacle);
    assert!(observe(&scan).grid() == clean.grid());
}

#[test]
fn every_point_is_counted_by_reason() {
    use PointKind::{Ground as Road, Ignored, Obstacle, Overhead};
    let (points, kinds): (Vec<_>, Vec<_>) = [
        ([5.0, 0.0, -1.0], Obstacle),
        ([5.0, 0.0, -1.7], Road),
        ([f32::NAN, 0.0, 0.0], Obstacle),
        ([0.0, 0.0, 0.0], Road),
        ([3.0, 0.0, f32::INFINITY], Obstacle),
        ([3.0, 0.0, 0.0], Ignored),
        ([0.5, 0.0, 0.0], Obstacle),
        ([200.0, 0.0, 0.0], Obstacle),
        ([50.0, 0.0, 0.0], Obstacle),
        ([5.0, 0.0, 3.0], Obstacle),
        ([7.0, 0.0, 0.0], Overhead),
    ]
    .into_iter()
    .map(|(point, kind)| (Point3::from(point), kind))
    .unzip();
    let mut config = CloudConfig::default();
    config.min_range = 1.0;
    let mut observation = Observation::new(square(0.2, 100));
    assert!(
        observation
            .add_cloud(&points, GroundPoints::Labeled(&kinds[1..]), &roof(), &config)
            .is_err()
    );
    let c =
        observation.add_cloud(&points, GroundPoints::Labeled(&kinds), &roof(), &config).unwrap();
    assert_eq!([c.hits, c.ground, c.invalid, c.ignored], [1, 1, 3, 1]);
    assert_eq!([c.too_near, c.too_far, c.outside_grid, c.outside_band], [1, 1, 1, 2]);
}

#[test]
fn a_sensor_outside_the_grid_updates_the_part_inside() {
    let (points, kinds) = Street::default().scan(dense_beams());
    let mut observation =
        Observation::new(square(0.2, 50).centered_on(Point2::new(20.0, 0.0)).unwrap());
    observation
        .add_cloud(&points, GroundPoints::Labeled(&kinds), &roof(), &CloudConfig::default())
        .unwrap();
    assert!(observation.grid().as_slice().iter().all(|&sighting| sighting == Sighting::Free));
}

#[test]
fn a_cloud_far_from_the_origin_gives_the_same_cells() {
    let scan = Street { slope: 0.0, boxes: vec![[[10.1, -1.0, 0.0], [14.0, 1.0, 1.4]]] }
        .scan(sparse_beams());
    let mut far = Observation::new(
        square(0.2, 400).centered_on(Point2::new(3e5 + 0.1, -5.2e6 + 0.1)).unwrap(),
    );
    let pose = Isometry3::translation(3e5, -5.2e6, 812.0);
    far.add_cloud(&scan.0, GroundPoints::Labeled(&scan.1), &pose, &CloudConfig::default()).unwrap();
    assert!(far.grid().as_slice() == observe(&scan).grid().as_slice());
}

#[test]
fn threads_change_nothing_and_a_warm_scan_allocates_nothing() {
    let scan = Street { slope: 0.02, boxes: vec![[[10.1, -1.0, 0.0], [14.0, 1.0, 1.4]]] }
        .scan(dense_beams());
    let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let shared = pool(3).install(|| observe(&scan));
    pool(1).install(|| {
        let mut observation = observe(&scan);
        assert!(observation.grid() == shared.grid());
        let mut map =
            OccupancyGrid::new(*observation.geometry(), OccupancyConfig::default()).unwrap();
        let allocations = allocation_counter::measure(|| {
            for x in [0.33, 1.71, 500.05] {
                map.recenter(Point2::new(x, x)).unwrap();
                observation.reset(*map.geometry());
                let pose = Isometry3::translation(x, x, 0.0);
                observation
                    .add_cloud(
                        &scan.0,
                        GroundPoints::Labeled(&scan.1),
                        &pose,
                        &CloudConfig::default(),
                    )
                    .unwrap();
                map.decay(0.1, 5.0).unwrap();
                map.apply(&observation).unwrap();
            }
        });
        assert_eq!(allocations.count_total, 0);
    });
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn neither_order_nor_simd_changes_anything(
        coordinates in prop::collection::vec(prop::array::uniform3(prop_oneof![30 => -15.0..15.0f32, 1 => prop::num::f32::ANY]), 0..300),
        position in prop::array::uniform3(-12.0..12.0f64),
        rotation in prop::array::uniform3(-1.0..1.0f64),
        (min_range, max_range) in (0.0..3.0, 4.0..30.0),
    ) {
        let mut points: Vec<_> = coordinates.into_iter().map(Point3::from).collect();
        let pose = Isometry3::new(Vector3::from(position), Vector3::from(rotation));
        let mut config = CloudConfig::default();
        (config.min_range, config.max_range, config.angular_resolution) = (min_range, max_range, 0.1);
        let [first, second] = [true, false].map(|simd| {
            let mut observation = Observation::new(square(0.4, 50));
            observation.set_simd(simd);
            points.reverse();
            let counts = observation.add_cloud(&points, GroundPoints::Below(position[2] - 3.0), &pose, &config).unwrap();
            (counts, observation.grid().as_slice().to_vec())
        });
        prop_assert!(first == second);
    }
}
