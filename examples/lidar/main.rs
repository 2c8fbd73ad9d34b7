//! LiDAR in; a map, tracks, risk and a steering command out.

#[path = "../common/mod.rs"]
mod common;
mod detections;
#[path = "../common/frames.rs"]
mod frames;
mod goal;
#[path = "../common/goals.rs"]
mod goals;
mod interlock;
mod map;
mod outputs;
mod ros;
mod run;
mod signals;
mod summary;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Parser;
use clearway::PipelineConfig;
use clearway::pipeline::{Description, Drive};
use clearway::sensors::{self, Scan, Source, SourceConfig};
use clearway::sim::Street;

const DEFAULT_PORT: &str = "8080";

/// Runs a LiDAR or a recording through the whole pipeline, and writes report.html, frames.jsonl
/// and map.yaml with map.pgm.
#[derive(Parser)]
struct Arguments {
    /// A recording, a folder of scans, or a device such as velodyne://0.0.0.0:2368 or
    /// ros2://scan [default: a simulated street]
    source: Option<PathBuf>,
    /// Stop after this many scans
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    frames: Option<u64>,
    /// Threads to work on [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
    /// Estimate the poses even if the source has them
    #[arg(long)]
    no_poses: bool,
    /// The vehicle and grids to start from
    #[arg(long, value_enum, default_value = "auto")]
    preset: Preset,
    /// A description of the vehicle and its scanners, from which the settings follow
    #[arg(long, value_name = "FILE.toml", conflicts_with = "preset")]
    vehicle: Option<PathBuf>,
    /// Show the run live in a browser, at a PORT of 127.0.0.1 (8080) or at HOST:PORT. A recording
    /// plays at its own pace, and stays on show until Ctrl-C
    #[arg(long, value_name = "ADDRESS", num_args = 0..=1, default_missing_value = DEFAULT_PORT)]
    serve: Option<String>,
    #[command(flatten)]
    camera: detections::Args,
    /// Where to write
    #[arg(long, value_name = "DIR", default_value = "out/lidar")]
    out: PathBuf,
    #[command(flatten)]
    settings: common::Settings,
    #[command(flatten)]
    goals: goal::Flags,
    #[command(flatten)]
    ros: ros::Flags,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Preset {
    /// A small robot for a 2D scanner or a scan of a room, and otherwise a car
    Auto,
    /// 4.5 x 1.6 m at up to 50 km/h, on 80 m of grid at 0.2 m
    Car,
    /// 0.35 m square at up to 0.6 m/s, on 20 m of grid at 0.05 m. With a goal it turns on the spot
    SmallRobot,
}

impl Preset {
    fn resolve(self, first: &Scan) -> Self {
        let is_indoors = first.planar || clearway::setup::is_room(first);
        match self {
            Self::Auto if is_indoors => Self::SmallRobot,
            Self::Auto => Self::Car,
            chosen => chosen,
        }
    }
}

impl Arguments {
    /// The settings for a run that starts with `first`, or `None` once they have been printed.
    fn config(&self, first: &Scan) -> Result<Option<PipelineConfig>> {
        let mut base = match (&self.vehicle, self.preset.resolve(first)) {
            (Some(path), _) => described(path).with_context(|| path.display().to_string())?,
            (None, Preset::SmallRobot) => {
                let mut config = PipelineConfig::small_robot();
                if self.goals.are_given() {
                    config.drive_train.drive = Drive::Differential;
                }
                config
            }
            _ => PipelineConfig::default(),
        };
        base.use_poses = !self.no_poses;
        let mut config = self.settings.load(base)?;
        if let Some(config) = &mut config {
            config.use_poses &= !self.no_poses;
        }
        Ok(config)
    }

    fn open(&self) -> Result<Box<dyn Source + Send>> {
        let mut config = SourceConfig::default();
        config.domain = self.ros.domain(self.source.as_deref())?;
        Ok(match &self.source {
            Some(source) => sensors::open(source, &config)?,
            None => Box::new(Street::new(0)),
        })
    }
}

fn described(path: &Path) -> Result<PipelineConfig> {
    let description: Description = clearway::settings::parse_toml(&common::read_text(path)?)?;
    Ok(description.config()?)
}

fn main() -> ExitCode {
    common::main(|mut arguments: Arguments| {
        // In `--serve SOURCE`, the flag has taken the source for its address.
        let is_source = |word: &mut String| word.contains("://") || Path::new(word).exists();
        if let Some(source) =
            arguments.serve.take_if(|word| arguments.source.is_none() && is_source(word))
        {
            (arguments.source, arguments.serve) = (Some(source.into()), Some(DEFAULT_PORT.into()));
        }
        let threads = arguments.threads.map_or(0, usize::from);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.context("cannot start the threads")?.install(|| run::run(&arguments))
    })
}
