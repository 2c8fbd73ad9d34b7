//! Our side of the occupancy comparisons: `occgrid WORK INPUT OUTPUT` prints one JSON line.

use std::fs;

use anyhow::{Result, bail};
use clearway_occgrid::nalgebra::{Isometry2, Isometry3, Point2, Point3, Vector2};
use clearway_occgrid::*;
use clearway_peers::{median, median_seconds, seconds};
use serde_json::{Value, json};

/// Cells along each side of the images and of the 2D map.
const SIDE: usize = 2000;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [work, input, output] = arguments.as_slice() else {
        bail!("usage: occgrid WORK INPUT OUTPUT")
    };
    let input = fs::read(input)?;
    let result = match work.as_str() {
        "voxels" => voxels(&floats(&input), output)?,
        "beams" => beams(&floats(&input), output)?,
        _ => image(work, input, output)?,
    };
    println!("{result}");
    Ok(())
}

fn floats(bytes: &[u8]) -> Vec<f32> {
    bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect()
}

/// One KITTI scan into a new map.
fn voxels(scan: &[f32], output: &str) -> Result<Value> {
    let points: Vec<_> =
        scan.chunks_exact(4).map(|point| Point3::from_slice(&point[..3])).collect();
    let insert = |map: &mut VoxelMap| {
        map.insert_cloud(&points, GroundPoints::Absent, &Isometry3::identity(), 0.0..=50.0)
    };
    let mut map = VoxelMap::new(VoxelMapConfig::default())?;
    let times = (0..31).map(|_| {
        let mut new = map.clone();
        seconds(|| insert(&mut new))
    });
    let time = median(times.collect());
    insert(&mut map)?;
    map.save_bt(output)?;
    Ok(json!({ "seconds": time, "bytes": map.memory_usage() }))
}

/// The beam count and the field of view, then for each scan x, y, yaw and its ranges.
fn beams(log: &[f32], output: &str) -> Result<Value> {
    let (count, field_of_view) = (log[0] as usize, f64::from(log[1]));
    let scans = log[2..].chunks_exact(3 + count);
    let geometry = GridGeometry::centered(0.05, GridSize::new(SIDE, SIDE), Point2::origin())?;
    let mut map = OccupancyGrid::new(geometry, OccupancyConfig::default())?;
    let mut observation = Observation::new(geometry);
    let mut insert = |map: &mut OccupancyGrid, scan: &[f32]| {
        let pose = Isometry2::new(Vector2::new(scan[0], scan[1]).cast(), scan[2].into());
        let fan = Beam::fan(-field_of_view / 2.0, field_of_view / (count - 1) as f64, &scan[3..]);
        observation.reset(geometry);
        observation.add_beams(fan, &pose, &LaserConfig::default())?;
        map.apply(&observation)
    };
    insert(&mut map, &log[2..][..3 + count])?;
    fs::write(output, map.to_occupancy().map(|&state| state as u8).as_slice())?;
    let time = median_seconds(5, || scans.clone().try_for_each(|scan| insert(&mut map, scan)));
    Ok(json!({ "seconds": time / scans.len() as f64 }))
}

/// A byte for each cell in; four bytes for each cell out.
fn image(work: &str, cells: Vec<u8>, output: &str) -> Result<Value> {
    let geometry = GridGeometry::new(1.0, GridSize::new(SIDE, SIDE), Point2::origin())?;
    let obstacles = BinaryGrid::from_grid(&Grid::from_vec(geometry, cells)?, |&cell| cell != 0);
    let mut statistics = Vec::new();
    let (time, values) = match work {
        "distance" => {
            let mut field = DistanceField::new(&obstacles);
            (median_seconds(15, || field.update(&obstacles)), field.distances().clone())
        }
        "inflation" => {
            let mut inflated = obstacles.clone();
            let time = median_seconds(15, || obstacles.inflate_into(10.0, &mut inflated));
            (time, inflated.to_grid().map(|&cell| f32::from(cell)))
        }
        "regions" => {
            let mut regions = Regions::new(&obstacles, Connectivity::Eight);
            let time = median_seconds(15, || regions.update(&obstacles));
            statistics.extend(regions.as_slice().iter().map(|region| {
                let (min, size, centroid) = (region.min, region.max - region.min, region.centroid);
                [min.x, min.y, size.x, size.y, region.area, centroid.x, centroid.y]
            }));
            (time, regions.labels().map(|&label| label as f32))
        }
        _ => bail!("no work is named {work}"),
    };
    fs::write(
        output,
        values.as_slice().iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>(),
    )?;
    Ok(json!({ "seconds": time, "statistics": statistics }))
}
