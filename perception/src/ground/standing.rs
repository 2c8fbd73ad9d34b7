//! Which cells have something standing in them.

use alloc::vec::Vec;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A flag for each cell. Threads only ever raise flags, so their order does not matter.
#[derive(Debug)]
pub(super) struct Standing(Vec<AtomicBool>);

impl Standing {
    pub(super) fn new(cells: usize) -> Self {
        Self((0..cells).map(|_| AtomicBool::new(false)).collect())
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn clear(&mut self) {
        self.0.iter_mut().for_each(|flag| *flag.get_mut() = false);
    }

    #[inline]
    pub(super) fn mark(&self, cell: u32) {
        self.0[cell as usize].store(true, Relaxed);
    }

    /// `None` for a point that has no cell.
    #[inline]
    pub(super) fn get(&self, cell: u32) -> Option<bool> {
        self.0.get(cell as usize).map(|flag| flag.load(Relaxed))
    }
}

/// The flags are cleared for each scan, so a copy needs only their number.
impl Clone for Standing {
    fn clone(&self) -> Self {
        Self::new(self.len())
    }
}
