//! The clouds that are lists of points: `PointCloud` and Livox's `CustomMsg`.

use nalgebra::Point3;

use super::wire::Wire;
use crate::bytes::Cursor;
use crate::clouds::{Field, Layout, Scalar, check_points};
use crate::log::Log;
use crate::{Error, Return, Scan};

/// A `CustomMsg` whose time base is farther than this from its stamp is on another clock, in seconds.
const SAME_CLOCK: f64 = 0.5;

/// `sensor_msgs/PointCloud`: the points, and then a named list of values for each further field.
pub(super) fn point_cloud(
    mut wire: Wire,
    scan: &mut Scan,
    log: &mut Log,
) -> Option<Result<(), Error>> {
    let count = wire.u32()? as usize;
    // Where the values of each field start, and the bytes from one to the next.
    let points = wire.array(count.checked_mul(12)?)?;
    let mut columns: Vec<(Cursor, usize)> = [0, 4, 8].map(|at| (points.at(at), 12)).into();
    let mut layout = Layout::default();
    let mut name = |name, offset| layout.add(name, Field { offset, scalar: Scalar::F32 });
    ["x", "y", "z"].into_iter().zip(0..).for_each(|(axis, column)| name(axis, column));
    for _ in 0..wire.u32()? {
        let (channel, len) = (wire.string()?, wire.u32()? as usize);
        let values = wire.array(len.checked_mul(4)?)?;
        if len == count {
            name(channel, columns.len());
            columns.push((values, 4));
        }
    }
    Some(check_points(count as u64).and_then(|count| {
        let mut builder = layout.builder(scan)?;
        for index in 0..count {
            builder.push(|field| {
                let (values, stride) = columns[field.offset];
                field.scalar.read(values.at(index * stride))
            });
        }
        builder.finish(log);
        Ok(())
    }))
}

/// Each point has its nanoseconds after a time base, which the drivers also stamp the message with.
pub(super) fn livox(mut wire: Wire, scan: &mut Scan) -> Option<Result<(), Error>> {
    let (base, _point_count, _id_and_reserved) = (wire.u64()?, wire.u32()?, wire.take(4)?);
    let start = Some(base as f64 * 1e-9 - scan.time).filter(|start| start.abs() < SAME_CLOCK);
    // Both times are rounded to about a quarter of a microsecond.
    let start = start.filter(|start| start.abs() > 1e-6).unwrap_or(0.0);
    let count = wire.u32()?;
    if let Err(error) = check_points(count.into()) {
        return Some(Err(error));
    }
    for _ in 0..count {
        let (offset, point) = (wire.u32()?, Point3::new(wire.f32()?, wire.f32()?, wire.f32()?));
        let (reflectivity, _tag, line) = (wire.u8()?, wire.u8()?, wire.u8()?);
        let time = (start + f64::from(offset) * 1e-9) as f32;
        let sample = Return::new(point).with_time_offset(time).with_ring(line.into());
        scan.push(sample.with_intensity(reflectivity.into()));
    }
    Some(Ok(()))
}
