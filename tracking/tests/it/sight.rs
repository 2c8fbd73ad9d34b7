//! The tracker with rays beside its boxes.

use clearway_tracking::nalgebra::Point2;
use clearway_tracking::{Class, Detection, Sight, Track, Tracker, TrackerConfig};

/// Gives the same answers about every track.
struct Rays {
    is_empty: Option<bool>,
    has_moved: Option<bool>,
}

impl Sight for Rays {
    fn is_empty(&self, _: &Track) -> Option<bool> {
        self.is_empty
    }

    fn has_moved(&self, _: &Track, _: usize) -> Option<bool> {
        self.has_moved
    }
}

/// A walker's cluster at 1.4 m/s.
fn walker(time: f64) -> Detection {
    let mut seen =
        Detection::new(Point2::new(10.0, 1.4 * time), 0.0, 0.4, 0.5).seen_from(Point2::origin());
    (seen.class, seen.class_is_guess) = (Class::Pedestrian, true);
    seen
}

/// The walker's track after 1.5 s, with a frame of another scanner after each of its own.
fn followed(has_moved: Option<bool>, other_finds_it_empty: Option<bool>) -> Track {
    let mut tracker = Tracker::new(TrackerConfig::default()).unwrap();
    let rays = Rays { is_empty: other_finds_it_empty, has_moved };
    for time in (0..=15).map(|frame| 0.1 * f64::from(frame)) {
        tracker.update_with(time - 0.05, &[], &rays).unwrap();
        tracker.update_with(time, &[walker(time)], &rays).unwrap();
    }
    tracker.tracks()[0]
}

#[test]
fn a_scanner_that_looks_the_other_way_says_nothing() {
    let track = followed(None, None);
    assert!(track.moving && track.existence > 0.99 && (track.velocity.y - 1.4).abs() < 0.1);
    assert!(!followed(None, Some(true)).moving);
}

#[test]
fn a_box_that_slides_along_something_still_neither_moves_nor_gets_a_class() {
    let (slides, walks) = (followed(Some(false), None), followed(Some(true), None));
    assert_eq!((slides.moving, slides.class), (false, Class::Unknown));
    assert_eq!((walks.moving, walks.class), (true, Class::Pedestrian));
}

#[test]
fn existence_falls_only_where_the_place_is_seen_empty() {
    for (is_empty, still_exists) in [(Some(true), false), (Some(false), true), (None, true)] {
        let mut tracker = Tracker::new(TrackerConfig::default()).unwrap();
        let rays = Rays { is_empty, has_moved: None };
        for frame in 0..15 {
            let time = 0.1 * f64::from(frame);
            tracker
                .update_with(time, (frame < 10).then(|| walker(time)).as_slice(), &rays)
                .unwrap();
        }
        assert_eq!(tracker.tracks()[0].existence > 0.5, still_exists);
    }
}

#[test]
fn a_car_on_a_circle_has_its_yaw_rate() {
    let mut tracker = Tracker::new(TrackerConfig::default()).unwrap();
    for time in (0..40).map(|frame| 0.1 * f64::from(frame)) {
        let yaw = 0.2 * time;
        let car = Detection::new(Point2::new(40.0 * yaw.sin(), -40.0 * yaw.cos()), yaw, 4.5, 1.8);
        tracker.update(time, &[car]).unwrap();
    }
    assert!((tracker.tracks()[0].yaw_rate - 0.2).abs() < 0.01);
}
