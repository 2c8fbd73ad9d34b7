//! Where each thing that has moved was last seen, for as long as that matters.
//!
//! A track ends a second after it goes out of sight. Someone who walked behind a lorry may still
//! step out after that, and a child who walked under the lowest beam is still there.

use clearway_tracking::Track;
use nalgebra::{Point2, Vector2};

/// Something that is about to go out of sight gets there within this time, s: a scan or two.
const MOMENT: f64 = 0.25;
/// Someone who has stopped for no longer than this may only be letting something pass, s.
const PAUSE: f64 = 3.0;
/// A track that has been followed for longer did not just come out of hiding, s.
const MAX_NEWCOMER_AGE: f64 = 3.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sighting {
    pub(crate) id: u64,
    pub(crate) time: f64,
    pub(crate) position: Point2<f64>,
    pub(crate) velocity: Vector2<f64>,
    /// When it was last under way, and its velocity over the second before.
    walked: (f64, Vector2<f64>),
    /// The longer side of its box.
    pub(crate) size: f64,
    /// The height of its top, as far as that was seen.
    pub(super) height: f64,
    /// It vanished into a blind zone of the vehicle, and has not been seen to come out.
    pub(super) is_in_blind_zone: bool,
    /// The last time that its place was narrowed down, and a circle that held it then.
    bound: (f64, Point2<f64>, f64),
}

impl Sighting {
    /// The velocity that it has, or will have again if it has only paused.
    pub(crate) fn intent(&self) -> Vector2<f64> {
        let (then, velocity) = self.walked;
        let has_paused = self.velocity.norm() < 0.5 * velocity.norm() && self.time - then <= PAUSE;
        if has_paused { velocity } else { self.velocity }
    }

    /// How far from its place it may be by `time`, if it is on foot.
    fn reach(&self, time: f64, walking_speed: f64) -> f64 {
        0.5 * self.size + walking_speed * (time - self.time)
    }

    /// The centre and radius of a circle that holds it at `time`, if it is on foot.
    pub(super) fn circle(&self, time: f64, walking_speed: f64) -> (Point2<f64>, f64) {
        let (then, center, radius) = self.bound;
        (center, radius + walking_speed * (time - then))
    }

    /// Takes in that it is within `padding` of one of `places`. A circle that only ever grew would
    /// never be left behind by a vehicle that had waited for long.
    pub(super) fn confine(
        &mut self,
        (time, walking_speed): (f64, f64),
        places: impl ExactSizeIterator<Item = Point2<f64>> + Clone,
        padding: f64,
    ) {
        self.is_in_blind_zone = places.len() > 0;
        let sum: Vector2<f64> = places.clone().map(|place| place.coords).sum();
        let center = Point2::from(sum / places.len() as f64);
        let radius = places.map(|place| (place - center).norm()).fold(0.0, f64::max) + padding;
        if self.is_in_blind_zone && radius < self.circle(time, walking_speed).1 {
            self.bound = (time, center, radius);
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Sightings {
    pub(super) list: Vec<Sighting>,
    walking_speed: f64,
    memory_duration: f64,
}

impl Sightings {
    pub(super) fn new(walking_speed: f64, memory_duration: f64) -> Self {
        Self { list: Vec::with_capacity(256), walking_speed, memory_duration }
    }

    /// Takes in the time, the vehicle's place and the tracks, each with the height of its top.
    /// `is_blind` says whether something so high would be in a blind zone at a place. True if
    /// something has come out of one.
    pub(super) fn update<'a>(
        &mut self,
        (time, vehicle): (f64, Point2<f64>),
        tracks: impl Iterator<Item = (&'a Track, f64)>,
        is_blind: impl Fn(Point2<f64>, f64) -> bool,
    ) -> bool {
        let mut has_emerged = false;
        for (track, height) in tracks {
            let Track { id, position, velocity, .. } = *track;
            let size = track.length.max(track.width);
            let seen = Sighting {
                id,
                time,
                position,
                velocity,
                walked: (time, Vector2::zeros()),
                size,
                height,
                is_in_blind_zone: false,
                bound: (time, position, 0.5 * size),
            };
            if let Some(known) = self.list.iter_mut().find(|known| known.id == id) {
                let (then, pace) = known.walked;
                let is_under_way = velocity.norm() >= 0.5 * pace.norm() || time - then > PAUSE;
                let smoothed = pace.lerp(&velocity, (time - then).min(1.0));
                *known = Sighting {
                    walked: if is_under_way { (time, smoothed) } else { known.walked },
                    ..seen
                };
                continue;
            }
            if track.moving && track.age <= MAX_NEWCOMER_AGE {
                let origin = position - velocity * (track.age + MOMENT);
                has_emerged |= is_blind(origin, height);
                self.recognise(origin, time - track.age, |lost| is_blind(origin, lost.height));
            }
            self.list.push(seen);
        }
        for lost in
            self.list.iter_mut().filter(|lost| (1e-9..=MOMENT).contains(&(time - lost.time)))
        {
            // It may have walked on, or turned towards the vehicle.
            let nearer = (vehicle - lost.position).cap_magnitude(self.walking_speed * MOMENT);
            let places =
                [Vector2::zeros(), lost.velocity * MOMENT, nearer].map(|by| lost.position + by);
            lost.is_in_blind_zone |= places.iter().any(|&place| is_blind(place, lost.height));
        }
        let duration = self.memory_duration.max(MOMENT);
        self.list.retain(|seen| seen.is_in_blind_zone || time - seen.time <= duration);
        has_emerged
    }

    /// Forgets the nearest lost thing that could be the one which appeared at `origin` at `time`.
    fn recognise(
        &mut self,
        origin: Point2<f64>,
        time: f64,
        left_blind_zone: impl Fn(&Sighting) -> bool,
    ) {
        let distance = |lost: &Sighting| (lost.position - origin).norm();
        let could_be = |(_, lost): &(usize, &Sighting)| {
            lost.time < time + MOMENT
                && distance(lost) <= lost.size + lost.reach(time + MOMENT, self.walking_speed)
                && (!lost.is_in_blind_zone || left_blind_zone(lost))
        };
        let candidates = self.list.iter().enumerate().filter(could_be);
        // One in a blind zone holds the vehicle, so it goes first.
        let rank = |lost: &Sighting| (!lost.is_in_blind_zone, distance(lost));
        let nearest = candidates.reduce(|a, b| if rank(b.1) < rank(a.1) { b } else { a });
        if let Some((index, _)) = nearest {
            self.list.remove(index);
        }
    }
}
