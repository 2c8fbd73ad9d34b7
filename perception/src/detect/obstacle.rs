use super::Class;
use crate::OrientedBox;
use nalgebra::{Matrix2, Point2};

/// Which sides of a box are where the object really ends.
///
/// A side is `false` if the object may go on unseen: behind itself, behind something nearer, out
/// of the field of view, or between beams. Such a side moves with the sensor, and says nothing
/// about the object's motion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Edges {
    /// The end that [`OrientedBox::yaw`] points to.
    pub front: bool,
    /// The opposite end.
    pub back: bool,
    /// The side a quarter turn counter-clockwise from the front.
    pub left: bool,
    /// The opposite side.
    pub right: bool,
}

/// A cluster of points that stands in the way, in the world frame.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Obstacle {
    /// The tight box round what is seen below the clearance. A box shorter than about a metre
    /// has no yaw of its own, and is square to the line of sight.
    pub footprint: OrientedBox,
    /// Which sides of the footprint are the object's own. None are if it is wider than any vehicle.
    pub edges: Edges,
    /// Height of the lowest point above the ground, m. Zero in a 2D scan.
    pub base: f64,
    /// Height of the highest point above the ground, m. Zero in a 2D scan.
    pub height: f64,
    /// The z of the ground beneath it, m; in a 2D scan, the z of its points.
    pub ground_z: f64,
    /// How many points carry its label.
    pub point_count: usize,
    /// A guess from its size.
    pub class: Class,
    /// Too large for a usual road user, or all round the sensor: a wall, a hedge, a building, or a
    /// tram. Its box may cover free road, so go by its points unless it is seen to move.
    pub structure: bool,
    /// A point that stays put as more or less of the object is seen: the middle of the footprint,
    /// after that has been grown away from its real edges to the usual size of its class.
    pub reference: Point2<f64>,
    /// Covariance of `reference`, m². It is metres wide along an axis with no real edge.
    pub reference_covariance: Matrix2<f64>,
}

/// Standard deviation of a real edge, m.
const EDGE_STD: f64 = 0.15;
/// The least standard deviation along an axis that has no real edge, m.
const UNBOUNDED_STD: f64 = 2.0;

impl Obstacle {
    pub(super) fn unmeasured() -> Self {
        Self {
            footprint: OrientedBox { center: Point2::origin(), yaw: 0.0, length: 0.0, width: 0.0 },
            edges: Edges::default(),
            base: f64::MAX,
            height: f64::MIN,
            ground_z: 0.0,
            point_count: 0,
            class: Class::Unknown,
            structure: false,
            reference: Point2::origin(),
            reference_covariance: Matrix2::zeros(),
        }
    }

    pub(super) fn place_reference(&mut self) {
        let OrientedBox { center, length, width, .. } = self.footprint;
        let Edges { front, back, left, right } = self.edges;
        let mut usual = self.class.usual_size();
        // Seen from behind, a vehicle's width is the longer side of its footprint.
        let is_whole_width = |seen: f64| (0.8..1.3).contains(&(seen / usual[1].max(0.1)));
        if length < 1.3 * usual[1] && !(left && right && is_whole_width(width)) {
            usual.reverse();
        }
        (self.reference, self.reference_covariance) = (center, Matrix2::zeros());
        let spans = [(length, usual[0], front, back), (width, usual[1], left, right)];
        for (axis, (seen, usual, high, low)) in self.footprint.axes().into_iter().zip(spans) {
            let unseen = (usual - seen).max(0.0);
            let (shift, std) = match (high, low) {
                (true, true) => (0.0, EDGE_STD),
                (true, false) => (-unseen / 2.0, EDGE_STD),
                (false, true) => (unseen / 2.0, EDGE_STD),
                (false, false) => (0.0, UNBOUNDED_STD.max(seen / 2.0)),
            };
            self.reference += axis * shift;
            self.reference_covariance += axis * axis.transpose() * std * std;
        }
    }
}
