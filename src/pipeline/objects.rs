//! From clusters to tracks, and from tracks to risk.

use clearway_perception::{self as perception, Obstacle, Segmentation};
use clearway_riskmap::{self as riskmap, Ego, Footprint, Object, RiskAssessor};
use clearway_tracking::{Class, Detection, Edges, Track, TrackStatus, Tracker};
use nalgebra::{Isometry2, Point3, Vector2};

use super::locating::Place;
use super::{Classifier, PipelineConfig};
use crate::Error;
use crate::error::require_positive;

/// All of a track's classes from size weigh 1 together, so one sighting by a camera overrules them.
const CLASSIFIER_WEIGHT: f64 = 2.0;

#[derive(Clone, Debug)]
pub(super) struct Objects {
    tracker: Tracker,
    assessor: RiskAssessor,
    vehicle_size: [f64; 2],
    max_length: f64,
    /// For each obstacle, what the caller's classifier made of it.
    classes: Vec<Option<perception::Class>>,
    detections: Vec<Detection>,
    tracks: Vec<Track>,
    objects: Vec<Object>,
}

impl Objects {
    pub(super) fn new(config: &PipelineConfig) -> Result<Self, Error> {
        let max_length = config.max_object_length;
        require_positive("max_object_length", max_length)?;
        Ok(Self {
            max_length,
            tracker: Tracker::new(config.tracker.clone())?,
            assessor: RiskAssessor::new(config.risk.clone())?,
            vehicle_size: [config.planner.vehicle.length, config.planner.vehicle.width],
            classes: Vec::new(),
            detections: Vec::new(),
            tracks: Vec::new(),
            objects: Vec::new(),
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

    /// The probability of a collision.
    pub(super) fn assess(&mut self, place: &Place) -> Result<f64, Error> {
        self.objects.clear();
        self.objects.extend(self.tracks.iter().map(object));
        let [length, width] = self.vehicle_size;
        let footprint = Footprint::new(place.world_from_vehicle, length, width);
        let mut ego = Ego::new(footprint, place.velocity.x);
        ego.yaw_rate = place.velocity.x * place.curvature;
        Ok(self.assessor.assess(&ego, &self.objects)?.probability)
    }

    pub(super) fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    /// Tentative tracks too, and all with their velocities as estimated.
    pub(super) fn all_tracks(&self) -> &[Track] {
        self.tracker.tracks()
    }

    pub(super) fn assessor(&self) -> &RiskAssessor {
        &self.assessor
    }

    pub(super) fn clear(&mut self) {
        self.tracker.clear();
    }

    pub(super) fn set_simd(&mut self, enabled: bool) {
        self.assessor.set_simd(enabled);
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

pub(super) fn object(track: &Track) -> Object {
    let class = match track.class {
        Class::Car => riskmap::Class::Car,
        Class::Truck => riskmap::Class::Truck,
        Class::Cyclist => riskmap::Class::Cyclist,
        Class::Pedestrian => riskmap::Class::Pedestrian,
        _ => riskmap::Class::Unknown,
    };
    let footprint = Footprint::new(world_from_track(track), track.length, track.width);
    let mut object = Object::new(track.id, class, footprint, track.velocity);
    (object.covariance, object.moving) = (track.covariance, track.moving);
    object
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
