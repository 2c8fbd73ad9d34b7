//! What the grid kernels share: SIMD lanes, and blocks of cells for threads.

use fearless_simd::{Level, f32x16, prelude::*};

pub(super) const LANES: usize = 16;

/// Masses below this become 0, because subnormal numbers are slow on some processors.
pub(super) const NEGLIGIBLE: f32 = 1e-18;

pub(super) fn level() -> Level {
    Level::try_detect().unwrap_or(Level::baseline())
}

#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, plane: &[f32], start: usize) -> f32x16<S> {
    f32x16::from_slice(simd, &plane[start..start + LANES])
}

#[inline(always)]
pub(super) fn store<S: Simd>(simd: S, masses: f32x16<S>, plane: &mut [f32], start: usize) {
    let kept = masses.simd_ge(NEGLIGIBLE).select(masses, f32x16::splat(simd, 0.0));
    kept.store_slice(&mut plane[start..start + LANES]);
}

/// The scalar twin of what [`store`] does to a mass.
#[inline]
pub(super) fn flushed(mass: f32) -> f32 {
    if mass < NEGLIGIBLE { 0.0 } else { mass }
}

/// Calls `work` on matching blocks of the planes, each with the index of its first cell, and sums
/// what it returns. Blocks start at multiples of [`LANES`], so no result depends on the threads.
pub(super) fn sum_over_blocks<const N: usize>(
    first: usize,
    planes: [&mut [f32]; N],
    work: &(impl Fn(usize, [&mut [f32]; N]) -> usize + Sync),
) -> usize {
    #[cfg(feature = "rayon")]
    if planes[0].len() > 1 << 16 && rayon::current_num_threads() > 1 {
        let middle = (planes[0].len() / 2).next_multiple_of(LANES);
        let mut halves = planes.map(|plane| plane.split_at_mut(middle));
        let low = halves.each_mut().map(|half| core::mem::take(&mut half.0));
        let high = halves.map(|half| half.1);
        let (low, high) = rayon::join(
            || sum_over_blocks(first, low, work),
            || sum_over_blocks(first + middle, high, work),
        );
        return low + high;
    }
    work(first, planes)
}
