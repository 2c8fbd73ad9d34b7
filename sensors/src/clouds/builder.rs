//! From records of named fields to a scan. PCD, PLY, text and PointCloud2 share this.

use nalgebra::{Isometry3, Point3, Vector3};

use super::times::in_seconds;
use crate::bytes::Cursor;
use crate::log::Log;
use crate::{Error, Return, Scan};

/// Farther than a scanner reaches but still on Earth, in metres: such points are in a map's frame.
const MAP_DISTANCES: std::ops::Range<f64> = 1e4..1e8;
/// No sweep takes longer, in seconds.
const MAX_SWEEP_DURATION: f64 = 2.0;

pub(crate) fn check_points(count: u64) -> Result<usize, Error> {
    Error::check_size("the number of points", count, Scan::MAX_POINTS)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl Scalar {
    pub(crate) fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }

    #[inline]
    pub(crate) fn read(self, mut bytes: Cursor) -> Option<f64> {
        Some(match self {
            Self::F32 => bytes.f32()?.into(),
            Self::F64 => bytes.f64()?,
            Self::I8 => bytes.u8()?.cast_signed().into(),
            Self::U8 => bytes.u8()?.into(),
            Self::I16 => bytes.u16()?.cast_signed().into(),
            Self::U16 => bytes.u16()?.into(),
            Self::I32 => bytes.i32()?.into(),
            Self::U32 => bytes.u32()?.into(),
            Self::I64 => bytes.u64()?.cast_signed() as f64,
            Self::U64 => bytes.u64()? as f64,
        })
    }
}

/// Where a value is: `offset` counts bytes in binary records and columns in text.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    pub(crate) offset: usize,
    pub(crate) scalar: Scalar,
}

impl Field {
    #[inline]
    pub(crate) fn read(self, record: Cursor) -> Option<f64> {
        self.scalar.read(record.at(self.offset))
    }
}

/// The fields of a record that a scan has a use for.
#[derive(Clone, Debug, Default)]
pub(crate) struct Layout {
    fields: [Option<Field>; 6],
}

impl Layout {
    /// Names of x, y, z, intensity, ring and time, as drivers and tools spell them.
    pub(crate) const NAMES: [&[&str]; 6] = [
        &["x"],
        &["y"],
        &["z"],
        &["intensity", "i", "reflectance", "remission", "reflectivity", "signal"],
        &["ring", "laser_id", "channel", "line"],
        &["time", "t", "timestamp", "time_stamp", "offset_time"],
    ];

    /// The first field for a purpose wins. CloudCompare puts `scalar_` before its names.
    pub(crate) fn add(&mut self, name: &str, field: Field) {
        let prefixed =
            name.split_at_checked(7).filter(|split| split.0.eq_ignore_ascii_case("scalar_"));
        let name = prefixed.map_or(name, |split| split.1);
        let is_named = |names: &&[&str]| names.iter().any(|known| known.eq_ignore_ascii_case(name));
        if let Some(purpose) = Self::NAMES.iter().position(is_named) {
            self.fields[purpose].get_or_insert(field);
        }
    }

    /// Starts filling `scan`. Its time is what absolute point times are counted from, unless NaN.
    pub(crate) fn builder(self, scan: &mut Scan) -> Result<Builder<'_>, Error> {
        if let Some(missing) = self.fields[..3].iter().position(Option::is_none) {
            return Err(Error::unsupported(format!(
                "the points have no `{}` field",
                Self::NAMES[missing][0]
            )));
        }
        Ok(Builder { layout: self, scan, origin: None, first_time: None })
    }
}

pub(crate) struct Builder<'a> {
    layout: Layout,
    scan: &'a mut Scan,
    /// Taken off every point, so that map coordinates keep their precision as `f32`.
    origin: Option<Vector3<f64>>,
    /// Likewise for point times, in the field's unit.
    first_time: Option<f64>,
}

