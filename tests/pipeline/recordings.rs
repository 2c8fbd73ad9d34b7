//! The `lidar` example on public recordings. Expected values are those of SOURCES-*.md.

#![cfg_attr(not(feature = "velodyne"), allow(dead_code, reason = "the capture tests are off"))]

use std::collections::{BTreeMap, BTreeSet};

use clearway::nalgebra::{Isometry2, Point2, Vector2};
use serde_json::Value;

use crate::common::{data, example};
use crate::frames;

struct Run {
    frames: Vec<Value>,
    stdout: String,
    stderr: String,
    folder: tempfile::TempDir,
}

fn run(source: &str, flags: &[&str]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let mut command = example("lidar");
    let output = command.arg(data(source)).args(flags).arg("--out").arg(folder.path()).output();
    let output = output.unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
    assert!(output.status.success(), "{stderr}");
    Run { frames: frames(folder.path()), stdout, stderr, folder }
}

fn vector(value: &Value, x: &str, y: &str) -> Vector2<f64> {
    Vector2::new(value[x].as_f64().unwrap(), value[y].as_f64().unwrap())
}

fn pose(frame: &Value) -> Isometry2<f64> {
    Isometry2::new(vector(&frame["pose"], "x", "y"), frame["pose"]["yaw"].as_f64().unwrap())
}

/// A track in one frame.
struct Sighting {
    frame: usize,
    world: Point2<f64>,
    /// In the vehicle's frame.
    local: Point2<f64>,
    velocity: Vector2<f64>,
    moving: bool,
}

impl Run {
    fn tracks(&self) -> BTreeMap<u64, Vec<Sighting>> {
        let mut tracks = BTreeMap::<_, Vec<_>>::new();
        for (index, frame) in self.frames.iter().enumerate() {
            for track in frame["tracks"].as_array().unwrap() {
                let world = vector(track, "x", "y").into();
                tracks.entry(track["id"].as_u64().unwrap()).or_default().push(Sighting {
                    frame: index,
                    world,
                    local: pose(frame).inverse_transform_point(&world),
                    velocity: vector(track, "vx", "vy"),
                    moving: track["moving"] == true,
                });
            }
        }
        tracks
    }

    fn distance(&self) -> f64 {
        let steps = self.frames.windows(2).map(|pair| pose(&pair[0]).inv_mul(&pose(&pair[1])));
        steps.map(|step| step.translation.vector.norm()).sum()
    }
}

/// The labelled objects as (frame from 0, id, position in the LiDAR's frame).
fn kitti_labels() -> Vec<(usize, i32, Point2<f64>)> {
    // From the calibration: the camera is 0.27 m ahead of the LiDAR, with x right and z forward.
    const CAMERA_AHEAD: f64 = 0.27;
    let text = std::fs::read_to_string(data("kitti-drive/tracking/label_02/0003.txt")).unwrap();
    let rows = text.lines().map(|line| line.split(' ').collect::<Vec<_>>());
    rows.filter(|row| row[2] == "Car")
        .map(|row| {
            let [x, z] = [13, 15].map(|column| row[column].parse::<f64>().unwrap());
            let frame = row[0].parse::<usize>().unwrap() - 10;
            (frame, row[1].parse().unwrap(), Point2::new(z + CAMERA_AHEAD, -x))
        })
        .collect()
}

