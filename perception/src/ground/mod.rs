//! Telling the ground from what stands on it.

mod config;
mod floor;
mod hills;
mod patches;
mod plane;
mod ransac;
mod standing;
mod surface;

pub use config::{GroundConfig, GroundMethod};
pub(crate) use floor::Floor;

use crate::{
    Crop, Error, buffer,
    cloud::{CropTest, is_planar, require_supported_size},
    error::require_rigid,
    parallel,
    polar::{self, CELLS_PER_PATCH, NO_CELL, PolarScan, patch_of},
    simd,
};
use alloc::vec::Vec;
use fearless_simd::Level;
use nalgebra::{ComplexField, Isometry3, Point3};
use patches::Patches;
use plane::Plane;
use standing::Standing;
use surface::Surface;

/// Something stands in a cell if a point is at most this far above a step, m.
const MAX_STANDING_GAP: f32 = 0.6;
/// In such a cell, points above this height are its foot and not the ground, m.
const FOOT_HEIGHT: f32 = 0.05;
/// Points farther below the ground than this are not part of it, m.
const MAX_DEPTH: f32 = 0.6;
/// Heights count from a patch's lowest point, so noise spans three deviations to either side.
const NOISE_SPAN: f32 = 6.0;

/// What a [`GroundSegmenter`] found in one cloud.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ground {
    is_ground: Vec<bool>,
    heights: Vec<f32>,
    sensor_height: Option<f64>,
    /// The sensor's height above what `heights` count from, whether that was seen or given.
    pub(crate) floor_depth: Option<f64>,
}

impl Ground {
    /// For each input point, whether it is ground. False for points that the crop drops.
    pub fn is_ground(&self) -> &[bool] {
        &self.is_ground
    }

    /// For each input point, its height above the ground beneath it, m.
    ///
    /// Zero for points that the crop drops and for a 2D scan. If no ground is found, heights are
    /// measured from where [`GroundConfig::sensor_height`] or the
    /// [mounting](GroundSegmenter::set_mounting) puts it or, with neither, from the sensor's own
    /// level, so that nothing is wrongly taken to be overhead.
    pub fn heights(&self) -> &[f32] {
        &self.heights
    }

    /// The sensor's distance from the plane of the nearby ground, m. `None` if no ground is seen.
    pub fn sensor_height(&self) -> Option<f64> {
        self.sensor_height
    }
}

/// Finds the ground in a cloud, with no need for ring numbers, point order or the sensor's height.
///
/// The cloud is cut into polar patches, each represented by its lowest point. RANSAC finds the
/// plane under the vehicle. From there the ground grows to each patch that continues the plane of
/// the region next to it, to within a kerb's height. A point is ground if it is less than
/// [`GroundConfig::max_step`] above its patch's plane and is not the foot of something taller.
///
/// This is the piecewise ground of Oliveira, *Risk maps based on vision and LiDAR* (section 2.2),
/// with polar regions in place of slices, so that it follows slopes across the road too.
///
/// ```
/// use clearway_perception::{Crop, GroundConfig, GroundSegmenter};
/// use clearway_perception::nalgebra::{Isometry3, Point3};
///
/// // A road that climbs 5 %, 1.5 m below the sensor, and one point 1 m above it.
/// let road = |x: f32, y: f32| Point3::new(x, y, 0.05 * x - 1.5);
/// let mut points: Vec<_> =
///     (0..1600).map(|i| road((i / 40 - 20) as f32 * 0.5, (i % 40 - 20) as f32 * 0.5)).collect();
/// points.push(Point3::new(8.0, 0.0, -0.1));
///
/// let mut segmenter = GroundSegmenter::new(GroundConfig::default(), &Crop::default())?;
/// let ground = segmenter.segment(&points, &Isometry3::identity())?;
/// assert_eq!(ground.is_ground().iter().filter(|&&ground| ground).count(), 1600);
/// assert!((ground.heights()[1600] - 1.0).abs() < 0.01);
/// assert!((ground.sensor_height().unwrap() - 1.5).abs() < 0.01);
/// # Ok::<(), clearway_perception::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct GroundSegmenter {
    config: GroundConfig,
    crop: CropTest,
    level: Option<Level>,
    floor: Option<Floor>,
    scan: PolarScan,
    patches: Patches,
    surface: Surface,
    planes: Vec<Plane>,
    standing: Standing,
    ground: Ground,
}

