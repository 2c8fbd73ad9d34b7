//! The recordings in `awkward`, against its `truth.json` and its README.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use clearway::nalgebra::{Point2, Vector2};
use clearway::occgrid::{Occupancy, RosMap};
use clearway::sensors::{self, Scan, SourceConfig};
use serde_json::Value;

use crate::common::{data, run};

fn file(name: &str) -> PathBuf {
    let mut files = data("awkward").read_dir().unwrap().map(|entry| entry.unwrap().path());
    files.find(|path| path.file_name().unwrap().to_string_lossy().starts_with(name)).unwrap()
}

fn truth(name: &str) -> Value {
    let text = std::fs::read(data("awkward/truth.json")).unwrap();
    serde_json::from_slice::<Value>(&text).unwrap()[name].take()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn point(value: &Value) -> Point2<f64> {
    Point2::new(number(&value[0]), number(&value[1]))
}

/// What `map` or `lidar` made of a recording.
struct Outcome {
    occupied: Vec<Point2<f64>>,
    resolution: f64,
    frames: Vec<Value>,
    warnings: String,
}

fn outcome(example: &str, name: &str, flags: &[&dyn AsRef<OsStr>]) -> Outcome {
    let (out, source) = (tempfile::tempdir().unwrap(), file(name));
    let arguments: [&dyn AsRef<OsStr>; 3] = [&source, &"--out", &out.path()];
    let warnings = String::from_utf8(run(example, &[&arguments, flags].concat()).stderr).unwrap();
    let grid = RosMap::load(out.path().join("map.yaml")).unwrap().to_occupancy();
    let occupied = grid.iter().filter(|cell| *cell.1 == Occupancy::Occupied);
    let frames = std::fs::read_to_string(out.path().join("frames.jsonl")).unwrap_or_default();
    Outcome {
        occupied: occupied.map(|(cell, _)| grid.geometry().cell_center(cell)).collect(),
        resolution: grid.geometry().resolution(),
        frames: frames.lines().map(|line| serde_json::from_str(line).unwrap()).collect(),
        warnings,
    }
}

impl Outcome {
    /// The occupied cells lie on the walls and boxes, and there are enough of them for 4 m of wall.
    #[track_caller]
    fn assert_true_map(&self, name: &str) {
        let truth = truth(name);
        let to_outline = |cell: &Point2<f64>, corners: &Value| {
            let beyond = (point(&corners[0]) - cell).sup(&(cell - point(&corners[1])));
            (beyond.sup(&Vector2::zeros()).norm(), -beyond.max().min(0.0))
        };
        for cell in &self.occupied {
            let (outside, inside) = to_outline(cell, &truth["room"]);
            let boxes = truth["boxes"].as_array().unwrap().iter().map(|it| to_outline(cell, it).0);
            let off = boxes.fold(outside + inside, f64::min);
            assert!(off <= 0.15 + self.resolution, "{name}: {cell} is {off:.2} m off");
        }
        let count = self.occupied.len() as f64;
        assert!(count * self.resolution > 4.0 && count * self.resolution.powi(2) < 10.0, "{name}");
    }

    fn positions(&self) -> Vec<Point2<f64>> {
        let position =
            |frame: &Value| Point2::new(number(&frame["pose"]["x"]), number(&frame["pose"]["y"]));
        self.frames.iter().map(position).collect()
    }

    /// It ends as far from its start as it should, and never seems to reverse.
    #[track_caller]
    fn assert_true_travel(&self, name: &str) {
        let positions = self.positions();
        let moved = positions[positions.len() - 1] - positions[0];
        let error = (moved - point(&truth(name)["last_position"]).coords).norm();
        assert!(error < 0.05, "{name}: {moved}");
        assert!(self.frames.iter().all(|frame| number(&frame["pose"]["speed"]) >= 0.0), "{name}");
    }
}

fn scans(name: &str) -> Vec<Scan> {
    let mut source = sensors::open(file(name), &SourceConfig::default()).unwrap();
    let mut scan = Scan::new();
    std::iter::from_fn(|| source.read(&mut scan).unwrap().then(|| scan.clone())).collect()
}

fn write(folder: &Path, text: impl AsRef<[u8]>) -> PathBuf {
    let path = folder.join("settings.toml");
    std::fs::write(&path, text).unwrap();
    path
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn these_give_a_true_map_and_the_true_travel() {
    for name in [
        "laser_pitched_down",
        "dome_upside_down_with_imu",
        "depth_camera_without_base",
        "cloud_in_base_link",
        "dome_in_a_room",
        "cloud_in_camera_init",
        "cloud_in_map_with_odometry_topic",
        "sensor_frame_called_world",
        "two_lasers_on_one_topic",
        "scans_out_of_order",
        "clock_steps_back",
        "stamp_never_changes",
        "no_echo_as_range_max",
        "livox_custom_messages",
        "legacy_point_cloud",
        "multi_echo_scans",
    ] {
        outcome("map", name, &[]).assert_true_map(name);
        let driven = outcome("lidar", name, &[]);
        driven.assert_true_map(name);
        driven.assert_true_travel(name);
        let times = [0, driven.frames.len() - 1].map(|at| number(&driven.frames[at]["t"]));
        let duration = 0.1 * (number(&truth(name)["scans"]) - 1.0);
        assert!((times[1] - times[0] - duration).abs() < 0.05, "{name}: {times:?}");
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn a_backward_laser_is_warned_of_and_brakes_once_it_is_described() {
    let name = "backward_laser_without_mounting";
    let warnings = outcome("lidar", name, &[]).warnings;
    assert!(warnings.contains("tf does not reach `laser`"), "{warnings}");
    assert!(warnings.contains("keeps moving backwards"), "{warnings}");

    let folder = tempfile::tempdir().unwrap();
    let printed = run("inspect", &[&file(name), &"--vehicle"]).stdout;
    for (flag, text) in [("--config", &b"[mounting]\nyaw = 3.14159"[..]), ("--vehicle", &printed)] {
        let driven = outcome("lidar", name, &[&flag, &write(folder.path(), text)]);
        driven.assert_true_travel(name);
        assert!(!driven.warnings.contains("backwards"), "{}", driven.warnings);
        let plan = &driven.frames[29]["plan"];
        assert!(plan["brake"] == true || number(&plan["speed"]) < 0.45, "{plan}");
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn placeholder_odometry_and_millimetres_are_warned_of() {
    for example in ["map", "lidar"] {
        let warnings = outcome(example, "placeholder_odometry", &[]).warnings;
        assert!(warnings.contains("the scans contradict the poses"), "{warnings}");
    }
    outcome("lidar", "placeholder_odometry", &[&"--no-poses"])
        .assert_true_travel("placeholder_odometry");
    let report =
        String::from_utf8(run("inspect", &[&file("cloud_in_millimetres")]).stdout).unwrap();
    assert!(report.contains("UNSAFE    every point is out of range"), "{report}");
    assert!(report.lines().last().unwrap().contains("?unit=mm"), "{report}");
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_way_along_a_nuscenes_sweep_is_clear() {
    let driven = outcome("lidar", "sweep_with_y_forward", &[]);
    assert_eq!(driven.frames[0]["plan"]["brake"], false);
    assert!(!driven.occupied.is_empty() && driven.occupied.iter().all(|cell| cell.y.abs() > 3.0));
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn beams_in_either_order_put_the_walls_in_their_place() {
    for name in ["sweep_spec", "sweep_sllidar"] {
        let map = outcome("map", name, &[]);
        assert!(map.occupied.len() > 500);
        for cell in map.occupied {
            let posts = [[2.0, 2.0], [-3.0, -2.0], [0.0, -2.3], [-1.0, 2.4]];
            let to_posts = posts.map(|post| ((cell - Point2::from(post)).norm() - 0.2).abs());
            let to_walls = (cell.x.abs() - 5.0).abs().min((cell.y.abs() - 3.5).abs());
            assert!(to_posts.into_iter().fold(to_walls, f64::min) <= 0.1, "{name}: {cell}");
        }
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn every_kind_of_message_gives_its_points_and_their_times() {
    for (name, count, points, is_timed) in [
        ("livox_custom_messages", 5, 7200, true),
        ("point_times_since_power_on", 3, 3840, true),
        ("legacy_point_cloud", 5, 3840, false),
        ("multi_echo_scans", 20, 360, false),
        ("db3_without_serialization_format", 20, 360, false),
        ("message_zstd", 6, 90, false),
    ] {
        let scans = scans(name);
        assert_eq!(scans.len(), count, "{name}");
        assert!(scans.iter().all(|scan| scan.points().len() == points), "{name}");
        for offsets in scans.iter().filter(|_| is_timed).map(|scan| scan.time_offsets().unwrap()) {
            assert!(offsets.iter().all(|offset| (-1e-4..=0.1001).contains(offset)), "{name}");
            assert!(offsets.iter().any(|&offset| offset > 0.099), "{name}");
        }
    }
    let post = scans("sick_tim240_narrowed")[0].points()[0];
    assert!((post.x - 2.0).abs() < 0.01 && post.y.abs() < 0.05, "{post}");
    let simulated = scans("range_max_simulated");
    assert_eq!(simulated.iter().map(|scan| scan.no_echo().len()).sum::<usize>(), 26_525);
}
