//! Choosing a tentacle's speed, by driving it in thought at several paces.

use crate::conflict::{Conflict, FADE, Motion, Passage};
use crate::error::{Error, require};
use crate::fan::Fan;
use crate::math::{Curve, prelude::*};
use crate::pace::{Command, Course, Pace};
use crate::traffic::{Encounter, STEPS, Traffic};
use crate::{PlannerConfig, SpeedLimit, TimedCost};

/// Keeping only the short gap to a lead vehicle, against standing still.
const TAILGATING_SHARE: f64 = 0.35;
/// A timed cost of this share of the highest is as pressing as an expected collision.
const PRESSING_SHARE: f64 = 0.5;
/// Braking fully, against standing still.
const HARSHNESS_SHARE: f64 = 1.0;

/// A pace and what it costs. Costs are positive.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outcome {
    pub command: Command,
    pub motion: Motion,
    pub speed_cost: f64,
    pub traffic: Conflict,
    pub timed_cost: f64,
}

impl Outcome {
    fn cost(&self) -> f64 {
        self.speed_cost + self.traffic.cost + self.timed_cost
    }
}

/// One tentacle, and all that bears on its speed.
pub(crate) struct Rollout<'a> {
    pub course: Course<'a>,
    pub curve: Curve<'a>,
    pub reference: Curve<'a>,
    /// Whether `reference` is the user's, rather than the line straight ahead.
    pub has_path: bool,
    pub traffic: &'a Traffic,
    pub encounters: &'a [Encounter],
    pub timed_cost: Option<&'a dyn TimedCost>,
    pub speed: f64,
    /// The highest speed that any tentacle allows.
    pub ceiling: (f64, SpeedLimit),
}