impl GroundSegmenter {
    /// A segmenter for the points that `crop` keeps.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if a setting is outside its range.
    pub fn new(config: GroundConfig, crop: &Crop) -> Result<Self, Error> {
        config.validate()?;
        let crop = CropTest::new(crop)?;
        let patch_count = polar::patch_count(&crop);
        Ok(Self {
            config,
            crop,
            level: simd::level(true),
            floor: None,
            scan: PolarScan::default(),
            patches: Patches::new(patch_count),
            surface: Surface::new(patch_count),
            planes: alloc::vec![Plane::default(); patch_count],
            standing: Standing::new(patch_count * CELLS_PER_PATCH),
            ground: Ground::default(),
        })
    }

    /// Chooses between the SIMD kernels, the default, and their scalar twins. The result is the same.
    pub fn set_simd(&mut self, enabled: bool) {
        self.level = simd::level(enabled);
    }

    /// Says how the sensor of the next clouds is mounted, in a frame whose x-y plane is the floor.
    /// `None`, as at first, leaves the floor to be found; so does a height under 5 cm.
    ///
    /// In a 3D cloud, nothing well above that floor is then taken for the ground. If no ground is
    /// in view, as for a dome in a small room, it is put there, unless points lie below it. A frame
    /// above the floor, such as a `base_link` on the axle, does no harm where ground is seen.
    /// In a 2D scan, the returns that land on that floor are ground.
    ///
    /// # Errors
    /// [`Error::InvalidPose`].
    pub fn set_mounting(
        &mut self,
        ground_from_sensor: Option<&Isometry3<f64>>,
    ) -> Result<(), Error> {
        self.floor = Floor::under(ground_from_sensor)?;
        Ok(())
    }

    /// Segments `points`, which are in the sensor frame.
    ///
    /// The pose tells which way is up; the identity will do for a sensor mounted within
    /// [`GroundConfig::max_slope`] of level. A 2D scan, whose z are all zero, has no ground
    /// unless its [mounting](Self::set_mounting) tilts it at the floor.
    ///
    /// # Errors
    /// [`Error::InvalidPose`] or [`Error::TooManyPoints`].
    pub fn segment(
        &mut self,
        points: &[Point3<f32>],
        world_from_sensor: &Isometry3<f64>,
    ) -> Result<&Ground, Error> {
        require_supported_size(points)?;
        require_rigid("world_from_sensor", world_from_sensor)?;
        let rotation = world_from_sensor.rotation.to_rotation_matrix().into_inner().cast();
        self.scan.project(points, &rotation, &self.crop, self.level);
        buffer::resize(&mut self.ground.is_ground, points.len(), false);
        buffer::resize(&mut self.ground.heights, points.len(), 0.0);

        if is_planar(points) {
            (self.ground.sensor_height, self.ground.floor_depth) = (None, None);
            self.ground.heights.fill(0.0);
            let (floor, max_step) = (self.floor, self.config.max_step as f32);
            let returns = points.iter().zip(&self.scan.cells);
            for (is_ground, (point, &cell)) in self.ground.is_ground.iter_mut().zip(returns) {
                *is_ground =
                    cell != NO_CELL && floor.is_some_and(|floor| floor.holds(point, max_step));
            }
            return Ok(&self.ground);
        }
        self.ground.sensor_height = self.fit_planes();
        self.ground.floor_depth = self.ground.sensor_height.or_else(|| self.assume_floor());
        let max_step = self.config.step_limit(self.ground.floor_depth);
        self.measure_heights(max_step);
        if self.ground.floor_depth.is_some() {
            self.classify(max_step);
            self.forgive_noise(max_step);
        } else {
            self.ground.is_ground.fill(false);
        }
        Ok(&self.ground)
    }

