//! The grids that the planner can read.

use clearway_evidential::{CellMass, EvidentialGrid, MassGrid};
use clearway_occgrid::{Cell, Grid, GridGeometry, Occupancy, OccupancyGrid};

/// A grid in the world frame that can say how free, occupied and unknown each cell is.
///
/// The grids of `clearway-evidential` and `clearway-occgrid` implement it, and so can yours:
///
/// ```
/// use clearway_tentacles::EvidenceGrid;
/// use clearway_tentacles::evidential::CellMass;
/// use clearway_tentacles::occgrid::{Cell, GridGeometry};
///
/// /// Percentages as in a ROS `OccupancyGrid`, with −1 for unknown.
/// struct Costmap(GridGeometry, Vec<i8>);
///
/// impl EvidenceGrid for Costmap {
///     fn geometry(&self) -> GridGeometry {
///         self.0
///     }
///
///     fn mass(&self, cell: Cell) -> CellMass {
///         let percent = self.1[cell.y * self.0.width() + cell.x];
///         CellMass::from_probability(f32::from(percent) / 100.0).unwrap_or(CellMass::vacuous())
///     }
/// }
/// ```
pub trait EvidenceGrid {
    /// Where the cells are.
    fn geometry(&self) -> GridGeometry;

    /// The belief about `cell`. The planner asks only about cells within the geometry.
    fn mass(&self, cell: Cell) -> CellMass;

    /// The same masses as a [`MassGrid`] of the same geometry, if they are stored in one. The
    /// planner then copies whole rows.
    fn as_mass_grid(&self) -> Option<&MassGrid> {
        None
    }
}

impl EvidenceGrid for MassGrid {
    fn geometry(&self) -> GridGeometry {
        *self.geometry()
    }

    fn mass(&self, cell: Cell) -> CellMass {
        self.get(cell).unwrap_or_else(CellMass::vacuous)
    }

    fn as_mass_grid(&self) -> Option<&MassGrid> {
        Some(self)
    }
}

impl EvidenceGrid for EvidentialGrid {
    fn geometry(&self) -> GridGeometry {
        *self.geometry()
    }

    fn mass(&self, cell: Cell) -> CellMass {
        self.masses().mass(cell)
    }

    fn as_mass_grid(&self) -> Option<&MassGrid> {
        Some(self.masses())
    }
}

/// Each cell as the grid itself classifies it, with the masses of Mouhagir et al. 2019: 0.75 free,
/// 0.8 occupied, or unknown.
impl EvidenceGrid for OccupancyGrid {
    fn geometry(&self) -> GridGeometry {
        *self.geometry()
    }

    fn mass(&self, cell: Cell) -> CellMass {
        let mass =
            match self.probabilities().get(cell).map(|&probability| self.classify(probability)) {
                Some(Occupancy::Free) => CellMass::from_free(0.75),
                Some(Occupancy::Occupied) => CellMass::from_occupied(0.8),
                _ => return CellMass::vacuous(),
            };
        mass.unwrap_or_else(|_| CellMass::vacuous())
    }
}

/// Free and occupied cells are certain, as in a map file.
impl EvidenceGrid for Grid<Occupancy> {
    fn geometry(&self) -> GridGeometry {
        *self.geometry()
    }

    fn mass(&self, cell: Cell) -> CellMass {
        match self.get(cell) {
            Some(Occupancy::Free) => certain(false),
            Some(Occupancy::Occupied) => certain(true),
            _ => CellMass::vacuous(),
        }
    }
}

/// `true` is certainly occupied and `false` certainly free.
impl EvidenceGrid for Grid<bool> {
    fn geometry(&self) -> GridGeometry {
        *self.geometry()
    }

    fn mass(&self, cell: Cell) -> CellMass {
        self.get(cell).map_or_else(CellMass::vacuous, |&occupied| certain(occupied))
    }
}

fn certain(occupied: bool) -> CellMass {
    let mass = if occupied { CellMass::from_occupied(1.0) } else { CellMass::from_free(1.0) };
    mass.unwrap_or_else(|_| CellMass::vacuous())
}
