use crate::scene::*;
use clearway_perception::{Bounds, Class, Detector, DetectorConfig, Label, Obstacle, Segmentation};
use nalgebra::{Isometry3, Point2, Vector2, Vector3};

fn detect(scene: &Scene, lidar: Lidar, pose: &Isometry3<f64>) -> (Scan, Segmentation) {
    let scan = scene.scan(lidar, pose);
    let mut detector = Detector::new(DetectorConfig::default()).unwrap();
    let found = detector.detect(&scan.points, pose).unwrap().clone();
    (scan, found)
}

/// The obstacles that hold points of `block`, the largest first.
fn parts<'a>(scan: &Scan, found: &'a Segmentation, block: usize) -> Vec<&'a Obstacle> {
    let on_it = scan.blocks.iter().zip(found.labels()).filter(|(on, _)| **on == Some(block));
    let labels: std::collections::HashSet<Label> = on_it.map(|(_, &label)| label).collect();
    let numbered = (0..).zip(found.obstacles());
    let mut parts: Vec<_> =
        numbered.filter(|(k, _)| labels.contains(&Label::Obstacle(*k))).map(|(_, o)| o).collect();
    parts.sort_by_key(|part| std::cmp::Reverse(part.point_count));
    parts
}

/// The standard deviation of an obstacle's reference point along x.
fn std_along_x(obstacle: &Obstacle) -> f64 {
    obstacle.reference_covariance[(0, 0)].sqrt()
}

#[test]
fn road_users_get_one_box_each_in_the_world_frame_and_their_class() {
    let scene = Scene::level([
        Block::car([509.0, 205.0], -0.3),
        Block::new([505.0, 195.0], 0.0, [0.4, 0.5], [0.0, 1.75]),
        Block::new([490.0, 193.0], 0.0, [9.0, 2.5], [0.3, 3.4]),
        Block::new([494.0, 207.0], 0.0, [1.8, 0.2], [0.0, 1.0]),
        Block::new([494.0, 207.0], 0.0, [0.5, 0.5], [0.8, 1.8]),
    ]);
    let pose = Isometry3::new(Vector3::new(500.0, 200.0, 1.8), Vector3::z() * 1.0);
    for lidar in [BEAMS_16, BEAMS_32, BEAMS_128] {
        let (scan, found) = detect(&scene, lidar, &pose);
        let classes: Vec<_> = (0..4).map(|block| parts(&scan, &found, block)[0].class).collect();
        assert_eq!(classes, [Class::Car, Class::Pedestrian, Class::Truck, Class::Cyclist]);
        assert_eq!(found.obstacles().len(), 4, "{lidar:?}");
        let car = parts(&scan, &found, 0)[0];
        assert!((car.reference - Point2::new(509.0, 205.0)).norm() < 0.2, "{car:?}");
        assert!((car.footprint.yaw + 0.3).abs() < 0.03 && car.ground_z.abs() < 0.05, "{car:?}");
        assert!((car.height - 1.5).abs() < 0.2 && car.base < 0.5, "{car:?}");
        for (index, obstacle) in (0..).zip(found.obstacles()) {
            let labelled = found.labels().iter().filter(|&&label| label == Label::Obstacle(index));
            assert_eq!(labelled.count(), obstacle.point_count);
        }
    }
}

#[test]
fn the_reference_of_a_parked_car_stays_put_while_its_box_centre_wanders() {
    let scene = Scene::level([Block::car([0.0, 3.0], 0.0)]);
    for (lidar, height) in [(BEAMS_16, 1.2), (BEAMS_64, 1.4)] {
        let mut widest_center = 0.0_f64;
        for x in (-24..=24).step_by(3) {
            let (scan, found) = detect(&scene, lidar, &at(x.into(), 0.0, height));
            let car = parts(&scan, &found, 0)[0];
            assert!((car.reference - Point2::new(0.0, 3.0)).norm() < 0.3, "from {x}: {car:?}");
            assert!(std_along_x(car) < 0.2, "from {x}: {car:?}");
            widest_center = widest_center.max(car.footprint.center.x.abs());
        }
        assert!(widest_center > 1.0, "{widest_center}");
    }
}

