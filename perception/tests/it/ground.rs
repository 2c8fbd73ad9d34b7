use crate::scene::*;
use clearway_perception::{Crop, Ground, GroundConfig, GroundMethod, GroundSegmenter};
use nalgebra::{Isometry3, Point3, Vector3};

fn segment(config: GroundConfig, points: &[Point3<f32>], pose: &Isometry3<f64>) -> Ground {
    GroundSegmenter::new(config, &Crop::default()).unwrap().segment(points, pose).unwrap().clone()
}

/// The share of the points on `block`, or on the terrain, that are called ground.
fn ground_share(scan: &Scan, ground: &Ground, block: Option<usize>) -> f64 {
    let on_it = scan.blocks.iter().zip(ground.is_ground()).filter(|(on, _)| **on == block);
    on_it.clone().filter(|(_, ground)| **ground).count() as f64 / on_it.count() as f64
}

#[test]
fn the_sensor_height_is_found_for_any_mount_and_beam_count() {
    let scene = Scene::level([Block::car([6.0, 3.0], 0.0), Block::car([-7.0, -2.5], 0.2)]);
    for (lidar, height) in [(BEAMS_16, 0.3), (BEAMS_16, 3.5), (BEAMS_32, 2.3), (BEAMS_128, 1.0)] {
        let scan = scene.scan(lidar, &at(0.0, 0.0, height));
        let ground = segment(GroundConfig::default(), &scan.points, &Isometry3::identity());
        let found = ground.sensor_height().unwrap();
        assert!((found - height).abs() < 0.03, "{found} for {height}");
        assert!(ground_share(&scan, &ground, None) > 0.98);
        assert!(ground_share(&scan, &ground, Some(0)) < 0.1, "{lidar:?} at {height}");
    }
}

#[test]
fn regions_follow_a_hill_that_one_plane_cannot() {
    for lidar in [BEAMS_16, BEAMS_32, BEAMS_64] {
        for ramp in [(0.1, 8.0), (0.08, 20.0), (0.15, 12.0), (-0.06, 8.0)] {
            let scan = Scene { ramp, blocks: vec![] }.scan(lidar, &at(0.0, 0.0, 1.8));
            let ground = segment(GroundConfig::default(), &scan.points, &Isometry3::identity());
            let missed = scan.points.iter().zip(ground.is_ground()).filter(|(_, ground)| !**ground);
            let nearest = missed.map(|(point, _)| point.coords.norm()).fold(f32::MAX, f32::min);
            assert!(nearest > 50.0, "missed at {nearest} m by {lidar:?} on {ramp:?}");
        }
    }
    let scan = Scene { ramp: (0.1, 8.0), blocks: vec![] }.scan(BEAMS_32, &at(0.0, 0.0, 1.8));
    let mut config = GroundConfig::default();
    config.method = GroundMethod::Ransac;
    let ground = segment(config, &scan.points, &Isometry3::identity());
    for (point, &is_ground) in scan.points.iter().zip(ground.is_ground()) {
        assert!(if is_ground { point.x < 11.0 } else { point.x > 8.0 }, "{point}");
    }
}

#[test]
fn a_kerb_is_ground_and_a_low_wall_is_not() {
    let pavement = Block::new([0.0, 8.0], 0.0, [100.0, 8.0], [-1.0, 0.14]);
    let platform = Block::new([0.0, -8.0], 0.0, [20.0, 6.0], [-1.0, 0.7]);
    let scan = Scene::level([pavement, platform]).scan(BEAMS_64, &at(0.0, 0.0, 1.8));
    let ground = segment(GroundConfig::default(), &scan.points, &Isometry3::identity());
    assert!(ground_share(&scan, &ground, Some(0)) > 0.99);
    assert!(ground_share(&scan, &ground, Some(1)) < 0.06);
}

#[test]
fn heights_are_measured_from_the_slope_beneath() {
    let crate_on_hill = Block::new([20.0, 0.0], 0.0, [1.0, 2.0], [0.0, 2.2]);
    let scene = Scene { ramp: (0.1, 8.0), blocks: vec![crate_on_hill] };
    let scan = scene.scan(BEAMS_64, &at(0.0, 0.0, 1.8));
    let ground = segment(GroundConfig::default(), &scan.points, &Isometry3::identity());
    for (point, height) in scan.points.iter().zip(ground.heights()) {
        let truth = point.z + 1.8 - 0.1 * (point.x - 8.0).max(0.0);
        assert!((height - truth).abs() < 0.12, "{height} for {truth} at {point}");
    }
}

#[test]
fn a_slight_tilt_needs_no_pose_and_an_upside_down_sensor_works_with_one() {
    let scene = Scene::level([Block::car([8.0, 0.0], 0.0)]);
    let mount = |turn| Isometry3::new(Vector3::z() * 1.8, turn);
    let (tilted, inverted) = (mount(Vector3::y() * 0.25), mount(Vector3::x() * 3.1));
    for (pose, given) in [(tilted, Isometry3::identity()), (inverted, inverted)] {
        let scan = scene.scan(BEAMS_128, &pose);
        let ground = segment(GroundConfig::default(), &scan.points, &given);
        assert!((ground.sensor_height().unwrap() - 1.8).abs() < 0.03);
        assert!(ground_share(&scan, &ground, None) > 0.98);
        assert!(ground_share(&scan, &ground, Some(0)) < 0.05);
    }
}

#[test]
fn walls_alone_have_no_ground() {
    let wall = |center, yaw| Block::new(center, yaw, [0.2, 8.0], [0.0, 4.0]);
    let quarter = std::f64::consts::FRAC_PI_2;
    let room =
        [([3.0, 0.0], 0.0), ([-2.0, 0.0], 0.0), ([0.0, 2.5], quarter), ([0.0, -3.0], quarter)];
    let scan = Scene::level(room.map(|(c, yaw)| wall(c, yaw))).scan(BEAMS_16, &at(0.0, 0.0, 1.5));
    assert!(scan.blocks.iter().all(Option::is_some));
    let ground = segment(GroundConfig::default(), &scan.points, &Isometry3::identity());
    assert_eq!(ground.sensor_height(), None);
    assert!(!ground.is_ground().contains(&true));

    let mut config = GroundConfig::default();
    config.sensor_height = Some(1.5);
    let ground = segment(config, &scan.points, &Isometry3::identity());
    assert!((ground.heights()[0] - (scan.points[0].z + 1.5)).abs() < 1e-5);
}

#[test]
fn reflections_under_the_road_do_not_pull_it_down() {
    let mut scan = Scene::level([]).scan(BEAMS_64, &at(0.0, 0.0, 1.8));
    let mirrored: Vec<_> = scan.points.iter().step_by(97).map(|point| point * 1.6).collect();
    scan.points.extend(&mirrored);
    let ground = segment(GroundConfig::default(), &scan.points, &Isometry3::identity());
    let share = ground_share(&scan, &ground, None);
    assert!(share > 0.999, "{share}");
}
