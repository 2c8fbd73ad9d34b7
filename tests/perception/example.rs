use std::fs;
use std::path::Path;

use crate::common::{refusal, run};

/// Runs `segment` on a file and reads labels.txt.
pub(crate) fn labels_of(scan: &Path) -> Vec<i64> {
    let out = tempfile::tempdir().unwrap();
    run("segment", &[&scan, &"--out", &out.path()]);
    let text = fs::read_to_string(out.path().join("labels.txt")).unwrap();
    text.lines().map(|line| line.parse().unwrap()).collect()
}

fn labels_of_points(points: &[[f32; 3]]) -> Vec<i64> {
    let folder = tempfile::tempdir().unwrap();
    let (path, count) = (folder.path().join("scan.pcd"), points.len());
    let header = format!(
        "VERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\n\
         WIDTH {count}\nHEIGHT 1\nPOINTS {count}\nDATA binary\n"
    );
    let values = points.as_flattened().iter().flat_map(|value| value.to_le_bytes());
    fs::write(&path, header.bytes().chain(values).collect::<Vec<_>>()).unwrap();
    labels_of(&path)
}

fn post(y: f32) -> Vec<[f32; 3]> {
    (0..10).map(|step| [6.0, y, 0.1 * step as f32 - 1.0]).collect()
}

#[test]
fn labels_follow_the_input_line_for_line() {
    let floor = (0..2500).map(|i| [(i / 50) as f32 * 0.4 - 9.9, (i % 50) as f32 * 0.4 - 9.9, -1.5]);
    let missing = vec![[f32::NAN; 3], [0.0; 3]];
    let points = [missing.clone(), floor.collect(), post(2.0), missing, post(-2.0)].concat();
    let expected = [vec![-1; 2], vec![0; 2500], vec![1; 10], vec![-1; 2], vec![2; 10]].concat();
    assert_eq!(labels_of_points(&points), expected);
}

#[test]
fn clouds_with_no_returns_or_no_ground_are_not_errors() {
    assert_eq!(labels_of_points(&[[0.0; 3]; 50]), [-1; 50]);
    assert_eq!(labels_of_points(&[[f32::NAN; 3]; 50]), [-1; 50]);
    assert_eq!(labels_of_points(&post(0.0)), [1; 10]);
    assert_eq!(labels_of_points(&[]), [0; 0]);
}

#[test]
fn mistakes_get_one_line_that_names_them() {
    let folder = tempfile::tempdir().unwrap();
    let (scan, config) = (folder.path().join("scan.xyz"), folder.path().join("config.toml"));
    assert!(refusal("segment", &[&scan]).contains("scan.xyz"));
    let (empty, out) = (folder.path().join("empty.pcd"), folder.path().join("out"));
    fs::write(&empty, "").unwrap();
    assert!(refusal("segment", &[&empty, &"--out", &out]).contains("empty.pcd"));
    fs::write(&scan, "1 2 3\n").unwrap();
    assert!(refusal("segment", &[&scan, &"--frame", &"3"]).contains("no frame 3"));
    fs::write(&config, "[ground]\nmax_step = 7\n").unwrap();
    assert!(refusal("segment", &[&scan, &"--config", &config]).contains("ground.max_step is 7"));
}
