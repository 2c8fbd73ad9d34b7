//! Says what a recording or a live sensor holds and how it is set up, and writes the points of one
//! scan as CSV.

#[path = "../common/mod.rs"]
mod common;
mod findings;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use clap::Parser;
use clearway::sensors::{self, Finding, Scan, Source, SourceConfig};
use clearway::setup::Checker;
use serde::Serialize;

/// A live sensor gets this long to come up to speed. Its source says after 6 s what may be wrong.
const START_UP: Duration = Duration::from_secs(8);
/// Scans read from a live sensor unless told otherwise.
const LIVE_FRAMES: u64 = 100;

/// Says what a recording or a live sensor holds, and what is wrong with the way it is set up.
#[derive(Parser)]
struct Arguments {
    /// A file, a folder, or a device such as velodyne://0.0.0.0:2368. Settings follow a `?`:
    /// 'run.mcap?topic=/scan'
    source: PathBuf,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    /// Print only a description of the vehicle and its scanners, to correct and give to lidar
    #[arg(long, conflicts_with = "json")]
    vehicle: bool,
    /// The scan to write, counted from 0 [default: 0]
    #[arg(long, value_name = "N", requires = "points")]
    frame: Option<u64>,
    /// Write that scan's valid points here
    #[arg(long, value_name = "FILE.csv")]
    points: Option<PathBuf>,
    /// Stop after this many scans [default: all; for a live sensor 100, or when it falls silent]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    frames: Option<u64>,
}

#[derive(Default, Serialize)]
struct Summary {
    source: String,
    frames: u64,
    /// Valid points in all frames, partial ones included.
    points: u64,
    partial_frames: u64,
    frames_with_pose: u64,
    frames_with_estimated_time: u64,
    scanners: usize,
    planar: bool,
    start_time: f64,
    duration: f64,
    /// What the points have besides x, y and z.
    fields: Vec<&'static str>,
    lost_packets: u64,
    damaged_records: u64,
    dropped_frames: u64,
    warnings: Vec<String>,
    /// The warnings with their severity, and notes besides. The worst come last.
    findings: Vec<Finding>,
}

fn main() -> ExitCode {
    common::main(run)
}

fn run(arguments: Arguments) -> Result<()> {
    let mut source = sensors::open(&arguments.source, &SourceConfig::default())?;
    let wanted = arguments.frame.unwrap_or(0);
    let limit =
        arguments.frames.or(source.is_live().then_some(LIVE_FRAMES.max(wanted.saturating_add(1))));
    let progress = common::progress(source.len_hint().into_iter().chain(limit).min(), "scans");

    let (mut scan, mut summary, mut kept) = (Scan::new(), Summary::default(), None);
    let (mut checker, mut clock) = (Checker::new(), findings::Clock::default());
    while limit != Some(summary.frames) && read(&mut source, &mut scan)? {
        if summary.frames == wanted {
            kept = Some(scan.clone());
        }
        summary.add(&scan);
        clock.add(&scan, source.is_live());
        checker.add(&scan);
        progress.inc(1);
    }
    progress.finish_and_clear();
    source.stop()?;
    summary.finish(&mut source);
    summary.warnings.extend(checker.take_warnings().iter().map(Finding::to_string));
    summary.findings.extend(checker.findings().into_iter().chain(clock.finding()));
    summary.findings.sort_by_key(|finding| finding.severity);

    match (&arguments.points, kept) {
        (Some(path), Some(scan)) => write_points(path, &scan)?,
        (Some(_), None) => bail!("there is no frame {wanted}: the last is {}", summary.frames - 1),
        (None, _) => {}
    }
    summary.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    let text = match (arguments.json, arguments.vehicle) {
        (true, _) => serde_json::to_string_pretty(&summary)?,
        (_, true) => findings::description(&checker, &summary.findings)?,
        _ => summary.to_text() + "\n" + &findings::to_text(&summary.findings),
    };
    Ok(writeln!(std::io::stdout(), "{text}")?)
}

