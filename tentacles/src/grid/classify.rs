//! Deciding which cells block and which have been seen.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::{LANES, PlanningGrid};
use crate::{PlannerConfig, Rule};

#[derive(Clone, Copy)]
struct Thresholds {
    /// A cell blocks when occupied + conflict > `blocked` + `per_free` × free.
    blocked: f32,
    per_free: f32,
    seen: f32,
}

impl PlanningGrid {
    pub(super) fn classify(&mut self, config: &PlannerConfig, simd: Option<Level>) {
        // The paper's binary grid is the pignistic decision, m(O) > m(F).
        let (blocked, per_free) = match config.reward.rule {
            Rule::Binary => (0.0, 1.0),
            _ => (config.grid.blocked_mass as f32, 0.0),
        };
        let thresholds = Thresholds { blocked, per_free, seen: config.grid.seen_mass as f32 };
        match simd {
            Some(level) => dispatch!(level, simd => self.classify_vectors(simd, thresholds)),
            None => self.classify_cells(thresholds),
        }
    }

    fn classify_cells(&mut self, limits: Thresholds) {
        for y in 0..self.window.height {
            for x in self.loaded_columns(y) {
                let index = y * self.window.width + x;
                let free = self.planes.free[index];
                let against = self.planes.occupied[index] + self.planes.conflict[index];
                let blocked = against > free * limits.per_free + limits.blocked;
                self.blocked.row_mut(y)[x / 64] |= u64::from(blocked) << (x % 64);
                self.seen.row_mut(y)[x / 64] |= u64::from(free > limits.seen) << (x % 64);
            }
        }
    }

    #[inline(always)]
    fn classify_vectors<S: Simd>(&mut self, simd: S, limits: Thresholds) {
        for y in 0..self.window.height {
            let columns = self.loaded_columns(y);
            let (blocked, seen) = (self.blocked.row_mut(y), self.seen.row_mut(y));
            for x in columns.step_by(LANES) {
                let at = y * self.window.width + x;
                let free = f32x16::from_slice(simd, &self.planes.free[at..at + LANES]);
                let against = f32x16::from_slice(simd, &self.planes.occupied[at..at + LANES])
                    + f32x16::from_slice(simd, &self.planes.conflict[at..at + LANES]);
                let blocks = against.simd_gt(free * limits.per_free + limits.blocked);
                blocked[x / 64] |= blocks.to_bitmask() << (x % 64);
                seen[x / 64] |= free.simd_gt(limits.seen).to_bitmask() << (x % 64);
            }
        }
    }
}
