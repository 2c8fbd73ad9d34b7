//! Warnings come when they should, and only then.

use std::f64::consts::{FRAC_PI_2, PI};

use approx::assert_abs_diff_eq;
use clearway_riskmap::nalgebra::Isometry2;
use clearway_riskmap::*;

use crate::support::*;

fn monitor() -> WarningMonitor {
    WarningMonitor::new(WarningConfig::default()).unwrap()
}

fn warnings(speed: f64, object: Object) -> Warnings {
    monitor().update(0.0, &ego(speed), &[object], None).unwrap()
}

#[test]
fn activation_is_held_from_the_last_high_risk() {
    let mut activation = Activation::new(ActivationConfig::default()).unwrap();
    let states = [(0.0, 0.5), (0.5, 0.6), (1.25, 0.0), (1.4, 0.9), (2.3, 0.0), (2.5, 0.0)]
        .map(|(time, risk)| activation.update(time, risk).unwrap());
    assert_eq!(states, [false, true, true, true, true, false]);
    assert!(activation.update(2.0, 0.9).is_err() && activation.update(3.0, f64::NAN).is_err());
    assert!(!activation.is_active());
}

#[test]
fn forward_collision_warns_by_time_and_by_headway() {
    let time = |speed, object| warnings(speed, object).forward_collision.map(|threat| threat.time);
    assert_abs_diff_eq!(time(10.0, car(30.5, 0.0, 0.0, 0.0)).unwrap(), 2.6, epsilon = 1e-9);
    assert_abs_diff_eq!(time(20.0, car(14.5, 0.0, 0.0, 20.0)).unwrap(), 0.5, epsilon = 1e-9);
    assert_abs_diff_eq!(time(-2.0, car(-8.5, 0.0, 0.0, 0.0)).unwrap(), 2.0, epsilon = 1e-9);
    assert_eq!(time(10.0, car(32.5, 0.0, 0.0, 0.0)), None);
}

#[test]
fn ordinary_traffic_raises_nothing() {
    for object in [
        car(30.0, 0.0, 0.0, 14.0),
        car(20.0, 3.5, PI, 14.0),
        car(8.0, -2.2, 0.0, 0.0),
        car(-10.0, 0.0, 0.0, 20.0),
        walker(15.0, -4.0, PI, 1.4),
    ] {
        assert_eq!(warnings(14.0, object), Warnings::default(), "{object:?}");
    }
}

#[test]
fn a_pedestrian_is_warned_of_when_crossing_or_brushed_past() {
    assert!(warnings(10.0, walker(25.0, -3.0, FRAC_PI_2, 1.3)).pedestrian.is_some());
    let close = warnings(10.0, walker(15.0, -1.5, 0.0, 1.3));
    assert!(close.pedestrian.is_some() && close.forward_collision.is_none());
    assert!(warnings(10.0, car(15.0, 0.0, 0.0, 0.0)).pedestrian.is_none());
}

#[test]
fn the_emergency_brake_comes_at_the_stopping_distance() {
    for (speed, lead_speed) in [(3.0, 0.0), (12.0, 0.0), (30.0, 0.0), (30.0, 18.0)] {
        let closing: f64 = speed - lead_speed;
        let gap = closing * 0.3 + closing * closing / 12.0 + 1.0;
        let brake = |gap| warnings(speed, car(4.5 + gap, 0.0, 0.0, lead_speed)).emergency_brake;
        assert!(brake(gap - 0.05).is_some() && brake(gap + 0.05).is_none(), "{speed} m/s");
    }
}

#[test]
fn a_warning_names_the_soonest_object_and_outlasts_a_dropout() {
    let (mut monitor, mut near) = (monitor(), car(15.0, 0.0, 0.0, 0.0));
    near.id = 2;
    let mut named = |time, objects: &[Object]| {
        monitor
            .update(time, &ego(10.0), objects, None)
            .unwrap()
            .forward_collision
            .map(|threat| threat.id)
    };
    assert_eq!(named(0.0, &[car(25.0, 0.0, 0.0, 0.0), near]), Some(2));
    assert_eq!([named(0.4, &[]), named(0.6, &[])], [Some(2), None]);
}

#[test]
fn lane_departure_follows_the_drift_and_the_bend() {
    let departure = |yaw, yaw_rate, lane_yaw, curvature| {
        let mut ego = Ego::new(footprint(0.0, 0.0, yaw, 4.5, 1.8), 20.0);
        let mut lane = Lane::new(Isometry2::rotation(lane_yaw), 3.5);
        (ego.yaw_rate, lane.curvature) = (yaw_rate, curvature);
        monitor().update(0.0, &ego, &[], Some(&lane)).unwrap().lane_departure
    };
    // The front corner has 0.85 m to spare, and is 22.25 m on after a second: 0.038 rad.
    assert_eq!(departure(0.037, 0.0, 0.0, 0.0), None);
    assert_eq!(departure(0.040, 0.0, 0.0, 0.0), Some(Side::Left));
    assert_eq!(departure(-0.040, 0.0, PI, 0.0), Some(Side::Right));
    assert_eq!(departure(0.0, 0.0, 0.0, 0.01), Some(Side::Right));
    assert_eq!(departure(0.0, 0.2, 0.0, 0.01), None);
}
