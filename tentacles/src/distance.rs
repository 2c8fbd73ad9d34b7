//! Braking and following distances.

#[allow(unused_imports, reason = "unused whenever some dependency links std")]
use num_traits::Float as _;

/// The gap in metres that a vehicle at `follower_speed` needs behind one at `leader_speed` (m/s),
/// when both can brake at `deceleration` (m/s²) and the follower reacts after `delay` seconds.
///
/// S = (v_f² − v_p²) / 2a + v_f·τ, (3) of Mouhagir et al. 2019, but never below 0. The paper
/// quotes 15.5 m for the case below. With no deceleration, a faster follower needs an infinite gap.
///
/// ```
/// let gap = clearway_tentacles::safety_distance(16.5, 25.0, 10.0, 2.0);
/// assert!((gap - 15.3625).abs() < 1e-9);
/// ```
pub fn safety_distance(
    follower_speed: f64,
    leader_speed: f64,
    deceleration: f64,
    delay: f64,
) -> f64 {
    let excess = follower_speed * follower_speed - leader_speed * leader_speed;
    let braking = if excess == 0.0 { 0.0 } else { excess / (2.0 * deceleration) };
    let gap = braking + follower_speed * delay;
    if gap < 0.0 { 0.0 } else { gap }
}

/// The highest speed in m/s from which a vehicle stops within `distance` metres, braking at
/// `deceleration` (m/s²) after `delay` seconds: v = √(a²τ² + 2ad) − aτ.
///
/// It is 0 when `distance` or `deceleration` is not positive, and for NaN.
///
/// ```
/// let speed = clearway_tentacles::stopping_speed(10.0, 3.0, 0.2);
/// assert!((speed - 7.17).abs() < 0.005);
/// ```
#[inline]
pub fn stopping_speed(distance: f64, deceleration: f64, delay: f64) -> f64 {
    if !(distance > 0.0 && deceleration > 0.0) {
        return 0.0;
    }
    let lost = deceleration * delay;
    ((lost * lost + 2.0 * deceleration * distance).sqrt() - lost).max(0.0)
}
