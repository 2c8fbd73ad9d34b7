//! Bags whose frames and messages are not the textbook's.

use std::f64::consts::{FRAC_PI_2, PI};

use approx::assert_abs_diff_eq;
use clearway_sensors::{Scan, Severity};
use nalgebra::{Isometry3, Point3, UnitQuaternion, Vector3};

use crate::ros_bag::{Bag, Cdr, START};
use crate::support::{
    Contents, assert_mentions, assert_near, assert_pose, folder, read, read_bytes,
};

const POST: Point3<f64> = Point3::new(6.0, 1.0, 0.7);

fn base(time: f64) -> Isometry3<f64> {
    Isometry3::new(Vector3::x() * time, Vector3::z() * 0.2 * time)
}

fn lidar() -> Isometry3<f64> {
    Isometry3::translation(0.2, 0.0, 0.5)
}

/// A second of driving. `locate` publishes a pose and `sense` a scan, for a time.
fn drive(mut bag: Bag, locate: impl Fn(&mut Bag, f64), sense: impl Fn(&mut Bag, f64)) -> Contents {
    (-1..24).for_each(|step| locate(&mut bag, f64::from(step) * 0.05));
    (0..10).for_each(|step| sense(&mut bag, f64::from(step) * 0.1));
    read_bytes(bag.bytes())
}

fn by_tf(bag: &mut Bag, time: f64) {
    bag.tf([time; 2], "odom", "base_link", base(time));
}

fn in_frame(frame: &str) -> impl Fn(&mut Bag, f64) {
    move |bag, time| bag.cloud(time, frame, &[POST])
}

fn with(links: &[(&str, &str, Isometry3<f64>)]) -> Bag {
    let mut bag = Bag::default();
    links.iter().for_each(|&(parent, child, pose)| bag.fix(parent, child, pose));
    bag
}

/// The rays start at the LiDAR, and end on the post.
#[track_caller]
fn assert_sees_the_post(scans: &[Scan]) {
    assert_eq!(scans.len(), 10);
    for scan in scans {
        let (time, pose) = (scan.time - START, scan.world_from_sensor.unwrap());
        assert_pose(Some(pose), (base(time) * lidar()).translation.vector.into(), 0.2 * time, 1e-6);
        assert_near(pose * scan.points()[0].cast(), POST.into(), 1e-5);
    }
}

#[test]
fn a_frame_that_tf_does_not_reach_is_unsafe_and_the_frames_are_named() {
    let contents = drive(with(&[("base_link", "robot/laser", lidar())]), by_tf, in_frame("laser"));
    assert_eq!(contents.finding("mounting"), Some(Severity::Unsafe));
    assert_mentions(&contents.warnings, "tf does not reach `laser` from `base_link`");
    assert_mentions(&contents.warnings, "tf has `robot/laser`, `base_link`, `odom`");

    let alone = drive(Bag::default(), |_, _| {}, in_frame("laser"));
    assert_eq!(alone.findings, []);
}

#[test]
fn a_cloud_in_the_vehicles_frame_is_seen_from_its_lidar() {
    let bag =
        with(&[("base_link", "velodyne", lidar()), ("base_link", "laser", Isometry3::identity())]);
    let sense = |bag: &mut Bag, time| bag.cloud(time, "base_link", &[base(time).inverse() * POST]);
    let contents = drive(bag, by_tf, sense);
    assert_sees_the_post(&contents.scans);
    assert_pose(contents.scans[0].vehicle_from_sensor, [0.2, 0.0, 0.5], 0.0, 1e-9);
    assert_eq!(contents.warnings, "");
}

#[test]
fn with_no_lidar_in_tf_the_origin_is_lifted_only_if_it_is_on_the_floor() {
    for (floor, is_lifted) in [(0.0, true), (-0.6, false)] {
        let ring = (0..100).map(|k| {
            Point3::new(3.0 * f64::from(k).cos(), 3.0 * f64::from(k).sin(), floor + 0.001)
        });
        let points: Vec<_> = ring.chain([POST]).collect();
        let contents =
            drive(Bag::default(), by_tf, |bag, time| bag.cloud(time, "base_link", &points));
        let scan = &contents.scans[3];
        let mounting = scan.vehicle_from_sensor.unwrap();
        assert_eq!(mounting.translation.z > 0.3, is_lifted);
        assert_near(mounting * scan.points()[100].cast(), POST.into(), 1e-5);
        assert_abs_diff_eq!(scan.world_from_sensor.unwrap(), base(0.3) * mounting, epsilon = 1e-6);
    }
}

