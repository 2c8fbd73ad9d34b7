//! Judges the library's predictions on scenes that their fit never saw.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use clearway_riskmap::{Class, Kernel, Object, PredictionConfig, Predictor};

use crate::family::Family;
use crate::fit::{Model, configure};
use crate::samples::Sample;

/// How one prediction fared.
#[derive(Clone, Copy)]
pub(crate) struct Verdict {
    pub(crate) log_density: f64,
    /// The probability of the smallest region that holds the truth.
    pub(crate) level: f64,
}

pub(crate) struct Outcome<'a> {
    pub(crate) sample: Sample<'a>,
    /// The default kernel, given position and velocity.
    pub(crate) ours: Verdict,
    /// The same, given acceleration and yaw rate too.
    pub(crate) with_rates: Verdict,
    /// A constant-velocity Gaussian, fitted and scaled in the same way.
    pub(crate) gaussian: Verdict,
    /// That Gaussian before scaling, when its likelihood is highest.
    pub(crate) likeliest_gaussian: f64,
    /// Whether the paper's kernel called the truth impossible.
    pub(crate) outside_parabolas: bool,
}

/// Leaves out each scene in turn, fits on the others, and predicts the one left out.
pub(crate) fn cross_validate<'a>(
    base: &PredictionConfig,
    class: Class,
    samples: &[Sample<'a>],
) -> Result<Vec<Outcome<'a>>> {
    let mut outcomes = Vec::new();
    for scene in samples.iter().map(|sample| sample.scene).collect::<BTreeSet<_>>() {
        let (left_out, rest): (Vec<_>, Vec<_>) = samples.iter().partition(|s| s.scene == scene);
        let mut config = base.clone();
        configure(&mut config, class, &rest);
        let mut ours = Predictor::new(config.clone())?;
        config.kernel = Kernel::Parabolic;
        let mut parabolic = Predictor::new(config)?;
        let likeliest = Model::likeliest(Family::Gaussian, &rest);
        let gaussian = likeliest.calibrated(&rest);

        for sample in left_out {
            let mut with_rates = sample.object();
            (with_rates.acceleration, with_rates.yaw_rate) = (sample.acceleration, sample.yaw_rate);
            parabolic.update(&[sample.object()])?;
            outcomes.push(Outcome {
                sample,
                ours: judge(&mut ours, sample.object(), &sample)?,
                with_rates: judge(&mut ours, with_rates, &sample)?,
                gaussian: Verdict {
                    log_density: gaussian.log_density(&sample),
                    level: gaussian.level(&sample),
                },
                likeliest_gaussian: likeliest.log_density(&sample),
                outside_parabolas: parabolic.position_density(0, sample.truth, sample.horizon)
                    == Some(0.0),
            });
        }
    }
    Ok(outcomes)
}

fn judge(predictor: &mut Predictor, object: Object, sample: &Sample<'_>) -> Result<Verdict> {
    predictor.update(&[object])?;
    let log_density =
        |at| predictor.position_density(0, at, sample.horizon).map(f64::ln).context("no density");
    let expected = predictor.expected_footprint(0, sample.horizon).context("no prediction")?;
    let peak = log_density(expected.world_from_footprint.translation.vector.into())?;
    let log_density = log_density(sample.truth)?;
    Ok(Verdict { log_density, level: Family::StudentT.level(peak - log_density) })
}

/// The mean of `measure` over the outcomes for which it gives a value.
pub(crate) fn mean<T: Into<f64>>(
    outcomes: &[Outcome<'_>],
    measure: impl Fn(&Outcome<'_>) -> Option<T>,
) -> f64 {
    let values: Vec<f64> = outcomes.iter().filter_map(measure).map(Into::into).collect();
    values.iter().sum::<f64>() / values.len() as f64
}

/// The share of chosen outcomes whose truth lies in the region of probability `level`.
pub(crate) fn coverage(
    outcomes: &[Outcome<'_>],
    level: f64,
    verdict: impl Fn(&Outcome<'_>) -> Option<Verdict>,
) -> f64 {
    mean(outcomes, |outcome| verdict(outcome).map(|verdict| verdict.level <= level))
}
