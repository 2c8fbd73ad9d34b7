//! The `inspect` example, run as a user runs it.

#![cfg(all(feature = "xyz", feature = "kitti"))]

#[path = "../common/mod.rs"]
mod common;

use std::ffi::OsStr;
use std::fs;

use common::{data, refusal, run};
use serde_json::Value;

fn summary(source: &dyn AsRef<OsStr>) -> Value {
    serde_json::from_slice(&run("inspect", &[source, &"--json"]).stdout).unwrap()
}

#[test]
fn a_frame_is_written_as_csv_that_opens_again() {
    let (scans, out) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    fs::write(scans.path().join("1.csv"), "x,y,z\n1,2,3\n").unwrap();
    fs::write(
        scans.path().join("2.csv"),
        "Z;Y;X;Intensity\r\n0,5;2;3;40\r\n0;0;0;0\r\n1;1;-1;7\r\n",
    )
    .unwrap();
    let found = summary(&scans.path());
    assert_eq!((&found["frames"], &found["points"]), (&2.into(), &3.into()));

    let csv = out.path().join("points.csv");
    run("inspect", &[&scans.path(), &"--frame", &"1", &"--points", &csv]);
    assert_eq!(fs::read_to_string(&csv).unwrap(), "x,y,z,intensity\n3,2,0.5,40\n-1,1,1,7\n");
    assert_eq!(summary(&csv)["points"], 2);
    let line = refusal("inspect", &[&scans.path(), &"--frame", &"2", &"--points", &csv]);
    assert!(line.contains("no frame 2: the last is 1"), "{line}");
}

#[test]
fn a_missing_empty_or_unknown_file_gets_one_line() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("empty"), b"").unwrap();
    fs::write(folder.path().join("odd"), b"\x00\xff\x13\x37\x01").unwrap();
    for (name, cause) in
        [("missing", "missing: "), ("empty", "is empty"), ("odd", "unknown format")]
    {
        let line = refusal("inspect", &[&folder.path().join(name)]);
        assert!(line.contains(cause), "{line}");
    }
}

#[test]
fn an_adapter_that_is_off_is_named() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, b"\x89MCAP0\r\n").unwrap();
    let line = refusal("inspect", &[&file.path()]);
    assert_eq!(line.contains("--features mcap"), !cfg!(feature = "mcap"), "{line}");
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_kitti_drive_is_counted() {
    let found = summary(&data("kitti-drive"));
    assert_eq!((&found["frames"], &found["frames_with_pose"]), (&25.into(), &25.into()));
}

#[test]
#[cfg(feature = "velodyne")]
#[ignore = "needs CLEARWAY_DATA"]
fn a_cut_capture_gives_every_point_and_a_warning() {
    let found = summary(&data("velodyne/vlp16-outdoor-driving-truncated.pcap"));
    assert_eq!((&found["frames"], &found["points"]), (&5.into(), &87_529.into()));
    assert!(found["warnings"][0].as_str().unwrap().contains("truncated"));
}

#[test]
#[cfg(all(feature = "mcap", feature = "rosbag2"))]
#[ignore = "needs CLEARWAY_DATA"]
fn the_turtlebot_gives_one_clean_map_from_either_bag() {
    let map = |bag: &str, flag: &str| {
        let out = tempfile::tempdir().unwrap();
        run("map", &[&data(bag), &flag, &"--out", &out.path()]);
        fs::read(out.path().join("map.pgm")).unwrap()
    };
    let by_tf = map("ros/turtlebot4-corridor", "--resolution=0.05");
    assert!(by_tf == map("ros/turtlebot4-corridor-converted.mcap", "--resolution=0.05"));

    // Wrong poses double the walls and clear the space behind them. Scan matching needs no tf.
    let by_matching = map("ros/turtlebot4-corridor", "--no-poses");
    for grey in [0, 254] {
        let [found, expected] =
            [&by_tf, &by_matching].map(|map| map.iter().filter(|&&cell| cell == grey).count());
        assert!(
            found.abs_diff(expected) * 10 < expected,
            "{found} cells of {grey}, not {expected}"
        );
    }
}
