//! World positions to cells and back, apart from any storage.

use nalgebra::{Point2, Vector2};
use num_traits::Float;

use super::CellRect;
use crate::error::{Error, require, require_finite, require_positive};

/// The index of a cell. `(0, 0)` is the cell with the least world x and y.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cell {
    /// Column, along world x.
    pub x: usize,
    /// Row, along world y.
    pub y: usize,
}

impl Cell {
    /// The cell in column `x` of row `y`.
    pub const fn new(x: usize, y: usize) -> Self {
        Self { x, y }
    }
}

/// The size of a grid, in cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GridSize {
    /// Cells in a row, along world x.
    pub width: usize,
    /// Rows, along world y.
    pub height: usize,
}

impl GridSize {
    /// `width` columns by `height` rows.
    pub const fn new(width: usize, height: usize) -> Self {
        Self { width, height }
    }

    /// Whether a point in grid coordinates is inside; false for NaN.
    #[inline]
    pub(crate) fn holds(self, at: Point2<f64>) -> bool {
        (0.0..self.width as f64).contains(&at.x) && (0.0..self.height as f64).contains(&at.y)
    }
}

/// A window onto an endless lattice of square cells, aligned with the world axes.
///
/// A cell owns its lower edges and not its upper ones. A window moves and grows by whole cells
/// and counts them in integers, so the lattice never drifts however far it travels. Two
/// geometries are equal when resolution, size and origin are.
///
/// ```
/// use clearway_occgrid::{Cell, GridGeometry, GridSize, nalgebra::Point2};
///
/// let geometry = GridGeometry::new(0.5, GridSize::new(8, 4), Point2::new(-2.0, 0.0))?;
/// assert_eq!(geometry.cell_at(Point2::new(0.1, 1.2)), Some(Cell::new(4, 2)));
/// assert_eq!(geometry.cell_center(Cell::new(4, 2)), Point2::new(0.25, 1.25));
/// assert_eq!(geometry.cell_at(Point2::new(2.0, 0.0)), None);
/// # Ok::<(), clearway_occgrid::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct GridGeometry {
    resolution: f64,
    size: GridSize,
    /// A corner of the lattice, fixed for life.
    pub(super) anchor: Point2<f64>,
    /// Whole cells from the anchor to cell (0, 0).
    pub(super) offset: [i64; 2],
}

/// Beyond 2⁴⁰ cells an `f64` no longer places a position well inside its cell.
const MAX_OFFSET: f64 = (1u64 << 40) as f64;

impl GridGeometry {
    /// The most cells a grid may have: 2²⁸, such as 16,384 × 16,384.
    pub const MAX_CELLS: usize = 1 << 28;
    /// The most cells along either side: 32,767.
    pub const MAX_SIDE: usize = (1 << 15) - 1;

    /// A grid of `size` cells, each `resolution` metres wide, whose lowest corner is `origin`.
    ///
    /// # Errors
    /// If `resolution` is not positive, `origin` is not finite or lies over 2⁴⁰ cells from zero,
    /// a side is 0 or above [`MAX_SIDE`](Self::MAX_SIDE), or there are more than
    /// [`MAX_CELLS`](Self::MAX_CELLS) cells.
    pub fn new(resolution: f64, size: GridSize, origin: Point2<f64>) -> Result<Self, Error> {
        require_positive("resolution", resolution)?;
        Self { resolution, size, anchor: origin, offset: [0; 2] }.with_window([0.0; 2], size)
    }

