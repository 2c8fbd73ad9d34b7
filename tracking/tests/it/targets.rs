//! The tracker with noisy, measured, turning, stacked, false and late detections.

use std::collections::BTreeSet;

use approx::assert_abs_diff_eq;
use clearway_tracking::*;
use nalgebra::{Matrix2, Point2, Vector2};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::standard_normal;

fn car(center: Point2<f64>) -> Detection {
    Detection::new(center, 0.0, 4.5, 1.8)
}

/// A point whose error has the covariance `root·rootᵀ`.
fn noisy(truth: Point2<f64>, root: Matrix2<f64>, random: &mut Pcg64) -> Detection {
    let center = truth + root * standard_normal::<2>(random);
    Detection::new(center, 0.0, 0.0, 0.0).with_covariance(root * root.transpose())
}

/// The tracks that are not tentative, after each frame of a 10 Hz run.
fn run(
    config: TrackerConfig,
    frames: u32,
    mut scene: impl FnMut(f64) -> Vec<Detection>,
) -> Vec<Vec<Track>> {
    let mut tracker = Tracker::new(config).unwrap();
    let step = |frame| {
        let time = 0.1 * f64::from(frame);
        let tracks = tracker.update(time, &scene(time)).unwrap().iter().copied();
        tracks.filter(|track| track.status != TrackStatus::Tentative).collect()
    };
    (0..frames).map(step).collect()
}

fn ids(frames: &[Vec<Track>]) -> usize {
    frames.iter().flatten().map(|track| track.id).collect::<BTreeSet<_>>().len()
}

fn in_clutter(density: f64) -> TrackerConfig {
    TrackerConfig::default().with_clutter(ClutterConfig::default().with_density(density))
}

#[test]
fn a_noisy_car_keeps_one_id_when_its_detections_say_how_noisy() {
    for seed in 0..20 {
        let mut random = Pcg64::seed_from_u64(seed);
        let frames = run(TrackerConfig::default(), 200, |time| {
            let echo = noisy(Point2::new(10.0 * time, 0.0), Matrix2::identity() * 0.5, &mut random);
            vec![car(echo.center).with_covariance(echo.covariance)]
        });
        assert_eq!(ids(&frames), 1, "seed {seed}");
        assert!(frames[20..].iter().all(|tracks| tracks[0].moving), "seed {seed}");
    }
}

#[test]
fn a_track_is_the_kalman_filter_of_its_covariances_and_velocities() {
    let (mut random, root) = (Pcg64::seed_from_u64(1), Matrix2::new(3.0, 0.0, 2.5, 0.3));
    let mut filter: Option<KalmanFilter<_, _, 4>> = None;
    let frames = run(TrackerConfig::default(), 30, |time| {
        let echo = noisy(Point2::new(30.0 + 3.0 * time, 4.0 * time), root, &mut random);
        let (along, noise) = (Vector2::new(time.cos(), time.sin()), echo.covariance.unwrap());
        let speed = along.dot(&Vector2::new(3.0, 4.0)) + 0.2 * standard_normal::<1>(&mut random).x;
        if let Some(filter) = &mut filter {
            filter.predict(0.1).unwrap();
            filter.update(&Position::with_covariance(noise).unwrap(), &echo.center.coords).unwrap();
        }
        let filter = filter.get_or_insert_with(|| {
            let mut covariance = nalgebra::Matrix4::identity() * 144.0;
            covariance.fixed_view_mut::<2, 2>(0, 0).copy_from(&noise);
            let start = Estimate::new(echo.center.coords.push(0.0).push(0.0), covariance).unwrap();
            KalmanFilter::new(ConstantVelocity::new(2.0).unwrap(), start)
        });
        let row = nalgebra::Matrix1x4::new(0.0, 0.0, along.x, along.y);
        let doppler = LinearMeasurement::new(row, [[0.04]].into()).unwrap();
        filter.update(&doppler, &[speed].into()).unwrap();
        vec![echo.with_velocity(MeasuredVelocity::radial(along * 7.0, speed, 0.2).unwrap())]
    });
    let (track, expected) = (frames[29][0], *filter.unwrap().estimate());
    assert_abs_diff_eq!(track.position.coords, expected.mean().xy(), epsilon = 1e-9);
    assert_abs_diff_eq!(track.covariance, expected.covariance(), epsilon = 1e-9);
}

#[test]
fn measured_velocities_tell_passing_walkers_apart_and_show_that_they_move() {
    for config in [TrackerConfig::default(), in_clutter(1e-3).with_turns(TurnConfig::default())] {
        let mut random = Pcg64::seed_from_u64(2);
        let frames = run(config, 80, |time| {
            let walker = |speed: f64| {
                let measured = Vector2::new(speed, 0.0) + standard_normal::<2>(&mut random) * 0.1;
                noisy(
                    Point2::new(speed * (time - 4.0), 0.0),
                    Matrix2::identity() * 0.5,
                    &mut random,
                )
                .with_velocity(MeasuredVelocity::new(measured, Matrix2::identity() * 0.01).unwrap())
            };
            [1.4, -1.4].map(walker).to_vec()
        });
        assert_eq!(ids(&frames), 2);
        for tracks in &frames[5..] {
            assert!(tracks[0].moving && tracks[1].moving);
            assert!(tracks[0].velocity.x > 1.0 && tracks[1].velocity.x < -1.0);
        }
    }
}

