//! From what a scan saw to evidence.

use clearway_occgrid::{Grid, Sighting};

use super::MassGrid;
use crate::error::check_fraction;
use crate::{CellMass, Error};

/// How much one scan of a sensor says about a cell.
///
/// The default masses are those of Mouhagir et al., *Evidential-Based Approach for Trajectory
/// Planning With Tentacles*, 2019, IV-C.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct SensorModel {
    /// The free mass of a cell that a ray crossed, from 0 to 1. Default 0.75.
    pub free_mass: f64,
    /// The occupied mass of a cell that a ray hit, from 0 to 1. Default 0.8.
    pub occupied_mass: f64,
    /// How far the sensor is trusted, from 0 to 1. It discounts both masses. Default 1.
    pub reliability: f64,
}

impl Default for SensorModel {
    fn default() -> Self {
        Self { free_mass: 0.75, occupied_mass: 0.8, reliability: 1.0 }
    }
}

impl SensorModel {
    /// The evidence that one sighting gives. A setting outside its range is an error.
    pub fn mass(&self, sighting: Sighting) -> Result<CellMass, Error> {
        let [free, occupied] = self.discounted()?;
        match sighting {
            Sighting::Free => CellMass::from_free(free),
            Sighting::Hit => CellMass::from_occupied(occupied),
            _ => Ok(CellMass::vacuous()),
        }
    }

    /// The free mass of a crossed cell and the occupied mass of a hit one.
    pub(super) fn discounted(&self) -> Result<[f32; 2], Error> {
        check_fraction("free_mass", self.free_mass)?;
        check_fraction("occupied_mass", self.occupied_mass)?;
        check_fraction("reliability", self.reliability)?;
        Ok([self.free_mass, self.occupied_mass].map(|mass| (mass * self.reliability) as f32))
    }
}

impl MassGrid {
    /// Becomes the scan grid of `sightings`, such as an
    /// [`Observation::grid`](clearway_occgrid::Observation::grid), and takes on its geometry.
    /// Allocates only to get larger.
    ///
    /// # Errors
    /// If a setting of `sensor` is outside its range. The grid is then unchanged.
    pub fn set_scan(
        &mut self,
        sightings: &Grid<Sighting>,
        sensor: &SensorModel,
    ) -> Result<(), Error> {
        let [free, occupied] = sensor.discounted()?;
        self.reset(*sightings.geometry());
        let planes =
            [(&mut self.free, Sighting::Free, free), (&mut self.occupied, Sighting::Hit, occupied)];
        for (plane, supporting, mass) in planes {
            let mass = super::blocks::flushed(mass);
            for (cell, &sighting) in plane.as_mut_slice().iter_mut().zip(sightings.as_slice()) {
                *cell = if sighting == supporting { mass } else { 0.0 };
            }
        }
        Ok(())
    }
}

setters!(SensorModel {
    with_free_mass(free_mass: f64),
    with_occupied_mass(occupied_mass: f64),
    with_reliability(reliability: f64),
});
