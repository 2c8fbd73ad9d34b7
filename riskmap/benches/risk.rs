//! Time for an assessment and for a planner's queries, as the scene grows.

#![allow(missing_docs, reason = "criterion's macros make undocumented items")]

use std::hint::black_box;

use clearway_riskmap::nalgebra::{Isometry2, Matrix4, Vector2};
use clearway_riskmap::*;
use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};

/// A street along x. One object in fifteen drives on it; the rest stand beside it.
fn street(count: u64) -> Vec<Object> {
    let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
    let object = |id| {
        let moving = id % 15 == 0;
        let side = if rng.random() { 1.0 } else { -1.0 };
        let y = side * if moving { 3.5 } else { rng.random_range(2.5..30.0) };
        let yaw = if moving { 0.0 } else { rng.random_range(-0.3..0.3) };
        let pose = Isometry2::new(Vector2::new(rng.random_range(-50.0..50.0), y), yaw);
        let velocity = Vector2::new(-side * rng.random_range(8.0..16.0), 0.0);
        let mut object = Object::new(id, Class::Car, Footprint::new(pose, 4.5, 1.8), velocity);
        (object.moving, object.covariance) = (moving, Matrix4::identity() * 0.04);
        object
    };
    (0..count).map(object).collect()
}

fn ego(speed: f64) -> Ego {
    Ego::new(Footprint::new(Isometry2::identity(), 4.5, 1.8), speed)
}

fn assess(criterion: &mut Criterion) {
    for (count, speed, simd) in [
        (30, 12.0, true),
        (300, 12.0, true),
        (300, 12.0, false),
        (300, 33.0, true),
        (3000, 12.0, true),
    ] {
        let (objects, mut assessor) =
            (street(count), RiskAssessor::new(RiskConfig::default()).unwrap());
        assessor.set_simd(simd);
        let case =
            format!("{count} objects, {speed} mps, {}", if simd { "simd" } else { "scalar" });
        criterion.bench_function(&format!("assess/{case}"), |bencher| {
            bencher.iter(|| assessor.assess(&ego(speed), black_box(&objects)).unwrap().probability);
        });
    }
}

/// 41 arcs of 45 footprints each.
fn queries(criterion: &mut Criterion) {
    let mut predictor = Predictor::new(PredictionConfig::default()).unwrap();
    predictor.update(&street(300)).unwrap();
    let along_arc = |arc: i32| {
        (1..=45).map(move |step| {
            let (time, curvature) = (f64::from(step) / 15.0, f64::from(arc) * 0.001);
            let (distance, yaw) = (12.0 * time, 12.0 * time * curvature);
            let pose = Isometry2::new(Vector2::new(distance, distance * yaw / 2.0), yaw);
            (Footprint::new(pose, 4.5, 1.8), time)
        })
    };
    let queries: Vec<_> = (-20..=20).flat_map(along_arc).collect();
    let all: fn(&Predictor, &Footprint, f64) -> f64 = Predictor::hit_probability;
    let mut group = criterion.benchmark_group("1845 queries");
    for (name, query) in [("all", all), ("moving", Predictor::moving_hit_probability)] {
        group.bench_function(BenchmarkId::from_parameter(name), |bencher| {
            bencher.iter(|| {
                queries.iter().map(|(at, time)| query(&predictor, at, *time)).sum::<f64>()
            });
        });
    }
}

criterion_group!(benches, assess, queries);
criterion_main!(benches);
