//! The lane, and when the vehicle leaves it.

use nalgebra::Isometry2;

use crate::error::{Error, require, require_positive};
use crate::footprint::validate_pose;
use crate::math::*;
use crate::motion::Motion;

/// The vehicle's left or right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
pub enum Side {
    /// Towards its positive y.
    Left,
    /// Towards its negative y.
    Right,
}

/// The lane near the vehicle, as a straight line or an arc.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lane {
    /// Any point of the centre line, with the line's direction there.
    pub world_from_lane: Isometry2<f64>,
    /// Between the markings, in metres; above 0.
    pub width: f64,
    /// Of the centre line, in 1/m and positive to the left; -1 to 1.
    pub curvature: f64,
}

impl Lane {
    /// A straight lane.
    pub fn new(world_from_lane: Isometry2<f64>, width: f64) -> Self {
        Self { world_from_lane, width, curvature: 0.0 }
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        validate_pose(&self.world_from_lane)?;
        require_positive("lane width", self.width)?;
        require(self.curvature.abs() <= 1.0, "lane curvature", self.curvature, "from -1 to 1")
    }

    /// The side on which a corner of the vehicle is first over a marking within `horizon`.
    pub(super) fn departure(&self, ego: &Motion, horizon: f64) -> Option<Side> {
        (0..=20).find_map(|step| {
            let body = ego.at(horizon * f64::from(step) / 20.0);
            let (along, across) = (body.axis * body.half.x, left_of(body.axis) * body.half.y);
            let corners = [along + across, along - across, across - along, -along - across];
            let offsets = corners.map(|corner| self.offset(body.center + corner));
            let outermost =
                offsets.into_iter().fold(0.0, |a: f64, b| if b.abs() > a.abs() { b } else { a });
            let with_the_lane = self.offset(body.center + across) > self.offset(body.center);
            let side = if (outermost > 0.0) == with_the_lane { Side::Left } else { Side::Right };
            (outermost.abs() > self.width / 2.0).then_some(side)
        })
    }

    /// How far `position` is to the left of the centre line, in a form that holds when straight.
    fn offset(&self, position: Point2<f64>) -> f64 {
        let at = self.world_from_lane.inverse_transform_point(&position).coords.map(saturate);
        let bend = self.curvature;
        (2.0 * at.y - bend * at.norm_squared()) / (1.0 + (bend * at.x).hypot(1.0 - bend * at.y))
    }
}
