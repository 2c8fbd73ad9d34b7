//! One filter step; a batch with and without SIMD; the tracker as the number of objects grows.

use std::hint::black_box;

use clearway_tracking::*;
use criterion::{BenchmarkId, Criterion, Throughput};
use nalgebra::{Point2, Vector2};

fn start() -> (ConstantVelocity<f64>, Estimate<f64, 4>, Position<f64, 2>) {
    let estimate = Estimate::from_std([0.0; 4], [1.0; 4]).unwrap();
    (ConstantVelocity::new(1.0).unwrap(), estimate, Position::new(0.2).unwrap())
}

fn filter(criterion: &mut Criterion, name: &str, mut filter: impl Filter<f64, 4>) {
    let sensor = start().2;
    criterion.bench_function(name, |bencher| {
        bencher.iter(|| {
            filter.predict(black_box(0.1)).unwrap();
            filter.update(&sensor, black_box(&Vector2::x())).unwrap().nis()
        })
    });
}

fn batch(criterion: &mut Criterion) {
    let (model, estimate, sensor) = start();
    let measurements = [Some(Vector2::x()); 1000];
    let mut group = criterion.benchmark_group("batch of 1000");
    group.throughput(Throughput::Elements(1000));
    for (name, simd) in [("simd", true), ("scalar", false)] {
        let mut batch = KalmanBatch::new(model);
        batch.set_simd(simd);
        measurements.iter().for_each(|_| batch.push(estimate));
        group.bench_function(name, |bencher| {
            bencher.iter(|| batch.step(0.1, &sensor, &measurements).unwrap())
        });
    }
}

/// Cars 7 m apart in lanes 3.5 m apart, each lane swaying at its own phase; some are missed.
fn traffic(count: u32, frame: u32, detections: &mut Vec<Detection>) {
    let lanes = count.isqrt();
    detections.clear();
    detections.extend((0..count).filter(|car| !(car * 7 + frame).is_multiple_of(19)).map(|car| {
        let (lane, place) = (f64::from(car % lanes), f64::from(car / lanes));
        let sway = (0.05 * f64::from(frame) + lane).sin();
        Detection::new(Point2::new(7.0 * place + 10.0 * sway, 3.5 * lane), 0.0, 4.5, 1.8)
    }));
}

fn tracker(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("tracker");
    for count in [100, 1000, 10_000] {
        let mut tracker = Tracker::new(TrackerConfig::default()).unwrap();
        let (mut frame, mut detections) = (0, Vec::new());
        group.throughput(Throughput::Elements(count.into()));
        group.bench_function(BenchmarkId::from_parameter(count), |bencher| {
            bencher.iter(|| {
                frame += 1;
                traffic(count, frame, &mut detections);
                tracker.update(0.1 * f64::from(frame), &detections).unwrap().len()
            })
        });
    }
}

fn main() {
    let criterion = &mut Criterion::default().configure_from_args();
    let (model, estimate, _) = start();
    filter(criterion, "kalman 4/2", KalmanFilter::new(model, estimate));
    let unscented = UnscentedKalmanFilter::new(model, estimate, UnscentedConfig::default());
    filter(criterion, "unscented 4/2", unscented.unwrap());
    batch(criterion);
    tracker(criterion);
    criterion.final_summary();
}
