//! The search for the fastest command after which the vehicle can still stop.

use crate::motion::{State, speed_after};
use crate::path::{Leg, Path};
use crate::{Drive, GuardConfig, Motion, Obstacle, Reason, Situation, clearance};

/// Halvings in the search for the fastest safe command, which is then right to 0.1%.
const HALVINGS: usize = 10;

pub(crate) struct Trial<'a, Legs> {
    pub(crate) config: &'a GuardConfig,
    pub(crate) situation: &'a Situation<'a>,
    pub(crate) start: State,
    /// What the vehicle does until the new command acts.
    pub(crate) legs: Legs,
    /// Its motion by then.
    pub(crate) motion: Motion,
    /// How long the new command will be in force.
    pub(crate) hold: f64,
    /// The stop that was checked with the last command.
    pub(crate) stop: Motion,
}

impl<Legs: Iterator<Item = Leg> + Clone> Trial<'_, Legs> {
    /// The command, the stop that goes with it, and the reason for any change.
    pub(crate) fn decide(&self, wanted: Motion) -> (Motion, Motion, Option<Reason>) {
        let wanted = wanted.within_limits(self.config);
        let stopping = self.path(self.stop, self.stop, self.time_to_stop(wanted));
        let reason = match self.way_to_stop(wanted, &stopping) {
            Ok(stop) => return (wanted, stop, None),
            Err(reason) => reason,
        };
        let Ok(stop) = self.way_to_stop(self.slowed(wanted, 0.0), &stopping) else {
            return (self.stop, self.stop, Some(reason));
        };
        let (mut safe, mut unsafe_share) = ((0.0, stop), 1.0);
        for _ in 0..HALVINGS {
            let share = 0.5 * (safe.0 + unsafe_share);
            match self.way_to_stop(self.slowed(wanted, share), &stopping) {
                Ok(stop) => safe = (share, stop),
                Err(_) => unsafe_share = share,
            }
        }
        (self.slowed(wanted, safe.0), safe.1, Some(reason))
    }

    /// The wanted arc, at a `share` of the speed that the wanted command would have reached.
    fn slowed(&self, wanted: Motion, share: f64) -> Motion {
        let config = self.config;
        let reached = speed_after(self.motion.speed, &wanted, config, self.hold);
        let mut command = wanted.scaled(share);
        if reached * wanted.speed > 0.0 {
            command = command.scaled((reached / wanted.speed).min(1.0));
        }
        match config.drive {
            Drive::Differential => command.with_rate(f64::INFINITY),
            Drive::Ackermann => {
                let command = Motion::steering(share * reached, wanted.curvature);
                let rate = (command.speed - self.motion.speed).abs() / self.hold;
                command.with_rate(if share > 0.0 { rate } else { f64::INFINITY })
            }
        }
    }

    /// Seconds from now until the vehicle is at rest after `wanted`, or after anything slower.
    fn time_to_stop(&self, wanted: Motion) -> f64 {
        let (config, Motion { speed, yaw_rate, .. }) = (self.config, self.motion);
        let fastest = speed.abs().max(speed_after(speed, &wanted, config, self.hold).abs());
        let spinning = match config.drive {
            Drive::Differential => yaw_rate.abs().max(wanted.yaw_rate.abs()),
            Drive::Ackermann => 0.0,
        };
        let braking =
            (fastest / config.max_deceleration).max(spinning / config.max_yaw_acceleration);
        config.delay + self.hold + braking
    }

    fn path(&self, command: Motion, then: Motion, duration: f64) -> Path {
        let new = [(command, self.config.delay + self.hold), (then, f64::INFINITY)];
        Path::new(self.config, self.start, self.legs.clone().chain(new), duration)
    }

    /// A stop that is safe after `command`: along its arc or, for a car, with the wheels straight.
    fn way_to_stop(&self, command: Motion, stopping: &Path) -> Result<Motion, Reason> {
        let attempt = |stop| self.objection(command, stop, stopping).map_or(Ok(stop), Err);
        attempt(Motion::steering(0.0, command.curvature)).or_else(|reason| {
            let can_straighten = self.config.drive == Drive::Ackermann;
            can_straighten.then(|| attempt(Motion::REST).ok()).flatten().ok_or(reason)
        })
    }

    /// What speaks against `command` and then `stop`. `stopping` is the path of stopping at once.
    fn objection(&self, command: Motion, stop: Motion, stopping: &Path) -> Option<Reason> {
        let (config, situation) = (self.config, self.situation);
        // Paths of one duration have the same time steps, so their clearances can be compared.
        let then = |next| self.path(command, next, stopping.duration());
        let path = then(stop);
        let is_too_near = |point| {
            let kept = clearance::along(config, &path, point);
            kept < config.margin && {
                // Where stopping would not avoid contact, "no worse than stopping" allows anything.
                let unavoidable = Some(clearance::along(config, stopping, point))
                    .filter(|&distance| distance > 0.0)
                    .unwrap_or_else(|| clearance::to_point(config, &path.states[0], point));
                kept < unavoidable - 1e-9
            }
        };
        let is_full_stop = command.speed == 0.0
            && command.yaw_rate == 0.0
            && command.rate >= config.max_deceleration;
        let is_met = |obstacle: &Obstacle| {
            [0.0, obstacle.max_deceleration].into_iter().any(|deceleration| {
                let meets = |path: &Path| clearance::meets(config, path, obstacle, deceleration);
                // When it is too late to stop, getting out of its way is the better choice. Failing
                // that, it brakes and may still steer: a frozen wheel would leave the lane in a bend.
                meets(&path) && (!meets(stopping) || !is_full_stop && meets(&then(command)))
            })
        };
        (situation.points.iter().position(is_too_near).map(Reason::Point))
            .or_else(|| situation.obstacles.iter().position(is_met).map(Reason::Obstacle))
            .or_else(|| {
                clearance::first_unseen(config, &path, situation.is_seen?).map(Reason::Unseen)
            })
    }
}