#[test]
fn a_cloud_in_a_fixed_frame_is_seen_from_whatever_moves_in_it() {
    let mounted = || with(&[("base_link", "os_sensor", lidar())]);
    assert_sees_the_post(&drive(mounted(), by_tf, in_frame("odom")).scans);
    let wheels = |bag: &mut Bag, time| bag.odometry(time, "odom", "base_link", base(time));
    assert_sees_the_post(&drive(mounted(), wheels, in_frame("odom")).scans);
    for fixed in ["camera_init", "lio_origin"] {
        let slam = |bag: &mut Bag, time| bag.tf([time; 2], fixed, "body", base(time) * lidar());
        assert_sees_the_post(&drive(Bag::default(), slam, in_frame(fixed)).scans);
        let topic = |bag: &mut Bag, time| bag.odometry(time, fixed, "rig", base(time) * lidar());
        assert_sees_the_post(&drive(Bag::default(), topic, in_frame(fixed)).scans);
    }
}

#[test]
fn a_sensors_frame_may_be_called_world() {
    let sense =
        |bag: &mut Bag, time| bag.cloud(time, "world", &[(base(time) * lidar()).inverse() * POST]);
    assert_sees_the_post(&drive(with(&[("base_link", "world", lidar())]), by_tf, sense).scans);
    let unplaced = drive(Bag::default(), |_, _| {}, sense);
    assert!(unplaced.scans.iter().all(|scan| scan.world_from_sensor.is_none()));
    assert_eq!(unplaced.finding("frames"), Some(Severity::Unsafe));
}

#[test]
fn an_optical_frame_looks_along_its_z() {
    let optical = Isometry3::from_parts(
        [0.0; 3].into(),
        UnitQuaternion::from_euler_angles(-FRAC_PI_2, 0.0, -FRAC_PI_2),
    );
    for bag in [Bag::default(), with(&[("camera_link", "depth_optical_frame", optical)])] {
        let contents = drive(bag, |_, _| {}, in_frame("depth_optical_frame"));
        // REP 103: x right, y down, z forward.
        let ahead = contents.scans[0].vehicle_from_sensor.unwrap() * POST;
        assert_near(ahead, [0.7, -6.0, -1.0], 1e-9);
    }
}

#[test]
fn an_imu_levels_a_sensor_that_tf_does_not_and_gives_its_rate_of_turn() {
    for (roll, pitch, gravity) in
        [(PI, 0.0, 1.0), (0.0, 0.6, 9.81), (PI, -0.4, 9.81), (0.3, 0.2, 1.0)]
    {
        let level_from_sensor = UnitQuaternion::from_euler_angles(roll, pitch, 0.0);
        let up = level_from_sensor.inverse() * Vector3::z();
        let imu = |bag: &mut Bag, time| {
            [0.01, 0.035]
                .iter()
                .for_each(|wait| bag.imu(time + wait, "livox_frame", up * 0.2, up * gravity));
        };
        let contents = drive(Bag::default(), imu, in_frame("livox_frame"));
        let found = contents.scans[0].vehicle_from_sensor.unwrap().rotation;
        assert!(found.angle_to(&level_from_sensor) < 1e-6);
        assert_abs_diff_eq!(contents.scans[4].angular_velocity.unwrap(), up * 0.2, epsilon = 1e-9);
        assert_eq!(contents.warnings.contains("upside down"), roll == PI);

        let said_to_be_level =
            drive(with(&[("base_link", "livox_frame", lidar())]), imu, in_frame("livox_frame"));
        assert_eq!(said_to_be_level.finding("tilt").is_some(), roll != 0.3);
    }
}

#[test]
fn two_publishers_of_one_pose_are_noticed() {
    let mounted = || with(&[("base_link", "laser", lidar())]);
    let twice = |bag: &mut Bag, time| {
        by_tf(bag, time);
        bag.tf(
            [time + 0.02; 2],
            "odom",
            "base_link",
            Isometry3::translation(0.0, 0.5, 0.0) * base(time),
        );
    };
    assert_eq!(
        drive(mounted(), twice, in_frame("laser")).finding("publishers"),
        Some(Severity::Unsafe)
    );
    let two_parents = |bag: &mut Bag, time| {
        by_tf(bag, time);
        bag.tf([time + 0.02; 2], "map", "base_link", base(time));
    };
    assert_mentions(
        drive(mounted(), two_parents, in_frame("laser")).warnings,
        "in `odom` and in `map`",
    );
}

#[test]
fn two_scanners_on_one_topic_keep_their_own_times_and_mountings() {
    let rear = Isometry3::new(Vector3::x() * -0.2, Vector3::z() * PI);
    let bag = with(&[("base_link", "front", lidar()), ("base_link", "rear", rear)]);
    let both = |bag: &mut Bag, time| {
        ["front", "rear"].iter().for_each(|frame| bag.cloud(time, frame, &[POST]))
    };
    let contents = drive(bag, by_tf, both);
    assert_eq!((contents.scans.len(), &contents.warnings[..]), (20, ""));
    for (index, scan) in contents.scans.iter().enumerate() {
        assert_eq!(scan.scanner, index % 2);
        assert_abs_diff_eq!(scan.time - START, (index / 2) as f64 * 0.1, epsilon = 1e-9);
        assert_abs_diff_eq!(
            scan.vehicle_from_sensor.unwrap(),
            [lidar(), rear][index % 2],
            epsilon = 1e-9
        );
    }
}

