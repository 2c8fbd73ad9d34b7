//! Rates the trajectories (4.20) and picks one.

use alloc::vec::Vec;

use nalgebra::Point3;

use super::PlannerConfig;
use super::cost::Agility;
use super::margin::Surroundings;
use crate::automaton::{Junction, MovementAutomaton};
use crate::math::closest_approach;
use crate::rating::CellRating;
use crate::set::tree::Tree;

/// Seconds lost by the first movement count this many times more, beyond [`FREE_DELAY`] of one
/// movement. Only the first is flown: a plan that turns towards the goal last would never do so.
const DELAY_WEIGHT: f64 = 4.0;
const FREE_DELAY: f64 = 0.25;

/// What is known of the chain from the start to one node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Progress {
    pub reachability: f32,
    /// The lowest visibility of its cells.
    visibility: f32,
    /// Its cells' lack of safety, summed with more weight on the earlier ones.
    hazard: f32,
    /// Whether its first movement may follow the one just flown.
    allowed: bool,
    /// Seconds flown, with the movements' penalties.
    cost: f64,
    /// The cost of its first movement, and the time to go from there.
    first_estimate: f64,
    /// The cost at which it passed the goal, if it did.
    arrival: Option<f64>,
    /// Its squared shortfalls, summed with more weight on the earlier ones. Found on demand.
    intrusion: Option<f64>,
}

impl Progress {
    pub(super) const START: Self = Self {
        reachability: 1.0,
        visibility: 1.0,
        hazard: 0.0,
        allowed: true,
        cost: 0.0,
        first_estimate: 0.0,
        arrival: None,
        intrusion: Some(0.0),
    };

    pub(super) fn enter(&mut self, cell: &CellRating, place: usize) {
        let safety = cell.safety();
        self.reachability *= safety;
        self.visibility = self.visibility.min(cell.visibility);
        self.hazard += (1.0 - safety) / (place + 1) as f32;
    }

    pub(super) fn cells_are_safe(&self, config: &PlannerConfig) -> bool {
        self.reachability >= config.min_reachability as f32
            && self.visibility >= config.min_visibility as f32
    }
}

/// What one decision is for, in the level frame.
pub(super) struct Aim {
    pub goal: Point3<f64>,
    /// How near a chord must pass for the vehicle to be sure of reaching the goal.
    pub radius: f64,
    pub previous_movement: Option<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Search {
    pub progress: Vec<Progress>,
    /// Leaves, each with the keys that it is sorted by.
    ranking: Vec<(f32, f64, u32)>,
    agility: Agility,
    best_first_estimate: f64,
}

impl Search {
    pub(super) fn new(automaton: &MovementAutomaton, trees: &[Tree]) -> Self {
        let most = |count: fn(&Tree) -> usize| trees.iter().map(count).max().unwrap_or(0);
        Self {
            progress: Vec::with_capacity(most(|tree| tree.nodes.len())),
            ranking: Vec::with_capacity(most(|tree| tree.leaves.len())),
            agility: Agility::new(automaton),
            best_first_estimate: 0.0,
        }
    }

    /// Carries reachability and cost down the tree, and sets each cell's reachability.
    pub(super) fn propagate(
        &mut self,
        automaton: &MovementAutomaton,
        tree: &Tree,
        aim: &Aim,
        cells: &mut [CellRating],
    ) {
        self.best_first_estimate = f64::INFINITY;
        self.progress.clear();
        self.progress.push(Progress::START);
        for node in &tree.nodes[1..] {
            let (parent, movement) = (node.parent as usize, usize::from(node.movement));
            let mut chain = Progress { intrusion: None, ..self.progress[parent] };
            if let (0, Some(previous)) = (parent, aim.previous_movement)
                && !automaton.allows_transition(previous, movement)
            {
                (chain.allowed, chain.reachability) = (false, 0.0);
            }
            for &cell in tree.cells_entered(node) {
                let cell = &mut cells[cell as usize];
                chain.enter(cell, usize::from(node.depth) - 1);
                cell.reachability = cell.reachability.max(chain.reachability);
            }

            let step_cost = automaton.duration * (1.0 + automaton.movements[movement].penalty);
            let (from, to) = (&tree.nodes[parent].end.position, &node.end.position);
            let near = aim.radius + self.agility.speed * automaton.duration;
            if (aim.goal - to).norm_squared() <= near * near {
                let (share, miss) = closest_approach(from, to, &aim.goal);
                // Counting the miss twice aims at the middle of the goal, not at its rim.
                let cost = chain.cost + share * step_cost + 2.0 * miss / self.agility.speed;
                if miss <= aim.radius && chain.arrival.is_none_or(|earlier| cost < earlier) {
                    chain.arrival = Some(cost);
                }
            }
            chain.cost += step_cost;
            if parent == 0 {
                chain.first_estimate = step_cost + self.time_to_go(automaton, &node.end, aim);
                self.best_first_estimate = self.best_first_estimate.min(chain.first_estimate);
            }
            self.progress.push(chain);
        }
    }

