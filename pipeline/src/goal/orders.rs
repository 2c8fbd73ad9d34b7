//! Giving the pipeline goals and a map, and asking about them.

use clearway_occgrid::{Grid, Occupancy};
use clearway_route::{Goal, Waypoint};
use nalgebra::Isometry2;

use super::floor::SavedMap;
use super::navigator::Navigator;
use crate::error::require;
use crate::{Error, Pipeline};

impl Pipeline {
    /// Sends the vehicle to each of `goals` in turn, in the frame of its poses. It comes to rest at
    /// each. With an empty list it stops and waits.
    ///
    /// From now on it explores and remembers the floor, turns on the spot or reverses if its
    /// [`DriveTrain`](crate::DriveTrain) allows, and ignores the context's reference and road.
    /// [`Step::goal`](crate::Step::goal) says how it fares.
    ///
    /// # Errors
    /// If [`GoalConfig::floor_size`](crate::GoalConfig::floor_size) is too many cells, or the
    /// vehicle is.
    pub fn set_goals(&mut self, goals: &[Goal]) -> Result<(), Error> {
        self.navigating.navigator(&self.config)?.set_goals(goals);
        self.navigating.is_active = true;
        Ok(())
    }

    /// Goes back to driving along the reference path, or straight ahead. To stop, give
    /// [`set_goals`](Self::set_goals) an empty list instead.
    pub fn resume_cruising(&mut self) {
        self.navigating.navigator.iter_mut().for_each(|navigator| navigator.set_goals(&[]));
        self.navigating.is_active = false;
    }

    /// Starts the remembered floor from a saved map, such as `RosMap::to_occupancy` gives, whose
    /// cells may be of any size. The poses must be in the frame that `world_from_grid` leads to.
    ///
    /// The map guides routes only. What the scanner sees overrules it, so it cannot keep the
    /// vehicle from stairs or glass.
    ///
    /// # Errors
    /// If the map is larger than [`GoalConfig::floor_size`](crate::GoalConfig::floor_size), or as
    /// [`set_goals`](Self::set_goals).
    pub fn set_floor(
        &mut self,
        map: Grid<Occupancy>,
        world_from_grid: Isometry2<f64>,
    ) -> Result<(), Error> {
        let map = SavedMap { cells: map, world_from_grid };
        let [low, high] = map.bounds();
        let side = (high - low).x.max((high - low).y);
        require(
            side <= self.config.goal.floor_size,
            "the side of the map",
            side,
            "at most goal.floor_size",
        )?;
        self.navigating.navigator(&self.config)?.set_map(map)
    }

    /// The goals that have not been reached yet, the next one first.
    pub fn goals(&self) -> impl Iterator<Item = &Goal> + Clone {
        self.navigator().into_iter().flat_map(Navigator::goals)
    }

    /// What is left of the route to the next goal. Empty if there is none.
    pub fn route(&self) -> &[Waypoint] {
        self.navigator().map_or(&[], |navigator| navigator.router().route())
    }

    /// The poses of the footprint's centre along the tentacle that was chosen to follow the route.
    pub fn local_path(&self) -> impl Iterator<Item = Isometry2<f64>> + Clone {
        let navigator = self.navigator().filter(|_| self.navigating.is_active);
        navigator.into_iter().flat_map(|navigator| navigator.planner().path()).map(|(_, pose)| pose)
    }

    /// The remembered floor; `None` until the first goal or map.
    pub fn floor(&self) -> Option<&Grid<Occupancy>> {
        self.navigator().map(|navigator| navigator.router().map())
    }

    fn navigator(&self) -> Option<&Navigator> {
        self.navigating.navigator.as_deref()
    }
}
