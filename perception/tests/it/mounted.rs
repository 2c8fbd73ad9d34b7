//! Ground and odometry with what the vehicle knows: the mounting, its wheels and its IMU.

use crate::scene::*;
use clearway_perception::{
    Detector, DetectorConfig, Fit, Guess, Label, Motion, Odometry, OdometryConfig,
};
use nalgebra::{Isometry3, Vector3};

const DOME: Lidar = Lidar::spinning(24, [-7.0, 52.0]);
const CEILING: usize = 0;
const CRATE: usize = 1;

/// A room `side` metres square and 2.4 m high, with a crate 0.5 m high at `side / 3` ahead.
fn room(side: f64) -> Scene {
    let block = |center, size, heights| Block::new(center, 0.0, size, heights);
    let (half, wall) = (side / 2.0 + 0.1, [0.0, 2.4]);
    Scene::level([
        block([0.0; 2], [side; 2], [2.4, 2.6]),
        block([side / 3.0, 0.0], [0.4; 2], [0.0, 0.5]),
        block([half, 0.0], [0.2, 2.0 * half], wall),
        block([-half, 0.0], [0.2, 2.0 * half], wall),
        block([0.0, half], [2.0 * half, 0.2], wall),
        block([0.0, -half], [2.0 * half, 0.2], wall),
    ])
}

fn labels(scan: &Scan, pose: &Isometry3<f64>, mounting: Option<&Isometry3<f64>>) -> Vec<Label> {
    let mut config = DetectorConfig::default();
    config.clearance = 2.2;
    let mut detector = Detector::new(config).unwrap();
    detector.set_mounting(mounting).unwrap();
    detector.detect(&scan.points, pose).unwrap().labels().to_vec()
}

/// The share of the points on `block`, or on the floor, that are in the vehicle's way.
fn blocking(scan: &Scan, labels: &[Label], block: Option<usize>) -> f64 {
    let on_it = scan.blocks.iter().zip(labels).filter(|(on, _)| **on == block);
    on_it.clone().filter(|(_, label)| label.blocks()).count() as f64 / on_it.count() as f64
}

#[test]
fn a_dome_finds_the_little_floor_that_it_sees() {
    let pose = at(0.0, 0.0, 0.4);
    let scan = room(9.0).scan(DOME, &pose);
    let labels = labels(&scan, &pose, None);
    // The ceiling's rim is the top of the walls.
    assert!(blocking(&scan, &labels, Some(CEILING)) < 0.1);
    assert!(blocking(&scan, &labels, None) < 0.1);
    assert!(blocking(&scan, &labels, Some(CRATE)) > 0.7);
}

#[test]
fn a_dome_that_sees_no_floor_needs_its_height() {
    let pose = at(0.0, 0.0, 0.6);
    let scan = room(5.0).scan(DOME, &pose);
    assert!(!scan.blocks.contains(&None));
    assert_eq!(blocking(&scan, &labels(&scan, &pose, None), Some(CEILING)), 1.0);
    let labels = labels(&scan, &pose, Some(&pose));
    assert!(blocking(&scan, &labels, Some(CEILING)) < 0.2);
    assert!(blocking(&scan, &labels, Some(CRATE)) > 0.9);
}

#[test]
fn a_mounting_measured_from_high_in_the_vehicle_hides_nothing() {
    let (pose, from_the_deck) = (at(0.0, 0.0, 0.7), at(0.0, 0.0, 0.1));
    // With and without the floor in view.
    for (side, lidar) in [(12.0, BEAMS_16), (4.0, BEAMS_16)] {
        let scan = room(side).scan(lidar, &pose);
        assert_eq!(labels(&scan, &pose, Some(&from_the_deck)), labels(&scan, &pose, None));
    }
}

#[test]
fn a_pitched_2d_scanner_tells_the_floor_from_a_crate() {
    let pose = Isometry3::new(Vector3::z() * 0.3, Vector3::y() * 0.08);
    let scan = room(9.0).scan(PLANAR, &pose);
    let found = labels(&scan, &pose, Some(&pose));
    assert_eq!(blocking(&scan, &found, None), 0.0);
    // The beam meets the crate 0.076 m up.
    assert_eq!(blocking(&scan, &found, Some(CRATE)), 1.0);
    assert_eq!(blocking(&scan, &labels(&scan, &pose, None), None), 1.0);
}

#[test]
fn a_level_2d_scanner_on_a_ramp_sees_no_floor() {
    let mounting = at(0.0, 0.0, 0.2);
    let scan = room(9.0).scan(PLANAR, &mounting);
    let downhill = Isometry3::rotation(Vector3::y() * 0.07) * mounting;
    assert!(labels(&scan, &downhill, Some(&mounting)).iter().all(|label| label.blocks()));
}

fn odometry() -> Odometry {
    Odometry::new(OdometryConfig::default()).unwrap()
}

