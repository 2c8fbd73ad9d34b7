//! Goals and saved maps, as the examples take them.

#![allow(dead_code, reason = "each example uses only part of this")]

use std::path::Path;

use anyhow::{Context, Result};
use clearway::Pipeline;
use clearway::nalgebra::Point2;
use clearway::occgrid::RosMap;
use clearway::route::Goal;

/// `X,Y` or `X,Y,YAW`.
pub(crate) fn parse(text: &str) -> Result<Goal, String> {
    let numbers: Result<Vec<f64>, _> = text.split(',').map(|part| part.trim().parse()).collect();
    let (x, y, yaw) = match numbers.as_deref() {
        Ok(&[x, y]) => (x, y, None),
        Ok(&[x, y, yaw]) => (x, y, Some(yaw)),
        _ => return Err("it must be X,Y or X,Y,YAW, in metres and radians".to_owned()),
    };
    Goal::new(Point2::new(x, y), yaw).map_err(|error| error.to_string())
}

/// Starts the pipeline's floor from a map_server map.
pub(crate) fn load_map(pipeline: &mut Pipeline, path: &Path) -> Result<()> {
    let map = RosMap::load(path)?;
    map.warnings().iter().for_each(|warning| eprintln!("warning: {}: {warning}", path.display()));
    let set = pipeline.set_floor(map.to_occupancy(), map.world_from_grid());
    set.with_context(|| path.display().to_string())
}
