//! One ray casting for each scan, and the evidential grid that it feeds.

use clearway_evidential::EvidentialGrid;
use clearway_occgrid::{
    Cell, CloudConfig, GridGeometry, GridSize, GroundPoints, LaserConfig, Observation, PointKind,
    Sighting,
};
use clearway_perception::Label;
use clearway_sensors::Scan;
use clearway_tracking::Track;
use nalgebra::{Point2, Point3, Vector2};

use super::PipelineConfig;
use super::locating::Place;
use crate::Error;
use crate::error::{require, require_positive};

const MAX_CELLS_ACROSS: f64 = 4096.0;

#[derive(Clone, Debug)]
pub(super) struct Mapping {
    pub(super) observation: Observation,
    pub(super) evidence: EvidentialGrid,
    /// The time of the last scan that saw anything. A covered sensor still sends scans.
    pub(super) seen_at: Option<f64>,
    cloud: CloudConfig,
    laser: LaserConfig,
    scanners: Vec<crate::Scanner>,
    kinds: Vec<PointKind>,
}

impl Mapping {
    pub(super) fn new(config: &PipelineConfig) -> Result<Self, Error> {
        require_positive("resolution", config.resolution)?;
        let cells = (config.grid_size / config.resolution).round();
        let fits = (2.0..=MAX_CELLS_ACROSS).contains(&cells);
        require(fits, "grid_size", config.grid_size, "from 2 to 4096 times the resolution")?;
        config.cloud.validate()?;
        config.laser.validate()?;
        let size = GridSize::new(cells as usize, cells as usize);
        let geometry = GridGeometry::centered(config.resolution, size, Point2::origin())?;
        Ok(Self {
            observation: Observation::new(geometry),
            evidence: EvidentialGrid::new(geometry, config.evidence.clone())?,
            seen_at: None,
            cloud: config.cloud.clone(),
            laser: config.laser.clone(),
            scanners: config.scanners.clone(),
            kinds: Vec::new(),
        })
    }

    /// Casts the rays of a scan, on a window around the vehicle.
    pub(super) fn observe(
        &mut self,
        scan: &Scan,
        points: &[Point3<f32>],
        labels: impl Iterator<Item = Label>,
        is_planar: bool,
        place: &Place,
    ) -> Result<(), Error> {
        let center = place.world_from_vehicle.translation.vector.into();
        self.observation.reset(self.evidence.geometry().centered_on(center)?);
        self.kinds.clear();
        self.kinds.extend(labels.map(kind));
        let world_from_sensor = &place.world_from_sensor;
        if is_planar {
            let mut laser = self.laser.clone();
            let described =
                self.scanners.get(scan.scanner).map_or(0.0, |at| at.no_echo_range(scan));
            laser.no_echo_range = laser
                .no_echo_range
                .min(scan.max_range.max(0.0).into())
                .max(described.min(laser.max_range));
            self.observation.add_planar_points(
                points,
                scan.no_echo(),
                world_from_sensor,
                &laser,
            )?;
        } else {
            let ground = GroundPoints::Labeled(&self.kinds);
            self.observation.add_cloud(points, ground, world_from_sensor, &self.cloud)?;
        }
        if self.kinds.iter().any(|&kind| kind != PointKind::Ignored) || !scan.no_echo().is_empty() {
            self.seen_at = Some(place.time);
        }
        Ok(())
    }

    pub(super) fn fuse(&mut self, time: f64) -> Result<(), Error> {
        Ok(self.evidence.update(&self.observation, time)?)
    }

    /// Forgets what moving vehicles have left in the evidential grid. Close to a roof sensor no
    /// ray is low enough to clear it, so a car that pulls away would leave a wall behind.
    pub(super) fn forget_trails(&mut self, tracks: &[Track]) {
        let (geometry, sightings) = (*self.evidence.geometry(), self.observation.grid());
        for corners in tracks.iter().filter_map(trail) {
            let is_stale = |&cell: &Cell| sightings.get(cell) != Some(&Sighting::Hit);
            self.evidence.forget_occupied(geometry.polygon(&corners).filter(is_stale));
        }
    }

    pub(super) fn clear(&mut self) {
        self.evidence.clear();
    }

    pub(super) fn set_simd(&mut self, enabled: bool) {
        self.observation.set_simd(enabled);
        self.evidence.set_simd(enabled);
    }
}

/// The corners of where a moving vehicle has just been. It took a metre or so of travel to prove
/// that it moves, or all of its track's life if that is short.
fn trail(track: &Track) -> Option<[Point2<f64>; 4]> {
    const MIN_SIZE: f64 = 1.2;
    const SLACK: f64 = 0.2;
    const YOUNG: f64 = 1.0;
    if !track.moving || track.detection.is_none() || track.length.max(track.width) < MIN_SIZE {
        return None;
    }
    let (ahead, speed) = (track.velocity.try_normalize(1e-9)?, track.velocity.norm());
    let (sin, cos) = (track.yaw - ahead.y.atan2(ahead.x)).sin_cos();
    let half = |a: f64, b: f64| 0.5 * (a * cos.abs() + b * sin.abs()) + SLACK;
    let (along, aside) = (half(track.length, track.width), half(track.width, track.length));
    let behind = along + (speed * if track.age < YOUNG { track.age } else { 0.25 }).max(1.0);
    let left = Vector2::new(-ahead.y, ahead.x);
    let corners = [(0.0, aside), (-behind, aside), (-behind, -aside), (0.0, -aside)];
    Some(corners.map(|(x, y)| track.position + x * ahead + y * left))
}

fn kind(label: Label) -> PointKind {
    match label {
        Label::Ground => PointKind::Ground,
        Label::Overhead => PointKind::Overhead,
        _ if label.blocks() => PointKind::Obstacle,
        _ => PointKind::Ignored,
    }
}
