//! ASPRS LAS 1.0 to 1.4, and LAZ.
//!
//! The file is read as a stream, without the records and the chunk table that follow the points,
//! so a cut file gives the points that it has.

use std::io::{self, Read, Seek, SeekFrom};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};

use las::raw::{Header, Vlr};
use laz::{LasZipDecompressor, LazVlr};

use super::builder::{Field, Layout, Scalar, check_points};
use crate::bytes::{Cursor, find};
use crate::input::Input;
use crate::log::Log;
use crate::{Error, Scan};

/// Bytes in a record of each point format, before any extra ones.
const RECORD_LENS: [usize; 11] = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];
/// Points whose times span more seconds than this are a survey, and not one sweep.
const MAX_SWEEP_DURATION: f64 = 2.0;

pub(super) fn read(mut input: Input, scan: &mut Scan, log: &mut Log) -> Result<(), Error> {
    let damaged = |cause| Error::malformed(format!("the LAS header is damaged or cut: {cause}"));
    let header = Header::read_from(&mut input).map_err(damaged)?;
    let points = Points::new(&header)?;
    let mut compression = None;
    for _ in 0..header.number_of_variable_length_records {
        if input.position() >= header.offset_to_point_data.into() {
            break;
        }
        let record = Vlr::read_from(&mut input, false).map_err(damaged)?;
        if record.user_id.starts_with(b"laszip encoded") {
            compression = Some(record.data);
        } else if let Some(unit) = foreign_unit(&record) {
            log.warn("units", format!("the file's coordinates are in {unit}, but read as metres"));
        }
    }
    let gap = u64::from(header.offset_to_point_data).checked_sub(input.position());
    input.skip(gap.ok_or_else(|| Error::malformed("the points start inside the LAS header"))?);

    if header.point_data_record_format & 0xc0 == 0 {
        return points.read(|record| input.read_exact(record), scan, log);
    }
    let undecodable = |cause| Error::malformed(format!("the LAZ points cannot be read: {cause}"));
    let compression = LazVlr::from_buffer(compression.unwrap_or_default()).map_err(undecodable)?;
    // The decompressor panics on some damaged data.
    catch_unwind(AssertUnwindSafe(|| {
        if compression.items_size() != points.record_len as u64 {
            return Err(Error::malformed("the LAZ record and the header differ on a point's size"));
        }
        let mut records =
            LasZipDecompressor::new(Forwards(input.into()), compression).map_err(undecodable)?;
        points.read(|record| records.decompress_one(record), scan, log)
    }))
    .unwrap_or_else(|_| Err(Error::malformed("the LAZ points are damaged")))
}

/// What the header says of the point records.
struct Points {
    count: usize,
    format: usize,
    record_len: usize,
    scale: [f64; 3],
    offset: [f64; 3],
    bounds: [(f64, f64); 3],
}

impl Points {
    fn new(header: &Header) -> Result<Self, Error> {
        let format = usize::from(header.point_data_record_format & 0x3f);
        let record_len = usize::from(header.point_data_record_length);
        let least = RECORD_LENS
            .get(format)
            .ok_or_else(|| Error::unsupported(format!("LAS point format {format} is unknown")))?;
        if record_len < *least {
            return Err(Error::malformed(format!(
                "a point of LAS format {format} takes {least} bytes, but the header says {record_len}"
            )));
        }
        let scale = [header.x_scale_factor, header.y_scale_factor, header.z_scale_factor];
        if !scale.iter().all(|scale| scale.is_normal()) {
            return Err(Error::malformed(format!("the LAS scale factors are {scale:?}")));
        }
        let count = match (header.number_of_point_records, header.large_file) {
            (0, Some(large)) => large.number_of_point_records,
            (count, _) => count.into(),
        };
        Ok(Self {
            count: check_points(count)?,
            format,
            record_len,
            scale,
            offset: [header.x_offset, header.y_offset, header.z_offset],
            bounds: [
                (header.min_x, header.max_x),
                (header.min_y, header.max_y),
                (header.min_z, header.max_z),
            ],
        })
    }

