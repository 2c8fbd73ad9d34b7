//! What can go wrong, and the checks that say so.

/// Why a setting or an input was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is outside its range.
    #[error("{name} is {value}, but must be {allowed}")]
    #[non_exhaustive]
    InvalidParameter {
        /// The setting or input.
        name: &'static str,
        /// What it was.
        value: f64,
        /// What it may be.
        allowed: &'static str,
    },
    /// A path or a lane boundary has no extent.
    #[error("{name} needs at least two distinct points")]
    #[non_exhaustive]
    TooFewPoints {
        /// The line at fault.
        name: &'static str,
    },
    /// The tentacles span more cells than the planner will hold.
    #[error("the tentacles span {cells} cells, over the limit of {limit}: use a coarser grid")]
    #[non_exhaustive]
    TooManyCells {
        /// Cells in the box around all tentacles.
        cells: u64,
        /// The most allowed.
        limit: u64,
    },
    /// A name is not that of a [`Rule`](crate::Rule).
    #[error("the rule must be binary, cell-count, conjunctive or dempster")]
    #[non_exhaustive]
    UnknownRule {},
}

pub(crate) fn require(
    holds: bool,
    name: &'static str,
    value: f64,
    allowed: &'static str,
) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::InvalidParameter { name, value, allowed }) }
}

// The bounds keep every square and quotient of these values finite.

pub(crate) fn positive(name: &'static str, value: f64) -> Result<(), Error> {
    require((1e-4..=1e6).contains(&value), name, value, "from 0.0001 to 1e6")
}

pub(crate) fn non_negative(name: &'static str, value: f64) -> Result<(), Error> {
    require((0.0..=1e6).contains(&value), name, value, "from 0 to 1e6")
}

pub(crate) fn bounded(name: &'static str, value: f64) -> Result<(), Error> {
    require((-1e9..=1e9).contains(&value), name, value, "from -1e9 to 1e9")
}

pub(crate) fn finite(name: &'static str, value: f64) -> Result<(), Error> {
    require(value.is_finite(), name, value, "finite")
}

pub(crate) fn fraction(name: &'static str, value: f64) -> Result<(), Error> {
    require((0.0..=1.0).contains(&value), name, value, "from 0 to 1")
}
