use crate::{bad_input::wild_cloud, scene::*};
use clearway_perception::{Error, Fit, Motion, Odometry, OdometryConfig, Registration};
use nalgebra::{Isometry3, Point3, Vector3};
use proptest::prelude::*;

fn odometry_from(start: &Isometry3<f64>) -> Odometry {
    let mut odometry = Odometry::new(OdometryConfig::default()).unwrap();
    odometry.restart(start).unwrap();
    odometry
}

/// Registers a scan every 0.1 s along `path`, each smeared over that time if `timed`.
fn drive(
    scans: u32,
    lidar: Lidar,
    timed: bool,
    scene_at: impl Fn(f64) -> Scene,
    path: impl Fn(f64) -> Isometry3<f64>,
) -> Vec<(Registration, Isometry3<f64>)> {
    let mut odometry = odometry_from(&path(0.0));
    let register = |time: f64| {
        let period = if timed { 0.1 } else { 0.0 };
        let scan = scene_at(time).scan_moving(lidar, |phase| path(time + phase * period));
        let times: Vec<f32> = scan.phases.iter().map(|phase| phase * 0.1).collect();
        (odometry.register(&scan.points, timed.then_some(&times), time).unwrap(), path(time))
    };
    (0..scans).map(|scan| f64::from(scan) * 0.1).map(register).collect()
}

fn assert_follows(run: &[(Registration, Isometry3<f64>)], metres: f64, degrees: f64) {
    for (scan, (found, truth)) in run.iter().enumerate() {
        let error = truth.inv_mul(&found.world_from_sensor);
        let (shift, turn) = (error.translation.vector.norm(), error.rotation.angle().to_degrees());
        assert!(shift < metres && turn < degrees, "scan {scan}: {shift} m, {turn}°");
        assert_eq!(found.fit, if scan == 0 { Fit::First } else { Fit::Constrained }, "scan {scan}");
    }
}

fn arc(height: f64, speed: f64, yaw_rate: f64) -> impl Fn(f64) -> Isometry3<f64> {
    move |time| {
        let (radius, yaw) = (speed / yaw_rate, yaw_rate * time);
        let position = Vector3::new(radius * yaw.sin(), radius * (1.0 - yaw.cos()), height);
        Isometry3::new(position, Vector3::z() * yaw)
    }
}

#[test]
fn a_drive_is_followed_from_a_moving_start_in_either_direction() {
    for (lidar, speed) in [(BEAMS_16, 12.0), (BEAMS_32, 33.0), (BEAMS_16, -20.0), (PLANAR, 8.0)] {
        let run = drive(8, lidar, false, |_| Scene::street(60.0), arc(1.2, speed, 0.2));
        assert_follows(&run, 0.05, 0.2);
        let motion = run[7].0.motion;
        assert!((motion.velocity - Vector3::x() * speed).norm() < 0.3, "{motion:?}");
        assert!((motion.angular_velocity.z - 0.2).abs() < 0.02, "{motion:?}");
    }
}

#[test]
fn time_offsets_take_out_the_smear_from_the_first_scan_on() {
    let run = drive(10, BEAMS_16, true, |_| Scene::street(50.0), arc(1.8, 12.0, 0.5));
    assert_follows(&run, 0.1, 0.4);
}

#[test]
fn a_sensor_at_rest_stays_at_rest_between_passing_lorries() {
    let scene_at = |time: f64| {
        let mut scene = Scene::street(40.0);
        let lorry = |x: f64, y: f64| Block::new([x, y], 0.0, [10.0, 2.5], [0.3, 3.5]);
        scene.blocks.extend([lorry(-15.0 + 12.0 * time, 3.5), lorry(12.0 - 8.0 * time, -3.5)]);
        scene.blocks.push(Block::car([7.0 + 0.5 * time * time, 0.0], 0.0));
        scene
    };
    for lidar in [BEAMS_16, PLANAR] {
        assert_follows(&drive(25, lidar, false, scene_at, |_| at(0.0, 0.0, 1.2)), 0.03, 0.1);
    }
}

#[test]
fn a_bare_corridor_is_reported_and_the_rest_of_the_pose_is_still_measured() {
    let wall = |y| Block::new([0.0, y], 0.0, [500.0, 0.2], [0.0, 3.0]);
    let corridor = |_| Scene::level([wall(2.0), wall(-3.0)]);
    for lidar in [BEAMS_32, PLANAR] {
        let run = drive(6, lidar, false, corridor, |time| at(2.0 * time, 0.5 * time, 1.0));
        for (found, truth) in &run[1..] {
            assert_eq!(found.fit, Fit::Unconstrained, "{lidar:?}");
            assert!(found.unconstrained.unwrap().velocity.normalize().x.abs() > 0.99, "{found:?}");
            let position = found.world_from_sensor.translation;
            assert!((position.y - truth.translation.y).abs() < 0.02 && position.x.abs() < 0.02);
        }
    }
}

