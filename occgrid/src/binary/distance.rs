//! The exact Euclidean distance transform.

use alloc::vec::Vec;

use fearless_simd::{Level, dispatch, mask16x32, prelude::*, u16x32};

use super::envelope::{self, Envelope};
use super::{BinaryGrid, bit};
use crate::grid::Grid;
use crate::kernels::simd_level;

/// The gap in a column that has no occupied cell on the side in question.
pub(super) const NO_OBSTACLE: u16 = u16::MAX;
/// Columns in one SIMD vector of gaps.
pub(super) const COLUMNS: usize = 32;

/// The exact distance from each cell to the nearest occupied cell.
///
/// Squared distances are found in integers, by columns and then by rows (Felzenszwalb and
/// Huttenlocher, *Distance Transforms of Sampled Functions*, 2012), so the only error is that of
/// the final `f32`.
///
/// ```
/// use clearway_occgrid::{nalgebra::Point2, *};
///
/// let geometry = GridGeometry::new(0.5, GridSize::new(8, 8), Point2::origin())?;
/// let mut obstacles = BinaryGrid::new(geometry);
/// obstacles.set(Cell::new(1, 1), true)?;
/// assert_eq!(DistanceField::new(&obstacles).distances()[Cell::new(4, 5)], 2.5);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DistanceField {
    distances: Grid<f32>,
    /// For each cell, rows to the nearest occupied cell of its column; rows are padded.
    gaps: Vec<[u16; COLUMNS]>,
    envelope: Envelope,
    simd: Option<Level>,
}

impl DistanceField {
    /// The distances to the occupied cells of `obstacles`.
    pub fn new(obstacles: &BinaryGrid) -> Self {
        let distances = Grid::new(obstacles.geometry, 0.0);
        let mut field = Self {
            distances,
            gaps: Vec::new(),
            envelope: Envelope::default(),
            simd: simd_level(true),
        };
        field.update(obstacles);
        field
    }

    /// Metres from each cell's centre to the centre of the nearest occupied cell: 0 on one, and
    /// infinite if there is none. The border is no obstacle.
    pub fn distances(&self) -> &Grid<f32> {
        &self.distances
    }

    /// Starts again from other `obstacles`, of any geometry. Allocates only to get larger.
    pub fn update(&mut self, obstacles: &BinaryGrid) {
        let geometry = obstacles.geometry;
        if obstacles.words.iter().all(|&word| word == 0) {
            return self.distances.reset(geometry, f32::INFINITY);
        }
        if geometry.size() == self.distances.geometry().size() {
            self.distances.relabel(geometry);
        } else {
            self.distances.reset(geometry, 0.0);
        }
        let per_row = geometry.width().div_ceil(COLUMNS);
        // One more row, to stand for what lies beyond either end.
        self.gaps.resize(per_row * (geometry.height() + 1), [0; COLUMNS]);
        self.envelope.prepare(geometry.width());
        match self.simd {
            Some(level) => dispatch!(level, simd => self.sweep_simd(simd, obstacles, per_row)),
            None => self.sweep_scalar(obstacles, per_row),
        }
    }

    /// Chooses between the SIMD kernels (the default) and their scalar twins. Results are equal.
    pub fn set_simd(&mut self, enabled: bool) {
        self.simd = simd_level(enabled);
    }

    fn sweep_scalar(&mut self, obstacles: &BinaryGrid, per_row: usize) {
        let (width, resolution) =
            (obstacles.geometry.width(), obstacles.geometry.resolution() as f32);
        let (nearest, rows) = self.gaps.as_flattened_mut().split_at_mut(per_row * COLUMNS);
        nearest.fill(NO_OBSTACLE);
        for (y, below) in rows.chunks_exact_mut(per_row * COLUMNS).enumerate() {
            for x in 0..width {
                nearest[x] =
                    if bit(obstacles.row(y), x) { 0 } else { nearest[x].saturating_add(1) };
                below[x] = nearest[x];
            }
        }
        nearest.fill(NO_OBSTACLE);
        for (below, out) in
            rows.chunks_exact(per_row * COLUMNS).zip(self.distances.rows_mut()).rev()
        {
            for x in 0..width {
                nearest[x] = nearest[x].saturating_add(1).min(below[x]);
            }
            envelope::solve_scalar(&nearest[..width], resolution, out);
        }
    }

    #[inline(always)]
    fn sweep_simd<S: Simd>(&mut self, simd: S, obstacles: &BinaryGrid, per_row: usize) {
        let resolution = obstacles.geometry.resolution() as f32;
        let (nearest, rows) = self.gaps.split_at_mut(per_row);
        nearest.fill([NO_OBSTACLE; COLUMNS]);
        for (y, below) in rows.chunks_exact_mut(per_row).enumerate() {
            let words = obstacles.row(y);
            for (group, (nearest, below)) in nearest.iter_mut().zip(below).enumerate() {
                let occupied = mask16x32::from_bitmask(
                    simd,
                    words[group / 2] >> (group % 2 * COLUMNS) & 0xffff_ffff,
                );
                *nearest = occupied
                    .select(
                        u16x32::splat(simd, 0),
                        u16x32::simd_from(simd, *nearest).saturating_add(1),
                    )
                    .into();
                *below = *nearest;
            }
        }
        nearest.fill([NO_OBSTACLE; COLUMNS]);
        for (below, out) in rows.chunks_exact(per_row).zip(self.distances.rows_mut()).rev() {
            for (nearest, &below) in nearest.iter_mut().zip(below) {
                *nearest = u16x32::simd_from(simd, *nearest).saturating_add(1).min(below).into();
            }
            self.envelope.solve_simd(simd, nearest, resolution, out);
        }
    }
}
