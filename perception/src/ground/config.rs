use crate::error::{Error, require};

/// How the ground is modelled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum GroundMethod {
    /// A plane for each region, grown outwards from the sensor. Follows slopes and kerbs.
    #[default]
    Regions,
    /// One plane, found by RANSAC. For level floors and yards.
    Ransac,
}

/// Settings of ground segmentation.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct GroundConfig {
    /// How the ground is modelled.
    pub method: GroundMethod,
    /// The highest step that still counts as ground, such as a kerb, m. Anything lower is not an
    /// obstacle, so reduce it for a small robot. When the sensor's height is found by itself, half
    /// of that is a limit too. From 0.01 to 1; default 0.2.
    pub max_step: f64,
    /// The standard deviation of a range, m. A beam that meets the ground steeply turns that into an
    /// error of height, and what lies within that error is ground too. Give it if `max_step` is under
    /// six times as much. From 0 to 0.2; default 0.
    pub range_std: f64,
    /// The steepest ground, measured from level, rad. From 0.01 to 0.8; default 0.4.
    pub max_slope: f64,
    /// The sensor's height above the ground, m. By default it is found in each scan. Give it
    /// where the sensor may see no floor, so that a table is not taken for one.
    pub sensor_height: Option<f64>,
    /// Seed of RANSAC's sampling, which starts afresh for each scan. Default 0.
    pub seed: u64,
}

impl Default for GroundConfig {
    fn default() -> Self {
        Self {
            method: GroundMethod::Regions,
            max_step: 0.2,
            range_std: 0.0,
            max_slope: 0.4,
            sensor_height: None,
            seed: 0,
        }
    }
}

impl GroundConfig {
    /// The highest step under a sensor found at this height. What is nearly level with a low
    /// sensor is in its way.
    pub(crate) fn step_limit(&self, found_height: Option<f64>) -> f32 {
        let found_height = found_height.filter(|_| self.sensor_height.is_none());
        found_height.map_or(self.max_step, |height| self.max_step.min(height / 2.0)) as f32
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        require("ground.max_step", self.max_step, 0.01..=1.0, "from 0.01 to 1 m")?;
        require("ground.range_std", self.range_std, 0.0..=0.2, "from 0 to 0.2 m")?;
        require("ground.max_slope", self.max_slope, 0.01..=0.8, "from 0.01 to 0.8 rad")?;
        let height = self.sensor_height.unwrap_or(0.0);
        require("ground.sensor_height", height, 0.0..=1000.0, "from 0 to 1000 m")
    }
}

setters!(GroundConfig {
    with_method(method: GroundMethod),
    with_max_step(max_step: f64),
    with_range_std(range_std: f64),
    with_max_slope(max_slope: f64),
    with_sensor_height(sensor_height: impl Into<Option<f64>>),
    with_seed(seed: u64),
});
