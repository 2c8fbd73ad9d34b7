//! One bit for each cell of a window.

use alloc::vec::Vec;
use core::ops::Range;

#[derive(Clone, Debug, Default)]
pub(crate) struct Bits {
    words: Vec<u64>,
    words_per_row: usize,
}

impl Bits {
    pub(crate) fn reset(&mut self, width: usize, height: usize) {
        self.words_per_row = width.div_ceil(64);
        self.words.clear();
        self.words.resize(self.words_per_row * height, 0);
    }

    #[inline]
    pub(crate) fn row(&self, y: usize) -> &[u64] {
        &self.words[y * self.words_per_row..][..self.words_per_row]
    }

    #[inline]
    pub(crate) fn row_mut(&mut self, y: usize) -> &mut [u64] {
        &mut self.words[y * self.words_per_row..][..self.words_per_row]
    }

    #[inline]
    pub(crate) fn fill(&mut self, y: usize, columns: Range<usize>, value: bool) {
        let row = self.row_mut(y);
        for (word, mask) in masks(columns) {
            row[word] = if value { row[word] | mask } else { row[word] & !mask };
        }
    }

    #[inline]
    pub(crate) fn count(&self, y: usize, columns: Range<usize>) -> u32 {
        let row = self.row(y);
        masks(columns).map(|(word, mask)| (row[word] & mask).count_ones()).sum()
    }

    /// Calls `visit` with each column of row `y` whose bit is set.
    #[inline]
    pub(crate) fn for_each(&self, y: usize, columns: Range<usize>, mut visit: impl FnMut(usize)) {
        let row = self.row(y);
        for (word, mask) in masks(columns) {
            let mut bits = row[word] & mask;
            while bits != 0 {
                visit(64 * word + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
    }
}

/// The words that `columns` touches, each with the mask of its bits in the range.
#[inline]
fn masks(columns: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
    let words =
        if columns.is_empty() { 0..0 } else { columns.start / 64..columns.end.div_ceil(64) };
    words.map(move |word| {
        let below = columns.start.saturating_sub(64 * word);
        let above = (64 * word + 64).saturating_sub(columns.end);
        (word, (u64::MAX << below) & (u64::MAX >> above))
    })
}

/// Which tiles of 8 × 8 cells hold a set bit, so that open space is passed over at once.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tiles(Bits);

impl Tiles {
    pub(crate) fn rebuild(&mut self, bits: &Bits, height: usize) {
        self.0.reset(8 * bits.words_per_row, height.div_ceil(8));
        for band in 0..height.div_ceil(8) {
            let tiles = self.0.row_mut(band);
            for word in 0..bits.words_per_row {
                let rows = 8 * band..height.min(8 * band + 8);
                let merged = rows.fold(0, |merged, y| merged | bits.row(y)[word]);
                for (byte, cells) in merged.to_le_bytes().into_iter().enumerate() {
                    tiles[word / 8] |= u64::from(cells != 0) << (word % 8 * 8 + byte);
                }
            }
        }
    }

    /// False only if no bit in the block is set.
    #[inline]
    pub(crate) fn any(&self, columns: &Range<usize>, rows: &Range<usize>) -> bool {
        masks(columns.start / 8..columns.end.div_ceil(8)).any(|(word, mask)| {
            (rows.start / 8..rows.end.div_ceil(8)).any(|band| self.0.row(band)[word] & mask != 0)
        })
    }
}
