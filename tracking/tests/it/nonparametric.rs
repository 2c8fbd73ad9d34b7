use approx::assert_abs_diff_eq;
use clearway_tracking::*;
use nalgebra::{Vector1, Vector2};

#[test]
fn the_discrete_filter_follows_bayes_rule() {
    // Pushing opens a shut door four times in five: 0.75 + 0.25·0.8 = 0.95, then 0.57/0.58.
    let mut door = DiscreteBayesFilter::new(&[3.0, 1.0]).unwrap();
    door.predict(|state| [[(0, 1.0), (1, 0.0)], [(0, 0.8), (1, 0.2)]][state]).unwrap();
    assert_abs_diff_eq!(door.probabilities(), &[0.95, 0.05][..], epsilon = 1e-12);
    let log_likelihood = door.update(|state| [0.6, 0.2][state]).unwrap();
    assert_abs_diff_eq!(log_likelihood, 0.58_f64.ln(), epsilon = 1e-12);

    assert!(matches!(door.update(|_| 0.0), Err(Error::ImpossibleMeasurement { .. })));
    assert!(door.update(|_| f64::NAN).is_err());
    assert!(door.predict(|_| [(2, 1.0)]).is_err());
    assert!(door.predict(|_| [(0, 0.5)]).is_err());
    assert_abs_diff_eq!(door.probabilities()[0], 0.57 / 0.58, epsilon = 1e-12);
    assert!(DiscreteBayesFilter::<f32>::new(&[]).is_err());
}

fn particles(count: usize) -> ParticleFilter<f64, ConstantVelocity<f64>, 2> {
    let mut config = ParticleConfig::default();
    config.count = count;
    ParticleFilter::new(ConstantVelocity::new(1.0).unwrap(), start(), config).unwrap()
}

fn start() -> Estimate<f64, 2> {
    Estimate::from_std([0.0, 1.0], [1.0, 1.0]).unwrap()
}

#[test]
fn particles_converge_to_the_kalman_filter_on_a_linear_model() {
    let mut particles = particles(20_000);
    let mut kalman = KalmanFilter::new(ConstantVelocity::new(1.0).unwrap(), start());
    let sensor = Position::new(0.5).unwrap();
    for position in [0.7, 1.1, 1.9, 2.2, 3.1, 3.4, 4.2, 4.4].map(Vector1::new) {
        particles.predict(0.5).unwrap();
        kalman.predict(0.5).unwrap();
        let expected = kalman.update(&sensor, &position).unwrap().log_likelihood();
        assert_abs_diff_eq!(
            particles.update(&sensor, &position).unwrap(),
            expected,
            epsilon = 0.05
        );
        crate::assert_same(&particles.estimate(), kalman.estimate(), 0.05);
        assert!(particles.effective_count() > 3000.0);
    }
}

#[test]
fn particles_keep_both_peaks_of_an_ambiguous_measurement() {
    let spread = |index| Vector2::new(index as f64 / 100.0 - 5.0, 0.0);
    let model = ConstantVelocity::new(0.0).unwrap();
    let mut filter = ParticleFilter::from_fn(model, spread, ParticleConfig::default()).unwrap();
    filter.update_with(|state| -50.0 * (state.x.abs() - 3.0).powi(2)).unwrap();
    filter.predict(1.0).unwrap();
    for peak in [-3.0, 3.0] {
        let near = filter.particles().iter().filter(|state| (state.x - peak).abs() < 0.5).count();
        assert!(near.abs_diff(500) <= 2, "{near}");
    }
}

#[test]
fn a_failed_particle_step_leaves_even_the_randomness_alone() {
    let (mut failed, mut clean) = (particles(100), particles(100));
    assert!(failed.predict(1e200).is_err());
    assert!(failed.update(&Position::new(0.0).unwrap(), &Vector1::zeros()).is_err());
    assert!(failed.update_with(|_| f64::NEG_INFINITY).is_err());
    assert!(failed.update_with(|_| f64::NAN).is_err());
    let allocations = allocation_counter::measure(|| {
        for filter in [&mut failed, &mut clean] {
            filter.update(&Position::new(0.1).unwrap(), &Vector1::zeros()).unwrap();
            filter.predict(0.1).unwrap();
        }
    });
    assert_eq!(failed.particles(), clean.particles());
    assert_eq!(allocations.count_total, 0);
}
