//! The near part of the route, with a speed for each place on it.

use alloc::vec::Vec;
use core::f64::consts::{FRAC_PI_3, PI};

use nalgebra::Isometry2;

use super::RobotConfig;
use super::still::StillPoints;
use crate::math::prelude::*;

/// A pose of the rear axle on the route.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    pub axle: Frame,
    /// Metres driven up to here, forwards and backwards alike.
    driven: f64,
    /// Radians turned up to here.
    heading: f64,
    /// `driven`, and the metres that a corner has moved in turns on the spot.
    pub progress: f64,
    /// Of the step that leaves here: 1 forwards, -1 backwards, 0 on the spot or at the end.
    pub step: f64,
    /// The next cusp, or the end, and the direction of travel up to there.
    leg_end: usize,
    pub direction: f64,
    /// The most that is safe and comfortable here, m/s.
    speed: f64,
    /// The least clearance on the route from here to a corner's reach further on.
    pub clearance: f64,
    own_clearance: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Course {
    pub marks: Vec<Mark>,
    /// Metres from the axle to the farthest corner.
    pub reach: f64,
}

impl Course {
    /// Takes the first `travel` metres of `route` into the frame of `start`.
    pub(super) fn load(
        &mut self,
        config: &RobotConfig,
        start: &Frame,
        route: &[Isometry2<f64>],
        travel: f64,
    ) {
        self.reach = (0.5 * config.length + config.rear_axle_offset).hypot(0.5 * config.width);
        self.marks.clear();
        self.marks.reserve(route.len());
        for pose in route {
            let world = Frame::of(pose).shifted(-config.rear_axle_offset, 0.0);
            let (position, direction) =
                (start.local(world.position).into(), start.local_vector(world.direction));
            let (mut driven, mut heading, mut progress) = (0.0, 0.0, 0.0);
            if let Some(last) = self.marks.last_mut() {
                if last.driven > travel {
                    break;
                }
                let (moved, turned) =
                    (last.axle.local(position), last.axle.local_vector(direction));
                let (length, turn) = (moved.norm(), turned.y.atan2(turned.x));
                last.step = if length < 1e-6 { 0.0 } else { moved.x.signum() };
                (driven, heading) = (last.driven + length, last.heading + turn);
                progress =
                    last.progress + if last.step == 0.0 { self.reach * turn.abs() } else { length };
            }
            let axle = Frame { position, direction };
            self.marks.push(Mark {
                axle,
                driven,
                heading,
                progress,
                step: 0.0,
                leg_end: 0,
                direction: 1.0,
                speed: 0.0,
                clearance: 0.0,
                own_clearance: 0.0,
            });
        }
        let mut first = 0;
        while first < self.marks.len() {
            let rest = &mut self.marks[first..];
            let direction =
                rest.iter().map(|mark| mark.step).find(|&step| step != 0.0).unwrap_or(1.0);
            let count = rest.iter().position(|mark| mark.step == -direction).unwrap_or(rest.len());
            let leg_end = first + count.min(rest.len() - 1);
            rest[..count]
                .iter_mut()
                .for_each(|mark| (mark.leg_end, mark.direction) = (leg_end, direction));
            first += count;
        }
    }

