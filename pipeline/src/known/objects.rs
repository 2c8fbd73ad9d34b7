//! From clusters to tracks.

use clearway_perception::Class;
use clearway_tracking::{Detection, Sight, Track, TrackStatus, Tracker};
use nalgebra::Vector2;

use super::Sensed;
use crate::{Classifier, Error, PipelineConfig, convert};

/// All of a track's classes from size weigh 1 together, so one sighting by a camera overrules them.
const CLASSIFIER_WEIGHT: f64 = 2.0;

#[derive(Clone, Debug)]
pub(super) struct Objects {
    tracker: Tracker,
    /// For each cluster, what the caller's classifier made of it.
    classes: Vec<Option<Class>>,
    detections: Vec<Detection>,
    /// Those that are not tentative, in order of id.
    pub(super) tracks: Vec<Track>,
}

impl Objects {
    pub(super) fn new(config: &PipelineConfig) -> Result<Self, Error> {
        let tracker = Tracker::new(config.tracker.clone())?;
        Ok(Self { tracker, classes: Vec::new(), detections: Vec::new(), tracks: Vec::new() })
    }

    /// Tracks every cluster. `is_confirmed` says which of them hold a known obstacle.
    pub(super) fn update(
        &mut self,
        sensed: &Sensed<'_>,
        is_confirmed: impl Fn(usize) -> bool,
        sight: &dyn Sight,
        classifier: Option<&mut dyn Classifier>,
    ) -> Result<(), Error> {
        let clusters = sensed.segmentation.obstacles();
        self.classes.clear();
        self.classes.resize(clusters.len(), None);
        if let Some(classifier) = classifier {
            classifier.classify(sensed.returns.points(), sensed.segmentation, &mut self.classes);
        }
        // Lone returns may carry a track on, but never confirm one.
        let config = self.tracker.config();
        let doubtful = 0.5 * (config.min_score + config.min_confirm_score);
        self.detections.clear();
        self.detections.extend(clusters.iter().enumerate().map(|(index, cluster)| {
            let mut detection = convert::detection(cluster);
            detection.score = if is_confirmed(index) { 1.0 } else { doubtful };
            detection
        }));
        self.tracker.update_with(sensed.place.time, &self.detections, sight)?;
        for (index, &class) in self.classes.iter().enumerate() {
            if let (Some(id), Some(class)) = (self.tracker.assignments()[index], class) {
                self.tracker.vote(id, convert::track_class(class), CLASSIFIER_WEIGHT)?;
            }
        }
        self.tracks.clear();
        self.tracks.extend(self.tracker.tracks());
        self.tracks.retain(|track| track.status != TrackStatus::Tentative);
        for track in self.tracks.iter_mut().filter(|track| !track.moving) {
            track.velocity = Vector2::zeros();
        }
        Ok(())
    }

    /// The id of the track that took a cluster of the last scan.
    pub(super) fn owner_of(&self, cluster: u32) -> Option<u64> {
        *self.tracker.assignments().get(cluster as usize)?
    }

    /// The id of each track that took a cluster of the last scan, and that cluster.
    pub(super) fn clusters(&self) -> impl Iterator<Item = (u64, usize)> {
        self.tracker.tracks().iter().filter_map(|track| Some((track.id, track.detection?)))
    }

    pub(super) fn clear(&mut self) {
        self.tracker.clear();
        self.tracks.clear();
    }
}
