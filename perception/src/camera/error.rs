use alloc::string::{String, ToString};
use core::fmt::Display;
use core::ops::RangeBounds;
use std::path::{Path, PathBuf};

use super::ImageSize;

/// Why a call was refused. The object it was made on is left as it was.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting or an argument is outside its range.
    #[error("{name} is {value}, but must be {allowed}")]
    #[non_exhaustive]
    InvalidParameter {
        /// The field or argument.
        name: &'static str,
        /// What was given.
        value: f64,
        /// What would be accepted.
        allowed: &'static str,
    },
    /// Two things that must be of one size are not.
    #[error("{name} is {size} pixels, but {other} is {other_size}")]
    #[non_exhaustive]
    SizeMismatch {
        /// The one that was refused.
        name: &'static str,
        /// Its size.
        size: ImageSize,
        /// What it was held against.
        other: &'static str,
        /// The size of that.
        other_size: ImageSize,
    },
    /// A calibration lacks an entry that is needed.
    #[error("the calibration has no {key}")]
    #[non_exhaustive]
    MissingKey {
        /// The entry, under each name that it goes by.
        key: String,
    },
    /// Text does not follow its format.
    #[error("{problem}")]
    #[non_exhaustive]
    Malformed {
        /// The cause, after its line or key.
        problem: String,
    },
    /// A file could not be read, or what it holds was refused.
    #[error("{}: {problem}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// The cause.
        problem: String,
    },
    /// Too little of a disparity map lies on a plane beneath the camera.
    #[error("no road is in view: too few matched pixels lie on a plane beneath the camera")]
    #[non_exhaustive]
    RoadNotFound {},
    /// Two images, or two lists of points, do not agree on a homography.
    #[error("only {inliers} of {matches} matches agree on a homography, and {needed} must")]
    #[non_exhaustive]
    TooFewMatches {
        /// Pairs of points that were tried.
        matches: usize,
        /// How many of them fit the best homography.
        inliers: usize,
        /// How many would be enough.
        needed: usize,
    },
    /// A detector cannot be used, or failed on an image.
    #[error("{problem}")]
    #[non_exhaustive]
    Detector {
        /// The cause.
        problem: String,
    },
}

impl Error {
    /// The failure of your own [`DetectionSource`](super::DetectionSource).
    pub fn detector(problem: impl Display) -> Self {
        Self::Detector { problem: problem.to_string() }
    }

    pub(super) fn malformed(problem: impl Display) -> Self {
        Self::Malformed { problem: problem.to_string() }
    }

    pub(super) fn file(path: &Path, problem: impl Display) -> Self {
        Self::Io { path: path.into(), problem: problem.to_string() }
    }
}

/// Refuses a `value` outside `range`, NaN included. `allowed` puts the range in words.
pub(super) fn require(
    name: &'static str,
    value: f64,
    range: impl RangeBounds<f64>,
    allowed: &'static str,
) -> Result<(), Error> {
    if value.is_finite() && range.contains(&value) {
        Ok(())
    } else {
        Err(Error::InvalidParameter { name, value, allowed })
    }
}

pub(super) fn require_positive(name: &'static str, value: f64) -> Result<(), Error> {
    require(name, value, f64::MIN_POSITIVE.., "finite and above 0")
}

pub(super) fn require_finite<'a>(
    name: &'static str,
    values: impl IntoIterator<Item = &'a f64>,
) -> Result<(), Error> {
    values.into_iter().try_for_each(|&value| require(name, value, .., "finite"))
}

pub(super) fn require_same_size(
    (name, size): (&'static str, ImageSize),
    (other, other_size): (&'static str, ImageSize),
) -> Result<(), Error> {
    if size == other_size {
        Ok(())
    } else {
        Err(Error::SizeMismatch { name, size, other, other_size })
    }
}
