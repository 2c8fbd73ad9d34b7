//! The maps, their statistics, and the vehicle's path.

use std::f64::consts::FRAC_PI_2;

use approx::assert_abs_diff_eq;
use clearway_riskmap::nalgebra::{Isometry2, Point2, Vector2};
use clearway_riskmap::occgrid::Grid;
use clearway_riskmap::*;

use crate::support::*;

fn at(map: &Grid<f32>, x: f64, y: f64) -> f32 {
    *map.at(Point2::new(x, y)).unwrap()
}

fn crossing() -> [Object; 2] {
    [car(12.0, 11.0, -1.3, 5.0), walker(10.0, -3.5, FRAC_PI_2, 1.2)]
}

#[test]
fn horizons_follow_algorithm_8() {
    let mut assessor = assessor();
    let mut horizons = |speed| {
        assessor.assess(&Ego::new(footprint(0.0, 0.0, 0.0, 3.0, 1.5), speed), &[]).unwrap();
        assessor.horizons().to_vec()
    };
    assert_eq!(horizons(6.0), [0.5, 1.0, 1.5, 2.0, 2.5, 3.0]);
    assert_eq!(horizons(0.0), [1.0, 2.0, 3.0]);
    assert_eq!(horizons(-10.4).len(), 10);
}

#[test]
fn a_stopped_object_fills_its_box_and_half_a_metre_round_it() {
    let mut assessor = assessor();
    assessor.assess(&ego(0.0), &[fixed(car(-10.0, 5.0, FRAC_PI_2, 7.0))]).unwrap();
    let map = assessor.occupancy_map(3.0).unwrap();
    assert!(at(&map, -8.65, 7.65) > 0.999 && at(&map, -11.35, 2.35) > 0.999);
    assert!(at(&map, -8.55, 5.0) < 0.001 && at(&map, -10.0, 7.85) < 0.001);
    let area = map.as_slice().iter().sum::<f32>() * 0.01;
    assert_abs_diff_eq!(area, 5.5 * 2.8, epsilon = 0.05);
}

#[test]
fn occupancy_agrees_with_the_point_query_and_keeps_the_footprints_area() {
    for kernel in [Kernel::StudentT, Kernel::Parabolic] {
        let mut assessor = configured(|config| config.prediction.kernel = kernel);
        assessor.assess(&ego(6.0), &[car(2.0, 3.0, -2.3, 4.0)]).unwrap();
        let map = assessor.occupancy_map(1.5).unwrap();
        assert_abs_diff_eq!(map.as_slice().iter().sum::<f32>() * 0.01, 4.5 * 1.8, epsilon = 0.05);
        for cell in map.geometry().cells().step_by(37) {
            let point = Footprint::new(map.geometry().cell_center(cell).into(), 0.0, 0.0);
            let expected = assessor.predictor().hit_probability(&point, 1.5);
            assert_abs_diff_eq!(f64::from(map[cell]), expected, epsilon = 0.0011);
        }
    }
}

#[test]
fn the_clamped_sum_adds_the_maps_of_the_horizons() {
    let mut assessor = configured(|config| config.combination = Combination::ClampedSum);
    assessor.assess(&ego(4.0), &crossing()).unwrap();
    let sum_of = |map: &dyn Fn(f64) -> Grid<f32>| {
        assessor.horizons().iter().fold(vec![0.0_f32; 400 * 400], |sum, &time| {
            sum.iter().zip(map(time).as_slice()).map(|(sum, cell)| (sum + cell).min(1.0)).collect()
        })
    };
    assert!(assessor.risk().max > 0.2);
    let intersections = sum_of(&|time| assessor.intersection_map(time).unwrap());
    assert_abs_diff_eq!(assessor.risk_map().as_slice(), &intersections[..], epsilon = 1e-5);
    let occupancies = sum_of(&|time| assessor.occupancy_map(time).unwrap());
    let temporal = assessor.temporal_occupancy_map();
    assert_abs_diff_eq!(temporal.as_slice(), &occupancies[..], epsilon = 1e-5);
}

#[test]
fn temporal_occupancy_leaves_no_gap_along_a_fast_path() {
    let mut assessor = assessor();
    assessor.assess(&ego(0.0), &[car(-18.0, 5.0, 0.0, 30.0)]).unwrap();
    let map = assessor.temporal_occupancy_map();
    for x in (-180..190).map(|step| f64::from(step) * 0.1 + 0.05) {
        let spot = footprint(x, 5.05, 0.0, 0.0, 0.0);
        let when_passed = assessor.predictor().hit_probability(&spot, (x + 18.0) / 30.0);
        assert_abs_diff_eq!(f64::from(at(&map, x, 5.05)), when_passed, epsilon = 0.06);
    }
    assert_eq!(at(&map, 0.0, -5.0), 0.0);
}

