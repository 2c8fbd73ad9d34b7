//! From goals and what is known to the command that is wanted.

use std::collections::VecDeque;

use clearway_occgrid::{GridGeometry, Observation};
use clearway_route::{Goal, Progress, Router, RouterConfig};
use clearway_tentacles::{RobotConfig, RobotMotion, RobotPlanner, RobotSituation};
use nalgebra::{Isometry2, Point2};

use super::floor::{SavedMap, Survey};
use super::status::GoalStatus;
use crate::Error;

/// Slower than this is at rest, in m/s and rad/s: several times the noise of wheel odometry.
const REST: f64 = 0.03;
/// After standing for this long, s, the route is found anew from exactly where the vehicle is.
const STALL: f64 = 1.0;

#[derive(Clone, Debug)]
pub(super) struct Navigator {
    router: Router,
    planner: RobotPlanner,
    patience: f64,
    survey: Survey,
    saved: Option<SavedMap>,
    /// Those not yet reached.
    goals: VecDeque<Goal>,
    has_arrived: bool,
    progress: Progress,
    route: Vec<Isometry2<f64>>,
    standing_since: Option<f64>,
    no_way_since: Option<f64>,
}

/// The vehicle as the scan found it, and what that saw.
pub(super) struct Sight<'a> {
    pub(super) time: f64,
    pub(super) world_from_vehicle: Isometry2<f64>,
    pub(super) observation: &'a Observation,
}

impl Navigator {
    pub(super) fn new(
        router: RouterConfig,
        planner: RobotConfig,
        floor: GridGeometry,
        patience: f64,
    ) -> Result<Self, Error> {
        Ok(Self {
            router: Router::new(router, floor)?,
            planner: RobotPlanner::new(planner)?,
            patience,
            survey: Survey::default(),
            saved: None,
            goals: VecDeque::new(),
            has_arrived: false,
            progress: Progress::Idle,
            route: Vec::new(),
            standing_since: None,
            no_way_since: None,
        })
    }

    pub(super) fn router(&self) -> &Router {
        &self.router
    }

    pub(super) fn planner(&self) -> &RobotPlanner {
        &self.planner
    }

    pub(super) fn goals(&self) -> &VecDeque<Goal> {
        &self.goals
    }

    pub(super) fn set_goals(&mut self, goals: &[Goal]) {
        if goals.is_empty() || !self.goals.iter().eq(goals) {
            self.goals.clear();
            self.goals.extend(goals);
            (self.has_arrived, self.no_way_since) = (false, None);
            self.router.set_goal(self.goals.front().copied());
        }
    }

    pub(super) fn set_map(&mut self, map: SavedMap) -> Result<(), Error> {
        let [low, high] = map.bounds();
        self.router.recenter(nalgebra::center(&low, &high))?;
        self.saved = Some(map);
        self.clear();
        Ok(())
    }

    /// Forgets what was seen, as when the poses are in a new frame.
    pub(super) fn clear(&mut self) {
        self.router.clear();
        self.survey.clear();
        (self.standing_since, self.no_way_since) = (None, None);
        self.saved.iter().for_each(|saved| saved.draw(&mut self.router));
    }

    /// Adds a scan to the remembered floor.
    pub(super) fn remember(
        &mut self,
        sight: &Sight<'_>,
        points: &[Point2<f64>],
    ) -> Result<(), Error> {
        let pose = &sight.world_from_vehicle;
        self.keep_on_the_floor(pose.translation.vector.into(), sight.observation.geometry())?;
        Ok(self.survey.update(&mut self.router, sight.observation, points, pose)?)
    }

    /// `situation` is that of the moment when the command will act, with no route.
    pub(super) fn plan(
        &mut self,
        sight: &Sight<'_>,
        situation: RobotSituation<'_>,
    ) -> Result<RobotMotion, Error> {
        let (time, pose) = (sight.time, &sight.world_from_vehicle);
        if self.standing_since.take_if(|since| time - *since >= STALL).is_some() {
            self.router.replan();
        }
        self.progress = self.router.update(pose)?;

        self.route.clear();
        self.route.reserve(4 * self.router.map().geometry().width());
        self.route.extend(self.router.route().iter().map(|waypoint| waypoint.world_from_vehicle));
        let mut situation = situation;
        situation.route = &self.route;
        Ok(self.planner.plan(&situation)?)
    }

    /// Ends a step, given the speeds and yaw rates that were measured and that the guard allowed.
    pub(super) fn conclude(&mut self, time: f64, rates: [f64; 4]) -> GoalStatus {
        let (progress, stands) = (self.progress, rates.iter().all(|rate| rate.abs() < REST));
        let is_stalled = stands && progress == Progress::Following;
        self.standing_since = is_stalled.then(|| self.standing_since.unwrap_or(time));
        let has_no_way = matches!(progress, Progress::NoWay(_));
        self.no_way_since = has_no_way.then(|| self.no_way_since.unwrap_or(time));
        if progress == Progress::Arrived && stands {
            self.goals.pop_front();
            self.router.set_goal(self.goals.front().copied());
            self.has_arrived = self.goals.is_empty();
        }
        let is_out_of_patience =
            self.no_way_since.is_some_and(|since| time - since >= self.patience);
        match progress {
            _ if self.has_arrived => GoalStatus::Arrived,
            Progress::NoWay(reason) if is_out_of_patience => GoalStatus::Unreachable(reason),
            Progress::Arrived => GoalStatus::Driving,
            _ if stands => GoalStatus::Waiting,
            _ => GoalStatus::Driving,
        }
    }

    /// Moves the remembered floor when the vehicle or its goal comes near the edge: to between
    /// them if it can hold both, and else to the vehicle.
    fn keep_on_the_floor(
        &mut self,
        vehicle: Point2<f64>,
        window: &GridGeometry,
    ) -> Result<(), Error> {
        let floor = self.router.map().geometry();
        let (middle, half) = (
            nalgebra::center(&floor.origin(), &floor.max_corner()),
            0.5 * (floor.max_corner() - floor.origin()).x,
        );
        let border = (0.25 * (window.max_corner() - window.origin()).x).min(0.25 * half);
        let goal = self.goals.front().map(Goal::position);
        let goal =
            goal.filter(|goal| (goal - vehicle).amax() < 2.0 * (half - border)).unwrap_or(vehicle);
        if [vehicle, goal].iter().any(|at| (at - middle).amax() > half - 0.5 * border) {
            self.router.recenter(nalgebra::center(&vehicle, &goal))?;
            self.saved.iter().for_each(|saved| saved.draw(&mut self.router));
        }
        Ok(())
    }
}
