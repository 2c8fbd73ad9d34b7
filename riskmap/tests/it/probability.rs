//! Probabilities against futures drawn at random and tested one by one.

use std::f64::consts::{FRAC_PI_2, PI, SQRT_2};

use approx::assert_abs_diff_eq;
use clearway_riskmap::nalgebra::{Isometry2, Point2, Translation2};
use clearway_riskmap::*;
use rand::{RngExt, SeedableRng};
use rand_distr::StudentT;
use rand_pcg::Pcg64;

use crate::support::*;

/// Errors along and across, each with unit variance.
fn errors(count: usize) -> Vec<[f64; 2]> {
    let (mut rng, student) = (Pcg64::seed_from_u64(1), StudentT::new(4.0).unwrap());
    (0..count).map(|_| [(); 2].map(|()| rng.sample::<f64, _>(student) / SQRT_2)).collect()
}

fn future(object: &Object, [along, across]: [f64; 2], time: f64) -> Footprint {
    let (config, speed) = (PredictionConfig::default(), object.velocity.norm());
    let spreads = match object.class {
        Class::Pedestrian => [config.pedestrian_along, config.pedestrian_across],
        _ => [config.vehicle_along, config.vehicle_across],
    };
    let mut future = object.footprint;
    future.world_from_footprint *= Translation2::new(
        speed * time + along * spreads[0].std(speed, time),
        across * spreads[1].std(speed, time),
    );
    future
}

fn share<T>(samples: &[T], holds: impl Fn(&T) -> bool) -> f64 {
    samples.iter().filter(|sample| holds(sample)).count() as f64 / samples.len() as f64
}

#[test]
fn hit_probability_matches_sampling_at_any_angle() {
    let (errors, mut rng) = (errors(40_000), Pcg64::seed_from_u64(2));
    let mut telling = 0;
    for case in 0..60 {
        let yaw = rng.random_range(-PI..PI);
        let object =
            if case % 2 == 0 { car(3.0, 1.0, yaw, 8.0) } else { walker(3.0, 1.0, yaw, 1.4) };
        let time = rng.random_range(0.3..3.0);
        let near = future(&object, [0.0; 2], time).world_from_footprint.translation;
        let [x, y, turn] = [(); 3].map(|()| rng.random_range(-3.0..3.0));
        let ego = footprint(near.x + x, near.y + y, turn, 4.5, 1.8);

        let sampled = share(&errors, |&error| overlap(&ego, &future(&object, error, time)));
        let computed = predicting(Kernel::StudentT, &[object]).hit_probability(&ego, time);
        assert_abs_diff_eq!(computed, sampled, epsilon = 0.008);
        telling += usize::from((0.05..0.95).contains(&sampled));
    }
    assert!(telling >= 25, "{telling}");
}

#[test]
fn collision_probability_matches_sampling_every_10_ms() {
    let errors = errors(4000);
    for (speed, object) in [
        (10.0, car(20.0, 19.0, -FRAC_PI_2, 8.0)),
        (10.0, car(40.0, 2.4, PI, 10.0)),
        (15.0, car(20.0, 0.3, 0.0, 10.0)),
        (8.0, car(8.0, -12.0, 0.8, 7.0)),
        (6.0, walker(14.0, -4.2, FRAC_PI_2, 1.2)),
        (12.0, walker(25.0, 3.0, -0.6, 1.5)),
    ] {
        let first_contact = |&error: &[f64; 2]| {
            (0..=300).map(|step| f64::from(step) / 100.0).find(|&time| {
                overlap(&footprint(speed * time, 0.0, 0.0, 4.5, 1.8), &future(&object, error, time))
            })
        };
        let contacts: Vec<f64> = errors.iter().filter_map(first_contact).collect();
        let sampled = contacts.len() as f64 / errors.len() as f64;
        assert!((0.05..0.95).contains(&sampled), "{sampled}");

        let risk = assessor().assess(&ego(speed), &[object]).unwrap().objects[0];
        assert_abs_diff_eq!(risk.probability, sampled, epsilon = 0.025);
        let mean_time = contacts.iter().sum::<f64>() / contacts.len() as f64;
        assert_abs_diff_eq!(risk.impact.unwrap().time, mean_time, epsilon = 0.06);
    }
}

/// Draws from a density on `[-1, 1]` whose highest value is 1.
fn draw(rng: &mut Pcg64, density: impl Fn(f64) -> f64) -> f64 {
    loop {
        let value = rng.random_range(-1.0..1.0);
        if rng.random::<f64>() < density(value) {
            return value;
        }
    }
}

