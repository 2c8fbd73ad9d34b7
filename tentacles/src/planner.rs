//! One plan, step by step.

use alloc::vec::Vec;

use clearway_evidential::CellMass;
use fearless_simd::Level;

use crate::decide::{decide, ease};
use crate::fan::Fan;
use crate::grid::PlanningGrid;
use crate::math::{Curve, Station, prelude::*};
use crate::speeds::Speeds;
use crate::survey::survey;
use crate::sweep::Barrier;
use crate::{Error, Plan, PlannerConfig, Rule, Situation, Tentacle, parallel, reward};

/// Seconds for which the last choice still counts.
const MEMORY: f64 = 1.0;

/// The tentacle planner of Mouhagir et al., *Evidential-Based Approach for Trajectory Planning
/// With Tentacles, for Autonomous Vehicles*, 2019. The [crate root](crate) has an example.
///
/// All it carries from one plan to the next is the chosen tentacle and its acceleration, and only if the next is up to
/// a second later. It allocates nothing once its buffers have grown.
#[derive(Clone, Debug)]
pub struct Planner {
    config: PlannerConfig,
    simd: Option<Level>,
    last: Draft,
    /// The plan in the making, so that a failure leaves the last one whole.
    next: Draft,
    reference: Vec<Station>,
    speeds: Speeds,
}

#[derive(Clone, Debug, Default)]
struct Draft {
    time: f64,
    plan: Plan,
    grid: PlanningGrid,
}

impl Planner {
    /// A planner with these settings.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn new(config: PlannerConfig) -> Result<Self, Error> {
        config.validate()?;
        Ok(Self {
            config,
            simd: Some(simd_level()),
            last: Draft::default(),
            next: Draft::default(),
            reference: Vec::new(),
            speeds: Speeds::default(),
        })
    }

    /// The settings in use.
    pub fn config(&self) -> &PlannerConfig {
        &self.config
    }

    /// Whether to use the SIMD kernels (the default) or their plain twins.
    pub fn set_simd(&mut self, enabled: bool) {
        self.simd = enabled.then(simd_level);
    }

    /// Weighs every tentacle and returns the command.
    ///
    /// # Errors
    /// If a number in `situation` is NaN or out of range, its timed cost returns such a number, or
    /// the box around the tentacles holds over 2²⁴ cells. Stop the vehicle then.
    pub fn plan(&mut self, situation: &Situation<'_>) -> Result<&Plan, Error> {
        situation.validate()?;
        let config = &self.config;
        let fan = Fan::new(config, &situation.vehicle);
        fan.sample_reference(situation.reference, &mut self.reference);
        let reference = Curve { stations: &self.reference, step: fan.step };
        let Draft { time, plan, grid } = &mut self.next;
        *time = situation.vehicle.time;
        let recent = *time > self.last.time && *time <= self.last.time + MEMORY;
        let last = self.last.plan.tentacles.get(self.last.plan.chosen).filter(|_| recent);

        let travel = |last: &Tentacle| last.curve().project(fan.start.frame.position, &mut 0).along;
        let kept = last.and_then(|last| last.kind.after(travel(last)));
        fan.grow(situation.reference.map(|_| reference), kept, &mut plan.tentacles);
        grid.build(config, situation, &plan.tentacles, self.simd)?;

        let barriers = Barrier::both(grid, config, &situation.vehicle, &fan.start.frame);
        let relaxed = barriers.each_ref().map(Barrier::relaxed);
        let (map, speed) = (situation.grid.geometry(), situation.vehicle.speed);
        let (weights, has_road, grid) = (&config.reward, situation.road.is_some(), &*grid);
        let has_lanes = plan.tentacles.len() > config.fan.count;
        parallel::for_each(&mut plan.tentacles, &mut [(); _], |_, tentacle, ()| {
            let is_kept = kept == Some(tentacle.kind);
            survey(
                config,
                speed,
                (grid, &map),
                if is_kept { &relaxed } else { &barriers },
                has_road,
                tentacle,
            );
            tentacle.reward.reference =
                reward::reference(config, speed, tentacle.curve(), reference);
            tentacle.reward.occupancy =
                reward::occupancy(weights, weights.rule, grid, tentacle, self.simd);
            tentacle.reward.consistency = last.map_or(0.0, |last| {
                reward::consistency(config, speed, tentacle.curve(), last.curve())
            });
            if has_lanes {
                tentacle.reward.consistency += reward::steadiness(weights, tentacle.kind, kept);
            }
            tentacle.reward.overtaking = reward::overtaking(weights, tentacle.kind);
        });
        self.speeds.choose(config, situation, reference, &mut plan.tentacles)?;
        decide(config, situation, &fan, plan);
        if last.is_some() {
            ease(config, speed, &self.last.plan, *time - self.last.time, plan);
        }
        core::mem::swap(&mut self.last, &mut self.next);
        Ok(&self.last.plan)
    }

    /// The last plan made; `None` before the first.
    pub fn last_plan(&self) -> Option<&Plan> {
        Some(&self.last.plan).filter(|plan| !plan.tentacles.is_empty())
    }

    /// The cell at a world `position` in the last plan's planning grid: what was seen, with the
    /// road's edges, the obstacles and their safety distances. `None` away from the tentacles.
    pub fn planning_mass(&self, position: Point2<f64>) -> Option<CellMass> {
        self.last.grid.mass_at(position)
    }

    /// The occupancy term that each tentacle of the last plan earns by `rule` on that plan's
    /// planning grid, for comparing rules.
    pub fn occupancy_rewards(&self, rule: Rule) -> impl ExactSizeIterator<Item = f64> {
        self.last.plan.tentacles.iter().map(move |tentacle| {
            reward::occupancy(&self.config.reward, rule, &self.last.grid, tentacle, self.simd)
        })
    }
}

fn simd_level() -> Level {
    #[cfg(feature = "std")]
    return Level::new();
    #[cfg(not(feature = "std"))]
    Level::baseline()
}
