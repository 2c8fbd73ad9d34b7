//! Goals, as the examples take them.

use std::io::Write;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::common;

const SETUP: &str = r#"{"vehicle": {"drive": "differential", "length": 0.4, "width": 0.3,
    "height": 0.4, "max_step": 0.02, "max_speed": 1, "max_reverse_speed": 0, "max_acceleration": 1,
    "max_deceleration": 2, "delay": 0.1, "max_yaw_rate": 2, "max_yaw_acceleration": 3},
    "scanners": [{"z": 0.2, "min_range": 0.1, "max_range": 10}], "goal": {"x": 2, "y": 0}}"#;

/// The replies to scans of a round room, each with some more fields.
fn replies(additions: &[&str]) -> Vec<Value> {
    let mut bridge = common::example("bridge");
    let mut bridge = bridge.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = SETUP.replace('\n', " ") + "\n";
    for (index, addition) in additions.iter().enumerate() {
        let scan = json!({
            "t": 0.1 * index as f64, "pose": {"x": 0, "y": 0, "yaw": 0}, "speed": -0.004, "yaw_rate": 0,
            "angle_min": 0, "angle_increment": 1f64.to_radians(), "ranges": vec![4; 360],
        });
        input += &format!("{{{addition}{}\n", &scan.to_string()[1..]);
    }
    bridge.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = bridge.wait_with_output().unwrap();
    assert!(output.status.success());
    String::from_utf8(output.stdout).unwrap().lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn the_bridge_takes_goals_and_a_bad_one_leaves_the_robot_at_rest() {
    let list = r#""goal": [{"x": -2, "y": 0.1, "yaw": 1}, {"x": 1, "y": 1}],"#;
    for bad in ["NaN", "1e999", "1e300", "\"here\""] {
        let bad = format!(r#""goal": {{"x": {bad}, "y": 0}},"#);
        let replies = replies(&["", "", &bad, "", "", list]);
        let plan = |index: usize, field: &str| replies[index]["plan"][field].as_f64().unwrap();
        assert!(plan(1, "speed") > 0.0 && replies[1]["goal"]["status"] == "driving");
        assert!((replies[1]["goal"]["distance"].as_f64().unwrap() - 2.0).abs() < 0.06);
        assert!(replies[2]["error"].is_string() && replies[2]["plan"]["brake"] == true);
        assert_eq!((plan(4, "speed"), plan(4, "yaw_rate")), (0.0, 0.0));
        assert_eq!(replies[4]["goal"]["status"], "waiting");
        assert!(plan(5, "yaw_rate") > 0.0 && replies[5]["goal"]["remaining"] == 2);
    }
}

#[test]
fn the_robot_in_the_flat_finds_the_far_room() {
    let folder = tempfile::tempdir().unwrap();
    let output =
        common::example("drive").args(["flat", "--out"]).arg(folder.path()).output().unwrap();
    let summary = String::from_utf8(output.stdout).unwrap();
    assert!(summary.contains("arrived") && summary.contains("none; least clearance"), "{summary}");
    let rows = std::fs::read_to_string(folder.path().join("trajectory.csv")).unwrap();
    let last: Vec<f64> =
        rows.lines().last().unwrap().split(',').skip(3).flat_map(str::parse).collect();
    assert!((last[0] - 10.5).hypot(last[1] - 5.2) <= 0.15 && last[3].abs() < 0.03, "{last:?}");
}

#[test]
fn a_goal_on_the_command_line_is_checked() {
    for (arguments, cause) in [
        (&["--goal", "1,NaN"][..], "goal.y is NaN"),
        (&["--goal", "-1"], "X,Y or X,Y,YAW"),
        (&["--take-goals"], "--serve or ROS 2"),
        (&["--map", "map.yaml"], "--map needs --goal"),
    ] {
        let output = common::example("lidar").args(arguments).output().unwrap();
        let error = String::from_utf8(output.stderr).unwrap();
        assert!(!output.status.success() && error.contains(cause), "{error}");
    }
}
