use crate::error::{Error, non_negative, positive, require};

/// The number, length and shape of the tentacles.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct FanConfig {
    /// Tentacles in the fan, from −ρ_max to ρ_max: odd, so that one ends straight, and at most
    /// 1,001. Default 41.
    pub count: usize,
    /// Length at standstill, in metres. Default 12.
    pub min_length: f64,
    /// Seconds of travel added to that length, and how far ahead traffic is predicted; at most 60.
    /// A tentacle is never shorter than an emergency stop. Default 4.
    pub horizon: f64,
    /// Seconds over which a fan tentacle reaches its final curvature, if the steering is that
    /// quick. Default 1.
    pub ramp_duration: f64,
    /// A tentacle blocked within this many seconds of travel is not navigable. Default 1.
    pub navigable_duration: f64,
    /// Lane tentacles on each side of the one that joins the reference path, at most 500. Twelve
    /// detours come with them. There are none at all if this is 0, or without a path. Default 8.
    pub lane_offsets: usize,
    /// Metres between neighbouring lane tentacles. Default 0.5.
    pub lane_spacing: f64,
    /// Seconds from one plan to the next. Default 0.1.
    pub period: f64,
}

impl Default for FanConfig {
    fn default() -> Self {
        Self {
            count: 41,
            min_length: 12.0,
            horizon: 4.0,
            ramp_duration: 1.0,
            navigable_duration: 1.0,
            lane_offsets: 8,
            lane_spacing: 0.5,
            period: 0.1,
        }
    }
}

impl FanConfig {
    pub(super) fn validate(&self) -> Result<(), Error> {
        let odd = self.count % 2 == 1 && self.count <= 1001;
        require(odd, "fan.count", self.count as f64, "odd and at most 1001")?;
        positive("fan.min_length", self.min_length)?;
        let horizon = self.horizon;
        require((0.1..=60.0).contains(&horizon), "fan.horizon", horizon, "from 0.1 to 60 s")?;
        positive("fan.ramp_duration", self.ramp_duration)?;
        non_negative("fan.navigable_duration", self.navigable_duration)?;
        let offsets = self.lane_offsets;
        require(offsets <= 500, "fan.lane_offsets", offsets as f64, "at most 500")?;
        positive("fan.lane_spacing", self.lane_spacing)?;
        positive("fan.period", self.period)
    }
}

setters!(FanConfig {
    with_count(count: usize),
    with_min_length(min_length: f64),
    with_horizon(horizon: f64),
    with_ramp_duration(ramp_duration: f64),
    with_navigable_duration(navigable_duration: f64),
    with_lane_offsets(lane_offsets: usize),
    with_lane_spacing(lane_spacing: f64),
    with_period(period: f64),
});