#[test]
fn parabolic_kernel_matches_the_printed_polar_densities() {
    let (config, mut rng) = (PredictionConfig::default(), Pcg64::seed_from_u64(3));
    let parabola = |value: f64| 1.0 - value * value;
    let mut check = |object: Object,
                     points: &[[f64; 2]],
                     polar: &dyn Fn(&mut Pcg64) -> [f64; 2]| {
        let futures: Vec<_> = (0..20_000)
            .map(|_| {
                let [distance, bearing] = polar(&mut rng);
                let pose = Isometry2::rotation(bearing) * Translation2::new(distance, 0.0);
                Footprint::new(pose, object.footprint.length, object.footprint.width)
            })
            .collect();
        let predictor = predicting(Kernel::Parabolic, &[object]);
        for &[x, y] in points {
            let probe = footprint(x, y, 0.0, 1.0, 1.0);
            let sampled = share(&futures, |future| overlap(&probe, future));
            assert_abs_diff_eq!(predictor.hit_probability(&probe, 2.0), sampled, epsilon = 0.02);
        }
    };

    let radial = (10.0 * 2.0 * 9.0 / 11.0 / config.radial_divisor).sqrt();
    let points = [[20.0, 0.0], [23.0, 1.5], [16.0, -2.0], [20.0, 4.0], [35.0, 0.0]];
    check(car(0.0, 0.0, 0.0, 10.0), &points, &|rng| {
        [20.0 + radial * draw(rng, parabola), config.max_bearing_error * draw(rng, parabola)]
    });
    let points = [[2.8, 0.0], [1.5, 1.0], [0.0, -2.8], [-2.8, 0.0]];
    check(walker(0.0, 0.0, 0.0, 1.4), &points, &|rng| {
        let distance = 2.8 + 6.0_f64.sqrt() * draw(rng, parabola);
        [distance, PI * draw(rng, |share| 1.0 - (share * PI / 2.0).sin().abs())]
    });
}

#[test]
fn density_integrates_to_one() {
    for kernel in [Kernel::StudentT, Kernel::Parabolic] {
        let predictor = predicting(kernel, &[walker(0.0, 0.0, 0.4, 1.2)]);
        let steps = || (-100..100).map(|step| f64::from(step) * 0.05);
        let points = steps().flat_map(|x| steps().map(move |y| Point2::new(x, y)));
        let sum: f64 = points.map(|at| predictor.position_density(1, at, 1.5).unwrap()).sum();
        assert_abs_diff_eq!(sum * 0.05 * 0.05, 1.0, epsilon = 0.01);
    }
}

#[test]
fn a_fast_crossing_is_caught_whenever_it_happens() {
    let mut assessor = configured(|config| {
        config.prediction.vehicle_along = Spread::new(0.0, 0.0, 0.0, 0.0);
        config.prediction.vehicle_across = Spread::new(0.0, 0.0, 0.0, 0.0);
    });
    for time in (5..58).map(|step| f64::from(step) * 0.051) {
        let motorbike = footprint(2.0 * time, -50.0 * time, FRAC_PI_2, 2.0, 0.6);
        let risk = assessor.assess(&ego(2.0), &[mover(Class::Car, motorbike, 50.0)]).unwrap();
        assert!(risk.probability == 1.0 && risk.max > 0.99, "at {time} s: {risk:?}");
    }
}

#[test]
fn covariance_widens_the_prediction_by_its_variance() {
    let mut object = car(0.0, 0.0, FRAC_PI_2, 5.0);
    for (row, column, value) in [(0, 0, 0.5), (0, 2, 0.1), (2, 0, 0.1), (2, 2, 0.25)] {
        object.covariance[(row, column)] = value;
    }
    let model = PredictionConfig::default().vehicle_across.std(5.0, 2.0);
    let std = (model * model + 0.5 + 2.0 * 0.1 * 2.0 + 0.25 * 4.0).sqrt();
    // 5% of Student's t with 4 degrees of freedom lies beyond 2.1318; its variance is 2.
    let edge = 0.9 + 2.1318 * std / SQRT_2;
    let beyond = footprint(edge + 500.0, 0.0, 0.0, 1000.0, 1000.0);
    let probability = predicting(Kernel::StudentT, &[object]).hit_probability(&beyond, 2.0);
    assert_abs_diff_eq!(probability, 0.05, epsilon = 1e-4);
}

#[test]
fn objects_combine_as_independent_events() {
    let mut objects = [
        car(-10.0, 2.0, 0.0, 5.0),
        walker(0.0, -3.8, FRAC_PI_2, 1.3),
        fixed(car(0.0, 2.3, 0.0, 0.0)),
    ];
    objects[1].id = 2;
    objects[2].id = 3;
    objects[2].covariance[(1, 1)] = 0.2;
    let (predictor, ego) = (predicting(Kernel::StudentT, &objects), ego(0.0).footprint);
    let (ids, each): (Vec<_>, Vec<_>) = predictor.hit_probabilities(&ego, 2.0).unzip();
    assert_eq!(ids, [1, 2, 3]);
    let clear_of_movers = (1.0 - each[0]) * (1.0 - each[1]);
    assert_abs_diff_eq!(each[2], 0.5, epsilon = 1e-3);
    assert_abs_diff_eq!(
        predictor.moving_hit_probability(&ego, 2.0),
        1.0 - clear_of_movers,
        epsilon = 1e-12
    );
    assert_abs_diff_eq!(
        predictor.hit_probability(&ego, 2.0),
        1.0 - clear_of_movers * 0.5,
        epsilon = 1e-3
    );
}
