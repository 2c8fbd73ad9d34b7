use nalgebra::SMatrix;

use super::equations;
use crate::{Error, Estimate, MotionModel, Real, check, linalg::Ldl, real::wrapped};

/// The Rauch-Tung-Striebel smoother: improves each estimate of a finished run with all that
/// followed it, in place.
///
/// `estimates` are a filter's results after each step, and `dts[k]` is the time in seconds from
/// `estimates[k]` to `estimates[k + 1]`. Going backwards, with `C = P·Fᵀ·(F·P·Fᵀ + Q)⁻¹`:
/// `x = x + C·(xₙₑₓₜ − f(x))` and `P = (I − C·F)·P·(I − C·F)ᵀ + C·(Q + Pₙₑₓₜ)·Cᵀ`.
///
/// A model that is not linear is linearised at each estimate. The predictions are made again from
/// `model`, so a run that used a control input needs a model that includes it.
///
/// # Errors
/// There is not exactly one `dt` between each two estimates, a `dt` is negative or not finite, or
/// a predicted covariance is singular. `estimates` is then unchanged.
pub fn smooth<T: Real, const N: usize>(
    model: &impl MotionModel<T, N>,
    estimates: &mut [Estimate<T, N>],
    dts: &[T],
) -> Result<(), Error> {
    let fits = dts.len() == estimates.len().saturating_sub(1);
    check::parameter("dts.len()", dts.len() as f64, fits, "one less than the number of estimates")?;
    let Some((last, earlier)) = estimates.split_last_mut() else { return Ok(()) };
    // Without an allocator, a dry run is the way to fail before anything is overwritten.
    for write in [false, true] {
        let mut next = *last;
        for (estimate, &dt) in earlier.iter_mut().zip(dts).rev() {
            next = step_back(model, estimate, dt, &next)?;
            if write {
                *estimate = next;
            }
        }
    }
    Ok(())
}

fn step_back<T: Real, const N: usize>(
    model: &impl MotionModel<T, N>,
    filtered: &Estimate<T, N>,
    dt: T,
    next: &Estimate<T, N>,
) -> Result<Estimate<T, N>, Error> {
    check::non_negative("dt", dt)?;
    let (mean, covariance) = (&filtered.mean, &filtered.covariance.data.0);
    let (transition, noise) = (model.jacobian(mean, dt).data.0, model.noise(mean, dt));
    let (cross, predicted) = equations::projected(covariance, &transition, &noise.data.0);
    let factors =
        Ldl::positive(&predicted.into()).ok_or(Error::Singular { name: "predicted covariance" })?;
    let gain = factors.divide(&cross);

    let is_angle = |index| model.is_angle(index);
    let surprise = wrapped(next.mean - model.advance(mean, dt), is_angle);
    let mean = wrapped(mean + SMatrix::from(gain) * surprise, is_angle);
    let doubt = (noise + next.covariance).data.0;
    let covariance =
        equations::corrected_covariance(covariance, &cross, &gain, &transition, &doubt);
    let mut smoothed = *filtered;
    smoothed.accept(mean, covariance, false)?;
    Ok(smoothed)
}
