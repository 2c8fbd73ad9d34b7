//! One plan, step by step.

use alloc::vec::Vec;

use clearway_evidential::CellMass;
use fearless_simd::Level;

use crate::decide::decide;
use crate::fan::{Fan, SEGMENTS};
use crate::grid::PlanningGrid;
use crate::math::{Curve, Station, prelude::*};
use crate::pace::{Course, cornering_speeds};
use crate::rollout::Rollout;
use crate::sight::look_along;
use crate::sweep::Barrier;
use crate::traffic::{Encounter, Traffic};
use crate::{
    Error, Plan, PlannerConfig, Policy, Rule, Situation, SpeedLimit, Tentacle, reward,
    stopping_speed,
};

/// Seeing nothing down a tentacle while another is in full view, against standing still.
const POOR_SIGHT_SHARE: f64 = 0.25;

/// Seconds for which the last choice still counts.
const MEMORY: f64 = 1.0;

/// The tentacle planner of Mouhagir et al., *Evidential-Based Approach for Trajectory Planning
/// With Tentacles, for Autonomous Vehicles*, 2019. The [crate root](crate) has an example.
///
/// All it carries from one plan to the next is the chosen tentacle, and only if the next is up to
/// a second later. It allocates nothing once its buffers have grown.
#[derive(Clone, Debug)]
pub struct Planner {
    config: PlannerConfig,
    simd: Option<Level>,
    last: Draft,
    /// The plan in the making, so that a failure leaves the last one whole.
    next: Draft,
    reference: Vec<Station>,
    traffic: Traffic,
    encounters: Vec<Encounter>,
    ceilings: Vec<(f64, SpeedLimit)>,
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
            traffic: Traffic::default(),
            encounters: Vec::new(),
            ceilings: Vec::new(),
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
        let config = self.config.clone();
        let fan = Fan::new(&config, &situation.vehicle);
        fan.sample_reference(situation.reference, &mut self.reference);
        let reference = Curve { stations: &self.reference, step: fan.step };
        let Draft { time, plan, grid } = &mut self.next;
        *time = situation.vehicle.time;
        let recent = *time > self.last.time && *time <= self.last.time + MEMORY;
        let last = self.last.plan.tentacles.get(self.last.plan.chosen).filter(|_| recent);

        fan.grow(situation.reference.map(|_| reference), &mut plan.tentacles);
        grid.build(&config, situation, &plan.tentacles, self.simd)?;
        self.traffic.predict(&config, situation, reference);

        let barriers = Barrier::both(grid, &config, &situation.vehicle, &fan.start.frame);
        for tentacle in &mut plan.tentacles {
            survey(&config, situation, grid, &barriers, tentacle);
            let (weights, speed) = (&config.reward, situation.vehicle.speed);
            tentacle.reward.reference =
                reward::reference(&config, speed, tentacle.curve(), reference);
            tentacle.reward.occupancy =
                reward::occupancy(weights, weights.rule, grid, tentacle, self.simd);
            tentacle.reward.consistency = last.map_or(0.0, |last| {
                reward::consistency(&config, speed, tentacle.curve(), last.curve())
            });
            tentacle.reward.overtaking = reward::overtaking(weights, tentacle.kind);
        }
        self.choose_speeds(situation)?;
        decide(&config, situation, &fan, &mut self.next.plan);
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