impl Builder<'_> {
    /// Adds one record. `value` reads a field of it.
    #[inline]
    pub(crate) fn push(&mut self, mut value: impl FnMut(Field) -> Option<f64>) {
        let mut get = |purpose: usize| self.layout.fields[purpose].and_then(&mut value);
        let [x, y, z] = [get(0), get(1), get(2)].map(|value| value.unwrap_or(f64::NAN));
        if !((x + y + z) as f32).is_finite() || (x == 0.0 && y == 0.0 && z == 0.0) {
            return self.scan.push_invalid();
        }
        let origin = self.origin.get_or_insert_with(|| {
            let point = Vector3::new(x, y, z);
            // The drop keeps this point off the origin, where it would count as a hole.
            if MAP_DISTANCES.contains(&point.norm()) {
                point.map(f64::round) - Vector3::z() * 1.5
            } else {
                Vector3::zeros()
            }
        });
        let time = get(5).filter(|time| time.is_finite());
        self.scan.push(Return {
            point: Point3::new((x - origin.x) as f32, (y - origin.y) as f32, (z - origin.z) as f32),
            intensity: get(3).map(|intensity| intensity as f32),
            ring: get(4).map(|ring| ring as u16),
            time_offset: time.map(|time| (time - *self.first_time.get_or_insert(time)) as f32),
        });
    }

    pub(crate) fn len(&self) -> usize {
        self.scan.input_len()
    }

    pub(crate) fn finish(mut self, log: &mut Log) {
        self.settle_times(log);
        let points = self.scan.points();
        self.scan.planar = !points.is_empty() && points.iter().all(|point| point.z == 0.0);
        let (scan, Some(origin)) = (self.scan, self.origin.filter(|origin| origin.norm() > 0.0))
        else {
            return;
        };
        scan.input_from_sensor = Some(origin.into());
        let centre = centroid(scan.points());
        if (origin + centre).norm() < MAP_DISTANCES.start / 2.0 {
            // The first point was a stray one.
            move_origin(scan, &(-origin).into());
            scan.input_from_sensor = None;
            return;
        }
        move_origin(scan, &centre.map(f64::round).into());
        scan.world_from_sensor = scan.input_from_sensor;
        let message = "the points are in map coordinates, and the sensor's place is unknown; it is taken to be their centre";
        log.warn("map coordinates", message);
    }

    /// A time field says nothing of its unit or epoch, but both show in the size of its values.
    fn settle_times(&mut self, log: &mut Log) {
        let (Some(first), Some(field)) = (self.first_time, self.layout.fields[5]) else { return };
        let offsets = &mut self.scan.time_offsets;
        let (low, high) =
            offsets.iter().fold((0.0_f32, 0.0_f32), |(low, high), &t| (low.min(t), high.max(t)));
        let span = f64::from(high - low);
        let counts_ticks = !matches!(field.scalar, Scalar::F32 | Scalar::F64);
        let unit = match first {
            // A count since power-on may be as large as Unix time in a coarser unit.
            first if first > 1e11 && span * in_seconds(first) / first <= MAX_SWEEP_DURATION => {
                in_seconds(first) / first
            }
            _ if span > 1e6 => 1e-9,
            _ if counts_ticks || span > 1e3 => 1e-6,
            _ if span > MAX_SWEEP_DURATION => 1e-3,
            _ => 1.0,
        };
        let mut start = first * unit;
        if start.abs() > MAX_SWEEP_DURATION {
            if self.scan.time.is_nan() {
                self.scan.time = start + f64::from(low) * unit;
            }
            // Points on another clock than the scan are counted from the earliest of them.
            let on_scan_clock = (start - self.scan.time).abs() < MAX_SWEEP_DURATION;
            start = if on_scan_clock { start - self.scan.time } else { -f64::from(low) * unit };
        }
        if span * unit > MAX_SWEEP_DURATION {
            log.warn("point times", "the points' times span more than one sweep and are left out");
        }
        if span == 0.0 || span * unit > MAX_SWEEP_DURATION {
            return offsets.clear();
        }
        for offset in offsets {
            *offset = (start + f64::from(*offset) * unit) as f32;
        }
    }
}

pub(crate) fn centroid(points: &[Point3<f32>]) -> Vector3<f64> {
    points.iter().map(|point| point.coords.cast()).sum::<Vector3<f64>>()
        / points.len().max(1) as f64
}

/// Expresses the points in the frame of a sensor whose pose in their present frame is `pose`.
pub(crate) fn move_origin(scan: &mut Scan, pose: &Isometry3<f64>) {
    for point in &mut scan.points {
        let moved = pose.inverse_transform_point(&point.cast());
        *point = moved.map(|value| value.clamp(f32::MIN.into(), f32::MAX.into()) as f32);
        if *point == Point3::origin() {
            point.z = f32::MIN_POSITIVE;
        }
    }
    scan.input_from_sensor = Some(scan.input_from_sensor.unwrap_or_default() * pose);
}
