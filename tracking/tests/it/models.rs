use std::f64::consts::FRAC_PI_2;

use approx::assert_abs_diff_eq;
use clearway_tracking::*;
use nalgebra::{Isometry2, Matrix2, Matrix5, Vector2, Vector4, Vector5};
use proptest::prelude::*;

fn turning() -> ConstantTurnRate<f64> {
    ConstantTurnRate::new(1.5, 0.3).unwrap()
}

#[test]
fn turn_rate_zero_is_straight_motion() {
    for rate in [0.0, 1e-300, -1e-12] {
        let next = turning().advance(&Vector5::new(1.0, 2.0, FRAC_PI_2, 3.0, rate), 2.0);
        assert_abs_diff_eq!(next, Vector5::new(1.0, 8.0, FRAC_PI_2, 3.0, rate), epsilon = 1e-10);
    }
}

#[test]
fn a_quarter_circle_ends_one_radius_ahead_and_aside() {
    let next = turning().advance(&Vector5::new(0.0, 0.0, 0.0, 5.0, 1.0), FRAC_PI_2);
    assert_abs_diff_eq!(next.xyz(), [5.0, 5.0, FRAC_PI_2].into(), epsilon = 1e-12);
}

#[test]
fn the_turn_models_noise_adds_up_over_a_straight_run() {
    let start = Estimate::from_std([0.0, 0.0, 0.7, 6.0, 0.0], [0.0; 5]).unwrap();
    let (mut once, mut often) =
        (KalmanFilter::new(turning(), start), KalmanFilter::new(turning(), start));
    once.predict(1.0).unwrap();
    (0..100).for_each(|_| often.predict(0.01).unwrap());
    crate::assert_same(once.estimate(), often.estimate(), 1e-9);
    assert_abs_diff_eq!(
        once.estimate().covariance().diagonal().remove_fixed_rows::<3>(0),
        Vector2::new(2.25, 0.09)
    );
}

#[test]
fn a_derived_jacobian_holds_far_from_the_origin() {
    struct Derived(RangeBearing<f64>);
    impl MeasurementModel<f64, 4, 2> for Derived {
        fn measure(&self, state: &Vector4<f64>) -> Vector2<f64> {
            self.0.measure(state)
        }
        fn noise(&self) -> Matrix2<f64> {
            Matrix2::identity()
        }
    }
    let radar = RangeBearing::new(&Isometry2::translation(5e5, 5.4e6), 1.0, 1.0).unwrap();
    let state = Vector4::new(5e5 + 3.0, 5.4e6 + 4.0, 0.0, 0.0);
    assert_abs_diff_eq!(Derived(radar).jacobian(&state), radar.jacobian(&state), epsilon = 1e-6);
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn the_turn_jacobian_matches_differences(
        yaw in -3.0..3.0,
        speed in -20.0..20.0,
        rate in prop_oneof![Just(0.0), -0.05..0.05, -2.0..2.0],
        dt in 0.0..1.0,
    ) {
        let state = Vector5::new(1.0, 2.0, yaw, speed, rate);
        let difference = Matrix5::from_fn(|row, column| {
            let step = Vector5::ith(column, 1e-5);
            (turning().advance(&(state + step), dt) - turning().advance(&(state - step), dt))[row] / 2e-5
        });
        assert_abs_diff_eq!(turning().jacobian(&state, dt), difference, epsilon = 1e-7);
    }
}
