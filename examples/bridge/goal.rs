//! The `goal` field: one goal, or a list of them to visit in turn.

use anyhow::{Context, Result};
use clearway::nalgebra::Point2;
use clearway::route::Goal;
use serde::Deserialize;
use serde_json::Value;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with x, y and perhaps yaw")]
struct Place {
    x: f64,
    y: f64,
    yaw: Option<f64>,
}

pub(crate) fn read(field: &Value) -> Result<Vec<Goal>> {
    let places = field.as_array().map_or(std::slice::from_ref(field), Vec::as_slice);
    let goal = |place| {
        let Place { x, y, yaw } = Place::deserialize(place).context("goal")?;
        Ok(Goal::new(Point2::new(x, y), yaw)?)
    };
    places.iter().map(goal).collect()
}

/// Whether a line that may not even be JSON was meant to change the goal.
pub(crate) fn is_mentioned(line: &[u8]) -> bool {
    line.windows(6).any(|word| word == b"\"goal\"")
}
