//! Building sets on the 15 × 7 × 5 grid of the paper's Table 6.1, and deciding on it.

#![allow(missing_docs, reason = "criterion's macros make undocumented items")]

#[path = "../tests/it/scene.rs"]
#[allow(dead_code, reason = "shared with the tests")]
mod scene;

use std::hint::black_box;

use clearway_reachset::{Planner, PlannerConfig, ReachSet, Reduction, Scan, Situation};
use criterion::{Criterion, criterion_group, criterion_main};
use nalgebra::Isometry3;

fn build(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("build");
    group.sample_size(10);
    let (automaton, grid) = (scene::aircraft(), scene::grid(15));
    for (name, reduction) in [
        ("chaotic", Reduction::Chaotic(9)),
        ("harmonic", Reduction::Harmonic(1)),
        ("combined", Reduction::default()),
    ] {
        group.bench_function(name, |bencher| {
            bencher.iter(|| ReachSet::new(automaton.clone(), grid.clone(), reduction).unwrap());
        });
    }
}

fn decide(criterion: &mut Criterion) {
    let set = ReachSet::new(scene::aircraft(), scene::grid(15), Reduction::default()).unwrap();
    let mut group = criterion.benchmark_group("decide_8_intruders_10000_returns");
    for (name, blocked) in [("safe", false), ("no_safe_trajectory", true)] {
        let mut planner = Planner::new(set.clone(), PlannerConfig::default()).unwrap();
        let (lidar, points, intruders) = scene::busy(blocked);
        let scans = [Scan::new(&points, Isometry3::identity(), lidar)];
        let situation = Situation::new(0.0, Isometry3::identity())
            .with_scans(&scans)
            .with_intruders(&intruders);
        let goal = scene::goal_ahead();
        assert_eq!(planner.decide(&situation, &goal).unwrap().is_safe(), !blocked);
        group.bench_function(name, |bencher| {
            bencher.iter(|| planner.decide(black_box(&situation), &goal).unwrap().is_safe());
        });
    }
}

criterion_group!(benches, build, decide);
criterion_main!(benches);
