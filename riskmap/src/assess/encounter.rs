//! Follows one object along the vehicle's path.

use alloc::vec::Vec;

use super::path::{Path, Step};
use super::sweep::{FUTURES, Futures, Slab, Touched};
use super::{Combination, ObjectRisk, RiskConfig};
use crate::map::{Canvas, Clip};
use crate::math::*;
use crate::prediction::{Forecast, Gap, Kernel, Mode};
use crate::severity::{Impact, ImpactLocation};

/// The most times that one object is drawn within one step.
const MAX_LOOKS: usize = 16;

/// What is known of one mode at the end of the steps taken so far.
#[derive(Clone, Debug)]
struct Trail {
    gaps: [Gap; 4],
    touched: Touched,
}

#[derive(Clone, Debug)]
pub(super) struct Encounter {
    futures: Futures,
    trails: Vec<Trail>,
}

/// What one step adds.
struct Passage {
    /// The probability that contact begins in it.
    first_contact: f64,
    /// The prediction's scale, if contact is at all likely.
    scale: Option<Vector2<f64>>,
}

impl Encounter {
    pub(super) fn new(kernel: Kernel) -> Self {
        Self { futures: Futures::new(kernel), trails: Vec::with_capacity(48) }
    }

    /// Finds the object's risk, and draws it on `canvas`. A contact counts by the `weight` of its time.
    pub(super) fn follow(
        &mut self,
        forecast: &Forecast,
        path: &Path,
        config: &RiskConfig,
        canvas: &mut Canvas,
        weight: impl Fn(f64) -> f64,
    ) -> ObjectRisk {
        let mut risk = ObjectRisk::none(forecast.id);
        let kernel = config.prediction.kernel;
        let fixed = (!forecast.moving).then(|| forecast.fixed_mode(kernel).reach(kernel).bounds());
        if fixed.is_some_and(|bounds| !bounds.meets(&path.bounds)) {
            return risk;
        }

        self.trails.clear();
        let (mut contact_time, mut near, mut trail_time) = (0.0, false, None);
        let befores = path.steps.iter().take(1).chain(&path.steps);
        for (before, step) in befores.zip(&path.steps) {
            if fixed.is_some_and(|bounds| !bounds.meets(&step.bounds)) {
                continue;
            }
            if trail_time.replace(step.time) != Some(before.time) {
                self.restart_at(forecast, config, before);
            }
            let passage = self.advance_to(forecast, config, step, canvas);
            let middle = (before.time + step.time) / 2.0;
            risk.probability += passage.first_contact * weight(middle);
            contact_time += passage.first_contact * weight(middle) * middle;
            let Some(scale) = passage.scale else { continue };
            near = true;
            if config.combination == Combination::Probability && (forecast.moving || step.covering)
            {
                let looks = forecast.looks_needed(before.time, step.time, scale).ceil() as usize;
                let looks = looks.clamp(1, MAX_LOOKS);
                for look in 1..looks {
                    let time = lerp(before.time, step.time, look as f64 / looks as f64);
                    canvas.draw(forecast, &config.prediction, time, Clip::Under(&path.at(time)));
                }
                canvas.draw(forecast, &config.prediction, step.time, Clip::Under(&step.body));
            }
        }
        if near && config.combination == Combination::ClampedSum {
            for &time in &path.horizons {
                canvas.draw(forecast, &config.prediction, time, Clip::Under(&path.at(time)));
            }
        }

        risk.max = canvas.finish_object().into();
        risk.impact = (risk.probability > 0.0)
            .then(|| impact(forecast, path, config, contact_time / risk.probability));
        risk.probability = risk.probability.min(1.0);
        risk
    }

    /// Moves the trails to `step` without looking for contact on the way.
    fn restart_at(&mut self, forecast: &Forecast, config: &RiskConfig, step: &Step) {
        let mut index = 0;
        forecast.modes(&config.prediction, step.time, |mode| {
            let gaps = mode.gaps(&step.body);
            match self.trails.get_mut(index) {
                Some(trail) => trail.gaps = gaps,
                None => self.trails.push(Trail { gaps, touched: Touched::default() }),
            }
            index += 1;
        });
    }

    fn advance_to(
        &mut self,
        forecast: &Forecast,
        config: &RiskConfig,
        step: &Step,
        canvas: &Canvas,
    ) -> Passage {
        let mut passage = Passage { first_contact: 0.0, scale: None };
        let mut trails = self.trails.iter_mut();
        forecast.modes(&config.prediction, step.time, |mode: Mode| {
            let Some(trail) = trails.next() else { return };
            let gaps = mode.gaps(&step.body);
            if let Some(slabs) = Slab::between(config.prediction.kernel, &trail.gaps, &gaps) {
                let count = |touched: &Touched| touched.iter().map(|b| b.count_ones()).sum::<u32>();
                let earlier = count(&trail.touched);
                self.futures.sweep(canvas.level, &slabs, &mut trail.touched);
                let fresh = count(&trail.touched) - earlier;
                passage.first_contact += mode.weight * f64::from(fresh) / FUTURES as f64;
                passage.scale = Some(mode.scale);
            }
            trail.gaps = gaps;
        });
        passage
    }
}

/// The impact if the object is met at `time`.
pub(super) fn impact(forecast: &Forecast, path: &Path, config: &RiskConfig, time: f64) -> Impact {
    let location = ImpactLocation::of(&path.at(time), &forecast.motion.at(time));
    let index = config.severity.index(&path.motion, &forecast.motion, forecast.class);
    Impact::new(time, location, index, forecast.class, &config.severity)
}
