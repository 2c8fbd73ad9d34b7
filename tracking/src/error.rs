/// Why a call was refused. The object it was made on is unchanged.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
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
        /// What it may be.
        allowed: &'static str,
    },
    /// A vector or matrix holds NaN or an infinity, as given or after overflow.
    #[error("the {name} holds NaN or an infinity")]
    #[non_exhaustive]
    NotFinite {
        /// The vector or matrix.
        name: &'static str,
    },
    /// A matrix that must be a covariance is not.
    #[error("the {name} is not symmetric and positive semi-definite")]
    #[non_exhaustive]
    NotCovariance {
        /// The matrix.
        name: &'static str,
    },
    /// A matrix that must be inverted has no spread in some direction.
    #[error("the {name} is singular or not positive")]
    #[non_exhaustive]
    Singular {
        /// The matrix.
        name: &'static str,
    },
    /// No state that the filter holds possible can have produced the measurement.
    #[error("the measurement has zero likelihood in every possible state")]
    #[non_exhaustive]
    ImpossibleMeasurement {},
    /// A measurement is older than the estimate.
    #[error("late measurement: its time is {time} s, but the estimate is already at {latest} s")]
    #[non_exhaustive]
    LateMeasurement {
        /// The measurement's time, s.
        time: f64,
        /// The estimate's time, s.
        latest: f64,
    },
    /// A field of a detection is outside its range.
    #[error("{name} of detection {index} is {value}, but must be {allowed}")]
    #[non_exhaustive]
    InvalidDetection {
        /// The detection's place in the slice.
        index: usize,
        /// The field.
        name: &'static str,
        /// What was given.
        value: f64,
        /// What it may be.
        allowed: &'static str,
    },
    /// No live track has this id.
    #[error("there is no track with id {id}")]
    #[non_exhaustive]
    UnknownTrack {
        /// The id that was given.
        id: u64,
    },
}
