//! Ground, clustering and odometry: `perception WORK OUTPUT SCAN...`.

use std::fs;

use anyhow::{Result, bail, ensure};
use clearway_peers::{median, median_seconds, seconds};
use clearway_perception::*;
use clearway_sensors::{Scan, SourceConfig};
use nalgebra::{Isometry3, Point3};
use serde_json::{Value, json};

type Cloud = Vec<Point3<f32>>;

fn read(path: &String) -> Result<Cloud> {
    let mut scan = Scan::new();
    let is_read = clearway_sensors::open(path, &SourceConfig::default())?.read(&mut scan)?;
    ensure!(is_read && scan.points().len() == scan.input_len(), "{path} has invalid points");
    Ok(scan.points().to_vec())
}

/// Writes a byte for each point: 1 for ground.
fn ground(scans: &[Cloud], output: &str) -> Result<Value> {
    let mut segmenter = GroundSegmenter::new(GroundConfig::default(), &Crop::default())?;
    let (pose, mut times, mut flags) = (Isometry3::identity(), Vec::new(), Vec::new());
    for scan in scans {
        flags
            .extend(segmenter.segment(scan, &pose)?.is_ground().iter().map(|&flag| u8::from(flag)));
        times.push(median_seconds(5, || segmenter.segment(scan, &pose).is_ok()));
    }
    fs::write(output, flags)?;
    Ok(json!({ "seconds": median(times) }))
}

/// Writes x, y, z and cluster, as f32, for the thinned points that are not ground.
fn cluster(scan: &Cloud, output: &str) -> Result<Value> {
    let mut segmenter = GroundSegmenter::new(GroundConfig::default(), &Crop::default())?;
    let is_ground = segmenter.segment(scan, &Isometry3::identity())?.is_ground();
    let raised: Cloud =
        scan.iter().zip(is_ground).filter(|(_, flag)| !**flag).map(|(point, _)| *point).collect();
    let points = VoxelFilter::new(0.2)?.filter(&raised)?.to_vec();

    // With these settings the clusters are exactly those of DBSCAN.
    let mut config = ClusterConfig::default();
    (config.tolerance, config.tolerance_growth, config.min_points) = (0.5, 0.0, 1);
    let mut clusterer = Clusterer::new(config)?;
    let seconds = median_seconds(15, || clusterer.cluster(&points).is_ok());
    let labels = clusterer.cluster(&points)?.labels().iter().flatten();
    let rows = points.iter().zip(labels).flat_map(|(p, &label)| [p.x, p.y, p.z, label as f32]);
    fs::write(output, rows.flat_map(f32::to_le_bytes).collect::<Vec<_>>())?;
    Ok(json!({ "seconds": seconds }))
}

/// Writes x, y and z, as f64, for each scan.
fn odometry(scans: &[Cloud], output: &str) -> Result<Value> {
    let mut odometry = Odometry::new(OdometryConfig::default())?;
    let (mut times, mut positions) = (Vec::new(), Vec::new());
    for (index, scan) in scans.iter().enumerate() {
        let mut found = None;
        times.push(seconds(|| found = Some(odometry.register(scan, None, index as f64 * 0.1036))));
        for registration in found.transpose()?.iter() {
            positions.extend(
                registration
                    .world_from_sensor
                    .translation
                    .vector
                    .iter()
                    .flat_map(|v| v.to_le_bytes()),
            );
        }
    }
    fs::write(output, positions)?;
    Ok(json!({ "seconds": median(times) }))
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [work, output, _, ..] = &arguments[..] else { bail!("give WORK OUTPUT SCAN...") };
    let scans = arguments[2..].iter().map(read).collect::<Result<Vec<_>>>()?;
    let result = match work.as_str() {
        "ground" => ground(&scans, output)?,
        "cluster" => cluster(&scans[0], output)?,
        "odometry" => odometry(&scans, output)?,
        _ => bail!("{work} is not ground, cluster or odometry"),
    };
    println!("{result}");
    Ok(())
}
