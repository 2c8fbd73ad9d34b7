//! Planar scans into an observation.

use clearway_occgrid::Sighting::{Free, Hit, Unseen};
use clearway_occgrid::nalgebra::{Isometry2, Isometry3, Point2, Point3, Vector2, Vector3};
use clearway_occgrid::{Beam, GridGeometry, LaserConfig, Observation, ScanCounts, Sighting};
use proptest::prelude::*;

use crate::common::{seeded, square, unit_cells};

/// Casts `ranges` along one row of ten cells, and draws it: `.` unseen, `-` free, `#` hit.
fn along_row(sensor_x: f64, ranges: &[f32], config: &LaserConfig) -> (String, ScanCounts) {
    let mut observation = Observation::new(unit_cells(10, 1));
    let counts = observation
        .add_beams(Beam::fan(0.0, 0.0, ranges), &Isometry2::translation(sensor_x, 0.5), config)
        .unwrap();
    (
        observation
            .grid()
            .as_slice()
            .iter()
            .map(|&sighting| ['.', '-', '#'][sighting as usize])
            .collect(),
        counts,
    )
}

fn observe(
    geometry: GridGeometry,
    beams: &[Beam],
    pose: &Isometry2<f64>,
    simd: bool,
) -> Observation {
    let mut observation = Observation::new(geometry);
    observation.set_simd(simd);
    observation.add_beams(beams.iter().copied(), pose, &LaserConfig::default()).unwrap();
    observation
}

#[test]
fn a_hit_beats_a_miss_in_either_order() {
    for ranges in [[3.0, 7.0], [7.0, 3.0]] {
        assert_eq!(along_row(0.5, &ranges, &LaserConfig::default()).0, "---#---#..");
    }
}

#[test]
fn a_second_sensor_does_not_erase_the_hits_of_the_first() {
    let pose = Isometry2::translation(0.5, 0.5);
    let mut observation = observe(unit_cells(5, 1), &[Beam::new(0.0, 2.0)], &pose, true);
    observation.add_beams([Beam::new(0.0, 4.0)], &pose, &LaserConfig::default()).unwrap();
    assert_eq!(observation.grid().as_slice(), [Free, Free, Hit, Free, Hit]);
}

#[test]
fn failed_readings_change_nothing() {
    let (row, counts) =
        along_row(0.5, &[f32::NAN, 0.0, -1.0, f32::NEG_INFINITY], &LaserConfig::default());
    assert_eq!((row.as_str(), counts.invalid), ("..........", 4));
}

#[test]
fn no_echo_clears_only_on_request_and_never_marks() {
    let mut config = LaserConfig::default();
    config.max_range = 8.0;
    let silent = [f32::INFINITY, 8.0, 81.91];
    let (row, counts) = along_row(0.5, &silent, &config);
    assert_eq!((row.as_str(), counts.too_far), ("..........", 3));
    config.no_echo_range = 4.0;
    assert_eq!(along_row(0.5, &silent, &config).0, "-----.....");
}

#[test]
fn cells_inside_the_minimum_range_are_left_alone() {
    let mut config = LaserConfig::default();
    config.min_range = 2.4;
    let (row, counts) = along_row(0.5, &[1.0, 6.0], &config);
    assert_eq!((row.as_str(), counts.too_near, counts.hits), ("...---#...", 1, 1));
}

#[test]
fn a_sensor_outside_the_grid_updates_the_part_inside() {
    let config = LaserConfig::default();
    assert_eq!(along_row(-5.5, &[9.0], &config).0, "---#......");
    let (row, counts) = along_row(-5.5, &[25.0], &config);
    assert_eq!((row.as_str(), counts.outside_grid), ("----------", 1));
    assert_eq!(along_row(-5.5, &[3.0], &config).0, "..........");
}