#[test]
fn statistics_describe_the_twenty_highest_cells() {
    let mut assessor = assessor();
    let risk = assessor.assess(&ego(6.0), &crossing()).unwrap().clone();
    let mut cells: Vec<f64> = assessor.risk_map().as_slice().iter().map(|&c| c.into()).collect();
    cells.sort_by(|a, b| b.total_cmp(a));
    let mean = cells[..20].iter().sum::<f64>() / 20.0;
    let variance = cells[..20].iter().map(|cell| (cell - mean).powi(2)).sum::<f64>() / 20.0;
    assert!(variance > 0.0);
    let expected = [cells[0], mean, (cells[9] + cells[10]) / 2.0, variance.sqrt()];
    assert_abs_diff_eq!(&[risk.max, risk.mean, risk.median, risk.std][..], &expected[..]);
}

#[test]
fn a_collision_beyond_the_edge_of_the_map_still_counts() {
    let mut assessor = assessor();
    let risk = assessor.assess(&ego(33.0), &[fixed(car(90.0, 0.0, 0.0, 0.0))]).unwrap();
    assert!(risk.probability == 1.0 && risk.median > 0.999);
    assert_abs_diff_eq!(risk.objects[0].impact.unwrap().time, 85.0 / 33.0, epsilon = 0.05);
    assert!(assessor.risk_map().as_slice().iter().all(|&cell| cell == 0.0));
}

#[test]
fn a_post_anywhere_on_the_path_is_on_the_map() {
    let mut assessor = configured(|config| config.prediction.stopped_margin = 0.0);
    for speed in [-3.0_f64, 1.0, 7.0, 21.0] {
        for step in 0..50 {
            let x = speed * 3.0 * f64::from(step) / 49.0;
            let post = fixed(mover(Class::Unknown, footprint(x, 0.7, 0.3, 0.02, 0.02), 0.0));
            let risk = assessor.assess(&ego(speed), &[post]).unwrap();
            assert!(risk.probability == 1.0 && risk.max > 0.99, "{speed} m/s, {x} m");
        }
    }
}

#[test]
fn risk_converges_as_cells_shrink() {
    let max = |resolution| {
        let mut assessor =
            configured(|config| (config.resolution, config.size) = (resolution, [4.0; 2]));
        assessor.assess(&ego(6.0), &crossing()[1..]).unwrap().max
    };
    let finest = max(0.00625);
    let errors = [0.4, 0.1, 0.025].map(|resolution| (max(resolution) - finest).abs());
    assert!(finest > 0.05);
    assert!(errors[0] > errors[1] && errors[1] > errors[2] && errors[2] < 0.01, "{errors:?}");
}

#[test]
fn the_vehicle_follows_a_trajectory_and_carries_on_after_it() {
    let waypoint = |time, x, y, yaw| TimedPose::new(time, Isometry2::new(Vector2::new(x, y), yaw));
    let swerve = [waypoint(1.0, 10.0, 3.5, 0.2), waypoint(2.0, 20.0, 3.5, 0.0)];
    let mut objects = [fixed(car(18.0, 0.0, 0.0, 0.0)), fixed(car(33.0, 3.5, 0.0, 0.0))];
    objects[1].id = 2;
    let mut assessor = assessor();
    let each = |risk: &Risk| risk.objects.iter().map(|o| (o.id, o.probability)).collect::<Vec<_>>();
    assert_eq!(each(assessor.assess(&ego(10.0), &objects).unwrap()), [(1, 1.0), (2, 0.0)]);
    assert_eq!(
        each(assessor.assess_along(&ego(10.0), &swerve, &objects).unwrap()),
        [(1, 0.0), (2, 1.0)]
    );
    let halfway = assessor.ego_footprint(0.5).unwrap().world_from_footprint;
    assert_abs_diff_eq!(halfway, Isometry2::new(Vector2::new(5.0, 1.75), 0.1), epsilon = 1e-12);
}

#[test]
fn turning_follows_a_circle_and_braking_ends_at_a_stop() {
    let mut assessor = assessor();
    let mut ego = ego(10.0);
    (ego.yaw_rate, ego.acceleration) = (0.5, -5.0);
    assessor.assess(&ego, &[]).unwrap();
    // It stops after 2 s and 10 m, on a circle of 20 m radius.
    let end = Isometry2::new(Vector2::new(20.0 * 0.5_f64.sin(), 20.0 * (1.0 - 0.5_f64.cos())), 0.5);
    for time in [2.0, 3.0] {
        let pose = assessor.ego_footprint(time).unwrap().world_from_footprint;
        assert_abs_diff_eq!(pose, end, epsilon = 1e-9);
    }
}
