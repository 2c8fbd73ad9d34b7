//! Everything charted: shapes, and a distance field.

use core::fmt;
use core::panic::RefUnwindSafe;

use nalgebra::Point3;

use crate::MapObstacle;

/// Metres that are clear around a point of the world.
pub(crate) type Clearance<'a> = dyn Fn(Point3<f64>) -> f64 + Sync + RefUnwindSafe + 'a;

#[derive(Clone, Copy)]
pub(crate) struct Field<'a>(pub(crate) &'a Clearance<'a>);

/// A segment is halved at most this often, so a bound on it is short by 1/128 of its length.
const MAX_HALVINGS: u32 = 6;

impl Field<'_> {
    /// NaN is no clearance, or `min` would pass over it.
    fn distance(&self, point: &Point3<f64>) -> f64 {
        let distance = (self.0)(*point);
        if distance.is_nan() { 0.0 } else { distance }
    }

    fn segment_distance(&self, ends: [&Point3<f64>; 2], enough: f64, halvings: u32) -> f64 {
        let middle = nalgebra::center(ends[0], ends[1]);
        let bound = self.distance(&middle) - (ends[1] - ends[0]).norm() / 2.0;
        if bound >= enough || halvings == 0 {
            return bound;
        }
        let first = self.segment_distance([ends[0], &middle], enough, halvings - 1);
        first.min(self.segment_distance([&middle, ends[1]], enough.min(first), halvings - 1))
    }
}

impl fmt::Debug for Field<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Field")
    }
}

impl PartialEq for Field<'_> {
    fn eq(&self, other: &Self) -> bool {
        core::ptr::addr_eq(self.0, other.0)
    }
}

/// One thing on the chart.
#[derive(Clone, Copy)]
pub(crate) enum Charted<'a> {
    Shape(&'a MapObstacle),
    Field(Field<'a>),
}

impl Charted<'_> {
    pub(crate) fn distance(&self, point: &Point3<f64>) -> f64 {
        match self {
            Self::Shape(shape) => shape.distance(point),
            Self::Field(field) => field.distance(point),
        }
    }

    /// A lower bound on the distance from a segment, tight wherever it is under `enough`.
    pub(crate) fn segment_distance(
        &self,
        from: &Point3<f64>,
        to: &Point3<f64>,
        enough: f64,
    ) -> f64 {
        match self {
            Self::Shape(shape) => shape.segment_distance(from, to, enough),
            Self::Field(field) => field.segment_distance([from, to], enough, MAX_HALVINGS),
        }
    }
}
