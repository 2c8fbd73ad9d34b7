//! The map, and how far each cell is from an occupied one.

use clearway_occgrid::{BinaryGrid, Cell, DistanceField, Grid, GridGeometry, GridSize, Occupancy};

use crate::error::Error;
use crate::prelude::*;

/// Clearance is measured in squares of this many cells a side, which bounds the scratch space.
const BLOCK: usize = 256;

/// A rectangle of cells, without its upper edges.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Area {
    low: Cell,
    high: Cell,
}

impl Area {
    pub(crate) const EMPTY: Self =
        Self { low: Cell::new(usize::MAX, usize::MAX), high: Cell::new(0, 0) };

    pub(crate) fn whole(size: GridSize) -> Self {
        Self { low: Cell::new(0, 0), high: Cell::new(size.width, size.height) }
    }

    pub(crate) fn including(self, cell: Cell) -> Self {
        Self {
            low: Cell::new(self.low.x.min(cell.x), self.low.y.min(cell.y)),
            high: Cell::new(self.high.x.max(cell.x + 1), self.high.y.max(cell.y + 1)),
        }
    }

    /// Wider by `cells` on every side, within a grid of `size`.
    pub(crate) fn grown(self, cells: usize, size: GridSize) -> Self {
        let Self { low, high } = self;
        Self {
            low: Cell::new(low.x.saturating_sub(cells), low.y.saturating_sub(cells)),
            high: Cell::new((high.x + cells).min(size.width), (high.y + cells).min(size.height)),
        }
    }

    #[inline]
    pub(crate) fn width(&self) -> usize {
        self.high.x.saturating_sub(self.low.x)
    }

    #[inline]
    pub(crate) fn height(&self) -> usize {
        self.high.y.saturating_sub(self.low.y)
    }

    #[inline]
    pub(crate) fn index(&self, cell: Cell) -> Option<usize> {
        let (x, y) = (cell.x.wrapping_sub(self.low.x), cell.y.wrapping_sub(self.low.y));
        (x < self.width() && y < self.height()).then(|| y * self.width() + x)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Floor {
    pub cells: Grid<Occupancy>,
    /// From each cell's centre to that of the nearest occupied cell, in `unit`s, rounded down.
    pub clearance: Grid<u8>,
    pub unit: f64,
    /// The cells in the greatest clearance.
    reach: usize,
    /// Holds every cell that is occupied.
    pub built_up: Area,
    /// Holds every cell that has become or ceased to be occupied since the last refresh.
    changed: Area,
    patch: Grid<bool>,
    obstacles: BinaryGrid,
    distances: DistanceField,
}

impl Floor {
    /// All unknown. Clearance is told apart up to `reach` metres.
    pub(crate) fn new(geometry: GridGeometry, reach: f64) -> Result<Self, Error> {
        let reach_in_cells = (reach / geometry.resolution()).ceil() as usize;
        // Used once at the largest size, so that no later patch allocates.
        let side = BLOCK + 2 * reach_in_cells;
        let largest = GridGeometry::new(1.0, GridSize::new(side, side), Point2::origin())?;
        let patch = Grid::new(largest, true);
        let obstacles = BinaryGrid::from_grid(&patch, |&occupied| occupied);
        Ok(Self {
            cells: Grid::new(geometry, Occupancy::Unknown),
            clearance: Grid::new(geometry, u8::MAX),
            unit: reach / f64::from(u8::MAX),
            reach: reach_in_cells,
            built_up: Area::EMPTY,
            changed: Area::EMPTY,
            patch,
            distances: DistanceField::new(&obstacles),
            obstacles,
        })
    }

    #[inline]
    pub(crate) fn geometry(&self) -> &GridGeometry {
        self.cells.geometry()
    }

    /// `None` outside the map.
    #[inline]
    pub(crate) fn mark(&mut self, cell: Cell, occupancy: Occupancy) -> Option<()> {
        let before = core::mem::replace(self.cells.get_mut(cell)?, occupancy);
        if (before == Occupancy::Occupied) != (occupancy == Occupancy::Occupied) {
            self.changed = self.changed.including(cell);
            self.built_up = self.built_up.including(cell);
        }
        Some(())
    }

    pub(crate) fn clear(&mut self) {
        self.cells.as_mut_slice().fill(Occupancy::Unknown);
        self.clearance.as_mut_slice().fill(u8::MAX);
        (self.built_up, self.changed) = (Area::EMPTY, Area::EMPTY);
    }

    pub(crate) fn recenter(&mut self, center: Point2<f64>) -> Result<(), Error> {
        self.cells.recenter(center, Occupancy::Unknown)?;
        self.clearance.reset(*self.cells.geometry(), u8::MAX);
        let occupied = self.cells.iter().filter(|(_, cell)| **cell == Occupancy::Occupied);
        self.built_up = occupied.fold(Area::EMPTY, |area, (cell, _)| area.including(cell));
        self.changed = self.built_up;
        Ok(())
    }

    /// Brings the clearance up to date around what has changed, and says whether anything had.
    pub(crate) fn refresh(&mut self) -> Result<bool, Error> {
        if self.changed == Area::EMPTY {
            return Ok(false);
        }
        let Area { low, high } = self.changed.grown(self.reach, self.geometry().size());
        for y in (low.y..high.y).step_by(BLOCK) {
            for x in (low.x..high.x).step_by(BLOCK) {
                let high = Cell::new(high.x.min(x + BLOCK), high.y.min(y + BLOCK));
                self.measure(Area { low: Cell::new(x, y), high })?;
            }
        }
        self.changed = Area::EMPTY;
        Ok(true)
    }

    fn measure(&mut self, stale: Area) -> Result<(), Error> {
        let resolution = self.geometry().resolution();
        let read = stale.grown(self.reach, self.geometry().size());
        let patch_size = GridSize::new(read.width(), read.height());
        self.patch.reset(GridGeometry::new(resolution, patch_size, Point2::origin())?, false);
        for (patch, row) in self.patch.rows_mut().zip(self.cells.rows().skip(read.low.y)) {
            for (occupied, cell) in patch.iter_mut().zip(&row[read.low.x..]) {
                *occupied = *cell == Occupancy::Occupied;
            }
        }
        self.obstacles.assign(&self.patch, |&occupied| occupied);
        self.distances.update(&self.obstacles);
        let per_metre = self.unit.recip() as f32;
        let found = self.distances.distances().rows().skip(stale.low.y - read.low.y);
        let rows = self.clearance.rows_mut().skip(stale.low.y).take(stale.height());
        for (row, found) in rows.zip(found) {
            let found = &found[stale.low.x - read.low.x..];
            for (clearance, metres) in row[stale.low.x..stale.high.x].iter_mut().zip(found) {
                *clearance = (metres * per_metre) as u8;
            }
        }
        Ok(())
    }

    /// The place in storage of the cell nearest to a point in grid coordinates.
    #[inline]
    pub(crate) fn index_near(&self, at: Point2<f64>) -> usize {
        let GridSize { width, height } = self.geometry().size();
        (at.y as u32 as usize).min(height - 1) * width + (at.x as u32 as usize).min(width - 1)
    }

    /// Metres, for a place in storage.
    #[inline]
    pub(crate) fn clearance_of(&self, index: usize) -> f64 {
        self.unit * f64::from(self.clearance.as_slice()[index])
    }
}
