use clearway_tracking::{Estimate, TrackerConfig};
use nalgebra::{Matrix2, Vector2};

const ESTIMATE: &str = include_str!("../stored/v1/estimate.json");

#[test]
fn a_stored_estimate_opens_and_is_written_the_same() {
    let expected =
        Estimate::new(Vector2::new(1.5, -2.0), Matrix2::new(4.0, 0.5, 0.5, 1.0)).unwrap();
    assert_eq!(serde_json::from_str::<Estimate<f64, 2>>(ESTIMATE).unwrap(), expected);
    assert_eq!(serde_json::to_string(&expected).unwrap(), ESTIMATE.trim());
}

#[test]
fn a_damaged_estimate_is_refused() {
    for (from, to, cause) in
        [(":1,", ":2,", "version 2"), ("1.5,", "", "2 numbers"), ("4.0", "0.1", "semi-definite")]
    {
        let error =
            serde_json::from_str::<Estimate<f64, 2>>(&ESTIMATE.replace(from, to)).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn stored_tracker_settings_open() {
    let stored = include_str!("../stored/v1/tracker.json");
    let config: TrackerConfig = serde_json::from_str(stored).unwrap();
    assert_eq!((config.position_std, config.max_coast_duration), (0.25, 2.0));
    assert!(serde_json::from_str::<TrackerConfig>(r#"{"gait": 3}"#).is_err());
}
