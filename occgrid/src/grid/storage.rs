//! Row-major storage behind a [`GridGeometry`].

use alloc::{vec, vec::Vec};
use core::ops::{Index, IndexMut, Range};

use nalgebra::Point2;

use super::{Cell, GridGeometry};
use crate::error::{Error, require_length};

/// One value for each cell of a [`GridGeometry`], stored row after row from the least y.
///
/// A grid stays where it is unless it is told to [roll](Self::recenter) or
/// [grow](Self::grow_to_include). Rows are plain slices even after rolling.
///
/// ```
/// use clearway_occgrid::{Grid, GridGeometry, GridSize, nalgebra::Point2};
///
/// let geometry = GridGeometry::centered(1.0, GridSize::new(10, 10), Point2::origin())?;
/// let mut grid = Grid::new(geometry, 0u8);
/// let post = Point2::new(3.5, 0.5);
/// *grid.at_mut(post).unwrap() = 7;
/// grid.recenter(Point2::new(4.0, 0.0), 0)?;
/// assert_eq!(grid.at(post), Some(&7));
/// # Ok::<(), clearway_occgrid::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Grid<T> {
    geometry: GridGeometry,
    values: Vec<T>,
}

impl<T> Grid<T> {
    /// A grid that takes `values` in row-major order.
    ///
    /// # Errors
    /// Unless there is one value for each cell.
    pub fn from_vec(geometry: GridGeometry, values: Vec<T>) -> Result<Self, Error> {
        require_length("values", geometry.cell_count(), values.len())?;
        Ok(Self { geometry, values })
    }

    /// A grid with `value(cell)` in each cell.
    pub fn from_fn(geometry: GridGeometry, value: impl FnMut(Cell) -> T) -> Self {
        let mut values = Vec::with_capacity(geometry.cell_count());
        values.extend(geometry.cells().map(value));
        Self { geometry, values }
    }

    /// Where the cells lie.
    #[inline]
    pub fn geometry(&self) -> &GridGeometry {
        &self.geometry
    }

    /// The value of `cell`; `None` outside the grid.
    #[inline]
    pub fn get(&self, cell: Cell) -> Option<&T> {
        self.values.get(self.geometry.index_of(cell)?)
    }

    /// The value of `cell`, to change; `None` outside the grid.
    #[inline]
    pub fn get_mut(&mut self, cell: Cell) -> Option<&mut T> {
        self.values.get_mut(self.geometry.index_of(cell)?)
    }

    /// The value at a world position; `None` outside the grid.
    #[inline]
    pub fn at(&self, position: Point2<f64>) -> Option<&T> {
        self.get(self.geometry.cell_at(position)?)
    }

    /// The value at a world position, to change; `None` outside the grid.
    #[inline]
    pub fn at_mut(&mut self, position: Point2<f64>) -> Option<&mut T> {
        self.get_mut(self.geometry.cell_at(position)?)
    }

    /// Row `y`; `None` outside the grid.
    #[inline]
    pub fn row(&self, y: usize) -> Option<&[T]> {
        let width = self.geometry.width();
        (y < self.geometry.height()).then(|| &self.values[y * width..][..width])
    }

    /// Row `y`, to change; `None` outside the grid.
    #[inline]
    pub fn row_mut(&mut self, y: usize) -> Option<&mut [T]> {
        let width = self.geometry.width();
        (y < self.geometry.height()).then(|| &mut self.values[y * width..][..width])
    }

    /// The rows, from the least y.
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = &[T]> + ExactSizeIterator + Clone {
        self.values.chunks_exact(self.geometry.width())
    }

    /// The rows, from the least y, to change.
    pub fn rows_mut(&mut self) -> impl DoubleEndedIterator<Item = &mut [T]> + ExactSizeIterator {
        self.values.chunks_exact_mut(self.geometry.width())
    }

    /// Every cell with its value, in storage order.
    pub fn iter(&self) -> impl Iterator<Item = (Cell, &T)> + Clone {
        self.geometry.cells().zip(&self.values)
    }

    /// All values, in row-major order.
    #[inline]
    pub fn as_slice(&self) -> &[T] {
        &self.values
    }

