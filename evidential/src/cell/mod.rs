//! The mass function on the frame {free, occupied}.

mod many;
mod pair;

#[cfg(feature = "grid")]
pub(crate) use many::Conjunction;

use crate::error::{check_fraction, check_sum};
use crate::function::sealed::Sealed;
use crate::{Error, Frame, MassFunction, Real, Set};

/// The evidence about one cell: masses on free, occupied, unknown (either) and conflict
/// (neither), which sum to 1. It is `Copy`, and nothing it does allocates.
///
/// ```
/// use clearway_evidential::{CellMass, CellState, Rule};
///
/// let lidar = CellMass::<f32>::from_occupied(0.9)?;
/// let camera = CellMass::from_free(0.8)?;
/// let fused = lidar.combine(camera, Rule::Conjunctive)?;
/// assert!((fused.conflict() - 0.72).abs() < 1e-6);
/// assert_eq!(fused.state(), CellState::Conflict);
/// assert_eq!(lidar.combine(camera, Rule::Dempster)?.state(), CellState::Occupied);
/// # Ok::<(), clearway_evidential::Error>(())
/// ```
///
/// As a [`MassFunction`], its hypotheses are [`CellMass::FREE_SET`] and
/// [`CellMass::OCCUPIED_SET`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CellMass<T = f32> {
    pub(crate) free: T,
    pub(crate) occupied: T,
    pub(crate) unknown: T,
    pub(crate) conflict: T,
}

/// What a cell is taken to be. The four subsets of {free, occupied} are all there can be, so a
/// `match` on this needs no other arm.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum CellState {
    /// Seen to be empty.
    Free,
    /// Seen to hold something.
    Occupied,
    /// Not seen, or not lately.
    #[default]
    Unknown,
    /// Seen both ways.
    Conflict,
}

impl CellMass {
    /// The set {free}: hypothesis 0.
    pub const FREE_SET: Set = Set::from_bits(0b01);
    /// The set {occupied}: hypothesis 1.
    pub const OCCUPIED_SET: Set = Set::from_bits(0b10);
}

impl<T: Real> CellMass<T> {
    /// No evidence: all the mass is unknown.
    pub fn vacuous() -> Self {
        Self { free: T::zero(), occupied: T::zero(), unknown: T::one(), conflict: T::zero() }
    }

    /// Evidence for free and for occupied; the rest is unknown. Each must be from 0 to 1, and
    /// their sum at most 1.
    pub fn new(free: T, occupied: T) -> Result<Self, Error> {
        Self::with_conflict(free, occupied, T::zero())
    }

    /// Like [`new`](Self::new), with mass on conflict too.
    pub fn with_conflict(free: T, occupied: T, conflict: T) -> Result<Self, Error> {
        let unknown = (T::one() - free - occupied - conflict).max(T::zero()).min(T::one());
        Self { free, occupied, unknown, conflict }.validated()
    }

    /// Evidence from 0 to 1 that the cell is free; the rest is unknown.
    pub fn from_free(free: T) -> Result<Self, Error> {
        Self::new(free, T::zero())
    }

    /// Evidence from 0 to 1 that the cell is occupied; the rest is unknown.
    pub fn from_occupied(occupied: T) -> Result<Self, Error> {
        Self::new(T::zero(), occupied)
    }

    /// The least committed mass whose [`probability`](Self::probability) is the given one, from
    /// 0 to 1. So 0.5 is unknown, as in a Bayesian grid, and 0.9 is 0.8 occupied.
    pub fn from_probability(probability: T) -> Result<Self, Error> {
        check_fraction("probability", probability)?;
        let lean = probability + probability - T::one();
        Self::new((-lean).max(T::zero()), lean.max(T::zero()))
    }

    /// m({free}).
    #[inline]
    pub fn free(self) -> T {
        self.free
    }

    /// m({occupied}).
    #[inline]
    pub fn occupied(self) -> T {
        self.occupied
    }

