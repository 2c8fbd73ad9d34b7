use nalgebra::{Matrix4, Point2, Vector2};

use super::Class;

/// Where a track is in its life.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum TrackStatus {
    /// New: it may be a false alarm, and its velocity is not yet reliable.
    Tentative,
    /// Established, and detected in the latest frame.
    Confirmed,
    /// Established, but not detected in the latest frame: its position is a prediction. A
    /// partly seen object that is not `moving` stays where it was last seen, give or take a step.
    Coasting,
}

/// One object as of the latest frame, in the world frame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Track {
    /// Counts up from 1, and is never used again.
    pub id: u64,
    /// The centre of the footprint, m, including parts seen earlier and now hidden.
    pub position: Point2<f64>,
    /// The velocity over ground, m/s. Unless the track is `moving` this is mostly noise.
    pub velocity: Vector2<f64>,
    /// How fast its velocity has lately turned anticlockwise, rad/s. 0 unless it is `moving`.
    /// With [`turns`](super::TrackerConfig::turns), it is that of the likelier model.
    pub yaw_rate: f64,
    /// The covariance of `[x, y, vx, vy]`. It leaves out parts of the object never seen.
    pub covariance: Matrix4<f64>,
    /// The direction of the length, rad, in [−π, π]. A whole box faces the way most of its
    /// detections did; a partly seen one faces its travel when moving.
    pub yaw: f64,
    /// The size along the yaw, m.
    pub length: f64,
    /// The size across the yaw, m.
    pub width: f64,
    /// The vertical size, m.
    pub height: f64,
    /// The height of the box's centre, m.
    pub z: f64,
    /// The class with the most votes.
    pub class: Class,
    /// The mean score of its recent detections.
    pub score: f64,
    /// Tentative, confirmed or coasting.
    pub status: TrackStatus,
    /// Whether the object has been seen to travel, not merely to change its outline.
    /// Never true while tentative.
    pub moving: bool,
    /// Whether it has ever been `moving`.
    pub has_moved: bool,
    /// The probability that it exists. Detections raise it, and frames that find its place empty
    /// lower it.
    pub existence: f64,
    /// The place of the detection it took, in the slice that was last given.
    pub detection: Option<usize>,
    /// The time since its first detection, s.
    pub age: f64,
    /// The time since its last detection, s.
    pub coast_duration: f64,
}
