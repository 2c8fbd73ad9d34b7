//! Risk from unknown space beside the path.

use approx::assert_abs_diff_eq;
use clearway_riskmap::nalgebra::Point2;
use clearway_riskmap::occgrid::Occupancy;
use clearway_riskmap::*;

use crate::support::*;

/// Passing 5 m of hidden ground that begins `berth` metres from the vehicle's right side.
fn passing(speed: f64, berth: f64, in_between: Occupancy) -> f64 {
    let mut assessor = assessor();
    assessor.assess(&ego(speed), &[]).unwrap();
    let start = 2.25 + 1.8 * speed;
    let occupancy = |at: Point2<f64>| match (start..start + 5.0).contains(&at.x) {
        true if at.y < -0.9 - berth => Occupancy::Unknown,
        true if at.y < -0.9 => in_between,
        _ => Occupancy::Free,
    };
    assessor.hidden_risk(&HiddenSpaceConfig::default(), occupancy).unwrap()
}

#[test]
fn it_is_the_chance_of_someone_stepping_out_too_late_to_stop_for() {
    // At 6 m/s the vehicle cannot stop within 1 s, of which 0.5 s is spent reaching its side.
    let expected = 1.0 - (-0.01 * 5.0 * 0.5_f64).exp();
    assert_abs_diff_eq!(passing(6.0, 1.0, Occupancy::Free), expected, epsilon = 0.001);
    // At 15 m/s anyone who takes under 0.9 s to cross the vehicle's width is hit.
    let expected = 1.0 - (-0.01 * 5.0 * 0.9_f64).exp();
    assert_abs_diff_eq!(passing(15.0, 1.0, Occupancy::Free), expected, epsilon = 0.002);
}

#[test]
fn a_wall_a_wide_berth_or_a_standstill_removes_it() {
    assert_eq!(passing(6.0, 1.0, Occupancy::Occupied), 0.0);
    assert_eq!(passing(6.0, 2.2, Occupancy::Free), 0.0);
    assert_eq!(passing(0.0, 0.0, Occupancy::Free), 0.0);
}