#[test]
fn following_turns_is_closer_on_a_bend_and_on_the_straight() {
    // 10 m/s along x, and from 6 s on round a circle of 16 m.
    let truth = |time: f64| {
        let angle = (time - 6.0).max(0.0) * 0.625;
        Point2::new(10.0 * time.min(6.0) + 16.0 * angle.sin(), 16.0 * (1.0 - angle.cos()))
    };
    let errors = |turns: Option<TurnConfig>| {
        let (mut squares, mut yaw_rate) = ([0.0; 2], 0.0);
        for seed in 0..10 {
            let mut random = Pcg64::seed_from_u64(seed);
            let frames = run(TrackerConfig::default().with_turns(turns.clone()), 140, |time| {
                vec![
                    car(noisy(truth(time), Matrix2::identity() * 0.3, &mut random).center)
                        .with_covariance(Matrix2::identity() * 0.09),
                ]
            });
            for frame in (30..60).chain(80..140) {
                let error = frames[frame][0].position - truth(0.1 * frame as f64);
                squares[usize::from(frame >= 60)] += error.norm_squared();
            }
            yaw_rate += frames[139][0].yaw_rate / 10.0;
        }
        (squares, yaw_rate)
    };
    let ((plain, plain_rate), (turning, yaw_rate)) =
        (errors(None), errors(Some(TurnConfig::default())));
    assert!(turning[0] < plain[0], "{turning:?} against {plain:?}");
    // The turning model has the plain one's process noise, so it can remove only the lag: the error
    // beyond that of the straight, which has half as many frames.
    let lag = |squares: [f64; 2]| squares[1] - 2.0 * plain[0];
    assert!(lag(turning) < lag(plain) / 2.0, "{turning:?} against {plain:?}");
    assert_abs_diff_eq!(yaw_rate, 0.625, epsilon = 0.1);
    assert_abs_diff_eq!(plain_rate, 0.625, epsilon = 0.1);
}

#[test]
fn heights_tell_a_car_from_the_one_on_the_bridge() {
    // They take turns to be detected, and a part of the lower one lies inside the upper one's box.
    let scene = |time: f64| {
        let whole = car(Point2::new(10.0, 0.0)).with_height(1.5);
        let part = Detection::new(whole.center, 0.0, 1.2, 1.2)
            .with_height(1.5)
            .seen_from(Point2::origin());
        match (time * 10.0).round() as u32 % 4 {
            1 => vec![whole.with_z(7.0)],
            3 => vec![part.with_z(0.75)],
            _ => vec![whole.with_z(7.0), part.with_z(0.75)],
        }
    };
    assert_eq!(ids(&run(TrackerConfig::default(), 30, scene)), 1);
    let frames = run(TrackerConfig::default().with_max_vertical_gap(0.5), 30, scene);
    assert_eq!(ids(&frames), 2);
    assert!(frames[5..].iter().all(|tracks| tracks.iter().map(|track| track.z).eq([0.75, 7.0])));
}

#[test]
fn clutter_confirms_few_tracks_and_a_target_is_followed_through_it() {
    let false_tracks = |config: TrackerConfig| {
        let mut random = Pcg64::seed_from_u64(3);
        let truth = |time: f64| Point2::new(1.5 * time - 45.0, 3.0);
        let frames = run(config, 600, |time| {
            let mut scatter = |_| Point2::from([(); 2].map(|()| random.random_range(-50.0..50.0)));
            let mut places: Vec<_> = (0..20).map(&mut scatter).collect();
            // It hides for 0.7 s, and is otherwise missed one time in ten.
            places.extend(
                (random.random_bool(0.9) && !(30.0..30.7).contains(&time)).then(|| truth(time)),
            );
            places.iter().map(|&at| noisy(at, Matrix2::identity() * 0.3, &mut random)).collect()
        });
        let on_target = |frame: usize| {
            let is_near =
                |track: &&Track| (track.position - truth(0.1 * frame as f64)).norm() < 1.0;
            frames[frame].iter().find(is_near).map(|track| track.id)
        };
        (ids(&frames) - 1, on_target(20).is_some() && on_target(20) == on_target(599))
    };
    let ((hard, _), (soft, kept)) =
        (false_tracks(TrackerConfig::default()), false_tracks(in_clutter(0.002)));
    println!("false tracks in a minute: {hard} by hard and {soft} by soft association");
    assert!(kept && hard > 50 && soft * 20 < hard, "{hard} and {soft}");
}