#[test]
fn a_bad_pose_or_setting_is_refused_and_changes_nothing() {
    let mut observation = Observation::new(square(1.0, 10));
    let beams = [Beam::new(0.0, 2.0)];
    let mut config = LaserConfig::default();
    assert!(observation.add_beams(beams, &Isometry2::rotation(f64::NAN), &config).is_err());
    config.no_echo_range = 31.0;
    let refusal = observation.add_beams(beams, &Isometry2::identity(), &config).unwrap_err();
    assert_eq!(refusal.to_string(), "no_echo_range is 31, but must be from 0 to max_range");
    assert!(observation.grid().as_slice().iter().all(|&sighting| sighting == Unseen));
}

#[test]
fn the_points_of_an_upside_down_scanner_land_mirrored() {
    let mut config = LaserConfig::default();
    config.no_echo_range = 1.0;
    let pose = Isometry3::new(Vector3::new(0.5, 2.5, 0.3), Vector3::x() * std::f64::consts::PI);
    let points =
        [Point3::new(0.0, 2.0, 0.0), Point3::origin(), Point3::new(f32::INFINITY, 0.0, 0.0)];
    let mut observation = Observation::new(unit_cells(1, 5));
    let counts = observation.add_planar_points(&points, &[-Vector3::y()], &pose, &config).unwrap();
    assert_eq!(observation.grid().as_slice(), [Hit, Free, Free, Free, Unseen]);
    assert_eq!([counts.hits, counts.invalid, counts.too_far], [1, 2, 1]);
}

fn beams() -> impl Strategy<Value = Vec<Beam>> {
    let range = prop_oneof![9 => 0.0..12.0f32, 1 => prop::num::f32::ANY];
    prop::collection::vec(
        (-4.0..4.0, range).prop_map(|(angle, range)| Beam::new(angle, range)),
        0..80,
    )
}

fn pose() -> impl Strategy<Value = Isometry2<f64>> {
    (-7.0..7.0, -7.0..7.0, -4.0..4.0)
        .prop_map(|(x, y, yaw)| Isometry2::new(Vector2::new(x, y), yaw))
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn neither_order_nor_simd_changes_anything(mut beams in beams(), pose in pose()) {
        let first = observe(square(0.1, 100), &beams, &pose, true);
        beams.reverse();
        let second = observe(square(0.1, 100), &beams, &pose, false);
        prop_assert!(first.grid() == second.grid());
    }

    #[test]
    fn a_map_far_from_the_origin_is_the_same_map(beams in beams(), pose in pose()) {
        let far = Point2::new(3e5, -5.2e6);
        let near = observe(square(0.125, 80), &beams, &pose, true);
        let moved = observe(square(0.125, 80).centered_on(far).unwrap(), &beams, &(Isometry2::translation(far.x, far.y) * pose), true);
        prop_assert!(near.grid().as_slice() == moved.grid().as_slice());
    }

    #[test]
    fn reset_leaves_nothing_behind(beams in beams(), pose in pose()) {
        let mut observation = observe(square(0.1, 100), &beams, &pose, true);
        observation.reset(square(0.2, 100));
        prop_assert!(observation.grid().as_slice().iter().all(|&sighting| sighting == Unseen));
    }

    #[test]
    fn a_beam_frees_an_unbroken_line_of_cells_that_it_crosses(range in 0.1..12.0f32, pose in pose()) {
        let geometry = square(0.25, 40);
        let observation = observe(geometry, &[Beam::new(0.0, range)], &pose, true);
        let seen: Vec<_> = observation.grid().iter().filter(|(_, sighting)| **sighting != Sighting::Unseen).map(|(cell, _)| geometry.cell_center(cell)).collect();
        let along: Vec<_> = (0..=400).map(|step| pose * Point2::new(f64::from(range) * f64::from(step) / 400.0, 0.0)).collect();
        for center in &seen {
            prop_assert!(along.iter().any(|point| (point - center).amax() < 0.125 + 0.03));
        }
        for point in along.iter().filter(|point| geometry.cell_at(**point).is_some()) {
            prop_assert!(seen.iter().any(|center| (point - center).amax() <= 0.2501));
        }
    }
}
