//! Bags whose clocks misbehave. In each, the robot drives along x at 1 m/s.

use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use clearway_sensors::Severity;
use nalgebra::Isometry3;

use crate::ros_bag::{Bag, START};
use crate::support::{Contents, assert_mentions, read_bytes};

/// Thirty scans, 0.1 s apart. `clock` gives the stamp for a true time, and `fault` changes a scan's
/// log time and stamp. A scan's one range is 1 m more than its true time.
fn drive(clock: impl Fn(f64) -> f64, fault: impl Fn(usize, [f64; 2]) -> Vec<[f64; 2]>) -> Contents {
    let mut bag = Bag::default();
    bag.fix("base_link", "laser", Isometry3::identity());
    for time in (-5..165).map(|step| f64::from(step) * 0.02 + 0.003) {
        bag.tf([time, clock(time)], "odom", "base_link", Isometry3::translation(time, 0.0, 0.0));
    }
    for (index, time) in (0..30).map(|index| (index, index as f64 * 0.1)) {
        for times in fault(index, [time + 0.01, clock(time)]) {
            bag.scan(times, "laser", 0.0, &[1.0 + time as f32]);
        }
    }
    read_bytes(bag.bytes())
}

/// Each scan has the pose of its true time, and is as long after the first, to within `slack`.
#[track_caller]
fn assert_true(contents: &Contents, count: usize, slack: f64) {
    assert_eq!(contents.scans.len(), count);
    assert!(contents.scans.is_sorted_by(|a, b| a.time < b.time));
    for scan in &contents.scans {
        let time = f64::from(scan.points()[0].x) - 1.0;
        assert_abs_diff_eq!(scan.world_from_sensor.unwrap().translation.x, time, epsilon = 1e-3);
        assert_abs_diff_eq!(scan.time - START, time, epsilon = slack + 1e-3);
    }
}

#[test]
fn late_scans_are_put_in_order_and_one_too_late_for_that_is_skipped() {
    for delay in [0.15, 0.35] {
        let late = |index, [logged, stamp]: [f64; 2]| {
            vec![[logged + if [0, 7, 8, 20].contains(&index) { delay } else { 0.0 }, stamp]]
        };
        let contents = drive(|time| time, late);
        assert_true(&contents, 30, 0.0);
        assert_eq!(contents.warnings, "");
    }
    let contents = drive(
        |time| time,
        |index, [logged, stamp]| vec![[logged + 1.55 * f64::from(index == 9), stamp]],
    );
    assert_true(&contents, 29, 0.0);
    assert_mentions(contents.warnings, "a scan was skipped");
}

#[test]
fn a_clock_that_is_set_back_leaves_each_scan_its_own_pose() {
    for step in [0.33, 0.75, 1.2, 5.0, 3600.0] {
        for moment in [1.45, 1.499] {
            let clock = |time| if time > moment { time - step } else { time };
            let contents = drive(clock, |_, times| vec![times]);
            assert_true(&contents, 30, 0.0);
            assert_mentions(&contents.warnings, "go back");
            let stamp = contents.scans[29].stamp.unwrap().as_secs_f64();
            assert_abs_diff_eq!(stamp, START + 2.9 - step, epsilon = 1e-6);
        }
    }
}

#[test]
fn a_stamp_that_stops_changing_is_replaced_by_the_log_time() {
    for frozen in [0.0_f64, 1.0] {
        let contents = drive(|time| time, |_, [logged, stamp]| vec![[logged, stamp.min(frozen)]]);
        assert_true(&contents, 30, 0.0);
        assert_mentions(contents.warnings, "does not change");
    }
    let whole_seconds = |_, [logged, stamp]: [f64; 2]| vec![[logged, (stamp + 1e-9).floor()]];
    assert_true(&drive(|time| time, whole_seconds), 30, 0.0);
}

#[test]
fn messages_that_share_a_stamp_are_one_moment() {
    let thrice =
        |_, [logged, stamp]: [f64; 2]| [0.0, 0.01, 0.02].map(|wait| [logged + wait, stamp]).into();
    let contents = drive(|time| time, thrice);
    assert_true(&contents, 90, 0.0);
    assert_eq!(contents.warnings, "");
}

#[test]
fn one_stamp_from_the_future_harms_no_other() {
    let scan_alone =
        |index, [logged, stamp]: [f64; 2]| vec![[logged, stamp + 1e5 * f64::from(index == 12)]];
    let contents = drive(|time| time, scan_alone);
    assert_true(&contents, 30, 0.0);
    assert_mentions(contents.warnings, "in the future");

    let transform_alone = |time: f64| if (time - 1.243).abs() < 1e-6 { 1e5 } else { time };
    assert_true(&drive(transform_alone, |_, times| vec![times]), 30, 0.0);
}

#[test]
fn scans_on_another_clock_than_tf_say_so() {
    let contents = drive(|time| time, |_, [logged, stamp]| vec![[logged, stamp - 4000.0]]);
    assert_mentions(contents.warnings, "their clock is 4000 s from");
}

#[test]
fn beams_listed_against_their_time_order_get_their_true_times() {
    for is_reversed in [false, true] {
        let true_offset =
            |beam: usize| f64::from(if is_reversed { 179 - beam } else { beam } as u32) / 1800.0;
        let mut bag = Bag::default();
        for start in (0..30).map(|index| f64::from(index) * 0.1) {
            // In a round room of radius 5, from x = t - 2.
            let range = |beam: usize| {
                let (x, cos) = (start + true_offset(beam) - 2.0, (TAU * beam as f64 / 180.0).cos());
                ((25.0 - x * x * (1.0 - cos * cos)).sqrt() - x * cos) as f32
            };
            bag.scan([start + 0.1, start], "laser", 0.1, &(0..180).map(range).collect::<Vec<_>>());
        }
        let contents = read_bytes(bag.bytes());
        for (beam, &offset) in contents.scans[0].time_offsets().unwrap().iter().enumerate() {
            assert_abs_diff_eq!(f64::from(offset), true_offset(beam), epsilon = 1e-6);
        }
        assert_eq!(contents.finding("beam order"), is_reversed.then_some(Severity::Note));
    }
}
