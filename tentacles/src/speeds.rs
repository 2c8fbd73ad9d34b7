//! A speed for every tentacle, and the terms of the reward that depend on it.

use alloc::vec::Vec;

use crate::fan::SEGMENTS;
use crate::math::Curve;
use crate::pace::{Course, cornering_speeds, passing_speeds};
use crate::parallel;
use crate::rollout::Rollout;
use crate::traffic::{Encounter, Traffic};
use crate::{
    Error, PlannerConfig, Policy, Situation, SpeedLimit, Tentacle, TimedCost, stopping_speed,
};

/// Seeing nothing down a tentacle while another is in full view, against standing still.
const POOR_SIGHT_SHARE: f64 = 0.25;

#[derive(Clone, Debug, Default)]
pub(crate) struct Speeds {
    traffic: Traffic,
    encounters: [Vec<Encounter>; parallel::SHARES],
    ceilings: Vec<(f64, SpeedLimit)>,
    /// Whether the timed cost has been asked about each tentacle.
    asked: Vec<bool>,
}

impl Speeds {
    pub(crate) fn choose(
        &mut self,
        config: &PlannerConfig,
        situation: &Situation<'_>,
        reference: Curve<'_>,
        tentacles: &mut [Tentacle],
    ) -> Result<(), Error> {
        let Self { traffic, encounters, ceilings, asked } = self;
        traffic.predict(config, situation, reference);
        let (speed, target) =
            (situation.vehicle.speed, situation.target_speed.unwrap_or(config.speed.cruise_speed));
        ceilings.clear();
        ceilings.extend(tentacles.iter().map(|tentacle| {
            ceiling(config, target, tentacle, traffic.lead(config, tentacle.curve()))
        }));
        // The limit of sight moves on with the vehicle, so all tentacles are driven under the best.
        let usable = ceilings.iter().zip(&*tentacles).filter(|(_, tentacle)| tentacle.navigable);
        let best = usable.map(|(ceiling, _)| *ceiling).max_by(|a, b| a.0.total_cmp(&b.0));
        let best = best.unwrap_or((target, SpeedLimit::Target));

        let (traffic, has_path) = (&*traffic, situation.reference.is_some());
        let assess = |index: usize,
                      tentacle: &mut Tentacle,
                      encounters: &mut Vec<Encounter>,
                      timed_cost: Option<&dyn TimedCost>| {
            let (curve, own) = (tentacle.curve(), ceilings[index]);
            let mut cornering = [0.0; SEGMENTS + 1];
            cornering_speeds(config, curve, &mut cornering);
            let mut passing = [0.0; SEGMENTS];
            passing_speeds(config, tentacle, &mut passing);
            traffic.encounters(config, curve, encounters);
            let Tentacle { blocked_at, standoff, step, .. } = *tentacle;
            let course = Course {
                config,
                step,
                cornering: &cornering,
                passing: &passing,
                blocked_at,
                standoff,
            };
            let rollout = Rollout {
                course,
                curve,
                reference,
                has_path,
                traffic,
                encounters,
                timed_cost,
                speed,
                ceiling: best,
            };
            let mut outcome = rollout.best()?;
            course.hold_below(&mut outcome.command, own, speed);
            let poor_sight = if own.0 < best.0 { 1.0 - own.0 / best.0 } else { 0.0 };

            (tentacle.speed, tentacle.speed_limit) = (outcome.command.speed, outcome.command.limit);
            tentacle.limiting_obstacle =
                outcome.command.obstacle.map(|met| traffic.forecasts[met].index);
            tentacle.motion = (outcome.motion, config.fan.horizon);
            tentacle.acceleration = outcome.command.acceleration;
            tentacle.reward.speed =
                -outcome.speed_cost - POOR_SIGHT_SHARE * config.reward.speed_weight * poor_sight;
            tentacle.reward.traffic = -outcome.traffic.cost;
            tentacle.reward.timed_cost = -outcome.timed_cost;
            Ok::<_, Error>(())
        };
        parallel::for_each(tentacles, encounters, |index, tentacle, encounters| {
            let assessed = assess(index, tentacle, encounters, None);
            debug_assert!(assessed.is_ok(), "only a timed cost can fail");
        });

        // The timed cost may be slow and can only lower a reward, so it is asked about the leader
        // until one stays in the lead.
        asked.clear();
        asked.resize(tentacles.len(), situation.timed_cost.is_none());
        while let Some(index) = leader(tentacles).filter(|&index| !asked[index]) {
            asked[index] = true;
            assess(index, &mut tentacles[index], &mut encounters[0], situation.timed_cost)?;
        }
        Ok(())
    }
}

/// The navigable tentacle with the highest reward.
pub(crate) fn leader(tentacles: &[Tentacle]) -> Option<usize> {
    let navigable = tentacles.iter().enumerate().filter(|(_, tentacle)| tentacle.navigable);
    let best = navigable.max_by(|(_, a), (_, b)| a.reward.total().total_cmp(&b.reward.total()));
    best.map(|(index, _)| index)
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
        let speed = stopping_speed(distance, deceleration, config.speed.brake_delay);
        if speed < ceiling.0 {
            ceiling = (speed, limit);
        }
    }
    ceiling
}
