//! A stereo pair in; disparity, and with a calibration the road and a map, out.

mod calibration;
#[path = "../common/mod.rs"]
mod common;
mod pictures;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use clap::Parser;
use clearway::camera::StereoGrid;
use clearway::evidential::SensorModel;
use clearway::nalgebra::{Isometry2, Point2};
use clearway::occgrid::{
    GridGeometry, GridSize, Occupancy, OccupancyConfig, OccupancyGrid, RosMap,
};
use clearway::perception::camera::{
    CameraPose, DisparityMap, Error, Image, RoadConfig, RoadScene, RoadSegmenter, StereoConfig,
    StereoMatcher,
};
use serde::{Deserialize, Serialize};

/// What disparity.png can hold.
const MAX_DISPARITY: usize = 256;
const MAX_MAP_SIDE: f64 = 8000.0;
/// A pair with less of it matched has usually been given wrongly.
const USUAL_SHARE: f64 = 0.25;

/// Matches a rectified pair, and writes disparity.png (16-bit, value / 256 px, 0 for none) and
/// pictures to look at. With a calibration it also finds the road, and writes depth.png (value /
/// 256 m) and map.yaml with map.pgm.
#[derive(Parser)]
struct Arguments {
    /// The left image: PNG, JPEG or PGM
    #[arg(required_unless_present = "print_config")]
    left: Option<PathBuf>,
    /// The right image
    #[arg(required_unless_present = "print_config")]
    right: Option<PathBuf>,
    /// A KITTI calibration, or the right camera's ROS YAML file
    #[arg(long, value_name = "FILE")]
    calib: Option<PathBuf>,
    /// Search disparities below this many pixels, up to 256 [default: 128]
    #[arg(long, value_name = "N")]
    max_disparity: Option<usize>,
    /// The camera's mounting in metres and radians [default: found from the road]
    #[arg(long, value_name = "HEIGHT,PITCH,ROLL", value_delimiter = ',', requires = "calib")]
    pose: Option<Vec<f64>>,
    /// Where to write
    #[arg(long, value_name = "DIR", default_value = "out/stereo")]
    out: PathBuf,
    #[command(flatten)]
    settings: common::Settings,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Config {
    /// The side of a cell of the map, m.
    resolution: f64,
    matcher: StereoConfig,
    road: RoadConfig,
    sensor: SensorModel,
}

fn main() -> ExitCode {
    common::main(|arguments: Arguments| {
        let (matcher, road, sensor) = Default::default();
        let base = Config { resolution: 0.2, matcher, road, sensor };
        let Some(mut config) = arguments.settings.load(base)? else { return Ok(()) };
        let limit = arguments.max_disparity.unwrap_or(config.matcher.max_disparity);
        ensure!(
            limit <= MAX_DISPARITY,
            "max_disparity is {limit}, but disparity.png holds only 256"
        );
        config.matcher.max_disparity = limit;
        run(&arguments, &config)
    })
}

fn run(arguments: &Arguments, config: &Config) -> Result<()> {
    let pose = match arguments.pose.as_deref() {
        Some(&[height, pitch, roll]) => Some(CameraPose::new(height, pitch, roll)),
        Some(_) => bail!("--pose takes three numbers: HEIGHT,PITCH,ROLL"),
        None => None,
    };
    let (out, mut matcher) = (&arguments.out, StereoMatcher::new(config.matcher.clone())?);
    let (Some(left), Some(right)) = (&arguments.left, &arguments.right) else {
        bail!("give a left and a right image (see --help)");
    };
    let ([left, right], has_color) = pictures::load_pair([left, right])?;
    let rig = arguments.calib.as_ref().map(|path| calibration::rig(path, left.size(), has_color));
    let rig = rig.transpose()?;

    let began = Instant::now();
    let disparity = matcher.compute(&left, &right)?;
    let milliseconds = began.elapsed().as_secs_f64() * 1e3;
    let share = measured_share(disparity);
    pictures::save_disparity(out, disparity, config.matcher.max_disparity)?;
    println!("matched  {:.0}% of {} pixels in {milliseconds:.0} ms", 100.0 * share, left.size());

    if let Some(rig) = rig {
        pictures::save_depth(out, disparity, &rig)?;
        let mut segmenter = RoadSegmenter::new(rig, config.road.clone())?;
        let scene = match pose {
            Some(pose) => segmenter.segment_at(disparity, pose),
            None => segmenter.segment(disparity),
        };
        if let Err(error @ Error::RoadNotFound { .. }) = scene {
            bail!("{error}; check the order of the images, or give the mounting with --pose");
        }
        write_map(out, &left, scene?, config)?;
    }
    if share < USUAL_SHARE {
        eprintln!("warning: little was matched: are the images rectified, and left before right?");
    }
    println!("Open {}.", out.join("disparity_color.png").display());
    Ok(())
}

fn measured_share(disparity: &DisparityMap) -> f64 {
    let measured: f64 = disparity.u_disparity().as_slice().iter().copied().map(f64::from).sum();
    measured / (disparity.size().width() * disparity.size().height()) as f64
}

/// The map has its origin beneath the left camera, with x forward and y to the left.
fn write_map(out: &Path, left: &Image<u8>, scene: &RoadScene, config: &Config) -> Result<()> {
    let (resolution, range) = (config.resolution, scene.max_range());
    let cells = (range / resolution).ceil();
    ensure!(
        (1.0..=MAX_MAP_SIDE / 2.0).contains(&cells),
        "resolution is {resolution}, but a range of {range:.0} m needs at least {:.4}",
        2.0 * range / MAX_MAP_SIDE
    );
    let size = GridSize::new(cells as usize, 2 * cells as usize);
    let geometry = GridGeometry::new(resolution, size, Point2::new(0.0, -cells * resolution))?;
    let mut evidence = StereoGrid::new(geometry, &config.sensor)?;
    evidence.observe(scene, geometry, &Isometry2::identity());
    let mut map = OccupancyGrid::new(geometry, OccupancyConfig::default())?;
    evidence.apply_to(&mut map)?;

    let cells = map.to_occupancy();
    RosMap::from_occupancy(&cells).save(out.join("map.yaml")).context("cannot save the map")?;
    pictures::save_scene(out, left, scene, evidence.masses())?;
    let CameraPose { height, pitch, roll, .. } = scene.pose();
    let (pitch, roll) = (pitch.to_degrees(), roll.to_degrees());
    println!("camera   {height:.2} m above the road, pitch {pitch:.1}°, roll {roll:.1}°");
    let [free, occupied] = [Occupancy::Free, Occupancy::Occupied].map(|state| {
        cells.as_slice().iter().filter(|&&cell| cell == state).count() as f64 * resolution.powi(2)
    });
    println!("map      {free:.0} m² free and {occupied:.0} m² occupied, within {range:.0} m");
    Ok(())
}
