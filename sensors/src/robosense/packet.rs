//! The fields of data (MSOP) and device information (DIFOP) packets, which are big-endian.

use alloc::vec::Vec;

use crate::Calibration;
use crate::spinning::Layout;

const PACKET_LEN: usize = 1248;
const HEADER_LEN: usize = 42;
const BLOCK_LEN: usize = 100;
const BLOCKS: usize = 12;

#[derive(Clone, Copy)]
pub(super) struct Data<'a>(&'a [u8; PACKET_LEN]);

impl<'a> Data<'a> {
    /// `None` unless this is a packet of twelve blocks under one of the two headers.
    pub(super) fn new(bytes: &'a [u8]) -> Option<Self> {
        let bytes: &[u8; PACKET_LEN] = bytes.try_into().ok()?;
        let mut blocks = bytes[HEADER_LEN..].chunks_exact(BLOCK_LEN);
        let is_data = matches!(bytes, [0x55, 0xaa, 0x05, 0x0a | 0x5a, ..])
            && blocks.all(|block| block[..2] == [0xff, 0xee]);
        is_data.then_some(Self(bytes))
    }

    pub(super) fn is_helios(&self) -> bool {
        self.0[3] == 0x5a
    }

    /// The family, which firmware writes in one of two places, and the variant. 0 if not stated.
    pub(super) fn kind(&self) -> (u8, u8) {
        match self.0[30..33] {
            [_, family @ 1..=7, variant] => (family, variant),
            _ => (self.0[30], 0),
        }
    }

    /// Metres per unit of raw distance.
    pub(super) fn unit(&self) -> f64 {
        if self.is_helios() && self.0[17] != 0 { 0.0025 } else { 0.005 }
    }

    /// Seconds past the hour.
    pub(super) fn device_time(&self) -> f64 {
        let number = |at: core::ops::Range<usize>| {
            self.0[at].iter().fold(0, |high, &low| high << 8 | u64::from(low))
        };
        let (seconds, micros) = match self.is_helios() {
            true => (number(20..26) % 3600, number(26..30)),
            false => (number(24..25) * 60 + number(25..26), number(26..28) * 1000 + number(28..30)),
        };
        seconds as f64 + micros as f64 * 1e-6
    }

    /// A block of a 32-laser sensor is one return. With two, pairs of blocks share an azimuth.
    pub(super) fn layout_of_32(&self) -> Layout {
        let azimuth = |block: usize| &self.0[HEADER_LEN + block * BLOCK_LEN + 2..][..2];
        let paired = (0..BLOCKS / 2).all(|pair| azimuth(2 * pair) == azimuth(2 * pair + 1));
        let returns = 1 + usize::from(paired);
        Layout {
            start: HEADER_LEN + 2,
            firings: BLOCKS / returns,
            firing_len: BLOCK_LEN * returns,
            firing_period: self.sequence_period(),
            banks: 1,
            returns,
            run_len: BLOCK_LEN,
            channels: 32,
            echo_len: 3,
            big_endian: true,
        }
    }

    /// A block of a 16-laser sensor is two firings, or one with two returns.
    pub(super) fn layout_of_16(&self, dual: bool) -> Layout {
        let returns = 1 + usize::from(dual);
        Layout {
            firings: BLOCKS,
            firing_len: BLOCK_LEN,
            firing_period: self.sequence_period() * if dual { 1.0 } else { 2.0 },
            returns,
            run_len: 48,
            channels: 32 / returns,
            ..self.layout_of_32()
        }
    }

    /// Seconds in which every laser fires once.
    pub(super) fn sequence_period(&self) -> f64 {
        if self.is_helios() { 55.56e-6 } else { 55.5e-6 }
    }
}

/// The sender of a packet that is RoboSense's but has another layout.
pub(super) fn foreign(packet: &[u8]) -> Option<&'static str> {
    let has_flag = |at: usize| packet.get(at..at + 2) == Some(&[0xff, 0xee]);
    match packet {
        [0x55, 0xaa, 0x5a, 0xa5, ..] => Some("a solid-state RoboSense, such as an M1 or E1"),
        [0x55, 0xaa, 0x05, 0x5a, ..]
            if packet.len() == PACKET_LEN && !has_flag(HEADER_LEN + BLOCK_LEN) =>
        {
            Some(if has_flag(HEADER_LEN) {
                "a RoboSense Airy or its kin"
            } else {
                "a RoboSense Ruby"
            })
        }
        _ => None,
    }
}

#[derive(Clone, Debug)]
pub(super) struct Info(Vec<u8>);

impl Info {
    pub(super) fn new(bytes: &[u8]) -> Option<Self> {
        let is_info = bytes.len() == PACKET_LEN
            && bytes.starts_with(&[0xa5, 0xff, 0x00, 0x5a, 0x11, 0x11, 0x55, 0x55]);
        is_info.then(|| Self(bytes.into()))
    }

    pub(super) fn says_dual(&self) -> bool {
        self.0[300] == 0
    }

    /// Whether an RS-16 has the early firmware that counts centimetres, from an offset that only
    /// the maker's files for that unit give.
    pub(super) fn is_early_rs16(&self) -> bool {
        matches!(self.0[41..44], [0x55, 0xaa, 0x5a] | [0xe9, 0x01, 0x00])
    }

    /// Unsigned ten-thousandths of a degree; the first eight lasers point down.
    pub(super) fn rs16_angles(&self) -> Option<Calibration> {
        let angle = |(laser, &[high, middle, low]): (usize, &[u8; 3])| {
            let degrees = f64::from(u32::from_be_bytes([0, high, middle, low])) * 1e-4;
            let signed = if laser < 8 { -degrees } else { degrees };
            (degrees > 0.0).then_some((signed.to_radians(), 0.0))
        };
        let entries = self.0[1165..][..48].as_chunks().0.iter().enumerate();
        Calibration::from_angles(entries.map(angle).collect::<Option<Vec<_>>>()?).ok()
    }

    /// A sign and hundredths of a degree, in two tables of 32. Unused entries are blank.
    pub(super) fn helios_angles(&self, lasers: usize) -> Option<Calibration> {
        let angle = |table: usize, laser: usize| {
            let &[sign, high, low] = self.0[table + 3 * laser..].first_chunk()?;
            let radians = (f64::from(u16::from_be_bytes([high, low])) * 0.01).to_radians();
            [radians, -radians].get(usize::from(sign)).copied()
        };
        let laser = |laser| Some((angle(468, laser)?, -angle(564, laser)?));
        let angles = (0..lasers).map(laser).collect::<Option<Vec<_>>>()?;
        let is_blank = angles[lasers - 16..].iter().all(|angles| angles.0 == 0.0);
        Calibration::from_angles(angles).ok().filter(|_| !is_blank)
    }
}
