use std::f64::consts::PI;

use approx::assert_abs_diff_eq;
use clearway_reachset::*;
use nalgebra::{Isometry3, UnitQuaternion, Vector3, Vector6};
use proptest::prelude::*;

use crate::scene::{aircraft, aircraft_with};

/// (4.4) in closed form: with constant rates, each product of cosines is a sum of two sinusoids.
pub(crate) fn exact_flight(
    start: &Isometry3<f64>,
    movements: &[usize],
    time: f64,
) -> Isometry3<f64> {
    const UP: [f64; 9] = [0.0, 0.0, 0.0, 1.0, -1.0, 1.0, 1.0, -1.0, -1.0];
    const LEFT: [f64; 9] = [0.0, 1.0, -1.0, 0.0, 0.0, 1.0, -1.0, 1.0, -1.0];
    let (mut position, (_, mut pitch, mut yaw)) =
        (start.translation.vector, start.rotation.euler_angles());
    for (second, &movement) in movements.iter().enumerate() {
        let dt = (time - second as f64).clamp(0.0, 1.0);
        let (q, r) = (-UP[movement] * PI / 12.0, LEFT[movement] * PI / 12.0);
        let integral = |phase: f64, rate: f64| {
            let length = if rate == 0.0 { dt } else { 2.0 * (rate * dt / 2.0).sin() / rate };
            let (sin, cos) = (phase + rate * dt / 2.0).sin_cos();
            Vector3::new(cos, sin, 0.0) * length
        };
        position += (integral(yaw + pitch, r + q) + integral(yaw - pitch, r - q)) / 2.0;
        position.z -= integral(pitch, q).y;
        (pitch, yaw) = (pitch + q * dt, yaw + r * dt);
    }
    Isometry3::from_parts(position.into(), UnitQuaternion::from_euler_angles(0.0, pitch, yaw))
}

#[test]
fn the_movement_table_is_the_integral_of_the_model() {
    let automaton = aircraft();
    let end = |name| {
        let index = automaton.movement_names().position(|known| known == name).unwrap();
        automaton.predict(&Isometry3::identity(), &[index]).unwrap()[0].translation.vector
    };
    assert_eq!(automaton.movement_names().len(), 9);
    assert_abs_diff_eq!(end("straight"), Vector3::x(), epsilon = 1e-12);
    assert_abs_diff_eq!(end("left"), Vector3::new(0.989, 0.130, 0.0), epsilon = 5e-4);
    assert_abs_diff_eq!(end("up-left"), Vector3::new(0.977, 0.128, 0.130), epsilon = 5e-4);
    assert_abs_diff_eq!(end("down-right"), Vector3::new(0.977, -0.128, -0.130), epsilon = 5e-4);
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    #[test]
    fn chained_buffers_follow_the_closed_form(
        movements in prop::collection::vec(0..9usize, 2..30),
        yaw in -PI..PI,
    ) {
        let automaton = aircraft_with(|c| c.max_pitch = 1.4);
        let start = Isometry3::new(Vector3::new(3.0, -2.0, 7.0), Vector3::z() * yaw);
        let whole = automaton.predict(&start, &movements);
        prop_assume!(whole.is_ok());
        let (whole, half) = (whole.unwrap(), movements.len() / 2);
        let chained = automaton.predict(&whole[half - 1], &movements[half..]).unwrap();
        let exact = exact_flight(&start, &movements, f64::INFINITY).to_homogeneous();
        assert_abs_diff_eq!(whole.last().unwrap().to_homogeneous(), exact, epsilon = 1e-7);
        assert_abs_diff_eq!(chained.last().unwrap().to_homogeneous(), exact, epsilon = 1e-7);
    }
}

#[test]
fn forbidden_transitions_and_attitudes_are_named() {
    let automaton = aircraft_with(|c| c.allow_reversals = false);
    let refusal = |movements: &[usize]| {
        automaton.predict(&Isometry3::identity(), movements).unwrap_err().to_string()
    };
    assert!(automaton.allows_transition(1, 5) && !automaton.allows_transition(1, 6));
    assert_eq!(refusal(&[0, 1, 2]), "movement 2 is not allowed at place 2 of the chain");
    assert_eq!(refusal(&[3; 4]), "movement 3 is not allowed at place 3 of the chain");
    assert_eq!(refusal(&[9]), "movement 9 is not allowed at place 0 of the chain");
}

#[test]
fn a_car_at_full_lock_drives_its_turning_circle() {
    let automaton = MovementAutomaton::new(&Car::new(CarConfig::default()).unwrap()).unwrap();
    let radius = 1.0 / 0.4f64.tan();
    for (step, pose) in
        automaton.predict(&Isometry3::identity(), &[3; 10]).unwrap().iter().enumerate()
    {
        let angle = (step + 1) as f64 / radius;
        let expected = Vector3::new(angle.sin(), 1.0 - angle.cos(), 0.0) * radius;
        assert_abs_diff_eq!(pose.translation.vector, expected, epsilon = 1e-7);
    }
}

/// Its speed rises through the movement, and it rolls at the given rate without bound.
struct Dart(f64);

impl VehicleModel for Dart {
    type Input = ();

    fn derivative(&self, _: &Vector6<f64>, (): &(), elapsed: f64) -> Vector6<f64> {
        Vector6::new(elapsed, 0.0, 0.0, self.0, 0.0, 0.0)
    }

    fn movements(&self) -> Vec<Movement<()>> {
        vec![Movement::smooth("dash", ())]
    }

    fn movement_duration(&self) -> f64 {
        2.0
    }
}

#[test]
fn a_model_of_ones_own_is_integrated_or_refused() {
    let poses = MovementAutomaton::new(&Dart(0.0)).unwrap().predict(&Isometry3::identity(), &[0]);
    assert_abs_diff_eq!(poses.unwrap()[0].translation.x, 2.0, epsilon = 1e-12);
    assert!(matches!(MovementAutomaton::new(&Dart(0.1)), Err(Error::TooLarge { limit: 64, .. })));
    assert!(matches!(MovementAutomaton::new(&Dart(f64::NAN)), Err(Error::InvalidParameter { .. })));
}
