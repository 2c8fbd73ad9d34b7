//! The angles that were measured for one unit.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::f64::consts::{FRAC_PI_2, PI};

use num_traits::Float;

use super::beams::{MAX_CHANNELS, Optics};
use crate::Error;

/// Units of one model differ by less, in degrees.
const MAX_DEVIATION: f64 = 1.5;

/// Where the lasers of one Velodyne, Hesai or RoboSense unit point, as its maker measured them.
///
/// ```
/// use clearway_sensors::Calibration;
///
/// let beams = (0..16).map(|laser| ((15.0 - 2.0 * f64::from(laser)).to_radians(), 0.0));
/// assert_eq!(Calibration::from_angles(beams)?.lasers(), 16);
/// # Ok::<(), clearway_sensors::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Calibration {
    corrections: Vec<Correction>,
    /// Metres per unit of raw distance.
    pub(super) unit: Option<f64>,
}

/// In radians and metres.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Correction {
    pub(super) elevation: f64,
    /// Anticlockwise.
    pub(super) azimuth: f64,
    /// From the centre to where a range of 0 would lie: along the beam, to its left and above it.
    pub(super) offset: [f64; 3],
}

impl Calibration {
    /// From each laser's elevation and azimuth in radians, in the order of the packets' channels.
    /// Azimuths are anticlockwise seen from above, which is the opposite of the makers' CSV files.
    ///
    /// # Errors
    /// When an angle is out of range, or there are no lasers or more than 128.
    pub fn from_angles(angles: impl IntoIterator<Item = (f64, f64)>) -> Result<Self, Error> {
        let correction = |(elevation, azimuth)| Correction { elevation, azimuth, offset: [0.0; 3] };
        Self::new(angles.into_iter().take(MAX_CHANNELS + 1).map(correction).collect())
    }

    /// The number of lasers.
    pub fn lasers(&self) -> usize {
        self.corrections.len()
    }

    pub(super) fn new(corrections: Vec<Correction>) -> Result<Self, Error> {
        let check = |name, value: f64, limit: f64, allowed| match value.abs() <= limit {
            true => Ok(()),
            false => Err(Error::InvalidParameter { name, value, allowed }),
        };
        if !(1..=MAX_CHANNELS).contains(&corrections.len()) {
            let (name, value) = ("the number of lasers", corrections.len() as f64);
            return Err(Error::InvalidParameter { name, value, allowed: "from 1 to 128" });
        }
        for Correction { elevation, azimuth, offset } in &corrections {
            check("a laser's elevation", *elevation, FRAC_PI_2, "within ±π/2 rad")?;
            check("a laser's azimuth", *azimuth, PI, "within ±π rad")?;
            offset
                .iter()
                .try_for_each(|&part| check("a laser's offset", part, 2.0, "within ±2 m"))?;
        }
        Ok(Self { corrections, unit: None })
    }

    /// Puts corrections in the order of their ids, which count from `first`.
    pub(super) fn numbered(mut rows: Vec<(f64, Correction)>, first: f64) -> Result<Self, Error> {
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        match rows.iter().zip(0..).find(|(row, place)| row.0 != first + f64::from(*place)) {
            Some((_, place)) => Err(Error::malformed(format!(
                "the lasers must be numbered from {first}, each once, which fails at {}",
                first + f64::from(place)
            ))),
            None => Self::new(rows.into_iter().map(|row| row.1).collect()),
        }
    }

    /// Replaces the angles of a `model` with so many `lasers`. Gives a warning if they are far
    /// from those it had.
    pub(crate) fn apply(
        &self,
        optics: &mut Optics,
        lasers: usize,
        model: impl core::fmt::Display,
    ) -> Result<Option<String>, Error> {
        if self.lasers() != lasers {
            let found = self.lasers();
            return Err(Error::selection(format!(
                "the calibration is for {found} lasers, but this {model} has {lasers}"
            )));
        }
        let mut deviation = 0.0_f64;
        for (laser, own) in optics.channels.iter_mut().zip(self.corrections.iter().cycle()) {
            deviation = deviation.max((own.elevation - laser.elevation).abs().to_degrees());
            (laser.elevation, laser.azimuth) = (own.elevation, -own.azimuth);
            let [along, left, above] = own.offset;
            let ((sin_up, cos_up), (sin, cos)) =
                (Float::sin_cos(laser.elevation), Float::sin_cos(laser.azimuth));
            let level = along * cos_up - above * sin_up;
            laser.origin[0] += level * cos + left * sin;
            laser.origin[1] += level * sin - left * cos;
            // Files that state no height leave the model's own.
            let height = if above == 0.0 { laser.origin[2] } else { above * cos_up };
            laser.origin[2] = height + along * sin_up;
        }
        optics.unit = self.unit.unwrap_or(optics.unit);
        Ok((deviation > MAX_DEVIATION).then(|| {
            format!(
                "the calibration's elevations are up to {deviation:.1}° from those of a {model}; \
                 check that it is this sensor's"
            )
        }))
    }
}
