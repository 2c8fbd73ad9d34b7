//! A strip of road.

use nalgebra::{Point2, Vector2};

/// Two boundaries, listed in the same direction.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Lane {
    pub left: Vec<Point2<f64>>,
    pub right: Vec<Point2<f64>>,
    /// Whether the planner may use it. Being on any lane counts as being on the road.
    pub allowed: bool,
}

impl Lane {
    pub(crate) fn around(center: &[Point2<f64>], width: f64) -> Self {
        Self {
            left: shifted(center, 0.5 * width),
            right: shifted(center, -0.5 * width),
            allowed: true,
        }
    }

    pub(crate) fn outline(&self) -> Vec<Point2<f64>> {
        self.left.iter().chain(self.right.iter().rev()).copied().collect()
    }
}

/// The line `offset` metres to the left of `line`, with mitred corners.
pub(crate) fn shifted(line: &[Point2<f64>], offset: f64) -> Vec<Point2<f64>> {
    let direction = |from: usize, to: usize| (line.get(to)? - line[from]).try_normalize(1e-9);
    let shift = |(index, point): (usize, &Point2<f64>)| {
        let (before, after) =
            (direction(index.saturating_sub(1), index), direction(index, index + 1));
        let before = before.or(after).unwrap_or(Vector2::x());
        let after = after.unwrap_or(before);
        let mitre = (before + after) / (1.0 + before.dot(&after)).max(0.5);
        point + offset * Vector2::new(-mitre.y, mitre.x)
    };
    line.iter().enumerate().map(shift).collect()
}
