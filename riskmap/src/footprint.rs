//! Rectangles on the ground.

use nalgebra::{Isometry2, UnitComplex};

use crate::error::{Error, require_finite, require_non_negative};
use crate::math::*;

/// The ground that something covers: a rectangle about the origin of a pose.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Footprint {
    /// The centre and the yaw.
    pub world_from_footprint: Isometry2<f64>,
    /// The side along the yaw, in metres; at least 0.
    pub length: f64,
    /// The side across the yaw, in metres; at least 0.
    pub width: f64,
}

impl Footprint {
    /// A rectangle of `length` by `width` metres. It is checked where it is used.
    pub fn new(world_from_footprint: Isometry2<f64>, length: f64, width: f64) -> Self {
        Self { world_from_footprint, length, width }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        validate_pose(&self.world_from_footprint)?;
        require_non_negative("length", self.length)?;
        require_non_negative("width", self.width)
    }

    #[inline]
    pub(crate) fn rectangle(&self) -> Rectangle {
        let Isometry2 { translation, rotation } = self.world_from_footprint;
        Rectangle {
            // Far enough for any frame, near enough for differences to stay finite.
            center: translation.vector.map(|value| value.clamp(-1e15, 1e15)).into(),
            axis: Vector2::new(rotation.re, rotation.im),
            half: Vector2::new(saturate(self.length), saturate(self.width)) / 2.0,
        }
    }
}

pub(crate) fn validate_pose(pose: &Isometry2<f64>) -> Result<(), Error> {
    require_finite("x", pose.translation.x)?;
    require_finite("y", pose.translation.y)?;
    require_finite("yaw", pose.rotation.re + pose.rotation.im)
}

/// A footprint in the form that the geometry works in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rectangle {
    pub(crate) center: Point2<f64>,
    /// Unit vector along the length.
    pub(crate) axis: Vector2<f64>,
    /// Half the length and half the width.
    pub(crate) half: Vector2<f64>,
}

impl Rectangle {
    pub(crate) fn footprint(&self) -> Footprint {
        let rotation = UnitComplex::from_cos_sin_unchecked(self.axis.x, self.axis.y);
        let pose = Isometry2::from_parts(self.center.into(), rotation);
        Footprint::new(pose, 2.0 * self.half.x, 2.0 * self.half.y)
    }

    /// `position` from the centre, along the length and to the left.
    #[inline]
    pub(crate) fn local(&self, position: Point2<f64>) -> Vector2<f64> {
        in_frame(self.axis, position - self.center)
    }

    /// Half the sides of the enclosing rectangle whose length lies along `axis`.
    #[inline]
    pub(crate) fn half_in_frame(&self, axis: Vector2<f64>) -> Vector2<f64> {
        let turn = in_frame(axis, self.axis);
        let (cos, sin) = (turn.x.abs(), turn.y.abs());
        Vector2::new(cos * self.half.x + sin * self.half.y, sin * self.half.x + cos * self.half.y)
    }

    #[inline]
    pub(crate) fn grown(&self, margin: Vector2<f64>) -> Self {
        Self { half: self.half + margin, ..*self }
    }

    #[inline]
    pub(crate) fn bounds(&self) -> Bounds {
        let half = self.half_in_frame(Vector2::x());
        Bounds { min: self.center - half, max: self.center + half }
    }

    /// At least as far as any corner moves on the way to `next`.
    pub(crate) fn travel_to(&self, next: &Self) -> f64 {
        (next.center - self.center).norm() + (next.axis - self.axis).norm() * self.half.norm()
    }
}

/// A rectangle aligned with the world axes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub(crate) min: Point2<f64>,
    pub(crate) max: Point2<f64>,
}

impl Bounds {
    #[inline]
    pub(crate) fn meets(&self, other: &Self) -> bool {
        (self.min.x <= other.max.x)
            & (other.min.x <= self.max.x)
            & (self.min.y <= other.max.y)
            & (other.min.y <= self.max.y)
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self { min: self.min.inf(&other.min), max: self.max.sup(&other.max) }
    }

    pub(crate) fn intersection(self, other: Self) -> Option<Self> {
        let (min, max) = (self.min.sup(&other.min), self.max.inf(&other.max));
        self.meets(&other).then_some(Self { min, max })
    }
}
