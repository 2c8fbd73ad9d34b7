//! The homography that most matches agree on.

use alloc::vec::Vec;

use nalgebra::{Matrix3, Point2, SMatrix, SVector, Vector2};
use rand_pcg::Pcg32;
use rand_pcg::rand_core::{Rng, SeedableRng};

use super::HomographyConfig;

const REFINEMENTS: usize = 10;

#[derive(Clone, Copy)]
pub(super) struct Match {
    pub(super) from: Point2<f64>,
    pub(super) to: Point2<f64>,
    pub(super) weight: f64,
}

impl Match {
    /// Infinite for a point that `matrix` sends past the horizon.
    pub(super) fn squared_error(&self, matrix: &Matrix3<f64>) -> f64 {
        let mapped = matrix * self.from.to_homogeneous();
        let error = (mapped.xy() / mapped.z - self.to.coords).norm_squared();
        if mapped.z > 0.0 { error } else { f64::INFINITY }
    }
}

/// RANSAC on truncated squared errors. Each new best sample is refined on all that agree with it.
pub(super) fn best_matrix(matches: &[Match], config: &HomographyConfig) -> Option<Matrix3<f64>> {
    if matches.len() < 4 {
        return None;
    }
    let from = normalizer(matches, |pair| pair.from);
    let to = normalizer(matches, |pair| pair.to);
    let normalize = |pair: &Match| Match {
        from: from.transform_point(&pair.from),
        to: to.transform_point(&pair.to),
        ..*pair
    };
    let matches: Vec<Match> = matches.iter().map(normalize).collect();
    let limit = (config.max_error * to.m11).powi(2);
    let cost = |matrix: &Matrix3<f64>| -> f64 {
        matches.iter().map(|pair| pair.squared_error(matrix).min(limit)).sum()
    };

    let mut random = Pcg32::seed_from_u64(config.seed);
    let (mut best, mut least, mut least_sampled) = (None, f64::INFINITY, f64::INFINITY);
    for _ in 0..config.trials {
        let sample = [(); 4].map(|()| (&matches[random.next_u32() as usize % matches.len()], 1.0));
        let Some(sampled) = solve(sample.into_iter()) else { continue };
        if cost(&sampled) < least_sampled {
            least_sampled = cost(&sampled);
            if let Some(refined) = refine(sampled, &matches, limit)
                && cost(&refined) < least
            {
                (best, least) = (Some(refined), cost(&refined));
            }
        }
    }
    Some(to.try_inverse()? * best? * from)
}

/// Centres the points and scales them to about 1, which keeps the equations well conditioned.
fn normalizer(matches: &[Match], point: fn(&Match) -> Point2<f64>) -> Matrix3<f64> {
    let count = matches.len() as f64;
    let center = matches.iter().map(|pair| point(pair).coords).sum::<Vector2<f64>>() / count;
    let spread: f64 = matches.iter().map(|pair| (point(pair).coords - center).norm()).sum();
    let scale = count / spread;
    Matrix3::new(scale, 0.0, -scale * center.x, 0.0, scale, -scale * center.y, 0.0, 0.0, 1.0)
}

/// Reweights the linear equations until they measure distance in the image, under Tukey's loss.
fn refine(matrix: Matrix3<f64>, matches: &[Match], limit: f64) -> Option<Matrix3<f64>> {
    (0..REFINEMENTS).try_fold(matrix, |matrix, _| {
        solve(matches.iter().filter_map(|pair| {
            let closeness = 1.0 - pair.squared_error(&matrix) / limit;
            let depth = (matrix * pair.from.to_homogeneous()).z;
            (closeness > 0.0).then(|| (pair, pair.weight * (closeness / depth).powi(2)))
        }))
    })
}

/// Weighted least squares for the eight entries beside `h₃₃ = 1`. `None` if the points do not
/// settle them, as on a line, or if the result is a mirror image, which no camera sees.
fn solve<'a>(matches: impl Iterator<Item = (&'a Match, f64)>) -> Option<Matrix3<f64>> {
    let (mut normal, mut moment) = (SMatrix::<f64, 8, 8>::zeros(), SVector::<f64, 8>::zeros());
    for (pair, weight) in matches {
        let (x, y, u, v) = (pair.from.x, pair.from.y, pair.to.x, pair.to.y);
        for (row, target) in [
            ([x, y, 1.0, 0.0, 0.0, 0.0, -u * x, -u * y], u),
            ([0.0, 0.0, 0.0, x, y, 1.0, -v * x, -v * y], v),
        ] {
            let row = SVector::from(row);
            normal.ger(weight, &row, &row, 1.0);
            moment += row * (weight * target);
        }
    }
    let factors = normal.cholesky()?;
    let pivots = factors.l_dirty().diagonal();
    let h = factors.solve(&moment);
    let matrix = Matrix3::new(h[0], h[1], h[2], h[3], h[4], h[5], h[6], h[7], 1.0);
    (pivots.min() > 1e-6 * pivots.max() && matrix.determinant() > 1e-6).then_some(matrix)
}
