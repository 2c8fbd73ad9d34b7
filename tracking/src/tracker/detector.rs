//! What a learned detector's boxes need before and after the tracker.

use nalgebra::ComplexField;

use super::{Track, TrackStatus, TrackerConfig, object::TIME_SLACK};

impl TrackerConfig {
    /// Settings for the whole, scored boxes of a learned 3D detector on a car, at about 10 Hz.
    ///
    /// ```
    /// use clearway_tracking::nalgebra::Point2;
    /// use clearway_tracking::*;
    ///
    /// let mut tracker = Tracker::new(TrackerConfig::detector_boxes())?;
    /// let (scores, selection) = (ScoreScale::default(), TrackSelection::default());
    ///
    /// // Two boxes with the same logit: far away that is convincing, and close by it is not.
    /// let boxes = [20.0, 70.0].map(|range| {
    ///     Detection::new(Point2::new(range, 0.0), 0.0, 4.5, 1.8).with_score(scores.probability(1.0, range))
    /// });
    /// let tracks = tracker.update(0.0, &boxes)?;
    /// assert!(tracks.iter().filter(|track| selection.admits(track)).map(|track| track.position.x).eq([70.0]));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn detector_boxes() -> Self {
        Self {
            position_std: 0.15,
            min_score: 0.2,
            instant_confirm_score: 0.8,
            confirm_duration: 0.1,
            max_tentative_coast_duration: 0.3,
            max_coast_duration: 2.0,
            smoothing_duration: 0.5,
            ..Self::default()
        }
    }
}

/// Turns a detector's logits into the probabilities that [`Detection::score`](super::Detection::score)
/// expects. The defaults suit PV-RCNN on a 64-beam LiDAR.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct ScoreScale {
    /// The logit at which a near box is as likely real as not. Default 2.
    pub even_logit: f64,
    /// Beyond this range a real object has few points, and so scores lower, m. Default 40.
    pub far_range: f64,
    /// By how many logits a metre it does. Default 0.1.
    pub far_slope: f64,
}

impl Default for ScoreScale {
    fn default() -> Self {
        Self { even_logit: 2.0, far_range: 40.0, far_slope: 0.1 }
    }
}

impl ScoreScale {
    /// The probability that a box `range` metres from the sensor is real. A logit that is NaN
    /// gives NaN, which the tracker refuses.
    pub fn probability(&self, logit: f64, range: f64) -> f64 {
        let even = self.even_logit - self.far_slope * (range - self.far_range).max(0.0);
        1.0 / (1.0 + ComplexField::exp(even - logit))
    }
}

/// Which tracks to report where a false one costs as much as a miss, as in a benchmark or on a
/// display. To avoid collisions, take every track that is not tentative instead.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct TrackSelection {
    /// The least mean score. Default 0.45.
    pub min_score: f64,
    /// How long after its last detection a track is still reported, s. Default 0.2.
    pub max_coast_duration: f64,
    /// Only a track this old is reported while it coasts, s. Default 1.
    pub min_coasting_age: f64,
}

impl Default for TrackSelection {
    fn default() -> Self {
        Self { min_score: 0.45, max_coast_duration: 0.2, min_coasting_age: 1.0 }
    }
}

impl TrackSelection {
    /// Whether to report `track`. A tentative one never is.
    pub fn admits(&self, track: &Track) -> bool {
        let bridges_a_gap = track.coast_duration <= self.max_coast_duration + TIME_SLACK
            && track.age + TIME_SLACK >= self.min_coasting_age;
        track.score >= self.min_score
            && (track.status == TrackStatus::Confirmed
                || track.status == TrackStatus::Coasting && bridges_a_gap)
    }
}

setters!(ScoreScale {
    with_even_logit(even_logit: f64),
    with_far_range(far_range: f64),
    with_far_slope(far_slope: f64),
});

setters!(TrackSelection {
    with_min_score(min_score: f64),
    with_max_coast_duration(max_coast_duration: f64),
    with_min_coasting_age(min_coasting_age: f64),
});
