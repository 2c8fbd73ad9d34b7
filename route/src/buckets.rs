//! A priority queue for integer keys that only rise, and by little at a time (Dial, 1969).

use alloc::{vec, vec::Vec};

/// More than a key may exceed the least one in the queue.
const BUCKETS: usize = 4096;
const END: u32 = u32::MAX;

/// Of equal keys the newest comes first, which takes a search straight through open ground.
#[derive(Clone, Debug)]
pub(crate) struct Buckets {
    heads: Vec<u32>,
    /// An item, and the next entry of its bucket or of the free list.
    entries: Vec<(u32, u32)>,
    free: u32,
    least: usize,
    len: usize,
}

impl Buckets {
    pub(crate) fn new() -> Self {
        Self { heads: vec![END; BUCKETS], entries: Vec::new(), free: END, least: 0, len: 0 }
    }

    /// Empties the queue, and makes room for `items` with keys from `least` up.
    pub(crate) fn reset(&mut self, least: u32, items: usize) {
        self.heads.fill(END);
        self.entries.clear();
        self.entries.reserve(items);
        (self.free, self.least, self.len) = (END, least as usize % BUCKETS, 0);
    }

    #[inline]
    pub(crate) fn push(&mut self, key: u32, item: u32) {
        let head = &mut self.heads[key as usize % BUCKETS];
        let entry = (item, *head);
        if self.free == END {
            *head = self.entries.len() as u32;
            self.entries.push(entry);
        } else {
            *head = self.free;
            self.free = core::mem::replace(&mut self.entries[*head as usize], entry).1;
        }
        self.len += 1;
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Option<u32> {
        self.len = self.len.checked_sub(1)?;
        while self.heads[self.least] == END {
            self.least = (self.least + 1) % BUCKETS;
        }
        let index = self.heads[self.least];
        let (item, next) = self.entries[index as usize];
        self.heads[self.least] = next;
        self.entries[index as usize].1 = core::mem::replace(&mut self.free, index);
        Some(item)
    }
}