    /// A grid whose middle cell, `(width / 2, height / 2)`, holds `center`. Cell edges fall on
    /// multiples of `resolution`, so all such grids of one resolution share a lattice.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn centered(resolution: f64, size: GridSize, center: Point2<f64>) -> Result<Self, Error> {
        Self::new(resolution, size, Point2::origin())?.centered_on(center)
    }

    /// This window moved by whole cells until its middle cell holds `center`.
    ///
    /// # Errors
    /// If `center` is not finite or lies over 2⁴⁰ cells from zero.
    pub fn centered_on(&self, center: Point2<f64>) -> Result<Self, Error> {
        let [x, y] = self.lattice_cell("center", center)?;
        let offset = [x - (self.size.width / 2) as f64, y - (self.size.height / 2) as f64];
        self.with_window(offset, self.size)
    }

    /// The smallest window on this lattice that holds this one and `position`.
    ///
    /// # Errors
    /// If `position` is not finite, or the window would pass the limits of [`new`](Self::new).
    pub fn including(&self, position: Point2<f64>) -> Result<Self, Error> {
        let [x, y] = self.lattice_cell("position", position)?;
        let span = |cell: f64, offset: i64, side: usize| {
            let first = cell.min(offset as f64);
            (first, ((cell + 1.0).max(offset as f64 + side as f64) - first) as usize)
        };
        let (left, width) = span(x, self.offset[0], self.size.width);
        let (bottom, height) = span(y, self.offset[1], self.size.height);
        self.with_window([left, bottom], GridSize { width, height })
    }

    /// The side of a cell, in metres.
    #[inline]
    pub fn resolution(&self) -> f64 {
        self.resolution
    }

    /// Columns and rows.
    #[inline]
    pub fn size(&self) -> GridSize {
        self.size
    }

    /// Cells in a row.
    #[inline]
    pub fn width(&self) -> usize {
        self.size.width
    }

    /// Rows.
    #[inline]
    pub fn height(&self) -> usize {
        self.size.height
    }

    /// Width times height.
    #[inline]
    pub fn cell_count(&self) -> usize {
        self.size.width * self.size.height
    }

    /// The outer corner of cell `(0, 0)`: the least x and y of the grid.
    #[inline]
    pub fn origin(&self) -> Point2<f64> {
        self.position_at(Point2::origin())
    }

    /// The corner opposite the origin: the greatest x and y, just outside the grid.
    pub fn max_corner(&self) -> Point2<f64> {
        self.position_at(Point2::new(self.size.width as f64, self.size.height as f64))
    }

    /// `position` measured in cells from the origin, inside the grid or not. Cell `(x, y)` covers
    /// `[x, x + 1) × [y, y + 1)`.
    #[inline]
    pub fn grid_coordinates(&self, position: Point2<f64>) -> Point2<f64> {
        ((position - self.anchor) / self.resolution - self.offset_vector()).into()
    }

    /// The inverse of [`grid_coordinates`](Self::grid_coordinates).
    #[inline]
    pub fn position_at(&self, grid_coordinates: Point2<f64>) -> Point2<f64> {
        self.anchor + (grid_coordinates.coords + self.offset_vector()) * self.resolution
    }

    /// The cell that holds `position`; `None` outside the grid and for NaN.
    #[inline]
    pub fn cell_at(&self, position: Point2<f64>) -> Option<Cell> {
        let at = self.grid_coordinates(position);
        self.size.holds(at).then_some(Cell::new(at.x as usize, at.y as usize))
    }

    /// The world position of the middle of `cell`, inside the grid or not.
    #[inline]
    pub fn cell_center(&self, cell: Cell) -> Point2<f64> {
        self.position_at(Point2::new(cell.x as f64 + 0.5, cell.y as f64 + 0.5))
    }

    /// The place of `cell` in row-major storage, `y * width + x`; `None` outside the grid.
    #[inline]
    pub fn index_of(&self, cell: Cell) -> Option<usize> {
        (cell.x < self.size.width && cell.y < self.size.height)
            .then(|| cell.y * self.size.width + cell.x)
    }

    /// Every cell, in storage order.
    pub fn cells(&self) -> impl Iterator<Item = Cell> + Clone + use<> {
        let GridSize { width, height } = self.size;
        (0..height).flat_map(move |y| (0..width).map(move |x| Cell { x, y }))
    }

    /// Whole cells in x and y from this origin to that of `other`; `None` unless both lie on one
    /// lattice, to a thousandth of a cell. A resolution that was rounded to `f32`, as in a ROS
    /// message, counts as the one that it stands for.
    pub fn offset_to(&self, other: &Self) -> Option<[i64; 2]> {
        let at = self.grid_coordinates(other.origin());
        let whole = at.map(Float::round);
        // Over the longest side, that rounding adds up to under 0.004 of a cell.
        let stretch = (other.resolution / self.resolution - 1.0).abs();
        let slack = 1e-3 + stretch * Self::MAX_SIDE as f64;
        let aligned = stretch <= f64::from(f32::EPSILON) && (at - whole).amax() < slack;
        aligned.then_some([whole.x as i64, whole.y as i64])
    }

    /// The window that holds just `cells`.
    pub(crate) fn cropped(&self, cells: &CellRect) -> Result<Self, Error> {
        let offset = self.offset_vector()
            + Vector2::new(cells.columns.start, cells.rows.start).cast::<f64>();
        self.with_window(offset.into(), GridSize::new(cells.columns.len(), cells.rows.len()))
    }

    /// Another window on this lattice; `offset` counts whole cells from the anchor.
    pub(crate) fn with_window(&self, offset: [f64; 2], size: GridSize) -> Result<Self, Error> {
        let cells = (size.width as u64).saturating_mul(size.height as u64);
        if cells > Self::MAX_CELLS as u64 {
            return Err(Error::TooManyCells { cells, limit: Self::MAX_CELLS as u64 });
        }
        for (name, side) in [("width", size.width), ("height", size.height)] {
            require(
                (1..=Self::MAX_SIDE).contains(&side),
                name,
                side as f64,
                "from 1 to 32767 cells",
            )?;
        }
        for (anchor, offset) in self.anchor.iter().zip(offset) {
            let near = (anchor / self.resolution).abs() <= MAX_OFFSET && offset.abs() <= MAX_OFFSET;
            require(
                near,
                "origin",
                anchor + offset * self.resolution,
                "within 2^40 cells of zero",
            )?;
        }
        Ok(Self { size, offset: offset.map(|cells| cells as i64), ..*self })
    }

    fn lattice_cell(&self, name: &'static str, position: Point2<f64>) -> Result<[f64; 2], Error> {
        require_finite(name, position.x)?;
        require_finite(name, position.y)?;
        Ok(((position - self.anchor) / self.resolution).map(Float::floor).into())
    }

    #[inline]
    fn offset_vector(&self) -> Vector2<f64> {
        Vector2::new(self.offset[0] as f64, self.offset[1] as f64)
    }
}

impl PartialEq for GridGeometry {
    fn eq(&self, other: &Self) -> bool {
        self.resolution == other.resolution
            && self.size == other.size
            && self.origin() == other.origin()
    }
}
