//! Registration of one cloud with another.

mod equations;
mod surface;
mod tree;

use alloc::vec::Vec;

use nalgebra::{
    ComplexField, Isometry3, Matrix3, Matrix6, Point3, Translation3, UnitQuaternion, Vector3,
    Vector6,
};

use self::equations::{Equations, Pair, join, parts};
use self::surface::Surface;
use crate::cloud::{is_planar, voxel_index, voxel_key};
use crate::error::{Error, require, require_rigid};
use crate::{Fit, VoxelFilter};

/// The most steps at one reach.
const MAX_STEPS: usize = 30;
/// A step that moves a typical point by less than this share of the reach is the last.
const SETTLED: f64 = 0.002;
/// At a longer reach than the last, this many points are enough.
const COARSE_POINTS: usize = 2000;
/// The side of a patch whose errors may be alike, as a share of the cloud's radius.
const PATCH_SIDE: f64 = 0.5;
/// Of the points that notice a motion, at least this share must lie on their surface.
const MIN_AGREEMENT: f64 = 0.5;

/// The settings of a [`CloudAligner`]. The defaults suit a LiDAR outdoors or in a building.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct AlignerConfig {
    /// Both clouds are thinned to a point in each cube of this side, m. It should be several times
    /// their noise. From 0.001 to 100; default 0.25.
    pub resolution: f64,
    /// How far the guess may leave a point from its place, m. From 1 to 1000 times `resolution`;
    /// default 3.
    pub max_distance: f64,
    /// With less [`overlap`](Alignment::overlap) the result is [`Fit::Lost`]. Default 0.3.
    pub min_overlap: f64,
}

impl Default for AlignerConfig {
    fn default() -> Self {
        Self { resolution: 0.25, max_distance: 3.0, min_overlap: 0.3 }
    }
}

/// How one cloud lies on another.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Alignment {
    /// Takes the source's points onto the target.
    pub target_from_source: Isometry3<f64>,
    /// The covariance of the pose's translation (m), then of a small turn of its rotation (rad),
    /// both along the target's axes. Along a motion that was not measured, a typical point has
    /// the deviation `max_distance`. An error that all points share, such as the smear of a
    /// moving scanner, cannot be seen and is left out.
    pub covariance: Matrix6<f64>,
    /// [`Fit::Constrained`]; [`Fit::Unconstrained`] if some motion slides along every surface and
    /// was left as guessed; or [`Fit::Lost`] if the clouds do not agree, and the pose is the guess.
    pub fit: Fit,
    /// The share of the thinned source that lies within `resolution` of a point of the target.
    pub overlap: f64,
}

/// Registers two clouds by robust point-to-plane ICP, from a guess, and says how sure it is.
///
/// Two clouds whose z are all zero are 2D scans, and move only in their plane. For a stream of
/// scans from a moving sensor, [`Odometry`](crate::Odometry) is quicker and drifts less.
///
/// ```
/// use clearway_perception::nalgebra::{Isometry3, Point3, Vector3};
/// use clearway_perception::{AlignerConfig, CloudAligner, Fit};
///
/// // The corner of a room, seen again after a step and a turn.
/// let wall = (0..1600).map(|i| ((i / 40) as f32 * 0.1 - 1.0, (i % 40) as f32 * 0.1 - 1.0));
/// let before: Vec<_> =
///     wall.flat_map(|(u, v)| [[3.0, u, v], [u, 3.0, v], [u, v, -1.0]].map(Point3::from)).collect();
/// let moved = Isometry3::new(Vector3::new(0.4, 0.1, 0.0), Vector3::z() * 0.1);
/// let after: Vec<_> = before.iter().map(|point| moved.inverse() * point).collect();
///
/// let mut aligner = CloudAligner::new(AlignerConfig::default())?;
/// let found = aligner.align(&after, &before, &Isometry3::identity())?;
/// assert_eq!(found.fit, Fit::Constrained);
/// assert!((found.target_from_source.translation.x - 0.4).abs() < 0.01);
/// assert!(found.covariance[(0, 0)].sqrt() < 0.01);
/// # Ok::<(), clearway_perception::Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias = "ICP")]
pub struct CloudAligner {
    config: AlignerConfig,
    filter: VoxelFilter,
    target: Surface,
    /// The source about its middle, each point with its patch, in order of patch.
    source: Vec<(u64, Vector3<f64>)>,
    /// The root mean square of the source's distances from its middle, m.
    radius: f64,
    pairs: Vec<Pair>,
}

