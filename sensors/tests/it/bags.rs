//! The bags of `tests/bags`, against the motion that `make.py` gave their robot.

use std::f64::consts::PI;

use approx::assert_abs_diff_eq;
use clearway_sensors::Scan;

use crate::support::{
    assert_beam, assert_mentions, assert_near, assert_pose, bag, read, read_bytes, try_read,
};

/// The scanner is `ahead` metres in front of the base and turned by `yaw`.
#[track_caller]
fn assert_follows_the_robot(scans: &[&Scan], ahead: f64, yaw: f64) {
    assert_eq!(scans.len(), 10);
    for (index, scan) in scans.iter().enumerate() {
        let t = 0.03 + 0.2 * index as f64;
        assert_abs_diff_eq!(scan.time, 1000.0 + t, epsilon = 1e-9);
        let position = [t / 2.0 + ahead * (t / 5.0).cos(), ahead * (t / 5.0).sin(), 0.3];
        assert_pose(scan.world_from_sensor, position, t / 5.0 + yaw, 1e-9);
        assert_pose(scan.vehicle_from_sensor, [ahead, 0.0, 0.3], yaw, 1e-9);
    }
}

#[test]
fn poses_are_interpolated_from_transforms_that_are_logged_later() {
    for name in [
        "lz4.bag",
        "plain.bag",
        "odometry.mcap",
        "plain.mcap",
        "whole.db3.zstd",
        "interrupted",
        "split?topic=front",
    ] {
        let contents = read(bag(name));
        assert_eq!(contents.warnings, "", "{name}");
        assert_follows_the_robot(&contents.scans.iter().collect::<Vec<_>>(), 0.2, 0.0);
    }
}

#[test]
fn only_a_beam_that_met_nothing_is_free_space() {
    let scan = &read(bag("lz4.bag")).scans[0];
    assert!(scan.planar && scan.input_indices().eq([0, 2]));
    assert_beam(scan, 2, -90.0, 2.0);
    assert_eq!(
        (scan.time_offsets(), scan.min_range, scan.max_range),
        (Some(&[0.0, 0.02][..]), 0.1, 10.0)
    );
    let &[infinite, too_far] = scan.no_echo() else { panic!("{:?}", scan.no_echo()) };
    assert_near(infinite.into(), [0.5_f64.sqrt(), -(0.5_f64.sqrt()), 0.0], 1e-6);
    assert_near(too_far.into(), [0.0, 1.0, 0.0], 1e-6);
}

#[test]
fn a_cloud_is_read_by_its_declared_fields() {
    let scan = &read(bag("odometry.mcap")).scans[4];
    assert_eq!(scan.points(), [[1.0, 2.0, 3.0].into(), [4.0, 5.0, 6.0].into()]);
    assert_eq!(scan.rings(), Some(&[0, 3][..]));
    assert_abs_diff_eq!(scan.time_offsets().unwrap(), &[0.0, 0.03][..], epsilon = 1e-6);
}

#[test]
fn two_scanners_are_listed_and_can_be_read_together() {
    assert_mentions(try_read(bag("split")).unwrap_err(), "/front (LaserScan), /rear (LaserScan)");
    assert_mentions(try_read(bag("split?topic=/scan")).unwrap_err(), "no scans on topic `/scan`");
    let scans = read(bag("split?topic=/rear,/front")).scans;
    let of = |scanner| scans.iter().filter(|scan| scan.scanner == scanner).collect::<Vec<_>>();
    assert_follows_the_robot(&of(0), -0.2, PI);
    assert_follows_the_robot(&of(1), 0.2, 0.0);
}

#[test]
fn a_scan_logged_before_its_sweep_could_end_gets_the_pose_of_its_middle() {
    let contents = read(bag("plain.bag?topic=/late"));
    let (scan, middle) = (&contents.scans[5], 1.03 - 0.04_f64);
    assert_abs_diff_eq!(scan.time, 1001.03, epsilon = 1e-9);
    let position = [middle / 2.0 + 0.2 * (middle / 5.0).cos(), 0.2 * (middle / 5.0).sin(), 0.3];
    assert_pose(scan.world_from_sensor, position, middle / 5.0, 1e-6);
    assert_eq!(scan.time_offsets(), None);
    assert_mentions(contents.warnings, "end of their sweep");
}

#[test]
fn frames_can_be_named() {
    let scan = &read(bag("lz4.bag?world_frame=base_link&vehicle_frame=/rear")).scans[5];
    assert_pose(scan.world_from_sensor, [0.2, 0.0, 0.3], 0.0, 1e-9);
    assert_pose(scan.vehicle_from_sensor, [-0.4, 0.0, 0.0], PI, 1e-9);
    assert_mentions(
        try_read(bag("lz4.bag?world_frame=map")).unwrap_err(),
        "front < base_link < odom",
    );
}

#[test]
fn a_cut_bag_gives_its_first_scans_and_a_warning() {
    for (name, kept) in [("lz4.bag", 0.75), ("odometry.mcap", 0.5), ("interrupted/run.db3", 0.8)] {
        let bytes = std::fs::read(bag(name)).unwrap();
        let (cut, whole) =
            (read_bytes(&bytes[..(bytes.len() as f64 * kept) as usize]), read(bag(name)));
        assert!((3..10).contains(&cut.scans.len()), "{name}: {}", cut.scans.len());
        assert!(cut.scans[..2] == whole.scans[..2], "{name}");
        assert_mentions(cut.warnings, "truncated");
    }
}
