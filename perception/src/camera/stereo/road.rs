//! Free space and obstacles in a disparity map.

use alloc::vec::Vec;

use nalgebra::Point3;

use super::road_plane::PlaneFinder;
use super::{CameraPose, DisparityMap, RoadScene, StereoRig, Surface};
use crate::camera::error::{require, require_positive, require_same_size};
use crate::camera::{Error, Image, ImageSize};

/// Settings of a [`RoadSegmenter`]. The defaults suit a car.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct RoadConfig {
    /// Anything lower can be driven over, m. Default 0.25.
    pub min_obstacle_height: f64,
    /// Anything higher can be driven under, m. Default 2.5.
    pub clearance: f64,
    /// How far ground may rise or fall from the road's plane for each metre of distance, from 0
    /// to 1. What is upright is an obstacle even within that. Default 0.02.
    pub slope_tolerance: f64,
    /// The error of a disparity, px. Default 0.5.
    pub disparity_std: f64,
    /// Depths with a larger error, `z² × disparity_std / (f·b)`, are not used, m. Default 2.5,
    /// which gives KITTI's rig a range of 44 m.
    pub max_depth_std: f64,
    /// The width of the strip ahead in which the road's plane is fitted, m. Default 6.
    pub corridor_width: f64,
    /// How far the camera may be pitched or rolled from level, rad, up to 1.4. Default 0.6.
    pub max_tilt: f64,
    /// No plane farther beneath the camera is the road, m. Default 5.
    pub max_camera_height: f64,
    /// Seeds the search for the plane. Default 0.
    pub seed: u64,
}

impl Default for RoadConfig {
    fn default() -> Self {
        Self {
            min_obstacle_height: 0.25,
            clearance: 2.5,
            slope_tolerance: 0.02,
            disparity_std: 0.5,
            max_depth_std: 2.5,
            corridor_width: 6.0,
            max_tilt: 0.6,
            max_camera_height: 5.0,
            seed: 0,
        }
    }
}

impl RoadConfig {
    pub(super) fn max_range(&self, rig: &StereoRig) -> f64 {
        (self.max_depth_std * rig.depth_scale() / self.disparity_std).sqrt()
    }

    fn validate(&self) -> Result<(), Error> {
        require_positive("min_obstacle_height", self.min_obstacle_height)?;
        let lowest = self.min_obstacle_height;
        require("clearance", self.clearance, lowest.., "finite and at least min_obstacle_height")?;
        require("slope_tolerance", self.slope_tolerance, 0.0..=1.0, "from 0 to 1")?;
        require_positive("disparity_std", self.disparity_std)?;
        require_positive("max_depth_std", self.max_depth_std)?;
        require_positive("corridor_width", self.corridor_width)?;
        require("max_tilt", self.max_tilt, 0.0..=1.4, "from 0 to 1.4")?;
        require_positive("max_camera_height", self.max_camera_height)
    }
}

/// Finds the road in a disparity map, and tells free space from obstacles (Soltani 2021, 2.7).
///
/// A pixel is an obstacle if it is higher than the ground can have risen, or if it is above
/// `min_obstacle_height` and its cell of the u-disparity holds more pixels than ground can put
/// there. Only [measured](DisparityMap::measured) disparities are used. Nothing is allocated after
/// the first map.
#[derive(Clone, Debug)]
pub struct RoadSegmenter {
    rig: StereoRig,
    config: RoadConfig,
    finder: PlaneFinder,
    /// Of the pixels below the clearance, with a row to spare at each end.
    u_disparity: Vec<u16>,
    scene: RoadScene,
}

impl RoadSegmenter {
    /// # Errors
    /// Names the first setting that is outside its range.
    pub fn new(rig: StereoRig, config: RoadConfig) -> Result<Self, Error> {
        config.validate()?;
        let scene = RoadScene {
            pose: CameraPose::new(0.0, 0.0, 0.0),
            max_range: config.max_range(&rig),
            focal_length: rig.camera().focal_length().product().sqrt(),
            surfaces: Image::from_fn(ImageSize::ONE, |_, _| Surface::Unknown),
            points: Image::from_fn(ImageSize::ONE, |_, _| None),
        };
        let u_disparity = Vec::with_capacity(rig.camera().size().width() * (1024 + 2));
        Ok(Self { rig, config, finder: PlaneFinder::default(), u_disparity, scene })
    }

