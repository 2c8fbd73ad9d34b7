use nalgebra::Point3;

use super::CameraPose;
use crate::camera::Image;

/// What a pixel shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Surface {
    /// Unmatched, out of range, beneath the road, or at the foot of something upright.
    #[default]
    Unknown,
    /// Ground, or something lower than [`min_obstacle_height`](super::RoadConfig).
    Free,
    /// Something in the vehicle's way.
    Obstacle,
    /// Something higher than the [`clearance`](super::RoadConfig).
    Overhead,
}

/// What a [`RoadSegmenter`](super::RoadSegmenter) found in one disparity map.
#[derive(Clone, Debug, PartialEq)]
pub struct RoadScene {
    pub(super) pose: CameraPose,
    pub(super) max_range: f64,
    pub(super) focal_length: f64,
    pub(super) surfaces: Image<Surface>,
    pub(super) points: Image<Option<Point3<f32>>>,
}

impl RoadScene {
    /// How the left camera sits above the road.
    pub fn pose(&self) -> CameraPose {
        self.pose
    }

    /// The obstacle map and the free-space map in one, the size of the left image.
    pub fn surfaces(&self) -> &Image<Surface> {
        &self.surfaces
    }

    /// What each pixel shows, in the [road's frame](CameraPose::road_from_camera), m. `None` if it
    /// is unmatched or out of range.
    pub fn points(&self) -> &Image<Option<Point3<f32>>> {
        &self.points
    }

    /// The depth at which its standard deviation reaches
    /// [`max_depth_std`](super::RoadConfig::max_depth_std), m.
    pub fn max_range(&self) -> f64 {
        self.max_range
    }

    /// How far to trust what is seen `distance` metres away: `1 − (distance / max_range)²`, and 0
    /// beyond. It falls as the error in depth grows.
    ///
    /// Soltani (2021) has three levels, which change at 22 m and 45 m for one rig, and calls the
    /// farthest occupied. Here it is unknown.
    pub fn confidence(&self, distance: f64) -> f64 {
        (1.0 - (distance / self.max_range).powi(2)).max(0.0)
    }

    /// The area that a pixel covers on a surface that faces the camera `distance` metres away, m².
    pub fn pixel_area(&self, distance: f64) -> f64 {
        (distance / self.focal_length).powi(2)
    }
}
