//! The Bayes update and the decay of a row of probabilities.

use fearless_simd::{Level, dispatch, f32x16, mask32x16, prelude::*, u8x64};

use crate::belief::OccupancyConfig;
use crate::kernels::LANES;
use crate::observation::Sighting;

/// A decaying cell this near the prior becomes the prior.
const FORGOTTEN: f32 = 1e-3;

/// An [`OccupancyConfig`] in the form that the loops use.
#[derive(Clone, Copy, Debug)]
pub(super) struct Filter {
    pub(super) prior: f32,
    hit: f32,
    miss: f32,
    pub(super) min: f32,
    pub(super) max: f32,
}

impl Filter {
    pub(super) fn new(config: &OccupancyConfig) -> Self {
        Self {
            prior: config.prior as f32,
            hit: config.odds_factor(config.hit_probability) as f32,
            miss: config.odds_factor(config.miss_probability) as f32,
            min: config.min_probability as f32,
            max: config.max_probability as f32,
        }
    }

    /// Multiplies the odds by `factor`, which adds its logarithm to the log odds.
    #[inline]
    pub(super) fn updated(&self, probability: f32, factor: f32) -> f32 {
        let weighted = probability * factor;
        (weighted / (weighted + (1.0 - probability))).max(self.min).min(self.max)
    }

    pub(super) fn apply(&self, simd: Option<Level>, sightings: &[Sighting], row: &mut [f32]) {
        match simd {
            Some(level) => dispatch!(level, simd => self.apply_simd(simd, sightings, row)),
            None => self.apply_scalar(sightings, row),
        }
    }

    pub(super) fn decay(&self, simd: Option<Level>, retention: f32, cells: &mut [f32]) {
        match simd {
            Some(level) => dispatch!(level, simd => self.decay_simd(simd, retention, cells)),
            None => self.decay_scalar(retention, cells),
        }
    }

    fn apply_scalar(&self, sightings: &[Sighting], row: &mut [f32]) {
        for (probability, &sighting) in row.iter_mut().zip(sightings) {
            if sighting != Sighting::Unseen {
                let factor = if sighting == Sighting::Hit { self.hit } else { self.miss };
                *probability = self.updated(*probability, factor);
            }
        }
    }

    fn decay_scalar(&self, retention: f32, cells: &mut [f32]) {
        for probability in cells {
            let excess = (*probability - self.prior) * retention;
            *probability = if excess.abs() < FORGOTTEN {
                self.prior
            } else {
                (excess + self.prior).max(self.min).min(self.max)
            };
        }
    }

    /// `sightings` may run on past the row, which spares most rows a scalar tail.
    #[inline(always)]
    fn apply_simd<S: Simd>(&self, simd: S, sightings: &[Sighting], row: &mut [f32]) {
        let (hit, miss) = (f32x16::splat(simd, self.hit), f32x16::splat(simd, self.miss));
        for (start, cells) in (0..).step_by(64).zip(row.chunks_mut(64)) {
            let Some(chunk) = sightings[start..].first_chunk::<64>() else {
                return self.apply_scalar(&sightings[start..], cells);
            };
            let bytes = u8x64::from_fn(simd, |lane| chunk[lane] as u8);
            let mut seen = bytes.simd_ne(Sighting::Unseen as u8).to_bitmask();
            if seen == 0 {
                continue;
            }
            let mut hits = bytes.simd_eq(Sighting::Hit as u8).to_bitmask();
            let (groups, rest) = cells.as_chunks_mut::<LANES>();
            for group in groups.iter_mut() {
                let before = f32x16::simd_from(simd, *group);
                let weighted =
                    before * mask32x16::from_bitmask(simd, hits & 0xffff).select(hit, miss);
                let after = (weighted / (weighted + (f32x16::splat(simd, 1.0) - before)))
                    .max(self.min)
                    .min(self.max);
                *group = mask32x16::from_bitmask(simd, seen & 0xffff).select(after, before).into();
                (seen, hits) = (seen >> LANES, hits >> LANES);
            }
            if !rest.is_empty() {
                self.apply_scalar(&sightings[start + groups.len() * LANES..], rest);
            }
        }
    }

    #[inline(always)]
    fn decay_simd<S: Simd>(&self, simd: S, retention: f32, cells: &mut [f32]) {
        let (groups, rest) = cells.as_chunks_mut::<LANES>();
        for group in groups {
            let excess = (f32x16::simd_from(simd, *group) - self.prior) * retention;
            let decayed = (excess + self.prior).max(self.min).min(self.max);
            *group = excess
                .abs()
                .simd_lt(FORGOTTEN)
                .select(f32x16::splat(simd, self.prior), decayed)
                .into();
        }
        self.decay_scalar(retention, rest);
    }
}
