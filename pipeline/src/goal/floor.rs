//! What the router is told of the floor: all that was seen, and a saved map.

use clearway_occgrid::{Cell, Grid, GridGeometry, Observation, Occupancy, Sighting};
use clearway_route::{Error, Router};
use nalgebra::{Isometry2, Point2, Vector2};

/// Copies the known obstacles and the free cells of each scan into the router's larger map, where
/// they outlast the rolling window.
#[derive(Clone, Debug, Default)]
pub(super) struct Survey {
    /// What this step says of each cell of the window; unknown where it says nothing.
    news: Option<Grid<Occupancy>>,
    last_points: Vec<Point2<f64>>,
}

impl Survey {
    pub(super) fn update(
        &mut self,
        router: &mut Router,
        observation: &Observation,
        points: &[Point2<f64>],
        world_from_vehicle: &Isometry2<f64>,
    ) -> Result<(), Error> {
        let window = *observation.geometry();
        let news = self.news.get_or_insert_with(|| Grid::new(window, Occupancy::Unknown));
        news.reset(window, Occupancy::Unknown);
        for (cell, &sighting) in news.as_mut_slice().iter_mut().zip(observation.grid().as_slice()) {
            *cell = if sighting == Sighting::Free { Occupancy::Free } else { Occupancy::Unknown };
        }
        // A point that is no longer known, though still in the window, has gone.
        for (points, occupancy) in
            [(&self.last_points[..], Occupancy::Free), (points, Occupancy::Occupied)]
        {
            for &point in points {
                news.at_mut(point).into_iter().for_each(|cell| *cell = occupancy);
            }
        }
        self.last_points.clear();
        self.last_points.reserve(window.cell_count() / 16);
        self.last_points.extend_from_slice(points);

        // The vehicle's own place is free, whatever a map or a passer-by has left there.
        let half = 0.5 * Vector2::new(router.config().length, router.config().width);
        for cell in window.circle(world_from_vehicle.translation.vector.into(), half.norm()) {
            let at = world_from_vehicle.inverse_transform_point(&window.cell_center(cell));
            if (half - at.coords.abs()).min() > 0.5 * window.resolution() {
                news[cell] = Occupancy::Free;
            }
        }
        copy(news, router)
    }

    pub(super) fn clear(&mut self) {
        self.last_points.clear();
    }
}

fn copy(news: &Grid<Occupancy>, router: &mut Router) -> Result<(), Error> {
    /// Cells that are compared at once. In most such runs nothing is new.
    const RUN: usize = 32;
    let (floor, window) = (*router.map().geometry(), news.geometry());
    let corner = floor.grid_coordinates(window.origin()).map(|cells| cells.round() as i64);
    let overlap = |offset: i64, side: usize, floor_side: usize| {
        (-offset).clamp(0, side as i64) as usize
            ..(floor_side as i64 - offset).clamp(0, side as i64) as usize
    };
    let columns = overlap(corner.x, window.width(), floor.width());
    for y in overlap(corner.y, window.height(), floor.height()) {
        for x in columns.clone().step_by(RUN) {
            let run = &news.as_slice()[y * window.width()..][x..columns.end.min(x + RUN)];
            let first = Cell::new((corner.x + x as i64) as usize, (corner.y + y as i64) as usize);
            let known = &router.map().as_slice()[first.y * floor.width() + first.x..];
            let is_new =
                |(new, old): (&Occupancy, &Occupancy)| (*new != Occupancy::Unknown) & (new != old);
            if run.iter().zip(known).fold(false, |any, pair| any | is_new(pair)) {
                for (offset, &new) in
                    run.iter().enumerate().filter(|(_, new)| **new != Occupancy::Unknown)
                {
                    router.mark(Cell::new(first.x + offset, first.y), new)?;
                }
            }
        }
    }
    Ok(())
}

/// A map from before, with cells of any size and at any angle.
#[derive(Clone, Debug)]
pub(super) struct SavedMap {
    pub(super) cells: Grid<Occupancy>,
    pub(super) world_from_grid: Isometry2<f64>,
}

impl SavedMap {
    /// The corners of the box round it, in the world.
    pub(super) fn bounds(&self) -> [Point2<f64>; 2] {
        let (low, high) = (self.cells.geometry().origin(), self.cells.geometry().max_corner());
        let corners = [low, high, Point2::new(low.x, high.y), Point2::new(high.x, low.y)];
        let [a, b, c, d] = corners.map(|corner| self.world_from_grid * corner);
        [a.inf(&b).inf(&c.inf(&d)), a.sup(&b).sup(&c.sup(&d))]
    }

    /// Fills in the cells of the router's map that are still unknown.
    pub(super) fn draw(&self, router: &mut Router) {
        let floor: GridGeometry = *router.map().geometry();
        let mut fill = |at: Point2<f64>, saved: Occupancy| {
            if let Some(cell) =
                floor.cell_at(at).filter(|&cell| router.map()[cell] == Occupancy::Unknown)
            {
                router.mark(cell, saved).expect("the cell is on the floor");
            }
        };
        // Walls first, so that none is lost between the centres of larger cells.
        for (wall, _) in self.cells.iter().filter(|(_, cell)| **cell == Occupancy::Occupied) {
            fill(
                self.world_from_grid * self.cells.geometry().cell_center(wall),
                Occupancy::Occupied,
            );
        }
        for at in floor.cells().map(|cell| floor.cell_center(cell)) {
            if let Some(&saved) = self.cells.at(self.world_from_grid.inverse_transform_point(&at)) {
                fill(at, saved);
            }
        }
    }
}
