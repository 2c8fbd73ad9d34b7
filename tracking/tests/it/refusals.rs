//! Bad input gets a named error, and changes nothing.

use std::fmt::Debug;

use approx::assert_abs_diff_eq;
use clearway_tracking::*;
use nalgebra::{Isometry2, Matrix2, Matrix2x4, Vector2, Vector4};
use proptest::prelude::*;

/// Asserts that `call` fails with a message that holds `cause`, and leaves `subject` as it was.
#[track_caller]
fn refuses<S: Clone + Debug + PartialEq, R: Debug>(
    subject: &mut S,
    cause: &str,
    call: impl FnOnce(&mut S) -> Result<R, Error>,
) {
    let before = subject.clone();
    let message = call(subject).unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
    assert_eq!(*subject, before);
}

fn model() -> ConstantVelocity<f64> {
    ConstantVelocity::new(1.0).unwrap()
}

fn start() -> Estimate<f64, 4> {
    Estimate::from_std([0.0; 4], [0.7, 1.3, 2.0, 2.0]).unwrap()
}

fn sensor(std: f64) -> Position<f64, 2> {
    Position::new(std).unwrap()
}

fn check_bad_steps(mut filter: impl Filter<f64, 4> + Clone + Debug + PartialEq) {
    let filter = &mut filter;
    refuses(filter, "dt is -0.1", |filter| filter.predict(-0.1));
    refuses(filter, "dt is NaN", |filter| filter.predict(f64::NAN));
    refuses(filter, "NaN or an infinity", |filter| filter.predict(1e200));
    refuses(filter, "the measurement holds NaN", |filter| {
        filter.update(&sensor(1.0), &Vector2::new(0.0, f64::NAN))
    });
    let reads_x_twice = Matrix2x4::from_rows(&[Vector4::x().transpose(); 2]);
    let twice = LinearMeasurement::new(reads_x_twice, Matrix2::zeros()).unwrap();
    refuses(filter, "singular", |filter| filter.update(&twice, &Vector2::zeros()));
}

fn check_noiseless(mut filter: impl Filter<f64, 4> + Clone + Debug + PartialEq, dt: f64) {
    filter.predict(dt).unwrap();
    filter.update(&sensor(0.0), &Vector2::new(1.0, 2.0)).unwrap();
    assert_abs_diff_eq!(filter.estimate().mean().xy(), Vector2::new(1.0, 2.0), epsilon = 1e-12);
    assert_eq!(filter.estimate().covariance().diagonal().xy(), Vector2::zeros());
    refuses(&mut filter, "singular", |filter| filter.update(&sensor(0.0), &Vector2::new(1.5, 2.0)));
    filter.predict(dt).unwrap();
    filter.update(&sensor(0.0), &Vector2::new(1.5, 2.0)).unwrap();
}

#[test]
fn a_failed_step_changes_nothing() {
    check_bad_steps(KalmanFilter::new(model(), start()));
    check_bad_steps(
        UnscentedKalmanFilter::new(model(), start(), UnscentedConfig::default()).unwrap(),
    );

    let information = &mut InformationFilter::new(model(), start()).unwrap();
    refuses(information, "noise is singular", |filter| {
        filter.update(&sensor(0.0), &Vector2::zeros())
    });
    refuses(information, "NaN", |filter| filter.update(&sensor(1.0), &Vector2::repeat(f64::NAN)));

    let exact = Estimate::from_std([0.0; 4], [0.0; 4]).unwrap();
    let modes = [start(), exact].map(|estimate| KalmanFilter::new(model(), estimate));
    let imm = &mut ImmFilter::new(modes, [0.5; 2], Matrix2::identity()).unwrap();
    refuses(imm, "singular", |imm| imm.update(&sensor(0.0), &Vector2::x()));

    let run = &mut [start(); 3];
    refuses(run, "dt is -1", |run| smooth(&model(), run, &[-1.0, 1.0]));
    refuses(run, "dts.len() is 3", |run| smooth(&model(), run, &[1.0; 3]));

    let radar = RangeBearing::new(&Isometry2::identity(), 1.0, 1.0).unwrap();
    let at_the_sensor = &mut KalmanFilter::new(model(), start());
    refuses(at_the_sensor, "singular", |filter| filter.update(&radar, &Vector2::x()));
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn a_sensor_without_noise_fixes_the_position_once(dt in 0.01..3.0) {
        check_noiseless(KalmanFilter::new(model(), start()), dt);
        check_noiseless(UnscentedKalmanFilter::new(model(), start(), UnscentedConfig::default()).unwrap(), dt);
    }
}

#[test]
fn a_late_measurement_is_refused_by_name() {
    let mut plain = KalmanFilter::new(model(), start());
    let timed = &mut TimedFilter::new(plain.clone(), 1.7e9).unwrap();
    plain.predict(0.5).unwrap();
    for _ in 0..2 {
        plain.update(&sensor(1.0), &Vector2::x()).unwrap();
        timed.update(1.7e9 + 0.5, &sensor(1.0), &Vector2::x()).unwrap();
    }
    assert_eq!(*timed.filter(), plain);
    refuses(timed, "late measurement", |timed| {
        timed.update(1.7e9 + 0.4, &sensor(1.0), &Vector2::x())
    });
    refuses(timed, "NaN", |timed| timed.update(1.8e9, &sensor(1.0), &Vector2::repeat(f64::NAN)));
}

#[test]
fn an_outlier_does_not_underflow_the_mode_probabilities() {
    let modes =
        [0.1, 5.0].map(|std| KalmanFilter::new(ConstantVelocity::new(std).unwrap(), start()));
    let mut imm = ImmFilter::new(modes, [0.5; 2], Matrix2::identity()).unwrap();
    for _ in 0..2 {
        imm.predict(1.0).unwrap();
        let innovations = imm.update(&sensor(1.0), &Vector2::repeat(1e4)).unwrap();
        assert_eq!(innovations.map(|innovation| innovation.likelihood()), [0.0; 2]);
        assert_eq!(*imm.probabilities(), [0.0, 1.0]);
    }
}

#[test]
fn constructors_name_what_is_wrong() {
    let message = |error: Option<Error>| error.unwrap().to_string();
    for bad in
        [[1.0, 2.0, 2.0, 1.0], [1.0, 0.5, 0.0, 1.0], [0.0, 0.1, 0.1, 1.0], [-1.0, 0.0, 0.0, 1.0]]
    {
        let refusal = message(Estimate::new(Vector2::zeros(), Matrix2::from_row_slice(&bad)).err());
        assert_eq!(refusal, "the covariance is not symmetric and positive semi-definite");
    }
    assert!(Estimate::new(Vector2::zeros(), Matrix2::new(0.09, 0.21, 0.21, 0.49)).is_ok());
    assert_eq!(
        message(ConstantVelocity::new(-1.0).err()),
        "acceleration_std is -1, but must be finite and at least 0"
    );
    let modes = [start(); 2].map(|start| KalmanFilter::new(model(), start));
    assert!(
        message(ImmFilter::new(modes, [0.5; 2], Matrix2::new(0.9, 0.3, 0.1, 0.7)).err())
            .contains("sum")
    );

    let mut tiny = UnscentedConfig::default();
    tiny.alpha = 0.001;
    let single = Estimate::from_std([0.0_f32; 2], [1.0; 2]).unwrap();
    let filter = UnscentedKalmanFilter::new(ConstantVelocity::new(1.0).unwrap(), single, tiny);
    assert!(message(filter.err()).starts_with("alpha is 0.001"));
}
