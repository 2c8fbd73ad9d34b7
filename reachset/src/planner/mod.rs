//! One decision: rate the cells, rate the trajectories, pick one.

mod buffer;
mod config;
mod cost;
mod decision;
mod margin;
mod memory;
mod search;

use alloc::vec::Vec;

use crate::automaton::{Anchor, Junction};
use crate::error::{Error, require};
use crate::rating::Ratings;
use crate::set::tree::Tracer;
use crate::{Cell, CellRating, ReachSet, Situation, Trajectory, Waypoint};
use buffer::Buffer;
pub use config::PlannerConfig;
pub use decision::{Decision, Plan, Replan};
use margin::Surroundings;
use memory::Memory;
use search::{Aim, Progress, Search};

/// Chooses the cheapest safe trajectory of a [`ReachSet`] towards a waypoint.
///
/// A trajectory is safe if it passes two tests.
///
/// - **Cells**, as in the paper: each is visible, and the product of their
///   [safety](CellRating::safety) is high enough.
/// - **Margin**, beyond the paper: its whole continuous path keeps the safety margin from every
///   LiDAR return, every charted obstacle, and every intruder at the same instant. Returns are
///   remembered after they leave the field of view.
///
/// Its cost is its duration with the movements' penalties, plus an estimate of the time from its
/// end to the waypoint. Putting off a turn towards the waypoint costs extra.
///
/// Returns are kept in voxels a quarter of the margin wide, or about 1/118 of the grid's range if
/// that is more, and a path keeps the margin from the whole voxel. Returns from a moving thing stay
/// obstacles until they expire: remove them from the scan, and pass the thing as an intruder.
#[derive(Clone, Debug)]
pub struct Planner {
    set: ReachSet,
    config: PlannerConfig,
    sag: f64,
    ratings: Ratings,
    memory: Memory,
    search: Search,
    buffer: Buffer,
    crossings: Vec<f64>,
    /// The tree that the latest decision used.
    attitude: usize,
}

impl Planner {
    /// Allocates all that the planner will need: about 5 MB besides the set.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] or [`Error::TooLarge`] names a setting that is out of range.
    pub fn new(set: ReachSet, config: PlannerConfig) -> Result<Self, Error> {
        config.validate()?;
        let sag = set.automaton.sag();
        let range = set.grid.config().max_range + config.safety_margin + config.tolerance() + sag;
        let horizon = set.trees.iter().map(|tree| tree.horizon).fold(0.0, f64::max);
        let memory_duration = config.memory_duration.unwrap_or(horizon);
        Ok(Self {
            ratings: Ratings::new(&set.grid, &config.rating)?,
            memory: Memory::new(range, config.safety_margin / 4.0, memory_duration),
            search: Search::new(&set.automaton, &set.trees),
            buffer: Buffer::new(),
            crossings: set.grid.crossing_buffer(),
            attitude: 0,
            sag,
            set,
            config,
        })
    }

    /// The set that it chooses from.
    pub fn reach_set(&self) -> &ReachSet {
        &self.set
    }

    /// The settings it was made with.
    pub fn config(&self) -> &PlannerConfig {
        &self.config
    }

    /// Decides what to fly from here. It does not allocate, except in the first calls on a clone.
    ///
    /// Call it at the end of each movement, or sooner. It assumes that the vehicle has been flying
    /// the first movement of the previous plan, and offers only movements that may follow it.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] names an input that is out of range, and the planner is left as
    /// it was. [`Error::NoTrajectory`] if the vehicle is at an attitude that its last movement does
    /// not lead to, from which nothing may follow that movement.
    pub fn decide(
        &mut self,
        situation: &Situation,
        goal: &Waypoint,
    ) -> Result<Decision<'_>, Error> {
        self.check(situation)?;
        let aim_radius = self.sure_radius(goal)?;
        let (automaton, previous_movement) = (&self.set.automaton, self.buffer.current_movement());
        let anchor = automaton.anchor(&situation.world_from_vehicle);
        let tree = &self.set.trees[anchor.attitude];
        if previous_movement.is_some_and(|previous| !tree.can_follow(automaton, previous)) {
            return Err(Error::NoTrajectory {});
        }

        self.attitude = anchor.attitude;
        self.memory.advance(situation.time);
        for scan in situation.scans {
            self.memory.insert(&situation.world_from_vehicle.translation.vector, scan);
        }
        self.ratings.update(&self.set.grid, tree, &anchor.world_from_grid, situation);
        let level_goal = anchor.world_from_level.inverse_transform_point(&goal.position);
        let aim = Aim { goal: level_goal, radius: aim_radius, previous_movement };
        self.search.propagate(automaton, tree, &aim, &mut self.ratings.cells);

