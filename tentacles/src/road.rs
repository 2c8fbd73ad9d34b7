//! Where the vehicle may drive.

use alloc::vec::Vec;

use crate::error::Error;
use crate::math::prelude::*;
use crate::path::ReferencePath;

/// The drivable surface in the world frame: the union of its lanes.
///
/// Everything else takes the mass [`PlanningGridConfig::road_edge_mass`](crate::PlanningGridConfig), beyond the
/// ends of the lanes too. Seams between lanes that are narrower than a cell are closed.
///
/// ```
/// use clearway_tentacles::{Road, nalgebra::Point2};
///
/// let mut road = Road::new();
/// let side = |y| [Point2::new(0.0, y), Point2::new(100.0, y)];
/// road.add_lane(&side(1.75), &side(-1.75))?;
/// assert!(road.contains(Point2::new(50.0, 1.0)) && !road.contains(Point2::new(50.0, 2.0)));
/// # Ok::<(), clearway_tentacles::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Road {
    triangles: Vec<[Point2<f64>; 3]>,
}

impl Road {
    /// A road with no lanes yet, on which nowhere is drivable.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the strip between two boundaries, both listed in the same direction. They need not
    /// have the same number of points.
    ///
    /// # Errors
    /// If a boundary has a coordinate that is NaN or beyond ±10⁹, or under two distinct points.
    pub fn add_lane(&mut self, left: &[Point2<f64>], right: &[Point2<f64>]) -> Result<(), Error> {
        let sides = [
            ReferencePath::named("the left boundary", left)?,
            ReferencePath::named("the right boundary", right)?,
        ];
        let mut at = [0, 0];
        loop {
            // Zip the sides together, always advancing the one that lags.
            let next_share = |side: usize| {
                sides[side].distances().get(at[side] + 1).map(|next| next / sides[side].length())
            };
            let side = match (next_share(0), next_share(1)) {
                (None, None) => return Ok(()),
                (Some(left), Some(right)) => usize::from(right < left),
                (left, _) => usize::from(left.is_none()),
            };
            let corner = |side: usize, ahead: usize| sides[side].points()[at[side] + ahead];
            self.triangles.push([corner(0, 0), corner(1, 0), corner(side, 1)]);
            at[side] += 1;
        }
    }

    /// Whether `position` is on a lane or its boundary.
    pub fn contains(&self, position: Point2<f64>) -> bool {
        self.triangles.iter().any(|&[a, b, c]| {
            let area = (b - a).perp(&(c - a));
            let inside = |(from, to): (Point2<f64>, Point2<f64>)| {
                (to - from).perp(&(position - from)) * area.signum() >= -1e-9
            };
            area.abs() > 1e-9 && [(a, b), (b, c), (c, a)].into_iter().all(inside)
        })
    }

    pub(crate) fn triangles(&self) -> &[[Point2<f64>; 3]] {
        &self.triangles
    }
}
