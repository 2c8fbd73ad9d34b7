use super::{ClutterConfig, TurnConfig};
use crate::{Error, check};

/// Settings of a [`Tracker`](super::Tracker). The defaults suit road users seen at 5 to 40 Hz.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct TrackerConfig {
    /// The noise in the position of a box, or of one of its real edges, m. Default 0.1.
    pub position_std: f64,
    /// How hard objects accelerate, averaged over a second, m/s². Default 2.
    pub acceleration_std: f64,
    /// The spread of a new track's velocity along each axis, m/s. Objects up to about three
    /// times as fast are picked up. Default 12; indoors, 2 keeps people apart better.
    pub initial_speed_std: f64,
    /// The largest Mahalanobis distance at which a detection can belong to a track, in standard
    /// deviations. Boxes that overlap are allowed twice as far. Default 4.
    pub gate: f64,
    /// Detections that score less are ignored. Default 0.1.
    pub min_score: f64,
    /// A track is confirmed only once its mean score reaches this. Default 0.5.
    pub min_confirm_score: f64,
    /// A detection that scores above this confirms its track at once, before its velocity is
    /// known. Default 1: never.
    pub instant_confirm_score: f64,
    /// How long a track must have been followed to be confirmed, s. Default 0.25. A partly seen
    /// object that seems faster than 3 m/s also waits until it is `moving`.
    pub confirm_duration: f64,
    /// How long a tentative track outlives its last detection, s. Default 0.15.
    pub max_tentative_coast_duration: f64,
    /// How long a confirmed track outlives its last detection, s. Default 1.
    pub max_coast_duration: f64,
    /// The time constant over which size, height, score and class are averaged, s. Default 1.
    pub smoothing_duration: f64,
    /// The speed above which a track can become `moving`, m/s. Default 0.6.
    pub min_moving_speed: f64,
    /// The speed below which a moving track stops, m/s. Default 0.3.
    pub max_stopped_speed: f64,
    /// How far a whole box must have been seen to travel, over about the last second, to become
    /// `moving`, m. Default 0.4.
    pub min_moving_distance: f64,
    /// Boxes with more than this between the top of one and the bottom of the other are never one
    /// object, m. Default `None`: heights play no part.
    pub max_vertical_gap: Option<f64>,
    /// How much older than the latest a frame may be, s. The frames of that long, at most 1000,
    /// are kept and taken again after a late one. Default 0: a late frame is refused.
    pub max_delay: f64,
    /// Follow turns. Default `None`: velocities are taken as constant.
    pub turns: Option<TurnConfig>,
    /// Allow for false detections. Default `None`: each track takes its best detection whole.
    pub clutter: Option<ClutterConfig>,
}

impl Default for TrackerConfig {
    fn default() -> Self {
        Self {
            position_std: 0.1,
            acceleration_std: 2.0,
            initial_speed_std: 12.0,
            gate: 4.0,
            min_score: 0.1,
            min_confirm_score: 0.5,
            instant_confirm_score: 1.0,
            confirm_duration: 0.25,
            max_tentative_coast_duration: 0.15,
            max_coast_duration: 1.0,
            smoothing_duration: 1.0,
            min_moving_speed: 0.6,
            max_stopped_speed: 0.3,
            min_moving_distance: 0.4,
            max_vertical_gap: None,
            max_delay: 0.0,
            turns: None,
            clutter: None,
        }
    }
}

impl TrackerConfig {
    /// Whether two boxes, each a `[z, height]`, are near enough in height to be one object.
    pub(super) fn are_level(&self, a: [f64; 2], b: [f64; 2]) -> bool {
        self.max_vertical_gap.is_none_or(|gap| (a[0] - b[0]).abs() - (a[1] + b[1]) / 2.0 <= gap)
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        // With these bounds and those on detections, no step of a track's filter can overflow.
        for (name, value) in [
            ("position_std", self.position_std),
            ("acceleration_std", self.acceleration_std),
            ("initial_speed_std", self.initial_speed_std),
            ("gate", self.gate),
            ("smoothing_duration", self.smoothing_duration),
        ] {
            check::parameter(name, value, (1e-3..=1e3).contains(&value), "from 0.001 to 1000")?;
        }
        for (name, value) in [
            ("confirm_duration", self.confirm_duration),
            ("max_tentative_coast_duration", self.max_tentative_coast_duration),
            ("max_coast_duration", self.max_coast_duration),
            ("min_moving_speed", self.min_moving_speed),
            ("min_moving_distance", self.min_moving_distance),
            ("max_vertical_gap", self.max_vertical_gap.unwrap_or(0.0)),
            ("max_delay", self.max_delay),
        ] {
            check::parameter(name, value, (0.0..=1e3).contains(&value), "from 0 to 1000")?;
        }
        self.turns.as_ref().map_or(Ok(()), TurnConfig::validate)?;
        self.clutter.as_ref().map_or(Ok(()), ClutterConfig::validate)?;
        check::probability("min_score", self.min_score)?;
        check::probability("min_confirm_score", self.min_confirm_score)?;
        check::probability("instant_confirm_score", self.instant_confirm_score)?;
        let ordered = (0.0..=self.min_moving_speed).contains(&self.max_stopped_speed);
        check::parameter(
            "max_stopped_speed",
            self.max_stopped_speed,
            ordered,
            "from 0 to min_moving_speed",
        )
    }
}

setters!(TrackerConfig {
    with_position_std(position_std: f64),
    with_acceleration_std(acceleration_std: f64),
    with_initial_speed_std(initial_speed_std: f64),
    with_gate(gate: f64),
    with_min_score(min_score: f64),
    with_min_confirm_score(min_confirm_score: f64),
    with_instant_confirm_score(instant_confirm_score: f64),
    with_confirm_duration(confirm_duration: f64),
    with_max_tentative_coast_duration(max_tentative_coast_duration: f64),
    with_max_coast_duration(max_coast_duration: f64),
    with_smoothing_duration(smoothing_duration: f64),
    with_min_moving_speed(min_moving_speed: f64),
    with_max_stopped_speed(max_stopped_speed: f64),
    with_min_moving_distance(min_moving_distance: f64),
    with_max_vertical_gap(max_vertical_gap: impl Into<Option<f64>>),
    with_max_delay(max_delay: f64),
    with_turns(turns: impl Into<Option<TurnConfig>>),
    with_clutter(clutter: impl Into<Option<ClutterConfig>>),
});
