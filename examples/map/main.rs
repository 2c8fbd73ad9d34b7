//! A recording or a live scanner in; a floor plan, its obstacles and a voxel map out.

#[path = "../common/mod.rs"]
mod common;
mod config;
mod outputs;

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use clearway::mapping::{self, Mapper};
use clearway::sensors::{self, Scan, Source, SourceConfig};
use clearway::setup::Checker;

use crate::config::MapConfig;

/// A live sensor that is silent for this long has gone.
const PATIENCE: Duration = Duration::from_secs(10);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Maps a recording or a live scanner, and writes map.yaml with map.pgm, map.png, obstacles.csv and,
/// for 3D input, map.bt. Ctrl-C stops early and keeps the map.
#[derive(Parser)]
struct Arguments {
    /// A log, bag, capture, cloud or folder of scans, or a device such as ld06:///dev/ttyUSB0
    #[arg(required_unless_present = "print_config")]
    source: Option<PathBuf>,
    /// The side of a cell, in metres [default: 0.05 for a 2D scanner, 0.2 for a 3D one]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    resolution: Option<f64>,
    /// Stop after this many scans
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    frames: Option<u64>,
    /// Estimate the poses even if the source has them
    #[arg(long)]
    no_poses: bool,
    /// Where to write
    #[arg(long, value_name = "DIR", default_value = "out/map")]
    out: PathBuf,
    #[command(flatten)]
    settings: common::Settings,
}

fn main() -> ExitCode {
    common::main(run)
}

fn run(arguments: Arguments) -> Result<()> {
    ctrlc::set_handler(|| {
        // A second Ctrl-C does not wait for the files.
        if INTERRUPTED.swap(true, Relaxed) {
            std::process::exit(130);
        }
    })?;
    let load_config = |base: mapping::MapConfig| {
        let mut base = MapConfig::of(base);
        base.resolution = arguments.resolution.unwrap_or(base.resolution);
        arguments.settings.load(base)
    };
    let Some(path) = &arguments.source else {
        return load_config(mapping::MapConfig::planar()).map(drop);
    };
    let mut source = sensors::open(path, &SourceConfig::default())?;
    let mut scan = Scan::new();
    ensure!(read(&mut *source, &mut scan)?, "{}: no scan was read", path.display());
    let base = mapping::MapConfig::for_scan(&scan);
    let Some(mut config) = load_config(base)? else { return Ok(()) };
    config.resolution = arguments.resolution.unwrap_or(config.resolution);
    config.use_poses &= !arguments.no_poses;
    let mut mapper = Mapper::new(config.mapping())?;
    common::create_folder(&arguments.out)?;

    let outcome =
        map_all(&mut *source, &mut scan, &mut mapper, arguments.frames.unwrap_or(u64::MAX));
    // Whatever ended the run, the motor stops and what was mapped is kept.
    let stopped = source.stop();
    source.take_warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    let written = outputs::write(mapper, &config.obstacles, &source.description(), &arguments.out);
    outcome.and(written).and(stopped.map_err(Into::into))
}

/// Maps `scan`, and those after it.
fn map_all(
    source: &mut dyn Source,
    scan: &mut Scan,
    mapper: &mut Mapper,
    limit: u64,
) -> Result<()> {
    let progress = common::progress(source.len_hint().map(|count| count.min(limit)), "scans");
    let mut checker = Checker::new().with_use_poses(mapper.config().use_poses);
    for number in 0..limit {
        if number > 0 && !read(source, scan)? {
            break;
        }
        mapper.add(scan).with_context(|| format!("scan {number}"))?;
        progress.inc(1);
        checker.add(scan);
        let found = checker.take_warnings().into_iter().map(|finding| finding.to_string());
        for warning in source.take_warnings().into_iter().chain(found) {
            progress.suspend(|| eprintln!("warning: {warning}"));
        }
    }
    Ok(())
}

/// Reads the next scan, waiting out short silences. False at the end, and after Ctrl-C.
fn read(source: &mut dyn Source, scan: &mut Scan) -> Result<bool> {
    let began = Instant::now();
    while !INTERRUPTED.load(Relaxed) {
        match source.read(scan) {
            Err(error) if error.is_timeout() && began.elapsed() < PATIENCE => {}
            result => return Ok(result?),
        }
    }
    Ok(false)
}
