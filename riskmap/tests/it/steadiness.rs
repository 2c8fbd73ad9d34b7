//! The dissertation's own failures: flicker, overstated pedestrians and wrong classes.

use std::f64::consts::{FRAC_PI_2, PI};

use clearway_riskmap::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::support::*;

/// The largest change of the probability and of the highest cell from one object to the next.
fn largest_jump(kernel: Kernel, speed: f64, objects: impl Iterator<Item = Object>) -> f64 {
    let mut assessor =
        configured(|config| (config.prediction.kernel, config.size) = (kernel, [1.0; 2]));
    let risks: Vec<_> = objects
        .map(|object| {
            assessor
                .assess(&ego(speed), &[object])
                .map(|risk| [risk.probability, risk.max])
                .unwrap()
        })
        .collect();
    assert!(risks.iter().any(|risk| risk[0] > 0.1), "the scene must carry some risk");
    let jump = risks
        .windows(2)
        .flat_map(|pair| [0, 1].map(|i| (pair[1][i] - pair[0][i]).abs()))
        .fold(0.0, f64::max);
    println!("{kernel:?}: largest jump {jump:.3}");
    jump
}

fn sweep(from: f64, to: f64) -> impl Iterator<Item = f64> {
    (0..=100).map(move |step| from + (to - from) * f64::from(step) / 100.0)
}

#[test]
fn no_threshold_makes_the_risk_jump() {
    for kernel in [Kernel::StudentT, Kernel::Parabolic] {
        let stopping_car = sweep(0.5, 1.5).map(|speed| car(9.0, 5.5, -FRAC_PI_2, speed));
        let stopping_walker = sweep(0.4, 1.4).map(|speed| walker(9.0, 3.0, -FRAC_PI_2, speed));
        let runner = sweep(2.5, 4.5).map(|speed| walker(9.0, 8.0, -FRAC_PI_2, speed));
        let braking = sweep(-2.0, 0.0).map(|acceleration| {
            let mut car = car(9.0, 12.0, -FRAC_PI_2, 5.0);
            car.acceleration = acceleration;
            car
        });
        assert!(largest_jump(kernel, 4.0, stopping_car) < 0.08);
        assert!(largest_jump(kernel, 4.0, stopping_walker) < 0.08);
        assert!(largest_jump(kernel, 4.0, runner) < 0.08);
        assert!(largest_jump(kernel, 4.0, braking) < 0.08);
    }
}

#[test]
fn jitter_moves_the_risk_little() {
    let mut rng = Pcg64::seed_from_u64(4);
    for (class, ego_speed, [x, y, yaw, length, width], speed) in [
        (Class::Car, 2.0, [6.0, 9.0, -FRAC_PI_2, 4.5, 1.8], 3.0),
        (Class::Car, 4.0, [9.0, 5.5, -FRAC_PI_2, 4.5, 1.8], 1.0),
        (Class::Car, 10.0, [40.0, 2.8, PI, 4.5, 1.8], 10.0),
        (Class::Pedestrian, 6.0, [15.0, -3.0, FRAC_PI_2, 0.5, 0.5], 0.9),
    ] {
        // Up to 0.05 m/s, 1° and 0.5 m/s² either way, drawn anew for each scan.
        let jittered = (0..100).map(|_| {
            let [faster, turned, pushed] =
                [0.05, 0.0175, 0.5].map(|most: f64| rng.random_range(-most..most));
            let mut object =
                mover(class, footprint(x, y, yaw + turned, length, width), speed + faster);
            object.acceleration = pushed;
            object
        });
        assert!(largest_jump(Kernel::StudentT, ego_speed, jittered) < 0.2);
    }
}

#[test]
fn a_pedestrian_walking_past_4_m_away_is_little_risk() {
    let mut assessor = assessor();
    for (x, yaw, speed) in sweep(0.0, 20.0).flat_map(|x| [(x, PI, 0.9), (x, 0.0, 1.5)]) {
        assert!(
            assessor.assess(&ego(4.0), &[walker(x, -4.0, yaw, speed)]).unwrap().probability < 0.03
        );
    }
}

#[test]
fn a_pedestrian_at_8_m_per_s_is_predicted_as_a_vehicle() {
    for kernel in [Kernel::StudentT, Kernel::Parabolic] {
        let hit = |class, speed: f64| {
            let object = mover(class, footprint(0.0, 0.0, 0.0, 1.0, 0.6), speed);
            predicting(kernel, &[object])
                .hit_probability(&footprint(2.0 * speed, 1.0, 0.0, 2.0, 1.0), 2.0)
        };
        assert_eq!(hit(Class::Pedestrian, 8.0), hit(Class::Car, 8.0));
        assert_ne!(hit(Class::Pedestrian, 2.0), hit(Class::Car, 2.0));
        assert_eq!(hit(Class::Unknown, 2.0), hit(Class::Pedestrian, 2.0));
    }
}