    /// m({free, occupied}): ignorance.
    #[inline]
    pub fn unknown(self) -> T {
        self.unknown
    }

    /// m(∅): contradiction.
    #[inline]
    pub fn conflict(self) -> T {
        self.conflict
    }

    /// The state with the largest mass. A tie goes to the first of occupied, conflict, unknown
    /// and free, which is the careful order for a vehicle.
    #[inline]
    pub fn state(self) -> CellState {
        if self.occupied >= self.conflict.max(self.unknown).max(self.free) {
            CellState::Occupied
        } else if self.conflict >= self.unknown.max(self.free) {
            CellState::Conflict
        } else if self.unknown >= self.free {
            CellState::Unknown
        } else {
            CellState::Free
        }
    }

    /// The probability that the cell is occupied: occupied + (unknown + conflict) / 2.
    ///
    /// Without conflict this is the [pignistic probability](MassFunction::pignistic). With it,
    /// it leans towards 0.5 where the pignistic one would magnify the little mass that is left.
    #[inline]
    pub fn probability(self) -> T {
        (self.occupied + (self.unknown + self.conflict) * T::narrow(0.5)).min(T::one())
    }

    /// Red, green and blue: green for free, red for occupied, blue for conflict, black for
    /// unknown, each as bright as its mass.
    #[inline]
    pub fn color(self) -> [u8; 3] {
        [self.occupied, self.free, self.conflict].map(|mass| (mass.widen() * 255.0 + 0.5) as u8)
    }

    /// What is left when the source is trusted with this `reliability`, from 0 (not at all) to 1:
    /// each mass is multiplied by it, and the rest becomes unknown.
    pub fn discount(self, reliability: T) -> Result<Self, Error> {
        check_fraction("reliability", reliability)?;
        Ok(Self {
            free: self.free * reliability,
            occupied: self.occupied * reliability,
            unknown: self.unknown * reliability + (T::one() - reliability),
            conflict: self.conflict * reliability,
        })
    }

    /// The mass with its conflict dropped and the rest scaled to sum to 1, or
    /// [`Error::TotalConflict`] if there is no rest.
    #[inline]
    pub fn normalize(self) -> Result<Self, Error> {
        if self.free + self.occupied + self.unknown > T::zero() {
            Ok(Self { conflict: T::zero(), ..self }.rescaled())
        } else {
            Err(Error::TotalConflict)
        }
    }

    pub(crate) fn validated(self) -> Result<Self, Error> {
        check_fraction("free", self.free)?;
        check_fraction("occupied", self.occupied)?;
        check_fraction("conflict", self.conflict)?;
        check_fraction("unknown", self.unknown)?;
        let divisor = check_sum::<T>(self.map(T::widen).total())?;
        Ok(self.map(|mass| mass / divisor))
    }

    #[inline]
    fn total(self) -> T {
        self.free + self.occupied + self.unknown + self.conflict
    }

    /// Divides by the sum, so that rounding errors do not add up from one fusion to the next.
    #[inline]
    fn rescaled(self) -> Self {
        let total = self.total();
        self.map(|mass| mass / total)
    }

    #[inline]
    pub(crate) fn map<U>(self, convert: impl Fn(T) -> U) -> CellMass<U> {
        CellMass {
            free: convert(self.free),
            occupied: convert(self.occupied),
            unknown: convert(self.unknown),
            conflict: convert(self.conflict),
        }
    }
}

impl<T: Real> Default for CellMass<T> {
    fn default() -> Self {
        Self::vacuous()
    }
}

impl<T> Sealed for CellMass<T> {}

impl<T: Real> MassFunction<T> for CellMass<T> {
    fn frame(&self) -> Frame {
        Frame::TWO_STATES
    }

    fn focal_sets(&self) -> impl Iterator<Item = (Set, T)> {
        let masses = [self.conflict, self.free, self.occupied, self.unknown];
        (0..).map(Set::from_bits).zip(masses).filter(|(_, mass)| *mass > T::zero())
    }
}