#[test]
fn the_line_that_a_pitched_scanner_draws_on_the_floor_does_not_hold_odometry_back() {
    let mounting = Isometry3::new(Vector3::z() * 0.2, Vector3::y() * 0.15);
    let wall = |y| Block::new([0.0, y], 0.0, [500.0, 0.2], [0.0, 30.0]);
    let corridor = Scene::level([wall(2.0), wall(-3.0)]);
    let mut odometry = odometry();
    odometry.set_mounting(Some(&mounting)).unwrap();
    for step in 0..4 {
        let scan = corridor.scan(PLANAR, &(at(0.05 * f64::from(step), 0.0, 0.0) * mounting));
        let found = odometry.register(&scan.points, None, 0.1 * f64::from(step)).unwrap();
        assert_eq!(found.fit, if step == 0 { Fit::First } else { Fit::Unconstrained });
    }
}

#[test]
fn wheels_carry_the_pose_along_a_bare_corridor() {
    let wall = |y| Block::new([0.0, y], 0.0, [500.0, 0.2], [0.0, 3.0]);
    let (corridor, mut odometry) = (Scene::level([wall(2.0), wall(-3.0)]), odometry());
    for time in (0..10).map(|scan| 0.1 * f64::from(scan)) {
        let scan = corridor.scan(PLANAR, &at(2.0 * time, 0.5 * time, 1.0));
        // The wheels know nothing of the slide to the left.
        let guess = Guess::default().with_velocity(Vector3::x() * 2.0);
        let found = odometry.register_with(&scan.points, None, time, guess).unwrap();
        let position = found.world_from_sensor.translation;
        assert!((position.x - 2.0 * time).abs() < 0.02 && (position.y - 0.5 * time).abs() < 0.02);
        assert_eq!(found.position_std.is_finite(), time == 0.0);
    }
}

#[test]
fn a_gyroscope_follows_a_quarter_turn_that_looks_like_none() {
    let mut square = room(6.0);
    square.blocks.remove(CRATE);
    let (mut odometry, rate) = (odometry(), Vector3::z() * 1.5);
    for time in [0.0, 1.0] {
        let scan = square.scan(PLANAR, &Isometry3::new(Vector3::z(), rate * time));
        let guess = Guess::default().with_angular_velocity(rate * 0.95);
        let found = odometry.register_with(&scan.points, None, time, guess).unwrap();
        assert!((found.world_from_sensor.rotation.scaled_axis() - rate * time).norm() < 0.005);
    }
}

#[test]
fn the_scans_overrule_wheels_that_say_nothing_moves() {
    let (street, mut odometry) = (Scene::street(60.0), odometry());
    for time in (0..8).map(|scan| 0.1 * f64::from(scan)) {
        let scan = street.scan(BEAMS_16, &at(10.0 * time, 0.0, 1.5));
        let found = odometry.register_with(&scan.points, None, time, Motion::default().into());
        assert!((found.unwrap().world_from_sensor.translation.x - 10.0 * time).abs() < 0.05);
    }
    let broken = Guess::default().with_velocity(Vector3::x() * f64::NAN);
    assert!(odometry.register_with(&[], None, 1.0, broken).is_err());
}

#[test]
fn the_stated_deviation_is_the_size_of_the_error() {
    for lidar in [PLANAR, BEAMS_16] {
        let (mut errors, mut variances) = ([0.0; 2], [0.0; 2]);
        for trial in (1..=12).map(f64::from) {
            let (scene, mut odometry) = (room(5.0 + 0.4 * trial), odometry());
            let start = Isometry3::new(Vector3::new(-0.05 * trial, 0.3, 0.8), Vector3::z() * trial);
            let step = Isometry3::new(Vector3::x() * 0.05, Vector3::z() * 0.02);
            odometry.register(&scene.scan(lidar, &start).points, None, 0.0).unwrap();
            let found = odometry.register(&scene.scan(lidar, &(start * step)).points, None, 0.1);
            let found = found.unwrap();
            let error = step.inv_mul(&found.world_from_sensor);
            errors[0] += error.translation.vector.norm_squared();
            errors[1] += error.rotation.angle().powi(2);
            variances[0] += found.position_std.powi(2);
            variances[1] += found.rotation_std.powi(2);
        }
        let ratios = [0, 1].map(|part| (errors[part] / variances[part]).sqrt());
        println!("{} beams: RMS error over stated deviation {ratios:.2?}", lidar.beams);
        assert!(ratios.iter().all(|ratio| (1.0 / 3.0..3.0).contains(ratio)), "{ratios:?}");
    }
}

#[test]
fn companions_who_keep_pace_do_not_hold_a_2d_scanner_back() {
    let (mut odometry, block) =
        (odometry(), |x, y, size| Block::new([x, y], 0.0, size, [0.0, 2.0]));
    for time in (0..80).map(|scan| 0.1 * f64::from(scan)) {
        let x = 0.5 * time;
        // A hall whose far ends hold fewer returns than the two companions do.
        let mut hall = Scene::level([-2.0, 2.0].map(|y| block(0.0, y, [40.0, 0.2])));
        hall.blocks.extend([-6.0, 10.0].map(|end| block(end, 0.0, [0.2, 4.0])));
        let pace = |ahead: f64| block(x + ahead, 0.5, [0.3, 0.5]);
        hall.blocks.extend([1.2, -1.2].into_iter().filter(|_| time > 4.0).map(pace));
        let found = odometry.register(&hall.scan(PLANAR, &at(x, 0.0, 0.5)).points, None, time);
        let error = found.unwrap().world_from_sensor.translation.x - x;
        assert!(error.abs() < 0.05, "{error} m at {time} s");
    }
}
