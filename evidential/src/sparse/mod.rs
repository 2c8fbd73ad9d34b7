//! Mass functions that list their focal sets.

mod cautious;
mod combine;
mod modified;
mod tally;

use alloc::{vec, vec::Vec};

use crate::error::{check_fraction, check_mass, check_sum};
use crate::function::sealed::Sealed;
use crate::{CellMass, Error, Frame, MassFunction, Real, Set};
use tally::Tally;

/// A mass function on a frame of up to 64 hypotheses, stored as a list of its focal sets.
///
/// Belief, plausibility and the other measures come from [`MassFunction`].
///
/// ```
/// use clearway_evidential::{Frame, Mass, MassFunction, Rule};
///
/// let (frame, [car, truck, cyclist]) = Frame::with_singletons()?;
/// let radar = Mass::new(frame, [(car | truck, 0.75), (frame.whole(), 0.25)])?;
/// let camera = Mass::simple(frame, car | cyclist, 0.5)?;
/// let fused = radar.combine(&camera, Rule::Dempster)?;
/// assert_eq!(fused.belief(car), 0.375);
/// assert_eq!(fused.plausibility(cyclist), 0.25);
/// # Ok::<(), clearway_evidential::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Mass<T = f64> {
    frame: Frame,
    /// Sorted by set, with no repeats and no zeros.
    focal: Vec<(Set, T)>,
}

impl<T: Real> Mass<T> {
    /// A mass function from sets and their masses. A set listed twice gets the sum, and ∅ may
    /// have mass.
    ///
    /// # Errors
    /// If a set is outside the frame, a mass is not from 0 to 1, or the masses do not sum to 1
    /// within 10⁻⁶.
    pub fn new(frame: Frame, masses: impl IntoIterator<Item = (Set, T)>) -> Result<Self, Error> {
        let mut tally = Tally::new(frame);
        for (set, mass) in masses {
            frame.check_contains(set)?;
            check_mass(set, mass)?;
            tally.add(set, mass.widen());
        }
        let divisor = check_sum::<T>(tally.total())?;
        Ok(tally.divided_by(divisor.widen()))
    }

    /// No evidence: all the mass is on the whole frame.
    pub fn vacuous(frame: Frame) -> Self {
        Self { frame, focal: vec![(frame.whole(), T::one())] }
    }

    /// Evidence for one `set` of the frame, with a `support` from 0 to 1. The rest is ignorance.
    pub fn simple(frame: Frame, set: Set, support: T) -> Result<Self, Error> {
        check_fraction("support", support)?;
        Self::new(frame, [(set, support), (frame.whole(), T::one() - support)])
    }

    /// What is left when the source is trusted with this `reliability`, from 0 (not at all) to 1:
    /// each mass is multiplied by it, and the rest goes to the whole frame.
    pub fn discount(&self, reliability: T) -> Result<Self, Error> {
        check_fraction("reliability", reliability)?;
        let mut tally = Tally::new(self.frame);
        self.wide().for_each(|(set, mass)| tally.add(set, mass * reliability.widen()));
        tally.add(self.frame.whole(), 1.0 - reliability.widen());
        tally.into_mass()
    }

    /// Dempster's conditioning on the news that the truth is in `set`: the mass of each X moves
    /// to X ∩ `set`, and the result is normalised.
    ///
    /// # Errors
    /// [`Error::TotalConflict`] if `set` has no plausibility, and [`Error::OutsideFrame`].
    pub fn condition(&self, set: Set) -> Result<Self, Error> {
        self.frame.check_contains(set)?;
        let mut tally = Tally::new(self.frame);
        for (focal, mass) in self.wide().filter(|focal| !(focal.0 & set).is_empty()) {
            tally.add(focal & set, mass);
        }
        tally.into_mass()
    }

    /// The mass with ∅ dropped and the rest scaled to sum to 1, or [`Error::TotalConflict`] if
    /// there is no rest.
    pub fn normalize(&self) -> Result<Self, Error> {
        self.condition(self.frame.whole())
    }

    /// The same mass function, whichever way it was stored.
    pub(crate) fn copy_of(mass: &impl MassFunction<T>) -> Self {
        Self { frame: mass.frame(), focal: mass.focal_sets().collect() }
    }

    fn wide(&self) -> impl Iterator<Item = (Set, f64)> + Clone {
        self.focal.iter().map(|&(set, mass)| (set, mass.widen()))
    }

    /// Whether the whole frame has some mass.
    fn is_open(&self) -> bool {
        self.focal.last().is_some_and(|last| last.0 == self.frame.whole())
    }
}

impl<T> Sealed for Mass<T> {}

impl<T: Real> MassFunction<T> for Mass<T> {
    fn frame(&self) -> Frame {
        self.frame
    }

    fn focal_sets(&self) -> impl Iterator<Item = (Set, T)> {
        self.focal.iter().copied()
    }

    fn mass(&self, set: Set) -> T {
        let found = self.focal.binary_search_by_key(&set, |focal| focal.0);
        found.map_or(T::zero(), |index| self.focal[index].1)
    }
}

impl<T: Real> From<CellMass<T>> for Mass<T> {
    fn from(cell: CellMass<T>) -> Self {
        Self::copy_of(&cell)
    }
}
