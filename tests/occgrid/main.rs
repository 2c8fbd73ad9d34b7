//! The `map` example, run as a user runs it.

#[path = "../common/mod.rs"]
mod common;

use std::collections::HashSet;
use std::fmt::Write;
use std::path::Path;

use clearway::nalgebra::{Point2, Point3, Vector2};
use clearway::occgrid::{Occupancy, RosMap, VoxelMap, VoxelMapConfig};
use clearway::sensors::{self, Scan, SourceConfig};
use tempfile::TempDir;

use crate::common::{data, refusal, run};

const KITTI: &str = "kitti-drive/2011_09_26/2011_09_26_drive_0013_sync";

/// The output folder, the plan in it, and the summary.
fn map(source: &Path) -> (TempDir, RosMap, String) {
    let out = tempfile::tempdir().unwrap();
    let summary = String::from_utf8(run("map", &[&source, &"--out", &out.path()]).stdout).unwrap();
    let plan = RosMap::load(out.path().join("map.yaml")).unwrap();
    assert_eq!(plan.warnings(), []);
    (out, plan, summary)
}

fn scans(source: &Path) -> impl Iterator<Item = Scan> {
    let mut source = sensors::open(source, &SourceConfig::default()).unwrap();
    std::iter::from_fn(move || {
        let mut scan = Scan::new();
        source.read(&mut scan).unwrap().then_some(scan)
    })
}

fn is_on_or_beside_occupied(plan: &RosMap, position: Point2<f64>) -> bool {
    let resolution = plan.percentages().geometry().resolution();
    let mut steps = (0..9).map(|index| Vector2::new(index % 3 - 1, index / 3 - 1).cast::<f64>());
    steps.any(|step| plan.percentage_at(position + step * resolution) == Some(100))
}

fn share(results: impl Iterator<Item = bool>) -> f64 {
    let (passed, all) =
        results.fold((0, 0), |(passed, all), result| (passed + u32::from(result), all + 1));
    f64::from(passed) / f64::from(all)
}

#[test]
fn a_round_room_far_from_the_origin_becomes_one_obstacle() {
    let folder = tempfile::tempdir().unwrap();
    let (center, mut log) = (Point2::new(3e5, -5.2e6), String::new());
    for turn in 0..4 {
        let pose = format!("{} {} {}", center.x, center.y, 1.6 * f64::from(turn));
        writeln!(log, "FLASER 361 {}{pose} {pose} {turn} robot {turn}", "3.0 ".repeat(361))
            .unwrap();
    }
    let source = folder.path().join("room.log");
    std::fs::write(&source, log).unwrap();

    let (out, plan, _) = map(&source);
    assert_eq!(plan.percentage_at(center + Vector2::new(1.0, -2.0)), Some(0));
    assert_eq!(plan.percentage_at(center + Vector2::new(2.5, 2.5)), None);
    assert!(is_on_or_beside_occupied(&plan, center + Vector2::new(-1.8, 2.4)));
    let obstacles = std::fs::read_to_string(out.path().join("obstacles.csv")).unwrap();
    let [_header, wall] = obstacles.lines().collect::<Vec<_>>()[..] else { panic!("{obstacles}") };
    let numbers: Vec<f64> = wall.split(',').map(|number| number.parse().unwrap()).collect();
    assert!((Point2::new(numbers[1], numbers[2]) - center).norm() < 0.05);
    assert!((numbers[5] - numbers[3] - 6.1).abs() < 0.11);
    assert!(out.path().join("map.png").exists() && !out.path().join("map.bt").exists());

    for (resolution, cause) in [("-1", "resolution is -1"), ("0.0001", "the limit is")] {
        let line = refusal("map", &[&source, &"--resolution", &resolution, &"--out", &out.path()]);
        assert!(line.contains(cause), "{line}");
    }
    assert!(RosMap::load(out.path().join("map.yaml")).unwrap() == plan, "the old map was lost");
    assert!(refusal("map", &[&folder.path().join("gone.log")]).contains("gone.log"));
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn corrected_carmen_logs_give_crisp_plans() {
    for log in [
        "intel-corrected.log.gz",
        "freiburg-079-corrected.log.gz",
        "freiburg-079-robotlaser1.log",
        "mit-csail-corrected.log.gz",
        "aces-corrected.log.gz",
    ] {
        let source = data(&format!("carmen/{log}"));
        let (_out, plan, _) = map(&source);
        let scans: Vec<_> =
            scans(&source).map(|scan| (scan.world_from_sensor.unwrap(), scan)).collect();
        let poses = share(
            scans
                .iter()
                .map(|(pose, _)| plan.percentage_at((pose * Point3::origin()).xy()) == Some(0)),
        );
        let ends = scans.iter().flat_map(|(pose, scan)| {
            let near = scan.points().iter().filter(|point| point.coords.norm() < 15.0);
            near.map(move |point| (pose * point.cast()).xy())
        });
        let ends = share(ends.map(|end| is_on_or_beside_occupied(&plan, end)));
        println!(
            "{log}: {:.1}% of poses on free cells, {:.1}% of ends on walls",
            100.0 * poses,
            100.0 * ends
        );
        assert!(poses >= 0.98 && ends >= 0.88, "{log}");
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_occupied_voxels_of_one_scan_are_those_that_hold_its_points() {
    let source = data(&format!("{KITTI}/velodyne_points/data/0000000010.bin"));
    let (out, ..) = map(&source);
    let voxel = |point: Point3<f64>| point.map(|metres| (metres * 5.0).floor() as i32);
    let expected: HashSet<_> =
        scans(&source).next().unwrap().points().iter().map(|point| voxel(point.cast())).collect();
    let written = VoxelMap::load_bt(out.path().join("map.bt"), VoxelMapConfig::default()).unwrap();
    let occupied = written.voxels().filter(|voxel| voxel.occupancy == Occupancy::Occupied);
    assert!(occupied.map(|found| voxel(found.center)).collect::<HashSet<_>>() == expected);
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_road_behind_the_kitti_car_is_free() {
    let source = data(KITTI);
    let (_out, plan, summary) = map(&source);
    assert!(summary.contains("25 with the source's poses"), "{summary}");
    // The first 11 m end up under a car that follows, and the last few under the car itself.
    for scan in scans(&source).take(20).skip(12) {
        let position = scan.world_from_sensor.unwrap() * Point3::origin();
        assert_eq!(plan.percentage_at(position.xy()), Some(0));
    }
}
