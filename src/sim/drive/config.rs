//! The settings of a closed-loop run.

use serde::{Deserialize, Serialize};

use crate::PipelineConfig;
use crate::sim::LidarConfig;

/// The vehicle of a [`Drive`](super::Drive): its sensors and its pipeline. The simulated vehicle
/// has the size and limits that `pipeline.planner` states.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DriveConfig {
    /// Whether it also has the radars of Mouhagir et al. 2019, which give the exact box and
    /// velocity of whatever is in sight within 80 m ahead and behind and 25 m to the sides.
    /// Default false.
    pub radar: bool,
    /// Seconds of scans that the pipeline gets before the start, from 0 to 10, in which everything
    /// keeps its starting velocity. Without them a vehicle that starts in traffic takes all of it
    /// to be standing still. Default 1.
    pub warm_up_duration: f64,
    /// Its LiDAR.
    pub lidar: LidarConfig,
    /// Its perception and planning.
    pub pipeline: PipelineConfig,
}

impl Default for DriveConfig {
    fn default() -> Self {
        let pipeline = PipelineConfig::default();
        Self { radar: false, warm_up_duration: 1.0, lidar: LidarConfig::default(), pipeline }
    }
}

impl DriveConfig {
    /// [`PipelineConfig::small_robot`] with a 2D LiDAR 0.2 m above the floor.
    pub fn small_robot() -> Self {
        let lidar = LidarConfig {
            beams: 1,
            columns: 720,
            min_elevation: 0.0,
            max_elevation: 0.0,
            height: 0.2,
            max_range: 16.0,
            range_std: 0.01,
            ..LidarConfig::default()
        };
        Self { lidar, pipeline: PipelineConfig::small_robot(), ..Self::default() }
    }
}

setters!(DriveConfig {
    with_radar(radar: bool),
    with_warm_up_duration(warm_up_duration: f64),
    with_lidar(lidar: LidarConfig),
    with_pipeline(pipeline: PipelineConfig),
});
