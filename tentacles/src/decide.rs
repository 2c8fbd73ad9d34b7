//! From assessed tentacles to one command.

use crate::fan::Fan;
use crate::pace::Course;
use crate::{BrakeReason, Plan, PlannerConfig, Situation, SpeedLimit, Tentacle};

/// Picks a tentacle and fills in the command of `plan`.
pub(crate) fn decide(
    config: &PlannerConfig,
    situation: &Situation<'_>,
    fan: &Fan<'_>,
    plan: &mut Plan,
) {
    let navigable = plan.tentacles.iter().any(|tentacle| tentacle.navigable);
    let rank = |tentacle: &Tentacle| match (navigable, tentacle.navigable) {
        (true, true) => (1.0, tentacle.reward.total()),
        (true, false) => (0.0, 0.0),
        (false, _) => (tentacle.blocked_at.unwrap_or(f64::INFINITY), tentacle.reward.total()),
    };
    plan.chosen = 0;
    for (index, tentacle) in plan.tentacles.iter().enumerate() {
        if rank(tentacle) > rank(&plan.tentacles[plan.chosen]) {
            plan.chosen = index;
        }
    }
    let tentacle = &plan.tentacles[plan.chosen];
    let (limits, speed) = (&config.speed, situation.vehicle.speed);

    let stale = (situation.vehicle.time - situation.grid_time).abs() > config.grid.max_age;
    let stops = tentacle.speed == 0.0
        || tentacle.acceleration < -EMERGENCY * limits.comfortable_deceleration;
    plan.brake = match tentacle.speed_limit {
        _ if stale => Some(BrakeReason::StaleGrid),
        _ if !navigable => Some(BrakeReason::NoNavigableTentacle),
        SpeedLimit::Blocked if stops => Some(BrakeReason::Blocked),
        SpeedLimit::UnknownSpace if stops => Some(BrakeReason::UnknownSpace),
        SpeedLimit::OffMap if stops => Some(BrakeReason::OffMap),
        SpeedLimit::Traffic if stops => Some(BrakeReason::Traffic),
        _ => None,
    };
    (plan.speed, plan.acceleration) = (tentacle.speed, tentacle.acceleration);
    if plan.brake.is_some() {
        let course = Course { config, step: tentacle.step, cornering: &[], blocked_at: None };
        let room = tentacle.blocked_at.unwrap_or(f64::INFINITY);
        let needed = course.deceleration_to_match(speed, 0.0, room);
        plan.speed = 0.0;
        plan.acceleration = plan.acceleration.min(-needed.max(limits.comfortable_deceleration));
    }
    plan.acceleration = plan.acceleration.max(-speed / config.fan.period);

    let fastest = speed + plan.acceleration.max(0.0) * config.fan.period;
    let grip = config.vehicle.max_lateral_acceleration / (fastest * fastest);
    plan.curvature = fan.command(tentacle).clamp(-grip, grip);
}

/// Slowing down counts as braking from this multiple of the comfortable deceleration.
const EMERGENCY: f64 = 1.5;
