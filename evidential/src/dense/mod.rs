//! Mass functions stored as a table over every subset.

mod combine;
mod moebius;

use alloc::{vec, vec::Vec};

use crate::error::{check_mass, check_size, check_sum, require};
use crate::function::sealed::Sealed;
use crate::{Error, Frame, Mass, MassFunction, Real, Set};

/// A mass function on a frame of up to 16 hypotheses, stored as a table of all 2ⁿ sets.
///
/// Entry `i` of every table belongs to [`Set::from_bits(i)`](Set::from_bits). Fast Möbius
/// transforms give whole tables of belief, plausibility and commonality, and the conjunctive
/// rules, in n 2ⁿ steps. Prefer it to [`Mass`] when most sets have mass.
///
/// ```
/// use clearway_evidential::{DenseMass, Rule};
///
/// //                               ∅    {0}  {1}   {0, 1}
/// let mass = DenseMass::from_masses(&[0.0, 0.5, 0.25, 0.25])?;
/// assert_eq!(mass.plausibilities(), [0.0, 0.75, 0.5, 1.0]);
/// let twice = mass.combine(&mass, Rule::Conjunctive)?;
/// assert_eq!(twice.masses(), [0.25, 0.5, 0.1875, 0.0625]);
/// # Ok::<(), clearway_evidential::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct DenseMass<T = f64> {
    frame: Frame,
    masses: Vec<T>,
}

pub(crate) fn check_dense_size(frame: Frame) -> Result<(), Error> {
    check_size(frame.size(), "hypotheses for a table of every set", 16)
}

impl<T: Real> DenseMass<T> {
    /// A mass function from the mass of every set.
    ///
    /// # Errors
    /// If the table does not have 2ⁿ entries for an n from 1 to 16, a mass is not from 0 to 1, or
    /// the masses do not sum to 1 within 10⁻⁶.
    pub fn from_masses(masses: &[T]) -> Result<Self, Error> {
        let frame = frame_of(masses)?;
        sets().zip(masses).try_for_each(|(set, &mass)| check_mass(set, mass))?;
        let divisor = check_sum::<T>(masses.iter().map(|mass| mass.widen()).sum())?;
        Ok(Self { frame, masses: masses.iter().map(|&mass| mass / divisor).collect() })
    }

    /// The mass function with these [`beliefs`](Self::beliefs). What the belief of the whole frame
    /// lacks of 1 is the mass of ∅.
    ///
    /// # Errors
    /// As [`from_masses`](Self::from_masses), for the masses that the table implies.
    pub fn from_beliefs(beliefs: &[T]) -> Result<Self, Error> {
        frame_of(beliefs)?;
        let mut table = widened(beliefs);
        require(table[0] == 0.0, "the belief of the empty set", table[0], "0")?;
        let conflict = 1.0 - table[table.len() - 1];
        moebius::unsum_subsets(&mut table);
        table[0] = conflict;
        Self::from_inverted(table)
    }

    /// The mass function with these [`commonalities`](Self::commonalities).
    ///
    /// # Errors
    /// As [`from_masses`](Self::from_masses), for the masses that the table implies.
    pub fn from_commonalities(commonalities: &[T]) -> Result<Self, Error> {
        frame_of(commonalities)?;
        let mut table = widened(commonalities);
        moebius::unsum_supersets(&mut table);
        Self::from_inverted(table)
    }

    /// The mass of every set.
    pub fn masses(&self) -> &[T] {
        &self.masses
    }

    /// The [belief](MassFunction::belief) of every set.
    pub fn beliefs(&self) -> Vec<T> {
        narrowed(self.wide_beliefs())
    }

    /// The [plausibility](MassFunction::plausibility) of every set: bel(Ω) − bel(not X).
    pub fn plausibilities(&self) -> Vec<T> {
        let beliefs = self.wide_beliefs();
        narrowed(beliefs.iter().rev().map(|against| beliefs[beliefs.len() - 1] - against))
    }

