//! How a rectangle lies among the occupied cells.

use core::f64::consts::SQRT_2;

use clearway_occgrid::Occupancy;

use crate::config::RouterConfig;
use crate::floor::Floor;
use crate::prelude::*;

/// The vehicle with its margin. Lengths are in cells unless they say otherwise.
#[derive(Clone, Debug)]
pub(crate) struct Footprint {
    half: Vector2<f64>,
    /// So many discs in a row cover the rectangle.
    discs: usize,
    resolution: f64,
    /// Metres of clearance at the middle of every disc that prove the rectangle clear.
    disc_clear: f64,
    /// Metres from a disc's middle to the rectangle's side.
    pub half_width: f64,
    /// Metres of clearance at the centre beyond which the vehicle is comfortable at any heading.
    pub in_the_open: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Fit {
    /// Metres that the deepest occupied cell reaches into the margin and the footprint.
    pub intrusion: f64,
    /// Roughly the metres to spare beside it, up to the comfortable clearance.
    pub clearance: f64,
}

impl Footprint {
    pub(crate) fn new(config: &RouterConfig, resolution: f64) -> Self {
        let half = Vector2::new(config.length, config.width).map(|side| 0.5 * side + config.margin);
        let discs = (2.0 * half.x / half.y).ceil().clamp(2.0, 16.0);
        // Both the point asked about and the obstacle may be half a diagonal from a cell's centre.
        let disc_clear = half.y.hypot(half.x / discs) + SQRT_2 * resolution;
        let half_width = half.y + 0.5 * resolution;
        Self {
            half: half / resolution,
            discs: discs as usize,
            resolution,
            disc_clear,
            half_width,
            in_the_open: (half.x * (1.0 - 1.0 / discs) + half_width + config.comfortable_clearance)
                .max(half.norm() + SQRT_2 * resolution),
        }
    }

    /// For a centre in grid coordinates and a unit heading.
    #[inline]
    pub(crate) fn fit(&self, floor: &Floor, centre: Point2<f64>, ahead: Vector2<f64>) -> Fit {
        if floor.clearance_of(floor.index_near(centre)) >= self.in_the_open {
            return Fit { intrusion: 0.0, clearance: f64::INFINITY };
        }
        let spacing = 2.0 * self.half.x / self.discs as f64;
        let mut nearest = f64::INFINITY;
        for disc in 0..self.discs {
            let along = (disc as f64 + 0.5) * spacing - self.half.x;
            let middle = Point2::new(centre.x + along * ahead.x, centre.y + along * ahead.y);
            nearest = nearest.min(floor.clearance_of(floor.index_near(middle)));
        }
        let intrusion =
            if nearest >= self.disc_clear { 0.0 } else { self.intrusion(floor, centre, ahead) };
        Fit { intrusion, clearance: nearest - self.half_width }
    }

    /// The separating axis test between the rectangle and each occupied square near it.
    fn intrusion(&self, floor: &Floor, centre: Point2<f64>, ahead: Vector2<f64>) -> f64 {
        let (cos, sin) = (ahead.x.abs(), ahead.y.abs());
        let (length, width) = (self.half.x + 0.5 * (cos + sin), self.half.y + 0.5 * (cos + sin));
        let across_x = self.half.x * cos + self.half.y * sin;
        let across_y = self.half.x * sin + self.half.y * cos;
        let size = floor.geometry().size();
        let span = |middle: f64, half: f64, side: usize| {
            ((middle - half) as usize).min(side)..((middle + half + 1.0) as usize).min(side)
        };
        let columns = span(centre.x, across_x, size.width);
        let mut deepest = 0.0f64;
        for y in span(centre.y, across_y, size.height) {
            let row = &floor.cells.as_slice()[y * size.width..][columns.clone()];
            let dy = y as f64 + 0.5 - centre.y;
            for (x, _) in columns.clone().zip(row).filter(|(_, cell)| **cell == Occupancy::Occupied)
            {
                let dx = x as f64 + 0.5 - centre.x;
                let depth = (length - (ahead.x * dx + ahead.y * dy).abs())
                    .min(width - (ahead.x * dy - ahead.y * dx).abs())
                    .min(across_x + 0.5 - dx.abs())
                    .min(across_y + 0.5 - dy.abs());
                deepest = deepest.max(depth);
            }
        }
        deepest * self.resolution
    }
}
