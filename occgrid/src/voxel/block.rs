//! Cubes of 8 × 8 × 8 voxels, and the fixed-point evidence that they hold.

use fearless_simd::{Level, dispatch, i16x32, mask16x32, prelude::*, u8x64};
use num_traits::Float;

use crate::belief::{Occupancy, OccupancyConfig, odds};

pub(super) const VOXELS: usize = 512;
/// Voxels in one horizontal layer of a block.
pub(super) const LAYER: usize = 64;

/// For each voxel, in the order of [`place_of`]: its log odds less the prior's, in even multiples
/// of 1 / [`SCALE`], plus [`GROUND`]. 0 is a voxel never seen.
pub(super) type Block = [i16; VOXELS];
/// A block's position, in blocks.
pub(super) type BlockKey = [i32; 3];

const SCALE: f64 = 1024.0;
/// The bit of a voxel whose last returns were all ground.
pub(super) const GROUND: i16 = 1;

/// What one scan did to a voxel. Both kinds of hit may be set together.
pub(super) mod mark {
    pub(crate) const MISS: u8 = 1;
    pub(crate) const OBSTACLE: u8 = 2;
    pub(crate) const GROUND: u8 = 4;
}

#[inline]
pub(super) fn key_of(voxel: [i32; 3]) -> BlockKey {
    voxel.map(|index| index >> 3)
}

#[inline]
pub(super) fn place_of([x, y, z]: [i32; 3]) -> usize {
    ((z & 7) << 6 | (y & 7) << 3 | x & 7) as usize
}

#[inline]
pub(super) fn voxel_at(key: BlockKey, place: usize) -> [i32; 3] {
    [0, 1, 2].map(|axis| key[axis] << 3 | (place >> (3 * axis) & 7) as i32)
}

/// An [`OccupancyConfig`] in fixed point.
#[derive(Clone, Copy, Debug)]
pub(super) struct Filter {
    prior_odds: f64,
    hit: i16,
    miss: i16,
    pub(super) min: i16,
    pub(super) max: i16,
    free_below: i16,
    occupied_above: i16,
}

impl Filter {
    pub(super) fn new(config: &OccupancyConfig) -> Self {
        let fixed = |probability| to_fixed(config.odds_factor(probability));
        let (min, max) =
            (fixed(config.min_probability).min(-2), fixed(config.max_probability).max(2));
        Self {
            prior_odds: odds(config.prior),
            hit: fixed(config.hit_probability).max(2),
            miss: fixed(config.miss_probability).min(-2),
            min,
            max,
            free_below: fixed(config.free_threshold).max(min + 2),
            occupied_above: fixed(config.occupied_threshold).min(max - 2),
        }
    }

    #[inline]
    pub(super) fn classify(&self, value: i16) -> Occupancy {
        match value & !GROUND {
            evidence if evidence > self.occupied_above => Occupancy::Occupied,
            evidence if evidence < self.free_below => Occupancy::Free,
            _ => Occupancy::Unknown,
        }
    }

    /// Occupied, and by more than the ground.
    #[inline]
    pub(super) fn is_obstacle(&self, value: i16) -> bool {
        value & GROUND == 0 && value > self.occupied_above
    }

    pub(super) fn probability(&self, value: i16) -> f64 {
        1.0 - 1.0 / (1.0 + self.prior_odds * Float::exp(f64::from(value & !GROUND) / SCALE))
    }

    /// `value` with `retention` of its probability's distance from the prior left.
    pub(super) fn decayed(&self, value: i16, retention: f64) -> i16 {
        /// Evidence this faint would stall under rounding, so it is dropped: 0.008 in probability.
        const FORGOTTEN: i16 = 32;
        let prior = self.probability(0);
        let evidence =
            to_fixed(odds(prior + (self.probability(value) - prior) * retention) / self.prior_odds);
        if evidence.abs() <= FORGOTTEN { 0 } else { evidence | value & GROUND }
    }

