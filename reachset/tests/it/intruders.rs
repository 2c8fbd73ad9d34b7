use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_2, PI};

use approx::assert_abs_diff_eq;
use clearway_reachset::*;
use nalgebra::{Matrix3, Point3, Vector3};
use rand::{RngExt, SeedableRng};

use crate::scene::{DEFAULT_SET, clear_view, decide, planner};
use crate::sets::cell_by_angles;

fn rate(intruders: &[Intruder], change: impl FnOnce(&mut RatingConfig)) -> BTreeMap<Cell, f64> {
    let mut planner = planner(|config| {
        (config.rating.line, config.rating.body, config.rating.cone_rays) = (false, false, 0);
        config.rating.timing = Timing::Static;
        change(&mut config.rating);
    });
    decide(&mut planner, &clear_view(), &[], intruders);
    DEFAULT_SET
        .grid()
        .cells()
        .map(|cell| (cell, planner.rating(cell).unwrap().intruder.into()))
        .collect()
}

/// The intruder of section 6.3, moved off the borders between cells.
fn crossing(y: f64) -> Intruder {
    Intruder::new(Point3::new(6.3, y, 0.1), -Vector3::y(), 1.0).with_spread(PI / 12.0, PI / 16.0)
}

#[test]
fn a_line_occupies_the_cells_it_crosses() {
    for velocity in [-Vector3::y(), Vector3::new(-0.4, -1.0, 0.3), Vector3::new(0.1, -1.0, -0.45)] {
        let mut intruder = crossing(8.0);
        intruder.velocity = velocity;
        let along = (0..20_000).map(|step| intruder.position + velocity * (f64::from(step) * 1e-3));
        let crossed: Vec<_> =
            along.filter_map(|p| cell_by_angles(&AvoidanceGridConfig::default(), &p)).collect();
        assert!(!crossed.is_empty());
        for (cell, rating) in rate(&[intruder], |c| c.line = true) {
            assert_eq!(rating, f64::from(crossed.contains(&cell)), "{cell:?}");
        }
    }
}

#[test]
fn a_body_occupies_every_cell_it_touches() {
    let mut random = rand_pcg::Pcg64::seed_from_u64(3);
    let hovering = Intruder::new(Point3::new(6.3, 0.0, 0.1), Vector3::zeros(), 1.0);
    for intruder in [crossing(8.0), hovering] {
        let ratings = rate(&[intruder], |c| c.body = true);
        for _ in 0..20_000 {
            let offset = Vector3::from_fn(|_, _| random.random_range(-1.0..1.0)).normalize();
            let point =
                intruder.position + intruder.velocity * random.random_range(0.0..16.0) + offset;
            assert!(
                cell_by_angles(&AvoidanceGridConfig::default(), &point)
                    .is_none_or(|cell| ratings[&cell] == 1.0)
            );
        }
        assert!(ratings.iter().all(|(cell, &rating)| rating == 0.0 || (cell.layer >= 4 && cell.vertical % 4 != 0)));
    }
}

#[test]
fn timing_weighs_the_time_shared_with_the_vehicle() {
    let cell = Cell { layer: 6, horizontal: 3, vertical: 2 };
    let own = DEFAULT_SET.cell_times(cell).unwrap();
    let rating = |y, timing| rate(&[crossing(y)], |c| (c.line, c.timing) = (true, timing))[&cell];
    // From 6 m it leaves the cell half the cell's width after 6 s, and has entered before then.
    let leaves = 6.0 + 6.3 * (PI / 28.0).tan();
    let shared = (leaves - own.start) / (own.end - own.start);
    assert_abs_diff_eq!(rating(6.0, Timing::Timed), shared, epsilon = 1e-6);

    let (early, late) = (2.0, 20.0);
    assert_eq!([early, late].map(|y| rating(y, Timing::Static)), [1.0, 1.0]);
    assert_eq!([early, late].map(|y| rating(y, Timing::Timed)), [0.0, 0.0]);
    assert_eq!([early, late].map(|y| rating(y, Timing::FutureMovement)), [0.0, 0.5]);
    assert_abs_diff_eq!(
        rate(&[crossing(late); 2], |c| (c.line, c.timing) = (true, Timing::FutureMovement))[&cell],
        0.75
    );
}

