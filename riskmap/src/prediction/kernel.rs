//! The shape of a prediction's error along one axis.

use crate::math::*;

/// The shape of the distribution of an object's future position.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Kernel {
    /// Student's t errors with 4 degrees of freedom along and across the footprint, as wide as
    /// each class's [`Spread`](crate::Spread), and independent but for the correlation in the
    /// object's covariance. This is the calibrated choice.
    #[default]
    StudentT,
    /// The radial × angular model of Oliveira, *Risk maps based on vision and LiDAR in
    /// ATLASCAR2*, (4.1)-(4.6). For a vehicle, the distance from the start has density
    /// ∝ `1 − (d − D)²/σ_R` and the bearing ∝ `1 − Δθ²/σ_A`; for a pedestrian,
    /// ∝ `1 − (d − D)²/D_max` and `1 − |sin(Δθ/2)|`. It calls anything outside the parabolas
    /// impossible, and costs 24 times as much, since bearings are summed in 24 sectors.
    ///
    /// Departures from the print: `D` is the expected distance, which ends when a braking object
    /// stops; `σ_R = (u·t·max(u − 1, u/2)/(u + 1) + |a|·t²/2·||a| − 1|/(|a| + 1))/c_f` has neither
    /// a pole nor a zero at 1 m/s; no distance is negative; and the spread fades out below the
    /// stopped speed in place of a switch to the stopped model.
    Parabolic,
}

/// Both kernels are the parabola `¾(1 − s²)`: of the error itself, or of `s = z/√(1 + z²)`.
/// An error `z` is in units of the kernel's scale.
impl Kernel {
    /// The `s` of an error, from −1 to 1.
    #[inline]
    pub(crate) fn squash(self, z: f64) -> f64 {
        match self {
            Self::StudentT => z / (1.0 + z * z).sqrt(),
            Self::Parabolic => z.clamp(-1.0, 1.0),
        }
    }

    #[inline]
    pub(crate) fn cdf(self, z: f64) -> f64 {
        parabola_cdf(self.squash(z))
    }

    /// The integrals of the density, and of the error times the density, up to `s`.
    pub(crate) fn integrals(self, s: f64) -> [f64; 2] {
        let rest = (1.0 - s * s).max(0.0);
        let moment = match self {
            Self::StudentT => -0.25 * rest * rest.sqrt(),
            Self::Parabolic => -0.1875 * rest * rest,
        };
        [parabola_cdf(s), moment]
    }

    pub(crate) fn density(self, z: f64) -> f64 {
        match self {
            Self::StudentT => 0.75 / ((1.0 + z * z).powi(2) * (1.0 + z * z).sqrt()),
            Self::Parabolic => 0.75 * (1.0 - z * z).max(0.0),
        }
    }

    pub(crate) fn quantile(self, probability: f64) -> f64 {
        let s = 2.0 * ((2.0 * probability - 1.0).asin() / 3.0).sin();
        match self {
            Self::StudentT => s / (1.0 - s * s).sqrt(),
            Self::Parabolic => s,
        }
    }

    /// The error beyond which under 0.001 of the probability lies.
    #[inline]
    pub(crate) fn reach(self) -> f64 {
        match self {
            Self::StudentT => 3.6,
            Self::Parabolic => 1.0,
        }
    }

    /// Whether errors of at least `gap` metres, on both axes at once, have under 0.001 of the
    /// probability. A negative gap is none. `scale` and `shear` are those of a mode.
    #[inline]
    pub(crate) fn out_of_reach(self, gap: Vector2<f64>, scale: Vector2<f64>, shear: f64) -> bool {
        // What is left for the second error to cover, after the most that the first may add.
        let gap = Vector2::new(gap.x, gap.y - self.reach() * shear.abs());
        match self {
            Self::StudentT => {
                // Each tail is under (3/16)/(z² + 0.43)², which needs no root and no division.
                let term = |i: usize| gap[i].max(0.0).powi(2) + 0.43 * scale[i] * scale[i];
                term(0) * term(1) > 5.93 * (scale.x * scale.y).powi(2)
            }
            Self::Parabolic => gap.x > scale.x || gap.y > scale.y,
        }
    }

    /// The scale that gives `variance`; at least a tenth of a millimetre, to divide by.
    #[inline]
    pub(crate) fn scale(self, variance: f64) -> f64 {
        let factor = match self {
            Self::StudentT => 2.0,
            Self::Parabolic => 5.0,
        };
        (factor * variance).max(1e-8).sqrt()
    }
}

#[inline]
fn parabola_cdf(s: f64) -> f64 {
    0.5 + s * (0.75 - 0.25 * s * s)
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::{Kernel, Vector2};

    #[test]
    fn student_t_matches_the_printed_table() {
        // One-sided points of t with 4 degrees of freedom; its scale here is 2.
        for (probability, t) in [(0.75, 0.7407), (0.95, 2.1318), (0.995, 4.6041), (0.999, 7.1732)] {
            assert_abs_diff_eq!(Kernel::StudentT.cdf(t / 2.0), probability, epsilon = 1e-5);
            assert_abs_diff_eq!(Kernel::StudentT.quantile(probability), t / 2.0, epsilon = 1e-4);
        }
    }

    #[test]
    fn nothing_likely_is_out_of_reach() {
        let tail = |z: f64| if z > 0.0 { Kernel::StudentT.cdf(-z) } else { 1.0 };
        for step in 0..10_000 {
            let gap = Vector2::new(f64::from(step / 100), f64::from(step % 100)) * 0.05;
            let out = Kernel::StudentT.out_of_reach(gap, Vector2::repeat(1.0), 0.0);
            let probability = tail(gap.x) * tail(gap.y);
            assert!(if out { probability < 1e-3 } else { probability > 2e-4 }, "{gap}");
        }
    }

    #[test]
    fn density_is_the_slope_of_the_cdf() {
        for kernel in [Kernel::StudentT, Kernel::Parabolic] {
            assert!(kernel.cdf(-kernel.reach()) < 1e-3);
            for z in [-3.0, -0.7, 0.0, 0.4, 1.5] {
                let slope = (kernel.cdf(z + 1e-6) - kernel.cdf(z - 1e-6)) / 2e-6;
                assert_abs_diff_eq!(kernel.density(z), slope, epsilon = 1e-6);
            }
        }
    }
}
