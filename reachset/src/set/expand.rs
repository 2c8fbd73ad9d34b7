//! Constrained expansion (4.5.1): grows a tree as a wave front and prunes its dead ends.

use alloc::{vec, vec::Vec};

use nalgebra::Vector3;

use super::tree::{Link, MAX_DEPTH, Tracer, Tree};
use super::{MAX_NODES, Reduction};
use crate::automaton::{Junction, MovementAutomaton, Path, SAMPLES};
use crate::error::{Error, at_most, require};
use crate::grid::AvoidanceGrid;
use crate::math::{Float, track_axes};

const MAX_CHAINS_PER_CELL: usize = 64;
/// The [`course`] along the line of sight.
const OUTWARDS: usize = 4;

/// A chain on the wave front, and the sets that it belongs to.
#[derive(Clone, Copy)]
struct Chain {
    node: u32,
    end: Junction,
    last_movement: Option<usize>,
    smooth_count: usize,
    /// Whether it is one movement, repeated, and then only smooth ones.
    held: bool,
    /// Its footprint, if it is in the chaotic set.
    chaotic: Option<Footprint>,
    harmonic: bool,
}

/// A chain and a movement that could extend it.
struct Candidate<'a> {
    parent: &'a Chain,
    path: &'a Path,
    cell: usize,
    /// Distance from the cell's line of sight over smoothness: (4.30), and the inverse of (4.31).
    roughness: f64,
    course: usize,
    child: Chain,
}

/// Refuses a set whose estimated size is beyond the limits.
pub(super) fn check_size(
    automaton: &MovementAutomaton,
    grid: &AvoidanceGrid,
    reduction: Reduction,
    trees: usize,
) -> Result<(), Error> {
    let depth = (grid.config().max_range / automaton.longest_step() + 1e-6) as usize;
    let (chaotic, harmonic) = quotas(reduction).unwrap_or((usize::MAX, 0));
    let per_cell = chaotic.saturating_add(harmonic);
    require(per_cell > 0, "the reduction's number of chains a cell", 0.0, "at least 1")?;
    if reduction != Reduction::Full {
        at_most("chains a cell", chaotic.max(harmonic), MAX_CHAINS_PER_CELL)?;
    }
    at_most("movements in a trajectory", depth, MAX_DEPTH)?;

    // A wave front is about two layers deep, or as deep as one movement is long.
    let front_layers = (grid.config().layers / depth.max(1)).max(2);
    let widest = per_cell.saturating_mul(grid.column_count() * front_layers);
    let (mut width, mut nodes) = (1usize, 1usize);
    for _ in 0..depth {
        width = width.saturating_mul(automaton.movements.len()).min(widest);
        nodes = nodes.saturating_add(width);
    }
    at_most("nodes in the reach set", nodes.saturating_mul(trees), MAX_NODES)
}

/// The chaotic and the harmonic chains a cell; `None` for no reduction.
fn quotas(reduction: Reduction) -> Option<(usize, usize)> {
    match reduction {
        Reduction::Full => None,
        Reduction::Chaotic(chaotic) => Some((chaotic, 0)),
        Reduction::Harmonic(harmonic) => Some((0, harmonic)),
        Reduction::Combined { chaotic, harmonic } => Some((chaotic, harmonic)),
    }
}

pub(super) fn grow(
    automaton: &MovementAutomaton,
    grid: &AvoidanceGrid,
    attitude: usize,
    reduction: Reduction,
    max_nodes: usize,
) -> Result<Tree, Error> {
    let tracer = Tracer::new(automaton, grid, attitude);
    let mut crossings = grid.crossing_buffer();
    let axes: Vec<_> = (0..grid.column_count()).map(|c| grid.direction_in(c, 0.5, 0.5)).collect();
    let (mut links, mut complete) = (Vec::<Link>::new(), Vec::new());
    let mut front = vec![Chain {
        node: 0,
        end: Junction::start(attitude),
        last_movement: None,
        smooth_count: 0,
        held: true,
        chaotic: Some(Footprint::default()),
        harmonic: true,
    }];

    let mut depth = 0;
    while !front.is_empty() {
        at_most("movements in a trajectory", depth, MAX_DEPTH)?;
        depth += 1;
        let mut candidates = Vec::new();
        for parent in &front {
            let before = candidates.len();
            for path in automaton.options(parent.end.attitude, parent.last_movement) {
                let Some(cell) = tracer.end_cell(&parent.end, path) else { continue };
                let child = parent.extended(path, automaton.movements[path.movement].smooth);
                let end = tracer.in_grid(&parent.end, &path.points[SAMPLES - 1]);
                let off_axis = end.cross(&axes[cell / grid.config().layers]).norm();
                let smoothness = (child.smooth_count + 1) as f64 / (depth + 1) as f64;
                // Rounded, so that mirror images tie and the same set is built on every machine.
                let layers_off = Float::round(off_axis / grid.layer_depth() * 1e6) / 1e6;
                let roughness = (layers_off + 0.01) / smoothness;
                let motion = end - tracer.in_grid(&parent.end, &path.points[SAMPLES - 2]);
                let course = course(&end, &motion);
                candidates.push(Candidate { parent, path, cell, roughness, course, child });
            }
            if candidates.len() == before {
                complete.push(parent.node);
            }
            at_most("nodes on one wave front", candidates.len(), MAX_NODES)?;
        }

        if let Some((chaotic, harmonic)) = quotas(reduction) {
            candidates
                .sort_by(|a, b| a.cell.cmp(&b.cell).then(a.roughness.total_cmp(&b.roughness)));
            let mut has_child = vec![false; links.len() + 1];
            for rivals in candidates.chunk_by_mut(|a, b| a.cell == b.cell) {
                choose_harmonic(rivals, harmonic);
                choose_chaotic(rivals, chaotic, &mut has_child, &tracer, &mut crossings);
            }
            candidates.retain(|c| c.child.harmonic || c.child.chaotic.is_some());
        }
        at_most("nodes from one attitude", links.len() + candidates.len(), max_nodes)?;
        let adopt = |candidate: &Candidate| {
            links.push((candidate.parent.node, candidate.path.movement as u8));
            Chain { node: links.len() as u32, ..candidate.child }
        };
        front = candidates.iter().map(adopt).collect();
    }
    Tree::new(automaton, grid, attitude, &without_dead_ends(&links, &complete))
}

