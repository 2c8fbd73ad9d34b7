//! Geometry and timing of each model.

use core::fmt;

use num_traits::Float;

use crate::spinning::{Laser, Optics};

/// Echoes in one block of a packet.
const CHANNELS: usize = 32;

/// A Velodyne model that can be decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Model {
    /// VLP-16, also sold as Puck and Puck LITE.
    Vlp16,
    /// Puck Hi-Res: a VLP-16 with its beams within ±10°.
    PuckHiRes,
    /// VLP-32C, also sold as Ultra Puck.
    Vlp32c,
    /// HDL-32E.
    Hdl32e,
    /// VLS-128, also sold as Alpha Prime.
    Vls128,
}

#[rustfmt::skip]
const VLP32C_ELEVATIONS: [f64; CHANNELS] = [
    -25.0, -1.0, -1.667, -15.639, -11.31, 0.0, -0.667, -8.843, -7.254, 0.333, -0.333, -6.148,
    -5.333, 1.333, 0.667, -4.0, -4.667, 1.667, 1.0, -3.667, -3.333, 3.333, 2.333, -2.667,
    -3.0, 7.0, 4.667, -2.333, -2.0, 15.0, 10.333, -1.333,
];
/// Degrees clockwise from the block's azimuth.
#[rustfmt::skip]
const VLP32C_AZIMUTHS: [f64; CHANNELS] = [
    1.4, -4.2, 1.4, -1.4, 1.4, -1.4, 4.2, -1.4, 1.4, -4.2, 1.4, -1.4, 4.2, -1.4, 4.2, -1.4,
    1.4, -4.2, 1.4, -4.2, 4.2, -1.4, 1.4, -1.4, 1.4, -1.4, 1.4, -4.2, 4.2, -1.4, 1.4, -1.4,
];
#[rustfmt::skip]
#[allow(clippy::approx_constant, reason = "these are angles in degrees")]
const VLS128_ELEVATIONS: [f64; 128] = [
    -11.742, -1.99, 3.4, -5.29, -0.78, 4.61, -4.08, 1.31,
    -6.5, -1.11, 4.28, -4.41, 0.1, 6.48, -3.2, 2.19,
    -3.86, 1.53, -9.244, -1.77, 2.74, -5.95, -0.56, 4.83,
    -2.98, 2.41, -6.28, -0.89, 3.62, -5.07, 0.32, 7.58,
    -0.34, 5.18, -3.64, 1.75, -25.0, -2.43, 2.96, -5.73,
    0.54, 9.7, -2.76, 2.63, -7.65, -1.55, 3.84, -4.85,
    3.18, -5.51, -0.12, 5.73, -4.3, 1.09, -16.042, -2.21,
    4.06, -4.63, 0.76, 15.0, -3.42, 1.97, -6.85, -1.33,
    -5.62, -0.23, 5.43, -3.53, 0.98, -19.582, -2.32, 3.07,
    -4.74, 0.65, 11.75, -2.65, 1.86, -7.15, -1.44, 3.95,
    -2.1, 3.29, -5.4, -0.01, 4.5, -4.19, 1.2, -13.565,
    -1.22, 4.17, -4.52, 0.87, 6.08, -3.31, 2.08, -6.65,
    1.42, -10.346, -1.88, 3.51, -6.06, -0.67, 4.72, -3.97,
    2.3, -6.39, -1.0, 4.39, -5.18, 0.21, 6.98, -3.09,
    4.98, -3.75, 1.64, -8.352, -2.54, 2.85, -5.84, -0.45,
    8.43, -2.87, 2.52, -6.17, -1.66, 3.73, -4.96, 0.43,
];
/// For the eight lasers that fire together.
const VLS128_AZIMUTHS: [f64; 8] = [6.354, 4.548, 2.732, 0.911, -0.911, -2.732, -4.548, -6.354];

