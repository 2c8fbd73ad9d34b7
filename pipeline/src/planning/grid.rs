//! What is known, as the planner's grid.

use clearway_evidential::{CellMass, MassGrid};
use clearway_occgrid::{Cell, Grid, GridGeometry};
use clearway_tentacles::{EvidenceGrid, Policy};

use crate::known::Known;
use crate::mapping::Mapping;

/// What the planner drives on: the known obstacles block, and the evidential grid says what is free.
pub(super) struct KnownGrid<'a> {
    geometry: GridGeometry,
    blocked: (&'a Grid<bool>, [i64; 2]),
    evidence: (&'a MassGrid, [i64; 2]),
    occupied: CellMass,
}

impl<'a> KnownGrid<'a> {
    pub(super) fn new(
        known: &'a Known,
        mapping: &'a Mapping,
        occupied: CellMass,
        off_map: Policy,
    ) -> Self {
        let (blocked, evidence) = (known.blocked(), mapping.evidence.masses());
        // A vehicle that may drive past the end of the free space must know what stands beyond it.
        let geometry =
            *if off_map == Policy::Pass { blocked.geometry() } else { evidence.geometry() };
        let offset = |grid: &GridGeometry| grid.offset_to(&geometry).unwrap_or_default();
        let (blocked, evidence) =
            ((blocked, offset(blocked.geometry())), (evidence, offset(evidence.geometry())));
        Self { geometry, blocked, evidence, occupied }
    }
}

impl EvidenceGrid for KnownGrid<'_> {
    fn geometry(&self) -> GridGeometry {
        self.geometry
    }

    fn mass(&self, cell: Cell) -> CellMass {
        let shifted = |[x, y]: [i64; 2]| {
            Cell::new((cell.x as i64 + x) as usize, (cell.y as i64 + y) as usize)
        };
        if self.blocked.0.get(shifted(self.blocked.1)) == Some(&true) {
            return self.occupied;
        }
        let free = self.evidence.0.free().get(shifted(self.evidence.1)).copied().unwrap_or(1.0);
        CellMass::from_free(free).unwrap_or_else(|_| CellMass::vacuous())
    }
}
