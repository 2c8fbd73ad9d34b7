use alloc::{collections::VecDeque, vec::Vec};

use nalgebra::SVector;

use super::Estimator;
use crate::{Error, MeasurementModel, Real, check, real::real};

/// A measurement together with its sensor, which a [`ReplayFilter`] can keep and apply again.
///
/// A pair `(sensor, measurement)` is one. For sensors of several types, implement it for an enum:
///
/// ```
/// use clearway_tracking::nalgebra::Vector2;
/// use clearway_tracking::{Error, Estimator, Position, RangeBearing, Reading};
///
/// enum Fix {
///     Lidar(Position<f64, 2>, Vector2<f64>),
///     Radar(RangeBearing<f64>, Vector2<f64>),
/// }
///
/// impl Reading<f64, 4> for Fix {
///     fn apply(&self, filter: &mut impl Estimator<f64, 4>) -> Result<f64, Error> {
///         match self {
///             Fix::Lidar(sensor, position) => filter.correct(sensor, position),
///             Fix::Radar(sensor, polar) => filter.correct(sensor, polar),
///         }
///     }
/// }
/// ```
pub trait Reading<T: Real, const N: usize> {
    /// Corrects `filter`, and returns the logarithm of the reading's likelihood.
    ///
    /// # Errors
    /// As [`Estimator::correct`].
    fn apply(&self, filter: &mut impl Estimator<T, N>) -> Result<T, Error>;
}

impl<T: Real, S: MeasurementModel<T, N, M>, const N: usize, const M: usize> Reading<T, N>
    for (S, SVector<T, M>)
{
    fn apply(&self, filter: &mut impl Estimator<T, N>) -> Result<T, Error> {
        filter.correct(&self.0, &self.1)
    }
}

/// A filter with a clock that takes measurements out of order.
///
/// It keeps the recent readings, each with the filter as it left it. A late one goes in at its
/// own time and those after it are applied again, so the result is that of the right order.
/// Readings of one time count in their order of arrival.
///
/// ```
/// use clearway_tracking::nalgebra::Vector1;
/// use clearway_tracking::*;
///
/// let start = Estimate::from_std([0.0; 2], [1.0, 5.0])?;
/// let filter = KalmanFilter::new(ConstantVelocity::new(0.5)?, start);
/// let (mut late, sensor) = (ReplayFilter::new(filter, 0.0, 0.5)?, Position::new(0.1)?);
/// let mut punctual = late.clone();
///
/// for time in [0.1, 0.3, 0.2] {
///     late.update(time, (sensor, Vector1::new(4.0 * time)))?;
/// }
/// for time in [0.1, 0.2, 0.3] {
///     punctual.update(time, (sensor, Vector1::new(4.0 * time)))?;
/// }
/// assert_eq!(late.filter().estimate(), punctual.filter().estimate());
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ReplayFilter<F, R> {
    max_delay: f64,
    /// The state before the first of `readings`, and then after each. Never empty.
    states: VecDeque<(f64, F)>,
    readings: VecDeque<R>,
    /// The states of a replay, which count only if all of it succeeds.
    replayed: Vec<(f64, F)>,
}

/// A bound on memory, whatever the rate of the readings.
const MAX_READINGS: usize = 10_000;

impl<F, R> ReplayFilter<F, R> {
    /// Wraps a filter whose estimate holds at `time` (s). A reading may be up to `max_delay`
    /// seconds older than the latest, and behind at most 10,000 others.
    ///
    /// # Errors
    /// `time` is not within ±10¹² s, or `max_delay` is negative or not finite.
    pub fn new(filter: F, time: f64, max_delay: f64) -> Result<Self, Error> {
        check::elapsed(None, time)?;
        check::non_negative("max_delay", max_delay)?;
        let states = VecDeque::from([(time, filter)]);
        Ok(Self { max_delay, states, readings: VecDeque::new(), replayed: Vec::new() })
    }

    /// The filter, as of [`time`](Self::time). Clone it to look ahead.
    pub fn filter(&self) -> &F {
        &self.states[self.readings.len()].1
    }

    /// The time of the latest reading, s.
    pub fn time(&self) -> f64 {
        self.states[self.readings.len()].0
    }

    /// Takes in a reading made at `time` (s), and returns the logarithm of its likelihood given
    /// the earlier ones. Once the history is full, only cloning the filter can allocate.
    ///
    /// # Errors
    /// [`Error::LateMeasurement`] if it is too late or from before the start, or as
    /// [`Estimator::propagate`] and [`Reading::apply`]. Nothing is then changed.
    pub fn update<T: Real, const N: usize>(&mut self, time: f64, reading: R) -> Result<T, Error>
    where
        F: Estimator<T, N> + Clone,
        R: Reading<T, N>,
    {
        let latest = self.time();
        check::within_delay(latest, self.states[0].0, self.max_delay, time)?;
        let place = self.states.partition_point(|state| state.0 <= time) - 1;
        let mut state = self.states[place].clone();
        self.replayed.clear();
        let mut step = |time: f64, reading: &R| {
            if time > state.0 {
                state.1.propagate(real(time - state.0))?;
            }
            state.0 = time;
            let log_likelihood = reading.apply(&mut state.1)?;
            self.replayed.push(state.clone());
            Ok::<T, Error>(log_likelihood)
        };
        let log_likelihood = step(time, &reading)?;
        for (after, later) in self.states.range(place + 1..).zip(self.readings.range(place..)) {
            step(after.0, later)?;
        }

        self.states.truncate(place + 1);
        self.states.extend(self.replayed.drain(..));
        self.readings.insert(place, reading);
        let oldest = check::oldest_allowed(self.time(), self.max_delay);
        while self.states.get(1).is_some_and(|state| state.0 <= oldest)
            || self.readings.len() > MAX_READINGS
        {
            self.states.pop_front();
            self.readings.pop_front();
        }
        Ok(log_likelihood)
    }
}
