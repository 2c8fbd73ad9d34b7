//! Hybrid A*: poses are exact, and only the cheapest in each bin of place and heading is kept.

use alloc::{collections::BinaryHeap, vec::Vec};
use core::cmp::Reverse;
use core::f64::consts::TAU;

use clearway_occgrid::Cell;
use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;

use crate::arc::{Arc, Gear, Stride};
use crate::cells::{CellSearch, Paused};
use crate::cost::{Costs, Departure, Model};
use crate::curve::Curve;
use crate::goal::{Goal, NoWay};
use crate::prelude::*;
use crate::route::Route;

/// Headings in a circle. Each motion turns by a whole number of them.
pub(crate) const HEADINGS: usize = 48;
/// About the time that a pose takes, over that of a cell.
const WORK_OF_A_POSE: usize = 40;
/// Curves to the goal are tried within this many turning radii, the span of three full-lock turns.
const APPROACH_RADII: f64 = 4.0;
/// Once one has fitted, so many more poses near the goal are tried for a cheaper one.
const PATIENCE: usize = 300;
/// A search that holds this many poses is misled by its estimate, which knows nothing of headings
/// and corners. At each doubling from there on, its greed is multiplied by the setting.
const MISLED: usize = 4096;
/// The cost of a bin that has been expanded, which nothing undercuts.
const CLOSED: f64 = f64::NEG_INFINITY;

#[derive(Clone, Copy, Debug)]
struct Motion {
    arc: Arc,
    start_from_end: Isometry2<f64>,
    stride: Stride,
    headings: i32,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    world_from_axle: Isometry2<f64>,
    cost: f64,
    /// The cost from its cell to the goal.
    remaining: f32,
    parent: u32,
    motion: u8,
    heading: u8,
    gear: Option<Gear>,
}

impl Node {
    /// The estimate of the whole cost. The bits of an `f32` that is not negative sort as it does.
    #[inline]
    fn key(&self, greed: f64) -> u32 {
        ((self.cost + greed * f64::from(self.remaining)) as f32).to_bits()
    }
}

/// A node, with the curve from it to the goal.
#[derive(Clone, Copy, Debug)]
struct Ending {
    node: u32,
    curve: Curve,
    cost: f64,
}

/// A search that is under way.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Task {
    goal: Goal,
    departure: Departure,
    start: Cell,
    best: Option<Ending>,
    patience: usize,
}

/// A pose on a way, with the cost and the gear so far, and the arc that leads to it.
#[derive(Clone, Copy, Debug)]
struct Knot {
    world_from_axle: Isometry2<f64>,
    cost: f64,
    gear: Option<Gear>,
    arc: Arc,
}

#[derive(Clone, Debug)]
pub(crate) struct Search {
    motions: Vec<Motion>,
    /// So many at the end of `motions` are only for leaving a place that is too tight.
    gentle: usize,
    bin_size: f64,
    cells: CellSearch,
    nodes: Vec<Node>,
    greed: f64,
    /// The number of nodes at which it grows next.
    misled_at: usize,
    open: BinaryHeap<Reverse<(u32, u32)>>,
    bins: HashMap<u64, f64, FxBuildHasher>,
    knots: Vec<Knot>,
}

impl Search {
    pub(crate) fn new(model: &Model) -> Self {
        let Model { config, radius, resolution, .. } = model;
        let angle = TAU / HEADINGS as f64;
        let step = (2.0 * angle * radius).max(*resolution);
        let driven = |length: f64| (-2..=2).map(move |headings| (length, headings));
        // Beside a wall any sharper arc would swing the tail into it.
        let gentle = [(4.0, 1), (4.0, -1), (-4.0, 1), (-4.0, -1)].map(|(n, turn)| (n * step, turn));
        let gentle = &gentle[..if config.reverses { 4 } else { 2 }];
        let motions = driven(step)
            .chain(driven(-step).filter(|_| config.reverses))
            .chain([(0.0, 1), (0.0, -1)].into_iter().filter(|_| config.turns_on_the_spot()))
            .chain(gentle.iter().copied())
            .map(|(length, headings)| {
                let arc = Arc::new(length, f64::from(headings) * angle);
                let (start_from_end, stride) = (arc.start_from_end(), model.stride(arc));
                Motion { arc, start_from_end, stride, headings }
            });
        Self {
            motions: motions.collect(),
            gentle: gentle.len(),
            // Under step / √2, so that every step leaves its bin.
            bin_size: step / 1.5,
            cells: CellSearch::new(),
            greed: config.greed,
            misled_at: MISLED,
            nodes: Vec::with_capacity(config.max_poses),
            open: BinaryHeap::with_capacity(config.max_poses),
            bins: HashMap::with_capacity_and_hasher(config.max_poses, FxBuildHasher),
            knots: Vec::with_capacity(Route::ROOM),
        }
    }

