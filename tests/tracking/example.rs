use std::fs;
use std::path::Path;

use approx::assert_abs_diff_eq;

use crate::common::{refusal, run};

const CALIBRATION: &str = "P1: 1 0 0 0 0 1 0 0 0 0 1 0\nP2: 700 0 600 0 0 700 180 0 0 0 1 0\n";

/// A car parked 40 m ahead of where the camera starts; it is missed in frame 15.
fn detections(score: &str) -> String {
    let line = |frame| {
        format!("{frame} Car -1 -1 0 1 2 3 4 1.5 2 4 3 1.5 {} -7.853982 {score}\n", 40 - frame)
    };
    (0..20).filter(|&frame| frame != 15).map(line).collect()
}

/// The camera drives a metre a frame.
fn poses(frames: u32) -> String {
    (0..frames).map(|frame| format!("1 0 0 0 0 1 0 0 0 0 1 {frame}\n")).collect()
}

/// Writes the inputs, and calls `example` with the arguments that name them.
fn with_files<R>(
    folder: &Path,
    texts: [&str; 3],
    example: impl FnOnce(&str, &[&dyn AsRef<std::ffi::OsStr>]) -> R,
) -> R {
    let paths = ["detections.txt", "calib.txt", "poses.txt"].map(|name| folder.join(name));
    paths.iter().zip(texts).for_each(|(path, text)| fs::write(path, text).unwrap());
    example("track", &[&paths[0], &"--calib", &paths[1], &"--poses", &paths[2], &"--out", &folder])
}

fn tracks(detections: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    with_files(folder.path(), [detections, CALIBRATION, &poses(20)], run);
    fs::read_to_string(folder.path().join("tracks.txt")).unwrap()
}

#[test]
fn a_parked_car_is_one_track_and_a_missed_frame_is_predicted() {
    for score in ["7.5", "0.95", ""] {
        let text = tracks(&detections(score));
        assert_eq!(text.lines().count(), 20);
        let line = text.lines().nth(15).unwrap().strip_prefix("15 1 Car -1 -1 ").unwrap();
        let values: Vec<f64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        // The box spans x from 2 to 4 and z from 23 to 27, with its roof level with the camera.
        let image_box =
            [600.0 + 1400.0 / 27.0, 180.0, 600.0 + 2800.0 / 23.0, 180.0 + 1050.0 / 23.0];
        let solid = [1.5, 2.0, 4.0, 3.0, 1.5, 25.0, -std::f64::consts::FRAC_PI_2];
        assert_abs_diff_eq!(values[1..12], [&image_box[..], &solid].concat()[..], epsilon = 1e-3);
    }
}

#[test]
fn files_as_other_tools_write_them_give_the_same_tracks() {
    let plain = detections("7.5");
    let expected = tracks(&plain);
    let from_a_spreadsheet =
        format!("\u{feff}{}", plain.replace(' ', ";").replace('.', ",").replace('\n', "\r\n"));
    let reversed: String = plain.lines().rev().map(|line| format!("{line}\n")).collect();
    for variant in [from_a_spreadsheet, reversed, plain.replace(" Car", " -1 Car")] {
        assert_eq!(tracks(&variant), expected);
    }
}

#[test]
fn bad_input_gets_one_line_that_names_the_cause() {
    let (good, all_poses) = (detections("7.5"), poses(20));
    for (texts, cause) in [
        (["", CALIBRATION, &all_poses], "no detections"),
        ([&good.replace(" 39 ", " nan "), CALIBRATION, &all_poses], "line 2, column 15"),
        (
            [good.trim_end().trim_end_matches("7.5"), CALIBRATION, &all_poses],
            "expected 17 columns, found 16",
        ),
        (
            [&good.replace("19 Car", "99999999999 Car"), CALIBRATION, &all_poses],
            "the frame must be",
        ),
        ([&good, "P0: 1 2 3", &all_poses], "P2"),
        ([&good, CALIBRATION, &poses(12)], "12 poses, but the detections span 20 frames"),
        ([&good, CALIBRATION, &all_poses.replacen('1', "2", 1)], "not a rotation"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let line = with_files(folder.path(), texts, refusal);
        assert!(line.contains(cause), "{line}");
        assert!(!folder.path().join("tracks.txt").exists());
    }
}