    fn choose_speeds(&mut self, situation: &Situation<'_>) -> Result<(), Error> {
        let (config, speed) = (&self.config, situation.vehicle.speed);
        let tentacles = &mut self.next.plan.tentacles;
        let target = situation.target_speed.unwrap_or(config.speed.cruise_speed);
        self.ceilings.clear();
        for tentacle in tentacles.iter() {
            let lead = self.traffic.lead(config, tentacle.curve());
            self.ceilings.push(ceiling(config, target, tentacle, lead));
        }
        // The limit of sight moves on with the vehicle, so all tentacles are driven under the best.
        let usable =
            self.ceilings.iter().zip(tentacles.iter()).filter(|(_, tentacle)| tentacle.navigable);
        let best = usable.map(|(ceiling, _)| *ceiling).max_by(|a, b| a.0.total_cmp(&b.0));
        let best = best.unwrap_or((target, SpeedLimit::Target));

        let mut cornering = [0.0; SEGMENTS + 1];
        for (tentacle, &own) in tentacles.iter_mut().zip(&self.ceilings) {
            let curve = tentacle.curve();
            cornering_speeds(config, curve, &mut cornering);
            self.traffic.encounters(config, curve, &mut self.encounters);
            let blocked_at = tentacle.blocked_at;
            let course = Course { config, step: curve.step, cornering: &cornering, blocked_at };
            let rollout = Rollout {
                course,
                curve,
                reference: Curve { stations: &self.reference, step: curve.step },
                has_path: situation.reference.is_some(),
                traffic: &self.traffic,
                encounters: &self.encounters,
                timed_cost: situation.timed_cost.filter(|_| tentacle.navigable),
                speed,
                ceiling: best,
            };
            let mut outcome = rollout.best()?;
            course.hold_below(&mut outcome.command, own, speed);
            let poor_sight = if own.0 < best.0 { 1.0 - own.0 / best.0 } else { 0.0 };

            (tentacle.speed, tentacle.speed_limit) = (outcome.command.speed, outcome.command.limit);
            tentacle.acceleration = outcome.command.acceleration;
            tentacle.reward.speed =
                -outcome.speed_cost - POOR_SIGHT_SHARE * config.reward.speed_weight * poor_sight;
            tentacle.reward.traffic = -outcome.traffic_cost;
            tentacle.reward.timed_cost = -outcome.timed_cost;
        }
        Ok(())
    }
}

/// Finds where `tentacle` is blocked or leaves the known space, and whether it is navigable.
fn survey(
    config: &PlannerConfig,
    situation: &Situation<'_>,
    grid: &PlanningGrid,
    [cells, road_edge]: &[Barrier<'_>; 2],
    tentacle: &mut Tentacle,
) {
    let curve = tentacle.curve();
    let edge = situation.road.and_then(|_| road_edge.sweep(curve, f64::INFINITY).distance);
    let contact = cells.sweep(curve, edge.unwrap_or(f64::INFINITY));
    let solid = [edge, contact.distance].into_iter().flatten().reduce(f64::min);
    let map = situation.grid.geometry();
    let sight = look_along(curve, solid.unwrap_or(f64::INFINITY), grid, &map, config);

    let unknown = sight.unknown_at.filter(|_| config.grid.unknown == Policy::Block);
    let off_map = sight.off_map_at.filter(|_| config.grid.off_map == Policy::Block);
    tentacle.blocked_at = [solid, unknown, off_map].into_iter().flatten().reduce(f64::min);
    (tentacle.unknown_at, tentacle.off_map_at) = (sight.unknown_at, sight.off_map_at);

    let needed =
        (config.fan.navigable_duration * situation.vehicle.speed).max(config.speed.stop_gap);
    tentacle.navigable = tentacle.blocked_at.is_none_or(|distance| distance > needed);
    // Running into something is the tightest squeeze of all.
    let head_on = tentacle.blocked_at.map_or(0.0, |distance| 1.0 - distance / tentacle.length());
    tentacle.reward.clearance = -config.reward.clearance_weight * contact.squeeze.max(head_on);
}

/// The highest speed that the target and the limits of sight allow on `tentacle`. `lead` is the
/// gap to and the speed of a vehicle ahead on it.
fn ceiling(
    config: &PlannerConfig,
    target: f64,
    tentacle: &Tentacle,
    lead: Option<(f64, f64)>,
) -> (f64, SpeedLimit) {
    let deceleration = config.speed.comfortable_deceleration;
    let mut ceiling = (target, SpeedLimit::Target);
    for (distance, policy, limit) in [
        (tentacle.unknown_at, config.grid.unknown, SpeedLimit::UnknownSpace),
        (tentacle.off_map_at, config.grid.off_map, SpeedLimit::OffMap),
    ] {
        let Some(mut distance) = distance.filter(|_| policy == Policy::Slow) else { continue };
        // A lead vehicle hides the road beyond it, but cannot stop on the spot either.
        if let Some((gap, speed)) =
            lead.filter(|lead| lead.0 <= distance + config.grid.max_unknown_gap)
        {
            distance = distance.max(gap + speed * speed / (2.0 * deceleration));
        }
        let speed = stopping_speed(distance, deceleration, config.speed.delay);
        if speed < ceiling.0 {
            ceiling = (speed, limit);
        }
    }
    ceiling
}

fn simd_level() -> Level {
    #[cfg(feature = "std")]
    return Level::new();
    #[cfg(not(feature = "std"))]
    Level::baseline()
}
