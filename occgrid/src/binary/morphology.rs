//! Inflation, dilation, erosion and the median filter.

use alloc::vec;

use num_traits::Float;

use super::{BinaryGrid, bit};
use crate::error::{Error, require_non_negative};
use crate::grid::GridGeometry;

/// The shape that each cell spreads to, with its reach in cells.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Stamp {
    Disc(usize),
    Square(usize),
}

/// From any cell, this reaches every other.
const MAX_REACH: usize = 2 * GridGeometry::MAX_SIDE;

impl Stamp {
    /// The disc of `radius` metres, rounded up to whole cells.
    pub(crate) fn disc(radius: f64, resolution: f64) -> Result<Self, Error> {
        require_non_negative("radius", radius)?;
        // 0.14 / 0.02 is a little over 7, more so if either was an `f32`, and must not become 8.
        let cells = radius / resolution * (1.0 - f64::from(f32::EPSILON)) - 1e-6;
        Ok(Self::Disc((Float::ceil(cells) as usize).min(MAX_REACH)))
    }

    pub(crate) fn reach(self) -> usize {
        let (Self::Disc(reach) | Self::Square(reach)) = self;
        reach
    }

    /// How far the stamp reaches to each side, `dy` rows from its centre.
    fn half_width(self, dy: usize) -> usize {
        match self {
            Self::Disc(radius) => (radius * radius - dy * dy).isqrt(),
            Self::Square(reach) => reach,
        }
    }

    /// Merges into each item of `out` all of `source` under the stamp centred on it.
    ///
    /// Rows are taken from the stamp's widest outwards, widening the sum so far by the difference
    /// each time, so the cost grows with the reach and not with the area. `smear(row, by)` must
    /// merge each cell with those `by` to its left and right, for `by` below 64.
    pub(crate) fn spread<T: Copy>(
        self,
        source: &[T],
        out: &mut [T],
        row_length: usize,
        merge: impl Fn(T, T) -> T,
        smear: impl Fn(&mut [T], usize),
    ) {
        let height = source.len() / row_length;
        let widen = |row: &mut [T], cells: usize| {
            let mut done = 0;
            while done < cells {
                let by = (done + 1).min(cells - done).min(63);
                smear(row, by);
                done += by;
            }
        };
        for (y, row) in out.chunks_exact_mut(row_length).enumerate() {
            row.copy_from_slice(&source[y * row_length..][..row_length]);
            let mut owed = self.half_width(0);
            for dy in 1..=self.reach().min(y.max(height - 1 - y)) {
                let half_width = self.half_width(dy);
                widen(row, owed - half_width);
                owed = half_width;
                for other in
                    [y.wrapping_sub(dy), y + dy].into_iter().filter(|&other| other < height)
                {
                    for (sum, &item) in row.iter_mut().zip(&source[other * row_length..]) {
                        *sum = merge(*sum, item);
                    }
                }
            }
            widen(row, owed);
        }
    }
}

fn smear_bits(row: &mut [u64], by: usize) {
    let mut previous = 0;
    for index in 0..row.len() {
        let (word, next) = (row[index], row.get(index + 1).copied().unwrap_or(0));
        row[index] = word | word << by | previous >> (64 - by) | word >> by | next << (64 - by);
        previous = word;
    }
}

impl BinaryGrid {
    /// A copy in which every cell within `radius` metres of an occupied one, centre to centre, is
    /// occupied. The radius is rounded up to whole cells (Soltani, 2021, section 2.9).
    ///
    /// # Errors
    /// If `radius` is negative or not finite.
    pub fn inflated(&self, radius: f64) -> Result<Self, Error> {
        Ok(self.stamped(Stamp::disc(radius, self.geometry.resolution())?))
    }

    /// Makes `out` the [`inflated`](Self::inflated) grid. Allocates only if `out` must get larger.
    ///
    /// # Errors
    /// If `radius` is negative or not finite.
    pub fn inflate_into(&self, radius: f64, out: &mut Self) -> Result<(), Error> {
        Stamp::disc(radius, self.geometry.resolution()).map(|disc| self.stamp_into(disc, out))
    }

    /// A copy in which a cell is occupied if any cell in the square `reach` cells to each side is:
    /// a reach of 2 is the 5 × 5 element.
    pub fn dilated(&self, reach: usize) -> Self {
        self.stamped(Stamp::Square(reach.min(MAX_REACH)))
    }

    /// A copy in which a cell is occupied if all cells in the square `reach` cells to each side
    /// are. What lies beyond the border wears nothing away.
    pub fn eroded(&self, reach: usize) -> Self {
        self.inverted().dilated(reach).inverted()
    }

    /// A copy in which a cell is occupied if most cells in the square `reach` cells to each side
    /// are: a reach of 1 is the 3 × 3 median. At the border only cells in the grid vote, and a tie
    /// is occupied.
    ///
    /// This removes lone cells, but also **walls one cell thick**, as a scanner draws them.
    pub fn median_filtered(&self, reach: usize) -> Self {
        let (width, height, reach) =
            (self.geometry.width(), self.geometry.height(), reach.min(MAX_REACH));
        let window = |at: usize, side: usize| at.saturating_sub(reach)..side.min(at + reach + 1);
        let mut out = Self::new(self.geometry);
        // Occupied cells of each column in the rows `counted`, and their running total.
        let (mut columns, mut totals) = (vec![0; width], vec![0; width + 1]);
        let mut counted = 0..0;
        for (y, out_row) in out.words.chunks_exact_mut(self.words_per_row()).enumerate() {
            let rows = window(y, height);
            for (x, column) in columns.iter_mut().enumerate() {
                let count =
                    |rows: core::ops::Range<usize>| rows.filter(|&y| bit(self.row(y), x)).count();
                *column = *column + count(counted.end..rows.end) - count(counted.start..rows.start);
                totals[x + 1] = totals[x] + *column;
            }
            for x in 0..width {
                let span = window(x, width);
                let majority =
                    2 * (totals[span.end] - totals[span.start]) >= span.len() * rows.len();
                out_row[x / 64] |= u64::from(majority) << (x % 64);
            }
            counted = rows;
        }
        out
    }

    fn stamped(&self, stamp: Stamp) -> Self {
        let mut out = Self::new(self.geometry);
        self.stamp_into(stamp, &mut out);
        out
    }

    fn stamp_into(&self, stamp: Stamp, out: &mut Self) {
        out.reset(self.geometry);
        stamp.spread(&self.words, &mut out.words, self.words_per_row(), |a, b| a | b, smear_bits);
        out.clear_padding();
    }
}
