//! The settings of every stage.

use clearway_evidential::EvidentialGridConfig;
use clearway_occgrid::{CloudConfig, LaserConfig, OccupancyConfig};
use clearway_perception::{DetectorConfig, OdometryConfig};
use clearway_riskmap::RiskConfig;
use clearway_tentacles::{CautionConfig, PlannerConfig};
use clearway_tracking::TrackerConfig;
use nalgebra::{Isometry3, Translation3, UnitQuaternion};
use serde::{Deserialize, Serialize};

use crate::{Drive, GoalConfig, Scanner};

/// Settings of a [`Pipeline`](super::Pipeline). The defaults suit a car in town.
///
/// The vehicle's size and limits are in [`planner`](Self::planner), and every stage uses them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PipelineConfig {
    /// The side of the square grids around the vehicle, m. Default 80.
    pub grid_size: f64,
    /// The side of their cells, m. Default 0.2.
    pub resolution: f64,
    /// Whether to use the poses that scans carry. If not, they are estimated. Default true.
    pub use_poses: bool,
    /// Returns within this distance of the footprint are taken to be the vehicle's own mirrors and
    /// bumpers, m. What was seen to get there stays known, but what is there from the start is
    /// never seen, so [describe](crate::Description) your vehicle. Default 0.5.
    pub own_vehicle_margin: f64,
    /// Returns within this distance of the vehicle's sides are dropped too if they are over 0.4 m
    /// below the sensor, m; twice as far, for beams that are so deep where they leave
    /// `own_vehicle_margin`. Beams that glance off a roof or a window put ghosts there. Use 0 if
    /// the sensor has none. Default 0.9.
    pub reflection_margin: f64,
    /// Has no effect: things of any length are tracked, and what stands still counts by its cells.
    pub max_object_length: f64,
    /// How far the centre of the footprint is ahead of the base frame that a scan's
    /// `vehicle_from_sensor` refers to, such as a `base_link` on the rear axle, m. Default 0.
    pub center_offset: f64,
    /// Where the first scanner sits, overruling its scans. With neither, it is level at the centre.
    pub mounting: Option<Mounting>,
    /// The guard keeps this distance from everything, m. It must cover the errors of the returns and
    /// of the vehicle's motion. Default 0.15.
    pub guard_margin: f64,
    /// Where each scanner sits, overruling its scans. Default none.
    pub scanners: Vec<Scanner>,
    /// How the vehicle turns and reverses, and how late.
    pub drive_train: DriveTrain,
    /// Estimating poses.
    pub odometry: OdometryConfig,
    /// Ground removal and clustering.
    pub detector: DetectorConfig,
    /// What a 3D scan says about the cells.
    pub cloud: CloudConfig,
    /// What a 2D scan says about the cells.
    pub laser: LaserConfig,
    /// The log-odds grid.
    pub occupancy: OccupancyConfig,
    /// The evidential grid.
    pub evidence: EvidentialGridConfig,
    /// The tracker.
    pub tracker: TrackerConfig,
    /// Prediction and the risk map.
    pub risk: RiskConfig,
    /// The vehicle and its tentacles.
    pub planner: PlannerConfig,
    /// Slowing for people, and the risk worth avoiding.
    pub caution: CautionConfig,
    /// Going to a goal.
    pub goal: GoalConfig,
}

impl Default for PipelineConfig {
    fn default() -> Self {
        Self {
            grid_size: 80.0,
            resolution: 0.2,
            use_poses: true,
            own_vehicle_margin: 0.5,
            reflection_margin: 0.9,
            max_object_length: 20.0,
            center_offset: 0.0,
            mounting: None,
            guard_margin: 0.15,
            scanners: Vec::new(),
            drive_train: DriveTrain::default(),
            odometry: OdometryConfig::default(),
            detector: DetectorConfig::default(),
            cloud: CloudConfig::default(),
            laser: LaserConfig::default(),
            occupancy: OccupancyConfig::default(),
            evidence: EvidentialGridConfig::default(),
            tracker: TrackerConfig::default(),
            risk: RiskConfig::default(),
            planner: comfortable(PlannerConfig::default()),
            caution: CautionConfig::default(),
            goal: GoalConfig::default(),
        }
    }
}

/// With a jerk that passengers bear.
fn comfortable(mut planner: PlannerConfig) -> PlannerConfig {
    planner.speed.max_jerk = 4.0;
    planner
}