    /// Finds the camera's pose from the road, and labels each pixel.
    ///
    /// # Errors
    /// If the map is not of the camera's size, or [no road is in view](Error::RoadNotFound), as
    /// close behind a lorry. Then call [`segment_at`](Self::segment_at) with the last pose.
    pub fn segment(&mut self, disparity: &DisparityMap) -> Result<&RoadScene, Error> {
        self.check_size(disparity)?;
        let pose = self.finder.find(disparity, &self.rig, &self.config);
        self.segment_at(disparity, pose.ok_or(Error::RoadNotFound {})?)
    }

    /// Labels each pixel for a camera whose pose is known.
    ///
    /// # Errors
    /// If the map is not of the camera's size, the height is not above 0, or an angle is not finite.
    pub fn segment_at(
        &mut self,
        disparity: &DisparityMap,
        pose: CameraPose,
    ) -> Result<&RoadScene, Error> {
        self.check_size(disparity)?;
        require_positive("the camera's height", pose.height)?;
        require("pitch", pose.pitch, .., "finite")?;
        require("roll", pose.roll, .., "finite")?;
        self.scene.pose = pose;
        self.place_points(disparity);
        self.label(disparity);
        Ok(&self.scene)
    }

    /// The settings.
    pub fn config(&self) -> &RoadConfig {
        &self.config
    }

    fn check_size(&self, map: &DisparityMap) -> Result<(), Error> {
        require_same_size(("the image", map.size()), ("the calibration", self.rig.camera().size()))
    }

    fn place_points(&mut self, map: &DisparityMap) {
        let (width, road_from_camera) = (map.size().width(), self.scene.pose.road_from_camera());
        let rotation = road_from_camera.rotation.to_rotation_matrix();
        self.u_disparity.clear();
        self.u_disparity.resize(width * (map.levels() + 2), 0);
        self.scene.points.reset(map.size(), None);
        for (y, row) in self.scene.points.as_mut_slice().chunks_exact_mut(width).enumerate() {
            for (x, place) in row.iter_mut().enumerate() {
                let Some(disparity) = map.measured(x, y) else { continue };
                let depth = self.rig.depth_scale() / f64::from(disparity);
                if depth <= self.scene.max_range {
                    let offset = rotation * self.rig.ray(x as f64, y as f64) * depth;
                    let height = offset.z + self.scene.pose.height;
                    *place = Some(Point3::new(offset.x as f32, offset.y as f32, height as f32));
                    self.u_disparity[(disparity as usize + 1) * width + x] +=
                        u16::from(height <= self.config.clearance);
                }
            }
        }
    }

    fn label(&mut self, map: &DisparityMap) {
        let (width, config, pose) = (map.size().width(), &self.config, self.scene.pose);
        let focal_length = self.rig.camera().focal_length();
        let rows_per_metre = focal_length.y / self.rig.depth_scale();
        // Level ground spends this many rows on three disparities; half as much again allows for hills.
        let ground_rows = 1.5 * 3.0 * pose.height * rows_per_metre / pose.pitch.cos().abs();
        self.scene.surfaces.reset(map.size(), Surface::Unknown);
        for (y, row) in self.scene.surfaces.as_mut_slice().chunks_exact_mut(width).enumerate() {
            for (x, (surface, point)) in row.iter_mut().zip(self.scene.points.row(y)).enumerate() {
                let (Some(point), Some(disparity)) = (point, map.measured(x, y)) else { continue };
                let count = |level| self.u_disparity[(disparity as usize + level) * width + x];
                let obstacle_rows =
                    config.min_obstacle_height * f64::from(disparity) * rows_per_metre;
                let is_upright =
                    f64::from(count(0) + count(1) + count(2)) >= ground_rows + obstacle_rows;
                let (height, distance) = (f64::from(point.z), f64::from(point.xy().coords.norm()));
                let leeway = config.min_obstacle_height + config.slope_tolerance * distance;
                *surface = if height > config.clearance {
                    Surface::Overhead
                } else if height > leeway || (is_upright && height > config.min_obstacle_height) {
                    Surface::Obstacle
                } else if is_upright || height < -leeway {
                    Surface::Unknown
                } else {
                    Surface::Free
                };
            }
        }
    }
}

setters!(RoadConfig {
    with_min_obstacle_height(min_obstacle_height: f64),
    with_clearance(clearance: f64),
    with_slope_tolerance(slope_tolerance: f64),
    with_disparity_std(disparity_std: f64),
    with_max_depth_std(max_depth_std: f64),
    with_corridor_width(corridor_width: f64),
    with_max_tilt(max_tilt: f64),
    with_max_camera_height(max_camera_height: f64),
    with_seed(seed: u64),
});
