//! Who is about on foot, and where those who went out of sight were last seen.
//!
//! The tracker calls a person `moving` only on good evidence, and drops one who is hidden for a
//! second. Slowing down is cheap, so it is done on less evidence and a longer memory.

use clearway_tracking::{Class, Track};
use nalgebra::{Point2, Vector2};

use super::locating::Place;

/// Sightings as a pedestrian after which a track counts as one, whatever it looks like later.
const MIN_SIGHTINGS: u32 = 4;
/// A larger box is no longer one person: the track has been taken over by something else, m.
const MAX_SIZE: f64 = 1.2;
/// Velocity is the displacement over at least the first and at most the second of these, s.
const BASELINE: [f64; 2] = [0.28, 0.65];
/// Slower may be a change of view, and faster is no walker, m/s.
const WALKING_SPEEDS: std::ops::Range<f64> = 0.7..3.5;
/// Beyond this range too few beams may land on a person to tell the height, m.
const SPARSE_RANGE: f64 = 30.0;
const MAX_PEOPLE: usize = 512;

#[derive(Clone, Copy, Debug)]
pub(super) struct Person {
    id: u64,
    sightings: u32,
    first_seen_at: f64,
    /// Times and places, newest first, at least a quarter of the longest baseline apart.
    trail: [(f64, Point2<f64>); 4],
    pub(super) seen_at: f64,
    pub(super) position: Point2<f64>,
    /// Zero unless walking when last seen.
    pub(super) velocity: Vector2<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct People(Vec<Person>);

impl People {
    pub(super) fn new() -> Self {
        Self(Vec::with_capacity(MAX_PEOPLE))
    }

    /// Takes in all tracks, and forgets whoever has been unseen for over `memory` seconds.
    pub(super) fn update(&mut self, place: &Place, tracks: &[Track], memory: f64) {
        let time = place.time;
        for track in tracks.iter().filter(|track| track.detection.is_some()) {
            if track.length.max(track.width) > MAX_SIZE {
                continue;
            }
            let looks_human = looks_human(track, place);
            if let Some(person) = self.0.iter_mut().find(|person| person.id == track.id) {
                person.see(time, track);
                person.sightings = person.sightings.saturating_add(looks_human.into());
            } else if looks_human && self.0.len() < MAX_PEOPLE {
                self.0.push(Person::new(time, track));
            }
        }
        self.0.retain(|person| time - person.seen_at <= memory);
        // Someone who appears where a lost person could have got to is that person.
        for index in 0..self.0.len() {
            let found = self.0[index];
            if found.seen_at == time && found.sightings == MIN_SIGHTINGS {
                let lost = self.0.iter_mut().filter(|lost| lost.could_be(&found));
                let distance = |lost: &Person| (lost.position - found.position).norm();
                if let Some(lost) = lost.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
                    lost.sightings = 0;
                }
                self.0[index].sightings += 1;
            }
        }
        self.0.retain(|person| person.sightings > 0);
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Person> {
        self.0.iter().filter(|person| person.sightings >= MIN_SIGHTINGS)
    }

    pub(super) fn clear(&mut self) {
        self.0.clear();
    }
}

fn looks_human(track: &Track, place: &Place) -> bool {
    let range = (track.position.coords - place.world_from_vehicle.translation.vector).norm();
    let could_be = (0.25..0.8).contains(&track.length) && (0.5..2.1).contains(&track.height);
    track.class == Class::Pedestrian || range > SPARSE_RANGE && could_be
}

impl Person {
    fn new(time: f64, track: &Track) -> Self {
        let (id, position, velocity) = (track.id, track.position, Vector2::zeros());
        Self {
            id,
            sightings: 1,
            first_seen_at: time,
            trail: [(time, position); 4],
            seen_at: time,
            position,
            velocity,
        }
    }

    fn see(&mut self, time: f64, track: &Track) {
        (self.seen_at, self.position) = (time, track.position);
        let [shortest, longest] = BASELINE;
        let start =
            self.trail.iter().rfind(|(then, _)| (shortest..longest).contains(&(time - then)));
        let velocity = match start {
            _ if track.moving => track.velocity,
            Some((then, there)) => (track.position - there) / (time - then),
            None => Vector2::zeros(),
        };
        self.velocity =
            if WALKING_SPEEDS.contains(&velocity.norm()) { velocity } else { Vector2::zeros() };
        if time - self.trail[0].0 >= longest / 4.0 {
            self.trail.rotate_right(1);
            self.trail[0] = (time, track.position);
        }
    }

    fn could_be(&self, found: &Self) -> bool {
        let unseen = found.first_seen_at - self.seen_at;
        unseen > 0.0 && (found.position - self.position).norm() < MAX_SIZE + 2.0 * unseen
    }
}
