use std::f64::consts::PI;

use approx::assert_abs_diff_eq;
use clearway_tracking::{
    Class, Detection, Edges, Error, Track, TrackStatus, Tracker, TrackerConfig,
};
use nalgebra::{Isometry2, Point2, Vector2};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng, seq::SliceRandom};
use rand_pcg::Pcg64;

fn tracker() -> Tracker {
    Tracker::new(TrackerConfig::default()).unwrap()
}

fn car(x: f64, y: f64) -> Detection {
    Detection::new(Point2::new(x, y), 0.0, 4.5, 1.8)
}

/// The part of a car from `back` to `front`, seen from the origin.
fn part_of_car(back: f64, front: f64) -> Detection {
    Detection::new(Point2::new((back + front) / 2.0, 4.0), 0.0, front - back, 1.8)
        .seen_from(Point2::origin())
}

/// The tracks after each frame of a 10 Hz run.
fn run(frames: u32, mut scene: impl FnMut(u32, f64) -> Vec<Detection>) -> Vec<Vec<Track>> {
    let mut tracker = tracker();
    let step = |frame| {
        let time = 0.1 * f64::from(frame);
        tracker.update(time, &scene(frame, time)).unwrap().to_vec()
    };
    (0..frames).map(step).collect()
}

/// The one track of each frame, which must keep its id.
fn only_track(frames: Vec<Vec<Track>>) -> Vec<Track> {
    for tracks in &frames {
        assert_eq!(tracks.iter().map(|track| track.id).collect::<Vec<_>>(), [1]);
    }
    frames.concat()
}

#[test]
fn the_life_cycle_is_in_seconds_at_any_rate() {
    for rate in [5, 10, 40] {
        let mut tracker = tracker();
        for frame in 0..3 * rate {
            let time = f64::from(frame) / f64::from(rate);
            let seen = if time <= 1.0 { vec![car(5.0 * time, 0.0)] } else { vec![] };
            let expected = match time {
                ..0.25 => Some(TrackStatus::Tentative),
                ..=1.0 => Some(TrackStatus::Confirmed),
                ..=2.0 => Some(TrackStatus::Coasting),
                _ => None,
            };
            let status = tracker.update(time, &seen).unwrap().first().map(|track| track.status);
            assert_eq!(status, expected, "{time} s at {rate} Hz");
        }
    }
}

#[test]
fn a_cleared_tracker_starts_afresh_with_new_ids() {
    let mut tracker = tracker();
    let first = tracker.update(5.0, &[car(0.0, 0.0)]).unwrap()[0].id;
    tracker.clear();
    assert!(tracker.tracks().is_empty() && tracker.assignments().is_empty());
    assert!(tracker.update(0.0, &[car(0.0, 0.0)]).unwrap()[0].id > first);
}

#[test]
fn a_small_object_moving_two_metres_a_frame_keeps_its_id() {
    let ball = |x| Detection::new(Point2::new(x, 0.0), 0.0, 0.5, 0.5);
    let track = only_track(run(20, |frame, _| vec![ball(2.0 * f64::from(frame))]));
    assert_abs_diff_eq!(track[19].velocity.x, 20.0, epsilon = 0.01);
    assert!(track[3].moving);
}

#[test]
fn a_car_keeps_its_id_behind_an_obstruction() {
    let seen =
        |frame, time| if (10..18).contains(&frame) { vec![] } else { vec![car(10.0 * time, 0.0)] };
    let track = only_track(run(25, seen));
    assert_abs_diff_eq!(track[17].position.x, 17.0, epsilon = 0.1);
    assert!(track[17].covariance.m11 > 10.0 * track[9].covariance.m11);
}

#[test]
fn a_flipped_parked_car_keeps_its_place_and_yaw() {
    let flipping = |frame: u32, _| {
        let mut car = car(10.0, 4.0);
        car.yaw = 0.2 + if frame % 3 == 2 { PI } else { -4.0 * PI };
        vec![car]
    };
    for track in only_track(run(20, flipping)) {
        assert_abs_diff_eq!(track.yaw, 0.2, epsilon = 1e-9);
        assert!(track.velocity.norm() < 1e-9 && !track.moving);
    }
}

#[test]
fn a_half_hidden_parked_car_does_not_move() {
    let far_half_hidden = part_of_car(10.0, 12.25);
    let mut near_half_hidden = part_of_car(12.25, 14.5);
    near_half_hidden.edges.back = false;
    let mut unmarked = near_half_hidden;
    unmarked.edges = Edges::ALL;
    for (full, half) in [
        (part_of_car(10.0, 14.5), far_half_hidden),
        (part_of_car(10.0, 14.5), near_half_hidden),
        (car(12.25, 4.0), unmarked),
    ] {
        let track = only_track(run(20, |frame, _| {
            vec![if (10..13).contains(&frame) { half } else { full }]
        }));
        for track in track {
            assert!(track.velocity.norm() < 1e-6 && !track.moving, "{track:?}");
            assert_abs_diff_eq!(track.position.x, 12.25, epsilon = 0.3);
        }
    }
}

