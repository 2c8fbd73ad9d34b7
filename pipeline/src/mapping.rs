//! One ray casting for each scan, and the grids that it feeds.

use clearway_evidential::EvidentialGrid;
use clearway_occgrid::{
    CloudConfig, Grid, GridGeometry, GridSize, GroundPoints, LaserConfig, Observation,
    OccupancyGrid, PointKind, Sighting,
};
use clearway_perception::Label;
use clearway_sensors::Scan;
use nalgebra::{Point2, Point3};

use super::PipelineConfig;
use super::locating::Place;
use crate::Error;
use crate::error::{require, require_positive};

const MAX_CELLS_ACROSS: f64 = 4096.0;

#[derive(Clone, Debug)]
pub(super) struct Mapping {
    pub(super) observation: Observation,
    pub(super) evidence: EvidentialGrid,
    pub(super) occupancy: OccupancyGrid,
    /// Whether each cell was ever seen free while in the window.
    pub(super) was_free: Grid<bool>,
    cloud: CloudConfig,
    laser: LaserConfig,
    scanners: Vec<crate::Scanner>,
    kinds: Vec<PointKind>,
    /// The returns of a 2D scan that are not on the floor.
    hits: Vec<Point3<f32>>,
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
            occupancy: OccupancyGrid::new(geometry, config.occupancy.clone())?,
            was_free: Grid::new(geometry, false),
            cloud: config.cloud.clone(),
            laser: config.laser.clone(),
            scanners: config.scanners.clone(),
            kinds: Vec::new(),
            hits: Vec::new(),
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
            // Where a tilted beam ends on the floor, the way is free that far.
            self.hits.clear();
            for (point, kind) in points.iter().zip(&mut self.kinds) {
                if *kind != PointKind::Ground {
                    self.hits.push(*point);
                    *kind = PointKind::Ignored;
                }
            }
            if self.hits.len() < points.len() {
                let floor = GroundPoints::Labeled(&self.kinds);
                self.observation.add_cloud(points, floor, world_from_sensor, &self.cloud)?;
            }
            self.observation.add_planar_points(
                &self.hits,
                scan.no_echo(),
                world_from_sensor,
                &laser,
            )?;
        } else {
            let ground = GroundPoints::Labeled(&self.kinds);
            self.observation.add_cloud(points, ground, world_from_sensor, &self.cloud)?;
        }
        Ok(())
    }

    pub(super) fn fuse(&mut self, time: f64) -> Result<(), Error> {
        let geometry = *self.observation.geometry();
        self.evidence.update(&self.observation, time)?;
        self.occupancy.move_to(geometry)?;
        self.occupancy.apply(&self.observation)?;
        self.was_free.move_to(geometry, false)?;
        let sightings = self.observation.grid().as_slice();
        for (was_free, &sighting) in self.was_free.as_mut_slice().iter_mut().zip(sightings) {
            *was_free |= sighting == Sighting::Free;
        }
        Ok(())
    }

    pub(super) fn clear(&mut self) {
        self.evidence.clear();
        self.occupancy.clear();
        self.was_free.as_mut_slice().fill(false);
    }

    pub(super) fn set_simd(&mut self, enabled: bool) {
        self.observation.set_simd(enabled);
        self.evidence.set_simd(enabled);
        self.occupancy.set_simd(enabled);
    }
}

fn kind(label: Label) -> PointKind {
    match label {
        Label::Ground => PointKind::Ground,
        Label::Overhead => PointKind::Overhead,
        _ if label.blocks() => PointKind::Obstacle,
        _ => PointKind::Ignored,
    }
}