#[test]
fn two_equally_likely_detections_pull_equally() {
    let point = |y| Detection::new(Point2::new(0.0, y), 0.0, 0.0, 0.0);
    let frames = run(in_clutter(1e-3), 12, |time| match time < 1.05 {
        true => vec![point(0.0)],
        false => vec![point(0.2), point(-0.2)],
    });
    let track = frames[11][0];
    assert!(track.status == TrackStatus::Confirmed && track.position.y.abs() < 1e-9);
    assert!(track.covariance.m22 > 2.0 * track.covariance.m11);
}

#[test]
fn late_frames_give_the_tracks_of_the_right_order_under_the_ids_already_given() {
    for config in [TrackerConfig::default(), in_clutter(1e-3).with_turns(TurnConfig::default())] {
        let mut random = Pcg64::seed_from_u64(4);
        let mut frame = |step: u32| {
            let time = 0.05 * f64::from(step);
            let lanes = (0..5).filter(|&lane| step >= 13 * lane);
            let cars = lanes.map(|lane| Point2::new(8.0 * time, 20.0 * f64::from(lane)));
            let cars: Vec<_> =
                cars.map(|at| car(at + standard_normal::<2>(&mut random) * 0.05)).collect();
            (time + random.random_range(0.0..0.2), time, cars)
        };
        let mut frames: Vec<_> = (0..100).map(&mut frame).collect();
        let mut punctual = Tracker::new(config.clone()).unwrap();
        for (_, time, cars) in &frames {
            punctual.update(*time, cars).unwrap();
        }

        frames.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut late = Tracker::new(config.with_max_delay(0.2)).unwrap();
        let mut given = BTreeSet::new();
        for (_, time, cars) in &frames {
            let is_first = late.tracks().is_empty();
            for track in late.update(*time, cars).unwrap() {
                given.insert(track.id);
                let taken = track.detection.map(|index| cars[index].center.y);
                assert!(taken.is_none_or(|y| (y - track.position.y).abs() < 1.0));
            }
            assert_eq!(late.assignments().len(), cars.len());
            if is_first {
                late.vote(1, Class::Truck, 5.0).unwrap();
            }
        }
        assert_eq!(
            (given.len(), late.tracks().len(), late.tracks()[0].class),
            (5, 5, Class::Truck)
        );
        for (found, expected) in late.tracks().iter().zip(punctual.tracks()) {
            assert_abs_diff_eq!(found.position, expected.position, epsilon = 1e-9);
            assert_abs_diff_eq!(found.covariance, expected.covariance, epsilon = 1e-9);
        }
        assert!(matches!(late.update(4.7, &[]), Err(Error::LateMeasurement { .. })));
    }
}

#[test]
fn with_every_option_a_warm_frame_allocates_nothing() {
    let config = in_clutter(1e-3).with_turns(TurnConfig::default()).with_max_delay(0.3);
    let mut tracker = Tracker::new(config).unwrap();
    let mut feed = |steps: std::ops::Range<u32>| {
        for time in steps.map(|step| 0.1 * f64::from(step ^ 1)) {
            tracker.update(time, &[0.0, 9.0].map(|y| car(Point2::new(5.0 * time, y)))).unwrap();
        }
    };
    feed(0..40);
    assert_eq!(allocation_counter::measure(|| feed(40..80)).count_total, 0);
}

#[test]
fn a_box_in_every_other_frame_is_seen_to_move() {
    let frames = run(TrackerConfig::default(), 20, |time| {
        Vec::from_iter(
            ((time * 10.0).round() % 2.0 == 0.0).then(|| car(Point2::new(10.0 * time, 0.0))),
        )
    });
    assert!(frames[19][0].moving);
}

#[test]
fn bad_covariances_velocities_and_options_are_named() {
    let mut tracker = Tracker::new(TrackerConfig::default()).unwrap();
    for (covariance, name) in [
        (Matrix2::new(-1.0, 0.0, 0.0, 1.0), "covariance.m11"),
        (Matrix2::new(1.0, 2.0, 2.0, 1.0), "covariance.m12"),
        (Matrix2::new(1.0, 0.5, f64::NAN, 1.0), "covariance.m21"),
    ] {
        let refusal = tracker.update(0.0, &[car(Point2::origin()).with_covariance(covariance)]);
        assert!(refusal.unwrap_err().to_string().starts_with(name));
    }
    assert!(MeasuredVelocity::radial(Vector2::zeros(), 1.0, 0.1).is_err());
    assert!(MeasuredVelocity::radial(Vector2::x(), f64::NAN, 0.1).is_err());
    assert!(Tracker::new(in_clutter(0.0)).is_err());
    let turns = TurnConfig::default().with_turn_duration(0.0);
    assert!(Tracker::new(TrackerConfig::default().with_turns(turns)).is_err());
}
