//! The `lidar` example's contract.

use std::fs;

use clearway::occgrid::RosMap;

use crate::common::{refusal, run};
use crate::frames;

#[test]
fn the_street_needs_no_set_up_and_writes_the_contract() {
    let out = tempfile::tempdir().unwrap();
    let output = run("lidar", &[&"--frames", &"10", &"--threads", &"1", &"--out", &out.path()]);
    assert!(
        output.stderr.is_empty() && String::from_utf8_lossy(&output.stdout).contains("10 over")
    );
    let mut names: Vec<_> = fs::read_dir(&out).unwrap().map(|f| f.unwrap().file_name()).collect();
    names.sort();
    assert_eq!(names, ["frames.jsonl", "map.pgm", "map.yaml", "report.html"]);
    RosMap::load(out.path().join("map.yaml")).unwrap();

    let frames = frames(out.path());
    assert_eq!(frames.len(), 10);
    let numbers = "t points pose/x pose/y pose/yaw risk/max plan/curvature plan/speed ms/total \
        tracks/0/id tracks/0/x tracks/0/y tracks/0/vx tracks/0/vy tracks/0/length tracks/0/width \
        tracks/0/yaw";
    let field = |path: &str| frames[9].pointer(&format!("/{path}")).expect(path);
    assert!(numbers.split_whitespace().all(|path| field(path).is_number()));
    assert!(field("plan/brake").is_boolean() && field("tracks/0/moving").is_boolean());
    assert!(field("tracks/0/class").is_string());
    assert!((field("pose/x").as_f64().unwrap() - 7.2).abs() < 1e-9, "0.9 s at 8 m/s");
}

#[test]
fn bad_input_gets_one_line_and_leaves_no_files() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("out");
    let file = |name: &str, bytes: &[u8]| {
        fs::write(folder.path().join(name), bytes).unwrap();
        folder.path().join(name)
    };
    let source = |path| refusal("lidar", &[&path, &"--out", &out]);
    assert!(source(folder.path().join("absent.pcap")).contains("absent.pcap"));
    assert!(source(file("nothing.pcap", b"")).contains("empty"));
    assert!(
        source(file("picture.gif", b"GIF89a\x01\x00\x01\x00\x00\xff\x00,")).contains("picture.gif")
    );
    let config =
        |text: &[u8]| refusal("lidar", &[&"--config", &file("c.toml", text), &"--out", &out]);
    assert!(config(b"\nresolutoin = 1").contains("c.toml: line 2, column 1"));
    assert!(config(b"resolution = -1").contains("resolution is -1"));
    assert!(refusal("lidar", &[&"--frames", &"many"]).contains("--frames"));
    assert!(!out.exists());
}

#[test]
fn a_config_saved_on_windows_is_read() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let text = "\u{feff}grid_size = 60\r\n[tracker]\r\ngate = 3.5\r\n";
    fs::write(&file, text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()).unwrap();
    let printed = run("lidar", &[&"--config", &file.path(), &"--print-config"]).stdout;
    let printed = String::from_utf8(printed).unwrap();
    assert!(printed.starts_with("version = 1\n"));
    assert!(printed.contains("grid_size = 60.0\n") && printed.contains("gate = 3.5\n"));
}
