//! Time per fusion: 400 × 400 grids, SIMD beside scalar, and single mass functions.

use std::hint::black_box;

use clearway_evidential::nalgebra::{Isometry2, Point2};
use clearway_evidential::occgrid::{Beam, GridGeometry, GridSize, LaserConfig, Observation};
use clearway_evidential::{
    CommandCheck, DenseMass, EvidentialGrid, Mass, MassGrid, Rule, SensorModel,
};
use criterion::{Criterion, criterion_group, criterion_main};

/// A scan from `x` metres along the road, inside a ragged ring of obstacles.
fn scan(x: f64) -> Observation {
    let window = GridGeometry::centered(0.2, GridSize::new(400, 400), Point2::new(x, 0.0)).unwrap();
    let ranges: Vec<f32> = (0..2000).map(|beam| 22.0 + 7.0 * (beam as f32 * 0.02).sin()).collect();
    let beams = Beam::fan(0.0, std::f64::consts::TAU / 2000.0, &ranges);
    let mut observation = Observation::new(window);
    observation.add_beams(beams, &Isometry2::translation(x, 0.0), &LaserConfig::default()).unwrap();
    observation
}

fn grids(criterion: &mut Criterion) {
    let scans = [scan(0.0), scan(1.0)];
    let mut scan_grid = MassGrid::new(*scans[0].geometry());
    scan_grid.set_scan(scans[0].grid(), &SensorModel::default()).unwrap();
    for (kernel, simd) in [("simd", true), ("scalar", false)] {
        let mut map = EvidentialGrid::new(*scans[0].geometry(), Default::default()).unwrap();
        map.set_simd(simd);
        let mut step = 0;
        criterion.bench_function(&format!("roll and update/{kernel}"), |bencher| {
            bencher.iter(|| {
                step += 1;
                map.update(&scans[step % 2], step as f64 * 0.1).unwrap();
            });
        });
        let mut fused = scan_grid.clone();
        fused.set_simd(simd);
        criterion.bench_function(&format!("dempster grid/{kernel}"), |bencher| {
            bencher.iter(|| fused.combine(&scan_grid, Rule::Dempster).unwrap());
        });
    }
    let check = CommandCheck::new(Default::default()).unwrap();
    criterion.bench_function("assess a command", |bencher| {
        bencher.iter(|| check.assess(&scan_grid, &Isometry2::identity(), 10.0, 0.2).unwrap());
    });
}

fn four_hypotheses(criterion: &mut Criterion) {
    let table: Vec<f64> = (0..16).map(|set| f64::from(set) / 120.0).collect();
    let dense = DenseMass::from_masses(&table).unwrap();
    let sparse = Mass::from(&dense);
    criterion.bench_function("dempster on 4 hypotheses/dense", |bencher| {
        bencher.iter(|| black_box(&dense).combine(&dense, Rule::Dempster).unwrap());
    });
    criterion.bench_function("dempster on 4 hypotheses/sparse", |bencher| {
        bencher.iter(|| black_box(&sparse).combine(&sparse, Rule::Dempster).unwrap());
    });
}

criterion_group!(benches, grids, four_hypotheses);
criterion_main!(benches);
