//! Range checks on arguments and settings.

use nalgebra::SMatrix;

use crate::{Error, Real, linalg};

#[inline]
pub(crate) fn parameter<T: Real>(
    name: &'static str,
    value: T,
    valid: bool,
    allowed: &'static str,
) -> Result<(), Error> {
    if valid && value.is_finite() {
        Ok(())
    } else {
        Err(Error::InvalidParameter { name, value: nalgebra::convert_unchecked(value), allowed })
    }
}

#[inline]
pub(crate) fn non_negative<T: Real>(name: &'static str, value: T) -> Result<(), Error> {
    parameter(name, value, value >= T::zero(), "finite and at least 0")
}

pub(crate) fn positive<T: Real>(name: &'static str, value: T) -> Result<(), Error> {
    parameter(name, value, value > T::zero(), "finite and above 0")
}

pub(crate) fn probability<T: Real>(name: &'static str, value: T) -> Result<(), Error> {
    parameter(name, value, value >= T::zero() && value <= T::one(), "from 0 to 1")
}

/// The time from `latest`, if there is one, forward to `time`.
pub(crate) fn elapsed(latest: Option<f64>, time: f64) -> Result<f64, Error> {
    parameter("time", time, time.abs() <= 1e12, "within ±1e12 s")?;
    match latest {
        Some(latest) if time < latest => Err(Error::LateMeasurement { time, latest }),
        Some(latest) => Ok(time - latest),
        None => Ok(0.0),
    }
}

/// The earliest time that is at most `max_delay` late. The slack lets 0.3 − 0.1 count as 0.2.
#[cfg(feature = "alloc")]
pub(crate) fn oldest_allowed(latest: f64, max_delay: f64) -> f64 {
    latest - max_delay - max_delay.min(1e-6)
}

/// Refuses a `time` that is too late, or before the history that begins at `first`.
#[cfg(feature = "alloc")]
pub(crate) fn within_delay(
    latest: f64,
    first: f64,
    max_delay: f64,
    time: f64,
) -> Result<(), Error> {
    elapsed(None, time)?;
    let is_kept = time >= oldest_allowed(latest, max_delay).max(first);
    if is_kept { Ok(()) } else { Err(Error::LateMeasurement { time, latest }) }
}

#[inline]
pub(crate) fn finite<T: Real, const R: usize, const C: usize>(
    name: &'static str,
    matrix: &SMatrix<T, R, C>,
) -> Result<(), Error> {
    let all = matrix.as_slice().iter().fold(true, |all, value| all & value.is_finite());
    if all { Ok(()) } else { Err(Error::NotFinite { name }) }
}

/// Returns `matrix` made exactly symmetric, if it is a covariance to within rounding.
pub(crate) fn covariance<T: Real, const N: usize>(
    name: &'static str,
    matrix: &SMatrix<T, N, N>,
) -> Result<SMatrix<T, N, N>, Error> {
    finite(name, matrix)?;
    let symmetric = (0..N).all(|i| {
        (0..i).all(|j| {
            let scale = matrix[(i, i)].abs().sqrt() * matrix[(j, j)].abs().sqrt();
            (matrix[(i, j)] - matrix[(j, i)]).abs() <= T::default_epsilon().sqrt() * scale
        })
    });
    let mut matrix = *matrix;
    linalg::mirror(&mut matrix.data.0);
    match linalg::square_root(&matrix) {
        Some(_) if symmetric => Ok(matrix),
        _ => Err(Error::NotCovariance { name }),
    }
}
