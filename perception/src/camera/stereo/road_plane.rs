//! The camera's height, pitch and roll, from the plane of the road.
//!
//! On a plane at distance `h` with normal `n`, disparity is linear in the pixel's ray:
//! `d = (f·b / h) n·ray`. With no roll that is the road's line in the v-disparity. Fitting in
//! disparity keeps the noise the same near and far.

use alloc::vec::Vec;

use nalgebra::{Isometry3, Matrix3, Rotation3, Translation3, Vector3};
use rand_pcg::Pcg32;
use rand_pcg::rand_core::{Rng, SeedableRng};

use super::{DisparityMap, RoadConfig, StereoRig};

const TRIALS: usize = 200;
const REFINEMENTS: usize = 6;
/// About this many pixels are looked at, whatever the image's size.
const LATTICE_POINTS: usize = 12_000;
/// The road must make up this share of what is seen ahead, and this many of those pixels.
const MIN_SHARE: f64 = 0.15;
const MIN_SUPPORT: usize = 100;

/// How a camera sits above the road: rolled about the road's forward axis, then pitched about its
/// own horizontal one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CameraPose {
    /// Above the road, m.
    pub height: f64,
    /// Positive when it looks down, rad.
    pub pitch: f64,
    /// Positive when its right side is lower, rad.
    pub roll: f64,
}

impl CameraPose {
    /// A mounting that you have measured.
    pub const fn new(height: f64, pitch: f64, roll: f64) -> Self {
        Self { height, pitch, roll }
    }

    /// From the optical frame to the road's, which has its origin beneath the camera, x forward,
    /// y left and z up.
    ///
    /// After [`StereoRig::point`], this is equation 2.10 of Soltani (2021), whose axes `(Z, −X, −Y)`
    /// are ours, and whose ρ is `−roll`.
    pub fn road_from_camera(&self) -> Isometry3<f64> {
        let ((sin_pitch, cos_pitch), (sin_roll, cos_roll)) =
            (self.pitch.sin_cos(), self.roll.sin_cos());
        let forward = Vector3::new(0.0, -sin_pitch, cos_pitch);
        let up = -Vector3::new(sin_roll, cos_roll * cos_pitch, cos_roll * sin_pitch);
        let camera_from_road = Rotation3::from_basis_unchecked(&[forward, up.cross(&forward), up]);
        let lift = Translation3::new(0.0, 0.0, self.height);
        Isometry3::from_parts(lift, camera_from_road.inverse().into())
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct PlaneFinder {
    /// Each pixel's ray and disparity.
    samples: Vec<(Vector3<f64>, f64)>,
}

impl PlaneFinder {
    pub(super) fn find(
        &mut self,
        map: &DisparityMap,
        rig: &StereoRig,
        config: &RoadConfig,
    ) -> Option<CameraPose> {
        self.sample(map, rig, config);
        if self.samples.len() < MIN_SUPPORT {
            return None;
        }
        let tolerance = 2.0 * config.disparity_std;
        let plausible = |plane: &Vector3<f64>| {
            let norm = plane.norm();
            plane.y >= norm * config.max_tilt.cos()
                && rig.depth_scale() <= norm * config.max_camera_height
        };
        let mut random = Pcg32::seed_from_u64(config.seed);
        let candidates = (0..TRIALS).filter_map(|_| {
            let [a, b, c] =
                [(); 3].map(|()| self.samples[random.next_u32() as usize % self.samples.len()]);
            let rays = Matrix3::from_columns(&[a.0, b.0, c.0]).transpose();
            Some(rays.try_inverse()? * Vector3::new(a.1, b.1, c.1)).filter(plausible)
        });
        let mut plane = candidates.max_by_key(|plane| self.score(plane, tolerance))?;
        for _ in 0..REFINEMENTS {
            plane = self.refit(&plane, tolerance)?;
        }
        let support = self.excesses(&plane).filter(|excess| excess.abs() <= tolerance).count();
        let enough = support >= MIN_SUPPORT.max((MIN_SHARE * self.samples.len() as f64) as usize);
        (enough && plausible(&plane)).then(|| CameraPose {
            height: rig.depth_scale() / plane.norm(),
            pitch: plane.z.atan2(plane.y),
            roll: (plane.x / plane.norm()).asin(),
        })
    }

    /// Pixels in the corridor ahead, in the nearer half of the range.
    fn sample(&mut self, map: &DisparityMap, rig: &StereoRig, config: &RoadConfig) {
        let (size, max_depth) = (map.size(), config.max_range(rig) / 2.0);
        let stride = (size.pixel_count() / LATTICE_POINTS).isqrt().max(1);
        self.samples.clear();
        self.samples.reserve(size.width().div_ceil(stride) * size.height().div_ceil(stride));
        for y in (0..size.height()).step_by(stride) {
            for x in (0..size.width()).step_by(stride) {
                let Some(disparity) = map.measured(x, y).map(f64::from) else { continue };
                let (ray, depth) = (rig.ray(x as f64, y as f64), rig.depth_scale() / disparity);
                if depth <= max_depth && (ray.x * depth).abs() <= config.corridor_width / 2.0 {
                    self.samples.push((ray, disparity));
                }
            }
        }
    }

    /// For each sample, how much nearer it is than the plane, in pixels of disparity.
    fn excesses(&self, plane: &Vector3<f64>) -> impl Iterator<Item = f64> {
        self.samples.iter().map(|(ray, disparity)| disparity - plane.dot(ray))
    }

    /// Nothing is seen through a road, so what lies beneath counts against a table or a bonnet.
    fn score(&self, plane: &Vector3<f64>, tolerance: f64) -> isize {
        let vote = |excess: f64| {
            isize::from(excess.abs() <= tolerance) - isize::from(excess < -3.0 * tolerance)
        };
        self.excesses(plane).map(vote).sum()
    }

    /// Least squares with Tukey's weights.
    fn refit(&self, plane: &Vector3<f64>, tolerance: f64) -> Option<Vector3<f64>> {
        let (mut normal, mut moment) = (Matrix3::zeros(), Vector3::zeros());
        for ((ray, disparity), excess) in self.samples.iter().zip(self.excesses(plane)) {
            let weight = (1.0 - (excess / (1.5 * tolerance)).powi(2)).max(0.0).powi(2);
            normal += ray * ray.transpose() * weight;
            moment += ray * (disparity * weight);
        }
        Some(normal.try_inverse()? * moment)
    }
}