    /// The cheapest trajectory through safe cells that keeps the margin.
    pub(super) fn cheapest_safe(
        &mut self,
        automaton: &MovementAutomaton,
        tree: &Tree,
        aim: &Aim,
        config: &PlannerConfig,
        surroundings: &Surroundings,
    ) -> Option<usize> {
        self.rank(automaton, tree, aim, |chain| chain.cells_are_safe(config).then_some(0.0));
        let mut leaves = self.ranking.iter().map(|&(.., leaf)| leaf as usize);
        leaves.find(|&leaf| intrusion(&mut self.progress, tree, surroundings, leaf, 0.0) == 0.0)
    }

    /// The trajectory that cuts least into the margin; of equals, the one with the safest cells.
    pub(super) fn least_bad(
        &mut self,
        automaton: &MovementAutomaton,
        tree: &Tree,
        aim: &Aim,
        surroundings: &Surroundings,
    ) -> Option<usize> {
        self.rank(automaton, tree, aim, |chain| chain.allowed.then_some(chain.hazard));
        let (mut best, mut least) = (None, f64::INFINITY);
        for leaf in self.ranking.iter().map(|&(.., leaf)| leaf as usize) {
            let found = intrusion(&mut self.progress, tree, surroundings, leaf, least);
            if found < least {
                (best, least) = (Some(leaf), found);
            }
            if least == 0.0 {
                break;
            }
        }
        best
    }

    fn time_to_go(&self, automaton: &MovementAutomaton, from: &Junction, aim: &Aim) -> f64 {
        self.agility.time_to_go(from, automaton.attitudes[from.attitude].pitch, &aim.goal)
    }

    /// Sorts the leaves that `key` accepts by that key, and then by cost.
    fn rank(
        &mut self,
        automaton: &MovementAutomaton,
        tree: &Tree,
        aim: &Aim,
        key: impl Fn(&Progress) -> Option<f32>,
    ) {
        self.ranking.clear();
        for &leaf in &tree.leaves {
            let (chain, end) = (&self.progress[leaf as usize], &tree.nodes[leaf as usize].end);
            let Some(key) = key(chain) else { continue };
            let cost = chain.arrival.unwrap_or_else(|| {
                let delay = chain.first_estimate - self.best_first_estimate;
                let delay = (delay - FREE_DELAY * automaton.duration).max(0.0);
                chain.cost + self.time_to_go(automaton, end, aim) + DELAY_WEIGHT * delay
            });
            self.ranking.push((key, cost, leaf));
        }
        // None of the keys is negative, so their bits sort as they do.
        self.ranking
            .sort_unstable_by_key(|&(key, cost, leaf)| (key.to_bits(), cost.to_bits(), leaf));
    }
}

/// A chain's intrusion into the margin; or, once that is known to pass `bound`, a part of it.
fn intrusion(
    progress: &mut [Progress],
    tree: &Tree,
    surroundings: &Surroundings,
    index: usize,
    bound: f64,
) -> f64 {
    if let Some(known) = progress[index].intrusion {
        return known;
    }
    let node = &tree.nodes[index];
    let (parent, depth) = (node.parent as usize, usize::from(node.depth));
    let before = intrusion(progress, tree, surroundings, parent, bound);
    if before > bound {
        return before;
    }
    let from = &tree.nodes[parent].end.position;
    let shortfall = surroundings.shortfall(from, &node.end.position, depth - 1);
    *progress[index].intrusion.insert(before + shortfall * shortfall / depth as f64)
}
