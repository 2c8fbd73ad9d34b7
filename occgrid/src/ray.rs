//! Exact traversal of a lattice, in two or three dimensions (Amanatides and Woo, *A Fast Voxel
//! Traversal Algorithm for Ray Tracing*, 1987).

use nalgebra::{Point, SVector};
use num_traits::Float;

use crate::belief::Occupancy;
use crate::error::{Error, require, require_finite};

/// Where a ray query stopped.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RayHit {
    /// Metres from the ray's origin to where it enters the cell or voxel; 0 if it starts inside.
    pub distance: f64,
    /// What stopped it.
    pub occupancy: Occupancy,
}

/// Checks a ray query's arguments and gives its direction unit length.
pub(crate) fn unit_direction<const D: usize>(
    origin: &Point<f64, D>,
    direction: &SVector<f64, D>,
    max_range: f64,
) -> Result<SVector<f64, D>, Error> {
    origin.iter().try_for_each(|&value| require_finite("origin", value))?;
    require(max_range >= 0.0, "max_range", max_range, "at least 0")?;
    let length = direction.norm();
    require(length.is_normal(), "direction", length, "of a finite length above 0")?;
    Ok(direction / length)
}

/// Every unit cell that `start + t × direction` passes through for `t ≥ 0`, without end, with the
/// `t` at which it enters. Neighbours share a side, so no ray slips between diagonal cells.
#[derive(Clone, Debug)]
pub(crate) struct Traversal<const D: usize> {
    cell: [i64; D],
    entered: f64,
    start: Point<f64, D>,
    direction: SVector<f64, D>,
}

impl<const D: usize> Traversal<D> {
    pub(crate) fn new(start: Point<f64, D>, direction: SVector<f64, D>) -> Self {
        Self {
            cell: core::array::from_fn(|axis| Float::floor(start[axis]) as i64),
            entered: 0.0,
            start,
            direction,
        }
    }

    /// When the ray leaves the current cell through a side across `axis`.
    fn exit(&self, axis: usize) -> f64 {
        let step = self.direction[axis];
        let side = self.cell[axis] as f64 + if step > 0.0 { 1.0 } else { 0.0 };
        if step == 0.0 { f64::INFINITY } else { (side - self.start[axis]) / step }
    }
}

impl<const D: usize> Iterator for Traversal<D> {
    type Item = ([i64; D], f64);

    fn next(&mut self) -> Option<Self::Item> {
        let current = (self.cell, self.entered);
        let (axis, exit) =
            (0..D).map(|axis| (axis, self.exit(axis))).min_by(|a, b| a.1.total_cmp(&b.1))?;
        self.cell[axis] += if self.direction[axis] > 0.0 { 1 } else { -1 };
        self.entered = exit.max(self.entered);
        Some(current)
    }
}
