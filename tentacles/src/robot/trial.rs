//! What a tactic would cost, and whether the robot can stop after a command.

use super::RobotMotion;
use super::body::Body;
use super::movers::Movers;
use super::still::StillPoints;
use super::tactic::{Driver, Tactic};
use crate::math::prelude::*;

/// Steps in which a stop is checked.
const STOP_STEPS: usize = 24;
/// Slower than this is at rest, m/s.
const REST: f64 = 1e-3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Outcome {
    pub tactic: Tactic,
    pub cost: f64,
    /// Whether something that stands still ended it.
    pub is_blocked: bool,
}

pub(super) struct Trial<'a> {
    pub driver: Driver<'a>,
    pub points: &'a StillPoints,
    pub movers: &'a Movers,
    pub bystanders: &'a Movers,
    pub start: Body,
    /// The mark nearest to `start`.
    pub index: usize,
    pub world_from_start: Frame,
    pub is_seen: Option<&'a dyn Fn(Point2<f64>) -> bool>,
}

impl Trial<'_> {
    /// Drives a tactic to the horizon, and shows `visit` each pose of the centre.
    #[inline]
    pub(super) fn run(&self, tactic: Tactic, mut visit: impl FnMut(Frame)) -> Outcome {
        let Driver { config, course, step, .. } = self.driver;
        let fading = (-step / (0.4 * config.horizon)).exp();
        let (mut body, mut index) = (self.start, self.index);
        let (mut reached, mut weight) = (self.progress(&body, index), 1.0);
        let mut outcome = Outcome { tactic, cost: 0.0, is_blocked: false };
        for count in 0..(config.horizon / step).round() as usize {
            let (time, mut cost) = (count as f64 * step, 0.0);
            if !outcome.is_blocked {
                let mut next = body;
                next.advance(config, &self.driver.command(&tactic, time, &body, index), step);
                let (centre, speed) = (next.centre(config), next.motion.speed);
                let spare = self.points.clearance(&centre) - config.margin;
                // Ahead the scanner will have seen more by then, and behind it may never.
                if spare < 0.0 || (speed < -REST && !self.leads_into_seen(&centre, speed)) {
                    // The seconds that it would have had to brake for, as a share of full speed.
                    cost += speed * speed / (config.max_deceleration * config.max_speed);
                    (outcome.is_blocked, body.motion) = (true, RobotMotion::default());
                } else {
                    (body, index) = (next, course.locate(index, &next.axle));
                    let before = core::mem::replace(&mut reached, self.progress(&body, index));
                    let closeness = (1.0 - spare / config.comfortable_clearance).max(0.0);
                    let moved = step * speed.abs().max(course.reach * body.motion.yaw_rate.abs());
                    let forfeit = config.proximity_cost * closeness * closeness * moved;
                    // A margin's worth of error in following the route is no squeeze.
                    let room = course.marks[index].clearance - 2.0 * config.margin;
                    let squeeze = (room.min(config.overhang) - spare).max(0.0) / config.overhang;
                    cost += (before - reached + forfeit) / config.max_speed;
                    cost += 2.0
                        * config.contact_cost
                        * squeeze
                        * step
                        * (speed / config.creep_speed).abs().min(1.0);
                    visit(centre);
                }
            } else if self.movers.is_empty() {
                break;
            }
            outcome.cost += weight * (cost + step * self.discomfort(&body, time + step));
            weight *= fading;
        }
        outcome
    }

    /// Whether the robot can follow `command` for a period and then brake, clear of all that
    /// stands, within what was seen, and without driving into anything that moves.
    pub(super) fn can_stop_after(&self, command: &RobotMotion) -> bool {
        let config = self.driver.config;
        let (mut body, mut time) = (self.start, 0.0);
        let reached = body.speed_after(config, command.speed, config.period);
        let pace = reached.abs().min(command.speed.abs());
        let is_hurried =
            pace * (config.period + 0.5 * pace / config.max_deceleration) > config.overhang;
        let mut is_clear_after = |body: &mut Body, command: &RobotMotion, dt: f64| {
            body.advance(config, command, dt);
            time += dt;
            let (centre, speed) = (body.centre(config), body.motion.speed);
            let within = config.margin + config.velocity_error * time;
            let bystanders = is_hurried.then(|| self.bystanders.encounters(centre, time, within));
            let mut met = self
                .movers
                .encounters(centre, time, within)
                .chain(bystanders.into_iter().flatten());
            self.points.clearance(&centre) >= config.margin
                && (speed.abs() < REST
                    || (self.leads_into_seen(&centre, speed)
                        && !met.any(|mover| mover.ahead * speed > 0.0)))
        };
        let held = STOP_STEPS / 4;
        if !(0..held).all(|_| is_clear_after(&mut body, command, config.period / held as f64)) {
            return false;
        }
        let spinning = if config.turns_on_the_spot() { body.motion.yaw_rate.abs() } else { 0.0 };
        let braking = (body.motion.speed.abs() / config.max_deceleration)
            .max(spinning / config.max_yaw_acceleration);
        let dt = braking / (STOP_STEPS - held) as f64;
        (held..STOP_STEPS).all(|_| is_clear_after(&mut body, &command.scaled(0.0), dt))
    }

    /// Metres along the route, less half of those that it is off the route.
    #[inline]
    fn progress(&self, body: &Body, index: usize) -> f64 {
        let course = self.driver.course;
        let mark = &course.marks[index];
        let off = mark.axle.local(body.axle.position);
        let beside =
            if mark.step == 0.0 { (off.x * off.x + off.y * off.y).sqrt() } else { off.y.abs() };
        mark.progress + mark.step * off.x - 0.5 * beside
    }

    /// The cost a second of being among the movers.
    #[inline]
    fn discomfort(&self, body: &Body, time: f64) -> f64 {
        let config = self.driver.config;
        let near = self.movers.encounters(
            body.centre(config),
            time,
            config.margin + config.polite_distance,
        );
        near.map(|mover| {
            let closeness = 1.0 - (mover.gap - config.margin).max(0.0) / config.polite_distance;
            let towards = mover.ahead.signum() * body.motion.speed > REST;
            let contact = if mover.gap < config.margin { config.contact_cost } else { 0.0 };
            config.intrusion_cost * closeness * closeness
                + contact * if towards { 2.0 } else { 1.0 }
        })
        .sum()
    }

    /// Whether the edge that leads at `speed` is on floor that was seen, or that the robot covers now.
    #[inline]
    fn leads_into_seen(&self, centre: &Frame, speed: f64) -> bool {
        let (config, Some(is_seen)) = (self.driver.config, self.is_seen) else { return true };
        [0.0, 0.5, -0.5].into_iter().all(|side| {
            let at =
                centre.shifted((0.5 * config.length).copysign(speed), side * config.width).position;
            self.points.signed_distance(at.coords) <= 1e-9
                || is_seen(self.world_from_start.shifted(at.x, at.y).position)
        })
    }
}
