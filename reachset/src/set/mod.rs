//! Reach sets: the trajectories that fit in the avoidance grid.

mod expand;
mod trajectory;
pub(crate) mod tree;

use alloc::{collections::BTreeSet, vec::Vec};
use core::ops::Range;

use crate::automaton::MovementAutomaton;
use crate::error::Error;
use crate::grid::{AvoidanceGrid, Cell};
pub use trajectory::Trajectory;
use tree::Tree;

/// The most nodes in a set, over all its attitudes.
pub(crate) const MAX_NODES: usize = 2_000_000;

/// Which trajectories a [`ReachSet`] keeps (4.5).
///
/// The set grows one movement at a time. Of the chains of equal length that end in one cell, only
/// a few grow on. With `d` the distance of a chain's end from the cell's line of sight and `s` its
/// smoothness, the *chaotic* choice takes the largest `d / s` (4.30) and the *harmonic* choice the
/// largest `s / d` (4.31). There are four departures from the print:
///
/// - Both divide by zero, so `s` counts one more smooth movement and `d` a hundredth of a layer.
/// - By these ratios alone, chains veer out of the grid and leave cells empty. So both choices
///   begin with a chain that points away from the start.
/// - The chaotic choice then prefers footprints, parents and courses that it has not taken yet.
/// - The harmonic choice also keeps every chain that holds one movement and then goes straight, so
///   that the hardest turns are always on offer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
#[non_exhaustive]
pub enum Reduction {
    /// Every trajectory. For small grids only.
    Full,
    /// This many chains a cell, chosen to cover many footprints.
    Chaotic(usize),
    /// This many chains a cell, chosen to be smooth.
    Harmonic(usize),
    /// The union of a chaotic and a harmonic set. The default, with 8 and 1.
    Combined {
        /// Chains a cell in the chaotic set.
        chaotic: usize,
        /// Chains a cell in the harmonic set.
        harmonic: usize,
    },
}

impl Default for Reduction {
    fn default() -> Self {
        Self::Combined { chaotic: 8, harmonic: 1 }
    }
}

/// The trajectories that a vehicle can fly inside an [`AvoidanceGrid`], as flat trees of movements.
///
/// A trajectory is a chain of movements that each end farther from the start, and that no further
/// such movement can extend inside the grid. There is one tree for each attitude that the vehicle
/// can start from. The methods here describe the tree for a level start.
///
/// With `serde`, a set is stored as its automaton, grid and chains, and is checked on loading.
#[derive(Clone, Debug, PartialEq)]
pub struct ReachSet {
    pub(crate) automaton: MovementAutomaton,
    pub(crate) grid: AvoidanceGrid,
    pub(crate) trees: Vec<Tree>,
}

impl ReachSet {
    /// Builds the set.
    ///
    /// # Errors
    /// [`Error::TooLarge`], before any work, if the set could pass 2,000,000 nodes or a trajectory
    /// 256 movements, or if the reduction keeps over 64 chains a cell.
    /// [`Error::NoTrajectory`] if the grid is too small for the movements, and
    /// [`Error::InvalidParameter`] if the reduction keeps no chain.
    pub fn new(
        automaton: MovementAutomaton,
        grid: AvoidanceGrid,
        reduction: Reduction,
    ) -> Result<Self, Error> {
        let attitudes = automaton.attitudes.len();
        let budget = MAX_NODES / attitudes;
        expand::check_size(&automaton, &grid, reduction, attitudes)?;
        let grow = |attitude| expand::grow(&automaton, &grid, attitude, reduction, budget);
        let trees = (0..attitudes).map(grow).collect::<Result<_, _>>()?;
        Self { automaton, grid, trees }.validated()
    }

    /// Checks that the planner has a trajectory to offer after any movement.
    pub(crate) fn validated(self) -> Result<Self, Error> {
        let Self { automaton, trees, .. } = &self;
        let complete = trees.iter().all(|tree| !tree.leaves.is_empty())
            && automaton.paths().all(|p| trees[p.end_attitude].can_follow(automaton, p.movement));
        if complete { Ok(self) } else { Err(Error::NoTrajectory {}) }
    }

    /// The automaton whose movements it chains.
    pub fn automaton(&self) -> &MovementAutomaton {
        &self.automaton
    }

    /// The grid that bounds it.
    pub fn grid(&self) -> &AvoidanceGrid {
        &self.grid
    }

    /// The number of nodes: one for each distinct beginning of a trajectory, the empty one too.
    pub fn node_count(&self) -> usize {
        self.trees[0].nodes.len()
    }

    /// The trajectories.
    pub fn trajectories(&self) -> impl ExactSizeIterator<Item = Trajectory<'_>> {
        self.trajectories_from(0)
    }

    pub(crate) fn trajectories_from(
        &self,
        attitude: usize,
    ) -> impl ExactSizeIterator<Item = Trajectory<'_>> {
        let tree = &self.trees[attitude];
        tree.leaves.iter().map(move |&leaf| Trajectory { set: self, tree, leaf: leaf as usize })
    }

    /// The earliest entry of any trajectory into a cell (5.3) and the latest exit (5.4), in seconds
    /// from the start. `None` if no trajectory passes through it.
    pub fn cell_times(&self, cell: Cell) -> Option<Range<f64>> {
        let span = self.trees[0].cell_times[self.grid.index(cell)?];
        (!span.is_empty()).then_some(span.entry..span.leave)
    }

    /// The number of distinct footprints among the trajectories (definition 23).
    pub fn footprint_count(&self) -> usize {
        footprint_count(&self.trees[0])
    }

    /// This set's distinct footprints as a share of the full set's (definition 24).
    ///
    /// # Errors
    /// This enumerates the full set, so it gives [`Error::TooLarge`] unless the grid is small.
    pub fn coverage(&self) -> Result<f64, Error> {
        expand::check_size(&self.automaton, &self.grid, Reduction::Full, 1)?;
        let full = expand::grow(&self.automaton, &self.grid, 0, Reduction::Full, MAX_NODES)?;
        Ok(self.footprint_count() as f64 / footprint_count(&full) as f64)
    }
}

fn footprint_count(tree: &Tree) -> usize {
    let footprints = tree.leaves.iter().map(|&leaf| tree.footprint(leaf as usize));
    footprints.collect::<BTreeSet<_>>().len()
}
