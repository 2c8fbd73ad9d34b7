//! Severity against the dissertation's (2.6)-(2.11).

use std::f64::consts::{FRAC_PI_2, PI};

use approx::assert_abs_diff_eq;
use clearway_riskmap::*;

use crate::support::*;

#[test]
fn the_index_sums_speed_angle_and_mass() {
    let index =
        |object| crash_severity_index(&ego(10.0), &object, &SeverityConfig::default()).unwrap();
    for (degrees, angle_index) in [
        (0.0, 1.0),
        (10.0, 4.0),
        (-30.0, 3.0),
        (90.0, 2.0),
        (120.0, 2.0),
        (150.0, 3.0),
        (170.0, 4.0),
        (180.0, 1.0),
    ] {
        let parked = car(20.0, 0.0, f64::to_radians(degrees), 0.0);
        assert_abs_diff_eq!(index(parked), 10.0 / 20.0 + angle_index + 1.0, epsilon = 1e-12);
    }
    let lorry = mover(Class::Truck, footprint(40.0, 0.0, PI, 10.0, 2.5), 20.0);
    assert_abs_diff_eq!(index(lorry), 30.0 / 40.0 + 1.0 + 8.0, epsilon = 1e-12);
    assert_abs_diff_eq!(index(car(20.0, 0.0, 0.0, 30.0)), 2.0, epsilon = 1e-12);
}

#[test]
fn every_location_has_its_printed_cost() {
    // The struck car's quarters end at -1, 0 and 1 m.
    let struck = footprint(0.0, 0.0, 0.0, 4.0, 2.0);
    let side_on = |x, width| footprint(x, -2.95, FRAC_PI_2, 4.0, width);
    for (striker, cost) in [
        (side_on(0.5, 2.6), 12),
        (side_on(0.0, 1.8), 11),
        (footprint(0.0, 1.95, 0.05, 4.0, 2.0), 10),
        (side_on(-0.5, 2.6), 9),
        (side_on(-1.0, 1.8), 8),
        (side_on(2.2, 1.8), 7),
        (side_on(1.0, 1.8), 6),
        (side_on(-2.2, 1.8), 5),
        (side_on(0.5, 0.8), 4),
        (side_on(-0.5, 0.8), 3),
        (footprint(3.95, 0.5, PI - 0.1, 4.0, 2.0), 2),
        (footprint(-3.95, 0.5, 0.1, 4.0, 2.0), 1),
    ] {
        assert_eq!(ImpactLocation::between(&struck, &striker).unwrap().cost(), cost);
        assert_eq!(ImpactLocation::between(&striker, &struck).unwrap().cost(), cost);
    }
}

#[test]
fn equally_certain_collisions_are_weighted_by_their_harm() {
    let weighted = |object| {
        let risk = assessor().assess(&ego(10.0), &[fixed(object)]).unwrap().clone();
        assert_eq!(risk.probability, 1.0);
        (risk.objects[0].impact.unwrap().location, risk.weighted)
    };
    let (location, shunt) = weighted(car(20.0, 0.0, 0.0, 0.0));
    assert_eq!((location, shunt), (ImpactLocation::FrontToRear, 2.5 / 12.0));
    assert_eq!(weighted(car(20.0, 0.0, FRAC_PI_2, 0.0)), (ImpactLocation::Cabin, 11.0 / 12.0));
    assert_eq!(weighted(walker(20.0, 0.0, 0.0, 0.0)).1, 1.0);
}
