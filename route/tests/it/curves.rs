use clearway_route::nalgebra::Isometry2;
use clearway_route::{Curve, Error};

use crate::support::pose;

/// x, y, yaw, radius, and the Reeds-Shepp and Dubins lengths by OMPL 2.0.1.
pub(crate) fn ompl() -> impl Iterator<Item = [f64; 6]> {
    include_str!("../vectors/curves.csv").lines().skip(1).map(|line| {
        let numbers: Vec<f64> = line.split(',').map(|number| number.parse().unwrap()).collect();
        numbers.try_into().unwrap()
    })
}

#[test]
fn curves_are_as_long_as_ompls_and_end_where_asked() {
    let from = pose(3.0, -7.0, 0.0);
    assert_eq!(ompl().count(), 664);
    for case @ [x, y, yaw, radius, reeds_shepp, dubins] in ompl() {
        let to = from * pose(x, y, yaw);
        let both = Curve::reeds_shepp(&from, &to, radius).unwrap();
        let forwards = Curve::dubins(&from, &to, radius).unwrap();
        assert!(forwards.arcs().iter().all(|arc| arc.length > 0.0));
        for (curve, expected) in [(both, reeds_shepp), (forwards, dubins)] {
            assert!((curve.length() - expected).abs() < 1e-6, "{case:?}: {curve:?}");
            let end = curve.arcs().iter().fold(from, |pose, arc| pose * arc.start_from_end());
            assert!((end.to_matrix() - to.to_matrix()).amax() < 1e-6, "{case:?}");
            assert!(
                curve.arcs().iter().all(|arc| arc.turn.abs() * radius <= arc.length.abs() + 1e-9)
            );
        }
    }
}

#[test]
fn a_bad_pose_or_radius_is_named() {
    let here = Isometry2::identity();
    let message = |result: Result<Curve, Error>| result.unwrap_err().to_string();
    assert!(message(Curve::dubins(&here, &pose(f64::NAN, 0.0, 0.0), 1.0)).starts_with("to is NaN"));
    assert!(message(Curve::reeds_shepp(&here, &here, 0.0)).starts_with("radius is 0"));
}
