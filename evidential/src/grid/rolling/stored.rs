//! The stored form of an [`EvidentialGrid`].

use alloc::vec::Vec;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{EvidentialGrid, EvidentialGridConfig};
use crate::error::{check_finite, check_fraction};
use crate::grid::stored::check_plane_length;
use crate::stored::{check_version, version};
use crate::{Error, MassGrid};

#[derive(Serialize, Deserialize)]
#[serde(rename = "EvidentialGrid", deny_unknown_fields)]
struct Stored<Masses, Plane> {
    #[serde(default = "version")]
    version: u32,
    config: EvidentialGridConfig,
    time: Option<f64>,
    masses: Masses,
    appeared: Plane,
    free_memory: Plane,
}

impl Stored<MassGrid, Vec<f32>> {
    fn load(self) -> Result<EvidentialGrid, Error> {
        check_version(self.version)?;
        self.time.map_or(Ok(()), |time| check_finite("time", time))?;
        check_plane_length("the length of appeared", &self.appeared, self.masses.geometry())?;
        self.appeared.iter().try_for_each(|&mass| check_fraction("appeared", mass))?;
        let geometry = self.masses.geometry();
        check_plane_length("the length of free_memory", &self.free_memory, geometry)?;
        self.free_memory.iter().try_for_each(|&mass| check_fraction("free_memory", mass))?;
        let mut grid = EvidentialGrid::new(*self.masses.geometry(), self.config)?;
        grid.appeared.as_mut_slice().copy_from_slice(&self.appeared);
        grid.free_memory.as_mut_slice().copy_from_slice(&self.free_memory);
        (grid.masses, grid.time) = (self.masses, self.time);
        Ok(grid)
    }
}

impl Serialize for EvidentialGrid {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Stored {
            version: version(),
            config: self.config.clone(),
            time: self.time,
            masses: &self.masses,
            appeared: self.appeared.as_slice(),
            free_memory: self.free_memory.as_slice(),
        }
        .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for EvidentialGrid {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Stored::deserialize(deserializer)?.load().map_err(D::Error::custom)
    }
}
