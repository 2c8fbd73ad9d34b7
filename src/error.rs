//! The facade's error type.

/// Why a pipeline, a simulator or a settings file was refused.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is outside its range.
    #[error("{name} is {value}, but must be {allowed}")]
    #[non_exhaustive]
    InvalidParameter {
        /// The field or argument.
        name: &'static str,
        /// What it was given.
        value: f64,
        /// What it may be.
        allowed: &'static str,
    },
    /// Settings could not be read from TOML or written as TOML.
    #[error("{message}")]
    #[non_exhaustive]
    Settings {
        /// The cause, after its line and column if it has a place.
        message: String,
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

pub(crate) fn require_positive(name: &'static str, value: f64) -> Result<(), Error> {
    require(value.is_finite() && value > 0.0, name, value, "finite and above 0")
}
