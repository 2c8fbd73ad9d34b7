//! Still things by their cells, and a vehicle whose own future is uncertain.

use approx::assert_abs_diff_eq;
use clearway_riskmap::nalgebra::Point2;
use clearway_riskmap::{Spread, StillPoint};

use crate::support::{assessor, car, configured, ego, fixed};

fn row(from: [f64; 2], to: [f64; 2], id: Option<u64>) -> Vec<StillPoint> {
    let point = |step| Point2::from(from).lerp(&to.into(), f64::from(step) / 200.0);
    (0..=200).map(|step| StillPoint::new(point(step), id)).collect()
}

#[test]
fn a_wall_ahead_counts_as_far_as_braking_would_come_too_late() {
    // From 8 m/s, braking at 8 m/s² must begin 0.5 s before the contact. A reaction takes longer
    // than r with the chance 1/(1 + r⁴).
    let mut assessor = configured(|config| config.driver.along = Spread::new(0.0, 0.0, 0.0, 0.0));
    for (time, expected) in [(0.5, 1.0), (1.5, 0.5), (2.5, 1.0 / 17.0)] {
        let x = 2.25 + 8.0 * time;
        let risk =
            assessor.assess_among(&ego(8.0), &[], &[], &row([x, -20.0], [x, 20.0], None)).unwrap();
        assert_abs_diff_eq!(risk.probability, expected, epsilon = 0.01);
    }
}

#[test]
fn a_still_box_counts_only_by_its_points() {
    // The box lies across the lane, as the one round a hedge on a bend may.
    let objects = [fixed(car(12.0, 0.0, 0.0, 0.0))];
    let mut assessor = assessor();
    let mut risk = |points: &[StillPoint]| {
        assessor.assess_among(&ego(10.0), &[], &objects, points).unwrap().objects[0].probability
    };
    assert!(risk(&row([8.0, 3.0], [16.0, 3.0], Some(1))) < 0.01);
    assert!(risk(&row([10.0, -1.0], [10.0, 1.0], Some(1))) > 0.95);
}

#[test]
fn standing_close_to_something_is_no_risk() {
    let points =
        [row([-5.0, 1.3], [5.0, 1.3], None), row([2.65, -1.0], [2.65, 1.0], None)].concat();
    assert!(assessor().assess_among(&ego(0.0), &[], &[], &points).unwrap().probability < 0.05);
}

#[test]
fn an_object_weighs_as_much_as_it_is_likely_to_exist() {
    let risk = |existence| {
        let mut object = car(15.0, 0.0, 0.0, 0.0);
        object.existence = existence;
        assessor().assess(&ego(10.0), &[object]).map(|risk| risk.probability)
    };
    assert_abs_diff_eq!(risk(0.25).unwrap(), 0.25 * risk(1.0).unwrap(), epsilon = 1e-9);
    assert!(risk(1.0).unwrap() > 0.9 && risk(1.5).is_err());
}
