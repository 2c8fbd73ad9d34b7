//! A map, a goal and the route between them.

use clearway_occgrid::{Cell, Grid, GridGeometry, Occupancy};

use crate::config::RouterConfig;
use crate::cost::{Costs, Departure, Model};
use crate::error::{self, Error, require};
use crate::floor::Floor;
use crate::goal::{Goal, NoWay};
use crate::prelude::*;
use crate::route::{Route, Waypoint};
use crate::search::{Search, Task};

/// How the way to the goal stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Progress {
    /// There is no goal.
    Idle,
    /// No whole route is known yet. [`Router::route`] has what is still open of the last one.
    Searching,
    /// [`Router::route`] leads to the goal.
    Following,
    /// The vehicle is at the goal.
    Arrived,
    /// The last search failed. It is tried again when the map changes or the vehicle moves.
    NoWay(NoWay),
}

/// Finds a route to a goal, and keeps it up to date as the vehicle moves and the map changes.
///
/// At each waypoint the footprint and its margin touch no occupied cell, and its centre is on
/// the map. The one exception is a vehicle that starts within its margin of something: it may
/// stay as close until it has moved by twice its diagonal. A gap that is less than two cells wider
/// than the footprint and its margins may count as closed.
///
/// Unknown cells are planned through at a cost. To keep out of them, mark them occupied.
#[derive(Clone, Debug)]
pub struct Router {
    model: Model,
    floor: Floor,
    search: Search,
    goal: Option<Goal>,
    task: Option<Task>,
    route: Route,
    found: Route,
    failure: Option<NoWay>,
    /// Where the last search started, and whether the map has changed since.
    searched_from: Option<Point2<f64>>,
    map_changed: bool,
}

impl Router {
    /// The most cells a map may have: 2²⁶, such as 8,192 × 8,192. Each takes up to 14 bytes.
    pub const MAX_CELLS: usize = 1 << 26;

    /// A router with no goal, on a map whose every cell is unknown.
    ///
    /// # Errors
    /// If a setting is out of range, the map has over [`MAX_CELLS`](Self::MAX_CELLS) cells, or the
    /// vehicle with its margin and comfortable clearance spans over 250 of them.
    pub fn new(config: RouterConfig, geometry: GridGeometry) -> Result<Self, Error> {
        config.validate()?;
        let cells = geometry.cell_count();
        require(cells <= Self::MAX_CELLS, "the number of cells", cells as f64, "at most 2^26")?;
        let model = Model::new(config, geometry.resolution());
        let span = 2.0 * model.clearance_range() / model.resolution;
        let name = "the span in cells of the vehicle and its clearance";
        require(span <= 250.0, name, span, "at most 250: use a coarser map")?;
        Ok(Self {
            floor: Floor::new(geometry, model.clearance_range())?,
            search: Search::new(&model),
            model,
            goal: None,
            task: None,
            route: Route::new(),
            found: Route::new(),
            failure: None,
            searched_from: None,
            map_changed: false,
        })
    }

