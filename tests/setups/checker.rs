//! A simulated robot on a bend through a room, with one fault at a time.

use std::f64::consts::{FRAC_PI_2, PI};

use clearway::nalgebra::{Isometry2, Isometry3, Point3, UnitQuaternion, Vector2, Vector3};
use clearway::sensors::{Scan, Severity};
use clearway::setup::Checker;
use clearway::sim::{Body, Lidar, LidarConfig};
use clearway::{Pipeline, PipelineConfig};

const HEIGHT: f64 = 0.5;

/// For 3.5 s at 0.6 m/s and 0.2 rad/s, with true poses and no mounting.
fn drive(beams: usize) -> Vec<Scan> {
    let mut config = LidarConfig::default();
    (config.beams, config.columns, config.height, config.range_std) = (beams, 400, HEIGHT, 0.01);
    if beams == 1 {
        (config.min_elevation, config.max_elevation) = (0.0, 0.0);
    }
    let mut lidar = Lidar::new(config, 3).unwrap();
    let block = |x, y, length, width| Body::new(Isometry2::translation(x, y), length, width, 2.0);
    let room = [
        block(6.0, 0.0, 0.2, 9.0),
        block(-3.5, 0.0, 0.2, 9.0),
        block(1.0, 4.0, 10.0, 0.2),
        block(1.0, -3.0, 10.0, 0.2),
        block(2.5, -1.5, 0.7, 0.7),
    ];
    let take = |step: u32| {
        let (time, mut scan) = (f64::from(step) * 0.1, Scan::new());
        let yaw = 0.2 * time;
        let pose = Isometry2::new(Vector2::new(yaw.sin(), 1.0 - yaw.cos()) * 3.0, yaw);
        lidar.scan(&pose, &room).iter().for_each(|&point| scan.push(point));
        (scan.time, scan.planar) = (time, beams == 1);
        scan.world_from_sensor = Some(lidar.world_from_sensor(&pose));
        scan
    };
    (0..36).map(take).collect()
}

/// The scans of a sensor that is turned by this roll, pitch and yaw, and says nothing of it.
fn turned(scans: &[Scan], [roll, pitch, yaw]: [f64; 3]) -> Vec<Scan> {
    let back = UnitQuaternion::from_euler_angles(roll, pitch, yaw).inverse().cast::<f32>();
    changed(scans, |point| Some(back * point))
}

fn changed(scans: &[Scan], change: impl Fn(Point3<f32>) -> Option<Point3<f32>>) -> Vec<Scan> {
    let copy = |scan: &Scan| {
        let mut copy = Scan::new();
        (copy.time, copy.planar) = (scan.time, scan.planar);
        scan.points().iter().filter_map(|&point| change(point)).for_each(|point| copy.push(point));
        copy
    };
    scans.iter().map(copy).collect()
}

fn checked(mut checker: Checker, scans: &[Scan]) -> Checker {
    scans.iter().for_each(|scan| checker.add(scan));
    checker
}

/// The findings worse than a note, as `name: text; remedy`.
fn warnings(checker: Checker, scans: &[Scan]) -> String {
    let found = checked(checker, scans).take_warnings();
    found.iter().map(|finding| format!("{}: {finding}\n", finding.name)).collect()
}

#[track_caller]
fn assert_says(scans: &[Scan], name: &str, part: &str) {
    let said = warnings(Checker::new(), scans);
    assert!(said.starts_with(name) && said.contains(part) && said.lines().count() == 1, "{said}");
}

#[test]
fn a_sound_robot_gets_only_notes_even_with_wheels_that_slip_or_one_correction() {
    for beams in [1, 16] {
        let mut scans = drive(beams);
        assert_eq!(warnings(Checker::new(), &scans), "");
        assert_eq!(warnings(Checker::new().with_use_poses(false), &scans), "");
        for (index, scan) in scans.iter_mut().enumerate() {
            let position = &mut scan.world_from_sensor.as_mut().unwrap().translation;
            position.x = 1.1 * position.x + if index > 15 { 0.3 } else { 0.0 };
        }
        assert_eq!(warnings(Checker::new(), &scans), "");
    }
}

