//! Rings and sectors around a sensor, and where points and cells fall in them.

use core::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};

use fearless_simd::{Level, dispatch, f32x16, i32x16, prelude::*};
use nalgebra::{Matrix3, Point3};
use num_traits::Float;

use super::Sighting;
use crate::grid::GridSize;
use crate::kernels::{LANE_NUMBERS, LANES, load_lanes, transform};

/// Stand-ins for the cell index of a point that has none.
pub(super) const OUTSIDE_GRID: i32 = -1;
pub(super) const TOO_FAR: i32 = -2;
pub(super) const TOO_NEAR: i32 = -3;
pub(super) const INVALID: i32 = -4;

/// A ray's rise over its run is stored in 16 bits, in these units: 1 cm at 40 m.
pub(super) const SLOPE_SCALE: f32 = 4096.0;
pub(super) const MAX_SLOPE: f32 = 32000.0;
/// `atan t ≈ t (π/4 + BULGE (1 − t))` on [0, 1], to 0.004 rad. Points and cells share the error.
const BULGE: f32 = 0.273;

/// One scan's view of the grid. Lengths are in cells, and axes are the world's.
#[derive(Clone, Debug)]
pub(super) struct PolarFrame {
    /// Turns a point of the cloud into its offset from the sensor.
    pub(super) offset_from_point: Matrix3<f32>,
    /// In grid coordinates.
    pub(super) sensor: [f32; 2],
    pub(super) size: GridSize,
    pub(super) min_range: f32,
    pub(super) max_range: f32,
    pub(super) rings_per_cell: f32,
    /// The last ring, which takes everything beyond the others.
    pub(super) outer_ring: usize,
    pub(super) sectors: usize,
}

/// Where [`LANES`] points fall.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Located {
    pub(super) cell: [i32; LANES],
    /// Ring in the upper 16 bits, sector in the lower.
    pub(super) bin: [i32; LANES],
    pub(super) slope: [i32; LANES],
    /// Height above the sensor.
    pub(super) z: [f32; LANES],
}

impl PolarFrame {
    pub(super) fn locate(&self, simd: Option<Level>, points: &[Point3<f32>], out: &mut [Located]) {
        match simd {
            Some(level) => dispatch!(level, simd => self.locate_simd(simd, points, out)),
            None => self.locate_scalar(points, out),
        }
    }

    /// Frees each unseen cell of `row` whose centre is in range and in a bin where `clear` is 1.
    /// The row starts at column `x` of row `y`.
    pub(super) fn free_row(
        &self,
        simd: Option<Level>,
        clear: &[i16],
        [x, y]: [usize; 2],
        row: &mut [Sighting],
    ) {
        let start = [x as f32 + 0.5 - self.sensor[0], y as f32 + 0.5 - self.sensor[1]];
        match simd {
            Some(level) => dispatch!(level, simd => self.free_row_simd(simd, clear, start, row)),
            None => self.free_row_scalar(clear, start, row),
        }
    }

    fn locate_scalar(&self, points: &[Point3<f32>], out: &mut [Located]) {
        let GridSize { width, height } = self.size;
        for (points, out) in points.chunks(LANES).zip(out) {
            for (lane, point) in points.iter().enumerate() {
                let [x, y, z] = transform(&self.offset_from_point, point.coords.data.0[0]);
                let (range, ring, sector) = self.bin_of(x, y);
                let (column, row) = (x + self.sensor[0], y + self.sensor[1]);
                let extent = range + z.abs();
                out.cell[lane] = if !(extent > 0.0 && extent < f32::INFINITY) {
                    INVALID
                } else if range < self.min_range {
                    TOO_NEAR
                } else if range > self.max_range {
                    TOO_FAR
                } else if (0.0..width as f32).contains(&column)
                    && (0.0..height as f32).contains(&row)
                {
                    row as i32 * width as i32 + column as i32
                } else {
                    OUTSIDE_GRID
                };
                out.bin[lane] = ring << 16 | sector;
                out.slope[lane] = (z / range * SLOPE_SCALE).clamp(-MAX_SLOPE, MAX_SLOPE) as i32;
                out.z[lane] = z;
            }
        }
    }

    fn free_row_scalar(&self, clear: &[i16], [x, y]: [f32; 2], row: &mut [Sighting]) {
        for (column, cell) in row.iter_mut().enumerate() {
            let (range, ring, sector) = self.bin_of(column as f32 + x, y);
            if (self.min_range..=self.max_range).contains(&range)
                && clear[ring as usize * self.sectors + sector as usize] == 1
            {
                *cell = Sighting::Free.max(*cell);
            }
        }
    }

