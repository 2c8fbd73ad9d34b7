//! Finds the few objects near a place among hundreds that stand still.

use alloc::vec::Vec;
use core::iter;

use crate::footprint::Bounds;

/// The world is cut into strips this wide, in metres, along each axis.
const STRIP_WIDTH: f64 = 4.0;
/// Strips this many apart share a set, which only costs a few false candidates.
const STRIPS: usize = 64;

/// For each strip, the set of objects that touch it; 64 objects to a block.
#[derive(Clone, Debug, Default)]
pub(super) struct StripIndex {
    blocks: Vec<Block>,
}

#[derive(Clone, Debug)]
struct Block {
    strips: [[u64; STRIPS]; 2],
    everywhere: u64,
}

impl StripIndex {
    pub(super) fn reset(&mut self, count: usize) {
        self.blocks.clear();
        self.blocks.resize(count.div_ceil(64), Block { strips: [[0; STRIPS]; 2], everywhere: 0 });
    }

    /// Without `bounds`, the object is a candidate for every search.
    pub(super) fn insert(&mut self, index: usize, bounds: Option<&Bounds>) {
        let (block, bit) = (&mut self.blocks[index / 64], 1 << (index % 64));
        let Some(bounds) = bounds else {
            block.everywhere |= bit;
            return;
        };
        for axis in 0..2 {
            strips(bounds, axis).for_each(|strip| block.strips[axis][strip] |= bit);
        }
    }

    /// In rising order, every object that meets `bounds` and perhaps some others. Without
    /// `bounds`, only those inserted without.
    #[inline]
    pub(super) fn candidates(&self, bounds: Option<Bounds>) -> impl Iterator<Item = usize> {
        let spans = bounds.map(|bounds| [strips(&bounds, 0), strips(&bounds, 1)]);
        self.blocks.iter().enumerate().flat_map(move |(number, block)| {
            let mut set = block.everywhere;
            if let Some([x, y]) = spans.clone() {
                set |= x.fold(0, |set, strip| set | block.strips[0][strip])
                    & y.fold(0, |set, strip| set | block.strips[1][strip]);
            }
            iter::from_fn(move || {
                let bit = (set != 0).then(|| set.trailing_zeros() as usize)?;
                set &= set - 1;
                Some(number * 64 + bit)
            })
        })
    }
}

#[inline]
fn strips(bounds: &Bounds, axis: usize) -> impl Iterator<Item = usize> + Clone + use<> {
    let first = (bounds.min[axis] / STRIP_WIDTH) as i64;
    let last = (bounds.max[axis] / STRIP_WIDTH) as i64;
    (first..=last).take(STRIPS).map(|strip| strip.rem_euclid(STRIPS as i64) as usize)
}
