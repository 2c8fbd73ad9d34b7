//! Frames to reports, with the memory of each aircraft that positions need.

use std::collections::HashMap;

use super::cpr::{Encoded, Place, wrapped};
use super::squitter::{self, Content, Frame};
use super::{Geodetic, MAX_AIRCRAFT, Report};

/// How far apart in time, in seconds, an even and an odd frame may be.
const MAX_PAIR_AGE: f64 = 10.0;
/// How long a decoded place serves as the reference for single frames, in seconds.
const MAX_REFERENCE_AGE: f64 = 60.0;
/// A pair that does not belong together lands a whole zone away, which is over 600 km.
const MAX_JUMP_DEGREES: f64 = 1.0;

#[derive(Clone, Copy, Debug, Default)]
struct History {
    /// The latest even and odd frame.
    frames: [Option<(Encoded, Option<f64>)>; 2],
    place: Option<(Place, Option<f64>)>,
    /// The decoder's count of frames when this aircraft was last heard.
    heard: u64,
}

#[derive(Debug, Default)]
pub(super) struct Decoder {
    aircraft: HashMap<u32, History>,
    frames: u64,
}

impl Decoder {
    /// Takes a frame whose checksum holds.
    pub(super) fn decode(&mut self, frame: &Frame, time: Option<f64>) -> Option<Report> {
        let (address, content) = squitter::parse(frame)?;
        let mut report = Report::new(time, address);
        match content {
            Content::Callsign(callsign) => {
                report.callsign = Some(callsign).filter(|c| !c.is_empty())
            }
            Content::Velocity { ground, climb } => {
                (report.ground_velocity, report.climb_rate) = (ground, climb);
            }
            Content::Position { encoded, altitude } => {
                let (latitude, longitude) = self.history(address).locate(encoded, time)?;
                report.position = Geodetic::from_degrees(latitude, longitude, altitude?).ok();
            }
        }
        Some(report)
    }

    fn history(&mut self, address: u32) -> &mut History {
        self.frames += 1;
        if self.aircraft.len() >= MAX_AIRCRAFT {
            let oldest = self.frames - MAX_AIRCRAFT as u64 / 2;
            self.aircraft.retain(|_, history| history.heard >= oldest);
        }
        let history = self.aircraft.entry(address).or_default();
        history.heard = self.frames;
        history
    }
}

impl History {
    fn locate(&mut self, encoded: Encoded, time: Option<f64>) -> Option<Place> {
        let within = |then: Option<f64>, age: f64| match (time, then) {
            (Some(time), Some(then)) => (time - then).abs() <= age,
            (time, then) => time == then,
        };
        let (own, other) = (usize::from(encoded.odd), usize::from(!encoded.odd));
        self.frames[own] = Some((encoded, time));
        let partner = self.frames[other].filter(|&(_, then)| within(then, MAX_PAIR_AGE));
        let paired = partner.and_then(|(partner, _)| encoded.with_partner(&partner));
        let reference = self.place.filter(|&(_, then)| within(then, MAX_REFERENCE_AGE));
        let agrees = |place: &Place| reference.map(|(reference, _)| is_near(*place, reference));

        if time.is_none() {
            // The partner's age is unknown, so it is used once, and two pairs running must agree.
            self.frames[other] = None;
            self.place = Some((paired?, None));
            return paired.filter(|place| agrees(place) == Some(true));
        }
        let place = paired.or_else(|| encoded.near(reference?.0))?;
        if agrees(&place) == Some(false) {
            (self.frames, self.place) = ([None; 2], None);
            return None;
        }
        self.place = Some((place, time));
        Some(place)
    }
}

fn is_near(a: Place, b: Place) -> bool {
    (a.0 - b.0).hypot(wrapped(a.1 - b.1) * a.0.to_radians().cos()) <= MAX_JUMP_DEGREES
}