    /// A bit for each occupied voxel of a block, a word for each layer.
    pub(super) fn occupied(
        &self,
        simd: Option<Level>,
        block: &Block,
        with_ground: bool,
    ) -> [u64; 8] {
        let mut mask = [0; VOXELS / LAYER];
        match simd {
            Some(level) => dispatch!(level, simd => {
                for (half, &values) in block.as_chunks::<32>().0.iter().enumerate() {
                    let values = i16x32::simd_from(simd, values);
                    let evidence = values & !GROUND;
                    let mut bits = evidence.simd_gt(self.occupied_above).to_bitmask();
                    if !with_ground {
                        bits &= values.simd_eq(evidence).to_bitmask();
                    }
                    mask[half / 2] |= bits << (half % 2 * 32);
                }
            }),
            None => {
                for (place, &value) in block.iter().enumerate() {
                    let counts = self.classify(value) == Occupancy::Occupied
                        && (with_ground || value & GROUND == 0);
                    mask[place / LAYER] |= u64::from(counts) << (place % LAYER);
                }
            }
        }
        mask
    }

    /// Applies one scan's `marks` to a block. `beneath` are the marks of the layer under it.
    pub(super) fn apply(
        &self,
        simd: Option<Level>,
        marks: &[u8; VOXELS],
        beneath: &[u8; LAYER],
        block: &mut Block,
    ) {
        match simd {
            Some(level) => dispatch!(level, simd => self.apply_simd(simd, marks, beneath, block)),
            None => self.apply_scalar(marks, beneath, block),
        }
    }

    fn apply_scalar(&self, marks: &[u8; VOXELS], beneath: &[u8; LAYER], block: &mut Block) {
        for ((value, &mark), &under) in block.iter_mut().zip(marks).zip(beneath.iter().chain(marks))
        {
            let evidence = *value & !GROUND;
            if mark > mark::MISS {
                *value = evidence.saturating_add(self.hit).min(self.max)
                    | i16::from(mark == mark::GROUND);
            } else if mark == mark::MISS && (*value & GROUND == 0 || under == mark::MISS) {
                *value = evidence.saturating_add(self.miss).max(self.min);
            }
        }
    }

    #[inline(always)]
    fn apply_simd<S: Simd>(
        &self,
        simd: S,
        marks: &[u8; VOXELS],
        beneath: &[u8; LAYER],
        block: &mut Block,
    ) {
        let mut missed_under = u8x64::simd_from(simd, *beneath).simd_eq(mark::MISS).to_bitmask();
        for (values, &marks) in
            block.as_chunks_mut::<LAYER>().0.iter_mut().zip(marks.as_chunks::<LAYER>().0)
        {
            let marks = u8x64::simd_from(simd, marks);
            let missed = marks.simd_eq(mark::MISS).to_bitmask();
            let hit = marks.simd_gt(mark::MISS).to_bitmask();
            let ground = marks.simd_eq(mark::GROUND).to_bitmask();
            for (values, shift) in values.as_chunks_mut::<32>().0.iter_mut().zip([0, 32]) {
                let before = i16x32::simd_from(simd, *values);
                let evidence = before & !GROUND;
                let raised = evidence.saturating_add(self.hit).min(self.max);
                let raised = half_mask(simd, ground, shift).select(raised | GROUND, raised);
                let exposed = before.simd_eq(evidence) | half_mask(simd, missed_under, shift);
                let lowered = (half_mask(simd, missed, shift) & exposed)
                    .select(evidence.saturating_add(self.miss).max(self.min), before);
                *values = half_mask(simd, hit, shift).select(raised, lowered).into();
            }
            missed_under = missed;
        }
    }
}

#[inline(always)]
fn half_mask<S: Simd>(simd: S, bits: u64, shift: u32) -> mask16x32<S> {
    mask16x32::from_bitmask(simd, bits >> shift & 0xffff_ffff)
}

fn to_fixed(odds_factor: f64) -> i16 {
    2 * Float::round(Float::ln(odds_factor) * SCALE / 2.0) as i16
}
