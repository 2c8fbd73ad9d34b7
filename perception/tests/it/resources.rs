//! Allocation, memory, threads and stored settings.

use crate::scene::*;
use clearway_perception::*;
use nalgebra::Isometry3;

fn in_pool<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads_and_without_simd() {
    let pose = at(3.0, 1.0, 1.8);
    let scan = Scene::street(60.0).scan(BEAMS_64, &pose);
    let detect = |threads, simd| {
        let mut detector = Detector::new(DetectorConfig::default()).unwrap();
        detector.set_simd(simd);
        in_pool(threads, || detector.detect(&scan.points, &pose).unwrap().clone())
    };
    let reference = detect(1, false);
    assert!(reference.obstacles().len() > 20);
    assert!([1, 2, 5].into_iter().all(|threads| detect(threads, true) == reference));
}

#[test]
fn rough_labels_are_the_final_ones_but_for_what_clustering_settles() {
    let pose = at(3.0, 1.0, 1.8);
    let mut points = Scene::street(60.0).scan(BEAMS_64, &pose).points;
    points[0].x = f32::NAN;
    let mut detector = Detector::new(DetectorConfig::default()).unwrap();
    let clustering = detector.remove_ground(&points, &pose).unwrap();
    let (rough, found) = (clustering.rough_labels(), clustering.finish());
    assert_eq!((rough.len(), found.labels()[0]), (points.len(), Label::Ignored));
    for (rough, &label) in rough.zip(found.labels()) {
        match label {
            Label::Obstacle(_) => assert!(matches!(rough, Label::Stray | Label::Overhead)),
            _ => assert_eq!(rough, label),
        }
    }
}

#[test]
fn detection_does_not_allocate_on_new_scans_after_warming_up() {
    let scene = Scene::street(80.0);
    let scans: Vec<_> =
        (0..12).map(|i| scene.scan(BEAMS_16, &at(f64::from(i) * 3.0, 0.0, 1.8))).collect();
    in_pool(1, || {
        let mut detector = Detector::new(DetectorConfig::default()).unwrap();
        let mut run = |scans: &[Scan]| {
            for scan in scans {
                detector.detect(&scan.points, &Isometry3::identity()).unwrap();
            }
        };
        run(&scans[..2]);
        assert_eq!(allocation_counter::measure(|| run(&scans[2..])).count_total, 0);
    });
}

#[test]
fn odometry_stops_allocating_however_far_it_drives() {
    // The street repeats every 13 m, so 13 scans make an endless drive.
    let plot = |i: i32| {
        let x = f64::from(i) * 13.0;
        [Block::new([x, 12.0], 0.2, [7.0, 6.0], [0.0, 6.0]), Block::car([x + 4.0, -5.0], 0.3)]
    };
    let scene = Scene::level((-8..9).flat_map(plot));
    let lidar = Lidar { firings: 360, ..BEAMS_16 };
    let scans: Vec<_> = (0..13).map(|x| scene.scan(lidar, &at(x.into(), 0.0, 1.8))).collect();
    let mut odometry = Odometry::new(OdometryConfig::default()).unwrap();
    let mut run = |steps: std::ops::Range<usize>| {
        let poses =
            steps.map(|i| odometry.register(&scans[i % 13].points, None, i as f64 * 0.1).unwrap());
        poses.fold(0.0, |_, found| found.world_from_sensor.translation.vector.norm())
    };
    run(0..80);
    let mut distance = 0.0;
    assert_eq!(allocation_counter::measure(|| distance = run(80..201)).count_total, 0);
    assert!((distance - 200.0).abs() < 1.0, "{distance}");
}

#[cfg(feature = "serde")]
#[test]
fn stored_settings_open() {
    let detector: DetectorConfig =
        toml::from_str(include_str!("../stored/v1/detector.toml")).unwrap();
    assert_eq!(detector.ground.method, GroundMethod::Ransac);
    assert_eq!(
        detector.crop.own_vehicle,
        Some(Bounds::new([-2.0, -1.0, f64::NEG_INFINITY], [2.5, 1.0, 0.0]))
    );
    assert_eq!(toml::from_str(&toml::to_string(&detector).unwrap()), Ok(detector.clone()));
    Detector::new(detector).unwrap();

    let odometry: OdometryConfig =
        toml::from_str(include_str!("../stored/v1/odometry.toml")).unwrap();
    assert_eq!((odometry.resolution, odometry.crop.max_range), (Some(0.3), 60.0));
    assert!(toml::from_str::<DetectorConfig>("clearence = 2.0").is_err());
}
