//! KITTI and nuScenes `.bin` scans: little-endian `f32` records of x, y, z, intensity and, in
//! nuScenes, ring.

use std::f64::consts::FRAC_PI_2;
use std::io::BufRead;

use nalgebra::{Isometry3, Point3, Vector3};

use super::builder::check_points;
use crate::format::CloudFormat;
use crate::input::Input;
use crate::log::Log;
use crate::{Error, Return, Scan, Severity};

pub(super) fn read(
    mut input: Input,
    format: CloudFormat,
    scan: &mut Scan,
    log: &mut Log,
) -> Result<(), Error> {
    let record_len = if format == CloudFormat::Floats(5) { 20 } else { 16 };
    if format == CloudFormat::Floats(5) {
        turn_forward(&input, scan, log);
    }
    loop {
        let records = input.peek(record_len << 11).chunks_exact(record_len);
        let count = records.len();
        if count == 0 {
            break;
        }
        check_points((scan.input_len() + count) as u64)?;
        for record in records {
            let values = record.as_chunks().0;
            let [x, y, z, intensity] = [0, 1, 2, 3].map(|at| f32::from_le_bytes(values[at]));
            let ring = values.get(4).map(|&ring| f32::from_le_bytes(ring) as u16);
            scan.push(Return {
                ring,
                ..Return::new(Point3::new(x, y, z)).with_intensity(intensity)
            });
        }
        input.consume(count * record_len);
    }
    if !input.at_end() || input.check().is_err() {
        scan.partial = true;
        log.truncated("a point");
    }
    Ok(())
}

/// nuScenes' roof LiDAR has x to the right and y forward. Other data sets use its file format.
fn turn_forward(input: &Input, scan: &mut Scan, log: &mut Log) {
    if input.path().to_string_lossy().contains("LIDAR_TOP") {
        scan.vehicle_from_sensor = Some(Isometry3::rotation(Vector3::z() * -FRAC_PI_2));
        let text =
            "nuScenes' LIDAR_TOP has y forward, so its mounting is taken to have a yaw of -90°";
        log.report(Severity::Note, "axes", text, "");
    } else {
        let text = "the file has nuScenes' layout but not its name, and x is taken to be forward";
        let remedy = "nuScenes has y forward: for that, give the mounting a yaw of -90° (-1.571)";
        log.report(Severity::Warning, "axes", text, remedy);
    }
}
