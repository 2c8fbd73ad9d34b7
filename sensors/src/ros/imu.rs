//! What an IMU says: which way is up, and how fast the sensor turns.

use std::collections::VecDeque;

use nalgebra::Vector3;

use super::wire::Wire;
use crate::gravity::{GRAVITY, MAX_RATE};

/// Gravity is the mean of the first accelerations, over this many seconds and at least this many.
const LEVELLING: (f64, u32) = (2.0, 5);
/// Livox writes its accelerations in this unit, m/s².
const G: f64 = 9.81;
/// Four seconds at 1 kHz.
const MAX_RATES: usize = 4096;

#[derive(Debug)]
pub(super) struct Imu {
    pub(super) frame: String,
    first_arrival: f64,
    acceleration_sum: Vector3<f64>,
    accelerations: u32,
    is_levelled: bool,
    /// By stamp.
    rates: VecDeque<(f64, Vector3<f64>)>,
}

impl Imu {
    pub(super) fn new(frame: &str, first_arrival: f64) -> Self {
        Self {
            frame: frame.into(),
            first_arrival,
            acceleration_sum: Vector3::zeros(),
            accelerations: 0,
            is_levelled: false,
            rates: VecDeque::new(),
        }
    }

    /// Takes in what follows the header of an `Imu` message. `None` if it is damaged.
    pub(super) fn add(&mut self, mut wire: Wire, stamp: f64, arrival: f64) -> Option<()> {
        let _orientation: [f64; 13] = wire.f64s()?;
        // A covariance that starts with -1 marks a value that is not measured.
        let mut measured = || {
            let [x, y, z, variance, ..]: [f64; 12] = wire.f64s()?;
            Some(
                Some(Vector3::new(x, y, z))
                    .filter(|value| variance != -1.0 && value.norm().is_finite()),
            )
        };
        let (rate, acceleration) = (measured()?, measured()?);
        self.is_levelled |= arrival - self.first_arrival > LEVELLING.0 && self.up().is_some();
        if let Some(acceleration) = acceleration.filter(|_| !self.is_levelled) {
            self.acceleration_sum += acceleration;
            self.accelerations = self.accelerations.saturating_add(1);
        }
        // A driver without a gyroscope leaves exact zeros.
        if let Some(rate) = rate.filter(|rate| rate.norm() > 0.0 && rate.norm() < MAX_RATE) {
            if self.rates.len() == MAX_RATES {
                self.rates.pop_front();
            }
            self.rates.push_back((stamp, rate));
        }
        Some(())
    }

    /// The unit vector against gravity, which is what an accelerometer at rest measures (REP 145).
    pub(super) fn up(&self) -> Option<Vector3<f64>> {
        let size = self.acceleration_sum.norm() / f64::from(self.accelerations);
        (self.accelerations >= LEVELLING.1
            && [1.0, G].iter().any(|unit| GRAVITY.contains(&(size * unit))))
        .then(|| self.acceleration_sum.normalize())
    }

    /// The mean rate of turn between two stamps, if the samples reach into both halves of that time.
    pub(super) fn mean_rate(&self, from: f64, to: f64) -> Option<Vector3<f64>> {
        let newer = self.rates.iter().rev().skip_while(|sample| sample.0 > to);
        let (mut sum, mut count, mut halves) = (Vector3::zeros(), 0.0, [false; 2]);
        for (stamp, rate) in newer.take_while(|sample| sample.0 > from) {
            (sum, count) = (sum + rate, count + 1.0);
            halves[usize::from(stamp - from > to - stamp)] = true;
        }
        (halves == [true; 2]).then(|| sum / count)
    }

    /// Keeps the way up, to read the same messages again.
    pub(super) fn rewind(&mut self) {
        self.rates.clear();
        self.is_levelled = self.up().is_some();
    }
}
