//! A LiDAR, by ray casting.

mod pattern;

use std::f64::consts::{PI, TAU};

use nalgebra::{Isometry2, Isometry3, Point2, Point3, UnitQuaternion, Vector2, Vector3};
pub use pattern::Pattern;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use serde::{Deserialize, Serialize};

use super::Body;
use crate::Error;
use crate::error::{require, require_positive};

/// A simulated LiDAR. The default is like a VLP-16 at 10 Hz on a car's roof.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LidarConfig {
    /// How the beams are spread. The next four settings shape only [`Pattern::Rings`].
    pub pattern: Pattern,
    /// Beams, evenly spread in elevation: 1 to 256.
    pub beams: usize,
    /// Firings in a turn: 4 to 16,384.
    pub columns: usize,
    /// Elevation of the lowest beam, rad, from -1.5.
    pub min_elevation: f64,
    /// Elevation of the highest beam, rad, up to 1.5.
    pub max_elevation: f64,
    /// Height above the ground at the vehicle's centre, m.
    pub height: f64,
    /// Turn about x, rad, within ±π; π hangs it upside down.
    pub roll: f64,
    /// Turn about y after the roll, rad, within ±π; positive looks down.
    pub pitch: f64,
    /// Nothing further away returns, m.
    pub max_range: f64,
    /// Standard deviation of a range, m.
    pub range_std: f64,
    /// The probability that an echo is lost, 0 to 1.
    pub dropout: f64,
}

impl Default for LidarConfig {
    fn default() -> Self {
        Self {
            pattern: Pattern::Rings,
            beams: 16,
            columns: 1800,
            min_elevation: -15_f64.to_radians(),
            max_elevation: 15_f64.to_radians(),
            height: 1.8,
            roll: 0.0,
            pitch: 0.0,
            max_range: 100.0,
            range_std: 0.02,
            dropout: 0.01,
        }
    }
}

impl LidarConfig {
    /// A Livox Mid-360, upright and `height` metres above the ground.
    pub fn mid360(height: f64) -> Self {
        Self { pattern: Pattern::Mid360, height, max_range: 40.0, ..Self::default() }
    }
}

/// Casts beams against the ground and [`Body`]s. A whole turn is taken at one instant.
///
/// ```
/// use clearway::nalgebra::Isometry2;
/// use clearway::sim::{Body, Lidar, LidarConfig};
///
/// let wall = Body::new(Isometry2::translation(10.5, 0.0), 1.0, 6.0, 3.0);
/// let mut lidar = Lidar::new(LidarConfig::default(), 7)?;
/// let points = lidar.scan(&Isometry2::identity(), &[wall]);
/// let above_ground: Vec<_> = points.iter().filter(|point| point.z > -1.5).collect();
/// assert!(above_ground.len() > 1000);
/// assert!(above_ground.iter().all(|point| (point.x - 10.0).abs() < 0.15));
/// # Ok::<(), clearway::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Lidar {
    config: LidarConfig,
    /// Each beam's rise per metre over the ground.
    slopes: Vec<f64>,
    directions: Vec<Vector2<f64>>,
    /// Distance over the ground to the first surface, for each beam of each column.
    distances: Vec<f64>,
    points: Vec<Point3<f32>>,
    random: Pcg32,
    scans: u64,
}

impl Lidar {
    /// A LiDAR whose noise is fixed by `seed`.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] for a setting outside the range that [`LidarConfig`] gives.
    pub fn new(config: LidarConfig, seed: u64) -> Result<Self, Error> {
        let LidarConfig { beams, columns, min_elevation: low, max_elevation: high, .. } = config;
        require((1..=256).contains(&beams), "beams", beams as f64, "1 to 256")?;
        require((4..=16_384).contains(&columns), "columns", columns as f64, "4 to 16384")?;
        require(low.abs() <= 1.5, "min_elevation", low, "-1.5 to 1.5")?;
        require((low..=1.5).contains(&high), "max_elevation", high, "min_elevation to 1.5")?;
        require_positive("height", config.height)?;
        require(config.roll.abs() <= PI, "roll", config.roll, "-π to π")?;
        require(config.pitch.abs() <= PI, "pitch", config.pitch, "-π to π")?;
        require_positive("max_range", config.max_range)?;
        require((0.0..=1.0).contains(&config.range_std), "range_std", config.range_std, "0 to 1")?;
        require((0.0..=1.0).contains(&config.dropout), "dropout", config.dropout, "0 to 1")?;
        let spacing = (high - low) / (beams - 1).max(1) as f64;
        let azimuths = (0..columns).map(|column| TAU * column as f64 / columns as f64);
        Ok(Self {
            config,
            slopes: (0..beams).map(|beam| (low + spacing * beam as f64).tan()).collect(),
            directions: azimuths.map(|angle| Vector2::new(angle.cos(), angle.sin())).collect(),
            distances: vec![0.0; beams * columns],
            points: Vec::with_capacity(beams * columns),
            random: Pcg32::seed_from_u64(seed),
            scans: 0,
        })
    }

