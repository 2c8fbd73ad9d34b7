//! Each kernel with SIMD and without, at one size and at ten times the points or cells.

use clearway_occgrid::nalgebra::{Isometry2, Isometry3, Point2, Point3};
use clearway_occgrid::*;
use criterion::{Bencher, Criterion};

/// A 64-beam LiDAR, 1.75 m above the floor of a round yard with a wavy wall.
fn cloud(firings: usize) -> Vec<Point3<f32>> {
    let point = |index: usize| {
        let (sin, cos) =
            (std::f32::consts::TAU * (index % firings) as f32 / firings as f32).sin_cos();
        let rise = (-24.8 + 0.425 * (index / firings) as f32).to_radians().tan();
        let range = (30.0 + 15.0 * (9.0 * sin).sin()).min(1.75 / (-rise).max(1e-6));
        Point3::new(cos, sin, rise) * range
    };
    (0..64 * firings).map(point).collect()
}

fn window(resolution: f64, side: usize) -> GridGeometry {
    GridGeometry::centered(resolution, GridSize::new(side, side), Point2::origin()).unwrap()
}

fn both_ways(criterion: &mut Criterion, name: &str, mut work: impl FnMut(&mut Bencher<'_>, bool)) {
    for (way, simd) in [("simd", true), ("scalar", false)] {
        criterion.bench_function(&format!("{name}/{way}"), |bencher| work(bencher, simd));
    }
}

/// Times `add` and the update of a map from what it saw.
fn into_grid(
    bencher: &mut Bencher<'_>,
    simd: bool,
    window: GridGeometry,
    add: impl Fn(&mut Observation) -> Result<ScanCounts, Error>,
) {
    let mut map = OccupancyGrid::new(window, OccupancyConfig::default()).unwrap();
    let mut observation = Observation::new(window);
    map.set_simd(simd);
    observation.set_simd(simd);
    bencher.iter(|| {
        observation.reset(window);
        add(&mut observation).and_then(|_| map.apply(&observation)).unwrap();
    });
}

fn scans(criterion: &mut Criterion) {
    let (pose, ground) = (Isometry3::translation(0.0, 0.0, 1.75), GroundPoints::Below(0.15));
    for points in [cloud(188), cloud(1880)] {
        both_ways(criterion, &format!("cloud into grid/{}", points.len()), |bencher, simd| {
            into_grid(bencher, simd, window(0.2, 400), |observation| {
                observation.add_cloud(&points, ground, &pose, &CloudConfig::default())
            });
        });
        both_ways(criterion, &format!("cloud into voxels/{}", points.len()), |bencher, simd| {
            let mut map = VoxelMap::new(VoxelMapConfig::default()).unwrap();
            map.set_simd(simd);
            bencher.iter(|| map.insert_cloud(&points, ground, &pose, 0.0..=50.0).unwrap());
        });
    }
    let ranges: Vec<_> = (0..1081).map(|beam| 6.0 + 4.0 * (0.02 * beam as f32).sin()).collect();
    let beams = Beam::fan(-135f64.to_radians(), 0.25f64.to_radians(), &ranges);
    both_ways(criterion, "beams into grid/1081", |bencher, simd| {
        into_grid(bencher, simd, window(0.05, 2000), |observation| {
            observation.add_beams(beams.clone(), &Isometry2::identity(), &LaserConfig::default())
        });
    });
}

fn images(criterion: &mut Criterion) {
    for side in [632, 2000] {
        let is_wall = |cell: Cell| {
            (cell.x % 97 < 2 && cell.y % 61 > 20) || (cell.y % 131 < 2 && cell.x % 83 > 30)
        };
        let walls =
            BinaryGrid::from_grid(&Grid::from_fn(window(0.05, side), is_wall), |&wall| wall);
        let (mut field, mut inflated) = (DistanceField::new(&walls), walls.clone());
        let mut regions = Regions::new(&walls, Connectivity::Eight);
        both_ways(criterion, &format!("distances/{side}"), |bencher, simd| {
            field.set_simd(simd);
            bencher.iter(|| field.update(&walls));
        });
        criterion.bench_function(&format!("inflation/{side}"), |bencher| {
            bencher.iter(|| walls.inflate_into(0.5, &mut inflated).unwrap())
        });
        criterion.bench_function(&format!("regions/{side}"), |bencher| {
            bencher.iter(|| regions.update(&walls))
        });
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    scans(&mut criterion);
    images(&mut criterion);
    criterion.final_summary();
}
