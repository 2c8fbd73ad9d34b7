//! Which of an object's possible futures touch the vehicle during a step.
//!
//! A future is one fixed error, in units of the prediction's growing scale. Within a step it moves
//! in a straight line against each separating axis, so contact is found however brief it is.

use fearless_simd::{Level, Simd, dispatch, f32x16, prelude::*};

use crate::math::*;
use crate::prediction::{Gap, Kernel};

pub(super) const FUTURES: usize = 256;
/// The generator of a rank-1 lattice that spreads 256 points evenly over a square.
const LATTICE_STEP: usize = 99;
/// Stands in for no movement at all, to divide by.
const STILL: f32 = 1e-12;

/// One bit for each future.
pub(super) type Touched = [u16; FUTURES / 16];

/// Equally likely errors along and across an object.
#[derive(Clone, Debug)]
pub(super) struct Futures {
    along: [f32; FUTURES],
    across: [f32; FUTURES],
}

/// One separating axis through a step. Each array has a constant term, and terms for the errors.
#[derive(Clone, Copy)]
pub(super) struct Slab {
    start: [f32; 3],
    change: [f32; 3],
    half: f32,
}

impl Slab {
    /// `None` if contact during the step is negligibly likely.
    #[inline]
    pub(super) fn between(kernel: Kernel, from: &[Gap; 4], to: &[Gap; 4]) -> Option<[Self; 4]> {
        // The least distance along an axis, or none if it changes sides.
        let least = |axis: usize| {
            let (from, to) = (&from[axis], &to[axis]);
            let gap = (from.offset.abs() - from.half).min(to.offset.abs() - to.half);
            if from.offset * to.offset > 0.0 { gap } else { 0.0 }
        };
        let spread = |axis: usize| from[axis].gain.abs().sum().max(to[axis].gain.abs().sum());
        let across = from[1].gain.abs().sup(&to[1].gain.abs());
        let (scale, shear) = (Vector2::new(spread(0), across.y), across.x);
        let apart = kernel.out_of_reach(Vector2::new(least(0), least(1)), scale, shear)
            || (2..4).any(|axis| least(axis) > kernel.reach() * spread(axis));
        (!apart).then(|| {
            core::array::from_fn(|axis| {
                let [start, end] = [from[axis], to[axis]].map(|g| [g.offset, g.gain.x, g.gain.y]);
                Self {
                    start: start.map(|term| term as f32),
                    change: core::array::from_fn(|term| (end[term] - start[term]) as f32),
                    half: ((from[axis].half + to[axis].half) / 2.0) as f32,
                }
            })
        })
    }
}

impl Futures {
    pub(super) fn new(kernel: Kernel) -> Self {
        let error = |rank: usize| kernel.quantile((rank as f64 + 0.5) / FUTURES as f64) as f32;
        Self {
            along: core::array::from_fn(error),
            across: core::array::from_fn(|rank| error((rank * LATTICE_STEP + 49) % FUTURES)),
        }
    }

    /// Adds the futures that make contact to `touched`.
    pub(super) fn sweep(&self, level: Option<Level>, slabs: &[Slab; 4], touched: &mut Touched) {
        match level {
            Some(level) => dispatch!(level, simd => self.sweep_simd(simd, slabs, touched)),
            None => self.sweep_scalar(slabs, touched),
        }
    }

    fn sweep_scalar(&self, slabs: &[Slab; 4], touched: &mut Touched) {
        for (future, (along, across)) in self.along.iter().zip(&self.across).enumerate() {
            let value = |terms: [f32; 3]| along * terms[1] + terms[0] + across * terms[2];
            let (mut enter, mut leave) = (0.0_f32, 1.0_f32);
            for slab in slabs {
                let (start, change) = (value(slab.start), value(slab.change));
                let pace = 1.0 / change.abs().max(STILL).copysign(change);
                let (a, b) = ((-start - slab.half) * pace, (-start + slab.half) * pace);
                enter = enter.max(a.min(b));
                leave = leave.min(a.max(b));
            }
            touched[future / 16] |= u16::from(enter <= leave) << (future % 16);
        }
    }

    #[inline(always)]
    fn sweep_simd<S: Simd>(&self, simd: S, slabs: &[Slab; 4], touched: &mut Touched) {
        for (block, touched) in touched.iter_mut().enumerate() {
            if *touched == u16::MAX {
                continue;
            }
            let along = f32x16::from_slice(simd, &self.along[block * 16..][..16]);
            let across = f32x16::from_slice(simd, &self.across[block * 16..][..16]);
            let one = f32x16::splat(simd, 1.0);
            let (mut enter, mut leave) = (f32x16::splat(simd, 0.0), one);
            for slab in slabs {
                let start = along * slab.start[1] + slab.start[0] + across * slab.start[2];
                let change = along * slab.change[1] + slab.change[0] + across * slab.change[2];
                let pace = one / change.abs().max(STILL).copysign(change);
                let (a, b) = ((-start - slab.half) * pace, (-start + slab.half) * pace);
                enter = enter.max(a.min(b));
                leave = leave.min(a.max(b));
            }
            *touched |= enter.simd_le(leave).to_bitmask() as u16;
        }
    }
}