/// A live sensor that has sent scans and then falls silent has ended.
fn read(source: &mut dyn Source, scan: &mut Scan) -> Result<bool> {
    let began = Instant::now();
    loop {
        match source.read(scan) {
            Err(error) if error.is_timeout() && source.counters().scans > 0 => return Ok(false),
            Err(error) if error.is_timeout() && began.elapsed() < START_UP => {}
            Err(error) if error.is_timeout() => {
                let hints: String =
                    source.take_warnings().iter().map(|hint| format!("; {hint}")).collect();
                bail!("{error}, {} times over{hints}", source.counters().timeouts)
            }
            found => return Ok(found?),
        }
    }
}

impl Summary {
    fn add(&mut self, scan: &Scan) {
        if self.frames == 0 {
            (self.start_time, self.planar) = (scan.time, scan.planar);
        }
        if self.points == 0 {
            self.fields = fields(scan);
        }
        self.frames += 1;
        self.points += scan.points().len() as u64;
        self.partial_frames += u64::from(scan.partial);
        self.frames_with_pose += u64::from(scan.world_from_sensor.is_some());
        self.frames_with_estimated_time += u64::from(scan.time_estimated);
        self.scanners = self.scanners.max(scan.scanner + 1);
        self.duration = self.duration.max(scan.time - self.start_time);
    }

    fn finish(&mut self, source: &mut dyn Source) {
        let counters = source.counters();
        self.source = source.description();
        self.lost_packets = counters.lost_packets;
        self.damaged_records = counters.damaged_records;
        self.dropped_frames = counters.dropped_scans;
        self.warnings = source.take_warnings();
        self.findings = source.findings();
    }

    fn to_text(&self) -> String {
        let Self { frames, points, duration, .. } = *self;
        let shape = if self.planar { "planar" } else { "3D" };
        let fields = [&["x", "y", "z"], &self.fields[..]].concat().join(", ");
        let mut lines = vec![
            format!("source    {}", self.source),
            format!(
                "frames    {frames} ({} partial, {} with a pose)",
                self.partial_frames, self.frames_with_pose
            ),
            format!("points    {points} ({} a frame), {shape}: {fields}", points / frames.max(1)),
        ];
        if duration > 0.0 {
            let estimated =
                if self.frames_with_estimated_time > 0 { ", in part estimated" } else { "" };
            lines.push(format!(
                "time      {duration:.2} s from {:.3} s{estimated}",
                self.start_time
            ));
        }
        let losses = [
            (self.lost_packets, "packets lost"),
            (self.damaged_records, "records damaged"),
            (self.dropped_frames, "frames dropped"),
        ];
        lines.extend(
            losses
                .iter()
                .filter(|loss| loss.0 > 0)
                .map(|(count, what)| format!("missing   {count} {what}")),
        );
        lines.join("\n")
    }
}

fn fields(scan: &Scan) -> Vec<&'static str> {
    let present = [
        ("intensity", scan.intensities().is_some()),
        ("ring", scan.rings().is_some()),
        ("time", scan.time_offsets().is_some()),
    ];
    present.into_iter().filter_map(|(name, present)| present.then_some(name)).collect()
}

/// Coordinates are those of the input: the sensor's frame, unless it stores map coordinates.
/// `time` counts from the scan's.
fn write_points(path: &Path, scan: &Scan) -> Result<()> {
    let mut file = common::OutputFile::create(path)?;
    writeln!(file, "{}", [&["x", "y", "z"], &fields(scan)[..]].concat().join(","))?;
    for (index, point) in scan.points().iter().enumerate() {
        match scan.input_from_sensor.map(|pose| pose * point.cast::<f64>()) {
            Some(stored) => write!(file, "{:.6},{:.6},{:.6}", stored.x, stored.y, stored.z)?,
            None => write!(file, "{},{},{}", point.x, point.y, point.z)?,
        }
        let ring = scan.rings().map(|rings| f32::from(rings[index]));
        let [intensity, time] =
            [scan.intensities(), scan.time_offsets()].map(|values| Some(values?[index]));
        for value in [intensity, ring, time].into_iter().flatten() {
            write!(file, ",{value}")?;
        }
        writeln!(file)?;
    }
    file.finish()
}
