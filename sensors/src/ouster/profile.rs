//! Where things are in a lidar packet of each profile.

use crate::bytes::Cursor;

/// Some of the bits of a little-endian word in a pixel.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bits {
    offset: usize,
    width: u32,
}

impl Bits {
    #[inline]
    pub(super) fn read(self, pixel: &[u8]) -> u32 {
        // No field crosses from one word to the next.
        let word =
            pixel.as_chunks().0.get(self.offset / 4).map_or(0, |&word| u32::from_le_bytes(word));
        word >> (self.offset % 4 * 8) & ((1 << self.width) - 1)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Echo {
    pub(super) range: Bits,
    /// The signal, or the reflectivity in a profile that has none.
    pub(super) intensity: Bits,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Profile {
    pub(super) pixel_len: usize,
    /// Metres per unit of range.
    pub(super) range_unit: f32,
    pub(super) first: Echo,
    pub(super) second: Option<Echo>,
    pub(super) header: Header,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Header {
    /// None; each column has the frame id, and a status at its end.
    Legacy,
    Standard,
    /// The functional-safety variant, with a longer frame id.
    Fusa,
}

impl Profile {
    pub(super) fn named(name: &str) -> Option<Self> {
        let echo = |range: (usize, u32), intensity: (usize, u32)| Echo {
            range: Bits { offset: range.0, width: range.1 },
            intensity: Bits { offset: intensity.0, width: intensity.1 },
        };
        let (dual, low_rate) =
            ((echo((0, 19), (8, 16)), Some(echo((4, 19), (10, 16)))), echo((0, 15), (2, 8)));
        let (pixel_len, (first, second)) = match name.trim_start_matches("FUSA_") {
            "LEGACY" => (12, (echo((0, 20), (6, 16)), None)),
            "RNG19_RFL8_SIG16_NIR16" | "RNG19_RFL8_SIG16_NIR16_ZONE16" => {
                (12, (echo((0, 19), (6, 16)), None))
            }
            "RNG19_RFL8_SIG16_NIR16_RGB16" => (16, (echo((0, 19), (4, 16)), None)),
            "RNG19_RFL8_SIG16_NIR16_DUAL" | "RNG19_RFL8_SIG16_ZONE16_DUAL" => (16, dual),
            "FIVE_WORD_PIXEL" | "RNG19_RFL8_SIG16_NIR16_RGB16_DUAL" => (20, dual),
            "RNG15_RFL8_NIR8" | "RNG15_RFL8_WIN8" => (4, (low_rate, None)),
            "RNG15_RFL8_NIR8_ZONE16" => (8, (low_rate, None)),
            "RNG15_RFL8_NIR8_DUAL" => (8, (low_rate, Some(echo((4, 15), (6, 8))))),
            _ => return None,
        };
        let header = match name {
            "LEGACY" => Header::Legacy,
            name if name.starts_with("FUSA_") => Header::Fusa,
            _ => Header::Standard,
        };
        Some(Self {
            pixel_len,
            range_unit: if first.range.width == 15 { 0.008 } else { 0.001 },
            first,
            second,
            header,
        })
    }

    /// Bytes before the columns, and after them.
    pub(super) fn margin(&self) -> usize {
        if self.header == Header::Legacy { 0 } else { 32 }
    }

    pub(super) fn column_len(&self, beams: usize) -> usize {
        beams * self.pixel_len + if self.header == Header::Legacy { 20 } else { 12 }
    }

    /// The low 16 bits, which every header has.
    pub(super) fn frame_id(&self, packet: &[u8]) -> Option<u16> {
        let offset = match self.header {
            Header::Legacy => 10,
            Header::Standard => 2,
            Header::Fusa => 4,
        };
        Cursor::little(packet).at(offset).u16()
    }

    pub(super) fn serial_number(&self, packet: &[u8]) -> Option<u64> {
        let offset = match self.header {
            Header::Legacy => return None,
            Header::Standard => 7,
            Header::Fusa => 11,
        };
        Some(Cursor::little(packet).at(offset).u64()? & ((1 << 40) - 1))
            .filter(|&number| number != 0)
    }

    /// The time in nanoseconds, the number and the pixels of a column that is marked valid.
    pub(super) fn column<'a>(&self, column: &'a [u8]) -> Option<(u64, usize, &'a [u8])> {
        let (valid, pixels) = match self.header {
            Header::Legacy => (column.ends_with(&[0xff; 4]), column.get(16..column.len() - 4)?),
            _ => (column.get(10)? & 1 == 1, column.get(12..)?),
        };
        let mut fields = Cursor::little(column);
        valid.then_some((fields.u64()?, fields.u16()?.into(), pixels))
    }
}

/// Whether a packet ends in its CRC-64/XZ, as those of firmware 3.2 do.
pub(super) fn has_crc(packet: &[u8]) -> bool {
    /// Row k has the remainder of each byte with k bytes after it, so that 16 are taken at once.
    static TABLES: [[u64; 256]; 16] = {
        let (mut tables, mut at) = ([[0; 256]; 16], 0);
        while at < 16 * 256 {
            let (row, byte, mut bit) = (at / 256, at % 256, 0);
            let mut crc = if row == 0 { byte as u64 } else { tables[row - 1][byte] };
            while bit < 8 {
                (crc, bit) = ((crc >> 1) ^ ((crc & 1) * 0xc96c_5795_d787_0f42), bit + 1);
            }
            (tables[row][byte], at) = (crc, at + 1);
        }
        tables
    };
    let add_block = |crc: u64, block: &[u8; 16]| {
        let bytes = (u128::from_le_bytes(*block) ^ u128::from(crc)).to_le_bytes();
        bytes
            .iter()
            .rev()
            .zip(&TABLES)
            .fold(0, |sum, (&byte, table)| sum ^ table[usize::from(byte)])
    };
    let add_byte = |crc: u64, &byte: &u8| TABLES[0][usize::from(crc as u8 ^ byte)] ^ (crc >> 8);
    packet.split_last_chunk().is_some_and(|(body, &stated)| {
        let (blocks, rest) = body.as_chunks();
        !rest.iter().fold(blocks.iter().fold(u64::MAX, add_block), add_byte)
            == u64::from_le_bytes(stated)
    })
}
