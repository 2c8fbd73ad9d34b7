//! How evidence adds up in a cell or a voxel, and when it settles what the cell is.

use num_traits::Float;

use crate::error::{Error, require, require_non_negative};

/// What a map holds a cell or voxel to be. The greater value is the more dangerous.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "lowercase")
)]
#[repr(u8)]
pub enum Occupancy {
    /// Seen to be empty.
    Free,
    /// Never seen, forgotten, or the evidence is in balance.
    #[default]
    Unknown,
    /// Seen to hold something.
    Occupied,
}

/// The binary Bayes filter of an [`OccupancyGrid`](crate::OccupancyGrid) or a voxel map. Every
/// field is a probability of being occupied, from 0.0001 to 0.9999.
///
/// The defaults for a hit, a miss and the clamps are OctoMap's.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[non_exhaustive]
pub struct OccupancyConfig {
    /// Before any evidence, and after all of it has decayed. Default 0.5.
    pub prior: f64,
    /// After one hit and nothing else; above the prior. Default 0.7.
    pub hit_probability: f64,
    /// After one miss and nothing else; below the prior. Default 0.4.
    pub miss_probability: f64,
    /// The lower clamp. The higher it is, the sooner a newcomer shows. Default 0.12.
    pub min_probability: f64,
    /// The upper clamp. The lower it is, the sooner a leaver fades. Default 0.97.
    pub max_probability: f64,
    /// A cell below this is free; above the lower clamp, and at most the prior. Default 0.45.
    pub free_threshold: f64,
    /// A cell above this is occupied; at least the prior, and below the upper clamp. Default 0.55.
    pub occupied_threshold: f64,
}

impl Default for OccupancyConfig {
    fn default() -> Self {
        Self {
            prior: 0.5,
            hit_probability: 0.7,
            miss_probability: 0.4,
            min_probability: 0.12,
            max_probability: 0.97,
            free_threshold: 0.45,
            occupied_threshold: 0.55,
        }
    }
}

impl OccupancyConfig {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        let Self {
            prior,
            min_probability: min,
            max_probability: max,
            free_threshold: free,
            occupied_threshold: occupied,
            ..
        } = *self;
        let rules = [
            ("prior", prior, true, ""),
            (
                "hit_probability",
                self.hit_probability,
                self.hit_probability > prior,
                "above the prior",
            ),
            (
                "miss_probability",
                self.miss_probability,
                self.miss_probability < prior,
                "below the prior",
            ),
            ("min_probability", min, min < prior, "below the prior"),
            ("max_probability", max, max > prior, "above the prior"),
            (
                "free_threshold",
                free,
                min < free && free <= prior,
                "above min_probability and at most the prior",
            ),
            (
                "occupied_threshold",
                occupied,
                prior <= occupied && occupied < max,
                "at least the prior and below max_probability",
            ),
        ];
        rules.into_iter().try_for_each(|(name, value, holds, allowed)| {
            require((0.0001..=0.9999).contains(&value), name, value, "from 0.0001 to 0.9999")?;
            require(holds, name, value, allowed)
        })
    }

    /// The factor by which a measurement worth `probability` multiplies a cell's odds.
    pub(crate) fn odds_factor(&self, probability: f64) -> f64 {
        odds(probability) / odds(self.prior)
    }
}

pub(crate) fn odds(probability: f64) -> f64 {
    probability / (1.0 - probability)
}

/// `exp(−dt / time_constant)`: the share of a belief that outlasts `dt` seconds.
pub(crate) fn retention(dt: f64, time_constant: f64) -> Result<f64, Error> {
    require_non_negative("dt", dt)?;
    require(time_constant > 0.0, "time_constant", time_constant, "above 0")?;
    Ok(Float::exp(-dt / time_constant))
}

setters!(OccupancyConfig {
    with_prior(prior: f64),
    with_hit_probability(hit_probability: f64),
    with_miss_probability(miss_probability: f64),
    with_min_probability(min_probability: f64),
    with_max_probability(max_probability: f64),
    with_free_threshold(free_threshold: f64),
    with_occupied_threshold(occupied_threshold: f64),
});
