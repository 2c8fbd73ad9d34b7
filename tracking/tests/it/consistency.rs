//! The filters against each other, and against the statistics they claim.

use approx::assert_abs_diff_eq;
use clearway_tracking::*;
use nalgebra::{Isometry2, Matrix2, Matrix4, SMatrix, SVector, Vector1, Vector2, Vector4};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::{assert_same, standard_normal};

/// Hides a model's Jacobian, so that the filter differentiates it.
struct WithoutJacobian<D>(D);

impl<D: MotionModel<f64, 4>> MotionModel<f64, 4> for WithoutJacobian<D> {
    fn advance(&self, state: &Vector4<f64>, dt: f64) -> Vector4<f64> {
        self.0.advance(state, dt)
    }

    fn noise(&self, state: &Vector4<f64>, dt: f64) -> Matrix4<f64> {
        self.0.noise(state, dt)
    }
}

fn matrix<const R: usize, const C: usize>(random: &mut Pcg64) -> SMatrix<f64, R, C> {
    SMatrix::from_fn(|_, _| random.random_range(-1.0..1.0))
}

fn covariance<const N: usize>(random: &mut Pcg64) -> SMatrix<f64, N, N> {
    let root = matrix::<N, N>(random);
    root * root.transpose() + SMatrix::<f64, N, N>::identity() * 0.1
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    #[test]
    fn the_four_filters_agree_on_a_linear_model_with_full_noise(seed: u64) {
        let random = &mut Pcg64::seed_from_u64(seed);
        let model = LinearMotion::new(Matrix4::identity() + matrix(random) * 0.2, covariance(random)).unwrap();
        let sensor = LinearMeasurement::<f64, 4, 3>::new(matrix(random), covariance(random)).unwrap();
        let start = Estimate::new(matrix(random), covariance(random)).unwrap();
        let mut kalman = KalmanFilter::new(model, start);
        let mut extended = ExtendedKalmanFilter::new(WithoutJacobian(model), start);
        let mut unscented = UnscentedKalmanFilter::new(model, start, UnscentedConfig::default()).unwrap();
        let mut information = InformationFilter::new(model, start).unwrap();
        for _ in 0..10 {
            let measured = matrix(random);
            let nis = [
                kalman.predict(1.0).and_then(|()| kalman.update(&sensor, &measured)),
                extended.predict(1.0).and_then(|()| extended.update(&sensor, &measured)),
                unscented.predict(1.0).and_then(|()| unscented.update(&sensor, &measured)),
                information.predict(1.0).and_then(|()| information.update(&sensor, &measured)).map(Option::unwrap),
            ]
            .map(|innovation| innovation.unwrap().nis());
            assert_abs_diff_eq!(nis[..], [nis[0]; 4][..], epsilon = 1e-7);
            assert_same(kalman.estimate(), extended.estimate(), 1e-7);
            assert_same(kalman.estimate(), unscented.estimate(), 1e-9);
            assert_same(kalman.estimate(), &information.estimate().unwrap(), 1e-9);
        }
    }
}

#[test]
fn measurements_of_different_sizes_equal_one_stacked_measurement() {
    let start = Estimate::from_std([0.0; 4], [3.0; 4]).unwrap();
    let mut apart = KalmanFilter::new(ConstantVelocity::new(1.0).unwrap(), start);
    apart.predict(0.5).unwrap();
    let mut stacked = apart.clone();
    let speedometer = LinearMeasurement::new(Vector4::z().transpose(), Vector1::new(0.25)).unwrap();
    apart.update(&Position::new(0.5).unwrap(), &Vector2::new(1.0, 2.0)).unwrap();
    apart.update(&speedometer, &Vector1::new(3.0)).unwrap();
    stacked.update(&Position::new(0.5).unwrap(), &[1.0, 2.0, 3.0].into()).unwrap();
    assert_same(apart.estimate(), stacked.estimate(), 1e-12);
}

#[test]
fn an_uninformed_filter_gives_the_line_through_its_first_two_points() {
    let mut filter =
        InformationFilter::<f64, _, 2>::uninformed(ConstantVelocity::new(0.0).unwrap());
    let sensor = Position::new(1.0).unwrap();
    assert!(filter.update(&sensor, &Vector1::new(3.0)).unwrap().is_none());
    for dt in [0.1, 0.3, 0.1] {
        filter.predict(dt).unwrap();
        assert!(matches!(filter.estimate(), Err(Error::Singular { .. })));
    }
    filter.update(&sensor, &Vector1::new(4.0)).unwrap();
    // The speed is (z₂ − z₁)/0.5, with variance 2/0.5².
    let line = Estimate::new(Vector2::new(4.0, 2.0), Matrix2::new(1.0, 2.0, 2.0, 8.0)).unwrap();
    assert_same(&filter.estimate().unwrap(), &line, 1e-9);
}

