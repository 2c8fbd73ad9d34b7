//! The stored form of an [`OccupancyGrid`].

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::OccupancyGrid;
use crate::belief::OccupancyConfig;
use crate::error::require_version;
use crate::grid::Grid;

#[derive(Serialize, Deserialize)]
#[serde(rename = "OccupancyGrid", deny_unknown_fields)]
struct Stored<Probabilities> {
    version: u32,
    config: OccupancyConfig,
    probabilities: Probabilities,
}

impl Serialize for OccupancyGrid {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Stored { version: 1, config: self.config.clone(), probabilities: &self.cells }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for OccupancyGrid {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = Stored::<Grid<f32>>::deserialize(deserializer)?;
        require_version(stored.version)
            .and_then(|()| Self::from_probabilities(stored.probabilities, stored.config))
            .map_err(D::Error::custom)
    }
}
