//! One row of the distance transform: `d²(x) = min over s of gap(s)² + (x − s)²`.
//!
//! The best column `s` never moves left as `x` moves right. So once it is known for two cells,
//! those between them need try only the columns between theirs.

use alloc::vec::Vec;

use fearless_simd::{f32x16, i32x16, prelude::*, u16x32, u32x16};
use num_traits::Float;

use super::distance::{COLUMNS, NO_OBSTACLE};
use crate::kernels::{LANE_NUMBERS, LANES};

/// The cost of an empty column: above every true squared distance, with room to add another.
const EMPTY: u32 = 1 << 31;

pub(super) fn solve_scalar(gaps: &[u16], resolution: f32, out: &mut [f32]) {
    fn halve(
        gaps: &[u16],
        [first, last]: [usize; 2],
        start: usize,
        resolution: f32,
        out: &mut [f32],
    ) {
        let (left, rest) = out.split_at_mut(out.len() / 2);
        let Some((middle, right)) = rest.split_first_mut() else { return };
        let x = start + left.len();
        let cost = |s: usize| {
            x.abs_diff(s).pow(2) as u32
                + if gaps[s] == NO_OBSTACLE { EMPTY } else { u32::from(gaps[s]).pow(2) }
        };
        let (squared, best) = (first..=last).map(|s| (cost(s), s)).min().unwrap_or((EMPTY, first));
        *middle = Float::sqrt(squared as f32) * resolution;
        halve(gaps, [first, best], start, resolution, left);
        halve(gaps, [best, last], x + 1, resolution, right);
    }
    halve(gaps, [0, gaps.len() - 1], 0, resolution, out);
}

#[derive(Clone, Debug, Default)]
pub(super) struct Envelope {
    /// `gap²` of each column, and padding that never wins.
    costs: Vec<u32>,
    /// The best column for the first cell of each group of [`COLUMNS`], and then the last column.
    best: Vec<u32>,
}

impl Envelope {
    pub(super) fn prepare(&mut self, width: usize) {
        let groups = width.div_ceil(COLUMNS);
        self.costs.clear();
        self.costs.resize(groups * COLUMNS + LANES, EMPTY);
        self.best.clear();
        self.best.resize(groups + 1, width as u32 - 1);
    }

    /// Finds the best column for one cell of each group by halving, trying many columns at a
    /// time; then fills each group, trying a column for all its cells at a time.
    #[inline(always)]
    pub(super) fn solve_simd<S: Simd>(
        &mut self,
        simd: S,
        gaps: &[[u16; COLUMNS]],
        resolution: f32,
        out: &mut [f32],
    ) {
        for (costs, &gaps) in self.costs.as_chunks_mut::<COLUMNS>().0.iter_mut().zip(gaps) {
            let (low, high) = u16x32::simd_from(simd, gaps).widen();
            (low * low).min(EMPTY).store_slice(&mut costs[..LANES]);
            (high * high).min(EMPTY).store_slice(&mut costs[LANES..]);
        }

        let groups = gaps.len();
        self.best[0] = self.best_column(simd, 0, [0, self.best[groups]]);
        let mut stride = groups.next_power_of_two() / 2;
        while stride > 0 {
            for group in (stride..groups).step_by(2 * stride) {
                let between = [self.best[group - stride], self.best[groups.min(group + stride)]];
                self.best[group] = self.best_column(simd, (group * COLUMNS) as u32, between);
            }
            stride /= 2;
        }

        let lanes = i32x16::simd_from(simd, LANE_NUMBERS).cast_unsigned();
        for ((x, out), between) in
            (0u32..).step_by(COLUMNS).zip(out.chunks_mut(COLUMNS)).zip(self.best.windows(2))
        {
            // (x − s)² and its change to the next column, in arithmetic that wraps.
            let offset = lanes + x.wrapping_sub(between[0]);
            let (mut square, mut change) =
                (offset * offset, u32x16::splat(simd, 1) - offset - offset);
            let mut to_upper = (offset + offset + LANES as u32) * LANES as u32;
            let (mut lower, mut upper) =
                (u32x16::splat(simd, u32::MAX), u32x16::splat(simd, u32::MAX));
            for &cost in &self.costs[between[0] as usize..between[1] as usize + 1] {
                let total = square + cost;
                (lower, upper) = (lower.min(total), upper.min(total + to_upper));
                square += change;
                change += 2;
                to_upper -= 2 * LANES as u32;
            }
            let lower = lower.cast_signed().to_float::<f32x16<S>>().sqrt() * resolution;
            let upper = upper.cast_signed().to_float::<f32x16<S>>().sqrt() * resolution;
            if out.len() == COLUMNS {
                lower.store_slice(&mut out[..LANES]);
                upper.store_slice(&mut out[LANES..]);
            } else {
                for (out, &metres) in out.iter_mut().zip(lower.iter().chain(upper.iter())) {
                    *out = metres;
                }
            }
        }
    }

    /// The leftmost best column for cell `x`. Columns tried past `last` cannot beat it.
    #[inline(always)]
    fn best_column<S: Simd>(&self, simd: S, x: u32, [first, last]: [u32; 2]) -> u32 {
        let mut columns = i32x16::simd_from(simd, LANE_NUMBERS).cast_unsigned() + first;
        let (mut least, mut best) = (u32x16::splat(simd, u32::MAX), columns);
        for &costs in self.costs[first as usize..last as usize + LANES].as_chunks::<LANES>().0 {
            let offset = columns - x;
            let total = offset * offset + u32x16::simd_from(simd, costs);
            best = total.simd_lt(least).select(columns, best);
            least = least.min(total);
            columns += LANES as u32;
        }
        least.simd_eq(least.reduce_min()).select(best, u32x16::splat(simd, u32::MAX)).reduce_min()
    }
}