impl CloudAligner {
    /// An aligner. It keeps its buffers, and allocates only for larger clouds than before.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if a setting is outside its range.
    pub fn new(config: AlignerConfig) -> Result<Self, Error> {
        let filter = VoxelFilter::new(config.resolution)?;
        let distances = config.resolution..=1000.0 * config.resolution;
        require("max_distance", config.max_distance, distances, "from 1 to 1000 resolutions")?;
        require("min_overlap", config.min_overlap, 0.0..=1.0, "from 0 to 1")?;
        let (source, pairs) = (Vec::new(), Vec::new());
        Ok(Self { config, filter, target: Surface::default(), source, radius: 1.0, pairs })
    }

    /// Finds the pose near `guess` that takes `source` onto `target`. Points that are all zero or
    /// not finite are left out, and too few points give [`Fit::Lost`].
    ///
    /// # Errors
    /// [`Error::InvalidPose`], or as [`VoxelFilter::filter`].
    pub fn align(
        &mut self,
        source: &[Point3<f32>],
        target: &[Point3<f32>],
        guess: &Isometry3<f64>,
    ) -> Result<Alignment, Error> {
        require_rigid("guess", guess)?;
        let is_planar = is_planar(source) && is_planar(target);
        let source_from_middle = self.load(source, target, is_planar)?;
        let start = guess * source_from_middle;
        let found = self.converge(start, is_planar);
        let overlap = self.overlap(&found.map_or(start, |(pose, _)| pose));
        let trusted = found.filter(|(pose, equations)| {
            overlap >= self.config.min_overlap && self.agrees(pose, equations)
        });

        let unknown = self.config.max_distance * self.config.max_distance;
        let (fit, pose, covariance) = match trusted {
            None => (Fit::Lost, start, Matrix6::identity() * unknown),
            Some((pose, equations)) => {
                self.pair_up(&pose, self.config.resolution);
                let is_fixed = equations.unmeasured == Matrix6::zeros();
                let fit = if is_fixed { Fit::Constrained } else { Fit::Unconstrained };
                (fit, pose, equations.covariance(&self.pairs) + equations.unmeasured * unknown)
            }
        };
        // From a turn about the middle, in metres, to one about the source's origin, in radians.
        let lever = pose.rotation * source_from_middle.vector / self.radius;
        let mut change = Matrix6::identity();
        change.fixed_view_mut::<3, 3>(0, 3).copy_from(&lever.cross_matrix());
        change.fixed_view_mut::<3, 3>(3, 3).copy_from(&(Matrix3::identity() / self.radius));
        Ok(Alignment {
            target_from_source: trusted.map_or(*guess, |_| pose * source_from_middle.inverse()),
            covariance: (change * covariance * change.transpose()).symmetric_part(),
            fit,
            overlap,
        })
    }

    /// Thins both clouds, and returns where the middle of the source is.
    fn load(
        &mut self,
        source: &[Point3<f32>],
        target: &[Point3<f32>],
        is_planar: bool,
    ) -> Result<Translation3<f64>, Error> {
        let widen = |point: &Point3<f32>| {
            Vector3::new(point.x, point.y, if is_planar { 0.0 } else { point.z }).cast::<f64>()
        };
        let resolution = self.config.resolution;
        self.target.rebuild(self.filter.filter(target)?.iter().map(widen), resolution, is_planar);

        let points = self.filter.filter(source)?.iter().map(widen);
        let count = points.len().max(1) as f64;
        let middle = points.clone().sum::<Vector3<f64>>() / count;
        let offsets = points.map(|point| point - middle);
        let squares: f64 = offsets.clone().map(|offset| offset.norm_squared()).sum();
        self.radius = ComplexField::sqrt(squares / count).max(resolution);
        let side = PATCH_SIDE * self.radius;
        let patch = |at: Vector3<f64>| voxel_key(at.map(|value| voxel_index(value / side)).into());
        self.source.clear();
        self.source.extend(offsets.map(|offset| (patch(offset), offset)));
        self.source.sort_unstable_by_key(|&(patch, _)| patch);
        Ok(middle.into())
    }

