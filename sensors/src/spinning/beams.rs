//! Where the lasers point, and when they fire.

use alloc::vec::Vec;

use num_traits::Float;

/// The most channels that a firing has.
pub(super) const MAX_CHANNELS: usize = 128;

/// One channel of a firing, with the head at azimuth 0.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Laser {
    /// Radians above the horizontal.
    pub(crate) elevation: f64,
    /// Radians clockwise from the firing's azimuth.
    pub(crate) azimuth: f64,
    /// Where a range of 0 would lie, in metres forward, to the right and up.
    pub(crate) origin: [f64; 3],
    /// Seconds from the start of the firing.
    pub(crate) delay: f64,
    /// Seconds that the head turns on from the firing's azimuth until this laser fires.
    pub(crate) lag: f64,
}

/// All that it takes to place a sensor's echoes.
#[derive(Clone, Debug)]
pub(crate) struct Optics {
    /// A 16-laser sensor fires twice for each azimuth, and has each laser here twice.
    pub(crate) channels: Vec<Laser>,
    /// Metres per unit of raw distance.
    pub(crate) unit: f64,
    /// Nearer readings are codes or noise, in metres.
    pub(crate) min_range: f32,
    /// Rated range in metres. Bright targets are returned from farther away.
    pub(crate) max_range: f32,
}

/// [`Optics`] as one array per quantity, so that loops over the channels vectorise.
#[derive(Clone, Debug)]
pub(super) struct Beams {
    pub(super) channels: usize,
    /// Forward, to the right and up, scaled to one unit of raw distance.
    pub(super) direction: [[f32; MAX_CHANNELS]; 3],
    pub(super) origin: [[f32; MAX_CHANNELS]; 3],
    pub(super) delay: [f32; MAX_CHANNELS],
    pub(super) lag: [f32; MAX_CHANNELS],
    /// Counted from the lowest beam.
    pub(super) ring: [i32; MAX_CHANNELS],
    /// The least raw distance that is a range.
    pub(super) least: u16,
    pub(super) range: (f32, f32),
}

impl Beams {
    pub(super) fn new(optics: &Optics) -> Self {
        let Optics { ref channels, unit, min_range, max_range } = *optics;
        let table = |value: &dyn Fn(&Laser) -> f64| {
            core::array::from_fn(|c| channels.get(c).map_or(0.0, value) as f32)
        };
        let mut elevations: Vec<f64> = channels.iter().map(|laser| laser.elevation).collect();
        elevations.sort_by(f64::total_cmp);
        elevations.dedup();
        let level = |laser: &Laser| unit * Float::cos(laser.elevation);
        Self {
            channels: channels.len(),
            direction: [
                table(&|laser| level(laser) * Float::cos(laser.azimuth)),
                table(&|laser| level(laser) * Float::sin(laser.azimuth)),
                table(&|laser| unit * Float::sin(laser.elevation)),
            ],
            origin: [0, 1, 2].map(|axis| table(&|laser| laser.origin[axis])),
            delay: table(&|laser| laser.delay),
            lag: table(&|laser| laser.lag),
            ring: table(&|laser| elevations.partition_point(|&e| e < laser.elevation) as f64)
                .map(|ring| ring as i32),
            least: (Float::round(f64::from(min_range) / unit) as u16).max(1),
            range: (min_range, max_range),
        }
    }
}