impl PipelineConfig {
    /// Settings for an indoor robot 0.35 m square among people: 20 m of grid at 5 cm, and 0.6 m/s.
    pub fn small_robot() -> Self {
        let planner = PlannerConfig::small_robot();
        let mut config = Self { grid_size: 20.0, resolution: 0.05, planner, ..Self::default() };
        (config.own_vehicle_margin, config.reflection_margin) = (0.0, 0.0);
        config.max_object_length = 1.5;
        config.guard_margin = 0.03;
        config.detector.clearance = 1.5;
        // Wide enough to join a walker's two legs.
        config.detector.cluster.tolerance = 0.35;
        config.cloud.max_height = config.detector.clearance;
        config.cloud.max_clearing_height = 0.2;
        config.tracker.initial_speed_std = 1.5;
        config.tracker.min_moving_speed = 0.3;
        config.tracker.max_stopped_speed = 0.15;
        config.tracker.min_moving_distance = 0.3;
        config.risk.prediction.stopped_margin = 0.05;
        config.risk.resolution = 0.05;
        config.risk.driver.deceleration = config.planner.speed.max_deceleration;
        config.risk.driver.along.moving_std = 0.2;
        config.risk.size = [12.0; 2];
        config
    }
}

/// What the vehicle can do beyond the limits in [`PipelineConfig::planner`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DriveTrain {
    /// Whether it goes by a command's yaw rate or by its curvature. Default Ackermann.
    pub drive: Drive,
    /// In m/s. Default 0: it never reverses.
    pub max_reverse_speed: f64,
    /// Differential only, rad/s. Default 2.
    pub max_yaw_rate: f64,
    /// Differential only, rad/s². Default 3.
    pub max_yaw_acceleration: f64,
    /// From a scan until its command acts, s. Plans start from where the vehicle will be by then.
    /// Default 0, which says that it is not known: the guard then allows for the planner's
    /// `brake_delay`.
    pub delay: f64,
}

impl Default for DriveTrain {
    fn default() -> Self {
        Self {
            drive: Drive::Ackermann,
            max_reverse_speed: 0.0,
            max_yaw_rate: 2.0,
            max_yaw_acceleration: 3.0,
            delay: 0.0,
        }
    }
}

/// A sensor's place on the vehicle, from the centre of the footprint: x forward, y left, z up.
///
/// The angles are applied as in ROS: roll, then pitch, then yaw, about the vehicle's axes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Mounting {
    /// Forward, m.
    pub x: f64,
    /// To the left, m.
    pub y: f64,
    /// Up, m. It can stay 0, since the ground is found from the points.
    pub z: f64,
    /// About x, rad; π for a scanner that hangs upside down.
    pub roll: f64,
    /// About y, rad; positive looks down.
    pub pitch: f64,
    /// About z, rad; positive looks left.
    pub yaw: f64,
}

impl Mounting {
    /// The same as a transform.
    pub fn vehicle_from_sensor(&self) -> Isometry3<f64> {
        let rotation = UnitQuaternion::from_euler_angles(self.roll, self.pitch, self.yaw);
        Isometry3::from_parts(Translation3::new(self.x, self.y, self.z), rotation)
    }
}

setters!(PipelineConfig {
    with_grid_size(grid_size: f64),
    with_resolution(resolution: f64),
    with_use_poses(use_poses: bool),
    with_own_vehicle_margin(own_vehicle_margin: f64),
    with_reflection_margin(reflection_margin: f64),
    with_max_object_length(max_object_length: f64),
    with_center_offset(center_offset: f64),
    with_mounting(mounting: impl Into<Option<Mounting>>),
    with_guard_margin(guard_margin: f64),
    with_scanners(scanners: Vec<Scanner>),
    with_drive_train(drive_train: DriveTrain),
    with_odometry(odometry: OdometryConfig),
    with_detector(detector: DetectorConfig),
    with_cloud(cloud: CloudConfig),
    with_laser(laser: LaserConfig),
    with_occupancy(occupancy: OccupancyConfig),
    with_evidence(evidence: EvidentialGridConfig),
    with_tracker(tracker: TrackerConfig),
    with_risk(risk: RiskConfig),
    with_planner(planner: PlannerConfig),
    with_caution(caution: CautionConfig),
    with_goal(goal: GoalConfig),
});

setters!(DriveTrain {
    with_drive(drive: Drive),
    with_max_reverse_speed(max_reverse_speed: f64),
    with_max_yaw_rate(max_yaw_rate: f64),
    with_max_yaw_acceleration(max_yaw_acceleration: f64),
    with_delay(delay: f64),
});

setters!(Mounting {
    with_x(x: f64),
    with_y(y: f64),
    with_z(z: f64),
    with_roll(roll: f64),
    with_pitch(pitch: f64),
    with_yaw(yaw: f64),
});
