use std::collections::BTreeSet;

use clearway::perception::{Bounds, Detector, DetectorConfig};
use clearway::sensors::{self, Scan, SourceConfig};
use clearway::tracking::{Track, TrackStatus, Tracker, TrackerConfig};
use nalgebra::{Isometry3, Point3, Vector3};

use crate::common::data;

/// Each scan's pose and established tracks.
fn track_the_drive() -> Vec<(Isometry3<f64>, Vec<Track>)> {
    let drive = data("kitti-drive/2011_09_26/2011_09_26_drive_0013_sync");
    let mut source = sensors::open(drive, &SourceConfig::default()).unwrap();
    let mut config = DetectorConfig::default();
    config.crop.own_vehicle = Some(Bounds::new([-2.3, -1.6, -2.5], [2.7, 1.6, 0.3]));
    let mut detector = Detector::new(config).unwrap();
    let mut tracker = Tracker::new(TrackerConfig::default()).unwrap();
    let (mut scan, mut frames) = (Scan::default(), Vec::new());
    while source.read(&mut scan).unwrap() {
        let pose = scan.world_from_sensor.unwrap();
        let detections = crate::detections(detector.detect(scan.points(), &pose).unwrap());
        let mut tracks = tracker.update(scan.time, &detections).unwrap().to_vec();
        tracks.retain(|track| track.status != TrackStatus::Tentative);
        frames.push((pose, tracks));
    }
    frames
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn passing_cars_are_one_track_each_and_the_roadside_stays_still() {
    let frames = track_the_drive();

    // KITTI's labels for the last frame, moved from the camera to the scanner, and their speeds.
    let (last_pose, last_tracks) = frames.last().unwrap();
    for (x, y, speed) in [(16.4, -2.5, 14.6), (5.8, -3.5, 13.8)] {
        let place = (last_pose * Point3::new(x, y, 0.0)).xy();
        let near: Vec<_> =
            last_tracks.iter().filter(|track| (track.position - place).norm() < 2.0).collect();
        let [car] = near[..] else { panic!("{} tracks on one car", near.len()) };
        for (_, tracks) in &frames[3..] {
            let track = tracks.iter().find(|track| track.id == car.id).expect("one id throughout");
            assert!(track.moving && (track.velocity.norm() - speed).abs() < 1.5, "{track:?}");
        }
    }

    // Vehicles behind are unlabelled. They keep pace in the lane to the right; all else is static.
    let (mut statics, mut moved, mut traffic) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    for (pose, tracks) in &frames {
        for track in tracks {
            let place = pose.inverse_transform_point(&Point3::new(
                track.position.x,
                track.position.y,
                pose.translation.z,
            ));
            let ahead = (pose * Vector3::x()).xy().dot(&track.velocity);
            if track.length.max(track.width) > 1.5
                && (-5.5..-1.5).contains(&place.y)
                && (10.0..17.0).contains(&ahead)
            {
                traffic.insert(track.id);
            }
            statics.insert(track.id);
            moved.extend(track.moving.then_some(track.id));
        }
    }
    let (statics, moved) = ((&statics - &traffic).len(), (&moved - &traffic).len());
    println!("{moved} of {statics} static tracks were ever moving; {} vehicles", traffic.len());
    assert!(traffic.len() <= 6 && statics > 100 && moved * 50 < statics);
}
