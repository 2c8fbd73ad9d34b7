//! Settings of what a tracker does only on request.

use crate::{Error, check};

/// Makes a [`Tracker`](super::Tracker) follow turns, with two interacting models (IMM): an object
/// holds its course, or it turns at a rate that is estimated and changes speed by the tracker's
/// `acceleration_std`.
///
/// ```
/// use clearway_tracking::nalgebra::Point2;
/// use clearway_tracking::*;
///
/// let mut tracker = Tracker::new(TrackerConfig::default().with_turns(TurnConfig::default()))?;
/// for time in (0..50).map(|frame| 0.1 * f64::from(frame)) {
///     let (sin, cos) = (0.6 * time).sin_cos(); // round a circle of 15 m, at 9 m/s
///     tracker.update(time, &[Detection::new(Point2::new(15.0 * sin, -15.0 * cos), 0.6 * time, 4.5, 1.8)])?;
/// }
/// assert!((tracker.tracks()[0].yaw_rate - 0.6).abs() < 0.1);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct TurnConfig {
    /// How hard an object that holds its course accelerates, m/s². Default 0.3.
    pub steady_acceleration_std: f64,
    /// The spread of the yaw rates of turns, rad/s. Default 0.5.
    pub yaw_rate_std: f64,
    /// How long a course is held on average, s. Default 10.
    pub steady_duration: f64,
    /// How long a turn or a change of speed lasts on average, s. Default 3.
    pub turn_duration: f64,
}

impl Default for TurnConfig {
    fn default() -> Self {
        Self {
            steady_acceleration_std: 0.3,
            yaw_rate_std: 0.5,
            steady_duration: 10.0,
            turn_duration: 3.0,
        }
    }
}

impl TurnConfig {
    pub(super) fn validate(&self) -> Result<(), Error> {
        for (name, value) in [
            ("steady_acceleration_std", self.steady_acceleration_std),
            ("yaw_rate_std", self.yaw_rate_std),
            ("steady_duration", self.steady_duration),
            ("turn_duration", self.turn_duration),
        ] {
            check::parameter(name, value, (1e-3..=1e3).contains(&value), "from 0.001 to 1000")?;
        }
        Ok(())
    }
}

/// Makes a [`Tracker`](super::Tracker) allow for false detections, by soft association (JPDA).
///
/// A track then takes every detection in its gate, weighted by the chance that it is its own, and
/// is confirmed only once its detections are too many to be chance. Clutter is taken to be
/// scattered afresh in each frame: an echo that keeps its place becomes a track.
///
/// ```
/// use clearway_tracking::nalgebra::Point2;
/// use clearway_tracking::*;
///
/// // About 20 false detections a frame, in a field of 100 m by 100 m.
/// let clutter = ClutterConfig::default().with_density(20.0 / (100.0 * 100.0));
/// let mut tracker = Tracker::new(TrackerConfig::default().with_clutter(clutter))?;
/// let mut see = |time: f64| {
///     let echo = Detection::new(Point2::new(5.0 * time, 0.0), 0.0, 0.0, 0.0);
///     tracker.update(time, &[echo]).map(|tracks| tracks[0].existence)
/// };
/// assert!(see(0.0)? < 0.02 && see(0.1)? < 0.9 && see(0.2)? > 0.9);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
#[doc(alias = "JPDA")]
pub struct ClutterConfig {
    /// False detections in a frame, per square metre. From 10⁻¹² to 1000; default 0.001.
    pub density: f64,
    /// The chance that a frame detects an object in view. Default 0.9.
    pub detection_probability: f64,
    /// The chance that a detection which belongs to no track is a new object. Default 0.01.
    pub new_object_probability: f64,
    /// A track is confirmed only once its `existence` reaches this. Default 0.95.
    pub confirm_probability: f64,
    /// How long an object stays in view on average, s. Default 10.
    pub visible_duration: f64,
}

impl Default for ClutterConfig {
    fn default() -> Self {
        Self {
            density: 0.001,
            detection_probability: 0.9,
            new_object_probability: 0.01,
            confirm_probability: 0.95,
            visible_duration: 10.0,
        }
    }
}

impl ClutterConfig {
    pub(super) fn validate(&self) -> Result<(), Error> {
        let Self { density, visible_duration, .. } = *self;
        check::parameter(
            "density",
            density,
            (1e-12..=1e3).contains(&density),
            "from 1e-12 to 1000",
        )?;
        for (name, value) in [
            ("detection_probability", self.detection_probability),
            ("new_object_probability", self.new_object_probability),
            ("confirm_probability", self.confirm_probability),
        ] {
            check::parameter(name, value, value > 0.0 && value < 1.0, "above 0 and below 1")?;
        }
        check::positive("visible_duration", visible_duration)
    }
}

setters!(TurnConfig {
    with_steady_acceleration_std(steady_acceleration_std: f64),
    with_yaw_rate_std(yaw_rate_std: f64),
    with_steady_duration(steady_duration: f64),
    with_turn_duration(turn_duration: f64),
});

setters!(ClutterConfig {
    with_density(density: f64),
    with_detection_probability(detection_probability: f64),
    with_new_object_probability(new_object_probability: f64),
    with_confirm_probability(confirm_probability: f64),
    with_visible_duration(visible_duration: f64),
});
