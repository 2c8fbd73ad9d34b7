//! The runs of `tests/filterpy/generate.py`, step by step.

use clearway_tracking::*;
use nalgebra::{Isometry2, Matrix2, Matrix4x2, Vector2};
use serde_json::Value;

struct Step {
    dt: f64,
    position: Vector2<f64>,
    polar: Vector2<f64>,
    expected: Value,
}

fn steps(run: &str) -> Vec<Step> {
    let vectors: Value = serde_json::from_str(include_str!("../filterpy/vectors.json")).unwrap();
    let step = |index: usize| Step {
        dt: vectors["dts"][index].as_f64().unwrap(),
        position: Vector2::from_column_slice(&numbers(&vectors["positions"][index])),
        polar: Vector2::from_column_slice(&numbers(&vectors["polar"][index])),
        expected: vectors[run][index].clone(),
    };
    (0..12).map(step).collect()
}

fn numbers(list: &Value) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

impl Step {
    #[track_caller]
    fn check(&self, field: &str, ours: &[f64]) {
        approx::assert_abs_diff_eq!(ours, &numbers(&self.expected[field])[..], epsilon = 1e-9);
    }

    #[track_caller]
    fn check_estimate<const N: usize>(&self, estimate: &Estimate<f64, N>) {
        self.check("mean", estimate.mean().as_slice());
        self.check("covariance", estimate.covariance().as_slice());
    }

    #[track_caller]
    fn check_innovation(&self, innovation: Innovation<f64, 2>) {
        let residual = innovation.residual();
        self.check(
            "innovation",
            &[residual.x, residual.y, innovation.nis(), innovation.log_likelihood()],
        );
    }
}

fn start() -> Estimate<f64, 4> {
    Estimate::from_std([10.0, 5.0, 2.0, 0.5], [1.0, 1.0, 2.0, 2.0]).unwrap()
}

fn steady(acceleration_std: f64) -> KalmanFilter<f64, ConstantVelocity<f64>, 4> {
    KalmanFilter::new(ConstantVelocity::new(acceleration_std).unwrap(), start())
}

fn position() -> Position<f64, 2> {
    Position::with_covariance(Matrix2::new(0.09, 0.02, 0.02, 0.16)).unwrap()
}

fn radar() -> RangeBearing<f64> {
    RangeBearing::new(&Isometry2::identity(), 0.3, 0.02).unwrap()
}

#[test]
fn kalman_with_a_control_input() {
    let mut filter = steady(1.5);
    for step in steps("controlled") {
        let (dt, half) = (step.dt, step.dt * step.dt / 2.0);
        let control = Matrix4x2::new(half, 0.0, 0.0, half, dt, 0.0, 0.0, dt);
        filter.predict_with_control(dt, &control, &Vector2::new(0.5, -2.0)).unwrap();
        step.check_innovation(filter.update(&position(), &step.position).unwrap());
        step.check_estimate(filter.estimate());
    }
}

#[test]
fn constant_acceleration_filtered_and_smoothed() {
    let model = ConstantAcceleration::new(1.5).unwrap();
    let start = Estimate::from_std([10.0, 5.0, 2.0, 0.5, 0.0, 0.0], [1.0, 1.0, 2.0, 2.0, 1.0, 1.0]);
    let mut filter = KalmanFilter::new(model, start.unwrap());
    let (mut estimates, mut dts) = (Vec::new(), Vec::new());
    for step in steps("accelerating") {
        filter.predict(step.dt).unwrap();
        step.check_innovation(filter.update(&position(), &step.position).unwrap());
        step.check_estimate(filter.estimate());
        estimates.push(*filter.estimate());
        dts.push(step.dt);
    }
    smooth(&model, &mut estimates, &dts[1..]).unwrap();
    for (step, estimate) in steps("smoothed").iter().zip(&estimates) {
        step.check_estimate(estimate);
    }
}

#[test]
fn extended() {
    let mut filter = ExtendedKalmanFilter::new(ConstantVelocity::new(1.5).unwrap(), start());
    for step in steps("extended") {
        filter.predict(step.dt).unwrap();
        step.check_innovation(filter.innovation(&radar(), &step.polar).unwrap());
        step.check_innovation(filter.update(&radar(), &step.polar).unwrap());
        step.check_estimate(filter.estimate());
    }
}

#[test]
fn unscented() {
    let mut config = UnscentedConfig::default();
    (config.alpha, config.kappa) = (0.5, 1.0);
    let start = Estimate::from_std([10.0, 5.0, 0.0, 3.0, -0.4], [1.0, 1.0, 0.5, 1.0, 0.2]).unwrap();
    let model = ConstantTurnRate::new(0.0, 0.0).unwrap();
    let mut filter = UnscentedKalmanFilter::new(model, start, config).unwrap();
    for step in steps("unscented") {
        filter.predict(step.dt).unwrap();
        step.check_innovation(filter.innovation(&radar(), &step.polar).unwrap());
        step.check_innovation(filter.update(&radar(), &step.polar).unwrap());
        step.check_estimate(filter.estimate());
    }
}

#[test]
fn information() {
    let mut filter = InformationFilter::new(ConstantVelocity::new(1.5).unwrap(), start()).unwrap();
    for step in steps("information") {
        filter.predict(step.dt).unwrap();
        filter.update(&position(), &step.position).unwrap();
        step.check_estimate(&filter.estimate().unwrap());
    }
}

#[test]
fn interacting_multiple_models() {
    let switching = Matrix2::new(0.95, 0.05, 0.2, 0.8);
    let mut filter = ImmFilter::new([steady(0.1), steady(4.0)], [0.7, 0.3], switching).unwrap();
    for step in steps("imm") {
        filter.predict(step.dt).unwrap();
        filter.update(&position(), &step.position).unwrap();
        step.check_estimate(&filter.estimate());
        step.check("probabilities", filter.probabilities());
    }
}
