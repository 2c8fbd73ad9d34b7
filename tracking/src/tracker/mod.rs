//! The multi-object tracker.

mod class;
mod config;
mod detection;
mod detector;
mod frame;
mod history;
mod index;
mod joint;
mod kinematics;
mod motion;
mod object;
mod options;
mod rectangle;
mod shape;
mod sight;
mod soft;
mod track;
mod turns;
mod velocity;
mod view;

use alloc::vec::Vec;

pub use self::{
    class::Class,
    config::TrackerConfig,
    detection::{Detection, Edges},
    detector::{ScoreScale, TrackSelection},
    options::{ClutterConfig, TurnConfig},
    sight::Sight,
    track::{Track, TrackStatus},
    velocity::MeasuredVelocity,
};
use self::{
    frame::{Frame, MAX_VEHICLE_WIDTH},
    history::History,
    index::Bounds,
    joint::Joint,
    object::Object,
    sight::Rays,
};
use crate::{Error, assignment::Matcher, check};

/// Costs of a match are whole multiples of this.
const COST_UNIT: f64 = 1e-6;

fn whole_cost(cost: f64) -> i64 {
    (cost.max(-1e6) / COST_UNIT) as i64
}

/// Follows many objects through frames of oriented boxes, online.
///
/// Each object has a constant-velocity Kalman filter. A detection can belong to a track if it is
/// within a Mahalanobis gate, or overlaps the track's box within twice that gate; among those
/// pairs, the assignment with the least total cost (likelihood and likeness of size) is taken.
/// On request it follows turns ([`TurnConfig`]), allows for false detections ([`ClutterConfig`]),
/// tells heights apart and takes late frames: see [`TrackerConfig`].
///
/// Give detections in a frame fixed to the ground, so that the vehicle's own motion adds no
/// velocity. They may be a detector's whole boxes, or clusters of points with their [`Edges`]
/// marked: position is then read from the real edges, and a car that is more or less hidden does
/// not move. A partial view inside a vehicle-sized one is a fragment of it, and two leg-sized views
/// within a stride are one person. The result does not depend on the order of the detections.
///
/// ```
/// use clearway_tracking::{Detection, TrackStatus, Tracker, TrackerConfig};
/// use clearway_tracking::nalgebra::Point2;
///
/// let mut tracker = Tracker::new(TrackerConfig::default())?;
/// for frame in 0..10 {
///     let time = 0.1 * f64::from(frame);
///     let car = Detection::new(Point2::new(14.0 * time, 3.0), 0.0, 4.5, 1.8);
///     tracker.update(time, &[car])?;
/// }
/// let [car] = tracker.tracks() else { panic!("one object, one track") };
/// assert!(car.status == TrackStatus::Confirmed && car.moving);
/// assert!((car.velocity.x - 14.0).abs() < 0.1);
/// # Ok::<(), clearway_tracking::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tracker {
    config: TrackerConfig,

    time: Option<f64>,
    last_id: u64,
    /// In order of id, as is `tracks`.
    objects: Vec<Object>,
    tracks: Vec<Track>,
    assignments: Vec<Option<u64>>,
    frame: Frame,
    matcher: Matcher<i64>,
    joint: Joint,
    history: History,
}

impl Tracker {
    /// The most detections that one frame may hold.
    pub const MAX_DETECTIONS: usize = 100_000;

    /// A tracker with no tracks.
    ///
    /// # Errors
    /// A setting is outside its range.
    pub fn new(config: TrackerConfig) -> Result<Self, Error> {
        config.validate()?;
        Ok(Self {
            config,
            time: None,
            last_id: 0,
            objects: Vec::new(),
            tracks: Vec::new(),
            assignments: Vec::new(),
            frame: Frame::default(),
            matcher: Matcher::default(),
            joint: Joint::default(),
            history: History::default(),
        })
    }

    /// Takes in the frame at `time` (s) and returns the [`tracks`](Self::tracks).
    ///
    /// Call it for empty frames too. It allocates only when a frame is busier than all before.
    ///
    /// A frame up to [`max_delay`](TrackerConfig::max_delay) late is put in its place. The tracks
    /// are then as of the latest frame, as if all had come in order, and keep the ids that they had.
    ///
    /// # Errors
    /// [`Error::LateMeasurement`] if `time` is too far before the latest frame's;
    /// [`Error::InvalidDetection`]; [`Error::InvalidParameter`] for a time that is not finite or
    /// too many detections. The tracker is then unchanged.
    pub fn update(&mut self, time: f64, detections: &[Detection]) -> Result<&[Track], Error> {
        if let Some(latest) = self.time {
            self.history.admit(latest, self.config.max_delay, time)?;
        }
        Self::check(None, time, detections)?;
        if self.config.max_delay > 0.0 {
            self.take_in_order(time, detections);
        } else {
            self.step(time, detections, None);
        }
        Ok(&self.tracks)
    }

    /// Like [`update`](Self::update), with what the frame's rays say. Frames of sensors with any
    /// fields of view may then be mixed, and things of any size are found to move.
    ///
    /// # Errors
    /// As [`update`](Self::update). Rays are not kept, so this frame may not be late, and no later
    /// call can go back before it.
    pub fn update_with(
        &mut self,
        time: f64,
        detections: &[Detection],
        sight: &dyn Sight,
    ) -> Result<&[Track], Error> {
        Self::check(self.time, time, detections)?;
        self.history.clear();
        self.step(time, detections, Some(sight));
        Ok(&self.tracks)
    }

