//! Settings of the risk map.

use clearway_occgrid::{GridGeometry, GridSize};

use super::DriverConfig;
use crate::error::{Error, require};
use crate::math::*;
use crate::prediction::PredictionConfig;
use crate::severity::SeverityConfig;

/// How a cell's values at different times, and for different objects, become one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Combination {
    /// A probability: `1 − Π(1 − pᵢ)`, where `pᵢ` is object i's occupancy of the cell at its worst
    /// moment. Moments between the horizons count too, more of them the faster things move.
    #[default]
    Probability,
    /// The sum over objects and horizons, Oliveira's (4.10) and (4.11), cut off at 1. It grows
    /// with the number of horizons, and a fast object can cross unseen between two of them.
    ClampedSum,
}

/// Settings of a [`RiskAssessor`](crate::RiskAssessor).
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct RiskConfig {
    /// How far ahead to look, in seconds; 0.01 to 30. Predictions are calibrated up to 3.
    pub horizon: f64,
    /// The side of a cell, in metres; 0.001 to 10.
    pub resolution: f64,
    /// The extent of the maps along world x and y, in metres, with the vehicle in the middle. Up
    /// to 32,767 cells a side and 2²⁸ in all. It bounds the pictures, not the risk.
    pub size: [f64; 2],
    /// How many of the highest cells give the mean, median and deviation; 1 to 1,000.
    pub top_cells: usize,
    /// How times and objects combine in a cell.
    pub combination: Combination,
    /// How objects are predicted.
    pub prediction: PredictionConfig,
    /// How the vehicle is driven, for [`assess_among`](crate::RiskAssessor::assess_among).
    pub driver: DriverConfig,
    /// How collisions are weighted.
    pub severity: SeverityConfig,
}

impl Default for RiskConfig {
    fn default() -> Self {
        Self {
            horizon: 3.0,
            resolution: 0.1,
            size: [40.0, 40.0],
            top_cells: 20,
            combination: Combination::Probability,
            prediction: PredictionConfig::default(),
            driver: DriverConfig::default(),
            severity: SeverityConfig::default(),
        }
    }
}

impl RiskConfig {
    /// Checks the settings of the map, and gives its geometry about the origin.
    pub(super) fn geometry(&self) -> Result<GridGeometry, Error> {
        let Self { horizon, resolution, size, top_cells, .. } = *self;
        require((0.01..=30.0).contains(&horizon), "horizon", horizon, "from 0.01 to 30")?;
        require(
            (0.001..=10.0).contains(&resolution),
            "resolution",
            resolution,
            "from 0.001 to 10",
        )?;
        require((1..=1000).contains(&top_cells), "top_cells", top_cells as f64, "from 1 to 1000")?;
        self.driver.validate()?;
        let allowed = "from 1 to 32767 cells a side, and at most 2^28 cells in all";
        for side in size {
            require(side >= resolution, "size", side, allowed)?;
        }
        let [width, height] = size.map(|side| (side / resolution).round() as usize);
        GridGeometry::centered(resolution, GridSize::new(width, height), Point2::origin()).map_err(
            |_| Error::InvalidParameter { name: "size", value: size[0].max(size[1]), allowed },
        )
    }
}

setters!(RiskConfig {
    with_horizon(horizon: f64),
    with_resolution(resolution: f64),
    with_size(size: [f64; 2]),
    with_top_cells(top_cells: usize),
    with_combination(combination: Combination),
    with_prediction(prediction: PredictionConfig),
    with_driver(driver: DriverConfig),
    with_severity(severity: SeverityConfig),
});
