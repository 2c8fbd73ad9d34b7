//! A grid of two-state masses.

use clearway_occgrid::{Cell, Grid, GridGeometry};
use nalgebra::Point2;

use super::blocks::flushed;
use crate::error::{check_fraction, require};
use crate::{CellMass, Error};

/// A [`CellMass`] for every cell of a grid, stored as three planes of `f32`: free, occupied and
/// conflict. Unknown is what they leave of 1, and so is resolved to about 10⁻⁷.
///
/// ```
/// use clearway_evidential::occgrid::{Cell, GridGeometry, GridSize};
/// use clearway_evidential::{CellMass, MassGrid, Rule, nalgebra::Point2};
///
/// let geometry = GridGeometry::centered(0.2, GridSize::new(100, 100), Point2::origin())?;
/// let mut lidar = MassGrid::new(geometry);
/// lidar.set(Cell::new(7, 3), CellMass::from_occupied(0.8)?)?;
/// let mut radar = lidar.clone();
/// radar.discount(0.5)?;
/// lidar.combine(&radar, Rule::Dempster)?;
/// assert!((lidar.occupied().row(3).unwrap()[7] - 0.88).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct MassGrid {
    pub(super) free: Grid<f32>,
    pub(super) occupied: Grid<f32>,
    pub(super) conflict: Grid<f32>,
    /// False only while the conflict plane is all zero, which spares the kernels reading it.
    pub(super) may_conflict: bool,
    pub(super) simd: bool,
}

impl MassGrid {
    /// A grid in which every cell is unknown.
    pub fn new(geometry: GridGeometry) -> Self {
        let [free, occupied, conflict] = core::array::from_fn(|_| Grid::new(geometry, 0.0));
        Self { free, occupied, conflict, may_conflict: false, simd: true }
    }

    /// A grid with `mass(cell)` in each cell.
    pub fn from_fn(geometry: GridGeometry, mut mass: impl FnMut(Cell) -> CellMass) -> Self {
        let mut grid = Self::new(geometry);
        geometry.cells().enumerate().for_each(|(index, cell)| grid.put(index, mass(cell)));
        grid
    }

    /// Where the cells lie.
    #[inline]
    pub fn geometry(&self) -> &GridGeometry {
        self.free.geometry()
    }

    /// The plane of free masses.
    #[inline]
    pub fn free(&self) -> &Grid<f32> {
        &self.free
    }

    /// The plane of occupied masses.
    #[inline]
    pub fn occupied(&self) -> &Grid<f32> {
        &self.occupied
    }

    /// The plane of conflict masses.
    #[inline]
    pub fn conflict(&self) -> &Grid<f32> {
        &self.conflict
    }

    /// The mass of `cell`; `None` outside the grid.
    #[inline]
    pub fn get(&self, cell: Cell) -> Option<CellMass> {
        Some(self.mass(self.geometry().index_of(cell)?))
    }

    /// The mass at a world position; `None` outside the grid.
    #[inline]
    pub fn at(&self, position: Point2<f64>) -> Option<CellMass> {
        self.get(self.geometry().cell_at(position)?)
    }

    /// Every cell with its mass, row after row from the least y.
    pub fn iter(&self) -> impl Iterator<Item = (Cell, CellMass)> + Clone {
        self.geometry().cells().enumerate().map(|(index, cell)| (cell, self.mass(index)))
    }

    /// Replaces the mass of `cell`. A cell outside the grid is an error.
    #[inline]
    pub fn set(&mut self, cell: Cell, mass: CellMass) -> Result<(), Error> {
        let (width, height) = (self.geometry().width(), self.geometry().height());
        require(cell.x < width, "cell.x", cell.x as f64, "below the grid's width")?;
        require(cell.y < height, "cell.y", cell.y as f64, "below the grid's height")?;
        self.put(cell.y * width + cell.x, mass);
        Ok(())
    }

    /// Takes on any `geometry` and makes every cell unknown. Allocates only to get larger.
    pub fn reset(&mut self, geometry: GridGeometry) {
        self.planes_mut().into_iter().for_each(|plane| plane.reset(geometry, 0.0));
        self.may_conflict = false;
    }