        let surroundings = Surroundings {
            situation,
            memory: &self.memory,
            world_from_level: anchor.world_from_level,
            movement_duration: automaton.duration,
            keep: self.config.safety_margin + self.config.tolerance() + self.sag,
        };
        let reason =
            self.buffer.reason_to_replan(situation, goal, &self.config, automaton.duration);
        let rest = reason.is_none().then(|| &self.buffer.movements[1..]).and_then(|rest| {
            let (cells, crossings) = (&self.ratings.cells, &mut self.crossings);
            follow(&self.set, &anchor, rest, cells, &surroundings, crossings)
        });

        let (safe, reachability, replan) = match rest.filter(|r| r.cells_are_safe(&self.config)) {
            Some(rest) => {
                self.buffer.drop_first();
                (true, rest.reachability, None)
            }
            None => {
                let search = &mut self.search;
                let safe = search.cheapest_safe(automaton, tree, &aim, &self.config, &surroundings);
                let leaf = safe
                    .or_else(|| search.least_bad(automaton, tree, &aim, &surroundings))
                    .ok_or(Error::NoTrajectory {})?;
                self.buffer.load(automaton, tree, leaf, &anchor);
                (
                    safe.is_some(),
                    search.progress[leaf].reachability,
                    reason.or(Some(Replan::Unsafe)),
                )
            }
        };

        let mut shortfall = 0.0f64;
        self.buffer.place(automaton, &anchor, |from, to, place| {
            if !safe {
                shortfall = shortfall.max(surroundings.shortfall(from, to, place));
            }
        });
        self.buffer.latest = Some((situation.time, *goal));
        let Buffer { movements, positions, .. } = &self.buffer;
        let plan = Plan { movements, positions, reachability, shortfall, replan };
        Ok(if safe { Decision::Safe(plan) } else { Decision::NoSafeTrajectory(plan) })
    }

    /// A cell's rating at the latest decision; `None` if there is no such cell.
    pub fn rating(&self, cell: Cell) -> Option<CellRating> {
        self.set.grid.index(cell).map(|index| self.ratings.cells[index])
    }

    /// The trajectories on offer at the latest decision, each with its reachability
    /// (definition 20). That is 0 before any decision, and where the first movement was forbidden.
    pub fn trajectory_reachabilities(
        &self,
    ) -> impl ExactSizeIterator<Item = (Trajectory<'_>, f32)> {
        let leaves = self.set.trees[self.attitude].leaves.iter();
        let rated = leaves.map(|&leaf| self.search.progress.get(leaf as usize));
        self.set
            .trajectories_from(self.attitude)
            .zip(rated.map(|p| p.map_or(0.0, |p| p.reachability)))
    }

    /// Forgets the plan, the time, the ratings and the remembered returns.
    pub fn clear(&mut self) {
        self.buffer.latest = None;
        self.memory.clear();
        self.ratings.cells.fill(CellRating::default());
        self.search.progress.clear();
    }

    pub(crate) fn check(&self, situation: &Situation) -> Result<(), Error> {
        situation.validate(&self.set.grid)?;
        let forwards = self.buffer.latest.is_none_or(|(time, _)| situation.time >= time);
        require(forwards, "time", situation.time, "no earlier than the previous decision's")
    }

    /// How near a movement's chord must pass for the vehicle itself to reach a waypoint.
    pub(crate) fn sure_radius(&self, goal: &Waypoint) -> Result<f64, Error> {
        goal.validate()?;
        let allowed = "more than a movement strays from its chord";
        require(goal.radius > self.sag, "a waypoint's radius", goal.radius, allowed)?;
        Ok(goal.radius - self.sag)
    }
}

/// Rates a chain of movements; `None` if it leaves the grid or cuts into the margin.
fn follow(
    set: &ReachSet,
    anchor: &Anchor,
    movements: &[usize],
    cells: &[CellRating],
    surroundings: &Surroundings,
    crossings: &mut Vec<f64>,
) -> Option<Progress> {
    let tracer = Tracer::new(&set.automaton, &set.grid, anchor.attitude);
    let (mut from, mut chain) = (Junction::start(anchor.attitude), Progress::START);
    let mut last_cell = None;
    for (place, &movement) in movements.iter().enumerate() {
        let path = set.automaton.path(from.attitude, None, movement)?;
        tracer.end_cell(&from, path)?;
        tracer.trace(&from, path, crossings, |cell, _| {
            if last_cell.replace(cell) != Some(cell) {
                chain.enter(&cells[cell], place);
            }
        });
        let to = from.after(path);
        if surroundings.shortfall(&from.position, &to.position, place) > 0.0 {
            return None;
        }
        from = to;
    }
    Some(chain)
}
