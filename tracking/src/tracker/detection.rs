use core::cmp::Ordering;

use nalgebra::{ComplexField, Matrix2, Point2};

use super::{Class, MeasuredVelocity, rectangle::Rectangle};
use crate::Error;

/// Which sides of a detection's box are real ends of the object.
///
/// `false` says that the object may go on unseen: the side faces away from the sensor, or is cut
/// by something nearer or by the field of view. A box has four sides, so this struct is closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edges {
    /// The end that the yaw points to.
    pub front: bool,
    /// The end opposite the front.
    pub back: bool,
    /// The side a quarter turn counter-clockwise from the front.
    pub left: bool,
    /// The side opposite the left.
    pub right: bool,
}

impl Edges {
    /// A whole box, as a learned detector gives.
    pub const ALL: Self = Self { front: true, back: true, left: true, right: true };
}

impl Default for Edges {
    fn default() -> Self {
        Self::ALL
    }
}

/// An upright box seen in one frame, in the world frame.
///
/// Coordinates may reach ±10⁹ m and sizes 10⁴ m.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Detection {
    /// The centre of the footprint, m.
    pub center: Point2<f64>,
    /// The direction of the length, rad. Any finite angle; it may be off by a half turn.
    pub yaw: f64,
    /// The size along the yaw, m.
    pub length: f64,
    /// The size across the yaw, m.
    pub width: f64,
    /// The vertical size, m. It is smoothed, and counts in matching only with a
    /// [`max_vertical_gap`](super::TrackerConfig::max_vertical_gap). Default 0.
    pub height: f64,
    /// The height of the box's centre, m. Treated like `height`. Default 0.
    pub z: f64,
    /// The detector's confidence, from 0 to 1. Default 1.
    pub score: f64,
    /// This detection's vote on the track's class. Default unknown.
    pub class: Class,
    /// Whether `class` comes from size alone. A post is the size of a person and a bush that of a
    /// car, so such votes count only once the object has been seen to move. Default false.
    pub class_is_guess: bool,
    /// Which sides are real. Default all; for a cluster of points see [`Detection::seen_from`].
    pub edges: Edges,
    /// The covariance of the error in `center`, m², with variances up to 10⁶. Default `None`: the
    /// tracker's `position_std` along each axis.
    pub covariance: Option<Matrix2<f64>>,
    /// What was measured of its velocity. Default `None`.
    pub velocity: Option<MeasuredVelocity>,
}

impl Detection {
    /// A whole box with this footprint.
    pub fn new(center: Point2<f64>, yaw: f64, length: f64, width: f64) -> Self {
        let (class, edges) = (Class::Unknown, Edges::ALL);
        Self {
            center,
            yaw,
            length,
            width,
            height: 0.0,
            z: 0.0,
            score: 1.0,
            class,
            class_is_guess: false,
            edges,
            covariance: None,
            velocity: None,
        }
    }

    /// Marks the box as a partial view from a sensor at `viewpoint` in the world.
    ///
    /// Of two opposite sides, the far one stops being real where the sensor lies beyond the near
    /// one. This knows nothing of other objects in the way: clear those sides yourself.
    #[must_use]
    pub fn seen_from(mut self, viewpoint: Point2<f64>) -> Self {
        let footprint = self.footprint();
        let sensor = footprint.local(viewpoint - self.center);
        self.edges.back &= sensor.x <= self.length / 2.0;
        self.edges.front &= sensor.x >= -self.length / 2.0;
        self.edges.right &= sensor.y <= self.width / 2.0;
        self.edges.left &= sensor.y >= -self.width / 2.0;
        self
    }

    pub(super) fn footprint(&self) -> Rectangle {
        Rectangle::new(self.center, self.yaw, self.length, self.width)
    }

    /// Its deviation in the direction in which that is greatest, if it has a covariance, m.
    pub(super) fn greatest_std(&self) -> Option<f64> {
        self.covariance.map(|matrix| {
            let radius = ComplexField::hypot((matrix.m11 - matrix.m22) / 2.0, matrix.m12);
            ComplexField::sqrt(matrix.trace() / 2.0 + radius)
        })
    }

    pub(super) fn validate(&self, index: usize) -> Result<(), Error> {
        let coordinate = (-1e9, 1e9, "within ±1e9 m");
        let size = (0.0, 1e4, "from 0 to 10000 m");
        let fields = [
            ("center.x", self.center.x, coordinate),
            ("center.y", self.center.y, coordinate),
            ("z", self.z, coordinate),
            ("yaw", self.yaw, (f64::MIN, f64::MAX, "finite")),
            ("length", self.length, size),
            ("width", self.width, size),
            ("height", self.height, size),
            ("score", self.score, (0.0, 1.0, "from 0 to 1")),
        ];
        let of_covariance = self.covariance.into_iter().flat_map(|matrix| {
            let variance = (0.0, 1e6, "from 0 to 1e6 m²");
            let most = ComplexField::sqrt(matrix.m11 * matrix.m22);
            let slack = 1e-6 * most;
            [
                ("covariance.m11", matrix.m11, variance),
                ("covariance.m22", matrix.m22, variance),
                ("covariance.m12", matrix.m12, (-most - slack, most + slack, "within ±√(m11·m22)")),
                (
                    "covariance.m21",
                    matrix.m21,
                    (matrix.m12 - slack, matrix.m12 + slack, "equal to m12"),
                ),
            ]
        });
        for (name, value, (min, max, allowed)) in fields.into_iter().chain(of_covariance) {
            if !(min..=max).contains(&value) {
                return Err(Error::InvalidDetection { index, name, value, allowed });
            }
        }
        Ok(())
    }

    /// A total order by content, so that the order of the input does not matter.
    pub(super) fn canonical_order(&self, other: &Self) -> Ordering {
        let key =
            |d: &Self| [d.center.x, d.center.y, d.yaw, d.length, d.width, d.height, d.z, d.score];
        let mut numbers = key(self).into_iter().zip(key(other)).map(|(a, b)| a.total_cmp(&b));
        numbers
            .find(|order| order.is_ne())
            .unwrap_or_else(|| (self.class, self.edges).cmp(&(other.class, other.edges)))
            .then_with(|| self.optional_bits().cmp(other.optional_bits()))
    }

    fn optional_bits(&self) -> impl Iterator<Item = u64> {
        let of_velocity = self.velocity.iter().flat_map(MeasuredVelocity::numbers);
        self.covariance.iter().flatten().chain(of_velocity).map(|number| number.to_bits())
    }
}

setters!(Detection {
    with_height(height: f64),
    with_z(z: f64),
    with_score(score: f64),
    with_class(class: Class),
    with_edges(edges: Edges),
    with_covariance(covariance: impl Into<Option<Matrix2<f64>>>),
    with_velocity(velocity: impl Into<Option<MeasuredVelocity>>),
});