#[test]
fn no_piece_of_an_endless_wall_or_rail_claims_to_end() {
    for (lidar, top) in
        [(BEAMS_16, 0.75), (BEAMS_16, 3.0), (BEAMS_32, 0.75), (BEAMS_64, 1.2), (PLANAR, 3.0)]
    {
        let mut blocks = vec![Block::new([0.0, 4.0], 0.0, [400.0, 0.2], [0.0, top])];
        blocks.extend(
            (-3..4).map(|i| Block::new([f64::from(i) * 5.0, 2.5], 0.0, [0.4, 0.4], [0.0, 3.0])),
        );
        let scene = Scene::level(blocks);
        for x in [0.0, 1.3, 2.9] {
            let (scan, found) = detect(&scene, lidar, &at(x, 0.0, 1.8));
            let pieces = parts(&scan, &found, 0);
            assert!(pieces.len() >= 3, "the posts cut it into stretches");
            for piece in pieces {
                assert!(std_along_x(piece) > 1.0, "{lidar:?}, {top} m, from {x}: {piece:?}");
            }
        }
    }
}

#[test]
fn an_end_behind_something_nearer_is_not_real() {
    let screen = Block::new([2.5, 5.0], 0.0, [4.0, 0.2], [0.0, 2.2]);
    let scene = Scene::level([Block::car([0.0, 12.0], 0.0), screen]);
    for (lidar, height) in [(BEAMS_32, 1.8), (PLANAR, 0.5)] {
        let (scan, found) = detect(&scene, lidar, &at(0.0, 0.0, height));
        let car = parts(&scan, &found, 0)[0];
        assert!(car.footprint.length < 3.5 && car.footprint.yaw.abs() < 0.03);
        assert!(car.edges.back && !car.edges.front && car.edges.right, "{car:?}");
    }
}

#[test]
fn an_end_at_the_limit_of_the_field_of_view_is_not_real() {
    let wall = Block::new([12.0, 0.0], 0.0, [0.2, 90.0], [0.0, 2.0]);
    let side = Block::new([0.0, -9.0], 0.0, [30.0, 0.2], [0.0, 2.0]);
    let scene = Scene::level([Block::car([0.0, 6.0], 0.0), wall, side]);
    let (scan, found) =
        detect(&scene, Lidar { field_of_view: 180.0, ..PLANAR }, &at(0.0, 0.0, 0.5));
    let car = parts(&scan, &found, 0)[0];
    assert!(car.edges.front && !car.edges.back, "{car:?}");
}

#[test]
fn a_crown_over_the_road_does_not_block_it_or_join_the_car_beneath() {
    let crown = Block::new([15.0, 2.0], 0.0, [8.0, 8.0], [3.0, 6.0]);
    let trunk = Block::new([15.0, 5.0], 0.0, [0.4, 0.4], [0.0, 3.0]);
    let scene = Scene::level([crown, trunk, Block::car([14.0, -1.0], 0.0)]);
    let (scan, found) = detect(&scene, BEAMS_128, &at(0.0, 0.0, 1.8));
    let on_road =
        (0..scan.points.len()).filter(|&i| scan.blocks[i] == Some(0) && scan.points[i].y < 4.0);
    assert!(on_road.clone().count() > 1000);
    assert!(on_road.into_iter().all(|i| found.labels()[i] == Label::Overhead));
    assert!(parts(&scan, &found, 1)[0].footprint.length < 0.7);
    assert_eq!(parts(&scan, &found, 2)[0].class, Class::Car);
}

#[test]
fn a_barrier_at_windscreen_height_blocks() {
    let boom = Block::new([10.0, 0.0], 0.0, [0.15, 5.0], [1.0, 1.15]);
    let (scan, found) = detect(&Scene::level([boom]), BEAMS_64, &at(0.0, 0.0, 1.8));
    let boom = parts(&scan, &found, 0)[0];
    assert!((boom.base - 1.0).abs() < 0.1 && boom.footprint.length > 4.8, "{boom:?}");
}

#[test]
fn a_car_behind_a_post_is_one_obstacle_and_the_person_beside_it_another() {
    let post = Block::new([0.0, 6.0], 0.0, [0.35, 0.35], [0.0, 4.0]);
    let person = Block::new([2.8, 11.5], 0.0, [0.4, 0.4], [0.0, 1.8]);
    let scene = Scene::level([Block::car([0.0, 12.0], 0.0), post, person]);
    let (scan, found) = detect(&scene, BEAMS_64, &at(0.0, 0.0, 1.4));
    assert_eq!(found.obstacles().len(), 3);
    assert!((parts(&scan, &found, 0)[0].footprint.length - 4.3).abs() < 0.2);
    assert_eq!(parts(&scan, &found, 2)[0].class, Class::Pedestrian);
}

#[test]
fn a_beam_on_the_roof_never_becomes_an_obstacle_that_could_move() {
    for (size, height) in [([4.4, 1.8], 1.5), ([5.4, 2.05], 1.7)] {
        for (x, y) in (5..24).flat_map(|x| [(f64::from(x), 0.0), (f64::from(x), 3.4)]) {
            let scene = Scene::level([Block::new([x, y], 0.0, size, [0.0, height])]);
            let (scan, found) = detect(&scene, BEAMS_16, &at(0.0, 0.0, 1.8));
            let located =
                parts(&scan, &found, 0).into_iter().filter(|part| std_along_x(part) < 1.0);
            assert_eq!(located.count(), 1, "{size:?} at {x}, {y}: {:?}", found.obstacles());
        }
    }
}

