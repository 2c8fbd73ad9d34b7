//! Folders of scans, their times and their poses.

use std::f64::consts::FRAC_PI_2;

use clearway_sensors::Scan;

use crate::support::{assert_mentions, assert_pose, folder, open, read, try_read};

fn bin(x: f32) -> Vec<u8> {
    [x, 1.0, 1.0, 0.5].map(f32::to_le_bytes).concat()
}

fn first_xs(scans: &[Scan]) -> Vec<f32> {
    scans.iter().map(|scan| scan.points()[0].x).collect()
}

#[test]
fn files_are_ordered_by_their_numbers_and_a_damaged_one_keeps_its_pose() {
    let poses = (1..=3).map(|x| format!("1 0 0 {x} 0 1 0 0 0 0 1 0\n")).collect::<String>();
    let files = folder(&[
        ("run/scan10.bin", &bin(10.0)),
        ("run/scan9.bin", b""),
        ("run/scan8.bin", &bin(8.0)),
        ("run/._scan8.bin", b"\0\x05\x16\x07"),
        ("run/README.txt", b"1 2 3"),
        ("run/poses.txt", poses.as_bytes()),
    ]);
    let contents = read(files.path());
    assert_eq!(first_xs(&contents.scans), [8.0, 10.0]);
    assert_pose(contents.scans[1].world_from_sensor, [3.0, 0.0, 0.0], 0.0, 0.0);
    assert_mentions(contents.warnings, "scan9.bin");

    let (mut source, mut scan) = (open(files.path()).unwrap(), Scan::new());
    assert!(source.read(&mut scan).unwrap() && source.read(&mut scan).unwrap());
    assert!(source.file().unwrap().ends_with("run/scan10.bin"));
}

#[test]
fn a_cloud_of_holes_is_a_scan_without_points() {
    let files = folder(&[
        ("zero.bin", &[0; 32]),
        ("nan.xyz", b"nan nan nan\n0 0 0\n"),
        ("zero.pcap", &[0; 32]),
    ]);
    for name in ["zero.bin", "nan.xyz"] {
        let contents = read(files.path().join(name));
        assert_eq!((contents.points(), contents.scans[0].input_len()), (0, 2));
        assert_mentions(contents.warnings, "every point");
    }
    assert_mentions(try_read(files.path().join("zero.pcap")).unwrap_err(), "unknown format");
}

#[test]
fn tum_poses_are_interpolated_at_the_times_in_the_names() {
    let poses = b"# timestamp tx ty tz qx qy qz qw\n1700000000 0 0 0 0 0 0 1\n1700000001 4 0 0 0 0 0.70710678 0.70710678\n";
    let files = folder(&[
        ("scans/1700000000.5.xyz", b"2 2 2"),
        ("scans/1700000000.25.xyz", b"1 1 1"),
        ("scans/1700000003.xyz", b"3 3 3"),
        ("truth", poses),
    ]);
    let contents = read(format!("{0}/scans?poses={0}/truth", files.path().display()));
    assert_eq!(first_xs(&contents.scans), [1.0, 2.0, 3.0]);
    assert_pose(contents.scans[0].world_from_sensor, [1.0, 0.0, 0.0], FRAC_PI_2 / 4.0, 1e-6);
    assert_eq!(contents.scans[2].world_from_sensor, None);
    assert_mentions(contents.warnings, "have no pose");
}

#[test]
fn kitti_odometry_poses_leave_the_camera_frame() {
    // The camera goes 5 m along its z axis, and turns a quarter to the right about its y axis.
    let files = folder(&[
        ("sequences/07/velodyne/000000.bin", &bin(1.0)),
        ("sequences/07/velodyne/000002.bin", &bin(2.0)),
        ("sequences/07/times.txt", b"0.0\n1.04e-01\n2.08e-01\n"),
        ("sequences/07/calib.txt", b"P0: 1 2\nTr: 0 -1 0 0 0 0 -1 0 1 0 0 0\n"),
        (
            "poses/07.txt",
            b"1 0 0 0 0 1 0 0 0 0 1 0\n1 0 0 0 0 1 0 0 0 0 1 2\n0 0 1 0 0 1 0 0 -1 0 0 5\n",
        ),
    ]);
    let contents = read(files.path());
    assert_eq!((contents.scans[1].time, contents.warnings.as_str()), (0.208, ""));
    assert_pose(contents.scans[1].world_from_sensor, [5.0, 0.0, 0.0], -FRAC_PI_2, 1e-9);
}

#[test]
fn what_cannot_be_chosen_is_listed() {
    let two = folder(&[("a/1.bin", &bin(1.0)), ("b/1.bin", &bin(1.0))]);
    assert_mentions(try_read(two.path()).unwrap_err(), "name one: a, b");
    assert_mentions(try_read(folder(&[]).path()).unwrap_err(), "the folder is empty");
    assert_mentions(try_read(two.path().join("c")).unwrap_err(), "/c: ");
    assert_mentions(try_read(two.path().join("a?speed=1")).unwrap_err(), "unknown setting `speed`");
    assert_mentions(try_read(two.path().join("a?scan_period=0")).unwrap_err(), "scan_period is 0");
    assert_mentions(try_read("radar://x").unwrap_err(), "unknown kind of device `radar`");

    let short = folder(&[
        ("a.bin", &bin(1.0)),
        ("b.bin", &bin(1.0)),
        ("poses.txt", b"1 0 0 0 0 1 0 0 0 0 1 0"),
    ]);
    assert_mentions(try_read(short.path()).unwrap_err(), "1 poses for 2 scans");
}
