//! Updating a map from an inverse sensor model.

use nalgebra::Isometry2;

use super::OccupancyGrid;
use crate::error::{Error, require, require_planar_pose};
use crate::grid::CellRect;
use crate::sensor_model::{CellView, InverseSensorModel};

impl OccupancyGrid {
    /// Updates each cell that one reading speaks of, once. Answers of 0 and 1 take a cell to its
    /// clamp. The sensor may be outside the grid.
    ///
    /// # Errors
    /// If the pose is not finite, or the model gives a negative reach or an answer outside 0 to 1.
    pub fn apply_model(
        &mut self,
        model: &(impl InverseSensorModel + ?Sized),
        world_from_sensor: &Isometry2<f64>,
    ) -> Result<(), Error> {
        require_planar_pose("world_from_sensor", world_from_sensor)?;
        let (geometry, reach) = (*self.geometry(), model.reach());
        require(reach >= 0.0, "reach", reach, "at least 0")?;
        let sensor = geometry.grid_coordinates(world_from_sensor.translation.vector.into());
        // Held back until every answer has passed, so that a refusal changes nothing.
        self.pending.clear();
        for cell in
            CellRect::around(geometry.size(), sensor, reach / geometry.resolution() + 1.0).cells()
        {
            let center = world_from_sensor.inverse_transform_point(&geometry.cell_center(cell));
            if let Some(answer) =
                model.probability(&CellView::new(center, geometry.resolution(), self.config.prior))
            {
                require((0.0..=1.0).contains(&answer), "probability", answer, "from 0 to 1")?;
                let factor = self.config.odds_factor(answer).min(1e12) as f32;
                if factor != 1.0 {
                    self.pending.push((cell, self.filter.updated(self.cells[cell], factor)));
                }
            }
        }
        for (cell, probability) in self.pending.drain(..) {
            self.cells[cell] = probability;
        }
        Ok(())
    }
}
