//! The latest state of each aircraft, in a local frame.

use std::collections::BTreeMap;
use std::prelude::rust_2024::*;

use nalgebra::{Point3, Vector2, Vector3};

use super::{Geodetic, MAX_AIRCRAFT, Report, require};
use crate::Error;

/// Positions closer in time than this, in seconds, are too noisy to give a velocity.
const MIN_BASELINE: f64 = 3.0;

/// Settings of [`Traffic`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct TrafficConfig {
    /// How long a position or a velocity is used after it was received, in seconds. Default 30.
    pub max_age: f64,
}

impl Default for TrafficConfig {
    fn default() -> Self {
        Self { max_age: 30.0 }
    }
}

/// An aircraft in the local east-north-up frame: what an avoidance planner calls an intruder.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Flight<'a> {
    /// As [`Report::address`].
    pub address: u32,
    /// Its flight number or registration, once it has sent one.
    pub callsign: Option<&'a str>,
    /// Its latest position, moved on at its velocity to the time asked for, in metres.
    pub position: Point3<f64>,
    /// In m/s: as reported, or else from positions at least 3 s apart. `None` until either is
    /// known, which does not mean that it stands still. An unknown rate of climb counts as 0.
    pub velocity: Option<Vector3<f64>>,
    /// Seconds since that position was received.
    pub age: f64,
}

/// A value and when it was received.
type Timed<T> = Option<(f64, T)>;

#[derive(Clone, Debug, Default)]
struct Track {
    heard: f64,
    callsign: Option<String>,
    position: Timed<Geodetic>,
    ground_velocity: Timed<Vector2<f64>>,
    climb_rate: Timed<f64>,
    baseline: Timed<Geodetic>,
    /// East, north and up at the aircraft.
    measured_velocity: Timed<Vector3<f64>>,
}

/// Follows up to 10,000 aircraft through their [`Report`]s.
#[derive(Clone, Debug)]
pub struct Traffic {
    origin: Geodetic,
    config: TrafficConfig,
    tracks: BTreeMap<u32, Track>,
}

/// Recordings repeat and reorder messages, so an older value never replaces a newer one.
fn refresh<T>(slot: &mut Timed<T>, time: f64, value: Option<T>) {
    if let Some(value) = value.filter(|_| slot.as_ref().is_none_or(|(then, _)| *then <= time)) {
        *slot = Some((time, value));
    }
}

impl Traffic {
    /// An empty sky, with the local frame at `origin`; see [`Geodetic::to_local`].
    ///
    /// # Errors
    /// When `max_age` is not positive and finite.
    pub fn new(origin: Geodetic, config: TrafficConfig) -> Result<Self, Error> {
        let age = config.max_age;
        require(age > 0.0 && age.is_finite(), "max_age", age, "positive and finite")?;
        Ok(Self { origin, config, tracks: BTreeMap::new() })
    }

    /// Takes in a report.
    ///
    /// # Errors
    /// When it has no time, a number in it is not finite, or 10,000 other aircraft are being heard.
    pub fn update(&mut self, report: &Report) -> Result<(), Error> {
        let untimed = "the messages have no times, so aircraft cannot be followed: record Beast, \
                       SBS-1, or hex with a clock or a time column";
        let time = report.time.ok_or_else(|| Error::unsupported(untimed))?;
        require(time.is_finite(), "a report's time", time, "finite")?;
        let speed = report
            .ground_velocity
            .map_or(0.0, |v| v.norm())
            .hypot(report.climb_rate.unwrap_or(0.0));
        require(speed.is_finite(), "a report's speed", speed, "finite")?;

        let max_age = self.config.max_age;
        if !self.tracks.contains_key(&report.address) {
            self.tracks.retain(|_, track| time - track.heard <= max_age);
            Error::check_size(
                "the number of aircraft",
                self.tracks.len() as u64 + 1,
                MAX_AIRCRAFT,
            )?;
        }
        let track = self
            .tracks
            .entry(report.address)
            .or_insert_with(|| Track { heard: time, ..Track::default() });
        // A clock that was set back would otherwise freeze the track.
        if (time - track.heard).abs() > max_age {
            *track = Track { heard: time, ..Track::default() };
        }
        track.heard = track.heard.max(time);
        if report.callsign.is_some() {
            track.callsign.clone_from(&report.callsign);
        }
        refresh(&mut track.position, time, report.position);
        refresh(&mut track.ground_velocity, time, report.ground_velocity);
        refresh(&mut track.climb_rate, time, report.climb_rate);
        if let Some(position) = report.position {
            let (then, earlier) = *track.baseline.get_or_insert((time, position));
            if time - then >= MIN_BASELINE {
                let velocity = earlier.to_local(&position).coords / (then - time);
                track.measured_velocity = Some((time, velocity)).filter(|_| time - then <= max_age);
                track.baseline = Some((time, position));
            }
        }
        Ok(())
    }

    /// Every aircraft with a recent position, at `time` on the reports' clock, by address.
    pub fn flights(&self, time: f64) -> impl Iterator<Item = Flight<'_>> {
        fn fresh<T: Copy>(slot: Timed<T>, time: f64, max_age: f64) -> Option<T> {
            slot.filter(|(then, _)| (time - then).abs() <= max_age).map(|(_, value)| value)
        }
        let max_age = self.config.max_age;
        self.tracks.iter().filter_map(move |(&address, track)| {
            let (place, age) = (fresh(track.position, time, max_age)?, time - track.position?.0);
            let measured = fresh(track.measured_velocity, time, max_age);
            let ground = fresh(track.ground_velocity, time, max_age).or(measured.map(|v| v.xy()));
            let climb = fresh(track.climb_rate, time, max_age).or(measured.map(|v| v.z));
            // North at the aircraft is not north at the origin.
            let here_from_there =
                self.origin.local_from_earth() * place.local_from_earth().transpose();
            let velocity = ground.map(|ground| here_from_there * ground.push(climb.unwrap_or(0.0)));
            let position = place.to_local(&self.origin) + velocity.unwrap_or_default() * age;
            Some(Flight { address, callsign: track.callsign.as_deref(), position, velocity, age })
        })
    }
}

setters!(TrafficConfig {
    with_max_age(max_age: f64),
});
