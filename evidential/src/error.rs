//! The crate's error type, and the checks that raise it.

use crate::{Real, Set};

/// Why an input was refused or a combination has no result.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A named number is outside its range.
    #[error("{name} is {value}, but must be {allowed}")]
    #[non_exhaustive]
    InvalidParameter {
        /// The argument or field.
        name: &'static str,
        /// What it was.
        value: f64,
        /// What it may be.
        allowed: &'static str,
    },
    /// The mass of a set is negative, above 1 or not a number.
    #[error("the mass of {set} is {value}, but must be from 0 to 1")]
    #[non_exhaustive]
    InvalidMass {
        /// The set.
        set: Set,
        /// Its mass.
        value: f64,
    },
    /// The masses do not sum to 1, within 10⁻⁶.
    #[error("the masses sum to {sum}, but must sum to 1")]
    #[non_exhaustive]
    InvalidSum {
        /// What they sum to.
        sum: f64,
    },
    /// A set names a hypothesis that its frame lacks.
    #[error("the set {set} is not within a frame of {hypotheses} hypotheses")]
    #[non_exhaustive]
    OutsideFrame {
        /// The set.
        set: Set,
        /// The size of the frame.
        hypotheses: usize,
    },
    /// Two mass functions are on frames of different sizes.
    #[error("a frame of {found} hypotheses does not match one of {expected}")]
    #[non_exhaustive]
    FrameMismatch {
        /// The size of the first frame.
        expected: usize,
        /// The size of the other.
        found: usize,
    },
    /// All the mass is on the empty set, so nothing is left to normalise.
    #[error("the evidence is in total conflict")]
    TotalConflict,
    /// The cautious rule met a source with no mass on the whole frame.
    #[error("the cautious rule needs some mass on the whole frame: discount the source first")]
    Dogmatic,
    /// A combination was given no sources.
    #[error("there are no sources to combine")]
    NoSources,
    /// The work or memory needed is past a stated limit.
    #[error("more than {limit} {what}")]
    #[non_exhaustive]
    TooLarge {
        /// What there are too many of.
        what: &'static str,
        /// How many there may be.
        limit: usize,
    },
    /// Two grids do not have the same cells.
    #[error("the grids differ in {what}")]
    #[non_exhaustive]
    GeometryMismatch {
        /// What differs.
        what: &'static str,
    },
    /// A scan is older than the one fused before it.
    #[error("the scan at {time} s is older than the grid, which is at {latest} s")]
    #[non_exhaustive]
    LateScan {
        /// The scan's time, s.
        time: f64,
        /// The grid's time, s.
        latest: f64,
    },
}

pub(crate) fn require(
    holds: bool,
    name: &'static str,
    value: f64,
    allowed: &'static str,
) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::InvalidParameter { name, value, allowed }) }
}

#[cfg(feature = "grid")]
pub(crate) fn check_finite(name: &'static str, value: f64) -> Result<(), Error> {
    require(value.is_finite(), name, value, "finite")
}

#[cfg(feature = "grid")]
pub(crate) fn check_positive(name: &'static str, value: f64) -> Result<(), Error> {
    require(value.is_finite() && value > 0.0, name, value, "finite and above 0")
}

pub(crate) fn check_fraction<T: Real>(name: &'static str, value: T) -> Result<(), Error> {
    require((0.0..=1.0).contains(&value.widen()), name, value.widen(), "from 0 to 1")
}

#[cfg(feature = "alloc")]
pub(crate) fn check_mass<T: Real>(set: Set, mass: T) -> Result<(), Error> {
    let value = mass.widen();
    if (0.0..=1.0).contains(&value) { Ok(()) } else { Err(Error::InvalidMass { set, value }) }
}

/// How far from 1 the masses that a caller gives may sum.
const SUM_TOLERANCE: f64 = 1e-6;

/// Checks a sum of masses and gives what to divide them by. That is exactly 1 for masses that are
/// off by rounding alone, so that what was stored loads bit for bit.
pub(crate) fn check_sum<T: Real>(sum: f64) -> Result<T, Error> {
    match (sum - 1.0).abs() {
        error if error <= 4.0 * T::epsilon().widen() => Ok(T::one()),
        error if error <= SUM_TOLERANCE => Ok(T::narrow(sum)),
        _ => Err(Error::InvalidSum { sum }),
    }
}

pub(crate) fn check_size(count: usize, what: &'static str, limit: usize) -> Result<(), Error> {
    if count <= limit { Ok(()) } else { Err(Error::TooLarge { what, limit }) }
}
