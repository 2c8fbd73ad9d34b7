//! The map of the whole run. The pipeline's own grids forget what the vehicle leaves behind.

use std::path::Path;

use anyhow::Result;
use clearway::Pipeline;
use clearway::occgrid::{OccupancyGrid, RosMap};
use clearway::pipeline::{PoseSource, Step};

/// Past this the map stops growing and rolls with the vehicle, so memory stays bounded.
const MAX_CELLS: usize = 8_000_000;

#[derive(Default)]
pub(crate) struct WholeMap {
    grid: Option<OccupancyGrid>,
    has_rolled: bool,
}

impl WholeMap {
    pub(crate) fn add(&mut self, pipeline: &Pipeline, step: &Step) -> Result<()> {
        let Some(grid) = self.grid.as_mut().filter(|_| !step.new_world) else {
            self.grid = Some(pipeline.occupancy().clone());
            return Ok(());
        };
        let center = step.world_from_vehicle.translation.vector.into();
        let (window, whole) = (pipeline.observation().geometry(), *grid.geometry());
        if !(whole.origin() <= window.origin() && window.max_corner() <= whole.max_corner()) {
            let wider =
                whole.including(window.origin()).and_then(|g| g.including(window.max_corner()));
            if wider.is_ok_and(|wider| wider.cell_count() <= MAX_CELLS) {
                grid.grow_to_include(
                    center,
                    pipeline.config().grid_size / 2.0 + window.resolution(),
                )?;
            } else {
                grid.recenter(center)?;
                self.has_rolled = true;
            }
        }
        if step.pose_source != PoseSource::Lost {
            grid.apply(pipeline.observation())?;
        }
        Ok(())
    }

    pub(crate) fn save(self, path: &Path) -> Result<()> {
        if self.has_rolled {
            eprintln!("warning: the run outgrew {MAX_CELLS} cells, so map.pgm holds its last part");
        }
        if let Some(mut grid) = self.grid {
            grid.shrink_to_fit();
            RosMap::from_occupancy(&grid.to_occupancy()).save(path)?;
        }
        Ok(())
    }
}
