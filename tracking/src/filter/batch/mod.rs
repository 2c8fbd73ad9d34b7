mod block;
mod kernel;
mod model;

use alloc::vec::Vec;

use nalgebra::SVector;

use self::{
    block::{Block, WIDTH},
    model::Matrices,
};
use super::{Filter, KalmanFilter, equations};
use crate::{Error, Estimate, Linear, MeasurementModel, MotionModel, Position, Real, check};

/// Many Kalman filters that share one linear model, stepped together with SIMD.
///
/// Each gives the results of a [`KalmanFilter`], to rounding. Filters are addressed by index, as in
/// a `Vec`. A step either succeeds for all or changes none, and does not allocate.
///
/// ```
/// use clearway_tracking::{ConstantVelocity, Estimate, KalmanBatch, Position};
/// use clearway_tracking::nalgebra::Vector1;
///
/// let mut batch = KalmanBatch::new(ConstantVelocity::new(1.0)?);
/// batch.push(Estimate::from_std([0.0, 2.0], [1.0, 1.0])?);
/// batch.push(Estimate::from_std([5.0, -2.0], [1.0, 1.0])?);
/// batch.step(0.5, &Position::new(0.1)?, &[Some(Vector1::new(1.2)), None])?;
/// assert_eq!(batch.get(1).unwrap().mean().x, 4.0);
/// # Ok::<(), clearway_tracking::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct KalmanBatch<T, D, const N: usize> {
    model: D,
    len: usize,
    blocks: Vec<Block<T, N>>,
    /// Where a step is written until all of it has succeeded.
    next: Vec<Block<T, N>>,
    simd: bool,
}

impl<T: Real, D: MotionModel<T, N> + Linear, const N: usize> KalmanBatch<T, D, N> {
    /// An empty batch.
    pub fn new(model: D) -> Self {
        Self { model, len: 0, blocks: Vec::new(), next: Vec::new(), simd: true }
    }

    /// With `false`, steps run one [`KalmanFilter`] at a time: for comparison.
    pub fn set_simd(&mut self, enabled: bool) {
        self.simd = enabled;
    }

    /// The number of filters.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Adds a filter at the end.
    pub fn push(&mut self, estimate: Estimate<T, N>) {
        if self.len.is_multiple_of(WIDTH) {
            self.blocks.push(Block::zeros());
            self.next.push(Block::zeros());
        }
        self.blocks[self.len / WIDTH].set(self.len % WIDTH, &estimate, None);
        self.len += 1;
    }

    /// Removes and returns a filter's belief; the last filter takes its index. `None` past the end.
    pub fn swap_remove(&mut self, index: usize) -> Option<Estimate<T, N>> {
        let removed = self.get(index)?;
        let last = self.len - 1;
        let (estimate, nis) = (self.get(last)?, self.nis(last));
        self.blocks[index / WIDTH].set(index % WIDTH, &estimate, nis);
        self.len = last;
        self.blocks.truncate(last.div_ceil(WIDTH));
        self.next.truncate(last.div_ceil(WIDTH));
        Some(removed)
    }

    /// A filter's belief; `None` past the end.
    pub fn get(&self, index: usize) -> Option<Estimate<T, N>> {
        (index < self.len).then(|| self.blocks[index / WIDTH].get(index % WIDTH))
    }

    /// A filter's normalised innovation squared, if the latest call gave it a measurement.
    pub fn nis(&self, index: usize) -> Option<T> {
        let nis = (index < self.len).then(|| self.blocks[index / WIDTH].nis[index % WIDTH]);
        nis.filter(|&nis| nis >= T::zero())
    }

    /// Moves every filter `dt` seconds on.
    ///
    /// # Errors
    /// As [`Filter::predict`] for any filter.
    pub fn predict(&mut self, dt: T) -> Result<(), Error> {
        self.run::<Position<T, 1>, 1, false>(Some(dt), None, &[])
    }

    /// Corrects filter `i` with `measurements[i]`, where there is one.
    ///
    /// # Errors
    /// There is not one entry for each filter, or as [`Filter::update`] for any filter.
    pub fn update<const M: usize>(
        &mut self,
        sensor: &(impl MeasurementModel<T, N, M> + Linear),
        measurements: &[Option<SVector<T, M>>],
    ) -> Result<(), Error> {
        self.run::<_, M, true>(None, Some(sensor), measurements)
    }

    /// [`predict`](Self::predict), then [`update`](Self::update), in one pass over memory.
    ///
    /// # Errors
    /// As those two.
    pub fn step<const M: usize>(
        &mut self,
        dt: T,
        sensor: &(impl MeasurementModel<T, N, M> + Linear),
        measurements: &[Option<SVector<T, M>>],
    ) -> Result<(), Error> {
        self.run::<_, M, true>(Some(dt), Some(sensor), measurements)
    }

    /// `UPDATES` spares a mere prediction the compiling of the rest.
    fn run<H: MeasurementModel<T, N, M>, const M: usize, const UPDATES: bool>(
        &mut self,
        dt: Option<T>,
        sensor: Option<&H>,
        measurements: &[Option<SVector<T, M>>],
    ) -> Result<(), Error> {
        dt.map_or(Ok(()), |dt| check::non_negative("dt", dt))?;
        let (count, fits) = (measurements.len() as f64, measurements.len() == self.len);
        check::parameter(
            "measurements.len()",
            count,
            fits || sensor.is_none(),
            "the number of filters",
        )?;

        let step = Step { model: &self.model, dt, sensor, measurements };
        let noiseless =
            sensor.is_some_and(|sensor| equations::is_noiseless(&sensor.noise().data.0));

        let matrices = Matrices::new(&self.model, dt, sensor);
        let (blocks, next) = (&self.blocks, &mut self.next);
        if !self.simd
            || noiseless
            || !kernel::run::<T, N, M, UPDATES>(&matrices, measurements, blocks, next)
        {
            run_one_by_one(&step, self.len, &self.blocks, &mut self.next)?;
        }
        core::mem::swap(&mut self.blocks, &mut self.next);
        Ok(())
    }
}

/// A prediction, an update, or both.
struct Step<'a, T, D, H, const M: usize> {
    model: &'a D,
    dt: Option<T>,
    sensor: Option<&'a H>,
    measurements: &'a [Option<SVector<T, M>>],
}

/// The scalar twin of [`kernel::run`]. It also settles the edge cases, and names what is wrong.
fn run_one_by_one<T: Real, const N: usize, const M: usize>(
    step: &Step<'_, T, impl MotionModel<T, N>, impl MeasurementModel<T, N, M>, M>,
    count: usize,
    blocks: &[Block<T, N>],
    next: &mut [Block<T, N>],
) -> Result<(), Error> {
    // Spare lanes are cleared, so that nothing left in them spoils later steps.
    if let Some(last) = next.last_mut() {
        *last = Block::zeros();
    }
    for index in 0..count {
        let (block, lane) = (index / WIDTH, index % WIDTH);
        let mut filter = KalmanFilter::new(step.model, blocks[block].get(lane));
        filter.set_simd(false);
        step.dt.map_or(Ok(()), |dt| filter.predict(dt))?;
        let reading = step.sensor.and_then(|sensor| Some((sensor, step.measurements[index]?)));
        let innovation =
            reading.map(|(sensor, measured)| filter.update(sensor, &measured)).transpose()?;
        next[block].set(lane, filter.estimate(), innovation.map(|innovation| innovation.nis()));
    }
    Ok(())
}
