//! The covariance of a position in the plane.

use core::ops::{Add, Mul};

use crate::math::*;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Variance {
    pub(super) xx: f64,
    pub(super) yy: f64,
    pub(super) xy: f64,
}

impl Variance {
    /// Of errors that are independent along x and y.
    #[inline]
    pub(super) fn independent(xx: f64, yy: f64) -> Self {
        Self { xx, yy, xy: 0.0 }
    }

    /// In the frame whose x axis is the unit vector `axis`, with no variance below zero.
    #[inline]
    pub(super) fn in_frame(self, axis: Vector2<f64>) -> Self {
        let (cos2, sin2, both) = (axis.x * axis.x, axis.y * axis.y, axis.x * axis.y);
        let along = self.xx * cos2 + self.yy * sin2 + 2.0 * self.xy * both;
        Self {
            xx: along.max(0.0),
            yy: (self.xx + self.yy - along).max(0.0),
            xy: (self.yy - self.xx) * both + self.xy * (cos2 - sin2),
        }
    }
}

impl Add for Variance {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { xx: self.xx + other.xx, yy: self.yy + other.yy, xy: self.xy + other.xy }
    }
}

impl Mul<f64> for Variance {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self { xx: self.xx * factor, yy: self.yy * factor, xy: self.xy * factor }
    }
}
