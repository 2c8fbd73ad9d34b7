//! Cones, users' models and opinion pools.

use approx::assert_relative_eq;
use clearway_occgrid::nalgebra::{Isometry2, Point2, Vector2};
use clearway_occgrid::{
    CellView, ConeConfig, ConeReading, Grid, InverseSensorModel, OccupancyConfig, OccupancyGrid,
};

use crate::common::{square, unit_cells};

fn row(probabilities: &[f32]) -> OccupancyGrid {
    let grid = Grid::from_vec(unit_cells(probabilities.len(), 1), probabilities.to_vec()).unwrap();
    OccupancyGrid::from_probabilities(grid, OccupancyConfig::default()).unwrap()
}

/// A map after one reading of a sonar that looks along world +y from (0.025, 0.025).
fn after_sonar(range: f64, config: &ConeConfig) -> OccupancyGrid {
    let mut map = OccupancyGrid::new(square(0.05, 200), OccupancyConfig::default()).unwrap();
    let pose = Isometry2::new(Vector2::repeat(0.025), std::f64::consts::FRAC_PI_2);
    map.apply_model(&ConeReading::new(range, config).unwrap(), &pose).unwrap();
    map
}

#[test]
fn a_cone_frees_its_inside_and_marks_its_arc() {
    let mut config = ConeConfig::default();
    config.min_range = 0.3;
    let map = after_sonar(3.0, &config);
    let at = |x: f64, y: f64| map.probability_at(Point2::new(x + 0.025, y + 0.025));
    assert_relative_eq!(
        &[at(0.0, 0.2), at(0.0, 1.5), at(0.0, 3.0), at(0.0, 3.2), at(1.0, 2.0)][..],
        &[0.5, 0.3, 0.7, 0.5, 0.5][..]
    );
}

#[test]
fn a_cone_fades_to_the_prior_at_its_edge() {
    let reading = ConeReading::new(3.0, &ConeConfig::default()).unwrap();
    let half_way_out = Isometry2::rotation(7.5f64.to_radians()) * Point2::new(3.0, 0.0);
    let answer = reading.probability(&CellView::new(half_way_out, 1e-9, 0.4)).unwrap();
    assert_relative_eq!(answer, 0.4 + 0.3 * 0.75, epsilon = 1e-6);
}

#[test]
fn a_cone_narrower_than_a_cell_still_marks_one() {
    let mut config = ConeConfig::default();
    (config.field_of_view, config.range_tolerance) = (0.001, 0.0);
    let mut map = OccupancyGrid::new(square(1.0, 10), OccupancyConfig::default()).unwrap();
    map.apply_model(&ConeReading::new(2.95, &config).unwrap(), &Isometry2::translation(0.0, 0.05))
        .unwrap();
    assert_relative_eq!(map.probability_at(Point2::new(2.95, 0.05)), 0.7);
}

#[test]
fn a_cone_with_no_echo_clears_only_on_request_and_never_marks() {
    let mut config = ConeConfig::default();
    for silent in [f64::NAN, 0.0, 5.0, f64::INFINITY] {
        assert!(after_sonar(silent, &config).probabilities().as_slice().iter().all(|&p| p == 0.5));
    }
    config.no_echo_range = 2.0;
    let map = after_sonar(f64::INFINITY, &config);
    assert!(map.probabilities().as_slice().iter().all(|&p| p <= 0.5));
    assert_relative_eq!(
        &[1.9, 2.1].map(|y| map.probability_at(Point2::new(0.025, y)))[..],
        &[0.3, 0.5][..]
    );
}

#[test]
fn a_users_model_is_clamped_and_a_bad_one_changes_nothing() {
    let mut map = row(&[0.5; 3]);
    let answering =
        |answers: [f64; 3]| move |cell: &CellView| Some(answers[cell.center.x as usize]);
    map.apply_model(&answering([0.0, 0.5, 1.0]), &Isometry2::identity()).unwrap();
    assert_eq!(map, row(&[0.12, 0.5, 0.97]));
    assert!(map.apply_model(&answering([0.9, 0.9, f64::NAN]), &Isometry2::identity()).is_err());
    assert_eq!(map, row(&[0.12, 0.5, 0.97]));
}

#[test]
fn agreement_strengthens_the_independent_pool_but_not_the_linear_one() {
    // Agreeing, disagreeing, seen by one, seen by neither.
    let (a, b) = (row(&[0.8, 0.8, 0.8, 0.5]), row(&[0.8, 0.4, 0.5, 0.5]));
    let linear = OccupancyGrid::linear_pool(&[(&a, 3.0), (&b, 1.0)]).unwrap();
    assert_relative_eq!(linear.probabilities().as_slice(), &[0.8, 0.7, 0.8, 0.5][..]);
    let independent = OccupancyGrid::independent_pool(&[&a, &b]).unwrap();
    assert_relative_eq!(
        independent.probabilities().as_slice(),
        &[0.64 / 0.68, 0.32 / 0.44, 0.8, 0.5][..]
    );
}

#[test]
fn the_independent_pool_equals_updating_one_map_whatever_the_prior() {
    let mut config = OccupancyConfig::default();
    config.prior = 0.46;
    let after = |answers: &[f64]| {
        let mut map = OccupancyGrid::new(unit_cells(1, 1), config.clone()).unwrap();
        for &answer in answers {
            map.apply_model(&|_: &CellView| Some(answer), &Isometry2::identity()).unwrap();
        }
        map
    };
    let pooled =
        OccupancyGrid::independent_pool(&[&after(&[0.7]), &after(&[0.3]), &after(&[])]).unwrap();
    assert_relative_eq!(
        pooled.probabilities().as_slice(),
        after(&[0.7, 0.3]).probabilities().as_slice(),
        epsilon = 1e-6
    );
}

#[test]
fn pools_refuse_what_they_cannot_fuse() {
    let (short, long) = (row(&[0.5]), row(&[0.5; 2]));
    assert!(OccupancyGrid::independent_pool(&[]).is_err());
    assert!(OccupancyGrid::independent_pool(&[&short, &long]).is_err());
    assert!(OccupancyGrid::linear_pool(&[(&short, 0.0)]).is_err());
}
