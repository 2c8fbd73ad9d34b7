//! Sums of mass, set by set, on their way to becoming a [`Mass`].

use alloc::{collections::BTreeMap, vec::Vec};

use crate::{Error, Frame, Mass, Real, Set};

/// Sets with fewer bits than this are summed in a table, which is much quicker than the tree.
const TABLE_SIZE: usize = 64;

pub(super) struct Tally {
    frame: Frame,
    table: [f64; TABLE_SIZE],
    tree: BTreeMap<Set, f64>,
}

impl Tally {
    pub(super) fn new(frame: Frame) -> Self {
        Self { frame, table: [0.0; TABLE_SIZE], tree: BTreeMap::new() }
    }

    #[inline]
    pub(super) fn add(&mut self, set: Set, mass: f64) {
        if set.bits() < TABLE_SIZE as u64 {
            self.table[set.bits() as usize] += mass;
        } else {
            *self.tree.entry(set).or_default() += mass;
        }
    }

    /// Removes the mass of ∅ and returns it.
    pub(super) fn take_conflict(&mut self) -> f64 {
        core::mem::take(&mut self.table[0])
    }

    pub(super) fn total(&self) -> f64 {
        self.table.iter().chain(self.tree.values()).sum()
    }

    /// Scales the sums to add up to 1.
    pub(super) fn into_mass<T: Real>(self) -> Result<Mass<T>, Error> {
        let total = self.total();
        if total > 0.0 { Ok(self.divided_by(total)) } else { Err(Error::TotalConflict) }
    }

    pub(super) fn divided_by<T: Real>(self, divisor: f64) -> Mass<T> {
        let in_table = (0..).map(Set::from_bits).zip(self.table).filter(|sum| sum.1 > 0.0);
        let mut focal = Vec::with_capacity(in_table.clone().count() + self.tree.len());
        let scaled = |(set, sum): (Set, f64)| (set, T::narrow((sum / divisor).min(1.0)));
        focal.extend(in_table.chain(self.tree).map(scaled).filter(|focal| focal.1 > T::zero()));
        Mass { frame: self.frame, focal }
    }
}
