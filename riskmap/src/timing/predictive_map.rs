//! How soon each place around the vehicle will be reached by something.

use clearway_occgrid::Grid;

use super::collision::entry;
use crate::ego::Ego;
use crate::error::{Error, require};
use crate::footprint::Rectangle;
use crate::math::*;
use crate::motion::Motion;
use crate::object::Object;

/// Settings of [`predictive_risk_map`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct PredictiveMapConfig {
    /// `k` in [`advanced_time_to_occupancy`](crate::advanced_time_to_occupancy); 0 to 10 s.
    pub acceleration_gain: f64,
    /// A place reached within this many seconds has the value 1; 0.001 to `horizon`.
    pub min_time: f64,
    /// A place not reached within this many seconds has the value 0; up to 60.
    pub horizon: f64,
}

impl Default for PredictiveMapConfig {
    fn default() -> Self {
        Self { acceleration_gain: 0.5, min_time: 0.25, horizon: 3.0 }
    }
}

/// Fills `map` with Soltani's predictive risk (2021, (3.15)): for each cell, `1/ATTO` of the object
/// that reaches it first, multiplied by `min_time` and cut off at 1.
///
/// The cells travel with the vehicle and objects move at their relative `v + k·a`, so the value
/// under the vehicle says how soon it is hit, and a value beside it how soon it would be if it
/// were there. It is an urgency, not a probability. Nothing is allocated.
///
/// # Errors
/// If a setting is out of range, a value is not finite or a size is negative.
pub fn predictive_risk_map(
    ego: &Ego,
    objects: &[Object],
    config: &PredictiveMapConfig,
    map: &mut Grid<f32>,
) -> Result<(), Error> {
    let PredictiveMapConfig { acceleration_gain: gain, min_time, horizon } = *config;
    require((0.0..=10.0).contains(&gain), "acceleration_gain", gain, "from 0 to 10")?;
    require((0.001..=60.0).contains(&horizon), "horizon", horizon, "from 0.001 to 60")?;
    require(
        (0.001..=horizon).contains(&min_time),
        "min_time",
        min_time,
        "from 0.001 to the horizon",
    )?;
    ego.validate()?;
    objects.iter().try_for_each(Object::validate)?;

    // Braking can take the speed away, but not reverse it.
    let advanced = |motion: &Motion| {
        motion.velocity
            + motion.direction * (gain * motion.acceleration).max(-motion.speed)
            + left_of(motion.velocity) * (gain * motion.yaw_rate)
    };
    let (own, geometry) = (advanced(&ego.motion()), *map.geometry());
    map.reset(geometry, 0.0);
    for motion in objects.iter().map(Motion::of) {
        let (body, shift) = (motion.start, (advanced(&motion) - own) * horizon);
        let swept = body.bounds().union(Rectangle { center: body.center + shift, ..body }.bounds());
        let [min, max] = [swept.min, swept.max].map(|corner| geometry.grid_coordinates(corner));
        let span =
            |axis: usize, cells: usize| min[axis] as usize..(max[axis].ceil() as usize).min(cells);
        let shift = in_frame(body.axis, shift);
        for y in span(1, geometry.height()) {
            for cell in span(0, geometry.width()).map(|x| clearway_occgrid::Cell::new(x, y)) {
                let at = body.local(geometry.cell_center(cell));
                if let Some(share) = entry([0, 1].map(|i| (at[i], -shift[i], body.half[i]))) {
                    map[cell] = map[cell].max((min_time / (share * horizon).max(min_time)) as f32);
                }
            }
        }
    }
    Ok(())
}

setters!(PredictiveMapConfig {
    with_acceleration_gain(acceleration_gain: f64),
    with_min_time(min_time: f64),
    with_horizon(horizon: f64),
});