#[test]
fn a_beam_on_a_roof_is_not_taken_for_the_rear_of_a_half_hidden_car() {
    let scene = Scene::level([Block::car([0.0, -3.4], 0.0), Block::car([-7.0, -3.4], 0.0)]);
    for x in (0..16).map(|step| -22.0 + 0.3 * f64::from(step)) {
        let (scan, found) = detect(&scene, Lidar { firings: 1800, ..BEAMS_16 }, &at(x, 0.0, 1.8));
        for part in parts(&scan, &found, 0).into_iter().filter(|part| std_along_x(part) < 1.0) {
            let xs = part.footprint.corners().map(|corner| corner.x.abs());
            assert!(xs.iter().any(|x| (x - 2.15).abs() < 0.5), "from {x}: {part:?}");
        }
    }
}

#[test]
fn a_row_of_parked_cars_stays_a_row() {
    let row = (0..4).map(|i| Block::car([f64::from(i) * 5.0 - 6.0, 3.5], 0.0));
    let bays = (0..4).map(|i| Block::car([f64::from(i) * 2.4 - 3.0, -7.0], 1.57));
    let (scan, found) = detect(&Scene::level(row.chain(bays)), BEAMS_64, &at(0.0, 0.0, 1.8));
    let mut main_parts: Vec<_> = (0..8).map(|car| parts(&scan, &found, car)[0]).collect();
    main_parts.dedup();
    assert_eq!(main_parts.len(), 8);
}

#[test]
fn a_coarse_2d_scan_joins_two_legs_but_not_a_third_and_keeps_a_far_wall_whole() {
    let leg = |y| Block::new([3.0, y], 0.0, [0.12, 0.12], [0.0, 1.0]);
    let wall = Block::new([-25.0, 0.0], 0.0, [0.2, 12.0], [0.0, 2.0]);
    let scene = Scene::level([leg(0.17), leg(-0.17), leg(0.75), wall]);
    let (_, found) = detect(&scene, Lidar { firings: 360, ..PLANAR }, &at(0.0, 0.0, 0.3));
    assert!(found.is_planar() && !found.labels().contains(&Label::Stray));
    assert_eq!(found.obstacles().len(), 3);
}

#[test]
fn a_low_sensor_sees_a_low_box() {
    let scene = Scene::level([Block::new([2.0, 0.0], 0.0, [0.3, 0.5], [0.0, 0.18])]);
    let (scan, found) = detect(&scene, BEAMS_16, &at(0.0, 0.0, 0.2));
    assert_eq!(parts(&scan, &found, 0).len(), 1);
}

#[test]
fn a_building_is_a_structure() {
    let building = Block::new([20.0, 20.0], 0.0, [15.0, 15.0], [0.0, 8.0]);
    let (scan, found) = detect(&Scene::level([building]), BEAMS_16, &at(0.0, 0.0, 1.8));
    let building = parts(&scan, &found, 0)[0];
    assert!(building.structure && building.class == Class::Unknown);
    assert!((building.footprint.center.coords - Vector2::new(20.0, 20.0)).norm() < 0.5);
}

#[test]
fn an_alcove_round_the_sensor_is_a_structure() {
    let wall = |center, size| Block::new(center, 0.0, size, [0.0, 2.0]);
    let walls =
        [wall([0.0, 1.0], [4.0, 0.1]), wall([0.0, -1.0], [4.0, 0.1]), wall([2.0, 0.0], [0.1, 2.0])];
    let (_, found) = detect(&Scene::level(walls), PLANAR, &at(0.0, 0.0, 0.3));
    assert!(matches!(found.obstacles(), [alcove] if alcove.structure));
}

#[test]
fn the_own_vehicle_is_masked() {
    let pose = at(0.0, 0.0, 2.0);
    let scan = Scene::level([Block::car([0.0, 0.0], 0.0)]).scan(BEAMS_32, &pose);
    let mut config = DetectorConfig::default();
    let count = |config: &DetectorConfig| {
        Detector::new(config.clone())
            .unwrap()
            .detect(&scan.points, &pose)
            .unwrap()
            .obstacles()
            .len()
    };
    assert!(count(&config) > 0);
    config.crop.own_vehicle = Some(Bounds::new([-2.3, -1.0, -2.0], [2.3, 1.0, 0.0]));
    assert_eq!(count(&config), 0);
}
