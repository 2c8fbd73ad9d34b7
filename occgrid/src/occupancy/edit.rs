//! Changing a map other than by a scan.

use nalgebra::Point2;

use super::OccupancyGrid;
use crate::belief::Occupancy;
use crate::error::Error;

impl OccupancyGrid {
    /// Makes the cell at `position` as surely free or occupied as the clamps allow, or forgets it.
    /// Later scans and decay change it like any other.
    ///
    /// ```
    /// use clearway_occgrid::{nalgebra::Point2, *};
    ///
    /// let geometry = GridGeometry::centered(0.1, GridSize::new(50, 50), Point2::origin())?;
    /// let mut map = OccupancyGrid::new(geometry, OccupancyConfig::default())?;
    /// let glass_door = Point2::new(1.05, 0.25);
    /// map.set(glass_door, Occupancy::Occupied)?;
    /// assert_eq!(map.occupancy_at(glass_door), Occupancy::Occupied);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// If `position` is outside the grid.
    pub fn set(&mut self, position: Point2<f64>, occupancy: Occupancy) -> Result<(), Error> {
        let column = self.geometry().grid_coordinates(position).x;
        let (name, value) = if (0.0..self.geometry().width() as f64).contains(&column) {
            ("position.y", position.y)
        } else {
            ("position.x", position.x)
        };
        let outside = Error::InvalidParameter { name, value, allowed: "inside the grid" };
        *self.cells.at_mut(position).ok_or(outside)? = match occupancy {
            Occupancy::Free => self.filter.min,
            Occupancy::Unknown => self.filter.prior,
            Occupancy::Occupied => self.filter.max,
        };
        Ok(())
    }
}
