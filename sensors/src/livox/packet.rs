//! Point and IMU packets, which are little-endian.

use nalgebra::{Point3, Vector3};
use num_traits::Float;

use crate::bytes::Cursor;

const HEADER_LEN: usize = 36;
const STANDARD_GRAVITY: f32 = 9.806_65;

/// What a packet's records are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Imu,
    Millimetres,
    Centimetres,
    Spherical,
}

impl Content {
    pub(crate) fn of(data_type: u8) -> Option<Self> {
        let all = [Self::Imu, Self::Millimetres, Self::Centimetres, Self::Spherical];
        all.get(usize::from(data_type)).copied()
    }

    pub(crate) fn record_len(self) -> usize {
        [24, 14, 8, 10][self as usize]
    }

    /// The point and the reflectivity in a record. No echo gives the origin.
    #[inline]
    pub(super) fn point(self, record: &[u8]) -> Option<(Point3<f32>, u8)> {
        let mut fields = Cursor::little(record);
        let point = match self {
            Self::Imu => return None,
            Self::Millimetres => {
                Point3::new(fields.i32()?, fields.i32()?, fields.i32()?).map(|mm| mm as f32 * 1e-3)
            }
            Self::Centimetres => Point3::new(fields.u16()?, fields.u16()?, fields.u16()?)
                .map(|cm| f32::from(cm.cast_signed()) * 1e-2),
            Self::Spherical => {
                let range = fields.u32()? as f32 * 1e-3;
                let sin_cos = |angle: u16| Float::sin_cos((f32::from(angle) * 0.01).to_radians());
                let ((level, up), (sin, cos)) = (sin_cos(fields.u16()?), sin_cos(fields.u16()?));
                Point3::new(level * cos, level * sin, up) * range
            }
        };
        Some((point, fields.u8()?))
    }
}

/// The angular velocity and the acceleration in a record, in SI units.
pub(super) fn imu(record: &[u8]) -> Option<[Vector3<f32>; 2]> {
    let mut fields = Cursor::little(record);
    let mut vector = || Some(Vector3::new(fields.f32()?, fields.f32()?, fields.f32()?));
    let vectors = [vector()?, vector()? * STANDARD_GRAVITY];
    vectors.iter().flatten().all(|value| value.is_finite()).then_some(vectors)
}

/// A packet from the network or from an LVX2 file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Packet<'a> {
    pub(crate) content: Content,
    /// Of the first record, by the sensor's clock.
    pub(crate) nanoseconds: u64,
    /// Seconds from one record to the next.
    pub(crate) spacing: f64,
    /// Counts the packets of points, from 0 in each of the sensor's own frames.
    pub(crate) number: u16,
    pub(crate) records: &'a [u8],
}

impl<'a> Packet<'a> {
    /// `None` if it is damaged. A checksum of 0 is taken as not filled in.
    pub(super) fn parse(bytes: &'a [u8]) -> Option<Self> {
        let mut fields = Cursor::little(bytes);
        let (version, len, duration) = (fields.u8()?, fields.u16()?, fields.u16()?);
        let (count, number) = (usize::from(fields.u16()?), fields.u16()?);
        let (content, checksum) =
            (Content::of(*bytes.get(10)?)?, Cursor::little(bytes).at(24).u32()?);
        let records = bytes.get(HEADER_LEN..)?;
        let is_sound = version == 0
            && usize::from(len) == bytes.len()
            && count > 0
            && records.len() == count * content.record_len()
            && (checksum == 0 || checksum == crc32fast::hash(&bytes[28..]));
        let spacing = f64::from(duration) * 1e-7 / count.saturating_sub(1).max(1) as f64;
        let nanoseconds = Cursor::little(bytes).at(28).u64()?;
        is_sound.then_some(Self { content, nanoseconds, spacing, number, records })
    }
}
