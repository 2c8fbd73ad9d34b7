use std::f64::consts::PI;

use approx::assert_abs_diff_eq;
use clearway_tracking::*;
use nalgebra::{Isometry2, Matrix1, Matrix2, Vector1, Vector2, Vector5};

struct Compass;

impl MeasurementModel<f64, 5, 1> for Compass {
    fn measure(&self, state: &Vector5<f64>) -> Vector1<f64> {
        Vector1::new(state[2])
    }

    fn noise(&self) -> Matrix1<f64> {
        Matrix1::new(0.01)
    }

    fn is_angle(&self, _: usize) -> bool {
        true
    }
}

fn turning() -> ConstantTurnRate<f64> {
    ConstantTurnRate::new(1.0, 0.1).unwrap()
}

fn facing(yaw: f64, yaw_std: f64) -> Estimate<f64, 5> {
    Estimate::from_std([0.0, 0.0, yaw, 1.0, 0.0], [1.0, 1.0, yaw_std, 1.0, 0.1]).unwrap()
}

fn unscented(start: Estimate<f64, 5>, alpha: f64) -> impl Filter<f64, 5> {
    let mut config = UnscentedConfig::default();
    config.alpha = alpha;
    UnscentedKalmanFilter::new(turning(), start, config).unwrap()
}

#[test]
fn a_yaw_measured_across_the_seam_has_a_small_residual() {
    fn check(mut filter: impl Filter<f64, 5>) {
        let innovation = filter.update(&Compass, &Vector1::new(-3.13)).unwrap();
        let residual = 2.0 * PI - 6.26;
        assert_abs_diff_eq!(innovation.residual().x, residual, epsilon = 1e-9);
        // The gain is 0.04/(0.04 + 0.01), which carries the yaw over the seam.
        assert_abs_diff_eq!(
            filter.estimate().mean()[2],
            3.13 + 0.8 * residual - 2.0 * PI,
            epsilon = 1e-9
        );
    }
    check(KalmanFilter::new(turning(), facing(3.13, 0.2)));
    check(unscented(facing(3.13, 0.2), 1.0));
}

#[test]
fn an_unscented_filter_keeps_a_very_uncertain_yaw() {
    for alpha in [0.001, 1.0] {
        let mut filter = unscented(facing(0.0, 3.0_f64.sqrt()), alpha);
        filter.predict(0.1).unwrap();
        assert_abs_diff_eq!(filter.estimate().mean()[2], 0.0, epsilon = 1e-9);
        assert_abs_diff_eq!(filter.estimate().covariance()[(2, 2)], 3.0, epsilon = 1e-3);
        filter.update(&Compass, &Vector1::new(1.0)).unwrap();
        assert_abs_diff_eq!(filter.estimate().mean()[2], 3.0 / 3.01, epsilon = 1e-3);
    }
}

#[test]
fn a_bearing_behind_the_sensor_wraps() {
    let radar = RangeBearing::new(&Isometry2::new(Vector2::new(1.0, 0.0), PI), 0.1, 0.01).unwrap();
    let start = Estimate::from_std([11.0, 0.1, 0.0, 0.0], [1.0; 4]).unwrap();
    let filter = KalmanFilter::new(ConstantVelocity::new(1.0).unwrap(), start);
    let innovation = filter.innovation(&radar, &Vector2::new(10.0, PI - 0.01)).unwrap();
    assert_abs_diff_eq!(*innovation.residual(), Vector2::new(0.0, -0.02), epsilon = 1e-3);
}

#[test]
fn modes_of_different_models_mix_across_the_seam() {
    let (calm, agile) = (turning(), ConstantTurnRate::new(5.0, 1.0).unwrap());
    let modes = [(&calm as &dyn MotionModel<f64, 5>, 3.1), (&agile, -3.1)];
    let filters = modes.map(|(model, yaw)| KalmanFilter::new(model, facing(yaw, 0.0)));
    let mixed = ImmFilter::new(filters, [1.0, 1.0], Matrix2::repeat(0.5)).unwrap().estimate();
    assert_abs_diff_eq!(mixed.mean()[2].abs(), PI, epsilon = 1e-9);
    assert_abs_diff_eq!(mixed.covariance()[(2, 2)], (PI - 3.1).powi(2), epsilon = 1e-9);
}

#[cfg(feature = "alloc")]
#[test]
fn particles_average_across_the_seam() {
    let filter =
        ParticleFilter::new(turning(), facing(PI, 0.2), ParticleConfig::default()).unwrap();
    assert_abs_diff_eq!(filter.estimate().mean()[2].abs(), PI, epsilon = 0.03);
    assert_abs_diff_eq!(filter.estimate().covariance()[(2, 2)], 0.04, epsilon = 0.01);
}

#[test]
fn any_angle_wraps_at_once() {
    assert!([1e300, -1e300, f64::MAX].iter().all(|&angle| wrap_angle(angle).abs() <= PI));
    assert_eq!([wrap_angle(PI), wrap_angle(-PI), wrap_angle(0.5)], [PI, PI, 0.5]);
    assert_abs_diff_eq!(wrap_angle(0.5 - 200.0 * PI), 0.5, epsilon = 1e-12);
}
