//! Real point clouds, CARMEN logs and KITTI, against the values of NumPy, pypcd4 and plyfile.

use approx::assert_abs_diff_eq;

use crate::support::{assert_beam, assert_near, assert_pose, data, input_point, read};

/// File, samples, holes, and one sample with its index.
#[rustfmt::skip]
const CLOUDS: [(&str, usize, usize, usize, [f64; 3]); 13] = [
    ("clouds/lamppost-ascii.pcd", 1771, 0, 1770, [-9.8281, 0.0625, -5.4210]),
    ("clouds/bunny-old-header-ascii.pcd", 397, 0, 198, [0.0110, 0.1106, 0.0396]),
    ("clouds/table-organised-nan-compressed.pcd", 307_200, 97_920, 158_452, [0.0421, 0.0191, 0.7781]),
    ("clouds/colored-organised-normals.pcd", 1000, 0, 999, [0.2713, -0.3861, 0.9130]),
    ("clouds/airborne-utm-compressed.pcd", 38_010, 0, 38_009, [512_834.468_8, 5_403_849.5, 385.57]),
    ("clouds/lidar-scan-binary.pcd", 69_088, 5032, 34_544, [-0.0189, -4.3376, -1.5788]),
    ("clouds/lidar-pair-target.ply", 69_088, 5032, 69_087, [-0.0044, 1.9261, 0.3629]),
    ("clouds/lidar-pair-source.ply", 69_792, 5107, 34_896, [0.0442, -4.2942, -1.5630]),
    ("clouds/fixture-multi-count-ascii.pcd", 8, 1, 4, [1.0, 0.0, 0.0]),
    ("clouds/fixture-underscore-ascii.pcd", 213, 0, 106, [-0.2347, 0.1608, 0.0]),
    ("clouds/fixture-cube-with-faces.ply", 24, 0, 23, [1.0, -1.0, 1.0]),
    ("clouds/vlp16-ascii.ply", 28_800, 4376, 14_400, [-4.7874, 0.8175, 1.3013]),
    ("octomap/scan.dat.bz2", 88_206, 0, 44_103, [0.2803, -4.8434, 0.4469]),
];

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn clouds_match_their_references() {
    for (name, samples, holes, index, point) in CLOUDS {
        let contents = read(data(name));
        assert_eq!(
            (contents.scans[0].input_len(), contents.points()),
            (samples, samples - holes),
            "{name}"
        );
        assert_near(input_point(&contents.scans[0], index), point, 1e-4);
        assert_eq!(contents.warnings.is_empty(), !name.contains("utm"));
    }
}

/// File, scans, beams, beams with no echo, the first scan's range ahead, and the last pose.
type LogFacts = (&'static str, usize, usize, usize, f64, [f64; 3]);

#[rustfmt::skip]
const CARMEN: [LogFacts; 6] = [
    ("intel-corrected.log.gz", 910, 180, 4172, 2.63, [-0.596494, -0.101202, 0.0119294]),
    ("freiburg-079-corrected.log.gz", 4791, 360, 36_004, 10.09, [0.0319692, -0.94701, -1.8314]),
    ("mit-csail-corrected.log.gz", 406, 361, 3907, 6.08, [-0.53, -0.093, 0.874611]),
    ("aces-corrected.log.gz", 440, 180, 620, 1.84, [7.47015, -18.9659, 3.11009]),
    ("freiburg-079-robotlaser1.log", 1464, 360, 10_528, 10.09, [-0.131608, -0.955958, -1.839602]),
    ("mbicp-raw-odometry.log", 778, 361, 0, 3.371, [13.549494, 7.381339, 0.519253]),
];

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn carmen_logs_match_their_references() {
    for (name, count, beams, no_echo, ahead, [x, y, yaw]) in CARMEN {
        let contents = read(data(&format!("carmen/{name}")));
        let scans = &contents.scans;
        assert_eq!(scans.iter().map(|scan| scan.no_echo().len()).sum::<usize>(), no_echo, "{name}");
        let faults = if name.contains("mbicp") { 19_234 } else { 0 };
        assert_eq!(
            (scans.len(), contents.points()),
            (count, count * beams - no_echo - faults),
            "{name}"
        );
        let stated_step =
            name.contains("robotlaser").then(|| (180.0 * 0.008_727_f64).to_degrees() - 90.0);
        assert_beam(&scans[0], beams / 2, stated_step.unwrap_or(0.0), ahead);
        assert_pose(scans[count - 1].world_from_sensor, [x, y, 0.0], yaw, 1e-9);
        assert!(scans.is_sorted_by(|a, b| a.time < b.time));
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_kitti_drive_has_its_times_and_drives_forward() {
    let drive = "kitti-drive/2011_09_26/2011_09_26_drive_0013_sync";
    let scans = read(data(drive)).scans;
    assert_eq!((scans.len(), scans[0].points().len()), (25, 112_461));
    assert_abs_diff_eq!(scans[0].time, 1_317_042_652.193_477_6, epsilon = 1e-6);
    assert_abs_diff_eq!(scans[24].time - scans[0].time, 2.49, epsilon = 0.005);
    let travel = scans[0].world_from_sensor.unwrap().inv_mul(&scans[24].world_from_sensor.unwrap());
    assert_abs_diff_eq!(travel.translation.x, 27.8, epsilon = 0.1);
    // The records' own forward speeds run from 10.75 to 11.51 m/s.
    for pair in scans.windows(2) {
        let step = pair[0].world_from_sensor.unwrap().inv_mul(&pair[1].world_from_sensor.unwrap());
        let speed = step.translation.x / (pair[1].time - pair[0].time);
        assert!((10.65..11.61).contains(&speed), "{speed}");
    }
    for other in ["kitti-drive".into(), format!("{drive}/velodyne_points/data")] {
        assert!(read(data(&other)).scans == scans);
    }
    let sizes =
        read(data("semantic-kitti")).scans.iter().map(|scan| scan.input_len()).collect::<Vec<_>>();
    assert_eq!(sizes, [123_389, 120_796, 122_683, 126_661]);
}