impl Rollout<'_> {
    /// The cheapest pace. The others are tried only if the usual one meets something.
    pub(crate) fn best(&self) -> Result<Outcome, Error> {
        let config = self.course.config;
        let usual = Pace { ceiling: self.ceiling, gap_share: 1.0, urgent: false };
        let mut best = self.assess(&usual, f64::INFINITY)?;
        if !config.speed.adaptive {
            return Ok(best);
        }
        let worst = best.traffic.worst;
        let top =
            self.ceiling.0.min(self.speed + config.speed.max_acceleration * config.fan.horizon);
        let slower = |share: f64| Pace { ceiling: (share * top, SpeedLimit::Traffic), ..usual };
        let close = Pace { gap_share: 0.3, ..usual };
        let emergency = Pace { urgent: true, ..slower(0.0) };
        for pace in
            [close, slower(0.8), slower(0.6), slower(0.4), slower(0.2), slower(0.0), emergency]
        {
            // Full braking waits until a collision is expected, and until not much later would do.
            let limits = &config.speed;
            let last_moment =
                self.speed / limits.max_deceleration + 2.0 * limits.brake_delay + self.dt();
            let is_pressing = best.traffic.first_hit.is_some_and(|time| time <= last_moment)
                || best.timed_cost >= PRESSING_SHARE * config.reward.timed_cost_weight;
            let meets_something =
                best.traffic.cost + best.timed_cost > 0.02 * config.reward.speed_weight;
            if meets_something && (is_pressing || !pace.urgent) {
                let outcome = self.assess(&pace, best.cost())?;
                if outcome.cost() < best.cost() {
                    best = outcome;
                }
            }
        }
        if best.command.limit == SpeedLimit::Traffic {
            best.command.obstacle = best.command.obstacle.or(worst);
        }
        Ok(best)
    }

    /// Drives at `pace`. Terms are left out once the cost passes `bound`.
    fn assess(&self, pace: &Pace, bound: f64) -> Result<Outcome, Error> {
        let config = self.course.config;
        let command =
            self.course.command(pace, 0.0, self.speed, config.fan.period, self.at_step(0));
        let (motion, hardest) = self.drive(pace);
        let mut speed_cost =
            self.lost_speed(&motion) + HARSHNESS_SHARE * harshness(config, hardest);
        if pace.gap_share < 1.0 {
            speed_cost += TAILGATING_SHARE;
        }
        speed_cost *= config.reward.speed_weight;
        let mut outcome =
            Outcome { command, motion, speed_cost, traffic: Conflict::default(), timed_cost: 0.0 };
        if outcome.cost() < bound {
            let top_speed = self.speed.max(self.ceiling.0).max(1e-3);
            let passage = Passage {
                config,
                traffic: self.traffic,
                curve: self.curve,
                motion: &motion,
                top_speed,
            };
            outcome.traffic =
                passage.cost(self.encounters, self.has_path.then_some(self.reference));
        }
        if let Some(timed_cost) = self.timed_cost.filter(|_| outcome.cost() < bound) {
            outcome.timed_cost =
                self.worst_timed_cost(timed_cost, &motion, bound - outcome.cost())?;
        }
        Ok(outcome)
    }

    fn dt(&self) -> f64 {
        self.course.config.fan.horizon / STEPS as f64
    }

    fn at_step(&self, step: usize) -> &[Encounter] {
        let later = &self.encounters[self.encounters.partition_point(|met| met.step < step)..];
        &later[..later.partition_point(|met| met.step == step)]
    }

    fn center_at(&self, along: f64) -> Frame {
        self.curve.at(along).frame.shifted(self.course.config.vehicle.rear_axle_offset, 0.0)
    }

    /// The motion at `pace`, and the hardest braking in it.
    fn drive(&self, pace: &Pace) -> (Motion, f64) {
        let dt = self.dt();
        let mut motion = [(0.0, self.speed); STEPS + 1];
        let mut hardest = 0.0f64;
        for step in 0..STEPS {
            let (along, speed) = motion[step];
            let command = self.course.command(pace, along, speed, dt, self.at_step(step));
            let next = (speed + command.acceleration * dt).max(0.0);
            hardest = hardest.max((speed - next) / dt);
            motion[step + 1] = (along + 0.5 * (speed + next) * dt, next);
        }
        (motion, hardest)
    }

    /// The mean of the shares of distance and of final speed lost against an open road.
    fn lost_speed(&self, motion: &Motion) -> f64 {
        let config = self.course.config;
        let (horizon, limits) = (config.fan.horizon, &config.speed);
        let rate = if self.ceiling.0 > self.speed {
            limits.max_acceleration
        } else {
            -limits.comfortable_deceleration
        };
        let changing = ((self.ceiling.0 - self.speed) / rate).min(horizon);
        let open_speed = self.speed + rate * changing;
        let open_distance = open_speed * horizon - 0.5 * rate * changing * changing;
        let lost =
            |got: f64, open: f64| if open > 1e-9 { (1.0 - got / open).max(0.0) } else { 0.0 };
        let (distance, speed) = motion[STEPS];
        let [advance, alignment] = self.useful_shares(distance);
        0.5 * (lost(advance * distance, open_distance) + lost(alignment * speed, open_speed))
    }

    /// How much of the first `distance` metres is progress, and how much of the speed there. With no
    /// path to follow, turning right away is still a little better than stopping for good.
    fn useful_shares(&self, distance: f64) -> [f64; 2] {
        let distance = distance.max(self.curve.step);
        let mut cursor = Fan::reference_cursor();
        let [start, end] = [0.0, distance].map(|along| self.curve.at(along).frame);
        let [from, to] =
            [start, end].map(|frame| self.reference.project(frame.position, &mut cursor));
        let shares =
            [(to.along - from.along) / distance, to.station.frame.direction.dot(&end.direction)];
        let least = if self.has_path { 0.0 } else { 0.15 };
        shares.map(|share| share.clamp(least, 1.0))
    }

    fn worst_timed_cost(
        &self,
        source: &dyn TimedCost,
        motion: &Motion,
        bound: f64,
    ) -> Result<f64, Error> {
        let mut weight = self.course.config.reward.timed_cost_weight;
        let mut worst = 0.0f64;
        for (step, &(along, _)) in motion.iter().enumerate().skip(1) {
            let cost = source.cost(&self.center_at(along).isometry(), step as f64 * self.dt());
            require((0.0..=1e9).contains(&cost), "the timed cost", cost, "from 0 to 1e9")?;
            weight *= FADE;
            worst = worst.max(weight * cost);
            if worst >= bound {
                break;
            }
        }
        Ok(worst)
    }
}

/// 0 for braking within comfort, and 1 for full brakes.
fn harshness(config: &PlannerConfig, deceleration: f64) -> f64 {
    let comfort = config.speed.comfortable_deceleration;
    (deceleration - comfort).max(0.0) / (config.speed.max_deceleration - comfort).max(comfort)
}