    fn check(latest: Option<f64>, time: f64, detections: &[Detection]) -> Result<(), Error> {
        check::elapsed(latest, time)?;
        let count = detections.len();
        check::parameter(
            "detections",
            count as f64,
            count <= Self::MAX_DETECTIONS,
            "at most 100000",
        )?;
        detections.iter().enumerate().try_for_each(|(index, detection)| detection.validate(index))
    }

    fn step(&mut self, time: f64, detections: &[Detection], rays: Rays) {
        let dt = self.time.replace(time).map_or(0.0, |latest| time - latest);
        self.objects.retain_mut(|object| object.predict(dt, &self.config));
        self.frame.load(detections, &self.config);
        self.assignments.clear();
        self.assignments.resize(detections.len(), None);
        match self.config.clutter.clone() {
            Some(clutter) => self.match_softly(detections, rays, &clutter),
            None => self.match_detections(detections, rays),
        }
        self.objects.retain(|object| !object.is_lost(&self.config));
        self.claim_fragments();
        self.start_tracks(detections);
        self.publish();
    }

    fn publish(&mut self) {
        self.tracks.clear();
        self.tracks.extend(self.objects.iter().map(|object| object.track(&self.config)));
    }

    /// Every live track, tentative ones included, in order of id.
    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    /// For each detection of the frame last given, the id of its track; `None` if it scored too low.
    ///
    /// Fragments of one object share an id, though the track took only one of them.
    pub fn assignments(&self) -> &[Option<u64>] {
        &self.assignments
    }

    /// Adds a vote on a track's class from another source, such as a camera.
    ///
    /// All of a track's detections together weigh at most 1, so a `weight` above 1 overrules
    /// them. These votes add up and do not fade.
    ///
    /// # Errors
    /// No live track has this id, or `weight` is not above 0 and finite.
    pub fn vote(&mut self, id: u64, class: Class, weight: f64) -> Result<(), Error> {
        check::positive("weight", weight)?;
        let found = self.objects.binary_search_by_key(&id, |object| object.id);
        let index = found.map_err(|_| Error::UnknownTrack { id })?;
        self.objects[index].votes.add_extra(class, weight);
        self.tracks[index].class = self.objects[index].class();
        Ok(())
    }

    /// Forgets every track and the time, as when the world frame changes. No id is used again.
    pub fn clear(&mut self) {
        self.time = None;
        self.history.clear();
        self.objects.clear();
        self.tracks.clear();
        self.assignments.clear();
    }

    /// The settings.
    pub fn config(&self) -> &TrackerConfig {
        &self.config
    }

    fn match_detections(&mut self, detections: &[Detection], rays: Rays) {
        self.matcher.reset(self.frame.sightings.len());
        for object in &self.objects {
            self.frame.search(&object.search_region(&self.config), |column, sighting| {
                if let Some(cost) =
                    object.match_cost(sighting, &detections[sighting.index], &self.config)
                {
                    self.matcher.allow(column, whole_cost(cost));
                }
            });
            self.matcher.finish_row();
        }
        for (row, object) in self.objects.iter_mut().enumerate() {
            if let Some(column) = self.matcher.column_of(row) {
                let sighting = &self.frame.sightings[column];
                let index = sighting.index;
                object.update(sighting, &detections[index], None, rays, &self.config);
                self.assignments[index] = object.detection.map(|_| object.id);
            } else {
                object.miss(rays, &self.config);
            }
        }
    }

    /// Gives each track the leftover detections inside its box, so that they start no tracks.
    fn claim_fragments(&mut self) {
        if self.frame.sightings.iter().all(|sighting| sighting.view.is_whole()) {
            return;
        }
        for object in self.objects.iter().filter(|object| object.is_located()) {
            let footprint = object.footprint();
            self.frame.search(&Bounds::around(&footprint, 0.0), |_, sighting| {
                if footprint.size.min() <= MAX_VEHICLE_WIDTH
                    && sighting.view.is_fragment_of(&footprint)
                    && object.is_level_with(sighting, &self.config)
                {
                    self.assignments[sighting.index].get_or_insert(object.id);
                }
            });
        }
    }

    fn start_tracks(&mut self, detections: &[Detection]) {
        for (place, sighting) in self.frame.sightings.iter().enumerate() {
            if sighting.parent.is_none() && self.assignments[sighting.index].is_none() {
                let presence = self.config.clutter.as_ref().map_or(1.0, |clutter| {
                    self.joint.unclaimed(place) * clutter.new_object_probability
                });
                self.last_id += 1;
                let detection = &detections[sighting.index];
                self.objects.push(Object::new(
                    self.last_id,
                    sighting,
                    detection,
                    presence,
                    &self.config,
                ));
                self.assignments[sighting.index] = Some(self.last_id);
            }
        }
        for (place, sighting) in self.frame.sightings.iter().enumerate() {
            self.assignments[sighting.index] = self.assignments[self.frame.root_of(place).index];
        }
    }
}