    /// The settings it was made with.
    pub fn config(&self) -> &LidarConfig {
        &self.config
    }

    /// Where the sensor is when the vehicle is at `world_from_vehicle`.
    pub fn world_from_sensor(&self, world_from_vehicle: &Isometry2<f64>) -> Isometry3<f64> {
        let position = world_from_vehicle.translation.vector.push(self.config.height);
        let tilt = UnitQuaternion::from_euler_angles(self.config.roll, self.config.pitch, 0.0);
        Isometry3::new(position, Vector3::z() * world_from_vehicle.rotation.angle()) * tilt
    }

    /// One scan's returns in the sensor frame. Rings come column by column from straight ahead,
    /// anticlockwise.
    ///
    /// A body that holds the sensor is not seen.
    pub fn scan(&mut self, world_from_vehicle: &Isometry2<f64>, bodies: &[Body]) -> &[Point3<f32>] {
        self.points.clear();
        let LidarConfig { pattern, roll, pitch, beams, columns, .. } = self.config;
        match pattern {
            Pattern::Rings if roll == 0.0 && pitch == 0.0 => {
                self.scan_level(world_from_vehicle, bodies)
            }
            Pattern::Rings => {
                let (low, high) = (self.config.min_elevation, self.config.max_elevation);
                let spacing = (high - low) / (beams - 1).max(1) as f64;
                let beam = |index: usize| {
                    let azimuth = TAU * (index / beams) as f64 / columns as f64;
                    pattern::direction(azimuth, low + spacing * (index % beams) as f64)
                };
                self.scan_beams((0..beams * columns).map(beam), world_from_vehicle, bodies);
            }
            Pattern::Mid360 => {
                self.scan_beams(pattern::mid360(self.scans), world_from_vehicle, bodies)
            }
        }
        self.scans += 1;
        &self.points
    }

    /// Casts each beam, a unit direction in the sensor frame, against every body.
    fn scan_beams(
        &mut self,
        beams: impl Iterator<Item = Vector3<f64>>,
        world_from_vehicle: &Isometry2<f64>,
        bodies: &[Body],
    ) {
        let world_from_sensor = self.world_from_sensor(world_from_vehicle);
        let origin = Point3::from(world_from_sensor.translation.vector);
        for beam in beams {
            let direction = world_from_sensor.rotation * beam;
            let to_ground = if direction.z < 0.0 { -origin.z / direction.z } else { f64::INFINITY };
            let ranges = bodies.iter().filter_map(|body| range_to(body, &origin, &direction));
            let range = ranges.fold(to_ground, f64::min);
            if range <= self.config.max_range && !self.random.random_bool(self.config.dropout) {
                let noise = self.config.range_std * bell_curve(&mut self.random);
                self.points.push((beam * (range + noise)).map(|x| x as f32).into());
            }
        }
    }

    /// The beams of a level column share one line over the ground, so they are cast together.
    fn scan_level(&mut self, world_from_vehicle: &Isometry2<f64>, bodies: &[Body]) {
        let (beams, height) = (self.slopes.len(), self.config.height);
        for column in self.distances.chunks_exact_mut(beams) {
            for (distance, &slope) in column.iter_mut().zip(&self.slopes) {
                *distance = if slope < 0.0 { -height / slope } else { f64::INFINITY };
            }
        }
        for body in bodies {
            self.cast_against(body, &body.world_from_body.inv_mul(world_from_vehicle));
        }
        for (column, direction) in self.distances.chunks_exact(beams).zip(&self.directions) {
            for (&distance, &slope) in column.iter().zip(&self.slopes) {
                let stretch = (1.0 + slope * slope).sqrt();
                if distance * stretch <= self.config.max_range
                    && !self.random.random_bool(self.config.dropout)
                {
                    let noise = self.config.range_std * bell_curve(&mut self.random);
                    let point = direction.push(slope) * (distance + noise / stretch);
                    self.points.push(point.map(|x| x as f32).into());
                }
            }
        }
    }

