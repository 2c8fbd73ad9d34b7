//! The error type, which the `clearway` crate shares.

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
    /// A scan is too much older than one already taken in.
    #[error("the scan at {time} s comes after one at {latest} s")]
    #[non_exhaustive]
    LateScan {
        /// The scan's time, s.
        time: f64,
        /// The time of the newest scan before it, s.
        latest: f64,
    },
    /// A second scanner cannot be placed, since its scan has neither a pose nor a mounting.
    #[error("scanner {scanner} has no pose and no mounting, so it cannot join the others")]
    #[non_exhaustive]
    UnplacedScanner {
        /// Which one.
        scanner: usize,
    },
    /// Ground removal, clustering or odometry refused a setting or an input.
    #[error(transparent)]
    Perception(#[from] clearway_perception::Error),
    /// The occupancy grid refused a setting or an input.
    #[error(transparent)]
    Occgrid(#[from] clearway_occgrid::Error),
    /// The evidential grid refused a setting or an input.
    #[error(transparent)]
    Evidential(#[from] clearway_evidential::Error),
    /// The tracker refused a setting or an input.
    #[error(transparent)]
    Tracking(#[from] clearway_tracking::Error),
    /// The risk map refused a setting or an input.
    #[error(transparent)]
    Riskmap(#[from] clearway_riskmap::Error),
    /// The router refused a setting, a goal or a map.
    #[error(transparent)]
    Route(#[from] clearway_route::Error),
    /// The planner refused a setting or an input.
    #[error(transparent)]
    Tentacles(#[from] clearway_tentacles::Error),
    /// The guard refused a setting.
    #[error(transparent)]
    Guard(#[from] clearway_guard::Error),
}

/// For the `clearway` crate, which cannot name the fields of these variants.
#[doc(hidden)]
impl Error {
    pub fn invalid_parameter(name: &'static str, value: f64, allowed: &'static str) -> Self {
        Self::InvalidParameter { name, value, allowed }
    }

    pub fn settings(message: String) -> Self {
        Self::Settings { message }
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

pub(crate) fn require_positive(name: &'static str, value: f64) -> Result<(), Error> {
    require(value.is_finite() && value > 0.0, name, value, "finite and above 0")
}
