//! Why the vehicle slows or stops.

use std::fmt;

use nalgebra::Point2;

/// What a command brakes or slows for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cause {
    /// Its kind.
    pub kind: CauseKind,
    /// Where it is in the world, if it has a place.
    pub position: Option<Point2<f64>>,
    /// The id of its track, if it has or had one.
    pub track: Option<u64>,
    /// Whether the guard overruled the planner for it.
    pub by_guard: bool,
}

/// A kind of [`Cause`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CauseKind {
    /// Something stands in the way.
    Obstacle,
    /// Something that moves is in the way, or will be.
    Mover,
    /// Someone is walking towards the path.
    GivingWay,
    /// Someone went out of sight near the path, or into a blind zone.
    OutOfSight,
    /// The path passes close to something.
    NarrowGap,
    /// The path bends.
    Bend,
    /// The path leaves the road.
    RoadEdge,
    /// The way has not been seen far enough.
    Unseen,
    /// The scanner that looks this way has gone silent, or its scans are empty.
    StaleInput,
    /// Odometry does not know where the vehicle is.
    PoseLost,
}

impl Cause {
    pub(crate) fn at(kind: CauseKind, position: Point2<f64>, track: Option<u64>) -> Self {
        Self { kind, position: Some(position), track, by_guard: false }
    }
}

/// A cause with no place.
impl From<CauseKind> for Cause {
    fn from(kind: CauseKind) -> Self {
        Self { kind, position: None, track: None, by_guard: false }
    }
}

/// Such as `something moves in the way (track 12)`.
impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.kind {
            CauseKind::Obstacle => "something stands in the way",
            CauseKind::Mover => "something moves in the way",
            CauseKind::GivingWay => "someone walks towards the path",
            CauseKind::OutOfSight => "someone went out of sight nearby",
            CauseKind::NarrowGap => "the gap is narrow",
            CauseKind::Bend => "the path bends",
            CauseKind::RoadEdge => "the road ends",
            CauseKind::Unseen => "the way has not been seen",
            CauseKind::StaleInput => "no scan shows the way",
            CauseKind::PoseLost => "the pose is lost",
        })?;
        self.track.map_or(Ok(()), |id| write!(f, " (track {id})"))
    }
}
