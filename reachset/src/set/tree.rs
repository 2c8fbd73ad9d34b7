//! The flat tree of movements from one starting attitude.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use nalgebra::{Matrix3, Vector3};

use crate::automaton::{Junction, MovementAutomaton, Path, SAMPLES};
use crate::error::{Error, at_most, require};
use crate::grid::AvoidanceGrid;
use crate::math::Span;

/// The most movements in a trajectory.
pub(crate) const MAX_DEPTH: usize = 256;

/// A node as its parent's index and the movement from there. Link `i` makes node `i + 1`.
pub(crate) type Link = (u32, u8);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Node {
    pub parent: u32,
    pub movement: u8,
    pub depth: u16,
    pub end: Junction,
    /// The cells that this movement enters, as a range of [`Tree::entered`].
    cells: Range<u32>,
}

/// Node 0 is the start, and parents come before their children.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tree {
    pub nodes: Vec<Node>,
    pub leaves: Vec<u32>,
    pub cell_times: Vec<Span>,
    /// How long the longest trajectory lasts, in seconds.
    pub horizon: f64,
    entered: Vec<u32>,
}

/// Follows movements through the grid of a vehicle that starts at one attitude.
#[derive(Debug)]
pub(crate) struct Tracer<'a> {
    grid: &'a AvoidanceGrid,
    grid_from_level: Matrix3<f64>,
    sample_duration: f64,
}

impl<'a> Tracer<'a> {
    pub(crate) fn new(
        automaton: &MovementAutomaton,
        grid: &'a AvoidanceGrid,
        start: usize,
    ) -> Self {
        let grid_from_level = automaton.grid_from_level(start).to_rotation_matrix().into_inner();
        Self { grid, grid_from_level, sample_duration: automaton.duration / SAMPLES as f64 }
    }

    pub(crate) fn in_grid(&self, from: &Junction, point: &[f64; 3]) -> Vector3<f64> {
        self.grid_from_level * from.place(point).coords
    }

    /// The cell in which a movement ends, if it stays inside the grid and gains range.
    pub(crate) fn end_cell(&self, from: &Junction, path: &Path) -> Option<usize> {
        let [between @ .., last] = &path.points;
        let end = self.in_grid(from, last);
        let outwards = end.norm_squared() > from.position.coords.norm_squared() * (1.0 + 1e-6);
        // An end that lies on a layer's border belongs to the layer it came through.
        let cell = self.grid.index_at(&end).and(self.grid.index_at(&(end * (1.0 - 1e-7))))?;
        let inside = |point| self.grid.index_at(&self.in_grid(from, point)).is_some();
        (outwards && between.iter().all(inside)).then_some(cell)
    }

    /// Visits the cells along a movement, with times from its start. A cell may come repeatedly.
    pub(crate) fn trace(
        &self,
        from: &Junction,
        path: &Path,
        crossings: &mut Vec<f64>,
        mut visit: impl FnMut(usize, Span),
    ) {
        let dt = self.sample_duration;
        let mut origin = self.in_grid(from, &[0.0; 3]);
        for (sample, point) in path.points.iter().enumerate() {
            let (next, start) = (self.in_grid(from, point), sample as f64 * dt);
            let (velocity, span) = ((next - origin) / dt, Span { entry: 0.0, leave: dt });
            self.grid.traverse(
                &origin,
                &velocity,
                span,
                crossings,
                |cell, Span { entry, leave }| {
                    visit(cell, Span { entry: start + entry, leave: start + leave });
                },
            );
            origin = next;
        }
    }
}

impl Tree {
    /// Works out a tree's geometry from its links, which need not be trusted.
    pub(crate) fn new(
        automaton: &MovementAutomaton,
        grid: &AvoidanceGrid,
        attitude: usize,
        links: &[Link],
    ) -> Result<Self, Error> {
        let tracer = Tracer::new(automaton, grid, attitude);
        let mut crossings = grid.crossing_buffer();
        let end = Junction::start(attitude);
        let mut nodes = vec![Node { parent: 0, movement: 0, depth: 0, end, cells: 0..0 }];
        let mut last_cells = vec![None];
        let mut is_leaf = vec![true; links.len() + 1];
        let (mut entered, mut cell_times) = (Vec::new(), vec![Span::EMPTY; grid.cell_count()]);

        for &(parent, movement) in links {
            let index = parent as usize;
            require(index < nodes.len(), "a node's parent", parent.into(), "an earlier node")?;
            let Node { depth, end: from, movement: previous, .. } = nodes[index];
            at_most("movements in a trajectory", usize::from(depth) + 1, MAX_DEPTH)?;
            let path = automaton
                .path(from.attitude, (depth > 0).then_some(previous.into()), movement.into())
                .filter(|path| tracer.end_cell(&from, path).is_some())
                .ok_or(Error::ForbiddenMovement {
                    movement: movement.into(),
                    place: depth.into(),
                })?;

            let (first, mut last_cell) = (entered.len() as u32, last_cells[index]);
            let start = f64::from(depth) * automaton.duration;
            tracer.trace(&from, path, &mut crossings, |cell, Span { entry, leave }| {
                let stay = Span { entry: start + entry, leave: start + leave };
                cell_times[cell] = cell_times[cell].hull(stay);
                if last_cell.replace(cell) != Some(cell) {
                    entered.push(cell as u32);
                }
            });
            let cells = first..entered.len() as u32;
            nodes.push(Node { parent, movement, depth: depth + 1, end: from.after(path), cells });
            last_cells.push(last_cell);
            is_leaf[index] = false;
        }

        let leaves: Vec<_> = (1..nodes.len() as u32).filter(|&n| is_leaf[n as usize]).collect();
        // A chain that stops short would be called safe without looking to the grid's border.
        for node in leaves.iter().map(|&leaf| &nodes[leaf as usize]) {
            let mut options = automaton.options(node.end.attitude, Some(node.movement.into()));
            let complete = options.all(|path| tracer.end_cell(&node.end, path).is_none());
            let allowed = "enough to reach the grid's border";
            require(complete, "a trajectory's number of movements", node.depth.into(), allowed)?;
        }
        let depth = nodes.iter().map(|node| node.depth).max().unwrap_or(0);
        let horizon = f64::from(depth) * automaton.duration;
        Ok(Self { nodes, leaves, cell_times, horizon, entered })
    }

    /// Whether some trajectory begins with a movement that may follow `previous`.
    pub(crate) fn can_follow(&self, automaton: &MovementAutomaton, previous: usize) -> bool {
        let mut first = self.nodes.iter().filter(|node| node.depth == 1);
        first.any(|node| automaton.allows_transition(previous, node.movement.into()))
    }

    pub(crate) fn cells_entered(&self, node: &Node) -> &[u32] {
        &self.entered[node.cells.start as usize..node.cells.end as usize]
    }

    /// The nodes from this one back to the first movement.
    pub(crate) fn ancestry(&self, node: usize) -> impl Iterator<Item = &Node> {
        let parent = |node: &&Node| Some(&self.nodes[node.parent as usize]);
        core::iter::successors(Some(&self.nodes[node]), parent).take_while(|node| node.depth > 0)
    }

    pub(super) fn chain(&self, node: usize) -> Vec<&Node> {
        let mut chain: Vec<_> = self.ancestry(node).collect();
        chain.reverse();
        chain
    }

    pub(super) fn footprint(&self, node: usize) -> Vec<u32> {
        self.chain(node).into_iter().flat_map(|node| self.cells_entered(node)).copied().collect()
    }
}
