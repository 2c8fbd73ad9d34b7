//! Squared distances, in cells, stored for the blocks that have any within reach.

use alloc::vec::Vec;

use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;

/// A block's position, in blocks.
pub(super) type Key<const D: usize> = [i64; D];

/// Out of reach of every obstacle.
pub(super) const FAR: u16 = u16::MAX;
/// Room for a block in either number of dimensions.
pub(super) const MAX_CELLS: usize = 512;

/// A block is a stack of layers along the axis whose index changes slowest.
#[derive(Clone, Debug, Default)]
pub(super) struct Blocks<const D: usize> {
    slots: HashMap<Key<D>, Slot, FxBuildHasher>,
    values: Vec<u16>,
    spare_starts: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
struct Slot {
    start: usize,
    /// A bit for each layer that is not all [`FAR`].
    layers: u16,
}

impl<const D: usize> Blocks<D> {
    pub(super) const SIDE: usize = if D == 2 { 16 } else { 8 };
    /// Cells in a layer.
    pub(super) const LAYER: usize = Self::SIDE.pow(D as u32 - 1);
    pub(super) const CELLS: usize = Self::SIDE * Self::LAYER;

    pub(super) fn len(&self) -> usize {
        self.slots.len()
    }

    /// A block's values, and a bit for each of its layers that is not all [`FAR`].
    #[inline(always)]
    pub(super) fn get(&self, key: &Key<D>) -> Option<(&[u16], u16)> {
        self.slots.get(key).map(|slot| (&self.values[slot.start..][..Self::CELLS], slot.layers))
    }

    /// Replaces a block, and returns a bit for each layer that this changes.
    #[inline(always)]
    pub(super) fn set(&mut self, key: Key<D>, new: &[u16; MAX_CELLS]) -> u16 {
        let new = &new[..Self::CELLS];
        let layers = Self::differing_layers(new, &[FAR; MAX_CELLS]);
        if layers == 0 {
            return self.slots.remove(&key).map_or(0, |slot| {
                self.spare_starts.push(slot.start);
                slot.layers
            });
        }
        if let Some(slot) = self.slots.get_mut(&key) {
            let old = &mut self.values[slot.start..][..Self::CELLS];
            let changed = Self::differing_layers(new, old);
            old.copy_from_slice(new);
            slot.layers = layers;
            return changed;
        }
        let start = self.spare_starts.pop().unwrap_or(self.values.len());
        match self.values.get_mut(start..start + Self::CELLS) {
            Some(spare) => spare.copy_from_slice(new),
            None => self.values.extend_from_slice(new),
        }
        self.slots.insert(key, Slot { start, layers });
        layers
    }

    #[inline(always)]
    fn differing_layers(a: &[u16], b: &[u16]) -> u16 {
        let mut layers = 0;
        for layer in 0..Self::SIDE {
            let (a, b) = (&a[layer * Self::LAYER..], &b[layer * Self::LAYER..]);
            let mut difference = 0;
            for cell in 0..Self::LAYER {
                difference |= a[cell] ^ b[cell];
            }
            layers |= u16::from(difference != 0) << layer;
        }
        layers
    }
}
