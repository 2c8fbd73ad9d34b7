//! The exact distance transform, up to a reach, redone only where its input changed.
//!
//! It takes one axis at a time: `out(i) = min over j of in(j) + (i − j)²`. The result of each pass
//! is kept, so a pass redoes only the blocks within reach of a change along its own axis. Each
//! pass runs across its input's layers and turns the axes of its output, so that the next does too.

use alloc::vec::Vec;

use fearless_simd::dispatch;
use hashbrown::{HashMap, HashSet};
use rustc_hash::FxBuildHasher;

use super::blocks::{Blocks, FAR, Key, MAX_CELLS};
use crate::error::Error;
use crate::kernels::simd_level;

/// A bit for each cell of a block that is an obstacle; x changes fastest.
pub(super) type Mask = [u64; MAX_CELLS / 64];

#[derive(Clone, Debug)]
pub(super) struct Transform<const D: usize> {
    /// In cells; its square is below [`FAR`].
    reach: i64,
    max_cells: u64,
    /// The obstacles, and those that are to replace them. Neither has an empty mask.
    masks: [HashMap<Key<D>, Mask, FxBuildHasher>; 2],
    /// 0 on an obstacle.
    seeds: Blocks<D>,
    passes: [Blocks<D>; D],
    /// The blocks of the last pass that changed, with a bit for each changed layer.
    changed: Vec<(Key<D>, u16)>,
    stale: Vec<Key<D>>,
}

impl<const D: usize> Transform<D> {
    const SIDE: i64 = Blocks::<D>::SIDE as i64;

    pub(super) fn new(reach: u8, max_cells: u64) -> Self {
        Self {
            reach: reach.into(),
            max_cells,
            masks: Default::default(),
            seeds: Blocks::default(),
            passes: core::array::from_fn(|_| Blocks::default()),
            changed: Vec::new(),
            stale: Vec::new(),
        }
    }

    /// The squared distance of a cell from the nearest obstacle, in cells, if that is in reach.
    pub(super) fn squared_distance(&self, cell: [i64; D]) -> Option<u16> {
        let (values, _) = self.passes[D - 1].get(&cell.map(|at| at.div_euclid(Self::SIDE)))?;
        let place =
            cell.iter().rfold(0, |place, at| place * Self::SIDE + at.rem_euclid(Self::SIDE));
        Some(values[place as usize]).filter(|&value| value != FAR)
    }

    /// Replaces all obstacles by `blocks`.
    pub(super) fn update(
        &mut self,
        blocks: impl Iterator<Item = (Key<D>, Mask)>,
    ) -> Result<(), Error> {
        self.masks[1].clear();
        self.masks[1].extend(blocks.filter(|(_, mask)| *mask != Mask::default()));
        let [old, new] = &self.masks;
        self.stale.clear();
        let mut added = 0;
        for (key, mask) in new {
            let before = old.get(key);
            added += usize::from(before.is_none());
            if before != Some(mask) {
                self.stale.push(*key);
            }
        }
        if old.len() + added > new.len() {
            self.stale.extend(old.keys().filter(|key| !new.contains_key(*key)));
        }
        self.require_room(self.stale.len())?;
        self.masks.swap(0, 1);
        // Plain loops, which the compiler widens to the vectors that the processor has.
        match simd_level(true) {
            Some(level) => dispatch!(level, _simd => self.redo_stale()),
            None => self.redo_stale(),
        }
        Ok(())
    }

    /// Counts the blocks within reach of the new obstacles, unless a quick bound will do.
    fn require_room(&self, changed_blocks: usize) -> Result<(), Error> {
        let around = (self.reach + Self::SIDE - 1) / Self::SIDE;
        let (limit, cells_in) = (self.max_cells, |blocks: u64| blocks * Blocks::<D>::CELLS as u64);
        let most_added = changed_blocks as u64 * (2 * around as u64 + 1).pow(D as u32);
        if cells_in(self.passes[D - 1].len() as u64 + most_added) <= limit {
            return Ok(());
        }
        let mut near: HashSet<Key<D>, FxBuildHasher> = self.masks[1].keys().copied().collect();
        for axis in 0..D {
            for key in Vec::from_iter(near.iter().copied()) {
                near.extend((-around..=around).map(|by| shifted(key, axis, by)));
                let cells = cells_in(near.len() as u64);
                if cells > limit {
                    return Err(Error::TooManyCells { cells, limit });
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn redo_stale(&mut self) {
        let mut block = [FAR; MAX_CELLS];
        self.changed.clear();
        for key in self.stale.drain(..) {
            block.fill(FAR);
            for (word, &bits) in self.masks[0].get(&key).into_iter().flatten().enumerate() {
                let mut bits = bits;
                while bits != 0 {
                    block[word * 64 + bits.trailing_zeros() as usize] = 0;
                    bits &= bits - 1;
                }
            }
            self.changed.push((key, self.seeds.set(key, &block)));
        }
        for pass in 0..D {
            let axis = D - 1 - pass;
            self.find_stale(axis);
            let (before, rest) = self.passes.split_at_mut(pass);
            let input = before.last().unwrap_or(&self.seeds);
            for key in self.stale.drain(..) {
                Self::solve(input, key, axis, self.reach, &mut block);
                self.changed.push((key, rest[0].set(key, &block)));
            }
        }
    }

    /// Lists the blocks that the changed layers reach along `axis`.
    fn find_stale(&mut self, axis: usize) {
        for (key, layers) in self.changed.drain(..).filter(|&(_, layers)| layers != 0) {
            let first = (i64::from(layers.trailing_zeros()) - self.reach).div_euclid(Self::SIDE);
            let last = (i64::from(layers.ilog2()) + self.reach).div_euclid(Self::SIDE);
            self.stale.extend((first..=last).map(|by| shifted(key, axis, by)));
        }
        self.stale.sort_unstable();
        self.stale.dedup();
    }

    /// One block of a pass along `axis`.
    #[inline(always)]
    fn solve(input: &Blocks<D>, key: Key<D>, axis: usize, reach: i64, out: &mut [u16; MAX_CELLS]) {
        let (side, size) = (Blocks::<D>::SIDE, Blocks::<D>::LAYER);
        let mut least = [FAR; MAX_CELLS];
        let around = (reach + Self::SIDE - 1) / Self::SIDE;
        for by in -around..=around {
            let Some((values, mut layers)) = input.get(&shifted(key, axis, by)) else { continue };
            while layers != 0 {
                let source = layers.trailing_zeros() as usize;
                layers &= layers - 1;
                let (from, at) =
                    (&values[source * size..][..size], by * Self::SIDE + source as i64);
                for layer in (at - reach).max(0)..(at + reach + 1).min(Self::SIDE) {
                    let step = ((layer - at) * (layer - at)) as u16;
                    let to = &mut least[layer as usize * size..][..size];
                    for cell in 0..size {
                        to[cell] = to[cell].min(from[cell].saturating_add(step));
                    }
                }
            }
        }
        let limit = (reach * reach) as u16;
        for cell in 0..size {
            for layer in 0..side {
                let value = least[layer * size + cell];
                out[cell * side + layer] = if value > limit { FAR } else { value };
            }
        }
    }
}

#[inline(always)]
fn shifted<const D: usize>(mut key: Key<D>, axis: usize, by: i64) -> Key<D> {
    key[axis] += by;
    key
}
