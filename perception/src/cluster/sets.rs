//! Disjoint sets, with path halving.

use alloc::vec::Vec;

#[derive(Clone, Debug, Default)]
pub(crate) struct Sets {
    pub(super) parents: Vec<u32>,
}

impl Sets {
    pub(crate) fn reset(&mut self, len: usize) {
        self.parents.clear();
        self.parents.extend(0..len as u32);
    }

    #[inline]
    pub(crate) fn root(&mut self, mut item: u32) -> u32 {
        loop {
            let parent = self.parents[item as usize];
            let grandparent = self.parents[parent as usize];
            if parent == grandparent {
                return parent;
            }
            self.parents[item as usize] = grandparent;
            item = grandparent;
        }
    }

    /// Joins the set of `item` to the one whose root is `root`. Returns the root of both.
    #[inline]
    pub(crate) fn join(&mut self, root: u32, item: u32) -> u32 {
        let other = self.root(item);
        let joint = root.min(other);
        self.parents[root.max(other) as usize] = joint;
        self.parents[item as usize] = joint;
        joint
    }
}
