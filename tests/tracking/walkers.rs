//! The recorded paths of people in a street, as a 2D scanner at shin height would see their legs.

use std::collections::BTreeMap;

use clearway::perception::{Detector, DetectorConfig};
use clearway::tracking::{Tracker, TrackerConfig};
use nalgebra::{Isometry3, Point2, Point3, Vector2};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::common::data;

const LEG_RADIUS: f64 = 0.07;
/// The paths have a sample every 0.4 s, and the scanner runs at 10 Hz.
const SCANS_PER_SAMPLE: usize = 4;

#[derive(Clone, Copy)]
struct Person {
    id: usize,
    /// Relative to the scanner.
    position: Point2<f64>,
    velocity: Vector2<f64>,
}

impl Person {
    fn legs(&self, time: f64) -> [Point2<f64>; 2] {
        let forward = self.velocity.try_normalize(1e-6).unwrap_or(Vector2::x());
        let swing = 0.25 * self.velocity.norm().min(1.3) * (5.7 * time + self.id as f64).sin();
        let offset = forward * swing + Vector2::new(-forward.y, forward.x) * 0.1;
        [self.position + offset, self.position - offset]
    }
}

/// Who is present in each scan.
fn crowd() -> BTreeMap<usize, Vec<Person>> {
    let text = std::fs::read_to_string(data("pedestrians/all_data/crowds_zara01.txt")).unwrap();
    let (mut last, mut scans) = (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new());
    for line in text.lines() {
        let row: Vec<f64> = line.split_whitespace().map(|word| word.parse().unwrap()).collect();
        let (sample, id, end) =
            (row[0] as usize / 10, row[1] as usize, Point2::new(row[2] - 7.5, row[3]));
        let Some(start) = last.insert(id, end) else { continue };
        for step in 0..SCANS_PER_SAMPLE {
            let position = start + (end - start) * step as f64 / SCANS_PER_SAMPLE as f64;
            let person = Person { id, position, velocity: (end - start) / 0.4 };
            scans.entry(sample * SCANS_PER_SAMPLE + step).or_default().push(person);
        }
    }
    scans
}

/// A half turn of beams a quarter of a degree apart, with a round wall behind everyone.
fn scan(people: &[Person], time: f64, random: &mut Pcg64) -> Vec<Point3<f32>> {
    let legs: Vec<_> = people.iter().flat_map(|person| person.legs(time)).collect();
    let beam = |index: u32| {
        let angle = (f64::from(index) / 4.0).to_radians();
        let direction = Vector2::new(angle.cos(), angle.sin());
        let hits = legs.iter().filter_map(|leg| {
            let (along, across) = (direction.dot(&leg.coords), direction.perp(&leg.coords));
            (along > 0.0 && across.abs() < LEG_RADIUS)
                .then(|| along - (LEG_RADIUS.powi(2) - across.powi(2)).sqrt())
        });
        let point = direction * (hits.fold(20.0, f64::min) + random.random_range(-0.02..0.02));
        Point3::new(point.x as f32, point.y as f32, 0.0)
    };
    (0..=720).map(beam).collect()
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn walking_people_are_followed_from_a_2d_scanner() {
    let mut detector = Detector::new(DetectorConfig::default()).unwrap();
    let mut tracker = Tracker::new(TrackerConfig::default()).unwrap();
    let (mut random, mut first_seen) = (Pcg64::seed_from_u64(1), BTreeMap::new());
    let (mut walking, mut errors) = (0, Vec::new());
    for (index, people) in crowd() {
        let time = index as f64 / 10.0;
        let segmentation =
            detector.detect(&scan(&people, time, &mut random), &Isometry3::identity()).unwrap();
        let tracks = tracker.update(time, &crate::detections(segmentation)).unwrap();
        for person in people
            .iter()
            .filter(|person| person.position.y > 0.5 && person.position.coords.norm() < 8.0)
        {
            if time - *first_seen.entry(person.id).or_insert(time) > 1.5
                && person.velocity.norm() > 0.8
            {
                walking += 1;
                let distance = |index: &usize| (tracks[*index].position - person.position).norm();
                let moving = (0..tracks.len())
                    .filter(|index| tracks[*index].moving && distance(index) < 0.7);
                let nearest = moving.min_by(|a, b| distance(a).total_cmp(&distance(b)));
                errors
                    .extend(nearest.map(|index| (tracks[index].velocity - person.velocity).norm()));
            }
        }
    }
    errors.sort_by(f64::total_cmp);
    let (share, error) = (errors.len() as f64 / f64::from(walking), errors[errors.len() / 2]);
    println!(
        "{share:.3} of {walking} sightings have a moving track; median velocity error {error:.2} m/s"
    );
    // A floor against regressions. The count includes people hidden behind others.
    assert!(share > 0.85 && error < 0.4);
}
