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
    /// The half-life of a further fading of occupied mass in cells that were lately free. It
    /// removes the trail that a moving object leaves in its own shadow. Default 0.15 s.
    pub transient_half_life: f64,
    /// The half-life of appeared and left conflict. Default 0.05 s, which keeps it across the
    /// scans of several sensors in one cycle and little longer.
    pub conflict_half_life: f64,
    /// The least appeared conflict of a moving cell, above 0 and at most 1. Default 0.5.
    pub min_appeared: f64,
    /// How far around a cell, along x and y, to look for other appeared cells and for fixed
    /// obstacles, m. From 0 to 2, and rounded up to whole cells. Default 0.4.
    pub moving_radius: f64,
    /// The fewest appeared cells within that radius of a moving cell, itself included. Default 3.
    pub min_moving_cells: usize,
    /// The sensor that [`update`](crate::EvidentialGrid::update) assumes.
    pub sensor: SensorModel,
}

impl Default for EvidentialGridConfig {
    fn default() -> Self {
        Self {
            free_half_life: 1.0,
            occupied_half_life: 2.0,
            transient_half_life: 0.15,
            conflict_half_life: 0.05,
            min_appeared: 0.5,
            moving_radius: 0.4,
            min_moving_cells: 3,
            sensor: SensorModel::default(),
        }
    }
}

impl EvidentialGridConfig {
    pub(super) fn validate(&self) -> Result<(), Error> {
        for (name, half_life) in [
            ("free_half_life", self.free_half_life),
            ("occupied_half_life", self.occupied_half_life),
            ("transient_half_life", self.transient_half_life),
            ("conflict_half_life", self.conflict_half_life),
        ] {
            check_positive(name, half_life)?;
        }
        let in_range = self.min_appeared > 0.0 && self.min_appeared <= 1.0;
        require(in_range, "min_appeared", self.min_appeared, "above 0 and at most 1")?;
        let in_range = (0.0..=2.0).contains(&self.moving_radius);
        require(in_range, "moving_radius", self.moving_radius, "from 0 to 2")?;
        self.sensor.discounted().map(drop)
    }
}

setters!(EvidentialGridConfig {
    with_free_half_life(free_half_life: f64),
    with_occupied_half_life(occupied_half_life: f64),
    with_transient_half_life(transient_half_life: f64),
    with_conflict_half_life(conflict_half_life: f64),
    with_min_appeared(min_appeared: f64),
    with_moving_radius(moving_radius: f64),
    with_min_moving_cells(min_moving_cells: usize),
    with_sensor(sensor: SensorModel),
});