#[test]
fn an_open_field_is_reported() {
    let run = drive(3, BEAMS_32, false, |_| Scene::level([]), arc(1.8, 5.0, 0.1));
    assert!(run[1..].iter().all(|(found, _)| found.fit == Fit::Unconstrained));
}

#[test]
fn the_map_follows_the_sensor_out_of_a_small_room() {
    let mut scene = Scene::street(40.0);
    let wall = |center, size| Block::new(center, 0.0, size, [0.0, 3.0]);
    let side = |y| wall([0.0, y], [5.0, 0.1]);
    scene.blocks.extend([side(1.2), side(-1.5), wall([-2.5, 0.0], [0.1, 3.0])]);
    let path = |time: f64| at(1.5 * time * time, 0.0, 0.6);
    assert_follows(&drive(24, BEAMS_16, false, |_| scene.clone(), path), 0.08, 0.5);
}

#[test]
fn empty_and_blinded_scans_are_lost_and_tracking_resumes() {
    let (scene, path) = (Scene::street(50.0), arc(1.8, 10.0, 0.05));
    let cover =
        (0..900).map(|i| Point3::new((i % 30) as f32, (i / 30) as f32, 40.0)).collect::<Vec<_>>();
    let mut odometry = odometry_from(&path(0.0));
    for scan in 0..9 {
        let time = f64::from(scan) * 0.1;
        let (points, fit) = match scan {
            0 => (scene.scan(BEAMS_16, &path(time)).points, Fit::First),
            3 => (vec![], Fit::Lost),
            4 => (vec![[f32::NAN; 3].into(), Point3::origin()], Fit::Lost),
            6 => (cover.clone(), Fit::Lost),
            _ => (scene.scan(BEAMS_16, &path(time)).points, Fit::Constrained),
        };
        let found = odometry.register(&points, None, time).unwrap();
        assert_eq!(found.fit, fit, "scan {scan}");
        assert!(path(time).inv_mul(&found.world_from_sensor).translation.vector.norm() < 0.1);
    }
}

#[test]
fn scans_that_share_a_time_are_still_registered() {
    let (scene, path) = (Scene::street(40.0), arc(1.0, 3.0, 0.3));
    let mut odometry = odometry_from(&path(0.0));
    for pose in (0..6).map(|scan| path(f64::from(scan) * 0.1)) {
        let found = odometry.register(&scene.scan(PLANAR, &pose).points, None, 5.0).unwrap();
        assert!(pose.inv_mul(&found.world_from_sensor).translation.vector.norm() < 0.02);
        assert_eq!(found.motion, Motion::default());
    }
}

#[test]
fn a_refused_scan_changes_nothing() {
    let points = Scene::street(40.0).scan(PLANAR, &at(0.0, 0.0, 1.0)).points;
    let mut odometry = odometry_from(&Isometry3::identity());
    odometry.register(&points, None, 1.0).unwrap();
    let expected = odometry.clone().register(&points, None, 1.1);
    assert!(matches!(odometry.register(&points, None, 0.9), Err(Error::LateScan { .. })));
    let short = odometry.register(&points, Some(&[0.0]), 2.0);
    assert!(matches!(short, Err(Error::TimeOffsetsMismatch { times: 1, .. })));
    assert!(odometry.register(&points, None, f64::NAN).is_err());
    let nanoseconds = odometry.register(&points, Some(&vec![5e7; points.len()]), 2.0);
    assert!(nanoseconds.unwrap_err().to_string().starts_with("a point's time is 50000000"));
    assert_eq!(odometry.register(&points, None, 1.1), expected);
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn any_clouds_give_finite_poses(
        clouds in prop::collection::vec((wild_cloud(), any::<bool>(), 0.0..0.3), 1..5),
    ) {
        let (mut odometry, mut time) = (odometry_from(&Isometry3::identity()), 0.0);
        for (mut points, is_planar, dt) in clouds {
            points.iter_mut().filter(|_| is_planar).for_each(|point| point.z = 0.0);
            let times: Vec<f32> = points.iter().map(|point| point.x % 0.1).collect();
            time += dt;
            let found = odometry.register(&points, Some(&times), time).unwrap();
            prop_assert!(found.world_from_sensor.to_homogeneous().sum().is_finite());
        }
    }
}
