use nalgebra::SVector;

use super::Filter;
use crate::{Error, Innovation, MeasurementModel, Real, check, real::real};

/// A filter with a clock: give it stamped measurements from any sensors, and it predicts to each.
///
/// A measurement older than the last is refused, never applied as if it were current; a
/// `ReplayFilter` takes those too. Times are `f64` even for an `f32` filter, so that Unix times
/// keep their milliseconds.
#[derive(Clone, Debug, PartialEq)]
pub struct TimedFilter<F> {
    filter: F,
    time: f64,
}

impl<F> TimedFilter<F> {
    /// Wraps a filter whose estimate holds at `time` (s).
    ///
    /// # Errors
    /// `time` is not within ±10¹² s.
    pub fn new(filter: F, time: f64) -> Result<Self, Error> {
        check::elapsed(None, time)?;
        Ok(Self { filter, time })
    }

    /// The filter, as of [`time`](Self::time). Clone it to look ahead.
    pub fn filter(&self) -> &F {
        &self.filter
    }

    /// The time of the last measurement, s.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// Predicts to `time` (s), unless already there, and corrects with the measurement.
    ///
    /// # Errors
    /// [`Error::LateMeasurement`], or as [`Filter::predict`] and [`Filter::update`]. The
    /// prediction is then undone too.
    pub fn update<T: Real, const N: usize, const M: usize>(
        &mut self,
        time: f64,
        sensor: &impl MeasurementModel<T, N, M>,
        measurement: &SVector<T, M>,
    ) -> Result<Innovation<T, M>, Error>
    where
        F: Filter<T, N> + Clone,
    {
        let dt = check::elapsed(Some(self.time), time)?;
        let mut filter = self.filter.clone();
        if dt > 0.0 {
            filter.predict(real(dt))?;
        }
        let innovation = filter.update(sensor, measurement)?;
        *self = Self { filter, time };
        Ok(innovation)
    }
}
