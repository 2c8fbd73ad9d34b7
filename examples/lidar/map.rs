//! The map of the whole run.

use std::path::Path;

use anyhow::Result;
use clearway::mapping::{MapConfig, Mapper};
use clearway::occgrid::RosMap;

/// Past this the map stops growing and rolls with the vehicle, so memory stays bounded.
const MAX_CELLS: usize = 8_000_000;

pub(crate) fn mapper() -> Result<Mapper> {
    Ok(Mapper::new(MapConfig::default().with_max_cells(MAX_CELLS))?)
}

pub(crate) fn save(mapper: Mapper, path: &Path) -> Result<()> {
    let Some(mut maps) = mapper.into_maps() else { return Ok(()) };
    if maps.has_rolled {
        eprintln!("warning: the run outgrew {MAX_CELLS} cells, so map.pgm holds its last part");
    }
    maps.grid.shrink_to_fit();
    Ok(RosMap::from_occupancy(&maps.grid.to_occupancy()).save(path)?)
}