fn check_kitti(run: &Run) {
    let (tracks, labels) = (run.tracks(), kitti_labels());
    let is_on = |car: i32, sighting: &Sighting| {
        labels.iter().any(|&(frame, id, at)| {
            let offset = (sighting.local - at).abs();
            (frame, id) == (sighting.frame, car) && offset.x < 2.2 && offset.y < 0.9
        })
    };
    for (car, speed, labelled) in [(0, 14.6, 25), (1, 13.8, 13)] {
        let on_car: Vec<_> = tracks.values().filter(|t| t.iter().any(|s| is_on(car, s))).collect();
        assert_eq!(on_car.len(), 1, "car {car} is one track");
        assert!(on_car[0].iter().filter(|s| is_on(car, s)).count() >= labelled - 4);
        for sighting in on_car[0] {
            let measured = sighting.velocity.norm();
            assert!(sighting.moving && (measured - speed).abs() < 1.5, "car {car}: {measured}");
        }
    }
    assert!(tracks.values().flatten().all(|s| !(s.moving && (is_on(2, s) || is_on(3, s)))));

    // Only the camera's view is labelled, so the rest is judged by where it is: traffic drives
    // along the two lanes at the speed of traffic, and everything else should be still.
    let is_traffic = |s: &Sighting| (-6.0..2.0).contains(&s.local.y) && s.velocity.norm() > 8.0;
    let still: Vec<_> = tracks.values().filter(|track| !track.iter().any(is_traffic)).collect();
    let false_movers = still.iter().filter(|track| track.iter().any(|s| s.moving)).count();
    println!("{false_movers} of {} tracks that are not traffic are ever moving", still.len());
    assert!(still.len() > 100 && false_movers * 50 < still.len());
    assert!(run.frames.iter().all(|frame| frame["plan"]["brake"] == false));
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn kitti_with_its_poses() {
    let run = run("kitti-drive", &[]);
    assert_eq!((run.frames.len(), &run.frames[0]["points"]), (25, &Value::from(112_461)));
    assert!((run.distance() - 27.76).abs() < 0.1 && run.stdout.contains("given by the source"));
    check_kitti(&run);
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn kitti_by_odometry() {
    let run = run("kitti-drive", &["--no-poses"]);
    println!("{:.3} m travelled", run.distance());
    assert!((run.distance() / 27.76 - 1.0).abs() < 0.01);
    assert!(run.stdout.contains("estimated by odometry"));
    check_kitti(&run);
}

/// The ids of tracks that were seen to move at least `distance` metres at a speed within `speeds`.
fn travellers(run: &Run, distance: f64, speeds: std::ops::Range<f64>) -> BTreeSet<u64> {
    let travelled = |track: &[Sighting]| {
        let moving: Vec<_> = track.iter().filter(|sighting| sighting.moving).collect();
        let mean = moving.iter().map(|s| s.velocity.norm()).sum::<f64>() / moving.len() as f64;
        speeds.contains(&mean)
            && moving.iter().any(|s| (s.world - moving[0].world).norm() > distance)
    };
    run.tracks().into_iter().filter(|(_, track)| travelled(track)).map(|(id, _)| id).collect()
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
#[cfg(feature = "velodyne")]
fn cars_pass_the_hdl_32e() {
    let run = run("velodyne/hdl32e-monterey-street-moving-cars.pcap", &[]);
    let cars = travellers(&run, 2.0, 2.0..25.0);
    assert!(cars.len() >= 2, "{cars:?}");
    // It pulls away at the end; KISS-ICP measures 0.43 m.
    assert!((pose(run.frames.last().unwrap()).translation.vector.norm() - 0.43).abs() < 0.1);
    clearway::occgrid::RosMap::load(run.folder.path().join("map.yaml")).unwrap();
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
#[cfg(feature = "velodyne")]
fn a_capture_cut_mid_record_gives_every_scan_and_a_warning() {
    let run = run("velodyne/vlp16-outdoor-driving-truncated.pcap", &[]);
    let points = run.frames.iter().map(|frame| frame["points"].as_u64().unwrap());
    assert_eq!((run.frames.len(), points.sum::<u64>()), (5, 87_529));
    assert!(run.stderr.starts_with("warning: "), "{}", run.stderr);
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
#[cfg(feature = "rosbag1")]
fn people_walk_past_the_hokuyo() {
    let run = run("ros/hokuyo-stationary-people-walking.bag", &["--frames", "400"]);
    assert!(run.stdout.contains("--preset small-robot"), "{}", run.stdout);
    let walkers = travellers(&run, 1.5, 0.3..2.0);
    assert!(walkers.len() >= 3, "{walkers:?}");
    let drift = run.frames.iter().map(|frame| pose(frame).translation.vector.norm());
    assert!(drift.fold(0.0, f64::max) < 0.1, "the scanner is fixed");
}
