//! The crate's error, and the checks that raise it.

use nalgebra::Isometry3;

/// Why a call was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting or an input is out of range.
    #[error("{name} is {value}, but must be {allowed}")]
    #[non_exhaustive]
    InvalidParameter {
        /// The field or argument.
        name: &'static str,
        /// What it was.
        value: f64,
        /// What it may be.
        allowed: &'static str,
    },
    /// Something would be too large to build.
    #[error("too many {what}: {count} against a limit of {limit}")]
    #[non_exhaustive]
    TooLarge {
        /// What was counted.
        what: &'static str,
        /// How many there would be. It may be an estimate, and it saturates.
        count: u64,
        /// How many there may be.
        limit: u64,
    },
    /// A chain holds a movement that does not exist or is not allowed at that point.
    #[error("movement {movement} is not allowed at place {place} of the chain")]
    #[non_exhaustive]
    ForbiddenMovement {
        /// The movement's index.
        movement: usize,
        /// Its place in the chain, from 0.
        place: usize,
    },
    /// The vehicle can get into a state from which no allowed movement stays inside the grid.
    #[error("no allowed movement stays inside the grid: enlarge the grid or shorten the movements")]
    #[non_exhaustive]
    NoTrajectory {},
}

/// Larger magnitudes are refused, so that no product of inputs overflows.
const MAX_MAGNITUDE: f64 = 1e12;

pub(crate) fn require(
    holds: bool,
    name: &'static str,
    value: f64,
    allowed: &'static str,
) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::InvalidParameter { name, value, allowed }) }
}

pub(crate) fn positive(name: &'static str, value: f64) -> Result<(), Error> {
    require((1e-9..=MAX_MAGNITUDE).contains(&value), name, value, "positive (1e-9 to 1e12)")
}

pub(crate) fn non_negative(name: &'static str, value: f64) -> Result<(), Error> {
    require((0.0..=MAX_MAGNITUDE).contains(&value), name, value, "from 0 to 1e12")
}

pub(crate) fn share(name: &'static str, value: f64) -> Result<(), Error> {
    require(value > 0.0 && value <= 1.0, name, value, "above 0 and at most 1")
}

pub(crate) fn finite(name: &'static str, values: &[f64]) -> Result<(), Error> {
    values
        .iter()
        .try_for_each(|&v| require(v.abs() <= MAX_MAGNITUDE, name, v, "finite (within ±1e12)"))
}

pub(crate) fn rigid(name: &'static str, pose: &Isometry3<f64>) -> Result<(), Error> {
    finite(name, pose.translation.vector.as_slice())?;
    let norm = pose.rotation.coords.norm();
    require((norm - 1.0).abs() < 1e-5, name, norm, "a pose whose quaternion has norm 1")
}

pub(crate) fn at_most(what: &'static str, count: usize, limit: usize) -> Result<(), Error> {
    if count <= limit {
        return Ok(());
    }
    Err(Error::TooLarge { what, count: count as u64, limit: limit as u64 })
}