    /// A router on a grid of any kind, whose cells `classify` reads.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn load<T>(
        config: RouterConfig,
        grid: &Grid<T>,
        classify: impl Fn(&T) -> Occupancy,
    ) -> Result<Self, Error> {
        let mut router = Self::new(config, *grid.geometry())?;
        grid.iter().try_for_each(|(cell, value)| router.mark(cell, classify(value)))?;
        router.map_changed = router.floor.refresh()?;
        Ok(router)
    }

    /// The settings.
    pub fn config(&self) -> &RouterConfig {
        &self.model.config
    }

    /// The map.
    pub fn map(&self) -> &Grid<Occupancy> {
        &self.floor.cells
    }

    /// Says what a cell holds. The route takes account of it at the next update.
    ///
    /// # Errors
    /// If the cell is outside the map.
    #[inline]
    pub fn mark(&mut self, cell: Cell, occupancy: Occupancy) -> Result<(), Error> {
        self.floor.mark(cell, occupancy).ok_or_else(|| {
            let in_columns = cell.x < self.floor.geometry().width();
            let (name, value) = if in_columns { ("cell.y", cell.y) } else { ("cell.x", cell.x) };
            Error::InvalidParameter { name, value: value as f64, allowed: "inside the map" }
        })
    }

    /// Moves the map by whole cells until its middle is at `center`. What falls off is forgotten,
    /// and the route is found anew.
    ///
    /// # Errors
    /// If `center` is not finite.
    pub fn recenter(&mut self, center: Point2<f64>) -> Result<(), Error> {
        self.floor.recenter(center)?;
        self.replan();
        Ok(())
    }

    /// Makes every cell unknown again, and drops the route.
    pub fn clear(&mut self) {
        self.floor.clear();
        self.replan();
    }

    /// The goal.
    pub fn goal(&self) -> Option<&Goal> {
        self.goal.as_ref()
    }

    /// Sets or clears the goal. The same goal again changes nothing.
    pub fn set_goal(&mut self, goal: Option<Goal>) {
        if goal != self.goal {
            (self.goal, self.failure) = (goal, None);
            self.replan();
        }
    }

    /// Drops the route, so that the next update starts one from where the vehicle then is.
    pub fn replan(&mut self) {
        self.route.clear();
        (self.task, self.searched_from) = (None, None);
    }

    /// What is left of the route, from the waypoint nearest to the vehicle. Empty if there is none.
    pub fn route(&self) -> &[Waypoint] {
        self.route.ahead()
    }

    /// The metres that the rear axle drives along [`route`](Self::route).
    pub fn length(&self) -> f64 {
        self.route().iter().skip(1).map(|waypoint| waypoint.arc.length.abs()).sum()
    }

    /// Takes in the vehicle's pose and the changes to the map, and searches for at most
    /// [`work_per_update`](RouterConfig::work_per_update). Beyond that, its time grows only with
    /// the length of the route and the area of the map that is in use.
    ///
    /// # Errors
    /// If the pose is not finite.
    pub fn update(&mut self, world_from_vehicle: &Isometry2<f64>) -> Result<Progress, Error> {
        error::pose("world_from_vehicle", world_from_vehicle)?;
        let Some(goal) = self.goal else { return Ok(Progress::Idle) };
        self.map_changed |= self.floor.refresh()?;
        let Self { model, floor, search, route, found, .. } = self;
        let costs = Costs { model, floor, departure: Departure::default() };
        let position = Point2::from(world_from_vehicle.translation.vector);

        let astray = route.advance(model, world_from_vehicle) > model.reach;
        let at_its_end = route.ahead().len() <= 1;
        if at_its_end && goal.is_met(world_from_vehicle, &model.config) {
            (self.task, self.failure) = (None, None);
            return Ok(Progress::Arrived);
        }
        route.complete &= !astray && !at_its_end;
        let gear = route.gear();
        let cost = route.review(costs, gear);

        let moved = self.searched_from.is_none_or(|from| (position - from).norm() > model.reach);
        let due = match self.failure {
            Some(_) => moved || self.map_changed,
            None => !route.complete || (moved && self.map_changed),
        };
        let mut outcome = None;
        if due && self.task.is_none() {
            (self.searched_from, self.map_changed) = (Some(position), false);
            match search.begin(costs, world_from_vehicle, gear, &goal) {
                Ok(task) => self.task = Some(task),
                Err(reason) => outcome = Some(Err(reason)),
            }
        }
        if let Some(task) = &mut self.task {
            outcome = search.resume(task, costs, found).ok();
        }
        if let Some(outcome) = outcome {
            self.task = None;
            self.failure = outcome.err().filter(|_| !route.complete);
            if outcome.is_ok() {
                found.advance(model, world_from_vehicle);
                if found.review(costs, gear) + model.config.commitment <= cost {
                    core::mem::swap(route, found);
                }
            }
        }
        Ok(match self.failure {
            Some(reason) => {
                route.clear();
                Progress::NoWay(reason)
            }
            None if route.complete => Progress::Following,
            None => Progress::Searching,
        })
    }

    /// Updates until no search is under way, however long that takes.
    ///
    /// # Errors
    /// As [`update`](Self::update).
    pub fn finish(&mut self, world_from_vehicle: &Isometry2<f64>) -> Result<Progress, Error> {
        // A search that is under way started from another pose or map.
        if self.task.take().is_some() {
            self.searched_from = None;
            self.map_changed = true;
        }
        loop {
            let progress = self.update(world_from_vehicle)?;
            if self.task.is_none() {
                return Ok(progress);
            }
        }
    }
}
