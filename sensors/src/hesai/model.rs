//! Geometry, timing and packet layout of each model, from the manuals and the maker's SDK.

use core::fmt;

use crate::spinning::{Laser, Layout, Optics};

/// A Hesai model that can be decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Model {
    /// PandarXT-16.
    Xt16,
    /// PandarXT, also sold as XT32.
    Xt32,
    /// XT32M, also sold as XT32M1X and XT32M2X.
    Xt32m,
    /// Pandar40P.
    Pandar40p,
    /// Pandar64.
    Pandar64,
}

#[rustfmt::skip]
const PANDAR64_ELEVATIONS: [f64; 64] = [
    14.882, 11.032, 8.059, 5.057, 3.04, 2.028, 1.86, 1.688, 1.522, 1.351, 1.184, 1.013, 0.846,
    0.675, 0.508, 0.337, 0.169, 0.0, -0.169, -0.337, -0.508, -0.675, -0.845, -1.013, -1.184, -1.351,
    -1.522, -1.688, -1.86, -2.028, -2.198, -2.365, -2.536, -2.7, -2.873, -3.04, -3.21, -3.375,
    -3.548, -3.712, -3.884, -4.05, -4.221, -4.385, -4.558, -4.72, -4.892, -5.057, -5.229, -5.391,
    -5.565, -5.726, -5.898, -6.061, -7.063, -8.059, -9.06, -10.045, -11.032, -12.006, -12.974,
    -13.93, -18.889, -24.897,
];
/// Degrees clockwise. The outer lasers have the first; those from 5 to 53 go round this list.
const PANDAR64_AZIMUTHS: [f64; 6] = [-1.042, 1.042, 3.125, 5.208, -5.208, -3.125];
/// Pairs of lasers fire together. This counts the pairs back from the last.
#[rustfmt::skip]
const PANDAR64_SLOTS: [u8; 64] = [
    15, 14, 13, 12, 11, 10, 6, 27, 3, 22, 29, 31, 24, 26, 19, 21, 28, 30, 23, 25, 18, 20, 27, 16,
    22, 29, 17, 24, 26, 19, 21, 28, 16, 23, 25, 18, 20, 30, 2, 31, 9, 17, 5, 15, 1, 14, 8, 11, 4,
    12, 0, 13, 7, 10, 3, 6, 2, 9, 5, 1, 0, 8, 4, 7,
];
/// Microseconds from each laser's firing to the end of its block.
#[rustfmt::skip]
const PANDAR40P_LEADS: [f64; 40] = [
    42.22, 28.47, 16.04, 3.62, 45.49, 31.74, 47.46, 54.67, 20.62, 33.71, 40.91, 8.19, 20.62, 27.16,
    50.73, 8.19, 14.74, 36.98, 45.49, 52.7, 23.89, 31.74, 38.95, 11.47, 18.65, 25.19, 48.76, 6.23,
    12.77, 35.01, 21.92, 9.5, 43.52, 29.77, 17.35, 4.92, 42.22, 28.47, 16.04, 3.62,
];

impl Model {
    /// The Pandar models may add four bytes of sequence number.
    pub(super) fn of(packet: &[u8]) -> Option<Self> {
        Some(match (packet.len(), packet) {
            (568, [0xee, 0xff, 6, 1, _, _, 16, 8, _, 4, ..]) => Self::Xt16,
            (1080, [0xee, 0xff, 6, 1, _, _, 32, 8, _, 4, ..]) => Self::Xt32,
            (820, [0xee, 0xff, 6, 1, _, _, 32, 6, _, 5, ..]) => Self::Xt32m,
            (1194 | 1198, [0xee, 0xff, 64, 6, _, 4, ..]) => Self::Pandar64,
            (1262 | 1266, _)
                if packet.chunks_exact(124).all(|block| block[..2] == [0xff, 0xee]) =>
            {
                Self::Pandar40p
            }
            _ => return None,
        })
    }

    pub(super) fn lasers(self) -> usize {
        match self {
            Self::Xt16 => 16,
            Self::Xt32 | Self::Xt32m => 32,
            Self::Pandar40p => 40,
            Self::Pandar64 => 64,
        }
    }

    fn is_xt(self) -> bool {
        matches!(self, Self::Xt16 | Self::Xt32 | Self::Xt32m)
    }

