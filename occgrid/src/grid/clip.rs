//! Rectangles of cells, and segments cut to a grid's border.

use core::ops::Range;

use nalgebra::{Point2, Vector2};
use num_traits::Float;

use super::{Cell, GridSize};

/// A rectangle of cells; empty if either range is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct CellRect {
    pub(crate) columns: Range<usize>,
    pub(crate) rows: Range<usize>,
}

impl CellRect {
    /// The cells of a grid that meet the box from `min` to `max`, in grid coordinates.
    pub(crate) fn covering(size: GridSize, min: Point2<f64>, max: Point2<f64>) -> Self {
        let span = |min: f64, max: f64, side: usize| {
            (min as usize).min(side)..(Float::floor(max + 1.0) as usize).min(side)
        };
        Self { columns: span(min.x, max.x, size.width), rows: span(min.y, max.y, size.height) }
    }

    /// The cells of a grid that meet the square `reach` cells to each side of `center`.
    pub(crate) fn around(size: GridSize, center: Point2<f64>, reach: f64) -> Self {
        Self::covering(size, center - Vector2::repeat(reach), center + Vector2::repeat(reach))
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.columns.is_empty() || self.rows.is_empty()
    }

    /// In storage order.
    pub(crate) fn cells(&self) -> impl Iterator<Item = Cell> + Clone + use<> {
        let columns = self.columns.clone();
        self.rows.clone().flat_map(move |y| columns.clone().map(move |x| Cell { x, y }))
    }

    /// Grows to hold `other` too.
    #[inline]
    pub(crate) fn include(&mut self, other: Self) {
        let hull = |a: &Range<usize>, b: &Range<usize>| a.start.min(b.start)..a.end.max(b.end);
        if other.is_empty() {
            return;
        }
        *self = if self.is_empty() {
            other
        } else {
            Self {
                columns: hull(&self.columns, &other.columns),
                rows: hull(&self.rows, &other.rows),
            }
        };
    }
}

/// The part of `span` in which `start + t × direction` lies in the grid, border included. All in
/// grid coordinates.
#[inline]
pub(crate) fn clip_ray(
    size: GridSize,
    start: Point2<f64>,
    direction: Vector2<f64>,
    span: [f64; 2],
) -> Option<[f64; 2]> {
    let [mut enter, mut leave] = span;
    for (start, step, side) in
        [(start.x, direction.x, size.width as f64), (start.y, direction.y, size.height as f64)]
    {
        if step != 0.0 {
            let (low, high) = (-start / step, (side - start) / step);
            enter = enter.max(low.min(high));
            leave = leave.min(low.max(high));
        } else if !(0.0..side).contains(&start) {
            return None;
        }
    }
    (enter <= leave).then_some([enter, leave])
}
