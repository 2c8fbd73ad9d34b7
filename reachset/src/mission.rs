//! Mission control (6.1): waypoints in order.

use alloc::vec::Vec;

use nalgebra::Point3;

use crate::error::{Error, finite, positive};
use crate::math::closest_approach;
use crate::{Decision, Planner, Situation};

/// A place to pass through.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Waypoint {
    /// In the world, in metres.
    pub position: Point3<f64>,
    /// How near the vehicle must come, in metres. About one movement's length suits; much less
    /// can take several passes.
    pub radius: f64,
}

impl Waypoint {
    /// A waypoint; it is checked when a planner or a mission is given it.
    pub fn new(position: Point3<f64>, radius: f64) -> Self {
        Self { position, radius }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        finite("a waypoint's position", self.position.coords.as_slice())?;
        positive("a waypoint's radius", self.radius)
    }
}

/// Steers a [`Planner`] through waypoints, in order.
///
/// A waypoint counts as reached if the vehicle passed within its radius at any time, between
/// steps too. The planner looks no farther than its grid, so a dead end can trap it, and it
/// circles a waypoint that it cannot reach safely: give a mission a time limit.
#[derive(Clone, Debug)]
pub struct Mission {
    planner: Planner,
    waypoints: Vec<Waypoint>,
    reached: usize,
    previous_position: Option<Point3<f64>>,
}

impl Mission {
    /// A mission that has reached no waypoint yet.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if a waypoint is not finite, or its radius is no more than a
    /// movement strays from a straight line.
    pub fn new(planner: Planner, waypoints: Vec<Waypoint>) -> Result<Self, Error> {
        waypoints.iter().try_for_each(|waypoint| planner.sure_radius(waypoint).map(drop))?;
        Ok(Self { planner, waypoints, reached: 0, previous_position: None })
    }

    /// Ticks off the waypoints just reached, and [decides](Planner::decide) how to fly to the
    /// next. `None` once all are reached. It does not allocate.
    ///
    /// # Errors
    /// As [`Planner::decide`]; the mission is left as it was.
    pub fn step(&mut self, situation: &Situation) -> Result<Option<Decision<'_>>, Error> {
        let position = Point3::from(situation.world_from_vehicle.translation.vector);
        let (mut from, mut reached) = (self.previous_position.unwrap_or(position), self.reached);
        while let Some(waypoint) = self.waypoints.get(reached) {
            let (share, miss) = closest_approach(&from, &position, &waypoint.position);
            let passed = miss <= self.planner.sure_radius(waypoint)?;
            let within = (waypoint.position - position).norm() <= waypoint.radius;
            if !(passed || within) {
                break;
            }
            // The next one must be passed later on the way.
            from += (position - from) * share;
            reached += 1;
        }
        let decision = match self.waypoints.get(reached) {
            Some(goal) => Some(self.planner.decide(situation, goal)?),
            None => self.planner.check(situation).map(|()| None)?,
        };
        (self.reached, self.previous_position) = (reached, Some(position));
        Ok(decision)
    }

    /// The waypoints.
    pub fn waypoints(&self) -> &[Waypoint] {
        &self.waypoints
    }

    /// How many of them have been reached.
    pub fn reached(&self) -> usize {
        self.reached
    }

    /// The planner, for its ratings.
    pub fn planner(&self) -> &Planner {
        &self.planner
    }

    /// Ends the mission and gives back the planner, with what it remembers.
    pub fn into_planner(self) -> Planner {
        self.planner
    }
}
