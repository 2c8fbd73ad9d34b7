//! One frame's detections, sorted and indexed.

use alloc::vec::Vec;

use super::{
    Detection, TrackerConfig,
    index::{Bounds, BoxIndex},
    rectangle::Rectangle,
    view::{COMPACT_SIZE, FRAGMENT_MARGIN, View},
};

/// The widest box that can own fragments, m. A wider one is no vehicle, and may have other
/// objects standing inside it.
pub(super) const MAX_VEHICLE_WIDTH: f64 = 3.0;

/// The largest view that can be one leg, m.
const MAX_LEG_SIZE: f64 = 0.25;
/// How far apart the legs of one person can be, m.
const MAX_STRIDE: f64 = 0.75;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sighting {
    /// The detection's place in the input.
    pub(super) index: usize,
    pub(super) view: View,
    /// The sighting that this one is part of: a seat seen through a car's window, or a second leg.
    pub(super) parent: Option<usize>,
    /// The detection's `z` and `height`.
    pub(super) level: [f64; 2],
    /// How far the gate reaches for the detection's own covariance, m; 0 without one.
    pub(super) reach: f64,
}

impl Sighting {
    /// Where it may be.
    fn region(&self) -> Rectangle {
        let footprint = self.view.footprint;
        Rectangle { size: footprint.size.add_scalar(2.0 * self.reach), ..footprint }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Frame {
    /// In an order that follows from their content alone.
    pub(super) sightings: Vec<Sighting>,
    index: BoxIndex,
    /// For each leg-sized sighting, the nearest other one.
    nearest: Vec<Option<usize>>,
}

impl Frame {
    pub(super) fn load(&mut self, detections: &[Detection], config: &TrackerConfig) {
        let usable = detections
            .iter()
            .enumerate()
            .filter(|(_, detection)| detection.score >= config.min_score);
        self.sightings.clear();
        self.sightings.extend(usable.map(|(index, detection)| Sighting {
            index,
            view: View::of(detection),
            parent: None,
            level: [detection.z, detection.height],
            reach: config.gate * detection.greatest_std().unwrap_or(0.0),
        }));
        self.sightings
            .sort_unstable_by(|a, b| detections[a.index].canonical_order(&detections[b.index]));
        self.index.rebuild(self.sightings.iter().map(Sighting::region));
        for child in 0..self.sightings.len() {
            self.sightings[child].parent = self.parent_of(&self.sightings[child], config);
        }
        self.pair_legs(config);
    }

    /// Joins two leg-sized sightings that are each other's nearest. Tracked apart, each leg would
    /// stop and start with every stride.
    fn pair_legs(&mut self, config: &TrackerConfig) {
        self.nearest.clear();
        for place in 0..self.sightings.len() {
            self.nearest.push(self.nearest_leg(place, config));
        }
        let mut paired = false;
        for (first, &nearest) in self.nearest.iter().enumerate() {
            if let Some(second) =
                nearest.filter(|&second| first < second && self.nearest[second] == Some(first))
            {
                self.sightings[first].view =
                    self.sightings[first].view.paired_with(&self.sightings[second].view);
                self.sightings[second].parent = Some(first);
                paired = true;
            }
        }
        if paired {
            self.index.rebuild(self.sightings.iter().map(Sighting::region));
        }
    }

    fn nearest_leg(&self, place: usize, config: &TrackerConfig) -> Option<usize> {
        let is_leg = |view: &View| view.is_compact() && view.footprint.size.max() <= MAX_LEG_SIZE;
        let Sighting { view, parent, level, .. } = &self.sightings[place];
        let mut nearest = (MAX_STRIDE, None);
        if parent.is_none() && is_leg(view) {
            self.search(&Bounds::around(&view.footprint, MAX_STRIDE), |other, sighting| {
                let candidate =
                    ((sighting.view.footprint.center - view.footprint.center).norm(), Some(other));
                let is_beside = other != place && config.are_level(*level, sighting.level);
                if is_beside && is_leg(&sighting.view) && candidate < nearest {
                    nearest = candidate;
                }
            });
        }
        nearest.1
    }

    /// Calls `found` with the place and the view of each sighting near `region` that has no parent.
    pub(super) fn search(&self, region: &Bounds, mut found: impl FnMut(usize, &Sighting)) {
        self.index.search(region, |place| {
            if self.sightings[place].parent.is_none() {
                found(place, &self.sightings[place]);
            }
        });
    }

    /// The outermost sighting that this one is part of; itself if there is none.
    pub(super) fn root_of(&self, mut place: usize) -> &Sighting {
        while let Some(parent) = self.sightings[place].parent {
            place = parent;
        }
        &self.sightings[place]
    }

    fn parent_of(&self, child: &Sighting, config: &TrackerConfig) -> Option<usize> {
        let (child, level) = (&child.view, child.level);
        if child.is_whole() {
            return None;
        }
        let mut parent = None;
        let length = child.footprint.size.max();
        self.index.search(&Bounds::around(&child.footprint, FRAGMENT_MARGIN), |place| {
            let View { footprint, .. } = &self.sightings[place].view;
            let is_vehicle_sized = footprint.size.max() > (1.5 * length).max(COMPACT_SIZE)
                && footprint.size.min() <= MAX_VEHICLE_WIDTH;
            let is_level = config.are_level(level, self.sightings[place].level);
            if is_vehicle_sized && is_level && child.is_fragment_of(footprint) {
                parent = parent.max(Some(place));
            }
        });
        parent
    }
}