#[test]
fn a_car_whose_far_end_flickers_has_the_speed_of_its_near_end() {
    let mut random = Pcg64::seed_from_u64(1);
    let flickering = |_, time: f64| {
        let back = 8.0 + 14.0 * time;
        vec![part_of_car(back, back + random.random_range(1.5..4.5))]
    };
    for track in &only_track(run(30, flickering))[5..] {
        assert_abs_diff_eq!(track.velocity, Vector2::new(14.0, 0.0), epsilon = 0.2);
        assert!(track.moving);
    }
}

#[test]
fn a_view_sliding_along_a_wall_is_not_moving() {
    let sliding = |_, time: f64| {
        let mut piece = Detection::new(Point2::new(11.0 * time, 5.0), 0.0, 4.0, 0.2);
        piece.edges = Edges { front: false, back: false, left: false, right: true };
        vec![piece]
    };
    assert!(run(40, sliding).concat().iter().all(|track| !track.moving));
}

#[test]
fn scraps_that_line_up_by_chance_are_not_confirmed_and_do_not_fly_on() {
    let scraps = |frame: u32, _| {
        let scrap = Detection::new(Point2::new(10.0 + 2.5 * f64::from(frame), 4.0), 0.0, 0.3, 0.2);
        Vec::from_iter((frame < 4).then(|| scrap.seen_from(Point2::origin())))
    };
    for track in run(15, scraps).concat() {
        assert!(track.status == TrackStatus::Tentative && track.position.x < 17.6, "{track:?}");
    }
}

#[test]
fn a_cluster_that_splits_stays_one_track() {
    let mut tracker = tracker();
    for frame in 0..20 {
        let (time, back) = (0.1 * f64::from(frame), 8.0 + f64::from(frame));
        let mut parts = vec![part_of_car(back, back + 4.5)];
        if frame > 8 && frame % 3 != 2 {
            parts = vec![part_of_car(back, back + 2.5), part_of_car(back + 3.3, back + 4.5)];
        }
        assert_eq!(tracker.update(time, &parts).unwrap().len(), 1, "frame {frame}");
        assert!(tracker.assignments().iter().all(|&id| id == Some(1)));
    }
}

#[test]
fn the_vehicles_own_motion_adds_no_velocity() {
    let parked = Point2::new(500_020.0, 5_400_008.0);
    let driving_past = |_, time: f64| {
        let world_from_sensor = Isometry2::new(Vector2::new(5e5 + 12.0 * time, 5.4e6), 0.3 * time);
        let in_sensor = world_from_sensor.inverse_transform_point(&parked).cast::<f32>();
        let parked = Detection::new(world_from_sensor * in_sensor.cast(), 0.0, 4.5, 1.8);
        vec![parked.seen_from(world_from_sensor.translation.vector.into())]
    };
    assert!(only_track(run(40, driving_past)).iter().all(|track| track.velocity.norm() < 1e-3));
}

#[test]
fn people_who_cross_keep_their_ids_while_their_legs_swing() {
    let mut random = Pcg64::seed_from_u64(2);
    let crossing = |_, time: f64| {
        let stride = 0.25 + 0.45 * (5.0 * time).sin().abs();
        let mut person = |x: f64, y: f64| {
            let noise = Vector2::from_fn(|_, _| random.random_range(-0.04..0.04));
            Detection::new(Point2::new(x, y) + noise, 0.0, stride, 0.25).seen_from(Point2::origin())
        };
        vec![person(-3.0 + 1.2 * time, 3.0), person(3.0 - 1.2 * time, 3.5)]
    };
    for tracks in &run(50, crossing)[15..] {
        assert_eq!(tracks.len(), 2);
        for (track, (id, speed)) in tracks.iter().zip([(1, 1.2), (2, -1.2)]) {
            assert!(track.id == id && track.moving, "{track:?}");
            assert_abs_diff_eq!(track.velocity.x, speed, epsilon = 0.4);
        }
    }
}

#[test]
fn moving_has_hysteresis() {
    // Between the two thresholds the state stays what it was.
    let phases = [(0.45, false), (2.0, true), (0.45, true), (0.0, false), (0.45, false)];
    let (mut x, mut speed) = (0.0, 0.45);
    let track = only_track(run(200, |frame, _| {
        speed += 0.2 * (phases[frame as usize / 40].0 - speed);
        x += 0.1 * speed;
        vec![car(x, 0.0)]
    }));
    for (phase, (_, moving)) in phases.into_iter().enumerate() {
        assert_eq!(track[40 * phase + 39].moving, moving, "phase {phase}");
    }
}

