//! The cells around the tentacles, and which of them a shape covers.

use core::ops::Range;

use crate::math::prelude::*;

/// A box in a frame: `ahead` along its direction and `left` across it, each from least to most.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rect {
    pub frame: Frame,
    pub ahead: [f64; 2],
    pub left: [f64; 2],
}

/// A block of cells on the lattice of the source grid.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Window {
    /// The world position of the lowest corner.
    pub origin: Point2<f64>,
    pub resolution: f64,
    /// Cells per metre.
    pub scale: f64,
    pub width: usize,
    pub height: usize,
}

impl Window {
    /// `point` in cells, with the centre of cell (x, y) at whole (x, y).
    #[inline]
    pub(crate) fn coordinates(&self, point: Point2<f64>) -> [f64; 2] {
        [(point.x - self.origin.x) * self.scale - 0.5, (point.y - self.origin.y) * self.scale - 0.5]
    }

    #[inline]
    pub(crate) fn center(&self, x: usize, y: usize) -> Point2<f64> {
        let along = |origin: f64, index: usize| origin + (index as f64 + 0.5) * self.resolution;
        Point2::new(along(self.origin.x, x), along(self.origin.y, y))
    }

    #[inline]
    pub(crate) fn columns(&self, from: f64, to: f64) -> Range<usize> {
        between(from, to, self.width)
    }

    #[inline]
    pub(crate) fn rows(&self, from: f64, to: f64) -> Range<usize> {
        between(from, to, self.height)
    }

    /// How far a cell reaches from its centre along either axis of `frame`, in metres.
    #[inline]
    pub(crate) fn cell_reach(&self, frame: &Frame) -> f64 {
        0.5 * self.resolution * (frame.direction.x.abs() + frame.direction.y.abs())
    }

    #[inline]
    pub(crate) fn cover(&self, rect: &Rect) -> Cover {
        let middle = |[from, to]: [f64; 2]| 0.5 * (from + to);
        let half = |[from, to]: [f64; 2]| 0.5 * (to - from) * self.scale;
        let center = rect.frame.shifted(middle(rect.ahead), middle(rect.left)).position;
        let [x, y] = self.coordinates(center);
        let (direction, half) = (rect.frame.direction, [half(rect.ahead), half(rect.left)]);
        let (cos, sin) = (direction.x.abs(), direction.y.abs());
        let (reach_x, reach_y) = (cos * half[0] + sin * half[1], sin * half[0] + cos * half[1]);
        Cover {
            columns: self.columns(x - reach_x, x + reach_x),
            rows: self.rows(y - reach_y, y + reach_y),
            center: [x, y],
            direction,
            half,
        }
    }
}

/// The whole numbers from `from` to `to` that are below `limit`.
#[inline]
fn between(from: f64, to: f64, limit: usize) -> Range<usize> {
    // Truncating a positive number is a floor, and far cheaper without SSE4.1.
    let limit = limit as f64;
    let first = limit as u32 - (limit - from).min(limit) as u32;
    let end = (to + 1.0).min(limit) as u32;
    first as usize..end.max(first) as usize
}

/// The cells whose centres lie in a [`Rect`].
#[derive(Clone, Debug)]
pub(crate) struct Cover {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
    center: [f64; 2],
    direction: Vector2<f64>,
    half: [f64; 2],
}

impl Cover {
    /// Each row and its columns, which may be none.
    #[inline]
    pub(crate) fn spans(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        // The box is where two slabs cross. Each meets a row in an interval that slides with it.
        let inverse = |value: f64| 1.0 / if value.abs() < 1e-9 { 1e-9 } else { value };
        let (by_cos, by_sin) = (inverse(self.direction.x), inverse(self.direction.y));
        let slopes = [-self.direction.y * by_cos, self.direction.x * by_sin];
        let reach = [self.half[0] * by_cos.abs(), self.half[1] * by_sin.abs()];
        let ([x, y], limit) = (self.center, self.columns.end);
        self.rows.clone().map(move |row| {
            let [a, b] = slopes.map(|slope| slope * (row as u32 as f64 - y));
            let from = (a - reach[0]).max(b - reach[1]);
            let to = (a + reach[0]).min(b + reach[1]);
            (row, between(x + from, x + to, limit))
        })
    }
}