    /// Range, ring and sector of an offset from the sensor.
    #[inline]
    fn bin_of(&self, x: f32, y: f32) -> (f32, i32, i32) {
        let range = Float::sqrt(x * x + y * y);
        let t = x.abs().min(y.abs()) / x.abs().max(y.abs()).max(f32::MIN_POSITIVE);
        let octant = t * (t * -BULGE + (FRAC_PI_4 + BULGE));
        let quadrant = if x.abs() < y.abs() { FRAC_PI_2 - octant } else { octant };
        let half = if x < 0.0 { PI - quadrant } else { quadrant };
        let angle = if y < 0.0 { TAU - half } else { half };
        let sector = (angle * (self.sectors as f32 / TAU)).min(self.sectors as f32 - 1.0);
        (range, (range * self.rings_per_cell).min(self.outer_ring as f32) as i32, sector as i32)
    }

    #[inline(always)]
    fn bins_of<S: Simd>(
        &self,
        simd: S,
        x: f32x16<S>,
        y: f32x16<S>,
    ) -> (f32x16<S>, i32x16<S>, i32x16<S>) {
        let range = (x * x + y * y).sqrt();
        let t = x.abs().min(y.abs()) / x.abs().max(y.abs()).max(f32::MIN_POSITIVE);
        let octant = t * (t * -BULGE + (FRAC_PI_4 + BULGE));
        let quadrant =
            x.abs().simd_lt(y.abs()).select(f32x16::splat(simd, FRAC_PI_2) - octant, octant);
        let half = x.simd_lt(0.0).select(f32x16::splat(simd, PI) - quadrant, quadrant);
        let angle = y.simd_lt(0.0).select(f32x16::splat(simd, TAU) - half, half);
        let sector = (angle * (self.sectors as f32 / TAU)).min(self.sectors as f32 - 1.0);
        (range, (range * self.rings_per_cell).min(self.outer_ring as f32).to_int(), sector.to_int())
    }

    #[inline(always)]
    fn locate_simd<S: Simd>(&self, simd: S, points: &[Point3<f32>], out: &mut [Located]) {
        let GridSize { width, height } = self.size;
        for (points, out) in points.chunks(LANES).zip(out) {
            let [x, y, z] = transform(&self.offset_from_point, load_lanes(simd, points));
            let (range, ring, sector) = self.bins_of(simd, x, y);
            let (column, row) = (x + self.sensor[0], y + self.sensor[1]);
            let extent = range + z.abs();
            let valid = extent.simd_gt(0.0) & extent.simd_lt(f32::INFINITY);
            let inside = column.simd_ge(0.0)
                & column.simd_lt(width as f32)
                & row.simd_ge(0.0)
                & row.simd_lt(height as f32);
            let cell = row.to_int::<i32x16<S>>() * width as i32 + column.to_int::<i32x16<S>>();
            let cell = inside.select(cell, i32x16::splat(simd, OUTSIDE_GRID));
            let cell = range.simd_gt(self.max_range).select(i32x16::splat(simd, TOO_FAR), cell);
            let cell = range.simd_lt(self.min_range).select(i32x16::splat(simd, TOO_NEAR), cell);
            let slope: i32x16<S> =
                (z / range * SLOPE_SCALE).max(-MAX_SLOPE).min(MAX_SLOPE).to_int();
            *out = Located {
                cell: valid.select(cell, i32x16::splat(simd, INVALID)).into(),
                bin: (ring << 16 | sector).into(),
                slope: slope.into(),
                z: z.into(),
            };
        }
    }

    #[inline(always)]
    fn free_row_simd<S: Simd>(
        &self,
        simd: S,
        clear: &[i16],
        [x, y]: [f32; 2],
        row: &mut [Sighting],
    ) {
        const BATCH: usize = 16 * LANES;
        let mut bins = [[0; LANES]; BATCH / LANES];
        let mut columns: f32x16<S> = i32x16::simd_from(simd, LANE_NUMBERS).to_float();
        // No ray is known to pass the outer ring, so it is never clear.
        let never_clear = i32x16::splat(simd, (self.outer_ring * self.sectors) as i32);
        for cells in row.chunks_mut(BATCH) {
            for bins in &mut bins[..cells.len().div_ceil(LANES)] {
                let (range, ring, sector) = self.bins_of(simd, columns + x, f32x16::splat(simd, y));
                let in_range = range.simd_ge(self.min_range) & range.simd_le(self.max_range);
                *bins = in_range.select(ring * self.sectors as i32 + sector, never_clear).into();
                columns += LANES as f32;
            }
            for (cell, &bin) in cells.iter_mut().zip(bins.as_flattened()) {
                let seen =
                    if clear[bin as usize] & 1 == 1 { Sighting::Free } else { Sighting::Unseen };
                *cell = seen.max(*cell);
            }
        }
    }
}