    pub(crate) fn begin(
        &mut self,
        costs: Costs<'_>,
        world_from_vehicle: &Isometry2<f64>,
        gear: Option<Gear>,
        goal: &Goal,
    ) -> Result<Task, NoWay> {
        let (model, geometry) = (costs.model, costs.floor.geometry());
        let start = geometry.cell_at(world_from_vehicle.translation.vector.into());
        let start = start.ok_or(NoWay::StartOffMap)?;
        let costs = costs.departing(world_from_vehicle).ok_or(NoWay::StartBlocked)?;
        let goal = goal.nearest_fitting(&costs)?;
        let end = geometry.cell_at(goal.position()).ok_or(NoWay::GoalOffMap)?;
        // Beyond room to turn round outside all obstacles, no way gets shorter.
        let room = (2.0 * model.radius + model.clearance_range()) / model.resolution;
        let area = costs.floor.built_up.including(start).including(end);
        self.cells.begin(
            area.grown(room as usize + 1, geometry.size()),
            geometry.size(),
            end,
            start,
        );

        let world_from_axle = model.axle_of(world_from_vehicle);
        self.nodes.clear();
        self.nodes.push(Node {
            world_from_axle,
            cost: 0.0,
            remaining: 0.0,
            parent: 0,
            motion: 0,
            heading: 0,
            gear,
        });
        (self.greed, self.misled_at) = (model.config.greed, MISLED);
        self.open.clear();
        self.open.push(Reverse((0, 0)));
        self.bins.clear();
        self.bins.insert(self.bin(&self.nodes[0]), 0.0);
        Ok(Task { goal, departure: costs.departure, start, best: None, patience: PATIENCE })
    }

    /// Searches on for one call's work. When it succeeds, `route` holds what it found.
    pub(crate) fn resume(
        &mut self,
        task: &mut Task,
        costs: Costs<'_>,
        route: &mut Route,
    ) -> Result<Result<(), NoWay>, Paused> {
        let costs = Costs { departure: task.departure, ..costs };
        let config = &costs.model.config;
        let mut work = config.work_per_update;
        if self.cells.cost(task.start, &|cell| costs.surcharge(cell), &mut work)?.is_none() {
            return Ok(Err(NoWay::Enclosed));
        }
        let mut failure = NoWay::NoRoomToTurn;
        while let Some(&Reverse((estimate, index))) = self.open.peek() {
            let estimate = f64::from(f32::from_bits(estimate));
            if task.best.is_some_and(|best| best.cost <= estimate || task.patience == 0) {
                break;
            }
            if self.nodes.len() + self.motions.len() > config.max_poses {
                failure = NoWay::SearchLimit;
                break;
            }
            work = work.checked_sub(WORK_OF_A_POSE).ok_or(Paused)?;
            let entry = self.open.pop();
            let node = self.nodes[index as usize];
            let bin = self.bin(&node);
            if self.bins.get(&bin).is_some_and(|&cost| cost < node.cost) {
                continue;
            }
            if self.expand(index, &costs, &mut work).is_err() {
                self.open.extend(entry);
                return Err(Paused);
            }
            self.bins.insert(bin, CLOSED);
            self.approach(index, task, &costs, &mut work);
            if self.nodes.len() >= self.misled_at {
                self.grow_greedier(config.greed);
            }
        }
        Ok(task.best.map(|ending| self.write(&ending, &costs, route)).ok_or(failure))
    }

    fn grow_greedier(&mut self, factor: f64) {
        (self.greed, self.misled_at) = (factor * self.greed, 2 * self.misled_at);
        let mut open = core::mem::take(&mut self.open).into_vec();
        for Reverse((key, index)) in &mut open {
            *key = self.nodes[*index as usize].key(self.greed);
        }
        self.open = open.into();
    }

