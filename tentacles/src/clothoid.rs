//! The curve whose curvature is linear in its length.

use nalgebra::Isometry2;

use crate::error::{Error, bounded, require};
use crate::math::{Station, prelude::*};

/// A clothoid (Euler spiral) from the origin along x: ρ(s) = ρ₀ + c·s.
///
/// This is (1) of Mouhagir et al., *Evidential-Based Approach for Trajectory Planning With
/// Tentacles*, 2019, with a starting curvature added. Lines and circles are the case c = 0.
///
/// ```
/// use clearway_tentacles::Clothoid;
///
/// // With c = π the coordinates are the Fresnel integrals C(s) and S(s).
/// let end = Clothoid::new(0.0, core::f64::consts::PI)?.pose_at(1.0)?;
/// assert!((end.translation.x - 0.779_893_400).abs() < 1e-8);
/// assert!((end.translation.y - 0.438_259_147).abs() < 1e-8);
/// # Ok::<(), clearway_tentacles::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clothoid {
    curvature: f64,
    sharpness: f64,
}

impl Clothoid {
    /// The clothoid that starts at `curvature` (1/m, positive to the left) and gains `sharpness`
    /// (1/m²) with every metre.
    ///
    /// # Errors
    /// If either is NaN or beyond ±10⁹.
    pub fn new(curvature: f64, sharpness: f64) -> Result<Self, Error> {
        bounded("curvature", curvature)?;
        bounded("sharpness", sharpness)?;
        Ok(Self { curvature, sharpness })
    }

    /// The curvature after `distance` metres, in 1/m.
    pub fn curvature_at(&self, distance: f64) -> f64 {
        self.curvature + self.sharpness * distance
    }

    /// The pose after `distance` metres, in the frame of the start. Negative distances go back.
    ///
    /// # Errors
    /// If `distance` is not finite, or times the greatest curvature on the way exceeds 10⁴ rad.
    pub fn pose_at(&self, distance: f64) -> Result<Isometry2<f64>, Error> {
        let end = self.curvature_at(distance);
        let turn = self.curvature.abs().max(end.abs()) * distance.abs();
        require(turn <= 1e4, "distance", distance, "finite, and turn through at most 1e4 rad")?;
        let start = Station { frame: Frame::of(&Isometry2::identity()), curvature: self.curvature };
        Ok(advance(&start, end, distance).frame.isometry())
    }
}

/// The most that one quadrature step turns, in radians. Its relative error is then below 10⁻⁸.
const MAX_TURN: f64 = 0.08;

/// Follows the clothoid that leaves `start` and reaches `curvature` after `distance` metres.
#[inline]
pub(crate) fn advance(start: &Station, curvature: f64, distance: f64) -> Station {
    let turn = start.curvature.abs().max(curvature.abs()) * distance.abs();
    if turn <= MAX_TURN {
        return quadrature_step(start, curvature, distance);
    }
    let steps = (turn / MAX_TURN) as usize + 1;
    (1..=steps).fold(*start, |station, step| {
        let share = step as f64 / steps as f64;
        let next = start.curvature + (curvature - start.curvature) * share;
        quadrature_step(&station, next, distance / steps as f64)
    })
}

/// Three-point Gauss-Legendre quadrature of the direction.
#[inline]
fn quadrature_step(start: &Station, curvature: f64, distance: f64) -> Station {
    const NODE: f64 = 0.387_298_334_620_741_7; // √0.15
    const RULE: [(f64, f64); 3] =
        [(0.5 - NODE, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.5 + NODE, 5.0 / 18.0)];
    let direction_at = |share: f64| {
        cos_sin(distance * share * (start.curvature + 0.5 * share * (curvature - start.curvature)))
    };
    let (mut ahead, mut left) = (0.0, 0.0);
    for (share, weight) in RULE {
        let (cos, sin) = direction_at(share);
        ahead += weight * cos;
        left += weight * sin;
    }
    let (cos, sin) = direction_at(1.0);
    let position = start.frame.shifted(ahead * distance, left * distance).position;
    Station { frame: Frame { position, direction: start.frame.world_vector(cos, sin) }, curvature }
}

/// Taylor series, good to 10⁻¹⁵ up to [`MAX_TURN`].
#[inline]
fn cos_sin(angle: f64) -> (f64, f64) {
    let q = angle * angle;
    let cos = 1.0 + q * (-0.5 + q * (1.0 / 24.0 + q * (-1.0 / 720.0 + q * (1.0 / 40320.0))));
    let sin = angle * (1.0 + q * (-1.0 / 6.0 + q * (1.0 / 120.0 - q * (1.0 / 5040.0))));
    (cos, sin)
}
