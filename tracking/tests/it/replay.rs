//! Every filter behind one trait, and measurements out of order.

use approx::assert_abs_diff_eq;
use clearway_tracking::*;
use nalgebra::{Isometry2, Matrix2, Vector2};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::{assert_same, standard_normal};

type Echo = (RangeBearing<f64>, Vector2<f64>);

fn start() -> Estimate<f64, 4> {
    Estimate::from_std([20.0, 5.0, 1.0, 2.0], [0.3; 4]).unwrap()
}

fn model() -> ConstantVelocity<f64> {
    ConstantVelocity::new(0.5).unwrap()
}

fn kalman() -> KalmanFilter<f64, ConstantVelocity<f64>, 4> {
    KalmanFilter::new(model(), start())
}

fn particles(count: usize) -> ParticleFilter<f64, ConstantVelocity<f64>, 4> {
    ParticleFilter::new(model(), start(), ParticleConfig::default().with_count(count)).unwrap()
}

fn imm(
    other: ConstantVelocity<f64>,
) -> ImmFilter<f64, KalmanFilter<f64, ConstantVelocity<f64>, 4>, 4, 2> {
    let filters = [kalman(), KalmanFilter::new(other, start())];
    ImmFilter::new(filters, [0.5; 2], Matrix2::new(0.9, 0.1, 0.2, 0.8)).unwrap()
}

fn echoes(count: u32) -> Vec<(f64, Echo)> {
    let radar = RangeBearing::new(&Isometry2::identity(), 0.3, 0.02).unwrap();
    let mut random = Pcg64::seed_from_u64(1);
    let echo = |step| {
        let time = 0.05 * f64::from(step);
        let noise = standard_normal::<2>(&mut random).component_mul(&Vector2::new(0.3, 0.02));
        (time, (radar, radar.measure(&model().advance(start().mean(), time)) + noise))
    };
    (1..=count).map(echo).collect()
}

/// The last belief and the sum of the log-likelihoods, with no replay involved.
fn in_order(mut filter: impl Estimator<f64, 4>, count: u32) -> (Estimate<f64, 4>, f64) {
    let (mut now, mut total) = (0.0, 0.0);
    for (time, (radar, polar)) in echoes(count) {
        filter.propagate(time - now).unwrap();
        total += filter.correct(&radar, &polar).unwrap();
        now = time;
    }
    (filter.belief().unwrap(), total)
}

#[test]
fn every_filter_agrees_with_the_kalman_filter_through_the_trait() {
    let (expected, likelihood) = in_order(kalman(), 10);
    let unscented = UnscentedKalmanFilter::new(model(), start(), UnscentedConfig::default());
    for ((estimate, total), tolerance) in [
        (in_order(InformationFilter::new(model(), start()).unwrap(), 10), 1e-9),
        (in_order(imm(model()), 10), 1e-9),
        (in_order(unscented.unwrap(), 10), 0.01),
        (in_order(particles(10_000), 10), 0.05),
    ] {
        assert_same(&estimate, &expected, tolerance);
        assert_abs_diff_eq!(total, likelihood, epsilon = 4.0 * tolerance);
    }
}

#[test]
fn late_readings_give_the_estimate_of_the_right_order() {
    fn check(filter: impl Estimator<f64, 4> + Clone) {
        let mut random = Pcg64::seed_from_u64(2);
        let delayed = |echo: (f64, Echo)| (echo.0 + random.random_range(0.0..0.4), echo);
        let mut arrivals: Vec<_> = echoes(100).into_iter().map(delayed).collect();
        arrivals.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut replay, mut late) = (ReplayFilter::new(filter.clone(), 0.0, 0.4).unwrap(), 0);
        for (_, (time, echo)) in arrivals {
            late += usize::from(time < replay.time());
            replay.update(time, echo).unwrap();
        }
        assert!(late > 30, "{late}");
        assert_same(&replay.filter().belief().unwrap(), &in_order(filter, 100).0, 1e-9);
    }
    check(kalman());
    check(UnscentedKalmanFilter::new(model(), start(), UnscentedConfig::default()).unwrap());
    check(InformationFilter::new(model(), start()).unwrap());
    check(imm(ConstantVelocity::new(5.0).unwrap()));
    check(particles(100));
}

#[test]
fn a_refused_reading_changes_nothing_and_a_full_history_does_not_grow() {
    let (mut replay, echoes) = (ReplayFilter::new(kalman(), 0.0, 0.2).unwrap(), echoes(200));
    let (radar, polar) = echoes[0].1;
    assert!(matches!(replay.update(-0.1, (radar, polar)), Err(Error::LateMeasurement { .. })));
    let mut feed = |echoes: &[(f64, Echo)]| {
        for &(time, echo) in echoes {
            replay.update(time, echo).unwrap();
            assert!(replay.update(time - 0.21, echo).is_err());
            assert!(replay.update(time - 0.02, (radar, polar * f64::NAN)).is_err());
        }
    };
    feed(&echoes[..20]);
    assert_eq!(allocation_counter::measure(|| feed(&echoes[20..])).count_total, 0);
    assert_same(replay.filter().estimate(), &in_order(kalman(), 200).0, 0.0);
    replay.update(replay.time() - 0.2, (radar, polar)).unwrap();
}
