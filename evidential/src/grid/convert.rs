//! Mass grids to and from the other kinds of grid.

use clearway_occgrid::Grid;

use super::{MassGrid, SensorModel};
use crate::{CellMass, CellState, Error};

impl MassGrid {
    /// The [least committed](CellMass::from_probability) masses for probabilities of occupancy.
    /// A value that is not from 0 to 1 is an error.
    pub fn from_probabilities(probabilities: &Grid<f32>) -> Result<Self, Error> {
        let mut grid = Self::new(*probabilities.geometry());
        for (index, &probability) in probabilities.as_slice().iter().enumerate() {
            grid.put(index, CellMass::from_probability(probability)?);
        }
        Ok(grid)
    }

    /// The masses that `sensor` gives a grid in which `true` is occupied and `false` is free.
    /// A setting of `sensor` outside its range is an error.
    pub fn from_binary(occupied: &Grid<bool>, sensor: &SensorModel) -> Result<Self, Error> {
        let [free_mass, occupied_mass] = sensor.discounted()?;
        let masses = [CellMass::from_free(free_mass)?, CellMass::from_occupied(occupied_mass)?];
        Ok(Self::from_fn(*occupied.geometry(), |cell| masses[usize::from(occupied[cell])]))
    }

    /// Each cell's [probability](CellMass::probability) of being occupied.
    pub fn to_probabilities(&self) -> Grid<f32> {
        self.map(CellMass::probability)
    }

    /// `true` where occupied is more probable than free, as in Mouhagir et al., *Evidential-Based
    /// Approach for Trajectory Planning With Tentacles*, 2019, IV-B.
    ///
    /// An unknown cell is `false`, like a free one. [`to_states`](Self::to_states) tells them
    /// apart.
    pub fn to_binary(&self) -> Grid<bool> {
        self.map(|mass| mass.occupied() > mass.free())
    }

    /// Each cell's [state](CellMass::state).
    pub fn to_states(&self) -> Grid<CellState> {
        self.map(CellMass::state)
    }

    /// Each cell's [colour](CellMass::color). Row 0 has the least y, so an image with y up takes
    /// the rows in reverse.
    pub fn to_colors(&self) -> Grid<[u8; 3]> {
        self.map(CellMass::color)
    }

    fn map<U>(&self, convert: impl Fn(CellMass) -> U) -> Grid<U> {
        let geometry = *self.geometry();
        Grid::from_fn(geometry, |cell| convert(self.mass(cell.y * geometry.width() + cell.x)))
    }
}