    /// Slows for bends, gaps, cusps and the end, early enough to brake for each in comfort.
    pub(super) fn set_speeds(&mut self, config: &RobotConfig, points: &StillPoints, limit: f64) {
        let braking = config.effort * config.max_deceleration;
        for mark in &mut self.marks {
            mark.own_clearance = points.clearance(&mark.axle.shifted(config.rear_axle_offset, 0.0));
        }
        for index in (0..self.marks.len().saturating_sub(1)).rev() {
            let (mark, next) = (self.marks[index], self.marks[index + 1]);
            let then = if index + 1 == mark.leg_end { 0.0 } else { next.speed };
            let top =
                if mark.direction < 0.0 { config.max_reverse_speed } else { config.max_speed };
            let beside = config.creep_speed
                + (mark.own_clearance - config.margin).max(0.0) / config.side_headway;
            let ahead = self.marks[index..=mark.leg_end].iter();
            let ahead = ahead.take_while(|far| far.progress <= next.progress + self.reach);
            let (far, clearance) = ahead.fold((next, f64::INFINITY), |(_, least), far| {
                (*far, least.min(far.own_clearance))
            });
            self.marks[index].clearance = clearance;
            let radius = (far.driven - mark.driven) / (far.heading - mark.heading).abs().max(1e-9);
            let mut bend = (config.max_lateral_acceleration * radius).sqrt();
            if config.turns_on_the_spot() {
                bend = bend.min(config.effort * config.max_yaw_rate * radius);
            }
            // The bend is measured ahead, so it must not stop the robot short of a turn on the spot.
            let bend = bend.max(mark.step.abs() * config.creep_speed);
            let stoppable = (then * then + 2.0 * braking * (next.driven - mark.driven)).sqrt();
            self.marks[index].speed = top.min(limit).min(beside).min(bend).min(stoppable);
        }
    }

    /// The speed for a command that takes the robot `distance` metres on from a mark.
    #[inline]
    pub(super) fn speed(&self, index: usize, distance: f64) -> f64 {
        let mark = &self.marks[index];
        let leg = self.marks[index..mark.leg_end.max(index + 1)].iter();
        let passed = leg.take_while(|far| far.driven <= mark.driven + distance);
        passed.fold(mark.speed, |least, far| least.min(far.speed))
    }

    /// The mark nearest to a pose, from `index` on. A route runs back over itself at a cusp, so the
    /// robot must get there before any mark beyond it counts.
    #[inline]
    pub(super) fn locate(&self, mut index: usize, axle: &Frame) -> usize {
        let apart = |mark: &Mark| {
            let (off, turned) =
                (mark.axle.local(axle.position), mark.axle.local_vector(axle.direction));
            off.x * off.x + off.y * off.y + 2.0 * self.reach * self.reach * (1.0 - turned.x)
        };
        let (leg_end, mut least) = (self.marks[index].leg_end, apart(&self.marks[index]));
        for other in index + 1..=leg_end {
            let (mark, nearest) = (&self.marks[other], &self.marks[index]);
            // Only a turn on the spot, of up to half a circle, can hide a nearer mark behind it.
            if mark.driven - nearest.driven > self.reach
                || mark.progress - nearest.progress > PI * self.reach
            {
                break;
            }
            let distance = apart(mark);
            if distance <= least {
                (index, least) = (other, distance);
            }
        }
        index
    }

    /// Where to aim from a mark: a pose `lookahead` metres on, or straight past the end of the leg.
    /// With `to_the_letter` it does not look past the start or the end of a turn on the spot.
    #[inline]
    pub(super) fn aim(&self, index: usize, lookahead: f64, to_the_letter: bool) -> Frame {
        let mark = &self.marks[index];
        let mut last = index;
        while last < mark.leg_end {
            let far = &self.marks[last];
            let turned = (far.progress - mark.progress) - (far.driven - mark.driven);
            let is_far_enough =
                far.driven - mark.driven >= lookahead || turned >= FRAC_PI_3 * self.reach;
            if is_far_enough || (to_the_letter && far.step != mark.step) {
                break;
            }
            last += 1;
        }
        let (far, before) = (&self.marks[last], &self.marks[last.saturating_sub(1).max(index)]);
        let beyond = lookahead - (far.driven - mark.driven);
        let bend = if before.step == 0.0 || last == index {
            0.0
        } else {
            (far.heading - before.heading) / (far.driven - before.driven)
        };
        far.axle.shifted(mark.direction * beyond, 0.5 * mark.direction * bend * beyond * beyond)
    }

    /// Metres from a mark to the next cusp, or the end.
    #[inline]
    pub(super) fn left_in_leg(&self, index: usize) -> f64 {
        self.marks[self.marks[index].leg_end].driven - self.marks[index].driven
    }
}
