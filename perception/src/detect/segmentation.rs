use super::Obstacle;
use alloc::vec::Vec;

/// What a point is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Label {
    /// Road, floor, pavement or terrain.
    Ground,
    /// Part of the obstacle with this index in [`Segmentation::obstacles`].
    Obstacle(u32),
    /// A return in the vehicle's way, with too few neighbours to make an obstacle.
    Stray,
    /// Higher than [`DetectorConfig::clearance`](super::DetectorConfig::clearance), with room to
    /// pass beneath: a tree crown, a sign, a bridge or a ceiling.
    Overhead,
    /// Well below the ground around it: a reflection, or the bottom of a drop.
    Sunken,
    /// Not finite, all zero, or dropped by the [`Crop`](crate::Crop).
    Ignored,
}

impl Label {
    /// Whether the point is in a vehicle's way, so that a grid should mark its cell as occupied.
    pub fn blocks(self) -> bool {
        matches!(self, Self::Obstacle(_) | Self::Stray)
    }
}

/// What a [`Detector`](super::Detector) found in one cloud.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Segmentation {
    pub(super) labels: Vec<Label>,
    pub(super) heights: Vec<f32>,
    pub(super) obstacles: Vec<Obstacle>,
    pub(super) sensor_height: Option<f64>,
    pub(super) is_planar: bool,
}

impl Segmentation {
    /// For each input point, what it is.
    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    /// For each input point, its height above the ground beneath it, m.
    /// See [`Ground::heights`](crate::Ground::heights) for clouds with no ground.
    pub fn heights(&self) -> &[f32] {
        &self.heights
    }

    /// The obstacles, in the world frame and in the order of their first points.
    pub fn obstacles(&self) -> &[Obstacle] {
        &self.obstacles
    }

    /// The sensor's distance from the plane of the nearby ground, m. `None` if no ground is seen.
    pub fn sensor_height(&self) -> Option<f64> {
        self.sensor_height
    }

    /// Whether the cloud was taken to come from a 2D scanner, because all its z are zero.
    pub fn is_planar(&self) -> bool {
        self.is_planar
    }
}
