//! What can be read from any mass function, however it is stored.

use num_traits::Float;

use crate::error::check_size;
use crate::{Error, Frame, Real, Set};

pub(crate) mod sealed {
    pub trait Sealed {}
}

/// The measures of a mass function m, derived from its focal sets. This trait is sealed.
///
/// Sums are taken in `f64`. Equation numbers are from Soltani, *Collision Avoidance for Automated
/// Vehicles Using Occupancy Grid Map and Belief Theory*, 2021.
pub trait MassFunction<T: Real>: sealed::Sealed {
    /// The frame, Ω.
    fn frame(&self) -> Frame;

    /// The sets with a mass above 0, and their masses, in rising order of [`Set::bits`].
    fn focal_sets(&self) -> impl Iterator<Item = (Set, T)>;

    /// m(`set`): the evidence for exactly this set, 0 if it is not focal.
    fn mass(&self, set: Set) -> T {
        share(self, |focal| focal == set)
    }

    /// The evidence that implies `set`: the sum over its non-empty subsets. This is (4.6), whose
    /// print sums over supersets.
    fn belief(&self, set: Set) -> T {
        share(self, |focal| !focal.is_empty() && focal.is_subset(set))
    }

    /// The evidence that allows `set`: the sum over the sets that meet it. This is (4.11), whose
    /// print sums over those that do not.
    fn plausibility(&self, set: Set) -> T {
        share(self, |focal| !(focal & set).is_empty())
    }

    /// The evidence that allows every hypothesis of `set`: the sum over its supersets.
    fn commonality(&self, set: Set) -> T {
        share(self, |focal| set.is_subset(focal))
    }

    /// The probability to bet on: BetP(A) = Σ m(X) |A ∩ X| / |X| / (1 − m(∅)).
    ///
    /// With all the mass on ∅ it is [`Error::TotalConflict`].
    fn pignistic(&self, set: Set) -> Result<T, Error> {
        let total = expectation(self, |focal| f64::from(!focal.is_empty()));
        if total == 0.0 {
            return Err(Error::TotalConflict);
        }
        let within = |focal: Set| (focal & set).len() as f64 / focal.len().max(1) as f64;
        Ok(T::narrow(expectation(self, within) / total))
    }

    /// How vague the evidence is: Σ m(X) log₂ |X| over non-empty sets, in bits. It is 0 for a
    /// probability and log₂ |Ω| for ignorance.
    fn non_specificity(&self) -> T {
        T::narrow(expectation(self, |focal| Float::log2(focal.len().max(1) as f64)))
    }

    /// The conflict with another source: K = Σ m₁(X) m₂(Y) over X ∩ Y = ∅, from 0 to 1.
    ///
    /// Different frames are an error, and so are more than 16,384 focal sets between the two.
    fn conflict_with(&self, other: &impl MassFunction<T>) -> Result<T, Error> {
        check_comparable(self, other)?;
        let conflict = expectation(self, |x| expectation(other, |y| f64::from((x & y).is_empty())));
        Ok(T::narrow(conflict.min(1.0)))
    }

    /// Jousselme's distance, from 0 to 1: √(½ dᵀ J d), where d = m₁ − m₂,
    /// J(X, Y) = |X ∩ Y| / |X ∪ Y| and J(∅, ∅) = 1.
    ///
    /// It has the errors of [`conflict_with`](Self::conflict_with).
    fn jousselme_distance(&self, other: &impl MassFunction<T>) -> Result<T, Error> {
        check_comparable(self, other)?;
        let jaccard = |x: Set, y: Set| match (x | y).len() {
            0 => 1.0,
            union => (x & y).len() as f64 / union as f64,
        };
        // Subtracting before the outer sum keeps nearly equal masses from cancelling to noise.
        let row = |x| expectation(self, |y| jaccard(x, y)) - expectation(other, |y| jaccard(x, y));
        let squared = 0.5 * (expectation(self, row) - expectation(other, row));
        Ok(T::narrow(Float::sqrt(squared.clamp(0.0, 1.0))))
    }
}

/// The measures of two mass functions visit every pair of focal sets.
fn check_comparable<T: Real>(
    first: &(impl MassFunction<T> + ?Sized),
    second: &impl MassFunction<T>,
) -> Result<(), Error> {
    first.frame().check_same(second.frame())?;
    let count = first.focal_sets().count() + second.focal_sets().count();
    check_size(count, "focal sets to compare", 1 << 14)
}

/// Σ m(X) `value`(X).
fn expectation<T: Real>(mass: &(impl MassFunction<T> + ?Sized), value: impl Fn(Set) -> f64) -> f64 {
    mass.focal_sets().fold(0.0, |sum, (set, mass)| sum + mass.widen() * value(set))
}

fn share<T: Real>(mass: &(impl MassFunction<T> + ?Sized), counts: impl Fn(Set) -> bool) -> T {
    T::narrow(expectation(mass, |set| f64::from(counts(set))).min(1.0))
}

/// The frame that all of `sources` are on.
#[cfg(feature = "alloc")]
pub(crate) fn shared_frame<T: Real>(sources: &[impl MassFunction<T>]) -> Result<Frame, Error> {
    let frame = sources.first().ok_or(Error::NoSources)?.frame();
    sources.iter().try_for_each(|source| frame.check_same(source.frame()))?;
    Ok(frame)
}
