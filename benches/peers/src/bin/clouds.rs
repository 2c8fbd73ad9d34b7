//! Writes the first scan of a source as PCD and PLY: `clouds SOURCE OUTPUT`.
//!
//! `OUTPUT.pcd` and `OUTPUT.ply` are the files, and `OUTPUT.xyz` has the points as 64-bit floats.

use std::fs::File;

use anyhow::{Result, bail, ensure};
use clearway_peers::{median, processor_seconds};
use clearway_sensors::{CloudWriter, Scan, SourceConfig};

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [source, output] = &arguments[..] else { bail!("usage: clouds SOURCE OUTPUT") };
    let mut scan = Scan::new();
    ensure!(clearway_sensors::open(source, &SourceConfig::default())?.read(&mut scan)?, "no scan");

    let writer = CloudWriter::from_scan(&scan);
    writer.write_ply(File::create(format!("{output}.ply"))?)?;
    let write = || writer.write_pcd(File::create(format!("{output}.pcd"))?);
    write()?;
    let seconds = median((0..11).map(|_| processor_seconds(write).1).collect());

    let pose = scan.input_from_sensor.unwrap_or_default();
    let values =
        scan.points().iter().flat_map(|point| <[f64; 3]>::from(pose * point.cast::<f64>()));
    std::fs::write(format!("{output}.xyz"), Vec::from_iter(values.flat_map(f64::to_le_bytes)))?;
    println!("{}", serde_json::json!({ "seconds": seconds }));
    Ok(())
}
