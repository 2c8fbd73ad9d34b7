//! Map obstacles in the cells (5.4).

use nalgebra::{Isometry3, Point3};

use super::CellRating;
use super::samples::{CellSamples, PER_CELL};
use crate::{AvoidanceGrid, Situation};

/// Needs the visibility to be set.
pub(super) fn rate(
    grid: &AvoidanceGrid,
    samples: &CellSamples,
    world_from_grid: &Isometry3<f64>,
    situation: &Situation,
    cells: &mut [CellRating],
) {
    let vehicle = Point3::from(world_from_grid.translation.vector);
    if situation.chart().all(|obstacle| obstacle.distance(&vehicle) > grid.config().max_range) {
        return;
    }
    for (index, cell) in cells.iter_mut().enumerate().filter(|(_, cell)| cell.visibility < 1.0) {
        let (center, radius) = samples.bounds[index];
        let center = world_from_grid * Point3::from(center);
        let mut near =
            situation.chart().filter(|obstacle| obstacle.distance(&center) < radius).peekable();
        if near.peek().is_none() {
            continue;
        }
        let points = samples.weighted(index).map(|(p, w)| (world_from_grid * Point3::from(p), w));
        // A sample near a surface counts in part, so that thin shapes do not slip between samples.
        let blur = samples.gap(index);
        let mut inside = [0.0f64; PER_CELL];
        for obstacle in near {
            for (share, (point, _)) in inside.iter_mut().zip(&points) {
                *share = share.max((0.5 - obstacle.distance(point) / blur).min(1.0));
            }
        }
        let filled: f64 = inside.iter().zip(&points).map(|(share, (_, w))| share * w).sum();
        let volume: f64 = points.iter().map(|(_, weight)| weight).sum();
        cell.map = (filled / volume) as f32 * (1.0 - cell.visibility);
    }
}
