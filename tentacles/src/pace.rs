//! The acceleration that one way of driving calls for at one moment.

#[allow(unused_imports, reason = "unused whenever some dependency links std")]
use num_traits::Float as _;

use crate::math::Curve;
use crate::traffic::Encounter;
use crate::{PlannerConfig, SpeedConfig, SpeedLimit, Tentacle, stopping_speed};

/// Seconds in which an error of speed is made up when nothing presses.
const RESPONSE: f64 = 0.5;
/// Braking aims this much harder than the least that would do.
const RESERVE: f64 = 1.2;
/// Bends are taken at this share of the lateral limit, which leaves room to correct.
const CORNERING_SHARE: f64 = 0.85;

/// A way of driving along a tentacle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    /// The speed not to exceed, and why.
    pub ceiling: (f64, SpeedLimit),
    /// The share to keep of the standoff, and of the headway and stop gap behind a lead vehicle.
    pub gap_share: f64,
    /// Whether to get down to the ceiling with full brakes.
    pub urgent: bool,
}

/// The lowest speed and the lowest acceleration that any constraint asks for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Command {
    pub speed: f64,
    pub limit: SpeedLimit,
    /// The forecast that sets the speed, if one does.
    pub obstacle: Option<usize>,
    pub acceleration: f64,
}

impl Command {
    fn restrict(&mut self, speed: f64, limit: SpeedLimit, acceleration: f64) {
        if speed < self.speed {
            (self.speed, self.limit, self.obstacle) = (speed, limit, None);
        }
        self.acceleration = self.acceleration.min(acceleration);
    }
}

/// What a tentacle itself demands of the speed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Course<'a> {
    pub config: &'a PlannerConfig,
    pub step: f64,
    /// For each station, the squared speed from which all later bends can be taken.
    pub cornering: &'a [f64],
    /// The same for the narrow places.
    pub passing: &'a [f64],
    pub blocked_at: Option<f64>,
    pub standoff: f64,
}

/// Fills `squares` for [`Course::cornering`].
pub(crate) fn cornering_speeds(config: &PlannerConfig, curve: Curve<'_>, squares: &mut [f64]) {
    let lateral = CORNERING_SHARE * config.vehicle.max_lateral_acceleration;
    let gained = 2.0 * config.speed.comfortable_deceleration / RESERVE * curve.step;
    let steering =
        RESERVE * config.vehicle.max_steering_rate / config.vehicle.wheelbase * curve.step;
    let (mut square, mut next) =
        (f64::INFINITY, curve.stations[curve.stations.len() - 1].curvature);
    for (station, slot) in curve.stations.iter().zip(squares).rev() {
        // Any faster, and the steering would fall behind the tentacle.
        let steerable = steering / (next - station.curvature).abs();
        next = station.curvature;
        square =
            (square + gained).min(lateral / station.curvature.abs()).min(steerable * steerable);
        *slot = square;
    }
}

/// Fills `squares` for [`Course::passing`].
pub(crate) fn passing_speeds(config: &PlannerConfig, tentacle: &Tentacle, squares: &mut [f64]) {
    let gained = 2.0 * config.speed.comfortable_deceleration / RESERVE * tentacle.step;
    let mut square = f64::INFINITY;
    for (&gap, slot) in tentacle.side_gaps.iter().zip(squares).rev() {
        square = (square + gained).min(config.passing_speed(gap.into()).powi(2));
        *slot = square;
    }
}

impl Course<'_> {
    /// The command at `speed`, `along` metres down the tentacle, to be held for `dt` seconds.
    #[inline]
    pub(crate) fn command(
        &self,
        pace: &Pace,
        along: f64,
        speed: f64,
        dt: f64,
        nearby: &[Encounter],
    ) -> Command {
        let limits = &self.config.speed;
        let (comfort, hardest) = (limits.comfortable_deceleration, limits.max_deceleration);
        let (gentle, prompt) = (RESPONSE.max(dt), limits.brake_delay.max(dt));
        let (ceiling, limit) = pace.ceiling;
        let acceleration = if pace.urgent {
            ((ceiling - speed) / dt).max(-hardest)
        } else {
            ((ceiling - speed) / if speed > ceiling { prompt } else { gentle }).max(-comfort)
        };
        let acceleration = acceleration.min(limits.max_acceleration);
        let mut command = Command { speed: ceiling, limit, obstacle: None, acceleration };
        if !limits.adaptive {
            return command;
        }

        for (squares, limit) in
            [(self.cornering, SpeedLimit::Curvature), (self.passing, SpeedLimit::Clearance)]
        {
            let square =
                |along: f64| squares[((along / self.step) as usize).min(squares.len() - 1)];
            let most =
                square(along + self.step).min(square(along + self.step + speed * prompt)).sqrt();
            command.restrict(most, limit, ((most - speed) / prompt).max(-comfort));
        }

        if let Some(blocked_at) = self.blocked_at {
            let room = blocked_at - along;
            let gap = limits.stop_gap.max(pace.gap_share * self.standoff);
            let safe = stopping_speed(room - gap, comfort, limits.brake_delay);
            let needed = deceleration_to_match(limits, speed, 0.0, room).max(comfort);
            command.restrict(safe, SpeedLimit::Blocked, ((safe - speed) / prompt).max(-needed));
        }

        let margin = self.config.grid.margin;
        let is_lead = |met: &&Encounter| {
            met.side_gap < margin && !met.following && 0.5 * (met.near + met.far) > along
        };
        for lead in nearby.iter().filter(is_lead) {
            // The safety distance (3), solved for the follower's speed.
            let (gap, lead_speed) = (lead.near - along, lead.speed.max(0.0));
            let square = lead_speed * lead_speed;
            let room = gap - pace.gap_share * limits.stop_gap + square / (2.0 * comfort);
            let safe = stopping_speed(room, comfort, pace.gap_share * self.config.traffic.headway);
            let mut acceleration = ((safe - speed) / gentle).max(-comfort);
            if speed > safe {
                acceleration =
                    acceleration.min(-deceleration_to_match(limits, speed, lead_speed, gap));
            }
            // Even if the lead vehicle brakes fully, so must this one be able to.
            let last = stopping_speed(
                gap - margin + square / (2.0 * hardest),
                hardest,
                limits.brake_delay,
            );
            acceleration = acceleration.min(((last - speed) / prompt).max(-hardest));
            let is_slowest = safe.min(last) < command.speed;
            command.restrict(safe.min(last), SpeedLimit::Traffic, acceleration);
            command.obstacle = if is_slowest { Some(lead.obstacle) } else { command.obstacle };
        }
        command
    }

    /// Keeps `command` under `ceiling` as well, braking in comfort.
    pub(crate) fn hold_below(&self, command: &mut Command, ceiling: (f64, SpeedLimit), speed: f64) {
        let limits = &self.config.speed;
        let prompt = limits.brake_delay.max(self.config.fan.period);
        let acceleration = ((ceiling.0 - speed) / prompt).max(-limits.comfortable_deceleration);
        command.restrict(ceiling.0, ceiling.1, acceleration);
    }
}

/// The braking that gets from `speed` down to `goal` before a `gap` closes, within the brakes'
/// limit. It gives up half the stop gap.
pub(crate) fn deceleration_to_match(limits: &SpeedConfig, speed: f64, goal: f64, gap: f64) -> f64 {
    let closing = (speed - goal).max(0.0);
    let room = (gap - 0.5 * limits.stop_gap - closing * limits.brake_delay).max(1e-3);
    (RESERVE * closing * closing / (2.0 * room)).min(limits.max_deceleration)
}
