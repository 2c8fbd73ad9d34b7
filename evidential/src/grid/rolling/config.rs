//! The settings of the rolling grid.

use crate::error::{check_positive, require};
use crate::{Error, SensorModel};

/// The settings of an [`EvidentialGrid`](crate::EvidentialGrid).
///
/// A half-life is in seconds of data time, finite and above 0.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct EvidentialGridConfig {
    /// The half-life of free mass. Default 1 s.
    pub free_half_life: f64,
    /// The half-life of occupied mass. Default 2 s.
    pub occupied_half_life: f64,
    /// The half-life of appeared and left conflict. Default 0.05 s, which keeps it across the
    /// scans of several sensors in one cycle and little longer.
    pub conflict_half_life: f64,
    /// The least appeared conflict of a moving cell, above 0 and at most 1. Default 0.5.
    pub min_appeared: f64,
    /// The sensor that [`update`](crate::EvidentialGrid::update) assumes.
    pub sensor: SensorModel,
}

impl Default for EvidentialGridConfig {
    fn default() -> Self {
        Self {
            free_half_life: 1.0,
            occupied_half_life: 2.0,
            conflict_half_life: 0.05,
            min_appeared: 0.5,
            sensor: SensorModel::default(),
        }
    }
}

impl EvidentialGridConfig {
    pub(super) fn validate(&self) -> Result<(), Error> {
        for (name, half_life) in [
            ("free_half_life", self.free_half_life),
            ("occupied_half_life", self.occupied_half_life),
            ("conflict_half_life", self.conflict_half_life),
        ] {
            check_positive(name, half_life)?;
        }
        let in_range = self.min_appeared > 0.0 && self.min_appeared <= 1.0;
        require(in_range, "min_appeared", self.min_appeared, "above 0 and at most 1")?;
        self.sensor.discounted().map(drop)
    }
}