    /// The last cloud in polar form, and its ground.
    pub(crate) fn last(&self) -> (&PolarScan, &Ground) {
        (&self.scan, &self.ground)
    }

    pub(crate) fn cell_count(&self) -> usize {
        self.standing.len()
    }

    /// Gives each patch a plane. Returns the sensor's height if there is ground.
    fn fit_planes(&mut self) -> Option<f64> {
        self.patches.collect(&self.scan);
        let patches = &self.patches.occupied;
        let near = ransac::near(patches);
        let base = ransac::find_plane(near, &self.config, self.floor)?;
        match self.config.method {
            GroundMethod::Ransac => self.planes.fill(base),
            GroundMethod::Regions => {
                self.surface.grow(patches, near.len(), &base, &self.config, &mut self.planes);
            }
        }
        Some(f64::from(-base.offset / ComplexField::sqrt(1.0 + base.steepness())))
    }

    /// Where no ground is seen, puts it at the height given. Returns that height, if there is one.
    fn assume_floor(&mut self) -> Option<f64> {
        let mounted = self.floor.map(|floor| floor.height);
        let mounted =
            mounted.filter(|&height| ransac::is_beneath_all(&self.patches.occupied, height));
        let height = self.config.sensor_height.or(mounted.map(f64::from));
        self.planes.fill(Plane::level(-height.unwrap_or(0.0) as f32));
        height
    }

    /// Also marks the cells in which something stands.
    fn measure_heights(&mut self, max_step: f32) {
        self.standing.clear();
        let (PolarScan { x, y, z, cells }, planes, standing) =
            (&self.scan, &self.planes[..], &self.standing);
        let (low, high) = (1.25 * max_step, max_step + MAX_STANDING_GAP);
        let len = parallel::chunk_len(cells.len(), 8192);
        let points = x.chunks(len).zip(y.chunks(len)).zip(z.chunks(len));
        let jobs = self.ground.heights.chunks_mut(len).zip(cells.chunks(len)).zip(points);
        parallel::for_each(jobs, |((heights, cells), ((x, y), z))| {
            let points = x.iter().zip(y).zip(z);
            for ((out, &cell), ((&x, &y), &z)) in heights.iter_mut().zip(cells).zip(points) {
                let height =
                    planes.get(patch_of(cell)).map_or(0.0, |plane| plane.height_of([x, y, z]));
                *out = height;
                if (height > low) & (height < high) {
                    standing.mark(cell);
                }
            }
        });
    }

    fn classify(&mut self, max_step: f32) {
        let (cells, Ground { heights, is_ground, .. }) = (&self.scan.cells, &mut self.ground);
        let (standing, limits) = (&self.standing, [max_step, max_step.min(FOOT_HEIGHT)]);
        let len = parallel::chunk_len(cells.len(), 8192);
        let jobs = is_ground.chunks_mut(len).zip(cells.chunks(len)).zip(heights.chunks(len));
        parallel::for_each(jobs, |((is_ground, cells), heights)| {
            for ((is_ground, &cell), &height) in is_ground.iter_mut().zip(cells).zip(heights) {
                *is_ground = standing.get(cell).is_some_and(|standing| {
                    (height < limits[usize::from(standing)]) & (height > -MAX_DEPTH)
                });
            }
        });
    }

    /// Takes for ground what only the noise in a steep beam's range lifts above a step.
    fn forgive_noise(&mut self, max_step: f32) {
        let span = NOISE_SPAN * self.config.range_std as f32;
        if span <= max_step {
            return;
        }
        let (PolarScan { x, y, z, cells }, ground) = (&self.scan, &mut self.ground);
        let points = x.iter().zip(y).zip(z).zip(cells);
        let labels = ground.is_ground.iter_mut().zip(&ground.heights);
        for ((is_ground, &height), (((&x, &y), &z), &cell)) in labels.zip(points) {
            let range = ComplexField::sqrt(x * x + y * y + z * z);
            *is_ground |= (cell != NO_CELL) & (height > 0.0) & (height * range < -z * span);
        }
    }
}
