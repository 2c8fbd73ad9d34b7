//! Drawing the road's edges into the planning grid.

use super::PlanningGrid;
use crate::math::prelude::*;
use crate::{PlannerConfig, Road, Rule, VehicleState};

/// Half a cell, less a little: a boundary that runs along the side of a cell does not touch it.
const TOUCH: f64 = 0.499;

impl PlanningGrid {
    /// Gives cells off the road the edge mass, unless they are at least as occupied: (16) of
    /// Mouhagir et al. 2019, which leaves a tie open.
    pub(super) fn paint_road(
        &mut self,
        config: &PlannerConfig,
        road: &Road,
        vehicle: &VehicleState,
    ) {
        for y in 0..self.window.height {
            self.off_road.fill(y, self.loaded_columns(y), true);
        }
        for triangle in road.triangles() {
            self.pave(triangle.map(|corner| self.window.coordinates(corner)));
        }
        let mass = config.grid.road_edge_mass as f32;
        for y in 0..self.window.height {
            let columns = self.loaded_columns(y);
            let planes = &mut self.planes;
            self.off_road.for_each(y, columns, |x| {
                let index = y * self.window.width + x;
                if mass > planes.occupied[index] {
                    planes.occupied[index] = mass;
                    planes.free[index] = 0.0;
                    planes.conflict[index] = 0.0;
                }
            });
        }

        let threshold =
            if config.reward.rule == Rule::Binary { 0.0 } else { config.grid.blocked_mass };
        let center = Frame::of(&vehicle.world_from_vehicle).position;
        let [x, y] = self.window.coordinates(center).map(|at| (at + 0.5) as usize);
        // A vehicle that is off the road already has to cross such cells to get back.
        let stranded = self.off_road.count(y, x..x + 1) > 0;
        if config.grid.road_edge_mass <= threshold || stranded {
            self.off_road.reset(self.window.width, self.window.height);
        }
    }

    /// Clears the off-road bit of every cell that the triangle touches.
    fn pave(&mut self, corners: [[f64; 2]; 3]) {
        let extent = |axis: usize| {
            let [a, b, c] = corners.map(|corner| corner[axis]);
            (a.min(b).min(c) - TOUCH, a.max(b).max(c) + TOUCH)
        };
        let ((left, right), (bottom, top)) = (extent(0), extent(1));
        if self.window.columns(left, right).is_empty() {
            return;
        }
        let edges = [(0, 1), (1, 2), (2, 0)].map(|(a, b)| {
            let (a, b) = (corners[a], corners[b]);
            let (low, high) = if a[1] <= b[1] { (a, b) } else { (b, a) };
            // A level edge needs no slope: its ends are also those of the other two.
            (low, high[1], (high[0] - low[0]) / (high[1] - low[1]).max(1e-12))
        });
        for y in self.window.rows(bottom, top) {
            let (mut from, mut to) = (f64::INFINITY, f64::NEG_INFINITY);
            for (low, top, slope) in edges {
                let within = [(y as f64 - 0.5).max(low[1]), (y as f64 + 0.5).min(top)];
                if within[0] <= within[1] {
                    let [a, b] = within.map(|y| low[0] + slope * (y - low[1]));
                    (from, to) = (from.min(a).min(b), to.max(a).max(b));
                }
            }
            let columns = self.window.columns(from - TOUCH, to + TOUCH);
            self.off_road.fill(y, columns, false);
        }
    }
}
