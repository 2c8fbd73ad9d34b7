//! One scan in; its ground, clusters and boxes out.

#[path = "../common/mod.rs"]
mod common;
mod picture;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use clearway::perception::{Class, Detector, DetectorConfig, Label, Obstacle, Segmentation};
use clearway::sensors::{self, Scan, SourceConfig};
use nalgebra::Isometry3;

/// Splits one scan into ground and obstacles. Writes labels.txt, with a line for each input point
/// (0 ground, 1 or more its cluster, -1 neither), obstacles.csv, and segments.png seen from above.
#[derive(Parser)]
struct Arguments {
    /// A point cloud file, or a recording or folder to take a scan from
    #[arg(required_unless_present = "print_config")]
    scan: Option<PathBuf>,
    /// Which scan of a recording, counted from 0
    #[arg(long, value_name = "N", default_value_t = 0)]
    frame: u64,
    /// Where to write
    #[arg(long, value_name = "DIR", default_value = "out/segment")]
    out: PathBuf,
    #[command(flatten)]
    settings: common::Settings,
}

fn main() -> ExitCode {
    common::main(|arguments: Arguments| {
        let Some(config) = arguments.settings.load(DetectorConfig::default())? else {
            return Ok(());
        };
        let mut detector = Detector::new(config)?;
        let scan = read(&arguments.scan.context("no scan was given")?, arguments.frame)?;
        let level_from_sensor = leveling(&scan);
        let found = detector.detect(scan.points(), &level_from_sensor)?;

        write_labels(&arguments.out.join("labels.txt"), &scan, found)?;
        write_obstacles(&arguments.out.join("obstacles.csv"), found.obstacles())?;
        let picture = picture::from_above(scan.points(), &level_from_sensor, found)?;
        common::write_file(arguments.out.join("segments.png"), picture)?;
        summarize(&scan, found, &arguments.out)
    })
}

fn read(path: &Path, frame: u64) -> Result<Scan> {
    let mut source = sensors::open(path, &SourceConfig::default())?;
    let mut scan = Scan::new();
    let progress = common::progress(Some(frame.saturating_add(1)), "scans");
    for count in 0..=frame {
        let is_read = match source.read(&mut scan) {
            // A header that announces no points is an empty cloud, not a broken file.
            Err(sensors::Error::NoScans { .. }) if frame == 0 && has_cloud_header(path) => {
                return Ok(Scan::new());
            }
            other => other?,
        };
        ensure!(is_read, "{} has {count} scans, so no frame {frame}", path.display());
        progress.inc(1);
    }
    progress.finish_and_clear();
    source.take_warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(scan)
}

fn has_cloud_header(path: &Path) -> bool {
    let is =
        |format| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(format));
    is("pcd") || is("ply")
}

/// Undoes the sensor's roll and pitch, where the source knows them, and keeps its place and yaw.
fn leveling(scan: &Scan) -> Isometry3<f64> {
    let pose = scan.world_from_sensor.or(scan.vehicle_from_sensor).unwrap_or_default();
    let (roll, pitch, _) = pose.rotation.euler_angles();
    let rotation = nalgebra::UnitQuaternion::from_euler_angles(roll, pitch, 0.0);
    Isometry3::from_parts(Default::default(), rotation)
}

fn write_labels(path: &Path, scan: &Scan, found: &Segmentation) -> Result<()> {
    let mut numbers = vec![-1; scan.input_len()];
    for (index, label) in scan.input_indices().zip(found.labels()) {
        numbers[index] = match *label {
            Label::Ground => 0,
            Label::Obstacle(obstacle) => i64::from(obstacle) + 1,
            _ => -1,
        };
    }
    let mut file = common::OutputFile::create(path)?;
    numbers.iter().try_for_each(|number| writeln!(file, "{number}"))?;
    file.finish()
}

fn write_obstacles(path: &Path, obstacles: &[Obstacle]) -> Result<()> {
    let mut file = common::OutputFile::create(path)?;
    writeln!(
        file,
        "cluster,class,structure,points,x,y,yaw,length,width,base,height,reference_x,reference_y"
    )?;
    for (cluster, obstacle) in (1..).zip(obstacles) {
        let Obstacle { footprint, base, height, point_count, structure, reference, .. } = obstacle;
        let class = format!("{:?}", obstacle.class).to_lowercase();
        write!(file, "{cluster},{class},{structure},{point_count}")?;
        let place = [footprint.center.x, footprint.center.y, footprint.yaw];
        let size = [footprint.length, footprint.width, *base, *height];
        for value in place.iter().chain(&size).chain(reference.iter()) {
            write!(file, ",{value:.3}")?;
        }
        writeln!(file)?;
    }
    file.finish()
}

fn summarize(scan: &Scan, found: &Segmentation, folder: &Path) -> Result<()> {
    let points =
        |test: fn(Label) -> bool| found.labels().iter().filter(|&&label| test(label)).count();
    let sized = |class| found.obstacles().iter().filter(|obstacle| obstacle.class == class).count();
    let mut out = std::io::BufWriter::new(std::io::stdout());
    writeln!(
        out,
        "{} points: {} ground, {} in the way, {} overhead, {} sunken, {} invalid or cropped",
        scan.input_len(),
        points(|label| label == Label::Ground),
        points(Label::blocks),
        points(|label| label == Label::Overhead),
        points(|label| label == Label::Sunken),
        points(|label| label == Label::Ignored) + scan.input_len() - scan.points().len(),
    )?;
    match found.sensor_height() {
        Some(height) => writeln!(out, "the sensor is {height:.2} m above the ground")?,
        None if found.is_planar() && !scan.points().is_empty() => {
            writeln!(out, "a 2D scan, so no ground")?
        }
        None => writeln!(out, "no ground was found")?,
    }
    writeln!(
        out,
        "{} clusters; by size: car {}, truck {}, cyclist {}, pedestrian {}",
        found.obstacles().len(),
        sized(Class::Car),
        sized(Class::Truck),
        sized(Class::Cyclist),
        sized(Class::Pedestrian),
    )?;
    writeln!(out, "wrote labels.txt, obstacles.csv and segments.png in {}", folder.display())?;
    Ok(out.flush()?)
}
