//! Indices grouped by a small key, by counting sort.

use crate::buffer::make_room;
use alloc::vec::Vec;

#[derive(Clone, Debug, Default)]
pub(super) struct Buckets {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Buckets {
    pub(super) fn make_room(&mut self, keys: usize, items: usize) {
        make_room(&mut self.starts, keys + 2);
        make_room(&mut self.items, items);
    }

    /// Groups the positions in `keys` by their key. Keys of `count` or more are left out.
    pub(super) fn fill(&mut self, count: usize, keys: impl Iterator<Item = usize> + Clone) {
        let kept = keys.enumerate().filter(|&(_, key)| key < count);
        self.starts.clear();
        self.starts.resize(count + 2, 0);
        kept.clone().for_each(|(_, key)| self.starts[key + 2] += 1);
        (2..count + 2).for_each(|key| self.starts[key] += self.starts[key - 1]);
        self.items.resize(self.starts[count + 1] as usize, 0);
        for (position, key) in kept {
            self.items[self.starts[key + 1] as usize] = position as u32;
            self.starts[key + 1] += 1;
        }
    }

    pub(super) fn get(&self, key: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        let span = self.starts[key] as usize..self.starts[key + 1] as usize;
        self.items[span].iter().map(|&item| item as usize)
    }
}
