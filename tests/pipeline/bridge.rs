//! The `bridge` example's protocol.

use std::io::Write;
use std::process::{Output, Stdio};

use serde_json::{Value, json};

use crate::common::example;

fn setup() -> Value {
    json!({
        "vehicle": {
            "drive": "differential", "length": 0.4, "width": 0.4, "height": 0.3, "max_step": 0.03,
            "max_speed": 0.6, "max_reverse_speed": 0, "max_acceleration": 1, "max_deceleration": 2,
            "delay": 0.1, "max_yaw_rate": 2, "max_yaw_acceleration": 4,
        },
        "scanners": [{ "x": 0, "z": 0.2, "min_range": 0.05, "max_range": 10 }],
    })
}

/// A 2D scan from the middle of a round room, with one field set to `value`.
fn scan(time: f64, radius: Option<f64>, (field, value): (&str, Value)) -> String {
    let mut line = json!({
        "t": time, "scanner": 0, "pose": { "x": 0, "y": 0, "yaw": 0 }, "speed": -0.002, "yaw_rate": 0,
        "angle_min": 0, "angle_increment": 1_f64.to_radians(), "ranges": vec![radius; 360],
    });
    line[field] = value;
    line.to_string()
}

fn good(time: f64, radius: Option<f64>) -> String {
    scan(time, radius, ("scanner", json!(0)))
}

fn talk(flags: &[&str], lines: &[String]) -> (Vec<Value>, Output) {
    let mut command = example("bridge");
    let pipes =
        command.args(flags).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = pipes.spawn().unwrap();
    child.stdin.take().unwrap().write_all(lines.join("\r\n").as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let replies =
        serde_json::Deserializer::from_slice(&output.stdout).into_iter().map(Result::unwrap);
    (replies.collect(), output)
}

#[test]
fn it_drives_in_the_open_stops_in_a_barrel_and_writes_its_files() {
    let folder = tempfile::tempdir().unwrap();
    let lines = [setup().to_string(), good(0.0, None), good(0.1, Some(0.31))];
    let (replies, output) = talk(&["--out", folder.path().to_str().unwrap()], &lines);
    assert!(output.status.success() && replies.len() == 2);
    assert_eq!(
        (&replies[0]["plan"]["speed"], &replies[0]["plan"]["cause"]),
        (&json!(0.6), &Value::Null)
    );
    let plan = &replies[1]["plan"];
    assert!(
        plan["brake"] == true && plan["yaw_rate"] == 0.0 && plan["cause"]["kind"] == "obstacle"
    );
    assert_eq!(crate::frames(folder.path()), replies);
    assert!(folder.path().join("report.html").exists());
}

#[test]
fn a_bad_line_gets_a_stop_that_names_the_cause_and_the_next_carries_on() {
    let with = |field, value| scan(10.0, None, (field, value));
    let faults = [
        (String::new(), "not a JSON object"),
        ("{\"t\": 1".to_owned(), "EOF"),
        (with("t", json!("soon")), "invalid type"),
        (with("t", json!(1)), "comes after"),
        (with("scanner", json!(3)), "scanner is 3"),
        (with("sped", json!(1)), "unknown field `sped`"),
        (with("speed", json!(1e9)), "speed is 1000000000"),
        (with("ranges", json!([1, -2])), "range 1 is -2"),
        (with("ranges", Value::Null), "either ranges or points"),
        (with("route", json!([[0, 0]])), "two distinct points"),
        (json!({ "t": 10, "points": "AAAA" }).to_string(), "no multiple of 12"),
        (json!({ "t": 10, "points": "?" }).to_string(), "not base64"),
    ];
    let mut lines = vec![setup().to_string(), good(10.0, None)];
    lines.extend(faults.iter().map(|(line, _)| line.clone()));
    lines.push(good(10.1, None));
    let (replies, output) = talk(&[], &lines);
    assert!(output.status.success() && replies.len() == faults.len() + 2);
    for (number, (reply, (_, cause))) in (3..).zip(replies[1..].iter().zip(&faults)) {
        let (plan, error) = (&reply["plan"], reply["error"].as_str().unwrap());
        assert!(error.starts_with(&format!("line {number}: ")) && error.contains(cause), "{error}");
        assert!(plan["brake"] == true && plan["speed"] == 0.0 && plan["acceleration"] == -2.0);
        assert!(reply["risk"]["probability"].is_number());
    }
    assert_eq!(replies[faults.len() + 1]["plan"]["speed"], 0.6);
}

#[test]
fn a_bad_description_ends_it_with_one_line() {
    let mut setup = setup();
    setup["vehicle"]["length"] = json!(0);
    let (replies, output) = talk(&[], &[setup.to_string()]);
    assert!(replies.is_empty() && output.status.code() == Some(1));
    assert_eq!(
        output.stderr,
        b"error: line 1: vehicle.length is 0, but must be from 0.01 to 100\n"
    );
}
