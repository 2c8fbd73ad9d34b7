//! Finds the constants that suit a set of samples.

use clearway_riskmap::nalgebra::Vector2;
use clearway_riskmap::{Class, PredictionConfig, Spread};

use crate::family::Family;
use crate::samples::{HORIZONS, LABEL_STD, Sample};

/// More samples than about this are thinned evenly for the search, to save time.
const MAX_SAMPLES: usize = 10_000;
/// Whatever stands still may start: at least this many metres of deviation after 1 s.
const MIN_STOPPED_STD: f64 = 0.02;
/// A parabola holds 90% within this share of its half-width: the root of `3s − s³ = 1.8`.
const PARABOLA_90: f64 = 0.7293;

/// The spreads along and across the direction of travel.
#[derive(Clone, Copy)]
pub(crate) struct Model {
    pub(crate) family: Family,
    pub(crate) spreads: [Spread; 2],
}

impl Model {
    /// The model under which `samples` are likeliest.
    pub(crate) fn likeliest(family: Family, samples: &[Sample<'_>]) -> Self {
        // Three horizons follow each other, so an even stride must not be a multiple of three.
        let stride = (samples.len() / MAX_SAMPLES).next_multiple_of(3) + 1;
        let spreads = [0, 1].map(|axis| {
            climb(|spread| {
                let log_density =
                    |s: &Sample<'_>| family.log_density(s.error()[axis], variance(spread, s));
                samples.iter().step_by(stride).map(log_density).sum()
            })
        });
        Self { family, spreads }
    }

    /// Scaled until the 90% region holds 90% of `samples`: of the moving ones at the first horizon
    /// and at the last, and of the others. Large errors along and across come together, which the
    /// likelihood of each axis does not see.
    pub(crate) fn calibrated(self, samples: &[Sample<'_>]) -> Self {
        let [first, _, last] = HORIZONS;
        let group = |chosen: &dyn Fn(&Sample<'_>) -> bool| -> Vec<_> {
            samples.iter().copied().filter(chosen).collect()
        };
        let early = group(&|sample| sample.is_moving() && sample.horizon == first);
        let late = group(&|sample| sample.is_moving() && sample.horizon == last);
        let slow = group(&|sample| !sample.is_moving());
        // Each step disturbs the others a little, so they are taken twice.
        (0..2).fold(self, |model, _| {
            model
                .scaled(&slow, |s, by| s.stopped_std = (s.stopped_std * by).max(MIN_STOPPED_STD))
                .scaled(&early, |s, by| {
                    (s.moving_std, s.std_per_speed) = (s.moving_std * by, s.std_per_speed * by)
                })
                .scaled(&late, |s, by| {
                    let gain = (1.0 + s.growth * (last - 1.0)) * by;
                    s.growth = ((gain - 1.0) / (last - 1.0)).clamp(0.0, 1.0);
                })
        })
    }

    /// Widened by the least factor at which the 90% region holds 90% of `samples`.
    fn scaled(self, samples: &[Sample<'_>], widen: impl Fn(&mut Spread, f64)) -> Self {
        let widened = |by: f64| {
            let mut model = self;
            model.spreads.iter_mut().for_each(|spread| widen(spread, by));
            model
        };
        let (mut low, mut high) = (0.25_f64, 8.0);
        for _ in 0..10 {
            let middle = (low * high).sqrt();
            let model = widened(middle);
            let held = samples.iter().filter(|sample| model.level(sample) <= 0.9).count();
            *(if held * 10 < samples.len() * 9 { &mut low } else { &mut high }) = middle;
        }
        widened(high)
    }

    pub(crate) fn log_density(&self, sample: &Sample<'_>) -> f64 {
        let on_axis = |i: usize| {
            self.family.log_density(sample.error()[i], variance(&self.spreads[i], sample))
        };
        on_axis(0) + on_axis(1)
    }

    /// The probability of the smallest region that holds the truth.
    pub(crate) fn level(&self, sample: &Sample<'_>) -> f64 {
        let std = Vector2::from(self.spreads.map(|spread| variance(&spread, sample).sqrt()));
        self.family.level(self.family.drop(sample.error().component_div(&std)))
    }
}

/// Puts the constants that suit `samples`, which are all of `class`, into `config`.
pub(crate) fn configure(config: &mut PredictionConfig, class: Class, samples: &[Sample<'_>]) {
    if class == Class::Cyclist {
        // Too few are recorded: their own fit held two in three on scenes left out.
        config.cyclist_along = config.vehicle_along;
        config.cyclist_across = config.pedestrian_across;
        return;
    }
    let round = |value: f64| (value * 1000.0).round() / 1000.0;
    let [along, across] =
        Model::likeliest(Family::StudentT, samples).calibrated(samples).spreads.map(|s| {
            Spread::new(
                round(s.stopped_std),
                round(s.moving_std),
                round(s.std_per_speed),
                round(s.growth),
            )
        });
    match class {
        Class::Pedestrian => (config.pedestrian_along, config.pedestrian_across) = (along, across),
        _ => {
            (config.vehicle_along, config.vehicle_across) = (along, across);
            // Each parabola is as wide as it must be for its central 90% to hold 90%.
            let radial = ninth_decile(samples, |s| {
                let support = s.speed * s.horizon * (s.speed - 1.0) / (s.speed + 1.0);
                (s.truth.coords.norm() - s.speed * s.horizon).abs() / support.sqrt()
            });
            config.radial_divisor = round((PARABOLA_90 / radial).powi(2));
            config.max_bearing_error =
                round(ninth_decile(samples, |s| s.truth.y.atan2(s.truth.x).abs()) / PARABOLA_90);
        }
    }
}

/// Over samples fast enough for the paper's radial support to have opened.
fn ninth_decile(samples: &[Sample<'_>], measure: impl Fn(&Sample<'_>) -> f64) -> f64 {
    let mut values: Vec<_> =
        samples.iter().filter(|sample| sample.speed > 2.0).map(measure).collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() * 9 / 10).copied().unwrap_or(f64::NAN)
}

fn variance(spread: &Spread, sample: &Sample<'_>) -> f64 {
    spread.std(sample.speed, sample.horizon).powi(2) + LABEL_STD * LABEL_STD
}

/// Compass search: steps along each constant while that helps, then halves the step.
fn climb(score: impl Fn(&Spread) -> f64) -> Spread {
    const RANGES: [(f64, f64); 4] = [(MIN_STOPPED_STD, 10.0), (0.0, 10.0), (0.0, 1.0), (0.0, 1.0)];
    const STRIDES: [f64; 4] = [0.2, 1.0, 0.1, 1.0];
    let spread = |[stopped, moving, per_speed, growth]: [f64; 4]| {
        Spread::new(stopped, moving, per_speed, growth)
    };
    let mut best = [0.1, 0.4, 0.02, 0.3];
    let (mut best_score, mut step) = (score(&spread(best)), 0.2);
    while step > 0.002 {
        let before = best_score;
        for (index, sign) in (0..4).flat_map(|index| [(index, 1.0), (index, -1.0)]) {
            let mut trial = best;
            trial[index] = (best[index] + sign * step * STRIDES[index])
                .clamp(RANGES[index].0, RANGES[index].1);
            let trial_score = score(&spread(trial));
            if trial_score > best_score {
                (best, best_score) = (trial, trial_score);
            }
        }
        if best_score <= before {
            step /= 2.0;
        }
    }
    spread(best)
}
