//! What callers say about a scan's points, and what they hear back.

use crate::error::{Error, require_finite, require_length};

/// What a point of a cloud is, as a ground segmenter sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PointKind {
    /// The surface that the vehicle drives on.
    Ground,
    /// Anything in the way.
    Obstacle,
    /// A real return that the vehicle passes under. It marks voxels, but not cells.
    Overhead,
    /// Not to be used at all, such as a return from the vehicle itself.
    Ignored,
}

/// Which points of a cloud are ground.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum GroundPoints<'a> {
    /// One kind for each point, in the order of the points.
    Labeled(&'a [PointKind]),
    /// Points at or below this world z, in metres. For level floors: give the floor plus a margin.
    Below(f64),
    /// None of them.
    Absent,
}

impl GroundPoints<'_> {
    /// Checks this against a cloud of `count` points, and restates a level in cells above `sensor_z`.
    pub(crate) fn in_cells(
        self,
        sensor_z: f64,
        resolution: f64,
        count: usize,
    ) -> Result<Self, Error> {
        match self {
            Self::Labeled(kinds) => require_length("ground", count, kinds.len()).map(|()| self),
            Self::Below(z) => {
                require_finite("ground", z).map(|()| Self::Below((z - sensor_z) / resolution))
            }
            Self::Absent => Ok(self),
        }
    }

    #[inline]
    pub(crate) fn kind_of(&self, index: usize, z: f32) -> PointKind {
        match *self {
            Self::Labeled(kinds) => kinds[index],
            Self::Below(level) if z <= level as f32 => PointKind::Ground,
            _ => PointKind::Obstacle,
        }
    }
}

/// What became of the points or beams of one scan. Each is counted once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ScanCounts {
    /// Marked a cell or voxel as an obstacle.
    pub hits: usize,
    /// Ground returns: they cleared the way, and marked no obstacle.
    pub ground: usize,
    /// NaN, zero or negative, or an infinite coordinate: they changed nothing.
    pub invalid: usize,
    /// Labelled [`PointKind::Ignored`]: they changed nothing.
    pub ignored: usize,
    /// Nearer than the minimum range: they changed nothing.
    pub too_near: usize,
    /// Beyond the maximum range, or beams with no echo: they marked nothing.
    pub too_far: usize,
    /// Ended outside the grid: they cleared the part of their ray inside it.
    pub outside_grid: usize,
    /// Above or below the height band: they marked nothing.
    pub outside_band: usize,
}

impl core::ops::AddAssign for ScanCounts {
    fn add_assign(&mut self, other: Self) {
        self.hits += other.hits;
        self.ground += other.ground;
        self.invalid += other.invalid;
        self.ignored += other.ignored;
        self.too_near += other.too_near;
        self.too_far += other.too_far;
        self.outside_grid += other.outside_grid;
        self.outside_band += other.outside_band;
    }
}
