use alloc::{vec, vec::Vec};

use nalgebra::{SMatrix, SVector};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use super::mixture;
use crate::{
    Error, Estimate, Innovation, MeasurementModel, MotionModel, Real, check, linalg,
    real::{real, wrapped},
};

/// Settings of a [`ParticleFilter`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct ParticleConfig {
    /// The number of particles, from 1 to 10 million. Default 1000.
    pub count: usize,
    /// A prediction first resamples if the effective share of particles is below this, from 0
    /// (never) to 1. Default 0.5.
    pub min_effective_share: f64,
    /// The seed of all randomness. Default 0.
    pub seed: u64,
}

impl Default for ParticleConfig {
    fn default() -> Self {
        Self { count: 1000, min_effective_share: 0.5, seed: 0 }
    }
}

/// The bootstrap particle filter, for beliefs with several peaks and for noise that is not
/// Gaussian.
///
/// A prediction moves each particle by the model and a draw from `N(0, Q)`; an update multiplies
/// each weight by the likelihood. Resampling is systematic. No step allocates.
#[derive(Clone, Debug)]
pub struct ParticleFilter<T, D, const N: usize> {
    model: D,
    min_effective_share: T,
    random: Pcg64,
    particles: Vec<SVector<T, N>>,
    weights: Vec<T>,
    next_particles: Vec<SVector<T, N>>,
    next_weights: Vec<T>,
}

impl<T: Real, D: MotionModel<T, N>, const N: usize> ParticleFilter<T, D, N> {
    /// A filter whose particles are drawn from `estimate`.
    ///
    /// # Errors
    /// A setting is outside its range.
    pub fn new(model: D, estimate: Estimate<T, N>, config: ParticleConfig) -> Result<Self, Error> {
        let root = linalg::square_root(&estimate.covariance)
            .ok_or(Error::NotCovariance { name: "covariance" })?;
        // A stream of its own, so that the first prediction does not repeat these draws.
        let mut random = Pcg64::seed_from_u64(!config.seed);
        Self::from_fn(model, |_| estimate.mean + draw(&root, &mut random), config)
    }

    /// A filter whose particle number `i` is `particle(i)`, for a start that is not Gaussian.
    ///
    /// # Errors
    /// A setting is outside its range, or a particle is not finite.
    pub fn from_fn(
        model: D,
        particle: impl FnMut(usize) -> SVector<T, N>,
        config: ParticleConfig,
    ) -> Result<Self, Error> {
        let ParticleConfig { count, min_effective_share, seed } = config;
        check::parameter(
            "count",
            count as f64,
            (1..=10_000_000).contains(&count),
            "from 1 to 10000000",
        )?;
        check::probability("min_effective_share", min_effective_share)?;
        let wrap = |particle| wrapped(particle, |index| model.is_angle(index));
        let particles: Vec<_> = (0..count).map(particle).map(wrap).collect();
        particles.iter().try_for_each(|particle| check::finite("particle", particle))?;
        let weights = vec![real(1.0 / count as f64); count];
        Ok(Self {
            model,
            min_effective_share: real(min_effective_share),
            random: Pcg64::seed_from_u64(seed),
            next_particles: particles.clone(),
            next_weights: weights.clone(),
            particles,
            weights,
        })
    }

    /// The particles.
    pub fn particles(&self) -> &[SVector<T, N>] {
        &self.particles
    }

    /// Their weights, which sum to 1.
    pub fn weights(&self) -> &[T] {
        &self.weights
    }

    /// `1 / Σw²`: how many particles carry the belief. Near 1, the filter has lost the state and
    /// its covariance is far too small.
    pub fn effective_count(&self) -> T {
        self.weights.iter().fold(T::zero(), |sum, &weight| sum + weight * weight).recip()
    }

    /// The weighted mean and covariance. With several peaks the mean may lie between them.
    pub fn estimate(&self) -> Estimate<T, N> {
        let points = self.weights.iter().copied().zip(&self.particles);
        let mut reference = SVector::<T, N>::zeros();
        for (index, value) in reference.iter_mut().enumerate() {
            *value = if self.model.is_angle(index) {
                let (sin, cos) =
                    points.clone().fold((T::zero(), T::zero()), |(sin, cos), (weight, point)| {
                        (sin + weight * point[index].sin(), cos + weight * point[index].cos())
                    });
                sin.atan2(cos)
            } else {
                self.particles[0][index]
            };
        }
        mixture::moments(points, &reference, |index| self.model.is_angle(index))
    }

