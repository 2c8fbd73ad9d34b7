//! A distance map that follows a whole recording: `distances SOURCE RESOLUTION RANGE REACH OUTPUT`.
//!
//! It prints the median time of an update, and of starting afresh in warm buffers, over the last
//! quarter of the scans. `OUTPUT` gets the occupancy and distance of each cell around the last pose.

use anyhow::{Context, Result, bail};
use clearway_occgrid::nalgebra::{Isometry3, Point, Point2};
use clearway_occgrid::*;
use clearway_peers::{median, processor_seconds};
use clearway_sensors::{Scan, SourceConfig};
use serde_json::json;

/// A map in `D` dimensions, and how a distance map follows it.
trait Mapping<const D: usize> {
    /// The cells compared with the peer, along x, y and z.
    const BOX: [usize; D];
    fn add(&mut self, scan: &Scan, pose: &Isometry3<f64>, range: f64) -> Result<()>;
    fn start(&self, config: DistanceMapConfig) -> Result<DistanceMap<D>, Error>;
    fn update(&self, distances: &mut DistanceMap<D>) -> Result<(), Error>;
    fn is_occupied(&self, position: Point<f64, D>) -> bool;
}

impl Mapping<3> for VoxelMap {
    const BOX: [usize; 3] = [260, 200, 60];

    fn add(&mut self, scan: &Scan, pose: &Isometry3<f64>, range: f64) -> Result<()> {
        Ok(self.insert_cloud(scan.points(), GroundPoints::Absent, pose, 0.0..=range).map(drop)?)
    }

    fn start(&self, config: DistanceMapConfig) -> Result<DistanceMap<3>, Error> {
        DistanceMap::from_voxels(self, config)
    }

    fn update(&self, distances: &mut DistanceMap<3>) -> Result<(), Error> {
        distances.update(self)
    }

    fn is_occupied(&self, position: Point<f64, 3>) -> bool {
        self.occupancy_at(position) == Occupancy::Occupied
    }
}

#[derive(Clone)]
struct Plan {
    grid: OccupancyGrid,
    observation: Observation,
    obstacles: BinaryGrid,
}

impl Mapping<2> for Plan {
    const BOX: [usize; 2] = [1200, 1200];

    fn add(&mut self, scan: &Scan, pose: &Isometry3<f64>, range: f64) -> Result<()> {
        self.observation.reset(*self.grid.geometry());
        let laser = LaserConfig::default().with_max_range(range);
        self.observation.add_planar_points(scan.points(), &[], pose, &laser)?;
        self.grid.apply(&self.observation)?;
        let is_occupied = |&chance: &f32| self.grid.classify(chance) == Occupancy::Occupied;
        self.obstacles.assign(self.grid.probabilities(), is_occupied);
        Ok(())
    }

    fn start(&self, config: DistanceMapConfig) -> Result<DistanceMap<2>, Error> {
        DistanceMap::from_grid(&self.obstacles, config)
    }

    fn update(&self, distances: &mut DistanceMap<2>) -> Result<(), Error> {
        distances.update(&self.obstacles)
    }

    fn is_occupied(&self, position: Point2<f64>) -> bool {
        self.obstacles.at(position) == Some(true)
    }
}

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [source, resolution, range, reach, output] = &arguments[..] else {
        bail!("usage: distances SOURCE RESOLUTION RANGE REACH OUTPUT")
    };
    let lengths = [resolution.parse()?, range.parse()?, reach.parse()?];
    let (mut source, mut scan) =
        (clearway_sensors::open(source, &SourceConfig::default())?, Scan::new());
    let mut scans = Vec::new();
    while source.read(&mut scan)? {
        scans.push(scan.clone());
    }
    if scans[0].planar {
        let window =
            GridGeometry::centered(lengths[0], GridSize::new(1200, 600), Point2::origin())?;
        let grid = OccupancyGrid::new(window, OccupancyConfig::default())?;
        let (observation, obstacles) = (Observation::new(window), BinaryGrid::new(window));
        follow(Plan { grid, observation, obstacles }, &scans, lengths, output)
    } else {
        let map = VoxelMap::new(VoxelMapConfig::default().with_resolution(lengths[0]))?;
        follow(map, &scans, lengths, output)
    }
}

fn follow<M: Mapping<D> + Clone, const D: usize>(
    empty: M,
    scans: &[Scan],
    [resolution, range, reach]: [f64; 3],
    output: &str,
) -> Result<()> {
    let mut distances = empty.start(DistanceMapConfig::default().with_max_distance(reach))?;
    let (mut map, mut afresh) = (empty.clone(), distances.clone());
    let (mut updates, mut restarts, mut pose) = (Vec::new(), Vec::new(), Isometry3::identity());
    for (number, scan) in scans.iter().enumerate() {
        pose = scan.world_from_sensor.context("a scan has no pose")?;
        map.add(scan, &pose, range)?;
        let (updated, seconds) = processor_seconds(|| map.update(&mut distances));
        updated?;
        if 4 * number >= 3 * scans.len() {
            updates.push(seconds);
            if number % (scans.len() / 40 + 1) == 0 {
                empty.update(&mut afresh)?;
                let (updated, seconds) = processor_seconds(|| map.update(&mut afresh));
                updated?;
                restarts.push(seconds);
            }
        }
    }

    let mut cells = Vec::new();
    for index in 0..M::BOX.iter().product() {
        let center = Point::from(std::array::from_fn::<_, D, _>(|axis| {
            let place = index / M::BOX[..axis].iter().product::<usize>() % M::BOX[axis];
            let first =
                (pose.translation.vector[axis] / resolution).floor() - (M::BOX[axis] / 2) as f64;
            (first + place as f64 + 0.5) * resolution
        }));
        let values = [f64::from(map.is_occupied(center)), distances.distance_at(center)];
        cells.extend(values.into_iter().flat_map(f64::to_le_bytes));
    }
    std::fs::write(output, cells)?;
    let (update, afresh) = (median(updates), median(restarts));
    println!(
        "{}",
        json!({ "update": update, "afresh": afresh, "box": M::BOX[..], "scans": scans.len() })
    );
    Ok(())
}
