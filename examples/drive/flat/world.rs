//! A flat of six rooms, and a robot that turns on the spot.

use anyhow::Result;
use clearway::nalgebra::{Isometry2, Vector2};
use clearway::pipeline::{Command, Description, Vehicle};
use clearway::sensors::Scan;
use clearway::sim::{Body, Lidar, LidarConfig};

/// Seconds from one scan to the next, and until its command acts.
pub(super) const PERIOD: f64 = 0.1;
const TICKS: u32 = 10;

const ROBOT: &str = r#"
[vehicle]
drive = "differential"
length = 0.4
width = 0.34
height = 0.4
max_step = 0.02
max_speed = 0.8
max_reverse_speed = 0.25
max_acceleration = 0.8
max_deceleration = 1.5
delay = 0.1
max_yaw_rate = 1.8
max_yaw_acceleration = 3.0

[[scanners]]
z = 0.25
min_range = 0.1
max_range = 12.0
"#;

/// Least x and y, then most x and y.
const WALLS: [[f64; 4]; 17] = [
    [0.0, 0.0, 12.1, 0.1],
    [0.0, 8.0, 12.1, 8.1],
    [0.0, 0.0, 0.1, 8.1],
    [12.0, 0.0, 12.1, 8.1],
    [4.0, 0.0, 4.1, 0.9],
    [4.0, 1.8, 4.1, 6.2],
    [4.0, 7.1, 4.1, 8.0],
    [8.0, 0.0, 8.1, 2.4],
    [8.0, 3.2, 8.1, 6.6],
    [8.0, 7.4, 8.1, 8.0],
    [0.0, 4.0, 1.4, 4.1],
    [2.3, 4.0, 12.0, 4.1],
    // A sofa, a table, a bed, a cupboard and a chair.
    [0.1, 0.1, 2.2, 0.9],
    [5.4, 1.4, 6.8, 2.3],
    [10.0, 0.1, 12.0, 1.7],
    [5.2, 6.2, 5.8, 8.0],
    [6.8, 5.2, 7.3, 5.7],
];

pub(super) fn description() -> Result<Description> {
    Ok(clearway::settings::parse_toml(ROBOT)?)
}

pub(super) struct World {
    pub(super) walls: Vec<Body>,
    pub(super) vehicle: Vehicle,
    pub(super) world_from_vehicle: Isometry2<f64>,
    pub(super) speed: f64,
    pub(super) yaw_rate: f64,
    lidar: Lidar,
    /// The speed and the yaw rate of the command before the last, which acts now.
    acting: (f64, f64),
}

impl World {
    pub(super) fn new(seed: u64) -> Result<Self> {
        let mut lidar = LidarConfig::default();
        (lidar.beams, lidar.columns, lidar.min_elevation, lidar.max_elevation) = (1, 500, 0.0, 0.0);
        (lidar.height, lidar.max_range, lidar.range_std) = (0.25, 12.0, 0.01);
        let wall = |&[left, bottom, right, top]: &[f64; 4]| {
            let centre = Isometry2::translation(0.5 * (left + right), 0.5 * (bottom + top));
            Body::new(centre, right - left, top - bottom, 1.0)
        };
        Ok(Self {
            walls: WALLS.iter().map(wall).collect(),
            vehicle: description()?.vehicle,
            world_from_vehicle: Isometry2::translation(2.0, 2.2),
            speed: 0.0,
            yaw_rate: 0.0,
            lidar: Lidar::new(lidar, seed)?,
            acting: (0.0, 0.0),
        })
    }

    pub(super) fn scan(&mut self, time: f64, scan: &mut Scan) {
        scan.clear();
        (scan.time, scan.planar) = (time, true);
        scan.world_from_sensor = Some(self.lidar.world_from_sensor(&self.world_from_vehicle));
        self.lidar.scan(&self.world_from_vehicle, &self.walls).iter().for_each(|&at| scan.push(at));
    }

    /// Moves on by one period, and returns the least clearance in it.
    pub(super) fn advance(&mut self, command: &Command) -> f64 {
        let (speed, yaw_rate) =
            std::mem::replace(&mut self.acting, (command.speed, command.yaw_rate));
        let (dt, mut least) = (PERIOD / f64::from(TICKS), f64::INFINITY);
        let toward =
            |now: f64, target: f64, rate: f64| target.clamp(now - rate * dt, now + rate * dt);
        for _ in 0..TICKS {
            let Vehicle { max_acceleration, max_deceleration, max_yaw_acceleration, .. } =
                self.vehicle;
            let is_slowing = (speed - self.speed) * self.speed < 0.0;
            self.speed = toward(
                self.speed,
                speed,
                if is_slowing { max_deceleration } else { max_acceleration },
            );
            self.yaw_rate =
                toward(self.yaw_rate, yaw_rate, max_yaw_acceleration.unwrap_or(f64::INFINITY));
            self.world_from_vehicle *=
                Isometry2::new(Vector2::x() * self.speed * dt, self.yaw_rate * dt);
            least = self.walls.iter().map(|wall| self.gap_to(wall)).fold(least, f64::min);
        }
        least
    }

    /// Along the axis that parts the two boxes most; negative if they overlap.
    fn gap_to(&self, wall: &Body) -> f64 {
        let robot =
            (self.world_from_vehicle, 0.5 * Vector2::new(self.vehicle.length, self.vehicle.width));
        let wall = (wall.world_from_body, 0.5 * Vector2::new(wall.length, wall.width));
        let gaps = [(robot, wall), (wall, robot)].map(|((pose, half), (other, other_half))| {
            let other = pose.inv_mul(&other);
            let extent = other.rotation.to_rotation_matrix().matrix().abs() * other_half;
            (other.translation.vector.abs() - half - extent).max()
        });
        gaps[0].max(gaps[1])
    }
}
