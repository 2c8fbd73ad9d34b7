//! Directions as bins, without a call to the library's arctangent.

use core::f32::consts::{FRAC_PI_2, PI, TAU};

/// Sectors of 0.18°, about a spinning LiDAR's finest step.
pub(super) const SECTORS: usize = 2048;
/// Elevations are told apart to 0.1°.
pub(super) const ELEVATIONS: usize = 1800;

/// The arctangent of a `ratio` from 0 to 1, to 10⁻⁵ (Abramowitz and Stegun, 4.4.47).
#[inline]
fn small_atan(ratio: f32) -> f32 {
    let square = ratio * ratio;
    let terms = [0.020_835_1, -0.085_133, 0.180_141, -0.330_299_5, 0.999_866];
    ratio * terms.iter().fold(0.0, |sum, term| sum * square + term)
}

/// The angle of a direction with no negative part.
#[inline]
fn quadrant_angle(x: f32, y: f32) -> f32 {
    let angle = small_atan(if y > x { x / y } else { y / x });
    if y > x { FRAC_PI_2 - angle } else { angle }
}

#[inline]
pub(super) fn sector_of(x: f32, y: f32) -> usize {
    let angle = quadrant_angle(x.abs(), y.abs());
    let angle = if x < 0.0 { PI - angle } else { angle };
    ((PI + angle.copysign(y)) * (SECTORS as f32 / TAU)) as i32 as usize % SECTORS
}

/// The bin of the elevation whose tangent is `rise`.
pub(super) fn elevation_of(rise: f32) -> usize {
    let angle = quadrant_angle(1.0, rise.abs()).copysign(rise);
    (((angle + FRAC_PI_2) * (ELEVATIONS as f32 / PI)) as usize).min(ELEVATIONS)
}
