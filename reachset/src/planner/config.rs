//! The planner's settings.

use crate::RatingConfig;
use crate::error::{Error, positive, require, share};

/// Settings of a [`Planner`](crate::Planner).
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct PlannerConfig {
    /// The distance, in metres, to keep between the vehicle's position and the surface of any
    /// obstacle or intruder. It includes the vehicle's own radius. Default 0.6.
    ///
    /// Between centres that makes `safety_margin + radius`; the printed (6.16) doubles the radius.
    pub safety_margin: f64,
    /// The prediction error (4.11) that forces a new plan, as a share of the margin. Plans keep
    /// this much more than the margin. Default 1/12.
    pub correction_share: f64,
    /// The lowest reachability of a safe trajectory, above 0 and at most 1. Default 0.9.
    pub min_reachability: f64,
    /// The lowest visibility of any cell on a safe trajectory, above 0 and at most 1. Default 1.
    pub min_visibility: f64,
    /// The most movements of one plan that are flown before a new one is made. Default 1.
    pub replan_interval: usize,
    /// How long a LiDAR return is remembered at least, in seconds; it is gone after about twice
    /// that. By default, as long as the longest trajectory lasts.
    pub memory_duration: Option<f64>,
    /// How cells are rated.
    pub rating: RatingConfig,
}

impl Default for PlannerConfig {
    fn default() -> Self {
        Self {
            safety_margin: 0.6,
            correction_share: 1.0 / 12.0,
            min_reachability: 0.9,
            min_visibility: 1.0,
            replan_interval: 1,
            memory_duration: None,
            rating: RatingConfig::default(),
        }
    }
}

impl PlannerConfig {
    pub(super) fn validate(&self) -> Result<(), Error> {
        positive("safety_margin", self.safety_margin)?;
        share("correction_share", self.correction_share)?;
        // Ratings are single precision, in which a smaller threshold would round to none.
        for (name, value) in
            [("min_reachability", self.min_reachability), ("min_visibility", self.min_visibility)]
        {
            share(name, value)?;
            positive(name, value)?;
        }
        require(self.replan_interval > 0, "replan_interval", 0.0, "at least 1")?;
        self.memory_duration.map_or(Ok(()), |duration| positive("memory_duration", duration))
    }

    /// The tolerated prediction error, in metres.
    pub(super) fn tolerance(&self) -> f64 {
        self.safety_margin * self.correction_share
    }
}

setters!(PlannerConfig {
    with_safety_margin(safety_margin: f64),
    with_correction_share(correction_share: f64),
    with_min_reachability(min_reachability: f64),
    with_min_visibility(min_visibility: f64),
    with_replan_interval(replan_interval: usize),
    with_memory_duration(memory_duration: impl Into<Option<f64>>),
    with_rating(rating: RatingConfig),
});
