//! The terms of the reward that depend on a tentacle's shape alone.

use fearless_simd::Level;
#[allow(unused_imports, reason = "unused whenever some dependency links std")]
use num_traits::Float as _;

use crate::fan::{Fan, SEGMENTS};
use crate::grid::PlanningGrid;
use crate::math::Curve;
use crate::rule::state_reward;
use crate::{PlannerConfig, RewardConfig, Rule, Tentacle, TentacleKind};

/// Σ γ_tᵏ·(R_t − d), with d from (7)-(9).
pub(crate) fn reference(
    config: &PlannerConfig,
    speed: f64,
    tentacle: Curve<'_>,
    path: Curve<'_>,
) -> f64 {
    let distance = separation(config, speed, tentacle, path, Fan::reference_cursor());
    over_states(&config.reward, config.reward.reference_reward - distance)
}

/// The same measure of distance, taken from the tentacle chosen last. Without it, a vehicle that
/// has begun to pass on one side finds the other nearer to the path, and dithers until too late.
pub(crate) fn consistency(
    config: &PlannerConfig,
    speed: f64,
    tentacle: Curve<'_>,
    last: Curve<'_>,
) -> f64 {
    let distance = separation(config, speed, tentacle, last, 0);
    over_states(&config.reward, -config.reward.consistency_weight * distance)
}

/// The cost of a `kind` of tentacle where there are lane tentacles. `kept` carries on the last choice.
pub(crate) fn steadiness(
    config: &RewardConfig,
    kind: TentacleKind,
    kept: Option<TentacleKind>,
) -> f64 {
    let share = match kind {
        TentacleKind::Fan { .. } => config.arc_share,
        TentacleKind::Lane { offset: 0.0 } => 0.0,
        _ if kept.is_none_or(|kept| kept == kind) => 0.0,
        TentacleKind::Detour { .. } => config.arc_share,
        TentacleKind::Lane { .. } => config.switch_share,
    };
    -share * config.speed_weight
}

fn over_states(config: &RewardConfig, reward: f64) -> f64 {
    discounted_sum(config.reference_discount, (0..config.states).map(|_| reward))
}

fn separation(
    config: &PlannerConfig,
    speed: f64,
    tentacle: Curve<'_>,
    path: Curve<'_>,
    mut cursor: usize,
) -> f64 {
    let reward = &config.reward;
    let crash_distance = (speed * speed / (2.0 * reward.crash_deceleration))
        .max(config.fan.min_length)
        .min(tentacle.length());

    let mut distance = 0.0;
    for (share, weight) in reward.reference_shares.into_iter().zip(reward.reference_weights) {
        let frame = tentacle.at(share * crash_distance).frame;
        let beside = path.project(frame.position, &mut cursor);
        let direction = beside.station.frame.local_vector(frame.direction);
        let yaw_error = direction.y.atan2(direction.x).abs();
        distance += weight * (beside.offset.abs() + reward.yaw_weight * yaw_error);
    }
    distance
}

/// Σ γ_oᵏ·R(state k).
pub(crate) fn occupancy(
    config: &RewardConfig,
    rule: Rule,
    grid: &PlanningGrid,
    tentacle: &Tentacle,
    simd: Option<Level>,
) -> f64 {
    let rewards = (1..=config.states).map(|state| {
        let station = &tentacle.stations[state * SEGMENTS / config.states];
        let center = station.frame.shifted(tentacle.rear_axle_offset, 0.0).position;
        state_reward(grid, center, rule, config, simd)
    });
    discounted_sum(config.occupancy_discount, rewards)
}

pub(crate) fn overtaking(config: &RewardConfig, kind: TentacleKind) -> f64 {
    let (TentacleKind::Fan { curvature: left }
    | TentacleKind::Lane { offset: left }
    | TentacleKind::Detour { offset: left, .. }) = kind;
    if left > 0.0 { config.overtaking_bonus } else { 0.0 }
}

fn discounted_sum(discount: f64, rewards: impl Iterator<Item = f64>) -> f64 {
    rewards.fold((0.0, 1.0), |(sum, weight), reward| (sum + weight * reward, weight * discount)).0
}
