//! Decodes Velodyne payloads that are in memory. Usage: sensors PAYLOADS POINTS.out

use anyhow::{Context, Result};
use clearway_peers::median_seconds;
use clearway_sensors::velodyne::VelodyneDecoder;
use clearway_sensors::{Decoder, Scan};

fn decode(payloads: &[u8], scan: &mut Scan, mut visit: impl FnMut(&Scan)) -> Result<()> {
    let mut decoder = VelodyneDecoder::new();
    for payload in payloads.chunks(1206).map(Some).chain([None]) {
        match payload {
            Some(payload) => decoder.push(payload, None),
            None => decoder.flush(),
        }
        while decoder.pop(scan)? {
            visit(std::hint::black_box(scan));
        }
    }
    Ok(())
}

fn main() -> Result<()> {
    let argument =
        |index| std::env::args().nth(index).context("usage: sensors PAYLOADS POINTS.out");
    let (payloads, mut scan) = (std::fs::read(argument(1)?)?, Scan::new());

    let mut rows = Vec::new();
    decode(&payloads, &mut scan, |scan| {
        let extras =
            scan.intensities().unwrap_or_default().iter().zip(scan.rings().unwrap_or_default());
        for (point, (&intensity, &ring)) in scan.points().iter().zip(extras) {
            rows.extend(
                [point.x, point.y, point.z, intensity, ring.into()]
                    .into_iter()
                    .flat_map(f32::to_le_bytes),
            );
        }
    })?;
    std::fs::write(argument(2)?, rows)?;

    let seconds = median_seconds(100, || decode(&payloads, &mut scan, |_| {}));
    println!("{}", serde_json::json!({ "seconds": seconds }));
    Ok(())
}
