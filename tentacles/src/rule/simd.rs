//! The rules sixteen cells at a time.

use fearless_simd::{f32x16, i32x16, mask32x16, prelude::*};

use super::{Circle, Counts, MIN_COMMONALITY, Product};
use crate::grid::LANES;

const LANE_NUMBERS: [f32; LANES] =
    [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 11.0, 12.0, 13.0, 14.0, 15.0];

/// Sixteen neighbouring cells, of which those `inside` belong to the circle.
#[derive(Clone, Copy)]
struct Cells<S: Simd> {
    inside: mask32x16<S>,
    free: f32x16<S>,
    occupied: f32x16<S>,
    unknown: f32x16<S>,
    conflict: f32x16<S>,
}

#[inline(always)]
fn for_each_vector<S: Simd>(simd: S, circle: &Circle<'_>, mut visit: impl FnMut(Cells<S>)) {
    let lanes = f32x16::load_array(simd, LANE_NUMBERS);
    let (planes, width) = (circle.planes, circle.columns.len());
    let (one, zero) = (f32x16::splat(simd, 1.0), f32x16::splat(simd, 0.0));
    for column in (0..width).step_by(LANES) {
        let columns = lanes + column as f32;
        let dx = columns - circle.center[0];
        let dx_squared = columns.simd_lt(width as f32).select(dx * dx, one * f32::MAX);
        let mut row = zero;
        for y in circle.rows.clone() {
            let dy = row - circle.center[1];
            row += 1.0;
            let at = y * circle.stride + circle.columns.start + column;
            let free = f32x16::from_slice(simd, &planes.free[at..at + LANES]);
            let occupied = f32x16::from_slice(simd, &planes.occupied[at..at + LANES]);
            let conflict = f32x16::from_slice(simd, &planes.conflict[at..at + LANES]);
            visit(Cells {
                inside: (dx_squared + dy * dy).simd_le(circle.radius_squared),
                free,
                occupied,
                unknown: (one - free - occupied - conflict).max(zero),
                conflict,
            });
        }
    }
}

#[inline(always)]
pub(super) fn occupied_cells<S: Simd>(simd: S, circle: &Circle<'_>) -> u32 {
    // A true lane is −1.
    let mut count = i32x16::splat(simd, 0);
    for_each_vector(
        simd,
        circle,
        #[inline(always)]
        |cells| {
            let occupied = (cells.occupied + cells.conflict).simd_gt(cells.free);
            count -= (occupied & cells.inside).to_vector();
        },
    );
    count.reduce_sum() as u32
}

#[inline(always)]
pub(super) fn counts<S: Simd>(simd: S, circle: &Circle<'_>) -> Counts {
    let mut total = i32x16::splat(simd, 0);
    let mut decided = [total; 3];
    for_each_vector(
        simd,
        circle,
        #[inline(always)]
        |cells| {
            total -= cells.inside.to_vector();
            decided[0] -= (cells.free.simd_gt(0.5) & cells.inside).to_vector();
            decided[1] -= (cells.occupied.simd_gt(0.5) & cells.inside).to_vector();
            decided[2] -= (cells.conflict.simd_gt(0.5) & cells.inside).to_vector();
        },
    );
    let mut counts = Counts { cells: total.reduce_sum() as u32, ..Counts::default() };
    for (count, lanes) in counts.decided.iter_mut().zip(decided) {
        *count = lanes.reduce_sum() as u32;
    }
    counts
}

/// Sixteen running products, with their exponents kept apart.
#[derive(Clone, Copy)]
struct Products<S: Simd> {
    mantissa: f32x16<S>,
    exponent: i32x16<S>,
    least_factor: f32x16<S>,
}

impl<S: Simd> Products<S> {
    #[inline(always)]
    fn multiply(&mut self, factor: f32x16<S>) {
        self.least_factor = self.least_factor.min(factor);
        self.mantissa *= factor;
    }

    /// Brings the mantissas back to [1, 2). One that has reached 0 is known by its least factor.
    #[inline(always)]
    fn normalize(&mut self) {
        let bits: i32x16<S> = self.mantissa.bitcast();
        self.exponent += (bits >> 23) - 127;
        self.mantissa = ((bits & 0x007f_ffff) | 0x3f80_0000).bitcast();
    }

    #[inline(always)]
    fn finish(mut self) -> Product {
        self.normalize();
        let vanished = self.least_factor.reduce_min() < MIN_COMMONALITY;
        let mantissa = if vanished { 0.0 } else { f64::from(self.mantissa.reduce_product()) };
        Product { mantissa, exponent: i64::from(self.exponent.reduce_sum()) }
    }
}

#[inline(always)]
pub(super) fn commonalities<S: Simd>(simd: S, circle: &Circle<'_>) -> [Product; 3] {
    let one = f32x16::splat(simd, 1.0);
    let start = Products { mantissa: one, exponent: i32x16::splat(simd, 0), least_factor: one };
    let (mut free, mut occupied, mut unknown) = (start, start, start);
    let mut factors = 0u32;
    for_each_vector(
        simd,
        circle,
        #[inline(always)]
        |cells| {
            free.multiply(cells.inside.select(cells.free + cells.unknown, one));
            occupied.multiply(cells.inside.select(cells.occupied + cells.unknown, one));
            unknown.multiply(cells.inside.select(cells.unknown, one));
            factors += 1;
            if factors.is_multiple_of(4) {
                free.normalize();
                occupied.normalize();
                unknown.normalize();
            }
        },
    );
    [free.finish(), occupied.finish(), unknown.finish()]
}
