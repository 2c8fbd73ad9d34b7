//! The `drive` example, run as a user runs it.

use std::fs;

use crate::common::{refusal, run};

#[test]
fn it_writes_the_truth_every_tenth_of_a_second_and_a_report() {
    let folder = tempfile::tempdir().unwrap();
    let (scene, out) = (folder.path().join("scene.toml"), folder.path().join("out"));
    let text = include_str!("../stored/v1/scene.toml").replace("\"van\"", "\"=van, white\"");
    fs::write(&scene, format!("\u{feff}{}", text.replace('\n', "\r\n"))).unwrap();
    run("drive", &[&scene, &"--rule", &"dempster", &"--out", &out]);

    let table = fs::read_to_string(out.join("trajectory.csv")).unwrap();
    let lines: Vec<_> = table.lines().collect();
    assert_eq!(lines.len(), 1 + 11 * 3);
    assert_eq!(lines[0], "t,id,class,x,y,yaw,speed,length,width");
    assert_eq!(lines[1], "0.0,ego,car,1.0,0.25,0.01,8.0,4.5,1.6");
    assert_eq!(lines[32], "1.0,\"'=van, white\",truck,45.0,3.5,0.0,5.0,6.0,2.0");
    assert!(fs::read_to_string(out.join("report.html")).unwrap().contains("Every key"));
}

#[test]
fn a_bad_scene_or_rule_gets_one_line() {
    let folder = tempfile::tempdir().unwrap();
    let broken = folder.path().join("broken.toml");
    fs::write(&broken, "[ego]\nspeed = 'fast'").unwrap();
    assert!(refusal("drive", &[&broken]).contains("broken.toml: line 2, column 9"));
    assert!(refusal("drive", &[&"overtaek"]).contains("overtake, town"));
    assert!(refusal("drive", &[&folder.path().join("none.xml")]).contains("none.xml"));
    assert!(refusal("drive", &[&"--rule", &"yager"]).contains("dempster"));
}

#[test]
fn commonroad_xml_in_a_declared_code_page_is_read() {
    let folder = tempfile::tempdir().unwrap();
    let text = include_str!("fork.xml").replace("UTF-8", "ISO-8859-1").replace("Two lanes", "Höfe");
    let bytes: Vec<u8> = text.replace(">35<", ">1<").chars().map(|letter| letter as u8).collect();
    let scene = folder.path().join("fork.xml");
    fs::write(&scene, bytes).unwrap();
    let output = run("drive", &[&scene, &"--out", &folder.path()]);
    assert!(String::from_utf8(output.stdout).unwrap().starts_with("Fork"));
}