#[test]
fn the_information_filter_takes_a_transition_that_forgets() {
    let model = LinearMotion::new(Matrix2::new(1.0, 1.0, 0.0, 0.0), Matrix2::identity()).unwrap();
    let mut filter =
        InformationFilter::new(model, Estimate::from_std([1.0, 2.0], [1.0; 2]).unwrap()).unwrap();
    filter.predict(1.0).unwrap();
    let expected = Estimate::from_std([3.0, 0.0], [3.0_f64.sqrt(), 1.0]).unwrap();
    assert_same(&filter.estimate().unwrap(), &expected, 1e-12);
}

const RUNS: u32 = 1000;

/// The sum over independent runs of the last step's normalised estimation error squared.
fn total_nees<const N: usize>(
    start: &(impl Filter<f64, N> + Clone),
    sensor: &impl MeasurementModel<f64, N, 2>,
) -> f64 {
    fn draw<const N: usize>(covariance: SMatrix<f64, N, N>, random: &mut Pcg64) -> SVector<f64, N> {
        covariance.cholesky().unwrap().l() * standard_normal::<N>(random)
    }
    let random = &mut Pcg64::seed_from_u64(4);
    let run = |_| {
        let (mut filter, model) = (start.clone(), start.model());
        let mut truth = start.estimate().mean() + draw(*start.estimate().covariance(), random);
        for dt in [0.1, 0.05, 0.2].repeat(5) {
            truth = model.advance(&truth, dt) + draw(model.noise(&truth, dt), random);
            filter.predict(dt).unwrap();
            filter
                .update(sensor, &(sensor.measure(&truth) + draw(sensor.noise(), random)))
                .unwrap();
        }
        let error = filter.estimate().mean() - truth;
        error.dot(&filter.estimate().covariance().cholesky().unwrap().solve(&error))
    };
    (0..RUNS).map(run).sum()
}

#[test]
fn monte_carlo_nees_is_inside_its_chi_squared_band() {
    // The central 99% of χ² with 4000 and 5000 degrees of freedom, from scipy.stats.chi2.
    let (four_states, five_states) = (3773.4..4234.1, 4746.2..5261.3);
    let radar = RangeBearing::new(&Isometry2::identity(), 0.2, 0.005).unwrap();

    let start = Estimate::from_std([30.0, 10.0, 5.0, 0.0], [0.5, 0.5, 1.0, 1.0]).unwrap();
    let straight = KalmanFilter::new(ConstantVelocity::new(1.0).unwrap(), start);
    for nees in [total_nees(&straight, &Position::new(0.3).unwrap()), total_nees(&straight, &radar)]
    {
        assert!(four_states.contains(&nees), "{nees}");
    }

    let start = Estimate::from_std([30.0, 10.0, 0.5, 8.0, 0.2], [0.5, 0.5, 0.1, 1.0, 0.1]).unwrap();
    let model = ConstantTurnRate::new(1.0, 0.1).unwrap();
    let unscented = UnscentedKalmanFilter::new(model, start, UnscentedConfig::default()).unwrap();
    for nees in
        [total_nees(&KalmanFilter::new(model, start), &radar), total_nees(&unscented, &radar)]
    {
        assert!(five_states.contains(&nees), "{nees}");
    }
}

fn stays_positive_definite(mut filter: impl Filter<f32, 4>, steps: u32) {
    // A sharp, strongly correlated sensor against a vague start is what breaks (I − K·H)·P.
    let sensor = Position::with_covariance(Matrix2::new(1e-4, 9e-5, 9e-5, 1e-4)).unwrap();
    for step in 0..steps {
        filter.predict([0.01, 0.1, 0.003][step as usize % 3]).unwrap();
        filter.update(&sensor, &Vector2::new((step % 7) as f32 * 0.01, 0.0)).unwrap();
        let covariance = filter.estimate().covariance().cast::<f64>();
        assert!(
            covariance == covariance.transpose() && covariance.cholesky().is_some(),
            "step {step}"
        );
    }
}

fn vague() -> (ConstantVelocity<f32>, Estimate<f32, 4>) {
    (
        ConstantVelocity::new(0.01).unwrap(),
        Estimate::from_std([0.0; 4], [1e3, 1e3, 10.0, 10.0]).unwrap(),
    )
}

#[test]
fn a_million_f32_kalman_steps_stay_positive_definite() {
    let (model, start) = vague();
    stays_positive_definite(KalmanFilter::new(model, start), 1_000_000);
}

#[test]
fn a_million_f32_unscented_steps_stay_positive_definite() {
    let (model, start) = vague();
    let filter = UnscentedKalmanFilter::new(model, start, UnscentedConfig::default()).unwrap();
    stays_positive_definite(filter, 1_000_000);
}
