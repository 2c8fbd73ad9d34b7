//! Puts each scan into a growing grid and, if it is 3D, into a voxel map.

use anyhow::Result;
use clearway::nalgebra::{Isometry3, Point2, Point3, Translation3};
use clearway::occgrid::{
    GridGeometry, GridSize, GroundPoints, Observation, OccupancyGrid, PointKind, ScanCounts,
    VoxelMap, VoxelMapConfig,
};
use clearway::perception::{Detector, GroundSegmenter, Label};
use clearway::sensors::Scan;

use crate::config::MapConfig;
use crate::poses::Poses;

/// A `.bt` file reaches twice this many voxels from its origin.
const MAX_START_VOXELS: f64 = 16_384.0;

pub(crate) struct Mapper {
    pub(crate) config: MapConfig,
    pub(crate) poses: Poses,
    /// `None` until a scan has been placed.
    pub(crate) maps: Option<Maps>,
    detector: Detector,
    /// For 2D scans, which need no clusters.
    ground: GroundSegmenter,
    observation: Observation,
    points: Vec<Point3<f32>>,
    kinds: Vec<PointKind>,
}

pub(crate) struct Maps {
    pub(crate) grid: OccupancyGrid,
    pub(crate) counts: ScanCounts,
    /// `None` until a 3D scan has been placed.
    pub(crate) voxels: Option<VoxelMap>,
    /// The identity, unless the world's origin is too far away for a `.bt` file.
    pub(crate) world_from_voxels: Translation3<f64>,
}

impl Maps {
    fn around(start: &Isometry3<f64>, config: &MapConfig) -> Result<Self> {
        let start = start.translation.vector;
        let geometry =
            GridGeometry::centered(config.resolution, GridSize::new(1, 1), start.xy().into())?;
        let is_far = start.amax() > MAX_START_VOXELS * config.resolution;
        Ok(Self {
            grid: OccupancyGrid::new(geometry, config.occupancy.clone())?,
            counts: ScanCounts::default(),
            voxels: None,
            world_from_voxels: if is_far {
                start.map(f64::round).into()
            } else {
                Translation3::identity()
            },
        })
    }
}

impl Mapper {
    pub(crate) fn new(config: MapConfig) -> Result<Self> {
        config.laser.validate()?;
        config.cloud.validate()?;
        let trial = Maps::around(&Isometry3::identity(), &config)?;
        Ok(Self {
            poses: Poses::new(&config)?,
            maps: None,
            detector: Detector::new(config.detector.clone())?,
            ground: GroundSegmenter::new(config.detector.ground.clone(), &config.detector.crop)?,
            observation: Observation::new(*trial.grid.geometry()),
            points: Vec::new(),
            kinds: Vec::new(),
            config,
        })
    }

    pub(crate) fn add(&mut self, scan: &Scan) -> Result<()> {
        let Some(place) = self.poses.place(scan)? else { return Ok(()) };
        scan.points().clone_into(&mut self.points);
        if let (Some(motion), Some(offsets)) = (place.motion, scan.time_offsets()) {
            motion.correct(&mut self.points, offsets)?;
        }
        if scan.planar {
            // Correcting for roll or pitch must not make a 2D scan pass for a 3D one.
            self.points.iter_mut().for_each(|point| point.z = 0.0);
        }
        let earlier = self.maps.take_if(|_| !place.new_world);
        let is_first = earlier.is_none();
        let mut maps = match earlier {
            Some(maps) => maps,
            None => Maps::around(&place.world_from_sensor, &self.config)?,
        };
        self.detector.set_mounting(scan.vehicle_from_sensor.as_ref())?;
        self.ground.set_mounting(scan.vehicle_from_sensor.as_ref())?;
        let added = if scan.planar {
            self.add_planar(scan, &place.world_from_sensor, &mut maps)
        } else {
            self.add_spatial(&place.world_from_sensor, &mut maps)
        };
        // An empty map must not replace the files of an earlier run.
        if added.is_ok() || !is_first {
            self.maps = Some(maps);
        }
        added
    }

    fn add_planar(&mut self, scan: &Scan, pose: &Isometry3<f64>, maps: &mut Maps) -> Result<()> {
        let laser = &self.config.laser;
        make_room(&mut maps.grid, &self.points, pose, [laser.no_echo_range, laser.max_range])?;
        self.observation.reset(*maps.grid.geometry());
        // A beam that ends on the floor shows the way to be free that far.
        let mut is_ground = self.ground.segment(&self.points, pose)?.is_ground().iter();
        let floor: Vec<_> =
            self.points.extract_if(.., |_| is_ground.next() == Some(&true)).collect();
        if !floor.is_empty() {
            self.kinds.clear();
            self.kinds.resize(floor.len(), PointKind::Ground);
            let kinds = GroundPoints::Labeled(&self.kinds);
            maps.counts += self.observation.add_cloud(&floor, kinds, pose, &self.config.cloud)?;
        }
        maps.counts +=
            self.observation.add_planar_points(&self.points, scan.no_echo(), pose, laser)?;
        Ok(maps.grid.apply(&self.observation)?)
    }

    fn add_spatial(&mut self, pose: &Isometry3<f64>, maps: &mut Maps) -> Result<()> {
        let config = &self.config;
        let labels = self.detector.detect(&self.points, pose)?.labels();
        self.kinds.clear();
        self.kinds.extend(labels.iter().map(|&label| match label {
            Label::Ground => PointKind::Ground,
            Label::Overhead => PointKind::Overhead,
            _ if label.blocks() => PointKind::Obstacle,
            _ => PointKind::Ignored,
        }));
        make_room(&mut maps.grid, &self.points, pose, [0.0, config.cloud.max_range])?;
        self.observation.reset(*maps.grid.geometry());
        maps.counts += self.observation.add_cloud(
            &self.points,
            GroundPoints::Labeled(&self.kinds),
            pose,
            &config.cloud,
        )?;
        maps.grid.apply(&self.observation)?;

        // Stairwells and ditches do not block a plan, but they belong in a 3D map.
        for (kind, _) in
            self.kinds.iter_mut().zip(labels).filter(|(_, label)| **label == Label::Sunken)
        {
            *kind = PointKind::Obstacle;
        }
        let voxels = match &mut maps.voxels {
            Some(voxels) => voxels,
            none => {
                let mut voxel_config = VoxelMapConfig::default();
                (voxel_config.resolution, voxel_config.occupancy) =
                    (config.resolution, config.occupancy.clone());
                none.insert(VoxelMap::new(voxel_config)?)
            }
        };
        let reach = config.voxel_range.min(VoxelMap::MAX_RAY_VOXELS as f64 * config.resolution);
        let pose = maps.world_from_voxels.inverse() * pose;
        voxels.insert_cloud(
            &self.points,
            GroundPoints::Labeled(&self.kinds),
            &pose,
            config.cloud.min_range..=reach,
        )?;
        Ok(())
    }
}

/// Grows the grid to hold the scan's longest ray, taken to be within `limits`.
fn make_room(
    grid: &mut OccupancyGrid,
    points: &[Point3<f32>],
    pose: &Isometry3<f64>,
    [least, most]: [f64; 2],
) -> Result<()> {
    let farthest = points.iter().map(|point| point.coords.norm()).fold(0.0, f32::max);
    let reach = f64::from(farthest).clamp(least, most) + grid.geometry().resolution();
    Ok(grid.grow_to_include(Point2::from(pose.translation.vector.xy()), reach)?)
}
