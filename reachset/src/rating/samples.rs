//! Points that stand for the volume of each cell.

use alloc::vec::Vec;

use nalgebra::Vector3;

use crate::AvoidanceGrid;
use crate::math::Float;

/// Samples along each of a cell's three axes.
pub(super) const PER_AXIS: usize = 4;
pub(super) const PER_COLUMN: usize = PER_AXIS * PER_AXIS;
pub(super) const PER_CELL: usize = PER_COLUMN * PER_AXIS;

#[derive(Clone, Debug)]
pub(super) struct CellSamples {
    /// For each cell, the centre and radius of a ball that holds it.
    pub bounds: Vec<(Vector3<f64>, f64)>,
    directions: Vec<[Vector3<f64>; PER_COLUMN]>,
    layers: usize,
    layer_depth: f64,
}

fn midpoint(step: usize) -> f64 {
    (step as f64 + 0.5) / PER_AXIS as f64
}

impl CellSamples {
    pub(super) fn new(grid: &AvoidanceGrid) -> Self {
        let (layers, layer_depth) = (grid.config().layers, grid.layer_depth());
        let (width, height) = grid.cell_angles();
        let bound = |index: usize| {
            let outer = (index % layers + 1) as f64 * layer_depth;
            let center = grid.direction_in(index / layers, 0.5, 0.5) * (outer - layer_depth / 2.0);
            (center, Vector3::new(layer_depth, outer * width, outer * height).norm() / 2.0)
        };
        let fan = |column| {
            core::array::from_fn(|i| {
                grid.direction_in(column, midpoint(i % PER_AXIS), midpoint(i / PER_AXIS))
            })
        };
        Self {
            bounds: (0..grid.cell_count()).map(bound).collect(),
            directions: (0..grid.column_count()).map(fan).collect(),
            layers,
            layer_depth,
        }
    }

    /// No point of the cell is farther than this from a sample.
    pub(super) fn gap(&self, cell: usize) -> f64 {
        self.bounds[cell].1 / PER_AXIS as f64
    }

    /// The directions and the ranges whose products are a cell's samples.
    pub(super) fn axes(&self, cell: usize) -> (&[Vector3<f64>; PER_COLUMN], [f64; PER_AXIS]) {
        let layer = (cell % self.layers) as f64;
        let ranges = core::array::from_fn(|step| (layer + midpoint(step)) * self.layer_depth);
        (&self.directions[cell / self.layers], ranges)
    }

    /// A cell's samples, each with a weight in proportion to the volume it stands for.
    pub(super) fn weighted(&self, cell: usize) -> [(Vector3<f64>, f64); PER_CELL] {
        let (directions, ranges) = self.axes(cell);
        core::array::from_fn(|i| {
            let (direction, range) = (directions[i / PER_AXIS], ranges[i % PER_AXIS]);
            (direction * range, range * range * Float::sqrt(1.0 - direction.z * direction.z))
        })
    }
}
