//! The rules of driving whose traces are the tentacles.

use core::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use super::body::Body;
use super::course::Course;
use super::{RobotConfig, RobotMotion};
use crate::math::prelude::*;

/// What to do at first, before following the route.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Opening {
    Follow,
    Wait,
    /// Drives at this angle to the present heading.
    Swerve(f64),
    BackAway,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Tactic {
    /// For `switch_at` seconds. What opens by following then waits, and the others then follow.
    pub opening: Opening,
    pub switch_at: f64,
    /// The share of the route's speed.
    pub pace: f64,
    /// In lengths from the axle to the farthest corner; 0 follows the route to the letter.
    pub lookahead: f64,
    /// Metres to the left of the route.
    pub offset: f64,
}

impl Tactic {
    const FOLLOW: Self = Self {
        opening: Opening::Follow,
        switch_at: f64::INFINITY,
        pace: 1.0,
        lookahead: 1.0,
        offset: 0.0,
    };
    pub(super) const STOP: Self = Self { opening: Opening::Wait, ..Self::FOLLOW };

    /// The ways of following the route, from cutting its corners to keeping to it exactly.
    pub(super) fn plain(config: &RobotConfig) -> impl Iterator<Item = Self> {
        let aside = 0.25 * config.comfortable_clearance;
        [
            (1.0, 1.0, 0.0),
            (1.0, 2.0, 0.0),
            (1.0, 0.5, 0.0),
            (1.0, 1.0, aside),
            (1.0, 1.0, -aside),
            (0.6, 1.0, 0.0),
            (0.6, 0.5, aside),
            (0.6, 0.5, -aside),
            (0.6, 0.0, 0.0),
            (0.3, 0.0, 0.0),
        ]
        .into_iter()
        .map(|(pace, lookahead, offset)| Self { pace, lookahead, offset, ..Self::FOLLOW })
    }

    /// The ways round something that the route does not know of.
    pub(super) fn evasive(config: &RobotConfig) -> impl Iterator<Item = Self> {
        let lane = 0.5 * (config.width + config.polite_distance);
        let beside = [-3.0, -2.0, -1.0, 1.0, 2.0, 3.0].into_iter().flat_map(move |lanes| {
            [1.0, 0.5].map(|pace| Self {
                pace,
                lookahead: 2.0,
                offset: lanes * lane,
                ..Self::FOLLOW
            })
        });
        let swerves = (-3..=3).map(|eighths| Opening::Swerve(f64::from(eighths) * FRAC_PI_4));
        let back = (config.max_reverse_speed > 0.0).then_some(Opening::BackAway);
        let times = [0.15, 0.3, 0.6].map(|share| share * config.horizon);
        let openings = [Opening::Follow, Opening::Wait].into_iter().chain(back).chain(swerves);
        beside.chain(openings.flat_map(move |opening| {
            times.map(|switch_at| Self { opening, switch_at, ..Self::FOLLOW })
        }))
    }
}

/// Turns a tactic into commands.
pub(super) struct Driver<'a> {
    pub config: &'a RobotConfig,
    pub course: &'a Course,
    pub speed_limit: f64,
    /// Seconds between commands.
    pub step: f64,
    pub full_lock: f64,
}

