//! From assessed tentacles to one command.

use crate::fan::Fan;
use crate::pace::deceleration_to_match;
use crate::speeds::leader;
use crate::{BrakeReason, Plan, PlannerConfig, Situation, SpeedLimit, Tentacle};

/// Slowing down counts as braking from this multiple of the comfortable deceleration.
const EMERGENCY: f64 = 1.5;
/// Seconds ahead that the speed of a command lies, when it slows for traffic with no end in view.
const SLOWING_DURATION: f64 = 0.6;

/// Picks a tentacle and fills in the command of `plan`.
pub(crate) fn decide(
    config: &PlannerConfig,
    situation: &Situation<'_>,
    fan: &Fan<'_>,
    plan: &mut Plan,
) {
    let leader = leader(&plan.tentacles);
    let navigable = leader.is_some();
    plan.chosen =
        leader.unwrap_or_else(|| clearest(&plan.tentacles, situation.vehicle.speed > 0.0));
    let tentacle = &plan.tentacles[plan.chosen];
    let (limits, speed) = (&config.speed, situation.vehicle.speed);

    let stale = (situation.vehicle.time - situation.grid_time).abs() > config.grid.max_age;
    // Traffic moves on, so slowing for it in comfort is no stop until the vehicle is nearly at rest.
    let mut target = tentacle.speed;
    if target == 0.0 && tentacle.speed_limit == SpeedLimit::Traffic {
        target = (speed - SLOWING_DURATION * limits.comfortable_deceleration).max(0.0);
    }
    let stops =
        target == 0.0 || tentacle.acceleration < -EMERGENCY * limits.comfortable_deceleration;
    plan.brake = match tentacle.speed_limit {
        _ if stale => Some(BrakeReason::StaleGrid),
        _ if !navigable => Some(BrakeReason::NoNavigableTentacle),
        SpeedLimit::Blocked if stops => Some(BrakeReason::Blocked),
        SpeedLimit::UnknownSpace if stops => Some(BrakeReason::UnknownSpace),
        SpeedLimit::OffMap if stops => Some(BrakeReason::OffMap),
        SpeedLimit::Traffic if stops => Some(BrakeReason::Traffic),
        _ => None,
    };
    (plan.speed, plan.acceleration) = (target, tentacle.acceleration);
    if plan.brake.is_some() {
        let room = tentacle.blocked_at.unwrap_or(f64::INFINITY);
        let needed = deceleration_to_match(limits, speed, 0.0, room);
        plan.speed = 0.0;
        plan.acceleration = plan.acceleration.min(-needed.max(limits.comfortable_deceleration));
    }
    plan.acceleration = plan.acceleration.max(-speed / config.fan.period);

    let fastest = speed + plan.acceleration.max(0.0) * config.fan.period;
    let grip = config.vehicle.max_lateral_acceleration / (fastest * fastest);
    plan.curvature = fan.command(tentacle).clamp(-grip, grip);
}

/// Keeps the acceleration of `plan` within the jerk limit of `last`, which was `dt` seconds earlier.
/// Emergency braking is never held back.
pub(crate) fn ease(config: &PlannerConfig, speed: f64, last: &Plan, dt: f64, plan: &mut Plan) {
    let comfort = config.speed.comfortable_deceleration;
    if plan.acceleration < -EMERGENCY * comfort {
        return;
    }
    let jerk = config.speed.max_jerk;
    let from = last.acceleration.max(-EMERGENCY * comfort);
    let eased = plan.acceleration.clamp(from - jerk * dt, from + jerk * dt);
    let most = if plan.brake.is_some() { plan.acceleration } else { f64::INFINITY };
    plan.acceleration = eased.min(most).max(-speed / config.fan.period);
}

/// The tentacle that is blocked last, with ties settled by the reward. Over their first pieces
/// tentacles differ by less than the sweep's own caution, so if all are blocked there, the vehicle
/// keeps to its last choice. One that has stopped goes by the reward alone: turning its wheels that
/// way may free it.
fn clearest(tentacles: &[Tentacle], moving: bool) -> usize {
    const ALIKE_PIECES: f64 = 3.0;
    let rank = |index: usize| {
        let Tentacle { blocked_at, step, reward, .. } = tentacles[index];
        let blocked_at = blocked_at.unwrap_or(f64::INFINITY);
        match moving {
            true if blocked_at > ALIKE_PIECES * step => (blocked_at, 0.0, reward.total()),
            true => (0.0, reward.consistency, reward.total()),
            false => (0.0, 0.0, reward.total()),
        }
    };
    (0..tentacles.len()).fold(0, |best, index| if rank(index) > rank(best) { index } else { best })
}
