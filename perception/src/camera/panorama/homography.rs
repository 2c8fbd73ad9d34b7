use alloc::vec::Vec;

use nalgebra::{Matrix3, Point2};

use super::consensus::{Match, best_matrix};
use super::keypoints::features;
use super::matching::matches;
use crate::camera::error::{require, require_finite, require_positive};
use crate::camera::{Error, Image};

/// Settings of the search for a [`Homography`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct HomographyConfig {
    /// A match agrees if it lands within this distance, px. Default 2.
    pub max_error: f64,
    /// How many matches must agree, at least 4. Default 15: unrelated images reach about 6.
    pub min_inliers: usize,
    /// Samples of four matches to try, from 1 to 10⁶. Default 4000, which is 99.8% sure to succeed
    /// when one match in five is right.
    pub trials: usize,
    /// Seeds the sampling. Default 0.
    pub seed: u64,
}

impl Default for HomographyConfig {
    fn default() -> Self {
        Self { max_error: 2.0, min_inliers: 15, trials: 4000, seed: 0 }
    }
}

impl HomographyConfig {
    fn validate(&self) -> Result<(), Error> {
        require_positive("max_error", self.max_error)?;
        require("min_inliers", self.min_inliers as f64, 4.0.., "at least 4")?;
        require("trials", self.trials as f64, 1.0..=1e6, "from 1 to 1000000")
    }
}

/// A [`Homography`], and how well it is supported.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct HomographyFit {
    /// The result.
    pub homography: Homography,
    /// Pairs of points that were tried.
    pub matches: usize,
    /// How many of them agree.
    pub inliers: usize,
    /// The root mean square of their errors, px.
    pub error: f64,
}

/// The map between two undistorted views of a plane, or of anything from one place. Cameras that
/// are apart agree on it only for what is far away.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Homography {
    forward: Matrix3<f64>,
    backward: Matrix3<f64>,
}

impl Homography {
    /// From a matrix that acts on `(x, y, 1)`, at any scale. It is taken not to mirror the image.
    ///
    /// # Errors
    /// If the matrix is not finite, or has no inverse.
    pub fn new(matrix: Matrix3<f64>) -> Result<Self, Error> {
        require_finite("an entry of the homography", &matrix)?;
        // With a positive determinant, the third coordinate is positive on this side of the horizon.
        let forward = matrix * matrix.determinant().signum();
        let backward = forward.try_inverse().filter(|m| m.iter().all(|entry| entry.is_finite()));
        let (name, value) = ("the homography's determinant", matrix.determinant());
        let backward = backward.ok_or(Error::InvalidParameter { name, value, allowed: "not 0" })?;
        Ok(Self { forward, backward })
    }

    /// From the pixels of one image to those of another that overlaps it, by SIFT features and
    /// RANSAC (Oliveira, algorithm 2). This is slow: do it once, and keep the result.
    ///
    /// # Errors
    /// If a setting is outside its range, or [too few matches](Error::TooFewMatches) agree.
    pub fn between(
        from: &Image<u8>,
        to: &Image<u8>,
        config: &HomographyConfig,
    ) -> Result<HomographyFit, Error> {
        config.validate()?;
        Self::fit_matches(&matches(&features(from), &features(to)), config)
    }

    /// From the first point of each pair to the second. Many of the pairs may be wrong.
    ///
    /// # Errors
    /// As [`between`](Self::between), or if a point is not finite.
    pub fn fit(
        pairs: &[(Point2<f64>, Point2<f64>)],
        config: &HomographyConfig,
    ) -> Result<HomographyFit, Error> {
        config.validate()?;
        require_finite("a coordinate", pairs.iter().flat_map(|(a, b)| a.iter().chain(b.iter())))?;
        let matches: Vec<_> =
            pairs.iter().map(|&(from, to)| Match { from, to, weight: 1.0 }).collect();
        Self::fit_matches(&matches, config)
    }

    /// Where a pixel goes. `None` if that is past the horizon, or not finite.
    pub fn apply(&self, pixel: Point2<f64>) -> Option<Point2<f64>> {
        let mapped = self.forward * pixel.to_homogeneous();
        let result = Point2::from(mapped.xy() / mapped.z);
        (mapped.z > 0.0 && result.x.is_finite() && result.y.is_finite()).then_some(result)
    }

    /// The map back.
    pub fn inverse(&self) -> Self {
        Self { forward: self.backward, backward: self.forward }
    }

    /// The matrix, with a positive determinant.
    pub fn matrix(&self) -> &Matrix3<f64> {
        &self.forward
    }

    fn fit_matches(matches: &[Match], config: &HomographyConfig) -> Result<HomographyFit, Error> {
        let matrix = best_matrix(matches, config);
        let errors: Vec<f64> = (matches.iter())
            .filter_map(|pair| Some(pair.squared_error(matrix.as_ref()?)))
            .filter(|&error| error <= config.max_error.powi(2))
            .collect();
        let (matches, inliers, needed) = (matches.len(), errors.len(), config.min_inliers);
        let matrix = matrix.filter(|_| inliers >= needed);
        let homography =
            Self::new(matrix.ok_or(Error::TooFewMatches { matches, inliers, needed })?)?;
        let error = (errors.iter().sum::<f64>() / inliers as f64).sqrt();
        Ok(HomographyFit { homography, matches, inliers, error })
    }
}

setters!(HomographyConfig {
    with_max_error(max_error: f64),
    with_min_inliers(min_inliers: usize),
    with_trials(trials: usize),
    with_seed(seed: u64),
});