impl Driver<'_> {
    /// The command `time` seconds into a tactic, for a body nearest to the mark `index`.
    #[inline]
    pub(super) fn command(
        &self,
        tactic: &Tactic,
        time: f64,
        body: &Body,
        index: usize,
    ) -> RobotMotion {
        match (tactic.opening, time < tactic.switch_at) {
            (Opening::Wait, true) | (Opening::Follow, false) => self.stop(body),
            (Opening::BackAway, true) => {
                RobotMotion::steering(-self.config.max_reverse_speed.min(self.speed_limit), 0.0)
            }
            (Opening::Swerve(angle), true) => {
                let (sin, cos) = angle.sin_cos();
                let distance = self.lookahead(1.0, body);
                let target = body.axle.local_vector(distance * Vector2::new(cos, sin));
                self.pursue(body, target, 1.0, self.speed_limit)
            }
            _ => self.follow(tactic, body, index),
        }
    }

    pub(super) fn stop(&self, body: &Body) -> RobotMotion {
        let steers = !self.config.turns_on_the_spot();
        let curvature = body.motion.curvature.clamp(-self.full_lock, self.full_lock);
        RobotMotion::steering(0.0, if steers { curvature } else { 0.0 })
    }

    #[inline]
    fn follow(&self, tactic: &Tactic, body: &Body, index: usize) -> RobotMotion {
        let (course, mark) = (self.course, &self.course.marks[index]);
        let is_at_end = index + 1 == course.marks.len();
        let (lookahead, to_the_letter) =
            (self.lookahead(tactic.lookahead, body), tactic.lookahead == 0.0);
        let speed = tactic.pace * course.speed(index, body.motion.speed.abs() * self.step);
        if mark.step == 0.0 && (to_the_letter || speed == 0.0) {
            let wanted = body.axle.local_vector(course.aim(index, lookahead, true).direction);
            let turns = self.config.turns_on_the_spot() && !(is_at_end && index == 0);
            let yaw_rate = self.yaw_rate(wanted.y.atan2(wanted.x), 0.0);
            return if turns { RobotMotion::turning(0.0, yaw_rate) } else { self.stop(body) };
        }
        let past = mark.direction * mark.axle.local(body.axle.position).x;
        let aim =
            course.aim(index, lookahead + past.clamp(-0.5 * lookahead, lookahead), to_the_letter);
        // It is back on the route by the end of the leg.
        let room = 0.5 * (course.left_in_leg(index) - lookahead).max(0.0);
        let target = aim.shifted(0.0, tactic.offset.clamp(-room, room)).position;
        self.pursue(body, body.axle.local(target), mark.direction, speed)
    }

    /// A pursuit is steady if it looks further ahead than the robot goes in two steps.
    #[inline]
    fn lookahead(&self, reaches: f64, body: &Body) -> f64 {
        let travel = body.motion.speed.abs() * self.step;
        (0.4 + 0.6 * reaches) * self.course.reach + (2.0 + reaches) * travel
    }

    /// Pure pursuit (Coulter, 1992) of a target in the axle's frame, at no more than `speed`.
    #[inline]
    fn pursue(&self, body: &Body, target: Vector2<f64>, direction: f64, speed: f64) -> RobotMotion {
        let config = self.config;
        let bearing = (direction * target.y).atan2(direction * target.x);
        let distance = (target.x * target.x + target.y * target.y).sqrt().max(1e-6);
        if config.turns_on_the_spot() {
            // From a quarter of a right angle off it slows, and from three quarters it only turns.
            let speed = speed * (1.5 - 2.0 * bearing.abs() / FRAC_PI_2).clamp(0.0, 1.0);
            let bend = (2.0 * bearing.abs() / distance).max(1e-9);
            let speed = speed
                .min(config.max_yaw_rate / bend)
                .min((config.max_lateral_acceleration / bend).sqrt());
            let reached = body.speed_after(config, direction * speed, self.step).abs();
            return RobotMotion::turning(
                direction * speed,
                self.yaw_rate(bearing, 2.0 * reached / distance),
            );
        }
        let sine = if bearing.abs() < FRAC_PI_2 { target.y / distance } else { target.y.signum() };
        let curvature = (2.0 * sine / distance).clamp(-self.full_lock, self.full_lock);
        // It goes no further than the target while the wheels turn.
        let steering =
            (curvature - body.motion.curvature).abs() * config.wheelbase / config.max_steering_rate;
        let speed = speed
            .min(0.5 * distance / steering.max(1e-9))
            .min((config.max_lateral_acceleration / curvature.abs().max(1e-9)).sqrt());
        RobotMotion::steering(direction * speed, curvature)
    }

    /// Closes an angle at `gain` a second, or within four steps if that is sooner, and no faster
    /// than the turn can be stopped.
    #[inline]
    fn yaw_rate(&self, angle: f64, gain: f64) -> f64 {
        let config = self.config;
        let stoppable = (2.0 * config.effort * config.max_yaw_acceleration * angle.abs()).sqrt();
        (gain.max(0.25 / self.step) * angle.abs())
            .min(stoppable)
            .min(config.max_yaw_rate)
            .copysign(angle)
    }
}
