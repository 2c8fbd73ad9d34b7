//! Plane geometry shared by the whole crate.

use nalgebra::{Isometry2, Point2, UnitComplex, Vector2};

/// Import with `*`: `Float` supplies `sqrt` and its kin only when `std` does not.
pub(crate) mod prelude {
    pub(crate) use nalgebra::{Point2, Vector2};
    #[allow(unused_imports, reason = "unused whenever some dependency links std")]
    pub(crate) use num_traits::Float as _;

    pub(crate) use super::Frame;
}

/// A position and a unit direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Frame {
    pub position: Point2<f64>,
    pub direction: Vector2<f64>,
}

impl Frame {
    pub(crate) fn of(pose: &Isometry2<f64>) -> Self {
        Self {
            position: pose.translation.vector.into(),
            direction: Vector2::new(pose.rotation.re, pose.rotation.im),
        }
    }

    pub(crate) fn isometry(&self) -> Isometry2<f64> {
        let rotation = UnitComplex::from_cos_sin_unchecked(self.direction.x, self.direction.y);
        Isometry2::from_parts(self.position.into(), rotation)
    }

    /// `vector` as (ahead, left).
    #[inline]
    pub(crate) fn local_vector(&self, vector: Vector2<f64>) -> Vector2<f64> {
        let (cos, sin) = (self.direction.x, self.direction.y);
        Vector2::new(cos * vector.x + sin * vector.y, cos * vector.y - sin * vector.x)
    }

    /// `point` as (ahead, left).
    #[inline]
    pub(crate) fn local(&self, point: Point2<f64>) -> Vector2<f64> {
        self.local_vector(Vector2::new(point.x - self.position.x, point.y - self.position.y))
    }

    /// The inverse of [`local_vector`](Self::local_vector).
    #[inline]
    pub(crate) fn world_vector(&self, ahead: f64, left: f64) -> Vector2<f64> {
        let (cos, sin) = (self.direction.x, self.direction.y);
        Vector2::new(cos * ahead - sin * left, sin * ahead + cos * left)
    }

    #[inline]
    pub(crate) fn shifted(&self, ahead: f64, left: f64) -> Self {
        let by = self.world_vector(ahead, left);
        Self { position: Point2::new(self.position.x + by.x, self.position.y + by.y), ..*self }
    }
}

/// A place on a curve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Station {
    pub frame: Frame,
    pub curvature: f64,
}

/// Where a point lies beside a curve.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Projection {
    /// Metres along the curve from its first station.
    pub along: f64,
    /// Metres to its left.
    pub offset: f64,
    /// The curve at the foot of the point.
    pub station: Station,
}

/// A curve known at even steps, and straight beyond both ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Curve<'a> {
    pub stations: &'a [Station],
    pub step: f64,
}

impl Curve<'_> {
    pub(crate) fn length(&self) -> f64 {
        (self.stations.len() - 1) as f64 * self.step
    }

    /// The curve `along` metres from its start, by an arc from the nearest station.
    #[inline]
    pub(crate) fn at(&self, along: f64) -> Station {
        let index = ((along / self.step + 0.5) as usize).min(self.stations.len() - 1);
        self.near(index, along - index as f64 * self.step)
    }

    /// Projects `point`, searching from the station `cursor`, which is left at the nearest one.
    #[inline]
    pub(crate) fn project(&self, point: Point2<f64>, cursor: &mut usize) -> Projection {
        let ahead = |index: usize| self.stations[index].frame.local(point).x;
        let half = 0.5 * self.step;
        while *cursor > 0 && ahead(*cursor) < -half {
            *cursor -= 1;
        }
        while *cursor + 1 < self.stations.len() && ahead(*cursor) > half {
            *cursor += 1;
        }
        let ahead = ahead(*cursor);
        let station = self.near(*cursor, ahead);
        let along = *cursor as f64 * self.step + ahead;
        Projection { along, offset: station.frame.local(point).y, station }
    }

    #[inline]
    fn near(&self, index: usize, ahead: f64) -> Station {
        let Station { frame, curvature } = self.stations[index];
        let turn = (curvature * ahead.clamp(-0.5 * self.step, 0.5 * self.step)).clamp(-0.5, 0.5);
        let direction = frame.world_vector(1.0 - 0.5 * turn * turn, turn);
        let position = frame.shifted(ahead, 0.5 * turn * ahead).position;
        Station { frame: Frame { position, direction }, curvature }
    }
}
