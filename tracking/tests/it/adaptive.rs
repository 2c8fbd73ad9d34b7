//! The thesis's setting: a vehicle at 15 m/s, seen every 0.2 s.

use approx::assert_abs_diff_eq;
use clearway_tracking::{Regime::*, *};
use nalgebra::{Vector2, Vector4};

/// The regime and the mean after each step, where `seen` turns the truth into a measurement.
fn run(
    seen: impl Fn(u32, Vector2<f64>) -> Option<Vector2<f64>>,
) -> (Vec<Regime>, Vec<Vector4<f64>>) {
    let start = Estimate::from_std([0.0; 4], [1.0, 1.0, 15.0, 15.0]).unwrap();
    let mut filter =
        AdaptiveFilter::new(ConstantVelocity::new(1.0).unwrap(), start, AdaptiveConfig::default())
            .unwrap();
    let step = |step| {
        let measured = seen(step, Vector2::new(3.0 * f64::from(step + 1), 0.0));
        filter.step(0.2, &Position::new(0.5).unwrap(), measured.as_ref()).unwrap();
        (filter.regime(), *filter.estimate().mean())
    };
    (0..30).map(step).unzip()
}

#[test]
fn a_second_of_wrong_or_missing_positions_barely_moves_the_estimate() {
    for wrong in [None, Some(Vector2::new(0.0, 40.0))] {
        let (regimes, means) = run(|step, truth| match step {
            20..25 => wrong.map(|offset| truth + offset),
            _ => Some(truth),
        });
        assert_eq!(
            regimes[19..26],
            [Nominal, ShortError, ShortError, LongError, LongError, LongError, Nominal]
        );
        assert_abs_diff_eq!(means[24], Vector4::new(75.0, 0.0, 15.0, 0.0), epsilon = 0.1);
    }
}

#[test]
fn a_longer_error_restarts_on_the_new_object() {
    let other = Vector2::new(0.0, 40.0);
    let (regimes, means) = run(|step, truth| Some(if step < 20 { truth } else { other }));
    assert_eq!(regimes[24..27], [LongError, Restarted, Nominal]);
    assert_eq!(means[25], Vector4::new(0.0, 40.0, 0.0, 0.0));
}

#[test]
fn a_restart_waits_for_a_measurement() {
    let (regimes, _) = run(|step, truth| (!(10..20).contains(&step)).then_some(truth));
    assert_eq!(regimes[19..22], [LongError, Restarted, Nominal]);
}
