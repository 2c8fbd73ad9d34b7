//! Going to a goal: a route over the remembered floor, and tentacles that follow it.

mod config;
mod floor;
mod navigator;
mod orders;
mod status;

use clearway_guard::Motion;
use clearway_occgrid::{GridGeometry, GridSize};
use clearway_riskmap::TimedPose;
use clearway_tentacles::{Obstacle, RobotMotion, RobotSituation};
use clearway_tracking::Track;
use nalgebra::Point2;

pub use config::GoalConfig;
pub use status::GoalStatus;

use crate::known::Known;
use crate::locating::Place;
use crate::mapping::Mapping;
use crate::planning::{Intent, Start};
use crate::predicting::Predicting;
use crate::{Command, Context, Error, PipelineConfig, convert};
use navigator::{Navigator, Sight};

/// The longest side of something still that may be a person, or two side by side, m.
const MAX_BYSTANDER: f64 = 1.0;

/// The planning stage of a vehicle that has been given goals.
#[derive(Clone, Debug, Default)]
pub(crate) struct Navigating {
    /// Made at the first goal or map, since its floor takes memory.
    navigator: Option<Box<Navigator>>,
    is_active: bool,
    obstacles: Vec<Obstacle>,
    bystanders: Vec<Obstacle>,
    trajectory: Vec<TimedPose>,
}

impl Navigating {
    pub(crate) fn new(config: &PipelineConfig) -> Result<Self, Error> {
        config.goal.validate()?;
        Ok(Self::default())
    }

    pub(crate) fn is_active(&self) -> bool {
        self.is_active
    }

    /// `None` unless the vehicle is going by goals.
    pub(crate) fn plan(
        &mut self,
        (start, place): (&Start, &Place),
        (known, mapping): (&Known, &Mapping),
        prediction: &Predicting,
        context: &Context<'_>,
    ) -> Result<Option<Intent<'_>>, Error> {
        let Some(navigator) = self.navigator.as_deref_mut() else { return Ok(None) };
        let (time, world_from_vehicle) = (place.time, place.world_from_vehicle);
        let sight = Sight { time, world_from_vehicle, observation: &mapping.observation };
        navigator.remember(&sight, known.points())?;
        if !self.is_active || context.wanted.is_some() {
            return Ok(None);
        }

        // Each mover gets the velocity that takes it where it is predicted to be at half the horizon.
        let span = 0.5 * navigator.planner().config().horizon;
        self.obstacles.clear();
        self.obstacles.extend(known.movers().map(|track| {
            let mut obstacle = convert::planner_obstacle(track);
            if let Some(later) = prediction.pose_of(track.id, span) {
                obstacle.velocity = (later.translation.vector - track.position.coords) / span;
            }
            obstacle
        }));
        self.obstacles.extend_from_slice(context.obstacles);
        for obstacle in &mut self.obstacles {
            obstacle.world_from_obstacle.translation.vector += start.delay * obstacle.velocity;
        }

        let may_set_off =
            |track: &&Track| !track.moving && track.length.max(track.width) <= MAX_BYSTANDER;
        self.bystanders.clear();
        self.bystanders
            .extend(known.tracks().iter().filter(may_set_off).map(convert::planner_obstacle));

        let mut motion = RobotMotion::steering(start.motion.speed, start.motion.curvature);
        motion.yaw_rate = start.motion.yaw_rate;
        let is_seen = |at| known.has_seen(mapping, at);
        let mut situation = RobotSituation::new(start.world_from_vehicle, motion, &[]);
        (situation.points, situation.obstacles) = (known.points(), &self.obstacles);
        situation.bystanders = &self.bystanders;
        situation.is_seen = Some(&is_seen);
        situation.speed_limit = context.target_speed;
        let wanted = navigator.plan(&sight, situation)?;

        let path =
            navigator.planner().path().map(|(dt, pose)| TimedPose::new(start.delay + dt, pose));
        self.trajectory.clear();
        self.trajectory.push(TimedPose::new(start.delay, start.world_from_vehicle));
        self.trajectory.extend(path);
        let limits = navigator.planner().config();
        let (RobotMotion { speed, yaw_rate, curvature, .. }, now) = (wanted, start.motion.speed);
        let acceleration = acceleration(
            now,
            speed,
            limits.period,
            [limits.max_acceleration, limits.max_deceleration],
        );
        let command = Command { curvature, yaw_rate, speed, acceleration, brake: None };
        Ok(Some(Intent {
            command,
            cause: None,
            cautious_speed: None,
            trajectory: &self.trajectory,
        }))
    }

    /// How the way to the goal stands, once the guard has allowed `command`.
    pub(crate) fn conclude(&mut self, place: &Place, command: &Command) -> Option<GoalStatus> {
        let rates = [place.velocity.x, place.yaw_rate, command.speed, command.yaw_rate];
        Some(self.navigator.as_mut().filter(|_| self.is_active)?.conclude(place.time, rates))
    }

    pub(crate) fn clear(&mut self) {
        self.navigator.iter_mut().for_each(|navigator| navigator.clear());
    }

    fn navigator(&mut self, config: &PipelineConfig) -> Result<&mut Navigator, Error> {
        let navigator = match self.navigator.take() {
            Some(navigator) => navigator,
            None => {
                let side = config.goal.floor_side(config.resolution)?;
                let floor = GridGeometry::centered(
                    config.resolution,
                    GridSize::new(side, side),
                    Point2::origin(),
                )?;
                let planner = config::planner(config);
                let router = config::router(&planner, &config.goal);
                Box::new(Navigator::new(router, planner, floor, config.goal.patience)?)
            }
        };
        Ok(self.navigator.insert(navigator))
    }
}

/// Someone else's command, as the intent of a vehicle that is at `start`.
pub(crate) fn handed_in(
    wanted: &Motion,
    start: &Start,
    config: &PipelineConfig,
) -> Intent<'static> {
    let (Motion { speed, yaw_rate, curvature, .. }, limits) = (*wanted, &config.planner.speed);
    let allowed = speed.clamp(-config.drive_train.max_reverse_speed, limits.cruise_speed);
    let yaw_rate = if speed == 0.0 { yaw_rate } else { yaw_rate * allowed / speed };
    let rates =
        [limits.max_acceleration, limits.max_deceleration].map(|rate| rate.min(wanted.rate));
    let acceleration = acceleration(start.motion.speed, allowed, config.planner.fan.period, rates);
    let command = Command { curvature, yaw_rate, speed: allowed, acceleration, brake: None };
    Intent { command, cause: None, cautious_speed: None, trajectory: &[] }
}

/// What takes the vehicle from the speed `now` to `target` within a period, or as soon as it can.
fn acceleration(now: f64, target: f64, period: f64, [gaining, braking]: [f64; 2]) -> f64 {
    let limit = if (target - now) * now < 0.0 { braking } else { gaining };
    if target == 0.0 && now != 0.0 {
        -braking.copysign(now)
    } else {
        ((target - now) / period).clamp(-limit, limit)
    }
}