    /// All values, in row-major order, to change.
    #[inline]
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.values
    }

    /// Gives up the values, in row-major order.
    pub fn into_vec(self) -> Vec<T> {
        self.values
    }

    /// Takes on another geometry of the same size; values keep their cells.
    pub(crate) fn relabel(&mut self, geometry: GridGeometry) {
        debug_assert_eq!(geometry.size(), self.geometry.size());
        self.geometry = geometry;
    }

    /// A grid of the same geometry that holds `convert` of each value.
    pub fn map<U>(&self, convert: impl FnMut(&T) -> U) -> Grid<U> {
        Grid { geometry: self.geometry, values: self.values.iter().map(convert).collect() }
    }
}

impl<T: Copy> Grid<T> {
    /// A grid with `fill` in every cell.
    pub fn new(geometry: GridGeometry, fill: T) -> Self {
        Self { geometry, values: vec![fill; geometry.cell_count()] }
    }

    /// Takes on any `geometry` and puts `fill` in every cell. Allocates only to get larger.
    pub fn reset(&mut self, geometry: GridGeometry, fill: T) {
        self.geometry = geometry;
        self.values.clear();
        self.values.resize(geometry.cell_count(), fill);
    }

    /// Rolls the window by whole cells until its middle cell holds `center`. Values keep their
    /// place in the world, and cells that come into view get `fill`. Does not allocate.
    ///
    /// # Errors
    /// As [`GridGeometry::centered_on`].
    pub fn recenter(&mut self, center: Point2<f64>, fill: T) -> Result<(), Error> {
        self.move_to(self.geometry.centered_on(center)?, fill)
    }

    /// Grows the window just enough to hold `position`. New cells get `fill`.
    ///
    /// # Errors
    /// As [`GridGeometry::including`].
    pub fn grow_to_include(&mut self, position: Point2<f64>, fill: T) -> Result<(), Error> {
        self.move_to(self.geometry.including(position)?, fill)
    }

    /// Rolls, grows or crops to another window on the same lattice. Values keep their place in
    /// the world, and cells that come into view get `fill`. Allocates only if the size changes.
    ///
    /// # Errors
    /// If `geometry` has another resolution, or its cell edges fall between this grid's.
    pub fn move_to(&mut self, geometry: GridGeometry, fill: T) -> Result<(), Error> {
        let [dx, dy] = self.geometry.offset_to(&geometry).ok_or(Error::GeometryMismatch {})?;
        let (old, width) = (self.geometry, geometry.width());
        let columns = kept(dx, old.width(), width);
        let rows =
            if columns.is_empty() { 0..0 } else { kept(dy, old.height(), geometry.height()) };
        let source = |y: usize| {
            let start =
                (y as i64 + dy) as usize * old.width() + (columns.start as i64 + dx) as usize;
            start..start + columns.len()
        };
        if geometry.size() != old.size() {
            let mut values = vec![fill; geometry.cell_count()];
            for y in rows {
                values[y * width..][columns.clone()].copy_from_slice(&self.values[source(y)]);
            }
            self.values = values;
        } else if [dx, dy] != [0, 0] {
            for step in 0..rows.len() {
                // In the order that reads each row before it is overwritten.
                let y = if dy >= 0 { rows.start + step } else { rows.end - 1 - step };
                self.values.copy_within(source(y), y * width + columns.start);
                let row = &mut self.values[y * width..][..width];
                row[..columns.start].fill(fill);
                row[columns.end..].fill(fill);
            }
            self.values[..rows.start * width].fill(fill);
            self.values[rows.end * width..].fill(fill);
        }
        self.geometry = geometry;
        Ok(())
    }
}

/// The indices along one side of a new window that the old one, `shift` cells behind, also has.
fn kept(shift: i64, old_side: usize, new_side: usize) -> Range<usize> {
    let clip = |index: i64| index.clamp(0, new_side as i64) as usize;
    clip(-shift)..clip(old_side as i64 - shift)
}

/// Panics outside the grid, as a slice does; [`Grid::get`] does not.
impl<T> Index<Cell> for Grid<T> {
    type Output = T;

    #[inline]
    fn index(&self, cell: Cell) -> &T {
        self.get(cell).expect("cell is outside the grid")
    }
}

/// Panics outside the grid, as a slice does; [`Grid::get_mut`] does not.
impl<T> IndexMut<Cell> for Grid<T> {
    #[inline]
    fn index_mut(&mut self, cell: Cell) -> &mut T {
        self.get_mut(cell).expect("cell is outside the grid")
    }
}