    /// Aligns at a reach that halves from `max_distance` to `resolution`.
    fn converge(
        &mut self,
        start: Isometry3<f64>,
        is_planar: bool,
    ) -> Option<(Isometry3<f64>, Equations)> {
        let AlignerConfig { resolution, max_distance, .. } = self.config;
        let halved = |&reach: &f64| (reach > resolution).then(|| (reach / 2.0).max(resolution));
        let (mut pose, mut equations) = (start, Equations::default());
        for reach in core::iter::successors(Some(max_distance), halved) {
            for _ in 0..MAX_STEPS {
                self.pair_up(&pose, reach);
                equations = Equations::of(&self.pairs, is_planar)?;
                // What cannot be measured goes back to the guess, or it would drift with the noise.
                let turned = (pose.rotation / start.rotation).scaled_axis() * self.radius;
                let moved = join(pose.translation.vector - start.translation.vector, turned);
                let step = equations.step() - equations.unmeasured * moved;
                let (shift, turn) = parts(&step);
                pose.translation.vector += shift;
                pose.rotation = UnitQuaternion::new(turn / self.radius) * pose.rotation;
                if step.norm() < SETTLED * reach {
                    break;
                }
            }
        }
        pose.rotation.renormalize();
        equations.measured.iter().any(Option::is_some).then_some((pose, equations))
    }

    /// Pairs points with planes, and weighs them by how well within `reach` of those they are.
    fn pair_up(&mut self, pose: &Isometry3<f64>, reach: f64) {
        let is_last = reach <= self.config.resolution;
        let stride = if is_last { 1 } else { self.source.len() / COARSE_POINTS + 1 };
        let (rotation, scale) = (pose.rotation.to_rotation_matrix(), reach / 2.0);
        // A point on the plane may still be a voxel from the nearest sample of it.
        let search = reach + self.config.resolution;
        self.pairs.clear();
        self.pairs.extend(self.source.iter().step_by(stride).filter_map(|&(patch, offset)| {
            let arm = rotation * offset;
            let point = arm + pose.translation.vector;
            let (nearest, normal) = self.target.nearest(&point, search)?;
            let (normal, arm) = (normal?, arm / self.radius);
            let distance = normal.dot(&(point - nearest));
            // Geman and McClure's weight, so that what has moved does not drag the pose along.
            let share = scale * scale / (scale * scale + distance * distance);
            Some(Pair { arm, normal, distance, weight: share * share, patch })
        }));
    }

    fn overlap(&mut self, pose: &Isometry3<f64>) -> f64 {
        let is_near = |(_, offset): &&(u64, Vector3<f64>)| {
            let point = pose * Point3::from(*offset);
            self.target.nearest(&point.coords, self.config.resolution).is_some()
        };
        self.source.iter().filter(is_near).count() as f64 / self.source.len().max(1) as f64
    }

    /// Whether each measured motion is borne out by most of the points that notice it. The ground
    /// of a street overlaps wherever the cloud is put, so the overlap alone misses a wrong place.
    fn agrees(&mut self, pose: &Isometry3<f64>, equations: &Equations) -> bool {
        self.pair_up(pose, self.config.max_distance);
        let borne_out = |motion: &Vector6<f64>| {
            let noticing = self.pairs.iter().filter(|pair| pair.notices(motion));
            let on_surface =
                noticing.clone().filter(|p| p.distance.abs() < self.config.resolution / 2.0);
            on_surface.count() as f64 >= MIN_AGREEMENT * noticing.count() as f64
        };
        equations.measured.iter().flatten().all(borne_out)
    }
}

setters!(AlignerConfig {
    with_resolution(resolution: f64),
    with_max_distance(max_distance: f64),
    with_min_overlap(min_overlap: f64),
});
