//! Geometry and timing of each model.

use core::fmt;

use num_traits::Float;

/// Returns in one block of a packet.
pub(super) const CHANNELS: usize = 32;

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

impl Model {
    pub(super) fn from_product_id(id: u8) -> Option<Self> {
        match id {
            0x21 => Some(Self::Hdl32e),
            0x22 => Some(Self::Vlp16),
            0x24 => Some(Self::PuckHiRes),
            0x28 => Some(Self::Vlp32c),
            _ => None,
        }
    }

    /// Seconds from one block of firings to the next.
    pub(super) fn block_period(self) -> f64 {
        match self {
            Self::Vlp16 | Self::PuckHiRes => 110.592e-6,
            Self::Vlp32c => 55.296e-6,
            Self::Hdl32e => 46.08e-6,
        }
    }

    /// Seconds from one packet to the next. Two returns take two blocks.
    pub(super) fn packet_period(self, dual: bool) -> f64 {
        self.block_period() * if dual { 6.0 } else { 12.0 }
    }

    /// Rated range in metres. Bright targets are returned from farther away.
    pub(super) fn max_range(self) -> f32 {
        if self == Self::Vlp32c { 200.0 } else { 100.0 }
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
        }
    }

    /// Seconds from the start of the block.
    fn firing_time(self, channel: usize) -> f64 {
        match self {
            Self::Vlp16 | Self::PuckHiRes => {
                (channel / 16) as f64 * 55.296e-6 + (channel % 16) as f64 * 2.304e-6
            }
            Self::Vlp32c => (channel / 2) as f64 * 2.304e-6,
            Self::Hdl32e => channel as f64 * 1.152e-6,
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
        })
    }
}

/// A model's constants, one array per quantity so that loops over the channels vectorise.
#[derive(Clone, Debug)]
pub(super) struct Beams {
    pub(super) model: Model,
    /// The beam at azimuth 0, scaled to one unit of raw distance.
    pub(super) forward: [f32; CHANNELS],
    pub(super) right: [f32; CHANNELS],
    pub(super) up: [f32; CHANNELS],
    /// Where the beam crosses the spin axis, in metres.
    pub(super) height: [f32; CHANNELS],
    pub(super) firing_time: [f32; CHANNELS],
    pub(super) ring: [i32; CHANNELS],
}

impl Beams {
    pub(super) fn new(model: Model) -> Self {
        // Metres per unit of raw distance, and from the spin axis to where the beams cross.
        let (unit, focus) = match model {
            Model::Vlp16 | Model::PuckHiRes => (0.002, 0.041_91),
            Model::Vlp32c => (0.004, 0.042_4),
            Model::Hdl32e => (0.002, 0.028_95),
        };
        let lasers = if matches!(model, Model::Vlp16 | Model::PuckHiRes) { 16 } else { 32 };
        let elevation = |channel| model.elevation(channel).to_radians();
        let azimuth = |channel: usize| match model {
            Model::Vlp32c => VLP32C_AZIMUTHS[channel].to_radians(),
            _ => 0.0,
        };
        let table = |value: &dyn Fn(usize) -> f64| core::array::from_fn(|c| value(c) as f32);
        Self {
            model,
            forward: table(&|c| unit * Float::cos(elevation(c)) * Float::cos(azimuth(c))),
            right: table(&|c| unit * Float::cos(elevation(c)) * Float::sin(azimuth(c))),
            up: table(&|c| unit * Float::sin(elevation(c))),
            height: table(&|c| -focus * Float::tan(elevation(c))),
            firing_time: table(&|c| model.firing_time(c)),
            ring: core::array::from_fn(|c| {
                (0..lasers).filter(|&other| elevation(other) < elevation(c)).count() as i32
            }),
        }
    }
}
