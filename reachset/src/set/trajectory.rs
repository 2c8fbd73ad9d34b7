//! A view of one trajectory of a reach set.

use alloc::vec::Vec;
use core::fmt;

use nalgebra::Point3;

use super::{ReachSet, tree::Tree};
use crate::grid::Cell;

/// One trajectory of a [`ReachSet`].
#[derive(Clone, Copy)]
pub struct Trajectory<'a> {
    pub(super) set: &'a ReachSet,
    pub(super) tree: &'a Tree,
    pub(super) leaf: usize,
}

impl Trajectory<'_> {
    /// Its movement buffer, first movement first.
    pub fn movements(&self) -> Vec<usize> {
        self.tree.chain(self.leaf).iter().map(|node| node.movement.into()).collect()
    }

    /// Where each movement ends, in the grid's frame.
    pub fn positions(&self) -> Vec<Point3<f64>> {
        let grid_from_level = self.set.automaton.grid_from_level(self.tree.nodes[0].end.attitude);
        self.tree.chain(self.leaf).iter().map(|node| grid_from_level * node.end.position).collect()
    }

    /// The cells it passes through, in order (definition 22).
    pub fn footprint(&self) -> Vec<Cell> {
        let indices = self.tree.footprint(self.leaf).into_iter();
        indices.map(|index| self.set.grid.cell(index as usize)).collect()
    }

    /// The share of its movements that are smooth (4.28).
    pub fn smoothness(&self) -> f64 {
        let movements = self.movements();
        let smooth = movements.iter().filter(|&&m| self.set.automaton.movements[m].smooth);
        smooth.count() as f64 / movements.len() as f64
    }
}

impl fmt::Debug for Trajectory<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trajectory").field("movements", &self.movements()).finish_non_exhaustive()
    }
}
