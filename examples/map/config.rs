//! The settings, as `--print-config` shows them.

use clearway::mapping;
use clearway::occgrid::{CloudConfig, LaserConfig, OccupancyConfig};
use clearway::perception::{DetectorConfig, OdometryConfig};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MapConfig {
    /// The side of a cell and of a voxel, m.
    pub(crate) resolution: f64,
    /// False estimates the poses even if the source has them.
    pub(crate) use_poses: bool,
    /// How far 3D points reach into map.bt, m.
    pub(crate) voxel_range: f64,
    pub(crate) occupancy: OccupancyConfig,
    pub(crate) obstacles: ObstacleConfig,
    pub(crate) laser: LaserConfig,
    pub(crate) cloud: CloudConfig,
    pub(crate) detector: DetectorConfig,
    pub(crate) odometry: OdometryConfig,
}

/// What is done to the occupied cells before they are grouped for obstacles.csv.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ObstacleConfig {
    /// 1 removes specks with a 3 x 3 median, and thin walls with them.
    pub(crate) median_reach: usize,
    /// Cells by which obstacles grow, so that small gaps do not split them.
    pub(crate) dilation_reach: usize,
}

impl MapConfig {
    pub(crate) fn of(base: mapping::MapConfig) -> Self {
        let mapping::MapConfig {
            resolution,
            use_poses,
            voxel_range,
            occupancy,
            laser,
            cloud,
            detector,
            odometry,
            ..
        } = base;
        let obstacles = ObstacleConfig { median_reach: 0, dilation_reach: 1 };
        Self {
            resolution,
            use_poses,
            voxel_range,
            occupancy,
            laser,
            cloud,
            detector,
            odometry,
            obstacles,
        }
    }

    pub(crate) fn mapping(&self) -> mapping::MapConfig {
        mapping::MapConfig::default()
            .with_resolution(self.resolution)
            .with_use_poses(self.use_poses)
            .with_voxel_range(self.voxel_range)
            .with_occupancy(self.occupancy.clone())
            .with_laser(self.laser.clone())
            .with_cloud(self.cloud.clone())
            .with_detector(self.detector.clone())
            .with_odometry(self.odometry.clone())
    }
}
