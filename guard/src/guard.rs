//! The guard, and the commands that it has under way.

use core::fmt;

use nalgebra::{Isometry2, Point2};

use crate::motion::State;
use crate::path::{Leg, Path};
use crate::trial::Trial;
use crate::{Drive, Error, GuardConfig, Motion, Situation};

/// Commands that are remembered as under way: 0.3 s of them at 100 Hz.
const MEMORY: usize = 32;

/// The command that is allowed, and why it is not the one that was wanted.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// What to drive. Its `rate` is finite.
    pub command: Motion,
    /// `None` if the wanted command stands, within the vehicle's limits.
    pub reason: Option<Reason>,
}

/// Why the guard stepped in.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reason {
    /// The point with this index in [`Situation::points`].
    Point(usize),
    /// The obstacle with this index in [`Situation::obstacles`].
    Obstacle(usize),
    /// This place has not been seen.
    Unseen(Point2<f64>),
    /// The sensors have been silent for over [`GuardConfig::max_age`].
    StaleInput,
    /// A number in the situation or the command is not finite, or a size is negative.
    InvalidInput,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Point(_) => "something stands in the way",
            Self::Obstacle(_) => "something moves into the way",
            Self::Unseen(_) => "the way has not been seen",
            Self::StaleInput => "stale input",
            Self::InvalidInput => "invalid input",
        })
    }
}

/// Lets a command through only if the vehicle can still stop after it. The [crate root](crate) has
/// the promise, and an example.
#[derive(Clone, Debug)]
pub struct Guard {
    config: GuardConfig,
    /// The latest commands with their times, oldest first.
    issued: [Option<(f64, Motion)>; MEMORY],
    /// The way to stop that was checked with the last command.
    stop: Motion,
}

impl Guard {
    /// A guard that has issued no command.
    ///
    /// # Errors
    /// Names the first setting that is outside its range.
    pub fn new(config: GuardConfig) -> Result<Self, Error> {
        config.validate()?;
        Ok(Self { config, issued: [None; MEMORY], stop: Motion::REST })
    }

    /// The settings in use.
    pub fn config(&self) -> &GuardConfig {
        &self.config
    }

    /// The command to drive in place of `wanted`. The guard counts on it being sent.
    pub fn check(&mut self, situation: &Situation<'_>, wanted: Motion) -> Verdict {
        let is_fresh = (situation.time - situation.sensed_at).abs() <= self.config.max_age;
        let (command, reason) = if !situation.is_valid() || !wanted.is_valid() {
            (self.stop, Some(Reason::InvalidInput))
        } else if !is_fresh {
            (self.stop, Some(Reason::StaleInput))
        } else {
            if self.under_way(situation.time).next().is_none() {
                self.stop = Motion::steering(0.0, situation.motion.curvature);
            }
            let (command, stop, reason) = self.trial(situation).decide(wanted);
            self.stop = stop;
            (command, reason)
        };
        let hardest = self.config.max_deceleration.max(self.config.max_acceleration);
        let command = command.with_rate(command.rate.min(hardest));
        self.issued.rotate_left(1);
        self.issued[MEMORY - 1] = Some((situation.time, command));
        Verdict { command, reason }
    }

    /// The command for when no input has come in time: the stop that was checked last.
    pub fn stop(&self) -> Motion {
        self.stop.with_rate(self.config.max_deceleration)
    }

    /// The pose and motion that the vehicle will have when the next command acts, after those that
    /// are under way. A planner steers more steadily if it starts from there.
    pub fn after_delay(&self, situation: &Situation<'_>) -> (Isometry2<f64>, Motion) {
        let (config, legs) = (&self.config, self.legs(situation));
        let end = *Path::new(config, self.start(situation), legs, config.delay).end();
        (end.world_from_vehicle, end.motion)
    }

    /// Forgets the commands under way, as when the clock has been set.
    pub fn clear(&mut self) {
        (self.issued, self.stop) = ([None; MEMORY], Motion::REST);
    }

    fn trial<'a>(
        &'a self,
        situation: &'a Situation<'a>,
    ) -> Trial<'a, impl Iterator<Item = Leg> + Clone> {
        let config = &self.config;
        let last = self.under_way(situation.time).last();
        let interval = last.map_or(0.0, |(_, start)| config.delay - start);
        Trial {
            config,
            situation,
            start: self.start(situation),
            legs: self.legs(situation),
            motion: self.after_delay(situation).1,
            hold: config.period.max(interval.min(config.max_age)),
            stop: self.stop,
        }
    }

    fn start(&self, situation: &Situation<'_>) -> State {
        let Motion { speed, yaw_rate, curvature, .. } = situation.motion;
        let motion = match self.config.drive {
            Drive::Differential => Motion::turning(speed, yaw_rate),
            Drive::Ackermann => Motion::steering(speed, curvature),
        };
        State { world_from_vehicle: situation.world_from_vehicle, motion }
    }

    /// Recent commands, each with the seconds from `now` until it acts.
    fn under_way(&self, now: f64) -> impl Iterator<Item = (Motion, f64)> + Clone {
        let GuardConfig { delay, max_age, .. } = self.config;
        let issued = self.issued.iter().flatten();
        let recent =
            issued.filter(move |(time, _)| (0.0..=delay + max_age).contains(&(now - time)));
        recent.map(move |&(time, command)| (command, time + delay - now))
    }

    /// What the vehicle does until a new command acts. Before any command, it keeps its motion.
    fn legs(&self, situation: &Situation<'_>) -> impl Iterator<Item = Leg> + Clone {
        let under_way = self.under_way(situation.time);
        let commands = [self.start(situation).motion].into_iter();
        let commands = commands.chain(under_way.clone().map(|(command, _)| command));
        commands.zip(under_way.map(|(_, start)| start).chain([self.config.delay]))
    }
}
