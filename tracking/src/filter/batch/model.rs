//! The matrices of a step, and the zeros that the kernel may count on.

use nalgebra::SVector;

use crate::{MeasurementModel, MotionModel, Real, filter::equations, linalg::Columns};

pub(super) struct Matrices<T, const N: usize, const M: usize> {
    /// `F` and `Q`, if the step predicts.
    pub(super) motion: Option<(Columns<T, N, N>, Columns<T, N, N>)>,
    /// `H` and `R`, if it updates.
    pub(super) sensor: Option<(Columns<T, M, N>, Columns<T, M, M>)>,
    pub(super) mild_limit: T,
}

impl<T: Real, const N: usize, const M: usize> Matrices<T, N, M> {
    pub(super) fn new(
        model: &impl MotionModel<T, N>,
        dt: Option<T>,
        sensor: Option<&impl MeasurementModel<T, N, M>>,
    ) -> Self {
        let state = SVector::zeros();
        let motion =
            dt.map(|dt| (model.jacobian(&state, dt).data.0, model.noise(&state, dt).data.0));
        let sensor = sensor.map(|sensor| (sensor.jacobian(&state).data.0, sensor.noise().data.0));
        let mild_limit = sensor.map_or(T::zero(), |(_, noise)| equations::mild_limit(&noise));
        Self { motion, sensor, mild_limit }
    }

    /// Whether the state is `M` positions, which are measured, and then their derivatives.
    pub(super) fn is_kinematic(&self) -> bool {
        self.motion.is_none_or(|(matrix, _)| same(&transition::<T, N, M, true>(&matrix), &matrix))
            && self
                .sensor
                .is_none_or(|(matrix, _)| same(&observation::<T, N, M, true>(&matrix), &matrix))
    }
}

fn same<T: Real, const R: usize, const C: usize>(
    assumed: &Columns<Option<T>, R, C>,
    given: &Columns<T, R, C>,
) -> bool {
    let assumed = assumed.as_flattened().iter().map(|entry| entry.unwrap_or(T::zero()));
    assumed.eq(given.as_flattened().iter().copied())
}

/// `F`. In a kinematic model each number keeps its value, and gains from its own derivatives.
#[inline(always)]
pub(super) fn transition<T: Real, const N: usize, const M: usize, const KINEMATIC: bool>(
    matrix: &Columns<T, N, N>,
) -> Columns<Option<T>, N, N> {
    let mut entries = [[None; N]; N];
    for column in 0..N {
        for row in 0..N {
            if !KINEMATIC || row < column && (column - row).is_multiple_of(M) {
                entries[column][row] = Some(matrix[column][row]);
            } else if row == column {
                entries[column][row] = Some(T::one());
            }
        }
    }
    entries
}

/// `H`.
#[inline(always)]
pub(super) fn observation<T: Real, const N: usize, const M: usize, const KINEMATIC: bool>(
    matrix: &Columns<T, M, N>,
) -> Columns<Option<T>, M, N> {
    let mut entries = [[None; M]; N];
    for column in 0..N {
        for row in 0..M {
            if !KINEMATIC {
                entries[column][row] = Some(matrix[column][row]);
            } else if row == column {
                entries[column][row] = Some(T::one());
            }
        }
    }
    entries
}
