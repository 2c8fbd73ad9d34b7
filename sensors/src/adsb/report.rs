//! What one message says.

use std::prelude::rust_2024::*;

use nalgebra::Vector2;

use super::Geodetic;

/// What one message says about one aircraft. Most carry only one of the optional parts.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// When it was received, in seconds: on the recording's clock, or Unix time from a live
    /// receiver. `None` in a recording without times.
    pub time: Option<f64>,
    /// The aircraft's 24-bit ICAO address. Bit 24 is set if it is another kind of address.
    pub address: u32,
    /// Its flight number or registration.
    pub callsign: Option<String>,
    /// Where it is.
    pub position: Option<Geodetic>,
    /// Its velocity over the ground, east and north, in m/s.
    pub ground_velocity: Option<Vector2<f64>>,
    /// Its rate of climb, in m/s.
    pub climb_rate: Option<f64>,
}

impl Report {
    /// A report that says nothing yet, for a decoder of your own to fill in.
    pub fn new(time: Option<f64>, address: u32) -> Self {
        Self {
            time,
            address,
            callsign: None,
            position: None,
            ground_velocity: None,
            climb_rate: None,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        *self == Self::new(self.time, self.address)
    }
}
