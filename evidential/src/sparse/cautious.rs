//! Denœux's cautious rule without visiting every subset of the frame.
//!
//! With g(B) = −ln w(B) for the canonical weights w, and g(Ω) = ln m(Ω), the commonality is
//! ln q(A) = Σ g(B) over B ⊇ A. Both g and the combined mass are 0 except on intersections of
//! focal sets, so the Möbius inversions run over those alone.

use alloc::{collections::BTreeSet, vec, vec::Vec};

use num_traits::Float;

use super::Tally;
use crate::error::check_size;
use crate::{Error, Frame, Mass, Real, Set};

const MAX_INTERSECTIONS: usize = 1 << 12;

pub(super) fn cautious<T: Real>(frame: Frame, sources: &[Mass<T>]) -> Result<Tally, Error> {
    if !sources.iter().all(Mass::is_open) {
        return Err(Error::Dogmatic);
    }
    let sets = intersections(frame, sources)?;
    let mut strongest = vec![f64::NEG_INFINITY; sets.len()];
    for source in sources {
        let log_commonalities =
            sets.iter().map(|&set| Float::ln(over_supersets(set, source.wide())));
        for (strongest, own) in strongest.iter_mut().zip(invert(&sets, log_commonalities)) {
            *strongest = strongest.max(own);
        }
    }
    // sets[0] is Ω, whose term follows from q(∅) = 1.
    strongest[0] = -strongest[1..].iter().sum::<f64>();
    let terms = || sets.iter().copied().zip(strongest.iter().copied());
    let commonalities: Vec<f64> =
        sets.iter().map(|&set| Float::exp(over_supersets(set, terms()))).collect();

    let mut tally = Tally::new(frame);
    let masses = invert(&sets, commonalities.iter().copied());
    for ((&set, mass), commonality) in sets.iter().zip(masses).zip(commonalities) {
        // Anything smaller is what rounding leaves of a difference that is really 0.
        if mass > 1e-13 * commonality {
            tally.add(set, mass);
        }
    }
    Ok(tally)
}

/// Every intersection of focal sets, each after all its supersets.
fn intersections<T: Real>(frame: Frame, sources: &[Mass<T>]) -> Result<Vec<Set>, Error> {
    let mut closed = BTreeSet::from([frame.whole()]);
    for (set, _) in sources.iter().flat_map(Mass::wide) {
        if !closed.contains(&set) {
            let met: Vec<Set> = closed.iter().map(|&other| other & set).collect();
            closed.extend(met);
            let what = "intersections of focal sets for the cautious rule";
            check_size(closed.len(), what, MAX_INTERSECTIONS)?;
        }
    }
    Ok(closed.into_iter().rev().collect())
}

fn over_supersets(set: Set, terms: impl Iterator<Item = (Set, f64)>) -> f64 {
    terms.filter(|term| set.is_subset(term.0)).map(|term| term.1).sum()
}

/// The terms whose sums over supersets are `sums`.
fn invert(sets: &[Set], sums: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut terms = Vec::with_capacity(sets.len());
    for (&set, sum) in sets.iter().zip(sums) {
        let larger = over_supersets(set, sets.iter().copied().zip(terms.iter().copied()));
        terms.push(sum - larger);
    }
    terms
}
