//! The whole step on a KITTI drive, and how time and memory grow.
//!
//! `pipeline step DRIVE THREADS` or `pipeline scene COLUMNS POSTS CELLS SCANS`.

use anyhow::{Context, Result, bail};
use clearway::nalgebra::Isometry2;
use clearway::sensors::{self, Scan, SourceConfig};
use clearway::sim::{Body, Lidar, LidarConfig};
use clearway::{Pipeline, PipelineConfig};
use clearway_peers::{median, seconds};
use serde_json::{Value, json};

const WARM_UP: usize = 5;
const LAPS: usize = 10;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let words: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let threads = if let ["step", _, threads] = words[..] { threads.parse()? } else { 1 };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
    let result = pool.install(|| match words[..] {
        ["step", drive, _] => step(drive),
        ["scene", columns, posts, cells, scans] => {
            scene(columns.parse()?, posts.parse()?, cells.parse()?, scans.parse()?)
        }
        _ => bail!("unknown arguments"),
    })?;
    println!("{result}");
    Ok(())
}

/// A line of /proc/self/status, in MB.
fn memory(field: &str) -> Result<f64> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let line = status.lines().find_map(|line| line.strip_prefix(field)).context("no such line")?;
    Ok(line.trim().trim_end_matches(" kB").parse::<f64>()? * 1024.0 / 1e6)
}

fn step(drive: &str) -> Result<Value> {
    let (mut times, mut outcome, mut ground) = (Vec::new(), String::new(), Vec::new());
    for _ in 0..LAPS {
        let mut source = sensors::open(drive, &SourceConfig::default())?;
        let (mut pipeline, mut scan) = (Pipeline::new(PipelineConfig::default())?, Scan::new());
        (outcome, ground) = (String::new(), Vec::new());
        while source.read(&mut scan)? {
            let mut result = None;
            let time = seconds(|| result = Some(pipeline.step(&scan)));
            let step = result.context("no step")??;
            times.extend((ground.len() >= WARM_UP).then_some(time));
            let tracks: Vec<_> = pipeline.tracks().collect();
            outcome += &format!("{:?} {} {tracks:?}", step.command, step.risk);
            let labels = pipeline.segmentation().labels().iter();
            ground.push(
                labels.filter(|&&label| label == clearway::perception::Label::Ground).count(),
            );
        }
    }
    times.sort_by(f64::total_cmp);
    let mut hasher = std::hash::DefaultHasher::new();
    std::hash::Hash::hash(&outcome, &mut hasher);
    Ok(json!({
        "p99": times[times.len() * 99 / 100],
        "seconds": median(times),
        "ground": ground,
        "outcome": std::hash::Hasher::finish(&hasher),
        "peak_mb": memory("VmHWM:")?,
    }))
}

/// Drives at 10 m/s down an endless avenue, with about `posts` posts within 40 m to either end.
fn scene(columns: usize, posts: usize, cells: f64, scans: usize) -> Result<Value> {
    let before = memory("VmRSS:")?;
    let mut sensor = LidarConfig::default();
    (sensor.beams, sensor.columns, sensor.max_elevation) = (32, columns, 0.05);
    let mut lidar = Lidar::new(sensor, 0)?;
    let mut config = PipelineConfig::default();
    config.resolution = config.grid_size / cells.sqrt();
    let (mut pipeline, mut scan) = (Pipeline::new(config)?, Scan::new());
    let (mut times, mut resident, mut bodies) = (Vec::new(), Vec::new(), Vec::new());
    for index in 0..scans {
        let (x, spacing) = (index as f64, 80.0 / posts as f64);
        let first = ((x - 40.0) / spacing) as i64;
        bodies.clear();
        bodies.extend((first..first + posts as i64).map(|post| {
            // Multiples of the golden ratio spread the posts evenly over both verges.
            let across = (post as f64 * 0.618_033_988_749_895).rem_euclid(1.0) * 70.0 - 35.0;
            let place =
                Isometry2::translation(post as f64 * spacing, across + across.signum() * 4.0);
            Body::new(place, 0.3, 0.3, 2.0)
        }));
        let world_from_vehicle = Isometry2::translation(x, 0.0);
        scan.clear();
        scan.time = x / 10.0;
        scan.world_from_sensor = Some(lidar.world_from_sensor(&world_from_vehicle));
        lidar.scan(&world_from_vehicle, &bodies).iter().for_each(|&point| scan.push(point));
        let spent = pipeline.step(&scan)?.timings.total.as_secs_f64();
        times.extend((index < 100).then_some(spent));
        if (index + 1) % (scans / 10).max(1) == 0 {
            resident.push(memory("VmRSS:")?);
        }
    }
    Ok(json!({
        "seconds": median(times),
        "points": scan.points().len(),
        "tracks": pipeline.tracks().len(),
        "added_mb": memory("VmHWM:")? - before,
        "resident_mb": resident,
    }))
}
