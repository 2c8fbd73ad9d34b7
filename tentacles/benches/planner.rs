//! A whole plan, and the occupancy term by each rule.

#![allow(missing_docs, reason = "criterion's macros make public items")]

use std::hint::black_box;

use clearway_tentacles::evidential::{CellMass, MassGrid};
use clearway_tentacles::nalgebra::{Isometry2, Point2, Vector2};
use clearway_tentacles::occgrid::{GridGeometry, GridSize};
use clearway_tentacles::{
    Obstacle, Planner, PlannerConfig, ReferencePath, Road, Rule, Situation, VehicleState,
};
use criterion::{Criterion, criterion_group, criterion_main};

/// 80 m square: a street along x between two walls, with unknown space behind them.
fn street(resolution: f64) -> MassGrid {
    let side = (80.0 / resolution) as usize;
    let geometry =
        GridGeometry::centered(resolution, GridSize::new(side, side), Point2::origin()).unwrap();
    MassGrid::from_fn(geometry, |cell| match geometry.cell_center(cell).y.abs() {
        ..9.0 => CellMass::new(0.9, 0.02).unwrap(),
        ..9.4 => CellMass::new(0.05, 0.9).unwrap(),
        _ => CellMass::vacuous(),
    })
}

fn on(grid: &MassGrid) -> Situation<'_> {
    Situation::new(VehicleState::new(0.0, Isometry2::rotation(0.05), 11.0, 0.0), grid, 0.0)
}

fn plan(criterion: &mut Criterion) {
    let grid = street(0.2);
    let line = |y| [Point2::new(-50.0, y), Point2::new(200.0, y)];
    let path = ReferencePath::new(&line(0.0)).unwrap();
    let mut road = Road::new();
    road.add_lane(&line(5.25), &line(-1.75)).unwrap();
    let car = |index: u32| {
        let pose = Isometry2::translation(f64::from(index * 37 % 80) - 25.0, 3.5);
        Obstacle::new(pose, 4.5, 1.8, Vector2::new(9.0, 0.0))
    };
    let cars: Vec<_> = (0..100).map(car).collect();

    let mut planner = Planner::new(PlannerConfig::default()).unwrap();
    let mut situation = on(&grid);
    criterion.bench_function("plan/grid alone", |bencher| {
        bencher.iter(|| planner.plan(black_box(&situation)).unwrap().chosen);
    });
    (situation.reference, situation.road) = (Some(&path), Some(&road));
    for count in [10, 100] {
        situation.obstacles = &cars[..count];
        criterion.bench_function(&format!("plan/road and {count} cars"), |bencher| {
            bencher.iter(|| planner.plan(black_box(&situation)).unwrap().chosen);
        });
    }
}

fn rules(criterion: &mut Criterion) {
    for resolution in [0.2, 0.1] {
        let mut planner = Planner::new(PlannerConfig::default()).unwrap();
        planner.plan(&on(&street(resolution))).unwrap();
        for (kernel, simd) in [("simd", true), ("scalar", false)] {
            planner.set_simd(simd);
            for &rule in Rule::ALL {
                criterion.bench_function(
                    &format!("occupancy/{resolution} m/{kernel}/{rule}"),
                    |bencher| {
                        bencher.iter(|| planner.occupancy_rewards(black_box(rule)).sum::<f64>());
                    },
                );
            }
        }
    }
}

criterion_group!(benches, plan, rules);
criterion_main!(benches);
