//! Refusals name their cause and change nothing.

use clearway_riskmap::nalgebra::Isometry2;
use clearway_riskmap::*;

use crate::support::*;

#[test]
fn bad_settings_are_named() {
    let refusal = |change: fn(&mut RiskConfig)| {
        let mut config = RiskConfig::default();
        change(&mut config);
        RiskAssessor::new(config).unwrap_err().to_string()
    };
    assert_eq!(refusal(|c| c.horizon = 0.0), "horizon is 0, but must be from 0.01 to 30");
    assert!(refusal(|c| c.resolution = f64::NAN).starts_with("resolution is NaN"));
    assert!(refusal(|c| c.size = [3000.0; 2]).starts_with("size is 3000"));
    assert!(refusal(|c| c.top_cells = 0).starts_with("top_cells is 0"));
    assert!(refusal(|c| c.prediction.cyclist_along.growth = 2.0).starts_with("cyclist_along is 2"));
}

#[test]
fn a_refused_assessment_leaves_the_last_one() {
    let mut assessor = assessor();
    let good = car(10.0, 0.0, 0.0, 0.0);
    let before = assessor.assess(&ego(5.0), &[good]).unwrap().clone();
    let map = assessor.risk_map().clone();

    let mut bad = good;
    (bad.id, bad.velocity.y) = (9, f64::INFINITY);
    let error = assessor.assess(&ego(1.0), &[good, bad]).unwrap_err();
    assert_eq!(error.to_string(), "object 9: velocity is inf, but must be finite");
    let backwards = [2.0, 1.0].map(|time| TimedPose::new(time, Isometry2::identity()));
    let error = assessor.assess_along(&ego(1.0), &backwards, &[]).unwrap_err();
    assert!(error.to_string().starts_with("waypoint time is 1"));
    let ship = Ego::new(footprint(0.0, 0.0, 0.0, 400.0, 60.0), 1.0);
    assert!(assessor.assess(&ship, &[]).unwrap_err().to_string().starts_with("ego length is 400"));

    assert_eq!((assessor.risk(), assessor.risk_map()), (&before, &map));
    assert_eq!(assessor.predictor().hit_probability(&good.footprint, 0.0), 1.0);
}

#[test]
fn a_query_that_is_not_a_number_is_never_safe() {
    let predictor = predicting(Kernel::StudentT, &[fixed(car(50.0, 50.0, 0.0, 0.0))]);
    assert_eq!(predictor.hit_probability(&ego(0.0).footprint, 1.0), 0.0);
    assert_eq!(predictor.hit_probability(&ego(0.0).footprint, f64::NAN), 1.0);
    assert_eq!(predictor.hit_probability(&footprint(f64::NAN, 0.0, 0.0, 1.0, 1.0), 1.0), 1.0);
}
