//! What one scan says about each cell, cast once and used by any number of grids.

mod cloud;
mod laser;
mod polar;
mod segment;
mod sweep;
mod terrain;
mod trace;

use fearless_simd::Level;

pub use cloud::CloudConfig;
pub use laser::{Beam, LaserConfig};

use crate::grid::{CellRect, Grid, GridGeometry};
use crate::kernels::simd_level;

/// What a scan says about one cell. The greater value wins, so a hit beats a miss.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(u8)]
pub enum Sighting {
    /// The scan says nothing about the cell.
    #[default]
    Unseen = 0,
    /// A ray passed through the cell, or found ground in it.
    Free = 1,
    /// A ray ended on an obstacle in the cell.
    Hit = 2,
}

/// One [`Sighting`] for each cell: the evidence of one moment, before any memory.
///
/// However many rays cross a cell, it has one sighting, and the order of points and of sensors
/// changes nothing. Keep one observation and [`reset`](Self::reset) it for each scan: it allocates
/// only for a scan or a grid larger than any before.
///
/// ```
/// use clearway_occgrid::nalgebra::{Isometry2, Point2, Vector2};
/// use clearway_occgrid::*;
///
/// let geometry = GridGeometry::centered(0.1, GridSize::new(200, 200), Point2::origin())?;
/// let mut observation = Observation::new(geometry);
///
/// // Two scanners on one vehicle, each with its mounting pose.
/// let world_from_vehicle = Isometry2::translation(0.05, 0.05);
/// let front = Isometry2::translation(1.0, 0.0);
/// let rear = Isometry2::new(Vector2::new(-1.0, 0.0), std::f64::consts::PI);
/// for vehicle_from_sensor in [front, rear] {
///     let world_from_sensor = world_from_vehicle * vehicle_from_sensor;
///     observation.add_beams([Beam::new(0.0, 4.0)], &world_from_sensor, &LaserConfig::default())?;
/// }
/// let at = |x| observation.grid().at(Point2::new(x, 0.05)).copied();
/// assert_eq!(at(3.05), Some(Sighting::Free));
/// assert_eq!(at(-4.95), Some(Sighting::Hit));
/// assert_eq!(at(6.05), Some(Sighting::Unseen));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Observation {
    grid: Grid<Sighting>,
    /// Everything outside is unseen, which spares a large map most of each sweep.
    seen: CellRect,
    simd: Option<Level>,
    laser: laser::Buffers,
    cloud: sweep::Buffers,
}

impl Observation {
    /// An observation in which every cell is unseen.
    pub fn new(geometry: GridGeometry) -> Self {
        Self {
            grid: Grid::new(geometry, Sighting::Unseen),
            seen: CellRect::default(),
            simd: simd_level(true),
            laser: laser::Buffers::default(),
            cloud: sweep::Buffers::default(),
        }
    }

    /// Makes every cell unseen and takes on `geometry`, ready for the next scan.
    pub fn reset(&mut self, geometry: GridGeometry) {
        let seen = core::mem::take(&mut self.seen);
        if geometry.size() == self.geometry().size() {
            for row in self.grid.rows_mut().take(seen.rows.end).skip(seen.rows.start) {
                row[seen.columns.clone()].fill(Sighting::Unseen);
            }
            self.grid.relabel(geometry);
        } else {
            self.grid.reset(geometry, Sighting::Unseen);
        }
    }

    /// Where the cells lie.
    #[inline]
    pub fn geometry(&self) -> &GridGeometry {
        self.grid.geometry()
    }

    /// The sighting of each cell.
    pub fn grid(&self) -> &Grid<Sighting> {
        &self.grid
    }

    /// Chooses between the SIMD kernels (the default) and their scalar twins. Results are equal.
    pub fn set_simd(&mut self, enabled: bool) {
        self.simd = simd_level(enabled);
    }

    pub(crate) fn seen(&self) -> &CellRect {
        &self.seen
    }
}