impl Model {
    pub(super) fn from_product_id(id: u8) -> Option<Self> {
        match id {
            0x21 => Some(Self::Hdl32e),
            0x22 => Some(Self::Vlp16),
            0x24 => Some(Self::PuckHiRes),
            0x28 => Some(Self::Vlp32c),
            0x63 | 0xa1 => Some(Self::Vls128),
            _ => None,
        }
    }

    /// Seconds from one azimuth to the next.
    pub(super) fn firing_period(self) -> f64 {
        match self {
            Self::Vlp16 | Self::PuckHiRes => 110.592e-6,
            Self::Vlp32c => 55.296e-6,
            Self::Hdl32e => 46.08e-6,
            // From 53.3 to 57.8 µs, by firmware.
            Self::Vls128 => 55.3e-6,
        }
    }

    /// Blocks that one return of a firing takes.
    pub(super) fn banks(self) -> usize {
        self.lasers().div_ceil(CHANNELS)
    }

    pub(super) fn lasers(self) -> usize {
        match self {
            Self::Vlp16 | Self::PuckHiRes => 16,
            Self::Vlp32c | Self::Hdl32e => 32,
            Self::Vls128 => 128,
        }
    }

    pub(super) fn optics(self) -> Optics {
        // The second is the distance from the spin axis to where the beams cross, in metres.
        let (unit, focus, max_range) = match self {
            Self::Vlp16 | Self::PuckHiRes => (0.002, 0.041_91, 100.0),
            Self::Vlp32c => (0.004, 0.042_4, 200.0),
            Self::Hdl32e => (0.002, 0.028_95, 100.0),
            Self::Vls128 => (0.004, 0.0, 245.0),
        };
        let laser = |channel| {
            let (elevation, delay) = (self.elevation(channel).to_radians(), self.delay(channel));
            let azimuth = match self {
                Self::Vlp32c => VLP32C_AZIMUTHS[channel].to_radians(),
                Self::Vls128 => VLS128_AZIMUTHS[channel % 8].to_radians(),
                _ => 0.0,
            };
            let origin = [0.0, 0.0, -focus * Float::tan(elevation)];
            Laser { elevation, azimuth, origin, delay, lag: delay }
        };
        let channels = (0..self.banks() * CHANNELS).map(laser).collect();
        Optics { channels, unit, min_range: 0.0, max_range }
    }

    /// Degrees above the horizontal.
    fn elevation(self, channel: usize) -> f64 {
        let upper = (channel % 2) as f64;
        let vlp16 = -15.0 + (channel % 16 / 2) as f64 * 2.0 + upper * 16.0;
        match self {
            Self::Vlp16 => vlp16,
            Self::PuckHiRes => vlp16 * 2.0 / 3.0,
            Self::Vlp32c => VLP32C_ELEVATIONS[channel],
            Self::Hdl32e => ((channel / 2) as f64 + upper * 16.0 - 23.0) * 4.0 / 3.0,
            Self::Vls128 => VLS128_ELEVATIONS[channel],
        }
    }

    /// Seconds from the start of the firing.
    fn delay(self, channel: usize) -> f64 {
        match self {
            Self::Vlp16 | Self::PuckHiRes => {
                (channel / 16) as f64 * 55.296e-6 + (channel % 16) as f64 * 2.304e-6
            }
            Self::Vlp32c => (channel / 2) as f64 * 2.304e-6,
            Self::Hdl32e => channel as f64 * 1.152e-6,
            // Twenty slots: eight groups of lasers, two of rest, and the same again.
            Self::Vls128 => (channel / 8 + channel / 64 * 2) as f64 * self.firing_period() / 20.0,
        }
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Vlp16 => "VLP-16",
            Self::PuckHiRes => "Puck Hi-Res",
            Self::Vlp32c => "VLP-32C",
            Self::Hdl32e => "HDL-32E",
            Self::Vls128 => "VLS-128",
        })
    }
}
