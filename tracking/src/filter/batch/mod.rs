mod block;

use alloc::vec::Vec;

use fearless_simd::{Level, dispatch};
use nalgebra::SVector;

use self::block::{Block, Lanes, WIDTH};
use super::{Filter, KalmanFilter, equations};
use crate::{Error, Estimate, Linear, MeasurementModel, MotionModel, Real, check};

/// Many Kalman filters that share one linear model, stepped together with SIMD.
///
/// Each gives the results of a [`KalmanFilter`], to rounding. Filters are addressed by index, as in
/// a `Vec`. A step either succeeds for all or changes none, and does not allocate.
///
/// ```
/// use clearway_tracking::{ConstantVelocity, Estimate, KalmanBatch, Position};
/// use nalgebra::Vector1;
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
        let nis = (index < self.len).then(|| self.blocks[index / WIDTH].nis.0[index % WIDTH]);
        nis.filter(|&nis| nis >= T::zero())
    }

    /// Moves every filter `dt` seconds on.
    ///
    /// # Errors
    /// As [`Filter::predict`] for any filter.
    pub fn predict(&mut self, dt: T) -> Result<(), Error> {
        check::non_negative("dt", dt)?;
        let done = self.simd
            && self.run_lanes(
                #[inline(always)]
                |model, _, block| (block.predicted(&matrices(model, dt)), Lanes([T::one(); WIDTH])),
            );
        self.finish(done, |_, filter| filter.predict(dt).map(|()| None))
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
        self.correct::<false, M>(T::zero(), sensor, measurements)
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
        check::non_negative("dt", dt)?;
        self.correct::<true, M>(dt, sensor, measurements)
    }

    fn correct<const PREDICT: bool, const M: usize>(
        &mut self,
        dt: T,
        sensor: &impl MeasurementModel<T, N, M>,
        measurements: &[Option<SVector<T, M>>],
    ) -> Result<(), Error> {
        let count = measurements.len();
        check::parameter(
            "measurements.len()",
            count as f64,
            count == self.len,
            "the number of filters",
        )?;
        let (whole, rest) = measurements.as_chunks::<WIDTH>();
        let padded = core::array::from_fn(|lane| rest.get(lane).copied().flatten());
        let done = self.simd
            && !equations::is_noiseless(&sensor.noise().data.0)
            && self.run_lanes(
                #[inline(always)]
                |model, index, block| {
                    let sensor = (sensor.jacobian(&SVector::zeros()).data.0, sensor.noise().data.0);
                    let prior =
                        if PREDICT { &block.predicted(&matrices(model, dt)) } else { block };
                    prior.updated(&sensor, whole.get(index).unwrap_or(&padded))
                },
            );
        self.finish(done, |index, filter| {
            if PREDICT {
                filter.predict(dt)?;
            }
            measurements[index]
                .map(|measured| Ok(filter.update(sensor, &measured)?.nis()))
                .transpose()
        })
    }

    /// Writes `step` of each block to `next`. False if any result needs a closer look.
    #[inline(always)]
    fn run_lanes(
        &mut self,
        step: impl Fn(&D, usize, &Block<T, N>) -> (Block<T, N>, Lanes<T>),
    ) -> bool {
        let level = Level::try_detect().unwrap_or(Level::baseline());
        let Self { model, blocks, next, .. } = self;
        dispatch!(level, _simd => {
            let mut sound = true;
            for (index, (block, next)) in blocks.iter().zip(next).enumerate() {
                let (result, margin) = step(model, index, block);
                sound &= result.is_sound(margin);
                *next = result;
            }
            sound
        })
    }

    /// Unless the step is `done`, takes it one filter at a time, which names what is wrong.
    fn finish(
        &mut self,
        done: bool,
        step: impl Fn(usize, &mut KalmanFilter<T, &D, N>) -> Result<Option<T>, Error>,
    ) -> Result<(), Error> {
        if !done {
            // Spare lanes are cleared, so that nothing left in them spoils later steps.
            self.next.last_mut().into_iter().for_each(|block| *block = Block::zeros());
            for index in 0..self.len {
                let (block, lane) = (index / WIDTH, index % WIDTH);
                let mut filter = KalmanFilter::new(&self.model, self.blocks[block].get(lane));
                let nis = step(index, &mut filter)?;
                self.next[block].set(lane, filter.estimate(), nis);
            }
        }
        core::mem::swap(&mut self.blocks, &mut self.next);
        Ok(())
    }
}

#[inline(always)]
fn matrices<T: Real, const N: usize>(
    model: &impl MotionModel<T, N>,
    dt: T,
) -> block::Matrices<T, N, N> {
    let anywhere = SVector::zeros();
    (model.jacobian(&anywhere, dt).data.0, model.noise(&anywhere, dt).data.0)
}
