//! The crate's error type and the checks that constructors share.

/// Why a call was refused. Whatever it was called on is left as it was.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting or an argument is outside its allowed range.
    #[error("{name} is {value}, but must be {allowed}")]
    #[non_exhaustive]
    InvalidParameter {
        /// The field or argument.
        name: &'static str,
        /// Its value.
        value: f64,
        /// What would have been accepted.
        allowed: &'static str,
    },
    /// More cells were asked for than the stated limit. Nothing was allocated.
    #[error("{cells} cells are needed, but the limit is {limit}")]
    #[non_exhaustive]
    TooManyCells {
        /// How many were asked for.
        cells: u64,
        /// How many are allowed.
        limit: u64,
    },
    /// A slice is not as long as the thing it describes.
    #[error("{name} has {found} entries, but {expected} are needed")]
    #[non_exhaustive]
    LengthMismatch {
        /// The slice.
        name: &'static str,
        /// The length needed.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// Two grids that must share their cells do not.
    #[error("the grids differ in resolution, size or origin")]
    #[non_exhaustive]
    GeometryMismatch {},
    /// Stored data has a version that this release does not know.
    #[error("stored data has version {found}, but this release reads version 1")]
    #[non_exhaustive]
    UnsupportedVersion {
        /// The version in the data.
        found: u32,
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

pub(crate) fn require_finite(name: &'static str, value: f64) -> Result<(), Error> {
    require(value.is_finite(), name, value, "finite")
}

pub(crate) fn require_positive(name: &'static str, value: f64) -> Result<(), Error> {
    require(value.is_finite() && value > 0.0, name, value, "finite and above 0")
}

pub(crate) fn require_length(
    name: &'static str,
    expected: usize,
    found: usize,
) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::LengthMismatch { name, expected, found }) }
}

#[cfg(feature = "serde")]
pub(crate) fn require_version(found: u32) -> Result<(), Error> {
    if found == 1 { Ok(()) } else { Err(Error::UnsupportedVersion { found }) }
}
