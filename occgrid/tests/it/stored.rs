//! Stored forms: the first release's samples open, and damaged ones do not.

use clearway_occgrid::Occupancy::{Free, Occupied, Unknown};
use clearway_occgrid::nalgebra::{Point2, Point3};
use clearway_occgrid::{BinaryGrid, Grid, Occupancy, OccupancyGrid, VoxelMap};
use serde::{Serialize, de::DeserializeOwned};

const GRID: &str = include_str!("../stored/v1/grid.json");
const BINARY_GRID: &str = include_str!("../stored/v1/binary_grid.json");
const OCCUPANCY_GRID: &str = include_str!("../stored/v1/occupancy_grid.json");
const VOXEL_MAP: &str = include_str!("../stored/v1/voxel_map.json");

/// Opens a sample, and checks that storing it again loses nothing.
fn open<T: Serialize + DeserializeOwned + PartialEq>(sample: &str) -> T {
    let opened: T = serde_json::from_str(sample).unwrap();
    assert!(serde_json::from_str::<T>(&serde_json::to_string(&opened).unwrap()).unwrap() == opened);
    opened
}

fn refusal<T: DeserializeOwned>(sample: &str, from: &str, to: &str) -> String {
    serde_json::from_str::<T>(&sample.replacen(from, to, 1)).err().unwrap().to_string()
}

#[test]
fn version_1_grids_open() {
    let grid: Grid<Occupancy> = open(GRID);
    assert_eq!(grid.geometry().origin(), Point2::new(3e5, -1.0));
    assert_eq!(grid.as_slice(), [Free, Unknown, Occupied]);
    let map: OccupancyGrid = open(OCCUPANCY_GRID);
    assert_eq!(map.to_occupancy(), grid);
    assert_eq!(open::<BinaryGrid>(BINARY_GRID), map.to_binary(Occupied));
}

#[test]
fn a_version_1_voxel_map_opens() {
    let map: VoxelMap = open(VOXEL_MAP);
    let voxels: Vec<_> =
        map.voxels().map(|voxel| (voxel.center.into(), voxel.occupancy, voxel.ground)).collect();
    assert_eq!(
        voxels,
        [
            ([-3.75, 0.25, 8.25], Free, false),
            ([-3.25, 0.25, 8.25], Occupied, false),
            ([-3.75, 0.75, 8.75], Occupied, true)
        ]
    );
    assert!((map.probability_at(Point3::new(-3.25, 0.25, 8.25)) - 0.7).abs() < 1e-3);
}

#[test]
fn damaged_data_is_refused_with_its_cause() {
    for (message, cause) in [
        (refusal::<Grid<Occupancy>>(GRID, "\"version\":1", "\"version\":2"), "version 2"),
        (refusal::<Grid<Occupancy>>(GRID, "\"width\":3", "\"width\":4"), "3 entries, but 4"),
        (
            refusal::<BinaryGrid>(BINARY_GRID, "\"height\":1", "\"height\":999999999"),
            "the limit is",
        ),
        (refusal::<OccupancyGrid>(OCCUPANCY_GRID, "0.7]", "7]"), "probability is 7"),
        (refusal::<VoxelMap>(VOXEL_MAP, "868", "9868"), "voxel value is 9868"),
        (refusal::<VoxelMap>(VOXEL_MAP, "868,", ""), "511 entries"),
        (refusal::<VoxelMap>(VOXEL_MAP, "[-1,", "[-2000000000,"), "block position"),
    ] {
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn floats_that_are_not_finite_survive_json() {
    let geometry = *open::<Grid<Occupancy>>(GRID).geometry();
    let grid = Grid::from_vec(geometry, vec![f32::INFINITY, f32::NEG_INFINITY, 0.1]).unwrap();
    let stored = serde_json::to_string(&grid).unwrap();
    assert!(stored.ends_with(r#"["inf","-inf",0.1]}"#), "{stored}");
    assert_eq!(open::<Grid<f32>>(&stored), grid);
    let gaps = serde_json::to_string(&Grid::new(geometry, f64::NAN)).unwrap();
    assert!(serde_json::from_str::<Grid<f64>>(&gaps).unwrap().as_slice()[0].is_nan());
    // A null may have been any of the three.
    assert!(refusal::<Grid<f32>>(&stored, "0.1]", "null]").contains("expected a number"));

    let words = Grid::from_fn(geometry, |_| Some(("inf".to_owned(), 1.5)));
    assert_eq!(open::<Grid<Option<(String, f64)>>>(&serde_json::to_string(&words).unwrap()), words);
}
