//! The crate's error type and the checks that constructors share.

use nalgebra::{Isometry2, Isometry3};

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
    /// A file could not be read or written.
    #[cfg(feature = "std")]
    #[error("{}: {problem}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: std::path::PathBuf,
        /// The kind of failure.
        kind: std::io::ErrorKind,
        /// What the system said.
        problem: alloc::string::String,
    },
    /// A file does not hold a usable map, or its format cannot hold this map.
    #[cfg(feature = "std")]
    #[error("{}: {problem}", path.display())]
    #[non_exhaustive]
    Malformed {
        /// The file.
        path: std::path::PathBuf,
        /// What is wrong.
        problem: alloc::string::String,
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

pub(crate) fn require_non_negative(name: &'static str, value: f64) -> Result<(), Error> {
    require(value.is_finite() && value >= 0.0, name, value, "finite and at least 0")
}

pub(crate) fn require_planar_pose(name: &'static str, pose: &Isometry2<f64>) -> Result<(), Error> {
    let components = [pose.translation.x, pose.translation.y, pose.rotation.re, pose.rotation.im];
    components.into_iter().try_for_each(|value| require_finite(name, value))
}

pub(crate) fn require_spatial_pose(name: &'static str, pose: &Isometry3<f64>) -> Result<(), Error> {
    let mut components = pose.translation.vector.iter().chain(&pose.rotation.coords);
    components.try_for_each(|&value| require_finite(name, value))
}

/// Refuses limits unless `0 ≤ min_range < max_range < ∞`.
pub(crate) fn require_ranges(min_range: f64, max_range: f64) -> Result<(), Error> {
    require_non_negative("min_range", min_range)?;
    let ordered = max_range.is_finite() && max_range > min_range;
    require(ordered, "max_range", max_range, "finite and above min_range")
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
