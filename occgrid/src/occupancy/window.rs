//! Rolling, growing and cropping a map.

use nalgebra::{Point2, Vector2};

use super::OccupancyGrid;
use crate::error::{Error, require_non_negative};
use crate::grid::{CellRect, GridGeometry};

impl OccupancyGrid {
    /// Rolls the window by whole cells until its middle cell holds `center`. What leaves the
    /// window is forgotten. Does not allocate.
    ///
    /// # Errors
    /// As [`GridGeometry::centered_on`].
    pub fn recenter(&mut self, center: Point2<f64>) -> Result<(), Error> {
        self.cells.recenter(center, self.filter.prior)
    }

    /// Rolls, grows or crops to another window on the same lattice.
    ///
    /// # Errors
    /// As [`Grid::move_to`](crate::Grid::move_to).
    pub fn move_to(&mut self, geometry: GridGeometry) -> Result<(), Error> {
        self.cells.move_to(geometry, self.filter.prior)
    }

    /// Grows the window to hold everything within `radius` metres of `center`. It takes some room
    /// to spare, so that calling this before every scan seldom copies the map.
    ///
    /// # Errors
    /// If an argument is not finite, or the window would pass the limits of [`GridGeometry::new`].
    pub fn grow_to_include(&mut self, center: Point2<f64>, radius: f64) -> Result<(), Error> {
        require_non_negative("radius", radius)?;
        let old = *self.geometry();
        let holding = |radius: f64| {
            old.including(center - Vector2::repeat(radius))?
                .including(center + Vector2::repeat(radius))
        };
        let needed = holding(radius)?;
        if needed == old {
            return Ok(());
        }
        let spare = (old.width().max(old.height()) / 8) as f64 * old.resolution();
        self.move_to(holding(radius + spare).unwrap_or(needed))
    }

    /// Crops the window to the cells that hold any evidence. A map with none stays as it is.
    pub fn shrink_to_fit(&mut self) {
        let mut known = CellRect::default();
        let differs = |&probability: &f32| probability != self.filter.prior;
        for (y, row) in self.cells.rows().enumerate() {
            if let (Some(first), Some(last)) =
                (row.iter().position(differs), row.iter().rposition(differs))
            {
                known.include(CellRect { columns: first..last + 1, rows: y..y + 1 });
            }
        }
        // Only an empty rectangle is refused, and then there is nothing to crop to.
        let _ = self.geometry().cropped(&known).and_then(|window| self.move_to(window));
    }
}
