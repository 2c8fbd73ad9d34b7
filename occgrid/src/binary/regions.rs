//! Connected regions of occupied cells, found run by run.

use alloc::vec::Vec;

use nalgebra::Point2;

use super::{BinaryGrid, ones};
use crate::grid::{CellRect, Grid, GridGeometry};
use crate::sets::DisjointSets;

/// Which neighbours belong to one region.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Connectivity {
    /// Cells that share a side.
    Four,
    /// Cells that share a side or a corner.
    #[default]
    Eight,
}

/// One connected group of occupied cells, in world coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Region {
    /// The mean of its cells' centres.
    pub centroid: Point2<f64>,
    /// The lowest corner of the axis-aligned box around its cells.
    pub min: Point2<f64>,
    /// The highest corner of that box.
    pub max: Point2<f64>,
    /// How many cells it has.
    pub cell_count: usize,
    /// Square metres.
    pub area: f64,
}

/// The obstacles of a [`BinaryGrid`]: what region growing finds from every occupied seed.
///
/// ```
/// use clearway_occgrid::{nalgebra::Point2, *};
///
/// let geometry = GridGeometry::new(0.5, GridSize::new(5, 1), Point2::origin())?;
/// let cells = Grid::from_vec(geometry, vec![true, true, false, false, true])?;
/// let regions = Regions::new(&BinaryGrid::from_grid(&cells, |&cell| cell), Connectivity::Eight);
/// assert_eq!(regions.labels().as_slice(), [1, 1, 0, 0, 2]);
/// assert_eq!(regions.as_slice()[0].centroid, Point2::new(0.5, 0.25));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Regions {
    connectivity: Connectivity,
    regions: Vec<Region>,
    labels: Grid<u32>,
    /// The start and the end of each run of occupied cells, row after row.
    edges: Vec<u16>,
    /// The first run of each row, and then the number of runs.
    row_starts: Vec<usize>,
    sets: DisjointSets,
    tallies: Vec<Tally>,
}

#[derive(Clone, Debug, Default)]
struct Tally {
    cells: usize,
    /// Of cell centres, in half cells.
    sums: [u64; 2],
    bounds: CellRect,
}

impl Regions {
    /// The regions of `obstacles`.
    pub fn new(obstacles: &BinaryGrid, connectivity: Connectivity) -> Self {
        let mut regions = Self {
            connectivity,
            regions: Vec::new(),
            labels: Grid::new(obstacles.geometry, 0),
            edges: Vec::new(),
            row_starts: Vec::new(),
            sets: DisjointSets::default(),
            tallies: Vec::new(),
        };
        regions.update(obstacles);
        regions
    }

    /// The regions, in the storage order of their first cells.
    pub fn as_slice(&self) -> &[Region] {
        &self.regions
    }

    /// For each cell, 0 if it is clear, or else 1 more than the index of its region.
    pub fn labels(&self) -> &Grid<u32> {
        &self.labels
    }

    /// Starts again from other `obstacles`, of any geometry. Allocates only for a larger or more
    /// broken grid than any before.
    pub fn update(&mut self, obstacles: &BinaryGrid) {
        let geometry = obstacles.geometry;
        self.labels.reset(geometry, 0);
        self.find_runs(obstacles);
        self.join_runs();
        self.tally_runs();
        self.regions.clear();
        self.regions.extend(self.tallies.iter().map(|tally| tally.in_world(&geometry)));
    }

    fn find_runs(&mut self, obstacles: &BinaryGrid) {
        self.edges.clear();
        self.row_starts.clear();
        for row in obstacles.words.chunks_exact(obstacles.words_per_row()) {
            self.row_starts.push(self.edges.len() / 2);
            let mut carry = 0;
            for (index, &word) in row.iter().enumerate() {
                for bit in ones(word ^ (word << 1 | carry)) {
                    self.edges.push((index * 64 + bit) as u16);
                }
                carry = word >> 63;
            }
            if carry == 1 {
                self.edges.push(obstacles.geometry.width() as u16);
            }
        }
        self.row_starts.push(self.edges.len() / 2);
    }

    fn join_runs(&mut self) {
        let runs = self.edges.as_chunks::<2>().0;
        let slack = u16::from(self.connectivity == Connectivity::Eight);
        self.sets.reset(runs.len());
        for starts in self.row_starts.windows(3) {
            let (mut below, mut above) = (starts[0], starts[1]);
            while below < starts[1] && above < starts[2] {
                let ([below_start, below_end], [above_start, above_end]) =
                    (runs[below], runs[above]);
                if below_start < above_end + slack && above_start < below_end + slack {
                    self.sets.join(below, above);
                }
                below += usize::from(below_end <= above_end);
                above += usize::from(above_end <= below_end);
            }
        }
    }

    fn tally_runs(&mut self) {
        let runs = self.edges.as_chunks::<2>().0;
        let (count, numbers) = self.sets.number();
        self.tallies.clear();
        self.tallies.resize(count, Tally::default());
        for (y, (labels, starts)) in
            self.labels.rows_mut().zip(self.row_starts.windows(2)).enumerate()
        {
            for run in starts[0]..starts[1] {
                let [start, end] = runs[run].map(usize::from);
                labels[start..end].fill(numbers[run] + 1);
                let tally = &mut self.tallies[numbers[run] as usize];
                tally.cells += end - start;
                tally.sums[0] += ((end - start) * (start + end)) as u64;
                tally.sums[1] += ((end - start) * (2 * y + 1)) as u64;
                tally.bounds.include(CellRect { columns: start..end, rows: y..y + 1 });
            }
        }
    }
}

impl Tally {
    fn in_world(&self, geometry: &GridGeometry) -> Region {
        let CellRect { columns, rows } = &self.bounds;
        let corner = |x: usize, y: usize| geometry.position_at(Point2::new(x as f64, y as f64));
        Region {
            centroid: geometry
                .position_at(self.sums.map(|sum| sum as f64 / (2 * self.cells) as f64).into()),
            min: corner(columns.start, rows.start),
            max: corner(columns.end, rows.end),
            cell_count: self.cells,
            area: self.cells as f64 * geometry.resolution() * geometry.resolution(),
        }
    }
}
