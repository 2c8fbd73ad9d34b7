//! Geometry and timing of each model.

use core::fmt;

use super::packet::Data;
use crate::spinning::{Laser, Optics};

/// A RoboSense model that can be decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Model {
    /// RS-LiDAR-16.
    Rs16,
    /// Helios-16P, also sold as Helios 16.
    Helios16,
    /// Helios-5515, Helios-1615 and Helios-1610, also sold as Helios 32.
    Helios32,
}

/// Degrees up and clockwise, of one Helios-5515. The manual has no azimuths.
#[rustfmt::skip]
const HELIOS_5515: [(f64, f64); 32] = [
    (14.94, -4.07), (13.03, 3.63), (10.92, -4.02), (8.89, 3.6), (6.96, -3.99), (5.46, 3.58),
    (3.98, -3.98), (2.67, 3.57), (1.33, -3.97), (0.0, 3.57), (-1.33, -3.97), (-2.67, 3.57),
    (-3.96, -3.98), (-5.13, 3.58), (-6.53, -3.99), (-7.91, 3.59), (-9.89, -4.01), (-15.97, 3.66),
    (-12.9, -4.04), (-19.08, 3.7), (-22.02, -4.19), (-27.97, 3.88), (-25.16, -4.26), (-31.15, 3.97),
    (-34.09, -4.52), (-37.29, 4.14), (-40.25, -4.76), (-43.71, 4.38), (-46.7, -5.03), (-49.75, 4.61),
    (-52.7, -5.32), (-54.6, 4.8),
];

impl Model {
    pub(super) fn lasers(self) -> usize {
        if self == Self::Helios32 { 32 } else { 16 }
    }

    /// With the angles that are used when the unit's own are unknown.
    pub(super) fn optics(self, packet: Data) -> Optics {
        // Seconds from one laser to the next, and metres from the axis to the lens.
        let (spacing, reach, min_range) = match self {
            Self::Rs16 => (2.8e-6, 0.038_25, 0.4),
            Self::Helios16 | Self::Helios32 => (1.73e-6, 0.034_98, 0.1),
        };
        let laser = |channel: usize| {
            let (sequence, laser) = (channel / self.lasers(), channel % self.lasers());
            let (elevation, azimuth) = match self {
                Self::Rs16 if laser < 8 => (-15.0 + 2.0 * laser as f64, 0.0),
                Self::Rs16 => (31.0 - 2.0 * laser as f64, 0.0),
                Self::Helios16 => (15.0 - 2.0 * (laser ^ 1) as f64, 0.0),
                Self::Helios32 => HELIOS_5515[laser],
            };
            let delay = sequence as f64 * packet.sequence_period() + laser as f64 * spacing;
            let (elevation, azimuth) = (elevation.to_radians(), azimuth.to_radians());
            Laser { elevation, azimuth, origin: [reach, 0.0, 0.0], delay, lag: delay }
        };
        let channels = (0..32).map(laser).collect();
        Optics { channels, unit: packet.unit(), min_range, max_range: 150.0 }
    }

    /// What is at stake in those angles.
    pub(super) fn assumption(self) -> &'static str {
        match self {
            Self::Rs16 => "the RS-16's design angles are used",
            Self::Helios16 => {
                "the Helios-16P's design elevations are used, and its beams may be 8° off to the side"
            }
            Self::Helios32 => {
                "the angles of a typical Helios-5515 (+15° to -55°) are used, which are wrong for \
                 any other Helios"
            }
        }
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Rs16 => "RS-16",
            Self::Helios16 => "Helios-16P",
            Self::Helios32 => "Helios-32",
        })
    }
}
