//! The cheapest chain of cells.

use alloc::vec::Vec;

use clearway_occgrid::{Cell, Grid, GridSize};

use crate::buckets::Buckets;
use crate::floor::Area;

/// The cost of a plain step along a side and across a corner. Their ratio is √2 to 5 in 100,000.
const SIDE: u32 = 70;
const CORNER: u32 = 99;
/// The low bit of a cell's entry is clear once its cost, in the other bits, is final.
const UNREACHED: u32 = u32::MAX;
const STEPS: [(isize, isize); 8] =
    [(1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)];

/// A* over the cells of a grid, each joined to its eight neighbours.
///
/// A step across a corner needs both cells beside it to be open. A step costs its length, plus
/// the surcharge of the cell that it leaves. Keep one search: it allocates only for a larger grid.
///
/// ```
/// use clearway_route::CellSearch;
/// use clearway_route::occgrid::{Cell, Grid, GridGeometry, GridSize, nalgebra::Point2};
///
/// let geometry = GridGeometry::new(0.5, GridSize::new(3, 2), Point2::origin())?;
/// let walls = Grid::from_vec(geometry, vec![false, true, false, false, false, false])?;
/// let mut search = CellSearch::new();
/// let cost = search.find(&walls, |wall| (!wall).then_some(0), Cell::new(0, 0), Cell::new(2, 0));
/// assert_eq!((cost, search.cells().len()), (Some(2.0), 5));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct CellSearch {
    area: Area,
    entries: Vec<u32>,
    open: Buckets,
    towards: Cell,
    chain: Vec<Cell>,
}

/// The work allowed was used up. Asking again carries on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Paused;

impl Default for CellSearch {
    fn default() -> Self {
        Self::new()
    }
}

impl CellSearch {
    /// A search that has found nothing yet.
    pub fn new() -> Self {
        Self {
            area: Area::EMPTY,
            entries: Vec::new(),
            open: Buckets::new(),
            towards: Cell::default(),
            chain: Vec::new(),
        }
    }

    /// The cost in metres of the cheapest chain from one cell to another; `None` if there is none,
    /// or an end is closed or outside the grid. `surcharge` is `None` for a closed cell, and
    /// otherwise the tenths by which a step from it costs more than its length.
    pub fn find<T>(
        &mut self,
        grid: &Grid<T>,
        surcharge: impl Fn(&T) -> Option<u8>,
        from: Cell,
        to: Cell,
    ) -> Option<f64> {
        self.chain.clear();
        let size = grid.geometry().size();
        surcharge(grid.get(from)?).and(surcharge(grid.get(to)?))?;
        let values = grid.as_slice();
        let surcharge = |cell: Cell| surcharge(&values[cell.y * size.width + cell.x]);
        self.begin(Area::whole(size), size, to, from);
        let mut work = usize::MAX;
        let cost = self.cost(from, &surcharge, &mut work).ok()??;
        let mut cell = from;
        self.chain.push(cell);
        while cell != to {
            let (extra, here) = (surcharge(cell)?, self.entries[self.area.index(cell)?]);
            let mut next = None;
            neighbours(self.area, cell, &surcharge, |other, index, length, _| {
                if self.entries[index].checked_add(2 * step_cost(length, extra)) == Some(here) {
                    next = Some(other);
                }
            });
            cell = next?;
            self.chain.push(cell);
        }
        Some(cost * grid.geometry().resolution())
    }

    /// The chain that [`find`](Self::find) last found, with both its ends.
    pub fn cells(&self) -> &[Cell] {
        &self.chain
    }

    /// Starts outwards from `goal`, which is in `area` of a grid of `size`, and `towards` first.
    pub(crate) fn begin(&mut self, area: Area, size: GridSize, goal: Cell, towards: Cell) {
        (self.area, self.towards) = (area, towards);
        self.entries.clear();
        self.entries.reserve(size.width * size.height);
        self.entries.resize(area.width() * area.height(), UNREACHED);
        let estimate = self.estimate(goal);
        self.open.reset(estimate, size.width * size.height);
        if let Some(index) = area.index(goal) {
            self.entries[index] = 1;
            self.open.push(estimate, pack(goal));
        }
    }

    /// The cost in cells from any cell to the goal. The search goes on just until that is known
    /// (Silver, *Cooperative Pathfinding*, 2005), and takes one from `work` for each cell.
    #[inline]
    pub(crate) fn cost(
        &mut self,
        from: Cell,
        surcharge: &impl Fn(Cell) -> Option<u8>,
        work: &mut usize,
    ) -> Result<Option<f64>, Paused> {
        let Some(index) = self.area.index(from) else { return Ok(None) };
        if surcharge(from).is_none() {
            return Ok(None);
        }
        while self.entries[index] & 1 == 1 {
            *work = work.checked_sub(1).ok_or(Paused)?;
            let Some(packed) = self.open.pop() else { return Ok(None) };
            self.expand(Cell::new(packed as usize & 0xffff, packed as usize >> 16), surcharge);
        }
        Ok(Some(f64::from(self.entries[index] / 2) / f64::from(SIDE)))
    }

    #[inline]
    fn expand(&mut self, cell: Cell, surcharge: &impl Fn(Cell) -> Option<u8>) {
        let Some(index) = self.area.index(cell) else { return };
        let entry = self.entries[index];
        if entry & 1 == 0 {
            return;
        }
        self.entries[index] = entry - 1;
        neighbours(self.area, cell, surcharge, |other, index, length, extra| {
            let offer = entry.saturating_add(2 * step_cost(length, extra));
            let known = self.entries[index];
            if offer < known && known & 1 == 1 {
                self.entries[index] = offer;
                self.open.push(offer / 2 + self.estimate(other), pack(other));
            }
        });
    }

    #[inline]
    fn estimate(&self, cell: Cell) -> u32 {
        let (x, y) =
            (cell.x.abs_diff(self.towards.x) as u32, cell.y.abs_diff(self.towards.y) as u32);
        SIDE * x.max(y) + (CORNER - SIDE) * x.min(y)
    }
}

/// Visits each open neighbour with its index, the length of the step and its surcharge.
#[inline(always)]
fn neighbours(
    area: Area,
    cell: Cell,
    surcharge: &impl Fn(Cell) -> Option<u8>,
    mut visit: impl FnMut(Cell, usize, u32, u8),
) {
    let mut open = [false; 4];
    for (step, (dx, dy)) in STEPS.into_iter().enumerate() {
        if step >= 4 && !(open[step % 4] && open[(step + 1) % 4]) {
            continue;
        }
        let other = Cell::new(cell.x.wrapping_add_signed(dx), cell.y.wrapping_add_signed(dy));
        if let Some(index) = area.index(other)
            && let Some(extra) = surcharge(other)
        {
            open[step % 4] = true;
            visit(other, index, if step < 4 { SIDE } else { CORNER }, extra);
        }
    }
}

#[inline]
fn step_cost(length: u32, tenths: u8) -> u32 {
    length + (length * u32::from(tenths) + 5) / 10
}

/// A side of a grid is under 2¹⁵ cells.
#[inline]
fn pack(cell: Cell) -> u32 {
    (cell.y << 16 | cell.x) as u32
}
