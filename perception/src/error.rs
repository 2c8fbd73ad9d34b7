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
    /// A pose holds NaN or an infinity, or its rotation is not a unit quaternion.
    #[error("{name} is not a finite rigid transform")]
    #[non_exhaustive]
    InvalidPose {
        /// The argument.
        name: &'static str,
    },
    /// A cloud is larger than [`MAX_POINTS`](crate::MAX_POINTS).
    #[error("the cloud has {count} points, but at most {limit} are supported")]
    #[non_exhaustive]
    TooManyPoints {
        /// Points given.
        count: usize,
        /// Points supported.
        limit: usize,
    },
    /// There is not one time for each point.
    #[error("the cloud has {points} points but {times} point times")]
    #[non_exhaustive]
    TimeOffsetsMismatch {
        /// Points given.
        points: usize,
        /// Times given.
        times: usize,
    },
    /// A scan is older than the one before it.
    #[error("the scan at {time} s is older than the previous one, at {latest} s")]
    #[non_exhaustive]
    LateScan {
        /// Time of the refused scan, s.
        time: f64,
        /// Time of the last accepted scan, s.
        latest: f64,
    },
}

/// Refuses a `value` outside `range`, NaN included. `allowed` puts the range in words.
pub(crate) fn require(
    name: &'static str,
    value: f64,
    range: impl core::ops::RangeBounds<f64>,
    allowed: &'static str,
) -> Result<(), Error> {
    if value.is_finite() && range.contains(&value) {
        Ok(())
    } else {
        Err(Error::InvalidParameter { name, value, allowed })
    }
}

pub(crate) fn require_rigid(
    name: &'static str,
    pose: &nalgebra::Isometry3<f64>,
) -> Result<(), Error> {
    let unit = (pose.rotation.norm_squared() - 1.0).abs() < 1e-3;
    let finite = pose.translation.vector.iter().all(|value| value.is_finite());
    if unit && finite { Ok(()) } else { Err(Error::InvalidPose { name }) }
}
