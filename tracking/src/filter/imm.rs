use nalgebra::{SMatrix, SVector};

use super::{Filter, mixture};
use crate::{Error, Estimate, Innovation, MeasurementModel, MotionModel, Real};

/// The interacting multiple model filter: `K` filters, one for each way of moving, weighted by
/// how well each explains the measurements.
///
/// Before each prediction filter `j` restarts from the mixture of all, with weights
/// `μᵢ·pᵢⱼ / Σᵢ μᵢ·pᵢⱼ`; an update multiplies each `μⱼ` by its filter's likelihood.
///
/// The filters must share one state layout. To mix models of different types, make the model
/// `&dyn MotionModel`.
///
/// ```
/// use clearway_tracking::{ConstantVelocity, Estimate, ImmFilter, KalmanFilter, Position};
/// use clearway_tracking::nalgebra::{Matrix2, Vector1};
///
/// let start = Estimate::from_std([0.0, 10.0], [0.1, 0.1])?;
/// let cruising = KalmanFilter::new(ConstantVelocity::new(0.1)?, start);
/// let manoeuvring = KalmanFilter::new(ConstantVelocity::new(8.0)?, start);
/// let switching = Matrix2::new(0.97, 0.03, 0.1, 0.9);
/// let mut imm = ImmFilter::new([cruising, manoeuvring], [0.9, 0.1], switching)?;
/// for position in [1.0, 2.0, 3.0, 3.5, 3.6] {
///     imm.predict(0.1)?;
///     imm.update(&Position::new(0.05)?, &Vector1::new(position))?;
/// }
/// assert!(imm.probabilities()[1] > 0.9);
/// # Ok::<(), clearway_tracking::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct ImmFilter<T, F, const N: usize, const K: usize> {
    filters: [F; K],
    probabilities: [T; K],
    transitions: SMatrix<T, K, K>,
}

impl<T: Real, F: Filter<T, N> + Clone, const N: usize, const K: usize> ImmFilter<T, F, N, K> {
    /// `probabilities` are scaled to sum to 1. `transitions[(i, j)]` is the chance of going from
    /// mode `i` to mode `j` in one prediction, whatever its `dt`.
    ///
    /// # Errors
    /// A probability is negative or not finite, all are 0, or a row of `transitions` does not sum
    /// to 1.
    pub fn new(
        filters: [F; K],
        mut probabilities: [T; K],
        transitions: SMatrix<T, K, K>,
    ) -> Result<Self, Error> {
        mixture::normalize("probabilities", &mut probabilities)?;
        for from in 0..K {
            mixture::check_transitions((0..K).map(|to| transitions[(from, to)]))?;
        }
        Ok(Self { filters, probabilities, transitions })
    }

    /// The filter of each mode.
    pub fn filters(&self) -> &[F; K] {
        &self.filters
    }

    /// The probability of each mode; they sum to 1.
    pub fn probabilities(&self) -> &[T; K] {
        &self.probabilities
    }

    /// The mean and covariance of the mixture of all modes.
    pub fn estimate(&self) -> Estimate<T, N> {
        self.mixed(self.probabilities)
    }

    /// Mixes the modes and moves each `dt` seconds on.
    ///
    /// # Errors
    /// As [`Filter::predict`] for any mode; all are then unchanged.
    pub fn predict(&mut self, dt: T) -> Result<(), Error> {
        let (mut filters, mut probabilities) = (self.filters.clone(), self.probabilities);
        for (to, (filter, probability)) in filters.iter_mut().zip(&mut probabilities).enumerate() {
            let mut weights: [T; K] = core::array::from_fn(|from| {
                self.probabilities[from] * self.transitions[(from, to)]
            });
            // A mode that cannot be reached keeps its own estimate, with no weight.
            *probability = mixture::normalize("weights", &mut weights).unwrap_or(T::zero());
            if *probability > T::zero() {
                filter.set_estimate(self.mixed(weights));
            }
            filter.predict(dt)?;
        }
        mixture::normalize("probabilities", &mut probabilities)?;
        (self.filters, self.probabilities) = (filters, probabilities);
        Ok(())
    }

    /// Corrects each mode and its probability, and returns each mode's innovation.
    ///
    /// # Errors
    /// As [`Filter::update`] for any mode; all are then unchanged.
    pub fn update<const M: usize>(
        &mut self,
        sensor: &impl MeasurementModel<T, N, M>,
        measurement: &SVector<T, M>,
    ) -> Result<[Innovation<T, M>; K], Error> {
        Ok(self.update_modes(sensor, measurement)?.0)
    }

    /// Also returns the logarithm of the measurement's likelihood over all modes.
    pub(super) fn update_modes<const M: usize>(
        &mut self,
        sensor: &impl MeasurementModel<T, N, M>,
        measurement: &SVector<T, M>,
    ) -> Result<([Innovation<T, M>; K], T), Error> {
        let mut filters = self.filters.clone();
        let mut innovations = [filters[0].update(sensor, measurement)?; K];
        for (filter, innovation) in filters.iter_mut().zip(&mut innovations).skip(1) {
            *innovation = filter.update(sensor, measurement)?;
        }
        let mut probabilities: [T; K] = core::array::from_fn(|mode| {
            self.probabilities[mode].ln() + innovations[mode].log_likelihood()
        });
        let log_likelihood = mixture::normalize_logarithms(&mut probabilities)?;
        (self.filters, self.probabilities) = (filters, probabilities);
        Ok((innovations, log_likelihood))
    }

    fn mixed(&self, weights: [T; K]) -> Estimate<T, N> {
        let heaviest = &self.filters[SVector::from(weights).imax()];
        let parts = weights.into_iter().zip(self.filters.iter().map(Filter::estimate));
        let means = parts.clone().map(|(weight, estimate)| (weight, &estimate.mean));
        let is_angle = |index| heaviest.model().is_angle(index);
        let mut mixed = mixture::moments(means, &heaviest.estimate().mean, is_angle);
        parts.for_each(|(weight, estimate)| mixed.covariance += estimate.covariance * weight);
        mixed
    }
}
