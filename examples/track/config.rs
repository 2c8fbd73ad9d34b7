use anyhow::{Result, ensure};
use clearway::tracking::{ScoreScale, TrackSelection, TrackerConfig};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Config {
    /// The time between frames, s.
    pub(crate) frame_duration: f64,
    /// Width and height in pixels, to which predicted boxes are clipped.
    pub(crate) image_size: [f64; 2],

    /// How long a track's predicted box is still written after its last detection, s.
    pub(crate) max_predicted_duration: f64,
    /// Only a track this old has its predictions written, s.
    pub(crate) min_predicted_age: f64,
    /// A track is written only while its mean score is at least this.
    pub(crate) min_written_score: f64,
    pub(crate) scores: Scores,
    pub(crate) tracker: TrackerConfig,
}

/// How the score column becomes the probability that a box is real.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Scores {
    pub(crate) scale: Scale,
    /// The logit at which a near box is as likely real as not.
    even_logit: f64,
    /// Beyond this range in metres a real object has few points, and so scores lower ...
    far_range: f64,
    /// ... by this many logits a metre.
    far_slope: f64,
}

impl Scores {
    pub(crate) fn of_logits(&self) -> ScoreScale {
        ScoreScale::default()
            .with_even_logit(self.even_logit)
            .with_far_range(self.far_range)
            .with_far_slope(self.far_slope)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Scale {
    /// Probabilities if every score of the file is from 0 to 1, and otherwise logits.
    Auto,
    Probability,
    Logit,
}

impl Default for Config {
    fn default() -> Self {
        let selection = TrackSelection::default();
        let ScoreScale { even_logit, far_range, far_slope, .. } = ScoreScale::default();
        Self {
            frame_duration: 0.1,
            image_size: [1242.0, 375.0],

            max_predicted_duration: selection.max_coast_duration,
            min_predicted_age: selection.min_coasting_age,
            min_written_score: selection.min_score,
            scores: Scores { scale: Scale::Auto, even_logit, far_range, far_slope },
            tracker: TrackerConfig::detector_boxes(),
        }
    }
}

impl Config {
    /// Durations are rounded to whole frames.
    pub(crate) fn selection(&self) -> TrackSelection {
        let slack = self.frame_duration / 2.0;
        TrackSelection::default()
            .with_min_score(self.min_written_score)
            .with_max_coast_duration(self.max_predicted_duration + slack)
            .with_min_coasting_age(self.min_predicted_age - slack)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let [width, height] = self.image_size;
        for (name, value, min, max) in [
            ("frame_duration", self.frame_duration, 1e-3, 10.0),
            ("image_size", width, 1.0, 1e5),
            ("image_size", height, 1.0, 1e5),
            ("max_predicted_duration", self.max_predicted_duration, 0.0, 1e3),
            ("min_predicted_age", self.min_predicted_age, 0.0, 1e3),
            ("min_written_score", self.min_written_score, 0.0, 1.0),
            ("scores.even_logit", self.scores.even_logit, -100.0, 100.0),
            ("scores.far_range", self.scores.far_range, 0.0, 1e4),
            ("scores.far_slope", self.scores.far_slope, 0.0, 100.0),
        ] {
            ensure!(
                (min..=max).contains(&value),
                "{name} is {value}, but must be from {min} to {max}"
            );
        }
        Ok(())
    }
}