    /// The [commonality](MassFunction::commonality) of every set.
    pub fn commonalities(&self) -> Vec<T> {
        narrowed(self.transformed(moebius::sum_supersets))
    }

    /// As [`Mass::discount`].
    pub fn discount(&self, reliability: T) -> Result<Self, Error> {
        Self::try_from(&Mass::from(self).discount(reliability)?)
    }

    /// As [`Mass::condition`].
    pub fn condition(&self, set: Set) -> Result<Self, Error> {
        Self::try_from(&Mass::from(self).condition(set)?)
    }

    /// As [`Mass::normalize`].
    pub fn normalize(&self) -> Result<Self, Error> {
        self.condition(self.frame.whole())
    }

    /// Accepts the slightly negative masses that an inversion makes of rounded input.
    fn from_inverted(mut table: Vec<f64>) -> Result<Self, Error> {
        let noise = 4.0 * T::epsilon().widen() * num_traits::Float::sqrt(table.len() as f64);
        check_sum::<T>(table.iter().sum())?;
        for (set, mass) in sets().zip(&mut table) {
            if *mass < -noise {
                return Err(Error::InvalidMass { set, value: *mass });
            }
            *mass = mass.max(0.0);
        }
        Self::scaled(frame_of(&table)?, table)
    }

    /// Scales a table without negative entries to sum to 1.
    fn scaled(frame: Frame, table: Vec<f64>) -> Result<Self, Error> {
        let total: f64 = table.iter().sum();
        if total == 0.0 {
            return Err(Error::TotalConflict);
        }
        Ok(Self { frame, masses: narrowed(table.into_iter().map(|mass| mass / total)) })
    }

    fn wide_beliefs(&self) -> Vec<f64> {
        self.transformed(|table| {
            table[0] = 0.0;
            moebius::sum_subsets(table);
        })
    }

    fn transformed(&self, transform: impl FnOnce(&mut [f64])) -> Vec<f64> {
        let mut table = widened(&self.masses);
        transform(&mut table);
        table
    }
}

fn sets() -> impl Iterator<Item = Set> {
    (0..).map(Set::from_bits)
}

fn frame_of<T>(table: &[T]) -> Result<Frame, Error> {
    let fits = table.len() >= 2 && table.len().is_power_of_two();
    require(fits, "the table's length", table.len() as f64, "a power of two, at least 2")?;
    let frame = Frame::new(table.len().trailing_zeros() as usize)?;
    check_dense_size(frame).map(|()| frame)
}

fn widened<T: Real>(table: &[T]) -> Vec<f64> {
    table.iter().map(|value| value.widen()).collect()
}

fn narrowed<T: Real>(table: impl IntoIterator<Item = f64>) -> Vec<T> {
    table.into_iter().map(|value| T::narrow(value.clamp(0.0, 1.0))).collect()
}

impl<T> Sealed for DenseMass<T> {}

impl<T: Real> MassFunction<T> for DenseMass<T> {
    fn frame(&self) -> Frame {
        self.frame
    }

    fn focal_sets(&self) -> impl Iterator<Item = (Set, T)> {
        sets().zip(self.masses.iter().copied()).filter(|(_, mass)| *mass > T::zero())
    }

    fn mass(&self, set: Set) -> T {
        if set.is_subset(self.frame.whole()) { self.masses[set.bits() as usize] } else { T::zero() }
    }
}

impl<T: Real> From<&DenseMass<T>> for Mass<T> {
    fn from(dense: &DenseMass<T>) -> Self {
        Self::copy_of(dense)
    }
}

/// Fails for a frame of more than 16 hypotheses.
impl<T: Real> TryFrom<&Mass<T>> for DenseMass<T> {
    type Error = Error;

    fn try_from(sparse: &Mass<T>) -> Result<Self, Error> {
        let frame = sparse.frame();
        check_dense_size(frame)?;
        let mut masses = vec![T::zero(); 1 << frame.size()];
        sparse.focal_sets().for_each(|(set, mass)| masses[set.bits() as usize] = mass);
        Ok(Self { frame, masses })
    }
}
