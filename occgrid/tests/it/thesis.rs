//! The experiments of *Mapping of Static and Dynamic Obstacle for Unmanned Ground Vehicle*, with
//! simulated SICK LMS291 scanners on its 50 × 50 m map of 0.25 m cells.

use std::f64::consts::{FRAC_PI_2, PI};

use clearway_occgrid::nalgebra::{Isometry2, Point2, Vector2};
use clearway_occgrid::{
    Beam, DynamicDetector, DynamicDetectorConfig, LaserConfig, Observation, Occupancy,
    OccupancyConfig, OccupancyGrid,
};

use crate::common::square;

/// x, y and yaw in degrees: front, rear, the front corners, and between the doors (section 4.2.2).
const MOUNTS: [[f64; 3]; 6] = [
    [2.25, 0.0, 0.0],
    [-2.25, 0.0, 180.0],
    [2.2, 0.9, 45.0],
    [2.2, -0.9, -45.0],
    [0.0, 0.9, 90.0],
    [0.0, -0.9, -90.0],
];

/// A round obstacle's centre and radius.
type Disc = (Point2<f64>, f64);

struct Vehicle {
    map: OccupancyGrid,
    observation: Observation,
    mounts: &'static [[f64; 3]],
}

impl Vehicle {
    fn new(lasers: usize, config: OccupancyConfig) -> Self {
        let geometry = square(0.25, 200);
        Self {
            map: OccupancyGrid::new(geometry, config).unwrap(),
            observation: Observation::new(geometry),
            mounts: &MOUNTS[..lasers],
        }
    }

    /// Updates the map from each scanner in turn, and gives the returns in the world.
    fn scan(&mut self, world: &[Disc], world_from_vehicle: &Isometry2<f64>) -> Vec<Point2<f64>> {
        let mut config = LaserConfig::default();
        (config.max_range, config.no_echo_range) = (80.0, 30.0);
        self.map.recenter(world_from_vehicle.translation.vector.into()).unwrap();
        let mut returns = Vec::new();
        for &[x, y, yaw] in self.mounts {
            let pose = world_from_vehicle * Isometry2::new(Vector2::new(x, y), yaw.to_radians());
            let beams: Vec<_> = (0..361)
                .map(|beam| {
                    let angle = f64::from(beam) * PI / 360.0 - FRAC_PI_2;
                    let along = pose * Isometry2::rotation(angle);
                    let range = first_echo(world, &along);
                    returns.push(along * Point2::new(range, 0.0));
                    Beam::new(angle, range as f32)
                })
                .collect();
            self.observation.reset(*self.map.geometry());
            self.observation.add_beams(beams, &pose, &config).unwrap();
            self.map.apply(&self.observation).unwrap();
        }
        returns
    }
}

fn first_echo(world: &[Disc], world_from_beam: &Isometry2<f64>) -> f64 {
    let ranges = world.iter().map(|(center, radius)| {
        let center = world_from_beam.inverse_transform_point(center);
        center.x - (radius * radius - center.y * center.y).sqrt()
    });
    ranges.filter(|&range| range > 0.0).fold(f64::INFINITY, f64::min)
}

/// Trees and bushes scattered beside a straight road along x.
fn roadside() -> Vec<Disc> {
    let scatter = |index: u32, step: f64| (f64::from(index) * step).fract();
    let disc = |index: u32| {
        let side = if index.is_multiple_of(2) { 1.0 } else { -1.0 };
        let center = Point2::new(
            90.0 * scatter(index, 0.754_878) - 30.0,
            side * (5.0 + 19.0 * scatter(index, 0.569_840)),
        );
        (center, 0.4 + scatter(index, 0.414_214))
    };
    (0..80).map(disc).collect()
}

#[test]
fn coverage_rises_from_one_to_two_to_four_lasers_and_barely_to_six() {
    let world = roadside();
    // As in the thesis: a drive at 15 m/s, counting the cells above 0.7 after each scan.
    let mut config = OccupancyConfig::default();
    config.occupied_threshold = 0.701;
    let [one, two, four, six] = [1, 2, 4, 6].map(|lasers| {
        let mut vehicle = Vehicle::new(lasers, config.clone());
        let counts = (0..20).map(|step| {
            vehicle.scan(&world, &Isometry2::translation(1.5 * f64::from(step), 0.0));
            vehicle.map.to_binary(Occupancy::Occupied).count()
        });
        counts.sum::<usize>() as f64 / 20.0
    });
    println!("mean occupied cells with 1, 2, 4 and 6 lasers: {one}, {two}, {four}, {six}");
    assert!(two > 1.4 * one && four > 1.15 * two);
    assert!(six < 1.1 * four && six - four < (four - two) / 2.0);
}

/// What is detected in each of ten scans from a vehicle at rest, once it has mapped `scenery`.
fn detections(scenery: &[Disc], mover: impl Fn(f64) -> Disc) -> Vec<Vec<Point2<f64>>> {
    let mut config = OccupancyConfig::default();
    config.min_probability = 0.35;
    let (mut vehicle, pose) = (Vehicle::new(1, config), Isometry2::translation(3e5, -5.2e6));
    let mut detector = DynamicDetector::new(DynamicDetectorConfig::default()).unwrap();
    let in_world = |discs: &[Disc]| {
        discs.iter().map(|&(center, radius)| (pose * center, radius)).collect::<Vec<_>>()
    };
    for _ in 0..5 {
        vehicle.scan(&in_world(scenery), &pose);
    }
    let detect = |step| {
        let returns =
            vehicle.scan(&in_world(&[scenery, &[mover(0.1 * f64::from(step))]].concat()), &pose);
        let found = detector.detect(&vehicle.map, &returns, &pose).unwrap();
        found.iter().map(|obstacle| pose.inverse_transform_point(&obstacle.position)).collect()
    };
    (0..10).map(detect).collect()
}

#[test]
fn a_mover_in_the_corridor_is_found_and_a_post_beside_it_is_not() {
    let cyclist = |time: f64| (Point2::new(10.0 - 5.0 * time, -0.6), 0.4);
    for (step, found) in (0..).zip(detections(&[(Point2::new(8.0, 1.2), 0.4)], cyclist)) {
        assert_eq!(found.len(), 1, "scan {step}");
        assert!((found[0] - cyclist(0.1 * f64::from(step)).0).norm() < 0.4);
    }
}

#[test]
fn a_mover_outside_the_corridor_is_not_reported() {
    for start in [Point2::new(5.0, 4.0), Point2::new(14.0, 0.0)] {
        let found = detections(&[], |time| (start + Vector2::x() * 5.0 * time, 0.4));
        assert!(found.iter().all(Vec::is_empty));
    }
}

#[test]
fn partial_evidence_without_a_return_is_not_reported() {
    let (mut vehicle, pose) = (Vehicle::new(1, OccupancyConfig::default()), Isometry2::identity());
    let returns =
        vehicle.scan(&[(Point2::new(6.0, -1.5), 0.3), (Point2::new(10.0, 1.5), 0.3)], &pose);
    let mut detector = DynamicDetector::new(DynamicDetectorConfig::default()).unwrap();
    assert_eq!(detector.detect(&vehicle.map, &returns, &pose).unwrap().len(), 2);
    assert_eq!(detector.detect(&vehicle.map, &[Point2::new(7.5, -1.5)], &pose).unwrap(), []);
}
