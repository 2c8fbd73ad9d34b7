//! What a planner asks of a map: obstacles, margins and clear lines.

use nalgebra::{Point2, Vector2};

use super::OccupancyGrid;
use crate::belief::Occupancy;
use crate::binary::{BinaryGrid, Stamp};
use crate::error::Error;
use crate::grid::clip_ray;
use crate::ray::{RayHit, unit_direction};

impl OccupancyGrid {
    /// The cells that are `at_least` as dangerous as given: [`Occupancy::Occupied`] for obstacles
    /// alone, [`Occupancy::Unknown`] to keep out of unseen space too.
    pub fn to_binary(&self, at_least: Occupancy) -> BinaryGrid {
        BinaryGrid::from_grid(&self.cells, |&probability| self.classify(probability) >= at_least)
    }

    /// A copy in which each cell has the highest probability above the prior found within `radius`
    /// metres, rounded up to whole cells. Unknown and free cells do not spread.
    ///
    /// # Errors
    /// If `radius` is negative or not finite.
    pub fn inflated(&self, radius: f64) -> Result<Self, Error> {
        let disc = Stamp::disc(radius, self.geometry().resolution())?;
        let suspect = self
            .cells
            .map(|&probability| if probability > self.filter.prior { probability } else { 0.0 });
        let mut inflated = self.clone();
        let cells = inflated.cells.as_mut_slice();
        disc.spread(suspect.as_slice(), cells, self.geometry().width(), f32::max, |row, by| {
            (by..row.len()).for_each(|x| row[x - by] = row[x - by].max(row[x]));
            (by..row.len()).rev().for_each(|x| row[x] = row[x].max(row[x - by]));
        });
        for (spread, &own) in cells.iter_mut().zip(self.cells.as_slice()) {
            *spread = spread.max(own);
        }
        Ok(inflated)
    }

    /// The first cell along a ray that is `at_least` as dangerous as given; `None` if there is none
    /// within `max_range` metres, which may be infinite. Everything outside the grid is unknown.
    ///
    /// # Errors
    /// If `origin` is not finite, `direction` has no length, or `max_range` is negative or NaN.
    pub fn cast_ray(
        &self,
        origin: Point2<f64>,
        direction: Vector2<f64>,
        max_range: f64,
        at_least: Occupancy,
    ) -> Result<Option<RayHit>, Error> {
        let (geometry, direction) =
            (self.geometry(), unit_direction(&origin, &direction, max_range)?);
        let unknown_at = |distance| RayHit { distance, occupancy: Occupancy::Unknown };
        let stops_outside = at_least <= Occupancy::Unknown;
        if stops_outside && geometry.cell_at(origin).is_none() {
            return Ok(Some(unknown_at(0.0)));
        }
        let mut cells = geometry.ray(origin, direction, max_range).map(|(cell, distance)| RayHit {
            distance,
            occupancy: self.classify(self.cells[cell]),
        });
        Ok(cells.find(|hit| hit.occupancy >= at_least).or_else(|| {
            let [_, leave] = clip_ray(
                geometry.size(),
                geometry.grid_coordinates(origin),
                direction,
                [0.0, f64::INFINITY],
            )?;
            Some(unknown_at(leave * geometry.resolution()))
                .filter(|border| stops_outside && border.distance <= max_range)
        }))
    }
}