/// (5.23) by sampling: at each time, the share of random points of the ellipse that is in a cell.
fn sampled_cone(intruder: &Intruder, timed: bool) -> BTreeMap<Cell, f64> {
    const STEP: f64 = 0.02;
    const DRAWS: usize = 1500;
    let mut random = rand_pcg::Pcg64::seed_from_u64(5);
    let mut passages = BTreeMap::new();
    for time in (0..900).map(|step| (f64::from(step) + 0.5) * STEP) {
        let candidates =
            std::iter::repeat_with(|| [(); 3].map(|()| random.random_range(-1.0..1.0f64)));
        let normal = candidates
            .filter(|[u, v, w]| u * u + v * v <= 1.0 && w.abs() < (-(u * u + v * v) / 2.0).exp());
        for [u, v, _] in normal.take(DRAWS) {
            let stray = Vector3::new(
                u * intruder.horizontal_spread.sin(),
                0.0,
                v * intruder.vertical_spread.sin(),
            );
            let point = intruder.position + (intruder.velocity + stray) * time;
            if let Some(cell) = cell_by_angles(&AvoidanceGridConfig::default(), &point) {
                let (_, last, count) =
                    passages.entry(cell).or_insert((time - STEP / 2.0, 0.0, 0.0));
                (*last, *count) = (time + STEP / 2.0, *count + 1.0);
            }
        }
    }
    let probability = |(cell, (first, last, count)): (Cell, (f64, f64, f64))| {
        let own = DEFAULT_SET.cell_times(cell).unwrap_or(0.0..1e9);
        let shared = (last.min(own.end) - first.max(own.start)).max(0.0) / (own.end - own.start);
        (cell, count / DRAWS as f64 * STEP / (last - first) * if timed { shared } else { 1.0 })
    };
    passages.into_iter().map(probability).collect()
}

#[test]
fn the_cone_agrees_with_monte_carlo_sampling() {
    for timing in [Timing::Static, Timing::Timed] {
        let sampled = sampled_cone(&crossing(8.0), timing == Timing::Timed);
        let peak = sampled.values().copied().fold(0.0, f64::max);
        assert!(sampled.len() > 80 && peak > 0.1);
        for (rays, tolerance) in [(64, 0.04), (4096, 0.01)] {
            let ratings = rate(&[crossing(8.0)], |c| (c.cone_rays, c.timing) = (rays, timing));
            let errors = ratings
                .iter()
                .map(|(cell, rating)| (rating - sampled.get(cell).unwrap_or(&0.0)).abs());
            let (worst, mean) =
                (errors.clone().fold(0.0, f64::max), errors.sum::<f64>() / sampled.len() as f64);
            println!(
                "{timing:?}, {rays} rays: {} cells, peak {peak:.3}, mean error {mean:.4}, worst {worst:.4}",
                sampled.len()
            );
            assert!(worst < tolerance);
        }
    }
}

#[test]
fn a_tracks_covariance_sets_the_cone() {
    let variances =
        |x: f64, y: f64, z: f64| Matrix3::from_diagonal(&Vector3::new(x * x, y * y, z * z));
    let (position, velocity) = (variances(0.1, 0.3, 0.2), variances(0.5, 0.1, 0.25));
    let northbound = Intruder::new(Point3::origin(), Vector3::y() * 2.0, 0.5);
    let cone = |i: Intruder| Vector3::new(i.horizontal_spread, i.vertical_spread, i.radius_growth);

    let moving = northbound.with_covariance(&position, &velocity, 2.0).unwrap();
    assert_abs_diff_eq!(cone(moving), Vector3::new(PI / 6.0, 0.25f64.asin(), 0.2), epsilon = 1e-12);
    assert_abs_diff_eq!(moving.radius, 0.5 + 2.0 * 0.3, epsilon = 1e-12);

    let hovering = Intruder::new(Point3::origin(), Vector3::zeros(), 0.5);
    let hovering = hovering.with_covariance(&position, &velocity, 2.0).unwrap();
    assert_eq!(cone(hovering), Vector3::new(FRAC_PI_2, FRAC_PI_2, 1.0));

    let message = northbound.with_covariance(&position, &-velocity, 2.0).unwrap_err().to_string();
    assert_eq!(message, "the velocity covariance is -0.25, but must be positive semi-definite");
}
