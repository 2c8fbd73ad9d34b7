//! An object whose position error is correlated between its two sides, against sampling.

use std::f64::consts::{PI, SQRT_2};

use approx::assert_abs_diff_eq;
use clearway_riskmap::nalgebra::{Matrix2, Point2, Translation2, Vector2};
use clearway_riskmap::*;
use rand::{RngExt, SeedableRng};
use rand_distr::StudentT;
use rand_pcg::Pcg64;

use crate::support::*;

/// A standing car, with `covariance` in its own frame, and places drawn for it.
fn uncertain(x: f64, y: f64, yaw: f64, covariance: Matrix2<f64>) -> (Object, Vec<Footprint>) {
    let mut object = fixed(car(x, y, yaw, 0.0));
    let turn = object.footprint.world_from_footprint.rotation.to_rotation_matrix().into_inner();
    let in_world = turn * covariance * turn.transpose();
    object.covariance.fixed_view_mut::<2, 2>(0, 0).copy_from(&in_world);

    let root = covariance.cholesky().unwrap().l();
    let (mut rng, student) = (Pcg64::seed_from_u64(1), StudentT::new(4.0).unwrap());
    let margins = 2.0 * PredictionConfig::default().stopped_margin;
    let place = |_| {
        let error = root * Vector2::from_fn(|_, _| rng.sample::<f64, _>(student) / SQRT_2);
        let pose = object.footprint.world_from_footprint * Translation2::from(error);
        Footprint::new(pose, 4.5 + margins, 1.8 + margins)
    };
    (object, (0..30_000).map(place).collect())
}

fn correlated(along: f64, across: f64, correlation: f64) -> Matrix2<f64> {
    let both = correlation * along * across;
    Matrix2::new(along * along, both, both, across * across)
}

fn share_hitting(places: &[Footprint], probe: &Footprint) -> f64 {
    places.iter().filter(|place| overlap(place, probe)).count() as f64 / places.len() as f64
}

#[test]
fn hit_probability_follows_the_correlation() {
    let (mut rng, mut telling) = (Pcg64::seed_from_u64(2), 0);
    for correlation in [-0.9999, -0.8, -0.2, 0.05, 0.5, 0.99] {
        let covariance = correlated(rng.random_range(0.3..3.0), 2.0, correlation);
        let (object, places) = uncertain(0.0, 0.0, rng.random_range(-PI..PI), covariance);
        let predictor = predicting(Kernel::StudentT, &[object]);
        for _ in 0..15 {
            let [x, y, yaw] = [(); 3].map(|()| rng.random_range(-6.0..6.0));
            let probe = footprint(x, y, yaw, 3.0, 1.0);
            let sampled = share_hitting(&places, &probe);
            assert_abs_diff_eq!(predictor.hit_probability(&probe, 0.0), sampled, epsilon = 0.01);
            telling += usize::from((0.05..0.95).contains(&sampled));
        }
    }
    assert!(telling >= 30, "{telling}");
}

#[test]
fn the_occupancy_map_follows_the_correlation() {
    for kernel in [Kernel::StudentT, Kernel::Parabolic] {
        for correlation in [-0.999, -0.6, 0.05, 0.3, 0.95] {
            let (object, _) = uncertain(5.0, 1.0, 0.7, correlated(1.5, 1.0, correlation));
            let mut assessor = configured(|config| config.prediction.kernel = kernel);
            assessor.assess(&ego(0.0), &[object]).unwrap();
            let (map, predictor) =
                (assessor.occupancy_map(0.0).unwrap(), predicting(kernel, &[object]));
            for cell in map.geometry().cells().step_by(37) {
                let at = map.geometry().cell_center(cell);
                let exact = predictor.hit_probability(&footprint(at.x, at.y, 0.0, 0.0, 0.0), 0.0);
                assert_abs_diff_eq!(f64::from(*map.at(at).unwrap()), exact, epsilon = 0.005);
            }
        }
    }
}

#[test]
fn the_risk_of_driving_on_follows_the_correlation() {
    // The car stands beyond the end of the path and to its left, so one diagonal leads into it.
    let swept = footprint(7.5, 0.0, 0.0, 19.5, 1.8);
    let [towards, past] = [0.95, -0.95].map(|correlation| {
        let (object, places) = uncertain(22.0, 4.0, 0.0, correlated(2.0, 2.0, correlation));
        let risk = assessor().assess(&ego(5.0), &[object]).unwrap().probability;
        assert_abs_diff_eq!(risk, share_hitting(&places, &swept), epsilon = 0.015);
        risk
    });
    assert!(towards > 0.08 && past < 0.005, "{towards} and {past}");
}

#[test]
fn the_covariance_stays_in_the_world_while_the_object_turns() {
    let mut object = car(0.0, 0.0, 0.0, 5.0);
    (object.yaw_rate, object.covariance[(0, 0)]) = (0.8, 100.0);
    let predictor = predicting(Kernel::StudentT, &[object]);
    let expected = predictor.expected_footprint(1, 2.0).unwrap().world_from_footprint.translation;
    let density = |shift| predictor.position_density(1, Point2::from(expected.vector + shift), 2.0);
    let [along_x, along_y] = [Vector2::x(), Vector2::y()].map(|axis| density(axis * 10.0).unwrap());
    assert!(along_x > 20.0 * along_y, "{along_x} and {along_y}");
}