fn read_one(kind: &'static str, message: Cdr) -> Scan {
    let mut bag = Bag::default();
    bag.add(1.0, "/scans", kind, message);
    read_bytes(bag.bytes()).scans.remove(0)
}

fn header() -> Cdr {
    Cdr::default().header(0.5, "laser")
}

#[test]
fn exactly_the_greatest_range_is_no_echo() {
    let scan = read_one(
        "sensor_msgs/msg/LaserScan",
        header().sweep(2, 0.0).u32(2).f32s([9.99, 10.0]).u32(0),
    );
    assert_eq!((scan.points().len(), scan.no_echo().len()), (1, 1));
}

#[test]
fn of_several_echoes_the_nearest_is_kept_with_its_intensity() {
    let lists = |message: Cdr, lists: [&[f32]; 4]| {
        lists.iter().fold(message.u32(4), |message, list| {
            message.u32(list.len()).f32s(list.iter().copied())
        })
    };
    let message =
        lists(header().sweep(4, 0.0), [&[2.0, 3.0], &[], &[0.01, 5.0, 4.0], &[f32::INFINITY]]);
    let message = lists(message, [&[20.0, 30.0], &[], &[1.0, 50.0, 40.0], &[0.0]]);
    let scan = read_one("sensor_msgs/msg/MultiEchoLaserScan", message);
    assert!(scan.planar && scan.input_indices().eq([0, 2]) && scan.no_echo().len() == 1);
    assert_near(scan.points()[1], [-4.0, 0.0, 0.0], 1e-5);
    assert_eq!(scan.intensities(), Some(&[20.0, 40.0][..]));
}

#[test]
fn the_old_cloud_and_livox_messages_are_read() {
    let message = header().u32(2).f32s([1.0, 2.0, 3.0, 4.0, 5.0, 6.0]).u32(2);
    let message =
        message.text("index").u32(2).f32s([0.0, 1.0]).text("intensity").u32(2).f32s([7.0, 8.0]);
    let scan = read_one("sensor_msgs/msg/PointCloud", message);
    assert_eq!(
        (scan.points()[1], scan.intensities()),
        ([4.0, 5.0, 6.0].into(), Some(&[7.0, 8.0][..]))
    );

    let base = ((START + 0.5) * 1e9) as u64;
    let mut message = header().put(base.to_le_bytes()).u32(3).u32(0).u32(3);
    for (offset, x) in [(0, 1.0), (10_000_000, 0.0), (90_000_000, 3.0)] {
        message = message.u32(offset).f32s([x; 3]).put([9]).put([0]).put([2]);
    }
    let scan = read_one("livox_ros_driver2/msg/CustomMsg", message);
    assert_eq!(scan.points(), [[1.0; 3].into(), [3.0; 3].into()]);
    assert_eq!((scan.time_offsets(), scan.rings()), (Some(&[0.0, 0.09][..]), Some(&[2, 2][..])));
}

#[test]
fn point_times_since_power_on_are_told_from_unix_time() {
    for (start, ticks) in
        [(3.7e12_f64, 1e9), (2e14, 1e9), (4e11, 1e6), (1.7e18, 1e9), (1.7e12, 1e3)]
    {
        let rows =
            [0.0, 0.05, 0.1].map(|time| format!("1,2,3,{:.0}\n", start + time * ticks)).concat();
        let scan = &read_bytes(format!("x,y,z,timestamp\n{rows}")).scans[0];
        assert_abs_diff_eq!(scan.time_offsets().unwrap(), &[0.0, 0.05, 0.1][..], epsilon = 1e-5);
    }
}

#[test]
fn millimetres_are_noticed_and_can_be_converted() {
    for size in [3000.0, 30_000.0] {
        let row =
            |k: u32| format!("{} {} 400\n", size * f64::from(k).cos(), size * f64::from(k).sin());
        let files = folder(&[("room.xyz", (0..100).map(row).collect::<String>().as_bytes())]);
        let unconverted = read(files.path().join("room.xyz"));
        assert_eq!(unconverted.finding("unit"), Some(Severity::Unsafe));
        let converted = read(files.path().join("room.xyz?unit=mm"));
        assert_eq!(converted.finding("unit"), None);
        let scan = &converted.scans[0];
        let first = scan.input_from_sensor.unwrap_or_default() * scan.points()[0].cast::<f64>();
        assert_near(first, [size / 1000.0, 0.0, 0.4], 1e-4);
    }
}
