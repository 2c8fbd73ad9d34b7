//! Tracks a detector's 3D boxes through a KITTI sequence, online.
//!
//! ```sh
//! cargo run --release --example track -- 0001.txt --calib calib/0001.txt --poses poses.txt
//! ```

mod camera;
#[path = "../common/mod.rs"]
mod common;
mod config;
mod input;
mod output;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clearway::tracking::Tracker;
use nalgebra::Isometry3;

use crate::camera::Camera;
use crate::config::Config;

/// Tracks 3D detections in KITTI's format, and writes tracks.txt in KITTI's tracking format.
#[derive(clap::Parser, Debug)]
struct Arguments {
    /// A line per box: frame type truncated occluded alpha left top right bottom h w l x y z
    /// rotation_y score
    #[arg(required_unless_present = "print_config")]
    detections: Option<PathBuf>,
    /// The sequence's calibration, with the camera matrix P2
    #[arg(long, value_name = "FILE", required_unless_present = "print_config")]
    calib: Option<PathBuf>,
    /// The camera's pose in each frame, a 3 x 4 matrix a line. Without it, velocities are relative
    /// to the camera
    #[arg(long, value_name = "FILE")]
    poses: Option<PathBuf>,
    /// The folder for tracks.txt
    #[arg(long, value_name = "DIR", default_value = "out/track")]
    out: PathBuf,
    #[command(flatten)]
    settings: common::Settings,
}

fn main() -> ExitCode {
    common::main(run)
}

fn run(arguments: Arguments) -> Result<()> {
    let Some(config) = arguments.settings.load(Config::default())? else { return Ok(()) };
    config.validate()?;
    let mut tracker = Tracker::new(config.tracker.clone())?;
    let frames = input::read_detections(
        &arguments.detections.context("no detections given")?,
        &config.scores,
    )?;
    let projection = input::read_projection(&arguments.calib.context("no --calib given")?)?;
    let poses = arguments.poses.map(|path| input::read_poses(&path, frames.len())).transpose()?;

    let path = arguments.out.join("tracks.txt");
    let mut writer = output::TrackWriter::create(&path, &config)?;
    let progress = common::progress(Some(frames.len() as u64), "frames");
    for (frame, labels) in progress.wrap_iter(frames.iter().enumerate()) {
        let pose = poses.as_ref().map_or(Isometry3::identity(), |poses| poses[frame]);
        let camera = Camera::new(&pose, projection, config.image_size);
        let detections: Vec<_> = labels.iter().map(|label| camera.detection(label)).collect();
        let time = frame as f64 * config.frame_duration;
        let tracks = tracker.update(time, &detections).with_context(|| format!("frame {frame}"))?;
        writer.write_frame(frame, tracks, labels, &camera)?;
    }
    let (tracks, boxes) = writer.finish()?;

    let detections: usize = frames.iter().map(Vec::len).sum();
    println!("{} frames, {detections} detections: {tracks} tracks, {boxes} boxes", frames.len());
    if poses.is_none() {
        println!("no --poses: tracked in the camera's own frame");
    }
    println!("wrote {}", path.display());
    Ok(())
}
