//! The two ways that ROS lays out a message's fields.

use std::time::Duration;

use crate::bytes::Cursor;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    /// Packed and little-endian.
    Ros1,
    /// ROS 2: four bytes that give the byte order, then fields aligned to their size.
    Cdr,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Header<'a> {
    /// `None` if the publisher left it at zero.
    pub(crate) stamp: Option<f64>,
    pub(crate) exact_stamp: Option<Duration>,
    /// Without the leading slash of early ROS.
    pub(crate) frame: &'a str,
}

/// The header that a scan or odometry message starts with.
pub(crate) fn header(message: &[u8], encoding: Encoding) -> Option<Header<'_>> {
    Wire::new(message, encoding)?.header()
}

/// Reads fields in order. Every read gives `None` past the end.
#[derive(Clone, Copy)]
pub(super) struct Wire<'a> {
    bytes: Cursor<'a>,
    len: usize,
    encoding: Encoding,
}

impl<'a> Wire<'a> {
    pub(super) fn new(message: &'a [u8], encoding: Encoding) -> Option<Self> {
        let bytes = match (encoding, message) {
            (Encoding::Ros1, _) => Cursor::little(message),
            (Encoding::Cdr, [0, order @ (0 | 1), _, _, body @ ..]) => {
                Cursor::new(body, *order == 0)
            }
            (Encoding::Cdr, _) => return None,
        };
        Some(Self { bytes, len: bytes.rest().len(), encoding })
    }

    /// The bytes from the next field of this size on.
    fn aligned(&mut self, size: usize) -> &mut Cursor<'a> {
        if self.encoding == Encoding::Cdr {
            let offset = self.len - self.bytes.rest().len();
            self.bytes = self.bytes.at(offset.next_multiple_of(size) - offset);
        }
        &mut self.bytes
    }

    pub(super) fn u8(&mut self) -> Option<u8> {
        self.bytes.u8()
    }

    pub(super) fn u32(&mut self) -> Option<u32> {
        self.aligned(4).u32()
    }

    pub(super) fn u64(&mut self) -> Option<u64> {
        self.aligned(8).u64()
    }

    pub(super) fn f32(&mut self) -> Option<f32> {
        self.aligned(4).f32()
    }

    /// An array of fixed length.
    pub(super) fn take(&mut self, len: usize) -> Option<&'a [u8]> {
        self.bytes.take(len)
    }

    /// Passes over `len` bytes of values, and gives a cursor at their start.
    pub(super) fn array(&mut self, len: usize) -> Option<Cursor<'a>> {
        let values = self.bytes;
        self.bytes.take(len).map(|_| values)
    }

    pub(super) fn byte_sequence(&mut self) -> Option<&'a [u8]> {
        self.aligned(4).counted()
    }

    pub(super) fn f32_sequence(&mut self) -> Option<impl ExactSizeIterator<Item = f32> + use<'a>> {
        let count = self.u32()? as usize;
        let values = self.array(count.checked_mul(4)?)?;
        Some((0..count).map(move |index| values.at(4 * index).f32().unwrap_or(f32::NAN)))
    }

    pub(super) fn string(&mut self) -> Option<&'a str> {
        Some(str::from_utf8(self.byte_sequence()?).ok()?.trim_end_matches('\0'))
    }

    pub(super) fn frame(&mut self) -> Option<&'a str> {
        Some(self.string()?.trim_start_matches('/'))
    }

    /// `Some(None)` is a time of zero.
    pub(super) fn time(&mut self) -> Option<Option<f64>> {
        let time = f64::from(self.u32()?) + f64::from(self.u32()?) * 1e-9;
        Some((time > 0.0).then_some(time))
    }

    pub(super) fn header(&mut self) -> Option<Header<'a>> {
        if self.encoding == Encoding::Ros1 {
            self.u32()?; // Sequence number
        }
        let mut again = *self;
        let exact = Duration::new(again.u32()?.into(), again.u32()?);
        let stamp = self.time()?;
        Some(Header { stamp, exact_stamp: stamp.and(Some(exact)), frame: self.frame()? })
    }

    /// So many numbers in a row, as the x, y, z, qx, qy, qz and qw of a `Pose` or `Transform`.
    pub(super) fn f64s<const N: usize>(&mut self) -> Option<[f64; N]> {
        let mut values = [0.0; N];
        for value in &mut values {
            *value = self.aligned(8).f64()?;
        }
        Some(values)
    }
}
