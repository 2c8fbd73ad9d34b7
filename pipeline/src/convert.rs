//! From one crate's result to the next one's input, for a chain of your own.
//!
//! ```
//! use clearway_perception::{Detector, DetectorConfig};
//! use clearway_pipeline::convert;
//! use clearway_pipeline::nalgebra::{Isometry3, Point3};
//! use clearway_tracking::{Tracker, TrackerConfig};
//!
//! let board: Vec<_> = (0..=30).map(|i| Point3::new(4.0, 0.05 * i as f32, 0.0)).collect();
//! let mut detector = Detector::new(DetectorConfig::default())?;
//! let found = detector.detect(&board, &Isometry3::identity())?.obstacles();
//!
//! let detections: Vec<_> = found.iter().map(convert::detection).collect();
//! let mut tracker = Tracker::new(TrackerConfig::default())?;
//! let tracks = tracker.update(0.0, &detections)?;
//!
//! let to_predict: Vec<_> = tracks.iter().map(convert::risk_object).collect();
//! let to_avoid: Vec<_> = tracks.iter().map(convert::planner_obstacle).collect();
//! assert!(!to_predict[0].moving && (to_avoid[0].length - 1.5).abs() < 0.01);
//! # Ok::<(), clearway_pipeline::Error>(())
//! ```

use clearway_tracking::{Class, Detection, Edges, Track};
use nalgebra::{Isometry2, Vector2};
use {
    clearway_guard as guard, clearway_perception as perception, clearway_riskmap as riskmap,
    clearway_tentacles as tentacles,
};

/// A cluster as a tracker's detection. Its class is marked as a guess.
pub fn detection(obstacle: &perception::Obstacle) -> Detection {
    let perception::Obstacle { footprint, edges, .. } = obstacle;
    let mut detection =
        Detection::new(footprint.center, footprint.yaw, footprint.length, footprint.width);
    detection.height = obstacle.height.max(0.0);
    detection.z = obstacle.ground_z + detection.height / 2.0;
    (detection.class, detection.class_is_guess) = (track_class(obstacle.class), true);
    detection.edges =
        Edges { front: edges.front, back: edges.back, left: edges.left, right: edges.right };
    detection
}

/// A cluster's or a camera's class as the tracker's.
pub fn track_class(class: perception::Class) -> Class {
    match class {
        perception::Class::Car => Class::Car,
        perception::Class::Truck => Class::Truck,
        perception::Class::Cyclist => Class::Cyclist,
        perception::Class::Pedestrian => Class::Pedestrian,
        _ => Class::Unknown,
    }
}

/// A track as something to predict.
pub fn risk_object(track: &Track) -> riskmap::Object {
    let class = match track.class {
        Class::Car => riskmap::Class::Car,
        Class::Truck => riskmap::Class::Truck,
        Class::Cyclist => riskmap::Class::Cyclist,
        Class::Pedestrian => riskmap::Class::Pedestrian,
        _ => riskmap::Class::Unknown,
    };
    let footprint = riskmap::Footprint::new(pose(track), track.length, track.width);
    let mut object = riskmap::Object::new(track.id, class, footprint, velocity(track));
    (object.covariance, object.moving) = (track.covariance, track.moving);
    (object.yaw_rate, object.existence) = (track.yaw_rate, track.existence);
    object
}

/// A track as something to plan round. One that is not `moving` has no velocity.
pub fn planner_obstacle(track: &Track) -> tentacles::Obstacle {
    tentacles::Obstacle::new(pose(track), track.length, track.width, velocity(track))
}

/// The planner's obstacle as the guard's.
pub fn guard_obstacle(obstacle: &tentacles::Obstacle) -> guard::Obstacle {
    let tentacles::Obstacle { world_from_obstacle, length, width, velocity, .. } = *obstacle;
    guard::Obstacle::new(world_from_obstacle, length, width, velocity)
}

pub(crate) fn pose(track: &Track) -> Isometry2<f64> {
    Isometry2::new(track.position.coords, track.yaw)
}

fn velocity(track: &Track) -> Vector2<f64> {
    if track.moving { track.velocity } else { Vector2::zeros() }
}
