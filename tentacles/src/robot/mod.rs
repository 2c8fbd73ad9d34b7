//! A local planner for robots that follow a route through tight places and among people.

mod body;
mod config;
mod course;
mod movers;
mod situation;
mod still;
mod tactic;
mod trial;

use alloc::vec::Vec;

use nalgebra::Isometry2;

pub use config::RobotConfig;
pub use situation::{RobotMotion, RobotSituation};

use crate::Error;
use crate::math::prelude::*;
use body::Body;
use course::Course;
use movers::Movers;
use still::StillPoints;
use tactic::{Driver, Tactic};
use trial::{Outcome, Trial};

/// Steps of a tentacle, however often commands are given.
const MAX_STEPS: f64 = 50.0;
/// The shares of a tentacle's first command that are tried, until the robot can stop after one.
const SLOWINGS: [f64; 6] = [1.0, 0.85, 0.7, 0.55, 0.4, 0.25];
/// The share of its cost by which the last tentacle chosen is favoured, so that noise does not choose.
const LOYALTY: f64 = 0.02;

/// Follows a route with a robot that turns on the spot, or steers and reverses.
///
/// Each tentacle is the trace of one rule of driving, within the robot's limits: following the
/// route loosely or exactly, beside it, slowly, or after waiting, swerving or backing away. The
/// one that gets furthest soonest, least near to things and people, gives the command. That is
/// slowed until the robot could stop after it, clear of all it knows and inside what was seen.
///
/// ```
/// use clearway_tentacles::nalgebra::Isometry2;
/// use clearway_tentacles::{RobotConfig, RobotMotion, RobotPlanner, RobotSituation};
///
/// // A quarter turn to the left, and then a metre ahead.
/// let turn = (0..=10).map(|step| Isometry2::rotation(0.157 * f64::from(step)));
/// let ahead = (1..=20).map(|step| Isometry2::new([0.0, 0.05 * f64::from(step)].into(), 1.57));
/// let route: Vec<_> = turn.chain(ahead).collect();
///
/// let mut planner = RobotPlanner::new(RobotConfig::default())?;
/// let command = planner.plan(&RobotSituation::new(route[0], RobotMotion::default(), &route))?;
/// assert!(command.speed == 0.0 && command.yaw_rate > 0.0);
/// # Ok::<(), clearway_tentacles::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RobotPlanner {
    config: RobotConfig,
    course: Course,
    points: StillPoints,
    movers: Movers,
    bystanders: Movers,
    outcomes: Vec<Outcome>,
    chosen: Tactic,
    path: Vec<Isometry2<f64>>,
}

impl RobotPlanner {
    /// A planner that has planned nothing.
    ///
    /// # Errors
    /// Names the first setting that is outside its range.
    pub fn new(config: RobotConfig) -> Result<Self, Error> {
        config.validate()?;
        let tactics = 1 + Tactic::plain(&config).chain(Tactic::evasive(&config)).count();
        Ok(Self {
            config,
            course: Course::default(),
            points: StillPoints::default(),
            movers: Movers::default(),
            bystanders: Movers::default(),
            outcomes: Vec::with_capacity(tactics),
            chosen: Tactic::STOP,
            path: Vec::with_capacity(MAX_STEPS as usize),
        })
    }

    /// The settings in use.
    pub fn config(&self) -> &RobotConfig {
        &self.config
    }

    /// The command for the next period. With no route it is to stop. Allocates only for a
    /// situation larger than any before.
    ///
    /// # Errors
    /// If a number in the situation is not finite, or a size is negative. Stop the robot.
    pub fn plan(&mut self, situation: &RobotSituation<'_>) -> Result<RobotMotion, Error> {
        situation.validate()?;
        let Self { config, course, points, movers, bystanders, outcomes, chosen, path } = self;
        let (world_from_start, start) =
            (Frame::of(&situation.world_from_vehicle), Body::at_start(config, situation.motion));
        let speed_limit =
            situation.speed_limit.map_or(config.max_speed, |limit| limit.min(config.max_speed));
        let fastest = config.max_speed.max(config.max_reverse_speed).max(start.motion.speed.abs());
        let travel =
            fastest * (config.horizon + 0.5 * fastest / (config.effort * config.max_deceleration));
        points.load(config, &world_from_start, situation.points, travel);
        movers.load(config, &world_from_start, situation.obstacles, travel);
        bystanders.load(config, &world_from_start, situation.bystanders, travel);
        course.load(config, &world_from_start, situation.route, travel);
        course.set_speeds(config, points, speed_limit);

        let step = step(config);
        let full_lock = config.max_steering_angle.tan() / config.wheelbase;
        let driver = Driver { config, course, speed_limit, step, full_lock };
        path.clear();
        if situation.route.is_empty() {
            return Ok(driver.stop(&start));
        }
        let (index, is_seen) = (course.locate(0, &start.axle), situation.is_seen);
        let trial =
            Trial { driver, points, movers, bystanders, start, index, world_from_start, is_seen };

        let run = |tactic| {
            let mut outcome = trial.run(tactic, |_| {});
            outcome.cost *=
                1.0 - if tactic == *chosen { LOYALTY.copysign(outcome.cost) } else { 0.0 };
            outcome
        };
        outcomes.clear();
        outcomes.extend([Tactic::STOP].into_iter().chain(Tactic::plain(config)).map(run));
        if !movers.is_empty() || outcomes[1..].iter().all(|outcome| outcome.is_blocked) {
            outcomes.extend(Tactic::evasive(config).map(run));
        }
        outcomes.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));

        let stop = (Tactic::STOP, trial.driver.stop(&start));
        let safe = outcomes.iter().find_map(|&Outcome { tactic, .. }| {
            let wanted = trial.driver.command(&tactic, 0.0, &start, index);
            if wanted == stop.1 { Some(stop) } else { Some((tactic, slowed(&trial, wanted)?)) }
        });
        let (tactic, command) = safe.unwrap_or(stop);
        trial.run(tactic, |centre| path.push(situation.world_from_vehicle * centre.isometry()));
        *chosen = tactic;
        Ok(command)
    }

    /// The poses of the centre along the tentacle that was last chosen, each after the seconds
    /// from the plan's situation until the robot is there.
    pub fn path(&self) -> impl ExactSizeIterator<Item = (f64, Isometry2<f64>)> + Clone {
        let step = step(&self.config);
        self.path.iter().enumerate().map(move |(index, &pose)| ((index + 1) as f64 * step, pose))
    }
}

/// Seconds between the poses of a tentacle.
fn step(config: &RobotConfig) -> f64 {
    config.period.max(config.horizon / MAX_STEPS)
}

/// The fastest command on the arc of `wanted` after which the robot can stop.
fn slowed(trial: &Trial<'_>, wanted: RobotMotion) -> Option<RobotMotion> {
    let config = trial.driver.config;
    // Slowing changes nothing until the command is under the speed that can be reached.
    let reached = trial.start.speed_after(config, wanted.speed, config.period);
    let within_reach =
        if reached * wanted.speed > 0.0 { (reached / wanted.speed).min(1.0) } else { 1.0 };
    let mut commands = SLOWINGS.into_iter().map(|share| {
        let speed = wanted.speed * if share < 1.0 { share * within_reach } else { 1.0 };
        if config.turns_on_the_spot() {
            RobotMotion::turning(speed, share * wanted.yaw_rate)
        } else {
            RobotMotion::steering(speed, wanted.curvature)
        }
    });
    commands.find(|command| trial.can_stop_after(command))
}
