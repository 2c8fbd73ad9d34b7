use nalgebra::{SMatrix, SVector};

use super::{Filter, KalmanFilter, kalman::compare};
use crate::{
    Error, Estimate, Innovation, Linear, MeasurementModel, MotionModel, Real, check,
    linalg::{Ldl, mirror},
    real::real,
};

/// The Kalman filter in information form, `Ω = P⁻¹` and `ξ = Ω·x`, for linear models.
///
/// Unlike the covariance form it can start from no knowledge at all; it cannot hold exact
/// knowledge, so a sensor without noise is refused.
///
/// - Update: `Ω = Ω + Hᵀ·R⁻¹·H`, `ξ = ξ + Hᵀ·R⁻¹·z`.
/// - Predict: with `A = F⁻ᵀ·Ω·F⁻¹`, `Ω = (I + A·Q)⁻¹·A` and `ξ = (I + A·Q)⁻¹·F⁻ᵀ·ξ`.
///
/// Source: *Mapping of Static and Dynamic Obstacle for Unmanned Ground Vehicle* (Istanbul Technical
/// University), section 2.2.4. The prediction is rearranged so that it inverts neither `Ω` nor `Q`.
#[derive(Clone, Debug, PartialEq)]
pub struct InformationFilter<T, D, const N: usize> {
    model: D,
    vector: SVector<T, N>,
    matrix: SMatrix<T, N, N>,
}

impl<T: Real, D: MotionModel<T, N> + Linear, const N: usize> InformationFilter<T, D, N> {
    /// A filter that starts from `estimate` and predicts with `model`.
    ///
    /// # Errors
    /// The covariance is singular.
    pub fn new(model: D, estimate: Estimate<T, N>) -> Result<Self, Error> {
        let (vector, matrix) = other_form("covariance", &estimate.mean, &estimate.covariance)?;
        Ok(Self { model, vector, matrix })
    }

    /// A filter that knows nothing of the state.
    pub fn uninformed(model: D) -> Self {
        Self { model, vector: SVector::zeros(), matrix: SMatrix::zeros() }
    }

    /// `ξ`.
    pub fn information_vector(&self) -> &SVector<T, N> {
        &self.vector
    }

    /// `Ω`.
    pub fn information_matrix(&self) -> &SMatrix<T, N, N> {
        &self.matrix
    }

    /// The belief as a mean and a covariance.
    ///
    /// # Errors
    /// [`Error::Singular`] while the measurements so far do not determine the whole state.
    pub fn estimate(&self) -> Result<Estimate<T, N>, Error> {
        let (mean, covariance) = other_form("information matrix", &self.vector, &self.matrix)?;
        Ok(Estimate { mean, covariance })
    }

    /// Moves the belief `dt` seconds on.
    ///
    /// # Errors
    /// `dt` is negative or not finite, the result overflows, or both `F` and `Ω` are singular.
    pub fn predict(&mut self, dt: T) -> Result<(), Error> {
        check::non_negative("dt", dt)?;
        let anywhere = SVector::zeros();
        let Some(backward) = self.model.jacobian(&anywhere, dt).try_inverse() else {
            let mut filter = KalmanFilter::new(&self.model, self.estimate()?);
            filter.predict(dt)?;
            let Estimate { mean, covariance } = filter.estimate();
            (self.vector, self.matrix) = other_form("predicted covariance", mean, covariance)?;
            return Ok(());
        };
        let moved = backward.tr_mul(&(self.matrix * backward));
        let fading = (SMatrix::<T, N, N>::identity() + moved * self.model.noise(&anywhere, dt))
            .try_inverse()
            .ok_or(Error::NotCovariance { name: "process noise" })?;
        self.commit(fading * backward.tr_mul(&self.vector), fading * moved)
    }

    /// Adds a measurement. Returns its innovation, or `None` if there was no estimate to compare
    /// it with.
    ///
    /// # Errors
    /// The measurement is not finite, the sensor's noise is singular, or the result overflows.
    pub fn update<const M: usize>(
        &mut self,
        sensor: &(impl MeasurementModel<T, N, M> + Linear),
        measurement: &SVector<T, M>,
    ) -> Result<Option<Innovation<T, M>>, Error> {
        check::finite("measurement", measurement)?;
        let observation = sensor.jacobian(&SVector::zeros());
        let compared =
            self.estimate().and_then(|prior| compare(&prior, sensor, &observation, measurement));
        self.add(&observation, &sensor.noise(), measurement)?;
        Ok(compared.ok().map(|(innovation, _)| innovation))
    }

    /// Adds what a linear sensor with the slope of `sensor` at the mean would have read.
    pub(super) fn update_linearized<const M: usize>(
        &mut self,
        sensor: &impl MeasurementModel<T, N, M>,
        measurement: &SVector<T, M>,
    ) -> Result<Innovation<T, M>, Error> {
        let prior = self.estimate()?;
        let observation = sensor.jacobian(&prior.mean);
        let (innovation, _) = compare(&prior, sensor, &observation, measurement)?;
        let linear = observation * prior.mean + innovation.residual();
        self.add(&observation, &sensor.noise(), &linear)?;
        Ok(innovation)
    }

    fn add<const M: usize>(
        &mut self,
        observation: &SMatrix<T, M, N>,
        noise: &SMatrix<T, M, M>,
        measurement: &SVector<T, M>,
    ) -> Result<(), Error> {
        let noise = Ldl::positive(noise).ok_or(Error::Singular { name: "measurement noise" })?;
        let weighted = SMatrix::from(noise.divide(&observation.transpose().data.0));
        self.commit(self.vector + weighted * measurement, self.matrix + weighted * observation)
    }

    fn commit(&mut self, vector: SVector<T, N>, mut matrix: SMatrix<T, N, N>) -> Result<(), Error> {
        check::finite("new information vector", &vector)?;
        check::finite("new information matrix", &matrix)?;
        mirror(&mut matrix.data.0);
        (self.vector, self.matrix) = (vector, matrix);
        Ok(())
    }
}

/// `(A⁻¹·b, A⁻¹)`, which turns either form of a Gaussian into the other.
fn other_form<T: Real, const N: usize>(
    name: &'static str,
    vector: &SVector<T, N>,
    matrix: &SMatrix<T, N, N>,
) -> Result<(SVector<T, N>, SMatrix<T, N, N>), Error> {
    // Predictions leave rounding in the directions not yet measured; that is not knowledge.
    let floor = T::default_epsilon() * real(1024.0);
    let factors = Ldl::positive(matrix)
        .filter(|factors| (0..N).all(|j| factors.pivots[j] > floor * matrix[(j, j)]))
        .ok_or(Error::Singular { name })?;
    let mut inverse = SMatrix::from(factors.divide(&SMatrix::<T, N, N>::identity().data.0));
    mirror(&mut inverse.data.0);
    let solved = inverse * vector;
    check::finite(name, &solved)?;
    Ok((solved, inverse))
}
