//! Where to go, and why that may be impossible.

use core::f64::consts::TAU;

use crate::config::RouterConfig;
use crate::cost::Costs;
use crate::error::{Error, coordinate};
use crate::prelude::*;
use crate::search::HEADINGS;

/// A place for the centre of the footprint, and perhaps a heading to have there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Goal {
    position: Point2<f64>,
    yaw: Option<f64>,
}

/// Why no route exists on the map as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum NoWay {
    /// The vehicle is outside the map.
    #[error("the vehicle is outside the map")]
    StartOffMap,
    /// The goal is outside the map.
    #[error("the goal is outside the map")]
    GoalOffMap,
    /// An occupied cell is inside the footprint.
    #[error("the vehicle stands on an obstacle")]
    StartBlocked,
    /// The footprint fits nowhere within the tolerance of the goal.
    #[error("the goal is in an obstacle, or too close to one for the vehicle")]
    GoalBlocked,
    /// No gap as wide as the vehicle leads to the goal.
    #[error("every way to the goal is closed, or narrower than the vehicle")]
    Enclosed,
    /// The gaps are wide enough, but the vehicle cannot steer through them.
    #[error("the vehicle has no room to turn on the way to the goal")]
    NoRoomToTurn,
    /// The search held [`RouterConfig::max_poses`] and had found nothing. A way may exist.
    #[error("no way was found within the limit of the search")]
    SearchLimit,
}

impl Goal {
    /// A goal in the map's frame, with `yaw` in radians or `None` for any heading.
    ///
    /// # Errors
    /// If a number is not finite, or beyond 10⁹.
    pub fn new(position: Point2<f64>, yaw: Option<f64>) -> Result<Self, Error> {
        coordinate("goal.x", position.x)?;
        coordinate("goal.y", position.y)?;
        coordinate("goal.yaw", yaw.unwrap_or(0.0))?;
        Ok(Self { position, yaw })
    }

    /// The place.
    pub fn position(&self) -> Point2<f64> {
        self.position
    }

    /// The heading, if one is asked for.
    pub fn yaw(&self) -> Option<f64> {
        self.yaw
    }

    pub(crate) fn is_met(
        &self,
        world_from_vehicle: &Isometry2<f64>,
        config: &RouterConfig,
    ) -> bool {
        let off = |yaw| world_from_vehicle.rotation.angle_to(&UnitComplex::new(yaw)).abs();
        (world_from_vehicle.translation.vector - self.position.coords).norm()
            <= config.goal_tolerance
            && self.yaw.is_none_or(|yaw| off(yaw) <= config.heading_tolerance)
    }

    /// The nearest goal at which the footprint fits. A third of the tolerance is left for the
    /// error of whatever follows the route.
    pub(crate) fn nearest_fitting(&self, costs: &Costs<'_>) -> Result<Self, NoWay> {
        let geometry = costs.floor.geometry();
        geometry.cell_at(self.position).ok_or(NoWay::GoalOffMap)?;
        let fits = |position: &Point2<f64>| {
            let clear = |yaw| costs.fit(&Isometry2::new(position.coords, yaw)).1.intrusion == 0.0;
            let any = || (0..HEADINGS / 2).any(|turn| clear(TAU * turn as f64 / HEADINGS as f64));
            geometry.cell_at(*position).is_some_and(|cell| costs.surcharge(cell).is_some())
                && self.yaw.map_or_else(any, clear)
        };
        let within = costs.model.config.goal_tolerance * 2.0 / 3.0;
        let rings = (within / geometry.resolution()).ceil().min(16.0) as usize;
        let ring = |ring: usize| {
            (0..6 * ring).map(move |index| {
                let direction = UnitComplex::new(TAU * index as f64 / (6 * ring) as f64);
                self.position + direction * Vector2::new(within * ring as f64 / rings as f64, 0.0)
            })
        };
        let mut places = core::iter::once(self.position).chain((1..=rings).flat_map(ring));
        Ok(Self { position: places.find(fits).ok_or(NoWay::GoalBlocked)?, yaw: self.yaw })
    }
}
