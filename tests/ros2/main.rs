//! ROS 2 messages. DDS is started only by the Python tests, in a network namespace of their own.

#![cfg(feature = "mcap")]

#[path = "../common/mod.rs"]
mod common;

use clearway::ros2::{Encoder, EncoderConfig, Recorder};

fn encoder(command_topic: &str) -> Result<Encoder, clearway::ros2::Error> {
    let mut config = EncoderConfig::default();
    config.command_topic = Some(command_topic.into());
    Encoder::new(config)
}

#[test]
fn a_stop_leads_with_a_zero_twist_whatever_the_time() {
    for time in [12.5, -1.0, f64::NAN] {
        let messages = encoder("cmd_vel").unwrap().stop(time, "brake");
        assert_eq!(messages[0].topic(), "/cmd_vel");
        assert_eq!(messages[0].data(), [&[0, 1, 0, 0][..], &[0; 48]].concat());
    }
}

#[test]
fn a_name_that_ros_would_refuse_or_that_is_taken_is_refused() {
    for name in ["", "/", "cmd vel", "a//b", "go/", "4wd", "größe", "tf", "/clearway/map"] {
        assert!(encoder(name).is_err(), "{name}");
    }
}

#[test]
fn an_unfinished_recording_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.mcap");
    std::fs::write(&path, "old").unwrap();
    let mut recorder = Recorder::create(&path).unwrap();
    recorder.write(&encoder("go").unwrap().stop(1.0, "brake")).unwrap();
    drop(recorder);
    assert_eq!(std::fs::read(&path).unwrap(), b"old");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
#[cfg(all(feature = "ros2", target_os = "linux"))]
#[ignore = "needs CLEARWAY_DATA, root, and the Python environments of `.ci/run install`"]
fn other_implementations_read_what_is_written_and_write_what_is_read() {
    let status = std::process::Command::new("python3")
        .args(["-B", "-m", "pytest", "--quiet", "-p", "no:cacheprovider", "tests/ros2"])
        .env("CLEARWAY_LIDAR", common::example("lidar").get_program())
        .status();
    assert!(status.unwrap().success());
}
