//! What can go wrong, and the checks that say so.

use crate::prelude::*;

/// Why a setting or an input was refused.
#[derive(Debug, thiserror::Error)]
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
    /// The map cannot be placed as asked.
    #[error(transparent)]
    Grid(#[from] clearway_occgrid::Error),
}

pub(crate) fn require(
    holds: bool,
    name: &'static str,
    value: f64,
    allowed: &'static str,
) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::InvalidParameter { name, value, allowed }) }
}

pub(crate) fn size(name: &'static str, value: f64) -> Result<(), Error> {
    require((1e-3..=1e3).contains(&value), name, value, "from 0.001 to 1000")
}

pub(crate) fn non_negative(name: &'static str, value: f64) -> Result<(), Error> {
    require((0.0..=1e3).contains(&value), name, value, "from 0 to 1000")
}

pub(crate) fn coordinate(name: &'static str, value: f64) -> Result<(), Error> {
    require((-1e9..=1e9).contains(&value), name, value, "from -1e9 to 1e9")
}

pub(crate) fn pose(name: &'static str, pose: &Isometry2<f64>) -> Result<(), Error> {
    coordinate(name, pose.translation.x)?;
    coordinate(name, pose.translation.y)?;
    let norm = pose.rotation.re.hypot(pose.rotation.im);
    require((norm - 1.0).abs() < 1e-3, name, norm, "turned by a finite angle")
}
