//! Compact position reporting for airborne positions (ICAO Doc 9871). Angles are in degrees.

use std::f64::consts::{PI, TAU};

/// A position as shares of a zone. Even frames cut latitude into 60 zones, and odd ones into 59.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Encoded {
    pub odd: bool,
    latitude: f64,
    longitude: f64,
}

/// A latitude and a longitude.
pub(super) type Place = (f64, f64);

/// The number of longitude zones of an even frame.
fn longitude_zones(latitude: f64) -> f64 {
    if latitude.abs() > 87.0 {
        return 1.0;
    }
    let ratio = (1.0 - (PI / 30.0).cos()) / latitude.to_radians().cos().powi(2);
    (TAU / (1.0 - ratio).max(-1.0).acos()).floor().min(59.0)
}

pub(super) fn wrapped(angle: f64) -> f64 {
    (angle + 180.0).rem_euclid(360.0) - 180.0
}

impl Encoded {
    pub(super) fn new(odd: bool, latitude: u32, longitude: u32) -> Self {
        let share = |bits: u32| f64::from(bits) / f64::from(1 << 17);
        Self { odd, latitude: share(latitude), longitude: share(longitude) }
    }

    fn zone_size(&self, even_zones: f64) -> f64 {
        360.0 / (even_zones - f64::from(self.odd)).max(1.0)
    }

    /// This frame's place, given one of the other parity sent from less than 5 km away.
    pub(super) fn with_partner(&self, partner: &Self) -> Option<Place> {
        let (even, odd) = if self.odd { (partner, self) } else { (self, partner) };
        let zone = (59.0 * even.latitude - 60.0 * odd.latitude + 0.5).floor();
        let [latitude, other] =
            [self, partner].map(|f| wrapped(f.zone_size(60.0) * (zone + f.latitude)));
        let zones = longitude_zones(latitude);
        // Frames from either side of a change in the number of zones do not fit together.
        if latitude.abs() > 90.0 || zones != longitude_zones(other) {
            return None;
        }
        let zone = (even.longitude * (zones - 1.0) - odd.longitude * zones + 0.5).floor();
        Some((latitude, wrapped(self.zone_size(zones) * (zone + self.longitude))))
    }

    /// This frame's place, given one less than 300 km from it.
    pub(super) fn near(&self, reference: Place) -> Option<Place> {
        let nearest = |size: f64, share: f64, to: f64| size * ((to / size - share).round() + share);
        let latitude = nearest(self.zone_size(60.0), self.latitude, reference.0);
        let size = self.zone_size(longitude_zones(latitude));
        (latitude.abs() <= 90.0)
            .then(|| (latitude, wrapped(nearest(size, self.longitude, reference.1))))
    }
}