#[test]
fn poses_that_stand_still_or_have_the_wrong_scale_are_contradicted() {
    for beams in [1, 16] {
        let mut scans = drive(beams);
        for scan in &mut scans {
            scan.world_from_sensor.as_mut().unwrap().translation.vector *= 2.5;
        }
        assert_says(&scans, "poses", "scale");
        scans.iter_mut().for_each(|scan| scan.world_from_sensor = Some(Isometry3::identity()));
        assert_says(&scans, "poses", "stand still");
        assert_eq!(warnings(Checker::new().with_use_poses(false), &scans), "");
    }
}

#[test]
fn a_mounting_with_the_wrong_yaw_is_contradicted_by_true_poses() {
    let sound = drive(1);
    let mut scans = turned(&sound, [0.0, 0.0, FRAC_PI_2]);
    for (scan, sound) in scans.iter_mut().zip(&sound) {
        scan.world_from_sensor = sound.world_from_sensor;
        scan.vehicle_from_sensor = Some(Isometry3::translation(0.0, 0.0, HEIGHT));
    }
    let said = warnings(Checker::new(), &scans);
    let advised = said.split("add ").nth(1).and_then(|rest| rest.split('°').next()).expect(&said);
    assert!((advised.parse::<f64>().unwrap() - 90.0).abs() < 5.0, "{said}");
}

#[test]
fn a_turned_sensor_is_found_and_its_description_puts_that_right() {
    for (beams, angles, way) in
        [(1, [0.0, 0.0, PI], "backwards"), (16, [0.03, 0.1, -1.2], "sideways")]
    {
        let scans = turned(&drive(beams), angles);
        assert_says(&scans, "direction", way);
        let description = checked(Checker::new(), &scans).description();
        let (found, truth) = (
            description.scanners[0],
            UnitQuaternion::from_euler_angles(angles[0], angles[1], angles[2]),
        );
        assert!(found.vehicle_from_sensor().rotation.angle_to(&truth) < 0.03, "{found:?}");
        assert!(beams == 1 || (found.z - HEIGHT).abs() < 0.02, "{found:?}");

        let config = description.config().unwrap();
        assert_eq!(warnings(Checker::for_pipeline(&config), &scans), "");
        let mut pipeline = Pipeline::new(config).unwrap();
        let steps: Vec<_> = scans.iter().map(|scan| pipeline.step(scan).unwrap()).collect();
        assert!((steps[29].velocity - Vector2::x() * 0.6).norm() < 0.1, "{:?}", steps[29]);
    }
}

#[test]
fn a_cloud_that_is_upside_down_or_a_cameras_is_unsafe() {
    let scans = drive(16);
    assert_says(&turned(&scans[..3], [PI, 0.0, 0.0]), "ground", "upside down");
    let optical = |p: Point3<f32>| (p.x > p.y.abs()).then(|| Point3::new(-p.y, -p.z, p.x));
    assert_says(&changed(&scans[..3], optical), "axes", "optical frame");
}

#[test]
fn returns_that_ride_along_are_the_vehicle_and_must_be_inside_its_footprint() {
    for beams in [1, 16] {
        let mut scans = drive(beams);
        let mast = |k: u8| Point3::from(Vector3::new(-0.42, 0.11 + 0.005 * f32::from(k), 0.0));
        scans.iter_mut().for_each(|scan| (0..4).for_each(|k| scan.push(mast(k))));
        let checker = checked(Checker::new(), &scans);
        let body = checker.findings().into_iter().find(|finding| finding.name == "body").unwrap();
        assert!(body.severity == Severity::Note && body.text.contains("own vehicle"), "{body}");
        let description = checker.description();
        assert!((0.84..0.95).contains(&description.vehicle.length), "{description:?}");

        let too_small = Checker::for_pipeline(&PipelineConfig::small_robot());
        assert!(warnings(too_small, &scans).starts_with("body"));
        assert_eq!(warnings(Checker::for_pipeline(&description.config().unwrap()), &scans), "");
    }
}
