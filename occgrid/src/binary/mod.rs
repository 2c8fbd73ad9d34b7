//! One bit for each cell, and the image operations on it.

mod distance;
mod envelope;
mod frontier;
mod morphology;
mod regions;

use alloc::{vec, vec::Vec};

use nalgebra::Point2;

pub use distance::DistanceField;
pub(crate) use morphology::Stamp;
pub use regions::{Connectivity, Region, Regions};

use crate::error::{Error, require};
use crate::grid::{Cell, Grid, GridGeometry};

/// A grid of occupied and clear cells, packed 64 to a word.
///
/// It has no third state: when making one from a map, choose which side the unknown is on. For a
/// binary window that rolls or grows, use a [`Grid<bool>`] and pack it when needed.
///
/// ```
/// use clearway_occgrid::{BinaryGrid, GridGeometry, GridSize, nalgebra::Point2};
///
/// let geometry = GridGeometry::centered(0.1, GridSize::new(50, 50), Point2::origin())?;
/// let mut obstacles = BinaryGrid::new(geometry);
/// obstacles.set(geometry.cell_at(Point2::origin()).unwrap(), true)?;
/// // 13 cell centres lie within two cells of another.
/// assert_eq!(obstacles.inflated(0.2)?.count(), 13);
/// # Ok::<(), clearway_occgrid::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct BinaryGrid {
    geometry: GridGeometry,
    /// Each row starts a new word, least significant bit first. Bits past the width are 0.
    words: Vec<u64>,
}

impl BinaryGrid {
    /// A grid with every cell clear.
    pub fn new(geometry: GridGeometry) -> Self {
        Self { geometry, words: vec![0; geometry.width().div_ceil(64) * geometry.height()] }
    }

    /// The cells of `grid` whose values are `occupied`.
    pub fn from_grid<T>(grid: &Grid<T>, occupied: impl FnMut(&T) -> bool) -> Self {
        let mut binary = Self { geometry: *grid.geometry(), words: Vec::new() };
        binary.assign(grid, occupied);
        binary
    }

    /// Becomes [`from_grid`](Self::from_grid). Allocates only to get larger.
    pub fn assign<T>(&mut self, grid: &Grid<T>, mut occupied: impl FnMut(&T) -> bool) {
        self.reset(*grid.geometry());
        for (word, values) in self.words.iter_mut().zip(grid.rows().flat_map(|row| row.chunks(64)))
        {
            *word = values
                .iter()
                .enumerate()
                .fold(0, |word, (bit, value)| word | u64::from(occupied(value)) << bit);
        }
    }

    /// Where the cells lie.
    pub fn geometry(&self) -> &GridGeometry {
        &self.geometry
    }

    /// Whether `cell` is occupied; `None` outside the grid.
    #[inline]
    pub fn get(&self, cell: Cell) -> Option<bool> {
        self.geometry.index_of(cell).map(|_| bit(self.row(cell.y), cell.x))
    }

    /// Whether a world position is occupied; `None` outside the grid.
    #[inline]
    pub fn at(&self, position: Point2<f64>) -> Option<bool> {
        self.get(self.geometry.cell_at(position)?)
    }

    /// Makes `cell` occupied or clear.
    ///
    /// # Errors
    /// If `cell` is outside the grid.
    pub fn set(&mut self, cell: Cell, occupied: bool) -> Result<(), Error> {
        require(cell.x < self.geometry.width(), "cell.x", cell.x as f64, "below the width")?;
        require(cell.y < self.geometry.height(), "cell.y", cell.y as f64, "below the height")?;
        let index = cell.y * self.words_per_row() + cell.x / 64;
        self.words[index] =
            self.words[index] & !(1 << (cell.x % 64)) | u64::from(occupied) << (cell.x % 64);
        Ok(())
    }

    /// How many cells are occupied.
    pub fn count(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// The occupied cells, in storage order.
    pub fn occupied_cells(&self) -> impl Iterator<Item = Cell> + Clone {
        let per_row = self.words_per_row();
        self.words.iter().enumerate().flat_map(move |(index, &word)| {
            ones(word).map(move |bit| Cell::new(index % per_row * 64 + bit, index / per_row))
        })
    }

    /// The same cells, a byte each.
    pub fn to_grid(&self) -> Grid<bool> {
        Grid::from_fn(self.geometry, |cell| bit(self.row(cell.y), cell.x))
    }

    /// A copy with occupied and clear exchanged.
    pub fn inverted(&self) -> Self {
        let mut inverted =
            Self { geometry: self.geometry, words: self.words.iter().map(|word| !word).collect() };
        inverted.clear_padding();
        inverted
    }

    /// 16 cells of row `y`, from column `x`, the first in the lowest bit. All outside is clear.
    pub(crate) fn sixteen_from(&self, x: i64, y: i64) -> u16 {
        if !(0..self.geometry.height() as i64).contains(&y) {
            return 0;
        }
        let row = self.row(y as usize);
        let word = |index: i64| usize::try_from(index).ok().and_then(|index| row.get(index));
        let [low, high] = [x >> 6, (x >> 6) + 1].map(|at| word(at).map_or(0, |&w| u128::from(w)));
        ((high << 64 | low) >> (x & 63)) as u16
    }

    fn reset(&mut self, geometry: GridGeometry) {
        self.geometry = geometry;
        self.words.clear();
        self.words.resize(self.words_per_row() * geometry.height(), 0);
    }

    fn words_per_row(&self) -> usize {
        self.geometry.width().div_ceil(64)
    }

    #[inline]
    fn row(&self, y: usize) -> &[u64] {
        &self.words[y * self.words_per_row()..][..self.words_per_row()]
    }

    fn clear_padding(&mut self) {
        let per_row = self.words_per_row();
        let used = u64::MAX >> (per_row * 64 - self.geometry.width());
        for row in self.words.chunks_exact_mut(per_row) {
            row[per_row - 1] &= used;
        }
    }
}

#[inline]
fn bit(row: &[u64], x: usize) -> bool {
    row[x / 64] >> (x % 64) & 1 == 1
}

/// The places of the 1 bits, lowest first.
#[inline]
fn ones(mut word: u64) -> impl Iterator<Item = usize> + Clone {
    core::iter::from_fn(move || {
        let place = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(place)
    })
}

/// Stored as a `Grid<bool>`.
#[cfg(feature = "serde")]
impl serde::Serialize for BinaryGrid {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_grid().serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for BinaryGrid {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Grid::<bool>::deserialize(deserializer)
            .map(|grid| Self::from_grid(&grid, |&occupied| occupied))
    }
}
