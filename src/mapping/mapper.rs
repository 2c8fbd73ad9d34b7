//! Puts each scan into a growing grid and, if it is 3D, into a voxel map.

use crate::nalgebra::{Isometry3, Point2, Point3, Translation3, Vector2};
use crate::occgrid::{
    GridGeometry, GridSize, GroundPoints, Observation, OccupancyGrid, PointKind, ScanCounts,
    VoxelMap, VoxelMapConfig,
};
use crate::perception::{Detector, GroundSegmenter, Label};
use crate::pipeline::{Pipeline, PoseSource, Step};
use crate::sensors::{Scan, Source};

use super::poses::{PoseCounts, Poses};
use super::{Error, MapConfig};

/// A `.bt` file reaches twice this many voxels from its origin.
const MAX_START_VOXELS: f64 = 16_384.0;

/// Builds the maps of a whole run, from scans or from a pipeline's steps.
#[derive(Debug)]
pub struct Mapper {
    config: MapConfig,
    poses: Poses,
    /// `None` until a scan has been placed.
    maps: Option<Maps>,
    detector: Detector,
    /// For 2D scans, which need no clusters.
    ground: GroundSegmenter,
    observation: Observation,
    points: Vec<Point3<f32>>,
    kinds: Vec<PointKind>,
}

/// What a [`Mapper`] has built.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Maps {
    /// The plan, with unknown room to spare around it; [`OccupancyGrid::shrink_to_fit`] crops that.
    pub grid: OccupancyGrid,
    /// Whether the plan reached [`max_cells`](MapConfig::max_cells), and so lacks the run's start.
    pub has_rolled: bool,
    /// What became of the points of the scans.
    pub counts: ScanCounts,
    /// `None` until a 3D scan has been placed.
    pub voxels: Option<VoxelMap>,
    /// The identity, unless the world's origin is too far away for a `.bt` file.
    pub world_from_voxels: Translation3<f64>,
}

impl Maps {
    fn around(start: &Isometry3<f64>, config: &MapConfig) -> Result<Self, Error> {
        let start = start.translation.vector;
        let geometry =
            GridGeometry::centered(config.resolution, GridSize::new(1, 1), start.xy().into())?;
        let is_far = start.amax() > MAX_START_VOXELS * config.resolution;
        Ok(Self {
            grid: OccupancyGrid::new(geometry, config.occupancy.clone())?,
            counts: ScanCounts::default(),
            voxels: None,
            has_rolled: false,
            world_from_voxels: if is_far {
                start.map(f64::round).into()
            } else {
                Translation3::identity()
            },
        })
    }

    /// Grows the plan to hold all within `reach` of `center`, or rolls it if it may not grow.
    fn make_room(
        &mut self,
        center: Point2<f64>,
        reach: f64,
        config: &MapConfig,
    ) -> Result<(), Error> {
        let (old, corner) = (*self.grid.geometry(), Vector2::repeat(reach));
        let wider = old.including(center - corner).and_then(|new| new.including(center + corner));
        // Rolling cannot help a plan that is smaller than the scan.
        let holds_scan = old.width().min(old.height()) as f64 * old.resolution() >= 2.0 * reach;
        let fits = |limit| wider.is_ok_and(|wider| wider == old || wider.cell_count() <= limit);
        if !holds_scan || config.max_cells.is_none_or(fits) {
            return Ok(self.grid.grow_to_include(center, reach)?);
        }
        self.has_rolled = true;
        Ok(self.grid.recenter(center)?)
    }

    /// Makes room for the scan's longest ray, taken to be within `limits`.
    fn make_room_for(
        &mut self,
        points: &[Point3<f32>],
        pose: &Isometry3<f64>,
        [least, most]: [f64; 2],
        config: &MapConfig,
    ) -> Result<(), Error> {
        let farthest = points.iter().map(|point| point.coords.norm()).fold(0.0, f32::max);
        let reach = f64::from(farthest).clamp(least, most) + self.grid.geometry().resolution();
        self.make_room(pose.translation.vector.xy().into(), reach, config)
    }
}

impl Mapper {
    /// A mapper that has seen nothing.
    ///
    /// # Errors
    /// If a setting is outside its range.
    pub fn new(config: MapConfig) -> Result<Self, Error> {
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

    /// The settings.
    pub fn config(&self) -> &MapConfig {
        &self.config
    }

    /// How the scans so far were placed.
    pub fn pose_counts(&self) -> PoseCounts {
        self.poses.counts
    }

    /// The maps so far; `None` until a scan has been placed.
    pub fn maps(&self) -> Option<&Maps> {
        self.maps.as_ref()
    }

    /// Gives up the maps; `None` if no scan could be placed.
    pub fn into_maps(self) -> Option<Maps> {
        self.maps
    }

    /// Adds every scan that is left in a recording.
    ///
    /// # Errors
    /// Those of the source, a timeout included, or as [`add`](Self::add). The scans before stay
    /// in the maps, and another call goes on from there.
    pub fn add_source(&mut self, source: &mut dyn Source) -> Result<(), Error> {
        let mut scan = Scan::new();
        while source.read(&mut scan)? {
            self.add(&scan)?;
        }
        Ok(())
    }

    /// Adds what `pipeline` saw in its latest `step`, in place of [`add`](Self::add). The plan
    /// then has the pipeline's cells and filter, and there are no voxels or counts.
    ///
    /// # Errors
    /// If the plan would pass the limits of a grid, or was begun on other cells.
    pub fn add_step(&mut self, pipeline: &Pipeline, step: &Step) -> Result<(), Error> {
        let Some(maps) = self.maps.as_mut().filter(|_| !step.new_world) else {
            let grid = pipeline.occupancy().clone();
            self.maps = Some(Maps { grid, ..Maps::around(&Isometry3::identity(), &self.config)? });
            return Ok(());
        };
        let window = pipeline.observation().geometry();
        let half = (window.max_corner() - window.origin()) / 2.0;
        // Just inside the window, whose upper edges belong to the next cells.
        let reach = half.max() - window.resolution() / 2.0;
        maps.make_room(window.origin() + half, reach, &self.config)?;
        if step.pose_source != PoseSource::Lost {
            maps.grid.apply(pipeline.observation())?;
        }
        Ok(())
    }

    /// Places a scan, by its own pose or by odometry, and adds it. One that cannot be placed is
    /// left out and [counted](Self::pose_counts).
    ///
    /// # Errors
    /// If the scan is older than the last or has a broken pose, or a map would pass its limits.
    pub fn add(&mut self, scan: &Scan) -> Result<(), Error> {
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

    fn add_planar(
        &mut self,
        scan: &Scan,
        pose: &Isometry3<f64>,
        maps: &mut Maps,
    ) -> Result<(), Error> {
        let laser = &self.config.laser;
        maps.make_room_for(
            &self.points,
            pose,
            [laser.no_echo_range, laser.max_range],
            &self.config,
        )?;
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

    fn add_spatial(&mut self, pose: &Isometry3<f64>, maps: &mut Maps) -> Result<(), Error> {
        let config = &self.config;
        let labels = self.detector.detect(&self.points, pose)?.labels();
        self.kinds.clear();
        self.kinds.extend(labels.iter().map(|&label| match label {
            Label::Ground => PointKind::Ground,
            Label::Overhead => PointKind::Overhead,
            _ if label.blocks() => PointKind::Obstacle,
            _ => PointKind::Ignored,
        }));
        maps.make_room_for(&self.points, pose, [0.0, config.cloud.max_range], &self.config)?;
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
