//! Each LiDAR step on the scans of a KITTI drive, from the folder named by `CLEARWAY_DATA`.

#![allow(missing_docs, reason = "criterion's macros make public items")]

use clearway_perception::*;
use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use nalgebra::{Isometry3, Point3, Vector3};
use std::{hint::black_box, path::Path};

const DRIVE: &str = "kitti-drive/2011_09_26/2011_09_26_drive_0013_sync/velodyne_points/data";

fn read_scan(path: &Path) -> Vec<Point3<f32>> {
    let bytes = std::fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let values: Vec<f32> =
        bytes.as_chunks().0.iter().map(|&value| f32::from_le_bytes(value)).collect();
    values.chunks_exact(4).map(|point| Point3::from_slice(&point[..3])).collect()
}

fn lidar(criterion: &mut Criterion) {
    let Some(root) = std::env::var_os("CLEARWAY_DATA") else {
        return eprintln!("skipped: set CLEARWAY_DATA to the data folder");
    };
    let path = |frame: u32| Path::new(&root).join(DRIVE).join(format!("{frame:010}.bin"));
    let scans: Vec<_> = (10..35).map(|frame| read_scan(&path(frame))).collect();
    let (scan, pose) = (&scans[0], Isometry3::identity());

    let mut detector = Detector::new(DetectorConfig::default()).unwrap();
    let mut segmenter = GroundSegmenter::new(GroundConfig::default(), &Crop::default()).unwrap();
    let mut clusterer = Clusterer::new(ClusterConfig::default()).unwrap();
    let mut filter = VoxelFilter::new(0.2).unwrap();
    let is_ground = segmenter.segment(scan, &pose).unwrap().is_ground();
    let raised: Vec<_> =
        scan.iter().zip(is_ground).filter(|(_, ground)| !**ground).map(|(p, _)| *p).collect();
    let thinned = filter.filter(&raised).unwrap().to_vec();

    for (name, simd, threads) in [("scalar", false, 1), ("simd", true, 1), ("two threads", true, 2)]
    {
        detector.set_simd(simd);
        segmenter.set_simd(simd);
        clusterer.set_simd(simd);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let mut measure = |step: &str, work: &mut (dyn FnMut() -> bool + Send)| {
            criterion.benchmark_group(step).bench_function(name, |bencher| {
                bencher.iter(|| assert!(pool.install(&mut *work)));
            });
        };
        measure("detect", &mut || black_box(detector.detect(scan, &pose)).is_ok());
        measure("ground", &mut || black_box(segmenter.segment(scan, &pose)).is_ok());
        if threads == 1 {
            measure("cluster", &mut || black_box(clusterer.cluster(&thinned)).is_ok());
        }
    }

    let mut group = criterion.benchmark_group("detect, by points");
    let sparse: Vec<_> = scan.iter().step_by(10).copied().collect();
    let dense: Vec<_> = scans[..10].concat();
    for points in [&sparse, scan, &dense] {
        group.bench_function(BenchmarkId::from_parameter(points.len()), |bencher| {
            bencher.iter(|| detector.detect(points, &pose).unwrap().obstacles().len());
        });
    }
    group.finish();

    criterion.bench_function("voxel filter", |bencher| {
        bencher.iter(|| filter.filter(scan).unwrap().len())
    });
    let motion = Motion::new(Vector3::x() * 11.0, Vector3::z() * 0.2);
    let times: Vec<_> =
        (0..scan.len()).map(|index| 0.1 * index as f32 / scan.len() as f32).collect();
    let mut corrected = scan.clone();
    criterion.bench_function("motion correction", |bencher| {
        bencher.iter(|| {
            corrected.copy_from_slice(scan);
            motion.correct(&mut corrected, &times).unwrap();
        });
    });

    let mut odometry = Odometry::new(OdometryConfig::default()).unwrap();
    criterion.benchmark_group("odometry").sample_size(10).bench_function("25 scans", |bencher| {
        bencher.iter(|| {
            odometry.restart(&pose).unwrap();
            for (index, scan) in scans.iter().enumerate() {
                black_box(odometry.register(scan, None, index as f64 * 0.1036).unwrap());
            }
        });
    });
}

criterion_group!(benches, lidar);
criterion_main!(benches);
