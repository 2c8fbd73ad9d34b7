//! Lens models, on the plane one metre in front of the camera.

use nalgebra::{Matrix2, Vector2};

use super::error::{Error, require_finite};

/// Rays are traced out to this angle from the axis, rad.
const MAX_ANGLE: f64 = 1.55;

/// How a lens bends rays, with the coefficients of OpenCV and ROS.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Distortion {
    /// An ideal lens, or a rectified image.
    #[default]
    None,
    /// `[k1, k2, p1, p2, k3]`: the radius is scaled by `1 + k1 r² + k2 r⁴ + k3 r⁶`, and `p1`, `p2`
    /// are tangential.
    PlumbBob([f64; 5]),
    /// `[k1, k2, p1, p2, k3, k4, k5, k6]`: as above, with the scale divided by
    /// `1 + k4 r² + k5 r⁴ + k6 r⁶`.
    RationalPolynomial([f64; 8]),
    /// `[k1, k2, k3, k4]`, for a fisheye: a ray at angle θ lands at the radius
    /// `θ (1 + k1 θ² + k2 θ⁴ + k3 θ⁶ + k4 θ⁸)`.
    Equidistant([f64; 4]),
}

impl Distortion {
    pub(super) fn validate(&self) -> Result<(), Error> {
        let coefficients: &[f64] = match self {
            Self::None => &[],
            Self::PlumbBob(values) => values,
            Self::RationalPolynomial(values) => values,
            Self::Equidistant(values) => values,
        };
        require_finite("a distortion coefficient", coefficients)
    }

    /// Where the polynomial turns back. Past it, things far to the side would land in the image.
    pub(super) fn max_radius(&self) -> f64 {
        const STEPS: u32 = 1000;
        let (mut radius, mut bent) = (0.0, 0.0);
        for step in 1..=STEPS {
            let next = (MAX_ANGLE * f64::from(step) / f64::from(STEPS)).tan();
            let next_bent = next * self.scale(next * next);
            if !next_bent.is_finite() || next_bent <= bent {
                break;
            }
            (radius, bent) = (next, next_bent);
        }
        radius
    }

    pub(super) fn apply(&self, ideal: Vector2<f64>) -> Vector2<f64> {
        let (x, y, r2) = (ideal.x, ideal.y, ideal.norm_squared());
        let tangential = match *self {
            Self::PlumbBob([_, _, p1, p2, _]) | Self::RationalPolynomial([_, _, p1, p2, ..]) => {
                Vector2::new(
                    2.0 * p1 * x * y + p2 * (r2 + 2.0 * x * x),
                    2.0 * p2 * x * y + p1 * (r2 + 2.0 * y * y),
                )
            }
            _ => Vector2::zeros(),
        };
        ideal * self.scale(r2) + tangential
    }

    /// The inverse of `apply` within `max_radius`, by Newton's method.
    pub(super) fn remove(&self, bent: Vector2<f64>, max_radius: f64) -> Option<Vector2<f64>> {
        const NUDGE: f64 = 1e-7;
        let mut ideal = bent.cap_magnitude(0.5 * max_radius);
        for _ in 0..50 {
            let here = self.apply(ideal);
            if (here - bent).norm() < 1e-11 {
                return Some(ideal);
            }
            let slopes = [Vector2::x(), Vector2::y()]
                .map(|axis| (self.apply(ideal + axis * NUDGE) - here) / NUDGE);
            ideal += Matrix2::from_columns(&slopes).try_inverse()? * (bent - here);
            ideal = ideal.cap_magnitude(max_radius);
        }
        None
    }

    fn scale(&self, r2: f64) -> f64 {
        let series = |x: f64, terms: &[f64]| 1.0 + terms.iter().rfold(0.0, |sum, k| (sum + k) * x);
        match *self {
            Self::None => 1.0,
            Self::PlumbBob([k1, k2, _, _, k3]) => series(r2, &[k1, k2, k3]),
            Self::RationalPolynomial([k1, k2, _, _, k3, k4, k5, k6]) => {
                series(r2, &[k1, k2, k3]) / series(r2, &[k4, k5, k6])
            }
            Self::Equidistant(_) if r2 == 0.0 => 1.0,
            Self::Equidistant(terms) => {
                let angle = r2.sqrt().atan();
                angle * series(angle * angle, &terms) / r2.sqrt()
            }
        }
    }
}