    /// Follows the vehicle to another window on the same lattice. Masses keep their place in the
    /// world, and cells that come into view are unknown. Allocates only if the size changes.
    ///
    /// # Errors
    /// If `geometry` has another resolution, or its cell edges fall between this grid's.
    pub fn move_to(&mut self, geometry: GridGeometry) -> Result<(), Error> {
        self.planes_mut().into_iter().try_for_each(|plane| move_plane(plane, geometry))
    }

    /// [Discounts](CellMass::discount) every cell by a `reliability` from 0 to 1: for a sensor
    /// that is trusted less, or for evidence that has aged.
    pub fn discount(&mut self, reliability: f32) -> Result<(), Error> {
        check_fraction("reliability", reliability)?;
        for plane in self.planes_mut() {
            plane.as_mut_slice().iter_mut().for_each(|mass| *mass = flushed(*mass * reliability));
        }
        Ok(())
    }

    /// Chooses between the SIMD kernels (the default) and their scalar twins.
    pub fn set_simd(&mut self, enabled: bool) {
        self.simd = enabled;
    }

    #[inline]
    pub(super) fn mass(&self, index: usize) -> CellMass {
        let [free, occupied, conflict] = self.slices();
        from_planes(free[index], occupied[index], conflict[index])
    }

    #[inline]
    pub(super) fn put(&mut self, index: usize, mass: CellMass) {
        let mass = mass.map(flushed);
        self.free.as_mut_slice()[index] = mass.free;
        self.occupied.as_mut_slice()[index] = mass.occupied;
        self.conflict.as_mut_slice()[index] = mass.conflict;
        self.may_conflict |= mass.conflict > 0.0;
    }

    #[inline]
    pub(super) fn slices(&self) -> [&[f32]; 3] {
        [&self.free, &self.occupied, &self.conflict].map(Grid::as_slice)
    }

    pub(super) fn planes_mut(&mut self) -> [&mut Grid<f32>; 3] {
        [&mut self.free, &mut self.occupied, &mut self.conflict]
    }

    pub(super) fn check_same_cells(&self, other: &Self) -> Result<(), Error> {
        let (own, other) = (self.geometry(), other.geometry());
        if own.size() != other.size() {
            return Err(Error::GeometryMismatch { what: "size" });
        }
        match cell_offset(own, other)? {
            [0, 0] => Ok(()),
            _ => Err(Error::GeometryMismatch { what: "origin" }),
        }
    }
}

impl Clone for MassGrid {
    fn clone(&self) -> Self {
        let [free, occupied, conflict] =
            [&self.free, &self.occupied, &self.conflict].map(Grid::clone);
        Self { free, occupied, conflict, ..*self }
    }

    /// Does not allocate unless `source` is larger.
    fn clone_from(&mut self, source: &Self) {
        if self.geometry() != source.geometry() {
            self.reset(*source.geometry());
        }
        let planes = if self.may_conflict || source.may_conflict { 3 } else { 2 };
        for (own, source) in self.planes_mut().into_iter().zip(source.slices()).take(planes) {
            own.as_mut_slice().copy_from_slice(source);
        }
        (self.may_conflict, self.simd) = (source.may_conflict, source.simd);
    }
}

/// Grids are equal when their geometries and masses are.
impl PartialEq for MassGrid {
    fn eq(&self, other: &Self) -> bool {
        self.geometry() == other.geometry() && self.slices() == other.slices()
    }
}

#[inline]
pub(super) fn from_planes(free: f32, occupied: f32, conflict: f32) -> CellMass {
    CellMass { free, occupied, conflict, unknown: (1.0 - free - occupied - conflict).max(0.0) }
}

fn cell_offset(from: &GridGeometry, to: &GridGeometry) -> Result<[i64; 2], Error> {
    from.offset_to(to).ok_or_else(|| lattice_mismatch(from, to))
}

pub(super) fn move_plane(plane: &mut Grid<f32>, geometry: GridGeometry) -> Result<(), Error> {
    plane.move_to(geometry, 0.0).map_err(|_| lattice_mismatch(plane.geometry(), &geometry))
}

fn lattice_mismatch(a: &GridGeometry, b: &GridGeometry) -> Error {
    let same_resolution = (a.resolution() / b.resolution() - 1.0).abs() <= f32::EPSILON.into();
    Error::GeometryMismatch {
        what: if same_resolution { "where their cell edges fall" } else { "resolution" },
    }
}