    /// Resamples if need be, and moves every particle `dt` seconds on.
    ///
    /// # Errors
    /// `dt` is negative or not finite, or the model gives NaN or a noise that is no covariance.
    pub fn predict(&mut self, dt: T) -> Result<(), Error> {
        check::non_negative("dt", dt)?;
        let mut random = self.random.clone();
        let count: T = real(self.particles.len() as f64);
        let resample = self.effective_count() < self.min_effective_share * count;
        if resample {
            self.resample(random.random());
        } else {
            self.next_particles.copy_from_slice(&self.particles);
        }

        // Most models have one noise for all states, so its root is kept until it changes.
        let (mut noise, mut root) = (SMatrix::zeros(), SMatrix::zeros());
        for particle in &mut self.next_particles {
            let here = self.model.noise(particle, dt);
            if here != noise {
                check::finite("process noise", &here)?;
                noise = here;
                root = linalg::square_root(&noise)
                    .ok_or(Error::NotCovariance { name: "process noise" })?;
            }
            let moved = self.model.advance(particle, dt) + draw(&root, &mut random);
            check::finite("moved particle", &moved)?;
            *particle = wrapped(moved, |index| self.model.is_angle(index));
        }

        core::mem::swap(&mut self.particles, &mut self.next_particles);
        if resample {
            self.weights.fill(count.recip());
        }
        self.random = random;
        Ok(())
    }

    /// Weighs the particles by a sensor with Gaussian noise. Returns the logarithm of the
    /// measurement's likelihood.
    ///
    /// # Errors
    /// The measurement is not finite or the sensor's noise is singular.
    pub fn update<const M: usize>(
        &mut self,
        sensor: &impl MeasurementModel<T, N, M>,
        measurement: &SVector<T, M>,
    ) -> Result<T, Error> {
        check::finite("measurement", measurement)?;
        let exact = Innovation::new(SVector::zeros(), sensor.noise())
            .map_err(|_| Error::Singular { name: "measurement noise" })?;
        let peak = exact.log_likelihood();
        self.update_with(|particle| {
            let residual =
                wrapped(measurement - sensor.measure(particle), |index| sensor.is_angle(index));
            peak - exact.factors.squared_distance(&residual) * real(0.5)
        })
    }

    /// Weighs the particles by any `log_likelihood`; −∞ rules a particle out. Returns the
    /// logarithm of the measurement's likelihood.
    ///
    /// # Errors
    /// A value is NaN or +∞, or [`Error::ImpossibleMeasurement`].
    pub fn update_with(
        &mut self,
        mut log_likelihood: impl FnMut(&SVector<T, N>) -> T,
    ) -> Result<T, Error> {
        for ((next, weight), particle) in
            self.next_weights.iter_mut().zip(&self.weights).zip(&self.particles)
        {
            *next = weight.ln() + log_likelihood(particle);
        }
        let total = mixture::normalize_logarithms(&mut self.next_weights)?;
        core::mem::swap(&mut self.weights, &mut self.next_weights);
        Ok(total)
    }

    /// Fills `next_particles` by evenly spaced pointers into the weights; `offset` is in [0, 1).
    fn resample(&mut self, offset: f64) {
        let weight = |index: usize| nalgebra::convert_unchecked::<T, f64>(self.weights[index]);
        let count = self.particles.len();
        let spacing = (0..count).map(weight).sum::<f64>() / count as f64;
        let (mut source, mut covered) = (0, weight(0));
        for (index, next) in self.next_particles.iter_mut().enumerate() {
            while covered <= (index as f64 + offset) * spacing && source + 1 < count {
                source += 1;
                covered += weight(source);
            }
            *next = self.particles[source];
        }
    }
}

fn draw<T: Real, const N: usize>(root: &SMatrix<T, N, N>, random: &mut Pcg64) -> SVector<T, N> {
    root * SVector::<T, N>::from_fn(|_, _| real(random.sample(StandardNormal)))
}

setters!(ParticleConfig {
    with_count(count: usize),
    with_min_effective_share(min_effective_share: f64),
    with_seed(seed: u64),
});
