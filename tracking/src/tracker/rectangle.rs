use nalgebra::{ComplexField, Point2, RealField, Vector2};

use crate::wrap_angle;

/// An oriented rectangle in the plane.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rectangle {
    pub(super) center: Point2<f64>,
    /// The unit vector along the length.
    pub(super) axis: Vector2<f64>,
    /// Length and width.
    pub(super) size: Vector2<f64>,
}

impl Rectangle {
    pub(super) fn new(center: Point2<f64>, yaw: f64, length: f64, width: f64) -> Self {
        let (sin, cos) = ComplexField::sin_cos(wrap_angle(yaw));
        Self { center, axis: Vector2::new(cos, sin), size: Vector2::new(length, width) }
    }

    pub(super) fn yaw(&self) -> f64 {
        RealField::atan2(self.axis.y, self.axis.x)
    }

    /// A world vector in the rectangle's axes.
    pub(super) fn local(&self, vector: Vector2<f64>) -> Vector2<f64> {
        Vector2::new(self.axis.dot(&vector), self.axis.perp(&vector))
    }

    /// A vector in the rectangle's axes, in the world's.
    pub(super) fn world(&self, vector: Vector2<f64>) -> Vector2<f64> {
        self.axis * vector.x + Vector2::new(-self.axis.y, self.axis.x) * vector.y
    }

    /// The same area, with its axis a quarter turn further counter-clockwise.
    pub(super) fn quarter_turned(self) -> Self {
        Self { axis: Vector2::new(-self.axis.y, self.axis.x), size: self.size.yx(), ..self }
    }

    /// How many quarter turns bring the axis nearest to `direction`.
    pub(super) fn quarter_turns_to(&self, direction: Vector2<f64>) -> usize {
        let local = self.local(direction);
        match (local.x.abs() >= local.y.abs(), local.x >= 0.0, local.y >= 0.0) {
            (true, true, _) => 0,
            (false, _, true) => 1,
            (true, false, _) => 2,
            (false, _, false) => 3,
        }
    }

    /// The rectangle's size along `axis` and across it.
    pub(super) fn size_along(&self, axis: Vector2<f64>) -> Vector2<f64> {
        let turn = self.local(axis).abs();
        Vector2::new(self.size.dot(&turn), self.size.dot(&turn.yx()))
    }

    /// The widest gap to `other` along a side of either; negative where they overlap.
    pub(super) fn gap_to(&self, other: &Self) -> f64 {
        let gap = |a: &Self, b: &Self| {
            (a.local(b.center - a.center).abs() - (a.size + b.size_along(a.axis)) / 2.0).max()
        };
        gap(self, other).max(gap(other, self))
    }

    /// The smallest rectangle with this one's axes that holds both.
    pub(super) fn joined(&self, other: &Self) -> Self {
        let (offset, half) =
            (self.local(other.center - self.center), other.size_along(self.axis) / 2.0);
        let low = (offset - half).inf(&(-self.size / 2.0));
        let high = (offset + half).sup(&(self.size / 2.0));
        Self { center: self.center + self.world((low + high) / 2.0), size: high - low, ..*self }
    }
}
