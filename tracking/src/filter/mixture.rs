//! Arithmetic on weighted sets of states, shared by the filters that keep several.

use nalgebra::{SMatrix, SVector};

use crate::{Error, Estimate, Real, check, linalg::mirror, real::wrapped};

/// The mean and covariance of weighted points whose weights sum to 1. Angles are averaged as
/// differences from `reference`, which should lie among the points.
pub(super) fn moments<'a, T: Real, const N: usize>(
    points: impl Iterator<Item = (T, &'a SVector<T, N>)> + Clone,
    reference: &SVector<T, N>,
    is_angle: impl Fn(usize) -> bool,
) -> Estimate<T, N> {
    let offsets = points.map(|(weight, point)| (weight, wrapped(point - reference, &is_angle)));
    let shift =
        offsets.clone().fold(SVector::zeros(), |sum, (weight, offset)| sum + offset * weight);
    let mut covariance = SMatrix::<T, N, N>::zeros();
    for (weight, offset) in offsets {
        covariance += (offset - shift) * weight * (offset - shift).transpose();
    }
    mirror(&mut covariance.data.0);
    Estimate { mean: wrapped(reference + shift, &is_angle), covariance }
}

/// Turns logarithms of weights into weights that sum to 1, and returns the logarithm of their
/// sum. Likelihoods too small for `T` still compare rightly.
pub(super) fn normalize_logarithms<T: Real>(weights: &mut [T]) -> Result<T, Error> {
    let mut largest: Option<T> = None;
    for &weight in weights.iter() {
        if weight.is_finite() {
            largest = Some(largest.map_or(weight, |largest| largest.max(weight)));
        } else if weight.partial_cmp(&T::zero()) != Some(core::cmp::Ordering::Less) {
            return Err(Error::NotFinite { name: "likelihood" });
        }
    }
    let largest = largest.ok_or(Error::ImpossibleMeasurement {})?;
    weights.iter_mut().for_each(|weight| *weight = (*weight - largest).exp());
    Ok(largest + normalize("likelihood", weights)?.ln())
}

/// Scales weights to sum to 1, and returns their sum.
pub(super) fn normalize<T: Real>(name: &'static str, weights: &mut [T]) -> Result<T, Error> {
    weights.iter().try_for_each(|&weight| check::non_negative(name, weight))?;
    let total = sum(weights.iter().copied());
    check::parameter(name, total, total > T::zero(), "finite and above 0 in total")?;
    weights.iter_mut().for_each(|weight| *weight /= total);
    Ok(total)
}

/// Checks that chances of where one state goes next are probabilities that sum to 1.
pub(super) fn check_transitions<T: Real>(
    chances: impl Iterator<Item = T> + Clone,
) -> Result<(), Error> {
    chances
        .clone()
        .try_for_each(|chance| check::probability("a transition probability", chance))?;
    let total = sum(chances);
    let whole = (total - T::one()).abs() <= crate::real::real(1e-4);
    check::parameter("the sum of a state's transition probabilities", total, whole, "1")
}

/// Summed in `f64`, because a million small `f32` weights would lose their tail.
fn sum<T: Real>(values: impl Iterator<Item = T>) -> T {
    nalgebra::convert(values.map(nalgebra::convert_unchecked::<T, f64>).sum::<f64>())
}
