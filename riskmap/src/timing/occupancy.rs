//! Time to occupancy along a line.

use crate::error::{Error, require_finite, require_non_negative};
#[allow(unused_imports, reason = "inherent methods take over when `std` is linked")]
use crate::math::Float;

/// The seconds until something covers `distance` metres from `speed` m/s at a constant
/// `acceleration` m/s², or `None` if it never does. All three are signed along one axis, and may be
/// relative to another vehicle, so the speed may pass through zero.
///
/// This is the least `t ≥ 0` with `d = v·t + a·t²/2`: Soltani, *Collision Avoidance for Automated
/// Vehicles Using Occupancy Grid Map and Belief Theory*, 2021, (3.13), whose printed root has the
/// wrong sign.
///
/// # Errors
/// If an argument is not finite.
///
/// ```
/// use clearway_riskmap::time_to_occupancy;
///
/// assert_eq!(time_to_occupancy(16.0, 10.0, -2.0)?, Some(2.0));
/// assert_eq!(time_to_occupancy(30.0, 10.0, -2.0)?, None); // it turns back after 25 m
/// # Ok::<(), clearway_riskmap::Error>(())
/// ```
pub fn time_to_occupancy(
    distance: f64,
    speed: f64,
    acceleration: f64,
) -> Result<Option<f64>, Error> {
    validate(distance, speed, acceleration)?;
    if distance == 0.0 {
        return Ok(Some(0.0));
    }
    // Scaling all three leaves the time as it is, and keeps the squares finite.
    let unit = distance.abs().max(speed.abs()).max(acceleration.abs()).copysign(distance);
    let (d, v, a) = (distance / unit, speed / unit, acceleration / unit);
    let root = (v * v + 2.0 * a * d).sqrt();
    // Of the two forms of the root, the one that subtracts nothing.
    Ok(reached(if v >= 0.0 { 2.0 * d / (v + root) } else { (root - v) / a }))
}

/// The advanced time to occupancy (ATTO), `d/(v + k·a)` seconds, or `None` if that is negative or
/// infinite: Soltani 2021, (3.14). `acceleration_gain` is `k`, in seconds; the other arguments are
/// those of [`time_to_occupancy`].
///
/// # Errors
/// If an argument is not finite, or the gain is negative.
pub fn advanced_time_to_occupancy(
    distance: f64,
    speed: f64,
    acceleration: f64,
    acceleration_gain: f64,
) -> Result<Option<f64>, Error> {
    validate(distance, speed, acceleration)?;
    require_non_negative("acceleration_gain", acceleration_gain)?;
    if distance == 0.0 {
        return Ok(Some(0.0));
    }
    Ok(reached(distance / (speed + acceleration_gain * acceleration)))
}

fn validate(distance: f64, speed: f64, acceleration: f64) -> Result<(), Error> {
    require_finite("distance", distance)?;
    require_finite("speed", speed)?;
    require_finite("acceleration", acceleration)
}

fn reached(time: f64) -> Option<f64> {
    (time.is_finite() && time.is_sign_positive()).then_some(time)
}