    /// The layout of one of this model's packets, and its time in seconds past the hour.
    pub(super) fn read(self, packet: &[u8]) -> Option<(Layout, f64)> {
        let (start, blocks, block_len, tail) = match self {
            Self::Xt16 => (12, 8, 66, 540),
            Self::Xt32 => (12, 8, 130, 1052),
            Self::Xt32m => (12, 6, 130, 792),
            Self::Pandar40p => (2, 10, 124, 1240),
            Self::Pandar64 => (8, 6, 194, 1172),
        };
        let (mode, date, micros) = if self.is_xt() { (10, 13, 19) } else { (14, 16, 10) };
        let tail = packet.get(tail..)?;
        let returns = match tail.get(mode)? {
            0x39..=0x3c => 2,
            0x3d if self == Self::Xt32m => 3,
            _ => 1,
        };
        let seconds = match *tail.get(date..)?.first_chunk()? {
            // A year of 0 marks Unix time.
            [0, _, a, b, c, d] => u32::from_be_bytes([a, b, c, d]) % 3600,
            [.., minute, second] => u32::from(minute) * 60 + u32::from(second),
        };
        let micros = u32::from_le_bytes(*tail.get(micros..)?.first_chunk()?);
        let layout = Layout {
            start,
            firings: blocks / returns,
            firing_len: block_len * returns,
            firing_period: if self.is_xt() { 50e-6 } else { 55.56e-6 },
            banks: 1,
            returns,
            run_len: block_len,
            channels: self.lasers(),
            echo_len: if self.is_xt() { 4 } else { 3 },
            big_endian: false,
        };
        Some((layout, f64::from(seconds) + f64::from(micros) * 1e-6))
    }

    /// The design angles.
    pub(super) fn optics(self) -> Optics {
        let (unit, min_range, max_range) = match self {
            Self::Xt16 | Self::Xt32 => (0.004, 0.05, 120.0),
            Self::Xt32m => (0.005, 0.05, 300.0),
            Self::Pandar40p | Self::Pandar64 => (0.004, 0.1, 200.0),
        };
        let first = (0..self.lasers()).map(|laser| self.lag(laser)).fold(f64::INFINITY, f64::min);
        let laser = |laser| {
            let ((elevation, azimuth), lag) = (self.angles(laser), self.lag(laser));
            Laser {
                elevation: elevation.to_radians(),
                azimuth: azimuth.to_radians(),
                origin: [0.0; 3],
                delay: (lag - first) * 1e-6,
                lag: lag * 1e-6,
            }
        };
        Optics { channels: (0..self.lasers()).map(laser).collect(), unit, min_range, max_range }
    }

    /// Degrees up and clockwise.
    fn angles(self, laser: usize) -> (f64, f64) {
        let down = laser as f64;
        match (self, laser) {
            (Self::Xt16, _) => (15.0 - 2.0 * down, 0.0),
            (Self::Xt32, _) => (15.0 - down, 0.0),
            (Self::Xt32m, _) => (19.5 - 1.3 * down, 0.0),
            (Self::Pandar64, 5..54) => {
                (PANDAR64_ELEVATIONS[laser], PANDAR64_AZIMUTHS[(laser - 5) % 6])
            }
            (Self::Pandar64, _) => (PANDAR64_ELEVATIONS[laser], PANDAR64_AZIMUTHS[0]),
            // A Pandar40P is a Pandar64 without every second one of its dense lasers.
            (Self::Pandar40p, ..6) => Self::Pandar64.angles(laser),
            (Self::Pandar40p, 6..30) => Self::Pandar64.angles(2 * laser - 5),
            (Self::Pandar40p, _) => Self::Pandar64.angles(laser + 24),
        }
    }

    /// Microseconds from the instant of a block's azimuth to this laser's firing.
    fn lag(self, laser: usize) -> f64 {
        match self {
            Self::Xt16 => 0.368 + 3.024 * laser as f64,
            Self::Xt32 => 0.368 + 1.512 * laser as f64,
            Self::Xt32m => 0.368 + 2.856 * (laser % 16) as f64,
            Self::Pandar40p => -PANDAR40P_LEADS[laser],
            Self::Pandar64 => {
                let slot = f64::from(PANDAR64_SLOTS[laser]);
                -(3.62 + 1.304 * slot.min(15.0) + 1.968 * (slot - 15.0).max(0.0))
            }
        }
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Xt16 => "XT16",
            Self::Xt32 => "XT32",
            Self::Xt32m => "XT32M",
            Self::Pandar40p => "Pandar40P",
            Self::Pandar64 => "Pandar64",
        })
    }
}

/// The sender of a packet that is Hesai's but cannot be read, by its protocol version or length.
pub(super) fn foreign(packet: &[u8]) -> Option<&'static str> {
    Some(match (packet.len(), packet) {
        (1256 | 1260, [0xff, 0xee, ..]) => "a Hesai Pandar40",
        (1270 | 1274, [0xee, 0xff, 20, ..]) => "a Hesai Pandar20",
        (_, [0xee, 0xff, 1, 3 | 4, ..]) => "a Hesai Pandar128, OT128 or their kin (protocol 1)",
        (_, [0xee, 0xff, 3, 1, ..]) => "a Hesai PandarQT",
        (_, [0xee, 0xff, 3, 2, ..]) => "a Hesai QT128",
        (_, [0xee, 0xff, 4, 1 | 3, ..]) => "a Hesai AT128",
        (_, [0xee, 0xff, 7, 2, ..]) => "a Hesai FT120",
        // These are cut or damaged packets of the models above.
        (_, [0xee, 0xff, 6, 1, ..] | [0xee, 0xff, 64, 6, ..]) => return None,
        (_, [0xee, 0xff, 1..=7, ..]) => "a Hesai sensor with another protocol",
        _ => return None,
    })
}
