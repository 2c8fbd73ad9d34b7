//! The settings, as `--print-config` shows them.

use clearway::occgrid::{CloudConfig, LaserConfig, OccupancyConfig};
use clearway::perception::{DetectorConfig, OdometryConfig};
use serde::{Deserialize, Serialize};

/// As for the pipeline's small robot, m.
const ROOM_CLEARANCE: f64 = 1.5;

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
    pub(crate) fn planar() -> Self {
        let mut occupancy = OccupancyConfig::default();
        // A plan should weigh the whole recording, where a live map favours the last few scans.
        (occupancy.min_probability, occupancy.max_probability) = (0.001, 0.9999);
        // Beams graze walls far more often than they end in the wrong place.
        (occupancy.hit_probability, occupancy.miss_probability) = (0.8, 0.4);
        Self { resolution: 0.05, occupancy, ..Self::spatial() }
    }

    /// The ceiling and the lintels of a room are lower than what a road vehicle must clear.
    pub(crate) fn room() -> Self {
        let mut config = Self::spatial();
        (config.detector.clearance, config.cloud.max_height) = (ROOM_CLEARANCE, ROOM_CLEARANCE);
        config
    }

    pub(crate) fn spatial() -> Self {
        Self {
            resolution: 0.2,
            use_poses: true,
            voxel_range: 120.0,
            occupancy: OccupancyConfig::default(),
            obstacles: ObstacleConfig { median_reach: 0, dilation_reach: 1 },
            laser: LaserConfig::default(),
            cloud: CloudConfig::default(),
            detector: DetectorConfig::default(),
            odometry: OdometryConfig::default(),
        }
    }
}