impl Chain {
    fn extended(&self, path: &Path, smooth: bool) -> Self {
        let repeats = self.last_movement.is_none_or(|last| last == path.movement);
        Self {
            node: 0,
            end: self.end.after(path),
            last_movement: Some(path.movement),
            smooth_count: self.smooth_count + usize::from(smooth),
            held: self.held && (repeats || smooth),
            chaotic: None,
            harmonic: false,
        }
    }
}

fn choose_harmonic(smoothest_first: &mut [Candidate], quota: usize) {
    let mut eligible: Vec<_> = smoothest_first.iter_mut().filter(|c| c.parent.harmonic).collect();
    eligible.sort_by_key(|candidate| candidate.course != OUTWARDS);
    for (rank, candidate) in eligible.into_iter().enumerate() {
        candidate.child.harmonic = rank < quota || (quota > 0 && candidate.child.held);
    }
}

/// Takes the roughest chains, but shares the places among footprints, parents and courses.
fn choose_chaotic(
    smoothest_first: &mut [Candidate],
    quota: usize,
    has_child: &mut [bool],
    tracer: &Tracer,
    crossings: &mut Vec<f64>,
) {
    let eligible = smoothest_first.iter_mut().rev().filter(|c| c.parent.chaotic.is_some());
    // Tracing is slow, so a footprint is found only when its chain is about to be taken.
    let mut open: Vec<(&mut Candidate, Option<Footprint>)> = eligible.map(|c| (c, None)).collect();
    let (mut footprints, mut taken) = (Vec::new(), [0; 9]);
    while footprints.len() < quota {
        let turn = |index: &usize| {
            let (Candidate { parent, course, .. }, footprint) = &open[*index];
            let first_outwards = *course == OUTWARDS && taken[OUTWARDS] == 0;
            let repeats = footprint.is_some_and(|footprint| footprints.contains(&footprint));
            (!first_outwards, repeats, has_child[parent.node as usize], taken[*course])
        };
        let Some(next) = (0..open.len()).min_by_key(turn) else { return };
        match &mut open[next] {
            (candidate, Some(footprint)) => {
                candidate.child.chaotic = Some(*footprint);
                footprints.push(*footprint);
                has_child[candidate.parent.node as usize] = true;
                taken[candidate.course] += 1;
                open.remove(next);
            }
            (Candidate { parent, path, .. }, unknown) => {
                let footprint = unknown.insert(parent.chaotic.unwrap_or_default());
                tracer.trace(&parent.end, path, crossings, |cell, _| footprint.enter(cell));
            }
        }
    }
}

/// A sequence of cells, as a hash.
#[derive(Clone, Copy, Default, PartialEq)]
struct Footprint {
    hash: u64,
    last_cell: Option<usize>,
}

impl Footprint {
    fn enter(&mut self, cell: usize) {
        if self.last_cell.replace(cell) != Some(cell) {
            let mixed = self.hash.rotate_left(23) ^ (cell as u64 + 1);
            self.hash = mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
    }
}

/// One of nine courses: to the right of, along or to the left of the line of sight, and below,
/// along or above it. "Along" is within about 10°.
fn course(position: &Vector3<f64>, motion: &Vector3<f64>) -> usize {
    let ([_, left, up], limit) = (track_axes(position), 0.17 * motion.norm());
    let side = |axis: Vector3<f64>| {
        usize::from(motion.dot(&axis) >= -limit) + usize::from(motion.dot(&axis) > limit)
    };
    3 * side(up) + side(left)
}

/// Keeps the links that lead to a complete trajectory, renumbered.
fn without_dead_ends(links: &[Link], complete: &[u32]) -> Vec<Link> {
    let mut alive = vec![false; links.len() + 1];
    complete.iter().for_each(|&node| alive[node as usize] = true);
    for (index, &(parent, _)) in links.iter().enumerate().rev() {
        alive[parent as usize] |= alive[index + 1];
    }
    let (mut kept, mut renumbered) = (Vec::new(), vec![0; alive.len()]);
    for (index, &(parent, movement)) in links.iter().enumerate() {
        if alive[index + 1] {
            kept.push((renumbered[parent as usize], movement));
            renumbered[index + 1] = kept.len() as u32;
        }
    }
    kept
}
