//! The three steps of semi-global matching for one pixel, over all its disparities.

use fearless_simd::prelude::*;
use fearless_simd::{u8x32, u16x16};

pub(super) const LANES: usize = 32;
/// The costs of 32 disparities in a row.
pub(super) type Block = [u8; LANES];
/// A difference of slope costs at most this, beside the census's 24.
const MAX_SLOPE_COST: u8 = 12;

/// The best match so far for each pixel of the right image, from the one at disparity 0 leftwards.
pub(super) struct Claims<'a> {
    pub(super) totals: &'a mut [u16],
    pub(super) disparities: &'a mut [u16],
}

pub(super) trait Kernels: Copy {
    /// How unlike the `left` pixel is to each of the `right` ones.
    fn compare(self, left: [u8; 4], right: [&[u8]; 4], costs: &mut [Block]);

    /// One step along a path: `L(d) = C(d) + min(L'(d), L'(d ± 1) + P₁, min L' + P₂) − min L'`.
    fn extend(self, previous: &[Block], costs: &[Block], penalties: [u8; 2], path: &mut [Block]);

    /// Sums the paths into `totals`, and stakes claims on the right image. Returns the first and
    /// last disparity whose total is within `margin` 256ths of the least.
    fn contenders(
        self,
        paths: [&[Block]; 4],
        margin: u16,
        totals: &mut [u16],
        claims: Claims<'_>,
    ) -> [usize; 2];
}

fn with_margin(least: u16, margin: u16) -> u16 {
    least + ((u32::from(least) * u32::from(margin)) >> 8) as u16
}

#[derive(Clone, Copy)]
pub(super) struct Scalar;

impl Kernels for Scalar {
    fn compare(self, left: [u8; 4], right: [&[u8]; 4], costs: &mut [Block]) {
        for (d, cost) in costs.as_flattened_mut().iter_mut().enumerate() {
            let census: u32 = (0..3).map(|byte| (left[byte] ^ right[byte][d]).count_ones()).sum();
            *cost = census as u8 + left[3].abs_diff(right[3][d]).min(MAX_SLOPE_COST);
        }
    }

    fn extend(self, previous: &[Block], costs: &[Block], penalties: [u8; 2], path: &mut [Block]) {
        let (previous, costs) = (previous.as_flattened(), costs.as_flattened());
        let least = previous.iter().fold(u8::MAX, |least, &cost| least.min(cost));
        let at = |d: usize| previous.get(d).copied().unwrap_or(u8::MAX);
        for (d, cost) in path.as_flattened_mut().iter_mut().enumerate() {
            let step = at(d.wrapping_sub(1)).min(at(d + 1)).saturating_add(penalties[0]);
            *cost = costs[d] + (previous[d].min(step) - least).min(penalties[1]);
        }
    }

    fn contenders(
        self,
        paths: [&[Block]; 4],
        margin: u16,
        totals: &mut [u16],
        claims: Claims<'_>,
    ) -> [usize; 2] {
        for (d, total) in totals.iter_mut().enumerate() {
            *total = paths.iter().map(|path| u16::from(path.as_flattened()[d])).sum();
            if *total < claims.totals[d] {
                (claims.totals[d], claims.disparities[d]) = (*total, d as u16);
            }
        }
        let limit = with_margin(totals.iter().copied().min().unwrap_or(0), margin);
        let contends = |&total: &u16| total <= limit;
        [totals.iter().position(contends), totals.iter().rposition(contends)]
            .map(Option::unwrap_or_default)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Vector<S>(pub(super) S);

impl<S: Simd> Vector<S> {
    #[inline(always)]
    fn load(self, values: &[u8], start: usize) -> u8x32<S> {
        u8x32::from_slice(self.0, &values[start..start + LANES])
    }

    #[inline(always)]
    fn first_disparities(self) -> u16x16<S> {
        u16x16::load_array(self.0, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
    }
}

impl<S: Simd> Kernels for Vector<S> {
    #[inline(always)]
    fn compare(self, left: [u8; 4], right: [&[u8]; 4], costs: &mut [Block]) {
        let slope = u8x32::splat(self.0, left[3]);
        for (index, block) in costs.iter_mut().enumerate() {
            let start = index * LANES;
            let other = self.load(right[3], start);
            let cost = (slope.max(other) - slope.min(other)).min(MAX_SLOPE_COST)
                + (self.load(right[0], start) ^ left[0]).count_ones()
                + (self.load(right[1], start) ^ left[1]).count_ones()
                + (self.load(right[2], start) ^ left[2]).count_ones();
            cost.store_array(block);
        }
    }

    #[inline(always)]
    fn extend(self, previous: &[Block], costs: &[Block], penalties: [u8; 2], path: &mut [Block]) {
        let beyond = u8x32::splat(self.0, u8::MAX);
        let mut least = beyond;
        for block in previous {
            least = least.min(u8x32::load_array_ref(self.0, block));
        }
        let least = u8x32::splat(self.0, least.reduce_min());
        let (mut below, mut here) = (beyond, u8x32::load_array_ref(self.0, &previous[0]));
        for (index, (block, costs)) in path.iter_mut().zip(costs).enumerate() {
            let above = match previous.get(index + 1) {
                Some(next) => u8x32::load_array_ref(self.0, next),
                None => beyond,
            };
            let step = below.slide::<31>(here).min(here.slide::<1>(above));
            let penalty = (here.min(step.saturating_add(penalties[0])) - least).min(penalties[1]);
            (penalty + u8x32::load_array_ref(self.0, costs)).store_array(block);
            (below, here) = (here, above);
        }
    }

    #[inline(always)]
    fn contenders(
        self,
        paths: [&[Block]; 4],
        margin: u16,
        totals: &mut [u16],
        claims: Claims<'_>,
    ) -> [usize; 2] {
        let (zero, none) = (u16x16::splat(self.0, 0), u16x16::splat(self.0, u16::MAX));
        let totals = totals.as_chunks_mut::<16>().0;
        let claimed = &mut claims.totals.as_chunks_mut::<16>().0[..totals.len()];
        let claimants = &mut claims.disparities.as_chunks_mut::<16>().0[..totals.len()];
        let (mut least, mut disparities) = (none, self.first_disparities());
        for index in 0..totals.len() / 2 {
            let (mut low, mut high) = (zero, zero);
            for path in &paths {
                let halves = self.0.widen_u8x32(u8x32::load_array_ref(self.0, &path[index]));
                (low, high) = (low + halves.0, high + halves.1);
            }
            for &(half, total) in &[(2 * index, low), (2 * index + 1, high)] {
                total.store_array(&mut totals[half]);
                least = least.min(total);
                let rival = u16x16::load_array_ref(self.0, &claimed[half]);
                let claimant = u16x16::load_array_ref(self.0, &claimants[half]);
                total.min(rival).store_array(&mut claimed[half]);
                let winner = total.simd_lt(rival).select(disparities, claimant);
                winner.store_array(&mut claimants[half]);
                disparities += 16;
            }
        }
        let limit = u16x16::splat(self.0, with_margin(least.reduce_min(), margin));
        let (mut first, mut last, mut disparities) = (none, zero, self.first_disparities());
        for total in &*totals {
            let contends = u16x16::load_array_ref(self.0, total).simd_le(limit);
            first = first.min(contends.select(disparities, none));
            last = contends.select(disparities, last);
            disparities += 16;
        }
        [first.reduce_min().into(), last.reduce_max().into()]
    }
}
