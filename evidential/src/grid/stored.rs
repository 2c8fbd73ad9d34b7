//! The stored form of a [`MassGrid`].

use alloc::vec::Vec;

use clearway_occgrid::GridGeometry;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::MassGrid;
use crate::error::require;
use crate::stored::{check_version, version};
use crate::{CellMass, Error};

#[derive(Serialize, Deserialize)]
#[serde(rename = "MassGrid", deny_unknown_fields)]
struct Stored<Plane> {
    #[serde(default = "version")]
    version: u32,
    geometry: GridGeometry,
    free: Plane,
    occupied: Plane,
    conflict: Plane,
}

pub(super) fn check_plane_length(
    name: &'static str,
    plane: &[f32],
    geometry: &GridGeometry,
) -> Result<(), Error> {
    require(plane.len() == geometry.cell_count(), name, plane.len() as f64, "the number of cells")
}

impl Stored<Vec<f32>> {
    fn load(self) -> Result<MassGrid, Error> {
        check_version(self.version)?;
        check_plane_length("the length of free", &self.free, &self.geometry)?;
        check_plane_length("the length of occupied", &self.occupied, &self.geometry)?;
        check_plane_length("the length of conflict", &self.conflict, &self.geometry)?;
        let mut grid = MassGrid::new(self.geometry);
        for at in 0..self.free.len() {
            let (free, occupied, conflict) = (self.free[at], self.occupied[at], self.conflict[at]);
            grid.put(at, CellMass::with_conflict(free, occupied, conflict)?);
        }
        Ok(grid)
    }
}

impl Serialize for MassGrid {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let [free, occupied, conflict] = self.slices();
        Stored { version: version(), geometry: *self.geometry(), free, occupied, conflict }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for MassGrid {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Stored::deserialize(deserializer)?.load().map_err(D::Error::custom)
    }
}
