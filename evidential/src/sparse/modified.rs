//! Soltani's modified basic assignment.

use alloc::{collections::BTreeSet, vec::Vec};

use super::Tally;
use crate::dense::check_dense_size;
use crate::function::shared_frame;
use crate::{Error, Mass, Real, Set};

impl<T: Real> Mass<T> {
    /// Gives every non-empty set a base mass in each of `sources`, so that no source can veto a
    /// hypothesis and Dempster's rule never meets total conflict.
    ///
    /// With k distinct focal sets among the sources and n hypotheses, each non-empty X gets
    /// (1/k + m(X)) / (1 + (2ⁿ − 1)/k). This is (4.15) and (4.16) of Soltani, *Collision Avoidance
    /// for Automated Vehicles Using Occupancy Grid Map and Belief Theory*, 2021. The example
    /// printed there gives the sets without mass 0.15, where the formula gives 0.0909.
    ///
    /// # Errors
    /// If there are no sources, their frames differ, or the frame has more than 16 hypotheses.
    pub fn modified_assignments(sources: &[Self]) -> Result<Vec<Self>, Error> {
        let frame = shared_frame(sources)?;
        check_dense_size(frame)?;
        let focal: BTreeSet<Set> = sources.iter().flat_map(Self::wide).map(|f| f.0).collect();
        let base = 1.0 / focal.len() as f64;
        let modify = |source: &Self| {
            let mut tally = Tally::new(frame);
            (1..=frame.whole().bits()).for_each(|bits| tally.add(Set::from_bits(bits), base));
            source.wide().for_each(|(set, mass)| tally.add(set, mass));
            tally.into_mass()
        };
        sources.iter().map(modify).collect()
    }
}
