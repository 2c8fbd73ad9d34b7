//! From clusters to tracks.

use clearway_perception::{self as perception, Obstacle, Segmentation};
use clearway_tracking::{Class, Detection, Edges, Track, TrackStatus, Tracker};
use nalgebra::{Isometry2, Point3, Vector2};

use super::{Classifier, PipelineConfig};
use crate::Error;
use crate::error::require_positive;

/// All of a track's classes from size weigh 1 together, so one sighting by a camera overrules them.
const CLASSIFIER_WEIGHT: f64 = 2.0;

#[derive(Clone, Debug)]
pub(super) struct Objects {
    tracker: Tracker,
    max_length: f64,
    /// For each obstacle, what the caller's classifier made of it.
    classes: Vec<Option<perception::Class>>,
    detections: Vec<Detection>,
    tracks: Vec<Track>,
}

impl Objects {
    pub(super) fn new(config: &PipelineConfig) -> Result<Self, Error> {
        let max_length = config.max_object_length;
        require_positive("max_object_length", max_length)?;
        Ok(Self {
            max_length,
            tracker: Tracker::new(config.tracker.clone())?,
            classes: Vec::new(),
            detections: Vec::new(),
            tracks: Vec::new(),
        })
    }

    pub(super) fn classify(
        &mut self,
        points: &[Point3<f32>],
        segmentation: &Segmentation,
        classifier: Option<&mut dyn Classifier>,
    ) {
        self.classes.clear();
        self.classes.resize(segmentation.obstacles().len(), None);
        if let Some(classifier) = classifier {
            classifier.classify(points, segmentation, &mut self.classes);
        }
    }

    pub(super) fn track(&mut self, segmentation: &Segmentation, time: f64) -> Result<(), Error> {
        // Walls are left to the grids: a box round one may cover free road.
        let is_wall =
            |found: &Obstacle| found.structure || found.footprint.length > self.max_length;
        let tracked = (segmentation.obstacles().iter().zip(&self.classes))
            .filter(|(obstacle, class)| !is_wall(obstacle) || class.is_some());
        self.detections.clear();
        self.detections.extend(tracked.clone().map(|(obstacle, _)| detection(obstacle)));
        self.tracker.update(time, &self.detections)?;
        for (index, (_, &class)) in tracked.enumerate() {
            if let (Some(id), Some(class)) = (self.tracker.assignments()[index], class) {
                self.tracker.vote(id, tracking_class(class), CLASSIFIER_WEIGHT)?;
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

    pub(super) fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    /// Tentative tracks too, and all with their velocities as estimated.
    pub(super) fn all_tracks(&self) -> &[Track] {
        self.tracker.tracks()
    }

    pub(super) fn clear(&mut self) {
        self.tracker.clear();
    }
}

pub(super) fn world_from_track(track: &Track) -> Isometry2<f64> {
    Isometry2::new(track.position.coords, track.yaw)
}

fn detection(obstacle: &Obstacle) -> Detection {
    let Obstacle { footprint, edges, .. } = obstacle;
    let mut detection =
        Detection::new(footprint.center, footprint.yaw, footprint.length, footprint.width);
    detection.height = obstacle.height.max(0.0);
    detection.z = obstacle.ground_z + detection.height / 2.0;
    detection.class = tracking_class(obstacle.class);
    detection.edges =
        Edges { front: edges.front, back: edges.back, left: edges.left, right: edges.right };
    detection
}

fn tracking_class(class: perception::Class) -> Class {
    match class {
        perception::Class::Car => Class::Car,
        perception::Class::Truck => Class::Truck,
        perception::Class::Cyclist => Class::Cyclist,
        perception::Class::Pedestrian => Class::Pedestrian,
        _ => Class::Unknown,
    }
}