#[test]
fn size_is_averaged() {
    let noisy = |frame: u32, _| {
        let mut car = car(0.0, 0.0);
        car.length += [0.3, -0.3][frame as usize % 2];
        vec![car]
    };
    assert_abs_diff_eq!(only_track(run(30, noisy))[29].length, 4.5, epsilon = 0.05);
}

#[test]
fn scores_decide_what_is_ignored_and_what_is_confirmed() {
    let mut config = TrackerConfig::default();
    config.instant_confirm_score = 0.9;
    let mut tracker = Tracker::new(config).unwrap();
    let frame = [0.05, 0.3, 0.7, 0.95].map(|score| {
        let mut car = car(100.0 * score, 0.0);
        car.score = score;
        car
    });
    let mut confirmed_at = |time| -> Vec<bool> {
        let tracks = tracker.update(time, &frame).unwrap();
        tracks.iter().map(|track| track.status == TrackStatus::Confirmed).collect()
    };
    assert_eq!(confirmed_at(0.0), [false, false, true]);
    assert_eq!(confirmed_at(0.3), [false, true, true]);
    assert_eq!(tracker.assignments(), [None, Some(1), Some(2), Some(3)]);
}

#[test]
fn the_class_follows_the_majority_until_a_heavier_vote() {
    let mut tracker = tracker();
    for frame in 0..60 {
        let mut detection = car(0.0, 0.0);
        detection.class = if frame % 4 == 3 { Class::Cyclist } else { Class::Car };
        let class = tracker.update(0.1 * f64::from(frame), &[detection]).unwrap()[0].class;
        assert_eq!(class, if frame <= 20 { Class::Car } else { Class::Truck });
        if frame == 20 {
            tracker.vote(1, Class::Truck, 2.0).unwrap();
        }
    }
    assert!(matches!(tracker.vote(7, Class::Car, 1.0), Err(Error::UnknownTrack { id: 7, .. })));
}

#[test]
fn a_refused_frame_names_its_fault_and_changes_nothing() {
    let mut tracker = tracker();
    tracker.update(1.0, &[car(0.0, 0.0)]).unwrap();
    let before = format!("{tracker:?}");
    let mut refusal =
        |time, frame: &[Detection]| tracker.update(time, frame).unwrap_err().to_string();
    assert!(refusal(0.9, &[]).starts_with("late measurement"));
    assert!(refusal(f64::NAN, &[]).starts_with("time is NaN"));
    assert!(
        refusal(1.1, &[car(0.0, 0.0), car(f64::NAN, 0.0)]).starts_with("center.x of detection 1")
    );
    assert!(refusal(1.1, &vec![car(0.0, 0.0); 100_001]).starts_with("detections is 100001"));
    assert_eq!(format!("{tracker:?}"), before);
}

/// Boxes on a coarse lattice, so that ties, duplicates and empty boxes are common.
fn clutter(random: &mut Pcg64) -> Vec<Detection> {
    let detection = |_| {
        let [x, y, yaw, length, width] =
            [12, 12, 4, 4, 3].map(|end| f64::from(random.random_range(0..end)));
        let detection = Detection::new(Point2::new(x, y), yaw, length, width);
        if random.random() { detection.seen_from(Point2::origin()) } else { detection }
    };
    (0..40).map(detection).collect()
}

#[test]
fn a_warm_tracker_allocates_nothing() {
    let mut random = Pcg64::seed_from_u64(3);
    let frames: Vec<_> = (0..50).map(|_| clutter(&mut random)).collect();
    let mut tracker = tracker();
    let mut replay = |start: f64| {
        for (index, frame) in frames.iter().enumerate() {
            tracker.update(start + 0.125 * index as f64, frame).unwrap();
        }
    };
    replay(0.0);
    assert_eq!(allocation_counter::measure(|| replay(100.0)).count_total, 0);
}

proptest! {
    #![proptest_config(crate::seeded(16))]

    #[test]
    fn results_do_not_depend_on_the_order_of_detections(seed: u64) {
        let mut random = Pcg64::seed_from_u64(seed);
        let mut trackers = [tracker(), tracker()];
        for frame in 0..12 {
            let mut detections = clutter(&mut random);
            let [first, second] = trackers.each_mut().map(|tracker| {
                detections.shuffle(&mut random);
                let mut tracks = tracker.update(0.1 * f64::from(frame), &detections).unwrap().to_vec();
                let taken: Vec<_> = tracks.iter_mut().map(|t| t.detection.take().map(|i| detections[i])).collect();
                (tracks, taken)
            });
            prop_assert_eq!(first, second);
        }
    }
}
