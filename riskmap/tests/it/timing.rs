//! Times to occupancy and to collision, against kinematics worked by hand.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, SQRT_2};

use approx::assert_abs_diff_eq;
use clearway_riskmap::nalgebra::{Point2, Translation2};
use clearway_riskmap::occgrid::{Grid, GridGeometry, GridSize};
use clearway_riskmap::*;
use proptest::prelude::*;

use crate::support::*;

#[test]
fn time_to_occupancy_is_the_first_root_that_is_not_in_the_past() {
    for (distance, speed, acceleration, expected) in [
        (20.0, 10.0, 0.0, Some(2.0)),
        (20.0, 10.0, 1e-13, Some(2.0)),
        (9.0, 0.0, 2.0, Some(3.0)),
        (16.0, 10.0, -2.0, Some(2.0)),
        (-11.0, 10.0, -2.0, Some(11.0)),
        (0.0, -3.0, 1.0, Some(0.0)),
        (1e300, 1e300, 0.0, Some(1.0)),
        (26.0, 10.0, -2.0, None),
        (5.0, -1.0, 0.0, None),
        (5.0, -9.0, -1.0, None),
        (5.0, 0.0, 0.0, None),
    ] {
        let time = time_to_occupancy(distance, speed, acceleration).unwrap();
        assert_eq!(
            time.map(|time| (time * 1e9).round() / 1e9),
            expected,
            "{distance} m at {speed} m/s"
        );
    }
    assert!(time_to_occupancy(f64::NAN, 1.0, 0.0).is_err());
}

#[test]
fn advanced_time_counts_a_share_of_the_acceleration_as_speed() {
    assert_eq!(advanced_time_to_occupancy(24.0, 10.0, 4.0, 0.5), Ok(Some(2.0)));
    assert_eq!(advanced_time_to_occupancy(24.0, 2.0, -4.0, 0.5), Ok(None));
    assert_eq!(advanced_time_to_occupancy(24.0, 1.0, -4.0, 0.5), Ok(None));
}

#[test]
fn time_to_collision_knows_corners_and_stops() {
    let time = |speed, object| time_to_collision(&ego(speed), &object, 20.0).unwrap();
    let diamond = mover(Class::Unknown, footprint(20.0, 0.0, FRAC_PI_4, 2.0, 2.0), 0.0);
    assert_abs_diff_eq!(
        time(10.0, diamond).unwrap(),
        (20.0 - 2.25 - SQRT_2) / 10.0,
        epsilon = 1e-9
    );
    assert_eq!(time(10.0, car(20.0, 1.81, 0.0, 0.0)), None);
    assert_eq!(time(0.0, car(4.0, 0.0, 0.0, 5.0)), Some(0.0));

    // The lead stops after 10 m, and is then reached; it does not come back.
    let mut lead = car(34.5, 0.0, 0.0, 10.0);
    lead.acceleration = -5.0;
    assert_abs_diff_eq!(time(10.0, lead).unwrap(), 4.0, epsilon = 1e-6);
    assert_eq!(time(0.0, lead), None);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn time_to_collision_matches_stepping_by_a_millisecond(
        (x, y, yaw) in (5.0..25.0, -8.0..8.0, -3.2..3.2),
        (speed, acceleration, turn) in (0.5..6.0, 0.0..2.0, 0.05..0.3),
    ) {
        let (mut ego, mut object) = (ego(8.0), car(x, y, yaw, speed));
        (ego.yaw_rate, object.acceleration) = (turn, acceleration);
        let stepped = (0..=3000).map(|step| f64::from(step) / 1000.0).find(|&time| {
            let (radius, angle) = (8.0 / turn, turn * time);
            let mut there = object.footprint;
            there.world_from_footprint *= Translation2::new(time * (speed + acceleration * time / 2.0), 0.0);
            overlap(&footprint(radius * angle.sin(), radius * (1.0 - angle.cos()), angle, 4.5, 1.8), &there)
        });
        let computed = time_to_collision(&ego, &object, 3.0).unwrap();
        assert_abs_diff_eq!(computed.unwrap_or(-1.0), stepped.unwrap_or(-1.0), epsilon = 0.005);
    }
}

#[test]
fn braking_lets_a_pedestrian_cross_first() {
    // 16 m from the bumper to the near side of the pedestrian.
    let crossing = |deceleration| {
        predict_crossing(&ego(10.0), &walker(18.5, -2.4, FRAC_PI_2, 2.0), deceleration).unwrap()
    };
    let (holding, braking) = (crossing(0.0).unwrap(), crossing(2.0).unwrap());
    let figures = |crossing: Crossing| [crossing.time, crossing.speed, crossing.lateral_offset];
    assert_abs_diff_eq!(&figures(holding)[..], &[1.6, 10.0, 0.8][..], epsilon = 1e-9);
    assert_abs_diff_eq!(&figures(braking)[..], &[2.0, 6.0, 1.6][..], epsilon = 1e-9);
    assert!(holding.in_path && !braking.in_path);
    assert_eq!(crossing(4.0), None);
    assert_eq!(predict_crossing(&ego(10.0), &walker(-3.0, -2.0, FRAC_PI_2, 2.0), 0.0), Ok(None));
}

#[test]
fn the_predictive_map_is_the_reciprocal_of_the_advanced_time() {
    let geometry = GridGeometry::new(1.0, GridSize::new(60, 11), Point2::new(-20.5, -5.5)).unwrap();
    let (mut map, mut lead) = (Grid::new(geometry, 0.7), car(18.25, 0.0, 0.0, 14.0));
    lead.acceleration = -4.0;
    predictive_risk_map(&ego(20.0), &[lead], &PredictiveMapConfig::default(), &mut map).unwrap();
    // Its tail, at 16 m, closes at 6 + 0.5 × 4 m/s.
    for (x, y, expected) in [
        (18.0, 0.0, 1.0),
        (8.0, 0.0, 0.25),
        (0.0, 0.0, 0.125),
        (-9.0, 0.0, 0.0),
        (22.0, 0.0, 0.0),
        (8.0, 2.0, 0.0),
    ] {
        assert_abs_diff_eq!(*map.at(Point2::new(x, y)).unwrap(), expected, epsilon = 1e-6);
    }
}
