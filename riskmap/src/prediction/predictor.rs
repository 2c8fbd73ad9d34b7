//! Questions about the future of a set of objects, answered without a grid.

use alloc::vec::Vec;

use super::index::StripIndex;
use super::{Forecast, PredictionConfig};
use crate::error::Error;
use crate::footprint::Footprint;
use crate::math::*;
use crate::object::Object;

/// Predicts objects, and says how likely a footprint is to be hit at a given moment.
///
/// Times are seconds from the moment that the objects describe; a negative one counts as 0.
/// Probabilities are right to about 0.003, and one under 0.001 may be given as 0. Objects are
/// taken as independent, and none reacts to another or to the ego vehicle. No query allocates.
///
/// ```
/// use clearway_riskmap::nalgebra::{Isometry2, Vector2};
/// use clearway_riskmap::{Class, Footprint, Object, PredictionConfig, Predictor};
///
/// let kerb = Footprint::new(Isometry2::translation(20.0, -3.0), 0.5, 0.5);
/// let walker = Object::new(7, Class::Pedestrian, kerb, Vector2::new(0.0, 1.5));
/// let mut predictor = Predictor::new(PredictionConfig::default())?;
/// predictor.update(&[walker])?;
///
/// let on_the_crossing = Footprint::new(Isometry2::translation(20.0, 0.0), 4.5, 1.8);
/// assert!(predictor.hit_probability(&on_the_crossing, 0.5) < 0.01);
/// assert!(predictor.hit_probability(&on_the_crossing, 2.0) > 0.9);
/// # Ok::<(), clearway_riskmap::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Predictor {
    config: PredictionConfig,
    forecasts: Vec<Forecast>,
    index: StripIndex,
}

impl Predictor {
    /// A predictor with no objects yet.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn new(config: PredictionConfig) -> Result<Self, Error> {
        config.validate()?;
        Ok(Self { config, forecasts: Vec::new(), index: StripIndex::default() })
    }

    /// The settings in use.
    pub fn config(&self) -> &PredictionConfig {
        &self.config
    }

    /// Replaces the objects. Allocates only for more objects than ever before.
    ///
    /// # Errors
    /// If an object has a value that is not finite, or a negative size or variance.
    pub fn update(&mut self, objects: &[Object]) -> Result<(), Error> {
        objects.iter().try_for_each(Object::validate)?;
        self.forecasts.clear();
        self.forecasts.extend(objects.iter().map(|object| Forecast::new(object, &self.config)));
        self.index.reset(objects.len());
        let kernel = self.config.kernel;
        for (index, forecast) in self.forecasts.iter().enumerate() {
            let fixed = (!forecast.moving).then(|| forecast.fixed_mode(kernel));
            self.index.insert(index, fixed.map(|mode| mode.reach(kernel).bounds()).as_ref());
        }
        Ok(())
    }

    /// The probability that some object overlaps `footprint` at `time`. A footprint with no size
    /// gives the predicted occupancy of a point.
    ///
    /// A footprint or time that is not finite, or a negative size, is never called safe: every
    /// object then counts as a certain hit.
    pub fn hit_probability(&self, footprint: &Footprint, time: f64) -> f64 {
        self.hits(footprint, time, true).map(|(_, probability)| probability).fold(0.0, either)
    }

    /// As [`hit_probability`](Self::hit_probability) for [`moving`](Object::moving) objects only:
    /// for a planner that has the others in its grid.
    pub fn moving_hit_probability(&self, footprint: &Footprint, time: f64) -> f64 {
        self.hits(footprint, time, false).map(|(_, probability)| probability).fold(0.0, either)
    }

    /// As [`hit_probability`](Self::hit_probability), object by object: the id and probability of
    /// each that is above 0, in the order given.
    pub fn hit_probabilities(
        &self,
        footprint: &Footprint,
        time: f64,
    ) -> impl Iterator<Item = (u64, f64)> + use<'_> {
        self.hits(footprint, time, true)
    }

    /// As [`hit_probabilities`](Self::hit_probabilities), for [`moving`](Object::moving) objects only.
    pub fn moving_hit_probabilities(
        &self,
        footprint: &Footprint,
        time: f64,
    ) -> impl Iterator<Item = (u64, f64)> + use<'_> {
        self.hits(footprint, time, false)
    }

    /// Where the first object with this `id` is expected at `time`, margin included. `None` if
    /// there is none, or `time` is not finite.
    pub fn expected_footprint(&self, id: u64, time: f64) -> Option<Footprint> {
        Some(self.forecast(id)?.motion.at(ahead(time)?).footprint())
    }

    /// The probability density, per square metre, of that object's centre being at `position` at
    /// `time`. `None` if there is no such object, or an argument is not finite.
    pub fn position_density(&self, id: u64, position: Point2<f64>, time: f64) -> Option<f64> {
        let point = Footprint::new(position.into(), 0.0, 0.0);
        point.validate().ok()?;
        let (position, mut density) = (point.rectangle().center, 0.0);
        self.forecast(id)?.modes(&self.config, ahead(time)?, |mode| {
            density += mode.density(self.config.kernel, position);
        });
        Some(density)
    }

    pub(crate) fn forecasts(&self) -> &[Forecast] {
        &self.forecasts
    }

    fn forecast(&self, id: u64) -> Option<&Forecast> {
        self.forecasts.iter().find(|forecast| forecast.id == id)
    }

    #[inline]
    fn hits(
        &self,
        footprint: &Footprint,
        time: f64,
        with_fixed: bool,
    ) -> impl Iterator<Item = (u64, f64)> + use<'_> {
        let query = footprint.validate().ok().and(ahead(time)).map(|t| (footprint.rectangle(), t));
        let everywhere = crate::footprint::Bounds {
            min: Point2::new(f64::MIN, f64::MIN),
            max: Point2::new(f64::MAX, f64::MAX),
        };
        let bounds = query.map_or(everywhere, |(rectangle, _)| rectangle.bounds());
        self.index.candidates(with_fixed.then_some(bounds)).filter_map(move |index| {
            let forecast = &self.forecasts[index];
            let Some((rectangle, time)) = &query else { return Some((forecast.id, 1.0)) };
            let mut probability = 0.0;
            forecast.modes(&self.config, *time, |mode| {
                probability += mode.overlap(self.config.kernel, rectangle);
            });
            (probability > 0.0).then_some((forecast.id, probability.min(1.0)))
        })
    }
}

fn ahead(time: f64) -> Option<f64> {
    time.is_finite().then(|| saturate(time).max(0.0))
}