    fn read(
        &self,
        mut next: impl FnMut(&mut [u8]) -> io::Result<()>,
        scan: &mut Scan,
        log: &mut Log,
    ) -> Result<(), Error> {
        let mut layout = Layout::default();
        for (offset, name) in ["x", "y", "z", "intensity"].into_iter().enumerate() {
            layout.add(name, Field { offset, scalar: Scalar::F64 });
        }
        let (withheld_bit, time_at) = match self.format {
            0 | 2 => (0x80, None),
            ..6 => (0x80, Some(20)),
            _ => (0x04, Some(22)),
        };
        let mut builder = layout.builder(scan)?;
        let (mut record, mut times, mut strays) = (vec![0; self.record_len], Vec::new(), 0);
        while builder.len() < self.count && next(&mut record).is_ok() {
            let fields = Cursor::little(&record);
            let [x, y, z] = [0, 1, 2].map(|axis| {
                let steps = fields.at(4 * axis).i32().unwrap_or_default();
                f64::from(steps) * self.scale[axis] + self.offset[axis]
            });
            strays += usize::from(self.is_stray([x, y, z]));
            let values = [x, y, z, fields.at(12).u16().unwrap_or_default().into()];
            // The format's way to delete a point.
            let withheld = record[15] & withheld_bit != 0;
            builder.push(|field| (!withheld).then_some(values[field.offset]));
            times.extend(time_at.and_then(|at| fields.at(at).f64()));
        }
        builder.finish(log);
        set_times(scan, &times);
        if scan.input_len() < self.count {
            scan.partial = true;
            log.truncated(format_args!("point {} of {}", scan.input_len() + 1, self.count));
        }
        if strays > 0 {
            let message = "lie outside the bounds in the LAS header; the file may be damaged";
            log.warn("bounds", format!("{strays} points {message}"));
        }
        Ok(())
    }

    /// LAZ has no checksum, so this is the only sign of damage. Some writers leave the bounds empty.
    fn is_stray(&self, point: [f64; 3]) -> bool {
        (0..3).any(|axis| {
            let ((low, high), step) = (self.bounds[axis], self.scale[axis].abs());
            low < high && !(low - step..=high + step).contains(&point[axis])
        })
    }
}

/// `times` has the GPS time of each input point, or is empty.
fn set_times(scan: &mut Scan, times: &[f64]) {
    let first = times.iter().copied().fold(f64::INFINITY, f64::min);
    let in_sweep = |time: &f64| (0.0..=MAX_SWEEP_DURATION).contains(&(time - first));
    if !times.iter().all(in_sweep) || times.iter().all(|&time| time == first) {
        return;
    }
    // Smaller values count from the start of the sweep.
    if first.abs() > MAX_SWEEP_DURATION {
        scan.time = first;
    }
    scan.time_offsets = scan.input_indices().map(|index| (times[index] - first) as f32).collect();
}

/// The unit of a coordinate system that is not in metres.
fn foreign_unit(record: &Vlr) -> Option<&'static str> {
    const WELL_KNOWN_TEXT: u16 = 2112;
    const GEOTIFF_KEYS: u16 = 34735;
    if !record.user_id.starts_with(b"LASF_Projection") {
        return None;
    }
    let text = record.data.to_ascii_lowercase();
    match record.record_id {
        WELL_KNOWN_TEXT if text.starts_with(b"geog") => Some("degrees"),
        WELL_KNOWN_TEXT => find(&text, b"foot\",").map(|_| "feet"),
        GEOTIFF_KEYS => record.data.as_chunks::<8>().0.iter().skip(1).find_map(|entry| {
            match [0, 6].map(|at| u16::from_le_bytes([entry[at], entry[at + 1]])) {
                // GTModelTypeGeoKey: geographic.
                [1024, 2] => Some("degrees"),
                // ProjLinearUnitsGeoKey or VerticalUnitsGeoKey: the foot or the US survey foot.
                [3076 | 4099, 9002 | 9003] => Some("feet"),
                _ => None,
            }
        }),
        _ => None,
    }
}

/// Refuses to seek, which makes the decompressor do without the chunk table. The mutex is never
/// locked: it only makes the stream `Sync`.
struct Forwards(Mutex<Input>);

impl Read for Forwards {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner).read(into)
    }
}

impl Seek for Forwards {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(io::Error::other("chunks of varying size are not supported in point formats 0 to 5"))
    }
}
