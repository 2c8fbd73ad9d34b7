//! The two distributions that are compared, written apart from the library's.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use clearway_riskmap::nalgebra::Vector2;

/// A distribution with unit variance, used on each of two axes.
#[derive(Clone, Copy)]
pub(crate) enum Family {
    /// With 4 degrees of freedom.
    StudentT,
    Gaussian,
}

impl Family {
    /// The log density of `error`, given the variance.
    pub(crate) fn log_density(self, error: f64, variance: f64) -> f64 {
        let square = error * error / variance;
        match self {
            Self::StudentT => -0.5 * (32.0 / 9.0 * variance * (1.0 + square / 2.0).powi(5)).ln(),
            Self::Gaussian => -0.5 * (square + (TAU * variance).ln()),
        }
    }

    /// How far the log density at `z` standard deviations is below its peak.
    pub(crate) fn drop(self, z: Vector2<f64>) -> f64 {
        z.iter().map(|&z| self.log_density(0.0, 1.0) - self.log_density(z, 1.0)).sum()
    }

    /// The probability of the smallest region that reaches `drop` below the peak.
    pub(crate) fn level(self, drop: f64) -> f64 {
        match self {
            Self::StudentT => {
                let above = STUDENT_LEVELS.partition_point(|entry| entry.0 <= drop);
                STUDENT_LEVELS[above.saturating_sub(1)].1
            }
            Self::Gaussian => 1.0 - (-drop).exp(),
        }
    }
}

/// Drops in rising order, each with the probability up to it, summed over a fine grid.
static STUDENT_LEVELS: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| {
    const STEP: f64 = 0.01;
    let axis = (0..400).map(|step| {
        let at = (f64::from(step) + 0.5) * STEP;
        (at.sinh(), 2.0 * Family::StudentT.log_density(at.sinh(), 1.0).exp() * at.cosh() * STEP)
    });
    let cell =
        |x: (f64, f64), y: (f64, f64)| (Family::StudentT.drop(Vector2::new(x.0, y.0)), x.1 * y.1);
    let mut cells: Vec<_> =
        axis.clone().flat_map(|x| axis.clone().map(move |y| cell(x, y))).collect();
    cells.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut total = 0.0;
    for cell in &mut cells {
        total += cell.1;
        cell.1 = total;
    }
    cells
});

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn a_region_holds_its_share_of_random_draws() {
        let (mut rng, student) =
            (rand_pcg::Pcg64::seed_from_u64(1), rand_distr::StudentT::new(4.0).unwrap());
        let mut draw = || Vector2::from_fn(|_, _| rng.sample::<f64, _>(student) / 2.0_f64.sqrt());
        let levels: Vec<_> =
            (0..40_000).map(|_| Family::StudentT.level(Family::StudentT.drop(draw()))).collect();
        for level in [0.2, 0.5, 0.9] {
            let held = levels.iter().filter(|&&own| own <= level).count() as f64 / 40_000.0;
            assert!((held - level).abs() < 0.008, "{held} for {level}");
        }
    }
}
