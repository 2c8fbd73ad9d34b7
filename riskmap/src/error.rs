//! What can go wrong, and the checks that find it.

/// Why a setting or an input was refused. A refused call changes nothing.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting or an argument is out of range.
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
    /// A field of an [`Object`](crate::Object) is out of range.
    #[error("object {id}: {name} is {value}, but must be {allowed}")]
    #[non_exhaustive]
    InvalidObject {
        /// The object's id.
        id: u64,
        /// The field.
        name: &'static str,
        /// What it was.
        value: f64,
        /// What it may be.
        allowed: &'static str,
    },
}

impl Error {
    pub(crate) fn about_object(self, id: u64) -> Self {
        match self {
            Self::InvalidParameter { name, value, allowed } => {
                Self::InvalidObject { id, name, value, allowed }
            }
            other => other,
        }
    }
}

pub(crate) fn require(
    holds: bool,
    name: &'static str,
    value: f64,
    allowed: &'static str,
) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::InvalidParameter { name, value, allowed }) }
}

pub(crate) fn require_finite(name: &'static str, value: f64) -> Result<(), Error> {
    require(value.is_finite(), name, value, "finite")
}

pub(crate) fn require_positive(name: &'static str, value: f64) -> Result<(), Error> {
    require(value.is_finite() && value > 0.0, name, value, "finite and above 0")
}

pub(crate) fn require_non_negative(name: &'static str, value: f64) -> Result<(), Error> {
    require(value.is_finite() && value >= 0.0, name, value, "finite and at least 0")
}
