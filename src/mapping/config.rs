use serde::{Deserialize, Serialize};

use crate::occgrid::{CloudConfig, LaserConfig, OccupancyConfig};
use crate::perception::{DetectorConfig, OdometryConfig};
use crate::sensors::Scan;

/// As for the pipeline's small robot, m.
const ROOM_CLEARANCE: f64 = 1.5;

/// The settings of a [`Mapper`](super::Mapper). The default is [`spatial`](Self::spatial).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MapConfig {
    /// The side of a cell and of a voxel, m.
    pub resolution: f64,
    /// False estimates the poses even if the source has them.
    pub use_poses: bool,
    /// How far 3D points reach into the voxel map, m.
    pub voxel_range: f64,
    /// At about this many cells the plan stops growing, and rolls with the sensor. Default `None`.
    pub max_cells: Option<usize>,
    /// The filter of each cell and voxel.
    pub occupancy: OccupancyConfig,
    /// How a 2D scan is cast.
    pub laser: LaserConfig,
    /// How a 3D scan is cast into the plan.
    pub cloud: CloudConfig,
    /// How the ground is told from obstacles.
    pub detector: DetectorConfig,
    /// How scans without a pose are placed.
    pub odometry: OdometryConfig,
}

impl Default for MapConfig {
    fn default() -> Self {
        Self::spatial()
    }
}

impl MapConfig {
    /// The settings that suit the first scan of a source.
    pub fn for_scan(scan: &Scan) -> Self {
        match scan.planar {
            true => Self::planar(),
            false if crate::setup::is_room(scan) => Self::room(),
            false => Self::spatial(),
        }
    }

    /// For a 2D scanner: cells of 5 cm.
    pub fn planar() -> Self {
        let mut occupancy = OccupancyConfig::default();
        // A plan should weigh the whole recording, where a live map favours the last few scans.
        (occupancy.min_probability, occupancy.max_probability) = (0.001, 0.9999);
        // Beams graze walls far more often than they end in the wrong place.
        (occupancy.hit_probability, occupancy.miss_probability) = (0.8, 0.4);
        Self { resolution: 0.05, occupancy, ..Self::spatial() }
    }

    /// The ceiling and the lintels of a room are lower than what a road vehicle must clear.
    pub fn room() -> Self {
        let mut config = Self::spatial();
        (config.detector.clearance, config.cloud.max_height) = (ROOM_CLEARANCE, ROOM_CLEARANCE);
        config
    }

    /// For a 3D LiDAR outdoors: cells of 20 cm.
    pub fn spatial() -> Self {
        Self {
            resolution: 0.2,
            use_poses: true,
            voxel_range: 120.0,
            occupancy: OccupancyConfig::default(),
            max_cells: None,
            laser: LaserConfig::default(),
            cloud: CloudConfig::default(),
            detector: DetectorConfig::default(),
            odometry: OdometryConfig::default(),
        }
    }
}

setters!(MapConfig {
    with_resolution(resolution: f64),
    with_use_poses(use_poses: bool),
    with_voxel_range(voxel_range: f64),
    with_max_cells(max_cells: impl Into<Option<usize>>),
    with_occupancy(occupancy: OccupancyConfig),
    with_laser(laser: LaserConfig),
    with_cloud(cloud: CloudConfig),
    with_detector(detector: DetectorConfig),
    with_odometry(odometry: OdometryConfig),
});