    fn expand(&mut self, parent: u32, costs: &Costs<'_>, work: &mut usize) -> Result<(), Paused> {
        let (model, from) = (costs.model, self.nodes[parent as usize]);
        let unused = if costs.is_squeezed(&from.world_from_axle) { 0 } else { self.gentle };
        for (index, motion) in self.motions[..self.motions.len() - unused].iter().enumerate() {
            let mut node = Node {
                world_from_axle: from.world_from_axle * motion.start_from_end,
                cost: from.cost + model.gear_change(from.gear, motion.arc),
                remaining: 0.0,
                parent,
                motion: index as u8,
                heading: (i32::from(from.heading) + motion.headings).rem_euclid(HEADINGS as i32)
                    as u8,
                gear: Some(motion.arc.gear()),
            };
            let bin = self.bin(&node);
            let to_beat = self.bins.get(&bin).copied().unwrap_or(f64::INFINITY);
            if node.cost + model.effort(motion.arc) >= to_beat {
                continue;
            }
            let Some(cost) = costs.drive(&mut { from.world_from_axle }, &motion.stride) else {
                continue;
            };
            node.cost += cost;
            let centre = model.centre_of(&node.world_from_axle).translation.vector;
            if node.cost < to_beat
                && let Some(cell) = costs.floor.geometry().cell_at(centre.into())
                && let Some(cells) = self.cells.cost(cell, &|cell| costs.surcharge(cell), work)?
            {
                node.remaining = (cells * model.resolution) as f32;
                self.bins.insert(bin, node.cost);
                self.open.push(Reverse((node.key(self.greed), self.nodes.len() as u32)));
                self.nodes.push(node);
            }
        }
        Ok(())
    }

    /// Tries to end the way at a node, with one curve to the goal.
    fn approach(&self, index: u32, task: &mut Task, costs: &Costs<'_>, work: &mut usize) {
        let Node { world_from_axle, gear, cost, .. } = self.nodes[index as usize];
        let distance = (task.goal.position().coords - world_from_axle.translation.vector).norm();
        if index > 0 && distance > APPROACH_RADII * costs.model.radius + self.bin_size {
            return;
        }
        task.patience -= usize::from(task.best.is_some());
        *work = work.saturating_sub(2 * WORK_OF_A_POSE);
        for curve in costs.model.approaches(&world_from_axle, gear, &task.goal) {
            let limit = task.best.map_or(f64::INFINITY, |best| best.cost - cost);
            if let Some(rest) = costs.follow(world_from_axle, gear, &curve, limit) {
                task.best = Some(Ending { node: index, curve, cost: cost + rest });
            }
        }
    }

    fn write(&mut self, ending: &Ending, costs: &Costs<'_>, route: &mut Route) {
        let parent = |&index: &u32| (index > 0).then(|| self.nodes[index as usize].parent);
        self.knots.clear();
        self.knots.extend(core::iter::successors(Some(ending.node), parent).map(|index| {
            let Node { world_from_axle, cost, gear, motion, .. } = self.nodes[index as usize];
            Knot { world_from_axle, cost, gear, arc: self.motions[usize::from(motion)].arc }
        }));
        self.knots.reverse();
        route.begin(costs.model.centre_of(&self.knots[0].world_from_axle), costs.departure);
        straighten(&self.knots, costs, route);
        ending.curve.arcs().iter().for_each(|&arc| route.extend(costs.model, arc));
    }

    #[inline]
    fn bin(&self, node: &Node) -> u64 {
        let offset = node.world_from_axle.translation.vector
            - self.nodes[0].world_from_axle.translation.vector;
        // Counted from the middle of 24 bits, so that the cast rounds down on both sides of the start.
        let along =
            |metres: f64| u64::from((metres / self.bin_size + 8_388_608.5) as u32 & 0xff_ffff);
        let backwards = u64::from(node.gear == Some(Gear::Reverse));
        along(offset.x) << 32 | along(offset.y) << 8 | u64::from(node.heading) << 1 | backwards
    }
}

/// Adds the way through `knots` to `route`: as one curve if that is cheaper, or else by halves.
/// This takes out the weaving that a few fixed motions leave.
fn straighten(knots: &[Knot], costs: &Costs<'_>, route: &mut Route) {
    let [first, .., last] = knots else { return };
    if knots.len() <= 3 {
        return knots[1..].iter().for_each(|knot| route.extend(costs.model, knot.arc));
    }
    let curve = costs.model.join(&first.world_from_axle, first.gear, &last.world_from_axle);
    let change = curve.arcs().last().map_or(0.0, |&arc| costs.model.gear_change(last.gear, arc));
    if costs
        .follow(first.world_from_axle, first.gear, &curve, last.cost - first.cost - change)
        .is_some()
    {
        curve.arcs().iter().for_each(|&arc| route.extend(costs.model, arc));
    } else {
        straighten(&knots[..=knots.len() / 2], costs, route);
        straighten(&knots[knots.len() / 2..], costs, route);
    }
}