    fn cast_against(&mut self, body: &Body, body_from_sensor: &Isometry2<f64>) {
        let origin = body_from_sensor.translation.vector;
        let half = Vector2::new(body.length, body.width) / 2.0;
        let (below, above) = (body.base - self.config.height, body.height - self.config.height);
        let in_range = origin.norm() - half.norm() < self.config.max_range;
        if !in_range {
            return;
        }
        let (beams, columns) = (self.slopes.len(), self.directions.len() as i64);
        for column in facing_columns(body_from_sensor, half.norm(), columns) {
            let column = column.rem_euclid(columns) as usize;
            let direction = body_from_sensor * self.directions[column];
            let [x, y] =
                [0, 1].map(|i| slab(-half[i] - origin[i], half[i] - origin[i], direction[i]));
            let (enter, leave) = (x.0.max(y.0), x.1.min(y.1));
            if enter > leave || leave <= 0.0 {
                continue;
            }
            let distances = &mut self.distances[column * beams..][..beams];
            for (distance, &slope) in distances.iter_mut().zip(&self.slopes) {
                let z = slab(below, above, slope);
                let first = enter.max(z.0);
                if first > 0.0 && first <= leave.min(z.1) {
                    *distance = distance.min(first);
                }
            }
        }
    }
}

/// How far a beam goes until it enters `body` from outside.
fn range_to(body: &Body, origin: &Point3<f64>, direction: &Vector3<f64>) -> Option<f64> {
    let from = body.world_from_body.inverse_transform_point(&origin.xy());
    let along = body.world_from_body.inverse_transform_vector(&direction.xy());
    let half = Vector2::new(body.length, body.width) / 2.0;
    let [x, y] = [0, 1].map(|i| slab(-half[i] - from[i], half[i] - from[i], along[i]));
    let z = slab(body.base - origin.z, body.height - origin.z, direction.z);
    let (enter, leave) = (x.0.max(y.0).max(z.0), x.1.min(y.1).min(z.1));
    (enter > 0.0 && enter <= leave).then_some(enter)
}

/// The columns that look at a circle of `radius` around the body, not yet wrapped to one turn.
fn facing_columns(
    body_from_sensor: &Isometry2<f64>,
    radius: f64,
    columns: i64,
) -> std::ops::Range<i64> {
    let center = body_from_sensor.inverse_transform_point(&Point2::origin());
    let distance = center.coords.norm();
    if distance <= radius {
        return 0..columns;
    }
    let (azimuth, spread) = (center.y.atan2(center.x), (radius / distance).asin());
    let column = |angle: f64| (angle / TAU * columns as f64).floor() as i64;
    column(azimuth - spread)..column(azimuth + spread) + 2
}

/// The span of `t` in which `t * rate` lies between `low` and `high`.
fn slab(low: f64, high: f64, rate: f64) -> (f64, f64) {
    let (a, b) = (low / rate, high / rate);
    (a.min(b), a.max(b))
}

/// Close to a standard normal, and far cheaper: the scaled sum of four uniform numbers.
fn bell_curve(random: &mut Pcg32) -> f64 {
    let sum: f64 = random.random::<u32>().to_le_bytes().into_iter().map(f64::from).sum();
    (sum - 510.0) / 256.0 * 3_f64.sqrt()
}

setters!(LidarConfig {
    with_pattern(pattern: Pattern),
    with_beams(beams: usize),
    with_columns(columns: usize),
    with_min_elevation(min_elevation: f64),
    with_max_elevation(max_elevation: f64),
    with_height(height: f64),
    with_roll(roll: f64),
    with_pitch(pitch: f64),
    with_max_range(max_range: f64),
    with_range_std(range_std: f64),
    with_dropout(dropout: f64),
});
