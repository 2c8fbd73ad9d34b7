//! The Bayes filter of the 2D map.

use approx::assert_relative_eq;
use clearway_occgrid::nalgebra::{Isometry2, Point2};
use clearway_occgrid::{
    Beam, Grid, GridGeometry, GridSize, LaserConfig, Observation, Occupancy, OccupancyConfig,
    OccupancyGrid,
};
use proptest::prelude::*;

use crate::common::{seeded, square, unit_cells};

const PROBE: Point2<f64> = Point2::new(3.5, 0.5);

/// Five beams that all end in the probe's cell, or all pass through it.
fn sighting(hit: bool) -> Observation {
    let mut observation = Observation::new(unit_cells(8, 1));
    let beams = [Beam::new(0.0, if hit { 3.0 } else { 6.0 }); 5];
    observation
        .add_beams(beams, &Isometry2::translation(0.5, 0.5), &LaserConfig::default())
        .unwrap();
    observation
}

fn logit(probability: f64) -> f64 {
    (probability / (1.0 - probability)).ln()
}

#[test]
fn a_cell_is_updated_once_per_scan() {
    let mut map = OccupancyGrid::new(unit_cells(8, 1), OccupancyConfig::default()).unwrap();
    map.apply(&sighting(true)).unwrap();
    assert_relative_eq!(
        map.probabilities().as_slice(),
        &[0.4, 0.4, 0.4, 0.7, 0.5, 0.5, 0.5, 0.5][..]
    );
    use Occupancy::{Free, Occupied, Unknown};
    assert_eq!(map.to_occupancy().as_slice()[2..5], [Free, Occupied, Unknown]);
}

#[test]
fn decay_follows_the_papers_formula_and_ends_at_unknown() {
    let mut map = OccupancyGrid::new(unit_cells(8, 1), OccupancyConfig::default()).unwrap();
    map.apply(&sighting(true)).unwrap();
    for _ in 0..30 {
        map.decay(0.1, 2.0).unwrap();
    }
    assert_relative_eq!(map.probability_at(PROBE), 0.5 + 0.2 * (-1.5f32).exp(), epsilon = 1e-5);
    assert!(map.decay(-0.1, 2.0).is_err() && map.decay(0.1, 0.0).is_err());
    map.decay(10.0, 2.0).unwrap();
    assert_eq!(map.probabilities().as_slice(), [0.5; 8]);
}

#[test]
fn a_bad_setting_is_refused_by_name() {
    let mut config = OccupancyConfig::default();
    config.miss_probability = 0.6;
    let refusal = OccupancyGrid::new(square(1.0, 4), config).unwrap_err();
    assert_eq!(refusal.to_string(), "miss_probability is 0.6, but must be below the prior");
    let not_a_number = Grid::new(square(1.0, 4), f32::NAN);
    assert!(OccupancyGrid::from_probabilities(not_a_number, OccupancyConfig::default()).is_err());
}

#[test]
fn a_growing_map_keeps_what_it_knew_and_shrinks_back_to_it() {
    let mut map = OccupancyGrid::new(unit_cells(4, 1), OccupancyConfig::default()).unwrap();
    map.apply(&sighting(true)).unwrap();
    let before = map.clone();
    map.grow_to_include(Point2::new(-30.0, 20.0), 5.0).unwrap();
    assert!(map.geometry().cell_at(Point2::new(-34.9, 24.9)).is_some());
    map.shrink_to_fit();
    assert_eq!(map, before);
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn the_filter_adds_clamped_log_odds(hits in prop::collection::vec(any::<bool>(), 1..40), prior in 0.46..0.54) {
        let mut config = OccupancyConfig::default();
        config.prior = prior;
        let mut map = OccupancyGrid::new(unit_cells(8, 1), config).unwrap();
        let mut expected = logit(prior);
        for hit in hits {
            map.apply(&sighting(hit)).unwrap();
            expected = (expected + logit(if hit { 0.7 } else { 0.4 }) - logit(prior)).clamp(logit(0.12), logit(0.97));
            prop_assert!((f64::from(map.log_odds_at(PROBE)) - expected).abs() < 1e-4);
        }
    }

    #[test]
    fn any_window_gets_the_same_update_with_and_without_simd(
        ranges in prop::collection::vec(0.5..29.0f32, 60),
        (x, y, width) in (-200..100, -120..110, 1..200usize),
    ) {
        let mut observation = Observation::new(square(0.25, 200));
        observation.add_beams(Beam::fan(0.0, 0.1, &ranges), &Isometry2::identity(), &LaserConfig::default()).unwrap();
        let window = GridGeometry::new(0.25, GridSize::new(width, 20), Point2::new(f64::from(x), f64::from(y)) * 0.25).unwrap();
        let [fast, plain] = [true, false].map(|simd| {
            let mut map = OccupancyGrid::new(window, OccupancyConfig::default()).unwrap();
            map.set_simd(simd);
            map.apply(&observation).unwrap();
            map.decay(2f64.ln(), 1.0).unwrap();
            map
        });
        prop_assert!(fast == plain);
        for (cell, probability) in fast.probabilities().iter() {
            let seen = observation.grid().at(window.cell_center(cell)).copied().unwrap_or_default();
            prop_assert!((probability - [0.5, 0.45, 0.6][seen as usize]).abs() < 1e-6);
        }
    }
}
