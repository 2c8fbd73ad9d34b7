//! Real bags, against the values of the Python packages rosbags and mcap.

use approx::assert_abs_diff_eq;

use crate::support::{assert_mentions, assert_near, data, input_point, read, read_bytes, try_read};

/// Source, scans, scans with a pose; and of the first its stamp, valid ranges, infinite ranges, and
/// one range with its index.
type Facts = (&'static str, usize, usize, f64, usize, usize, (usize, f64));

#[rustfmt::skip]
const BAGS: [Facts; 5] = [
    ("turtlebot4-corridor", 357, 357, 1_663_967_375.543_606_5, 539, 175, (351, 0.632)),
    ("neato-scan-cloud-tf.db3", 189, 189, 1_727_031_848.314_52, 108, 253, (267, 2.370)),
    ("neato-drive-square.bag", 163, 163, 1_485_402_328.638_503, 46, 0, (183, 4.6)),
    ("hokuyo-stationary-people-walking.bag", 1265, 0, 1_403_201_183.698_857, 171, 336, (306, 4.441)),
    ("simulated-scan-bz2-chunks.bag", 484, 0, 361.673, 348, 12, (186, 2.7738)),
];

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn laser_scans_match_their_references() {
    for (name, count, posed, stamp, valid, infinite, (index, range)) in BAGS {
        let contents = read(data(&format!("ros/{name}")));
        let (scans, first) = (&contents.scans, &contents.scans[0]);
        // These were logged within 5 ms of their stamps, and a sweep takes over 130 ms.
        let stamped_late = name.starts_with("turtlebot") || name.starts_with("neato");
        assert_eq!(
            (scans.len(), contents.warnings.lines().count()),
            (count, usize::from(stamped_late)),
            "{name}"
        );
        assert_eq!(contents.warnings.contains("end of their sweep"), stamped_late, "{name}");
        assert_eq!(
            scans.iter().filter(|scan| scan.world_from_sensor.is_some()).count(),
            posed,
            "{name}"
        );
        assert!(
            first.points().len() == valid
                && (infinite..=infinite + 6).contains(&first.no_echo().len()),
            "{name}"
        );
        assert_abs_diff_eq!(first.time, stamp, epsilon = 1e-6);
        assert_abs_diff_eq!(input_point(first, index).coords.norm(), range, epsilon = 1e-4);
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_turtlebot_is_the_same_in_db3_and_mcap_and_follows_its_odometry() {
    let scans = read(data("ros/turtlebot4-corridor/macfirst_floor_take_2_0.db3")).scans;
    assert!(scans == read(data("ros/turtlebot4-corridor-converted.mcap")).scans);
    for (scan, [x, y]) in [(&scans[0], [6.5396, -8.8584]), (&scans[356], [8.1388, -14.6815])] {
        let base = (scan.world_from_sensor.unwrap() * scan.vehicle_from_sensor.unwrap().inverse())
            .translation;
        assert_near([base.x, base.y, 0.0].into(), [x, y, 0.0], 0.01);
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn point_clouds_match_their_references() {
    let scans = read(data("ros/ouster-os1-pointcloud2-ros1-zstd.mcap")).scans;
    assert_eq!((scans.len(), scans[0].points().len()), (2, 2048 * 64 - 85_356));
    assert_near(input_point(&scans[0], 72_458), [-0.9453, 0.3042, 0.1951], 1e-4);
    assert!(scans[0].time_offsets().unwrap().iter().all(|offset| (0.0..0.1).contains(offset)));

    // These are published in `odom`, so the pose must lead back to them.
    let scans = read(data("ros/neato-scan-cloud-tf.db3?topic=/projected_stable_scan")).scans;
    assert_near(input_point(&scans[0], 54), [13.4392, 2.5898, 0.1660], 1e-4);
    for scan in &scans {
        let in_world = scan.world_from_sensor.unwrap() * scan.points()[0].cast::<f64>();
        assert!(scan.points()[0].coords.norm() < 6.0);
        assert_near(in_world, input_point(scan, 0).into(), 1e-5);
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn protobuf_is_refused_by_name() {
    assert_mentions(
        try_read(data("ros/rplidar-foxglove-protobuf.mcap")).unwrap_err(),
        "encoded as protobuf",
    );
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn cut_and_damaged_bags_give_what_is_intact() {
    for (name, count) in [
        ("turtlebot4-corridor/macfirst_floor_take_2_0.db3", 357),
        ("turtlebot4-corridor-converted.mcap", 357),
        ("neato-drive-square.bag", 163),
        ("simulated-scan-bz2-chunks.bag", 484),
    ] {
        let mut bytes = std::fs::read(data(&format!("ros/{name}"))).unwrap();
        let whole = read_bytes(&bytes).scans;
        let cut = read_bytes(&bytes[..bytes.len() * 2 / 3]);
        assert!(
            (count / 3..count * 9 / 10).contains(&cut.scans.len()),
            "{name}: {}",
            cut.scans.len()
        );
        assert!(
            cut.scans.iter().zip(&whole).all(|(cut, whole)| cut.points() == whole.points()),
            "{name}"
        );
        assert_mentions(cut.warnings, "truncated");

        let start = bytes.len() / 8;
        bytes[start..start + 20_000].fill(0);
        let damaged = read_bytes(&bytes);
        assert!(
            (count / 3..count).contains(&damaged.scans.len()),
            "{name}: {}",
            damaged.scans.len()
        );
        assert!(damaged.scans.last().unwrap().points() == whole[count - 1].points(), "{name}");
        assert_mentions(damaged.warnings, "damaged");
    }
}
