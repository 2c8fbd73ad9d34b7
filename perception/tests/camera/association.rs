use clearway_perception::camera::*;
use clearway_perception::{Class, Detector, DetectorConfig};
use nalgebra::{Isometry3, Point3};

use crate::common::{assert_refused, mounted};

/// Level ground 1.5 m down, and a board 1 m wide and 1.8 m tall at each place.
fn boards(places: &[[f32; 2]]) -> Vec<Point3<f32>> {
    let lattice = |columns: u16, rows: u16| {
        (0..columns).flat_map(move |i| (0..rows).map(move |j| (f32::from(i), f32::from(j))))
    };
    let ground =
        lattice(120, 120).map(|(i, j)| Point3::new(i * 0.25 - 15.0, j * 0.25 - 15.0, -1.5));
    let boards = places.iter().flat_map(|&[x, y]| {
        lattice(21, 37).map(move |(i, j)| Point3::new(x, y - 0.5 + i * 0.05, j * 0.05 - 1.5))
    });
    ground.chain(boards).collect()
}

/// Where the board at 10 m straight ahead appears, moved right by `shift` px.
fn person(shift: f64) -> Detection {
    Detection::new(ImageBox::new(295.0 + shift, 225.0, 345.0 + shift, 315.0), Class::Pedestrian)
}

/// Each match, as the distance ahead of its obstacle and the index of its detection.
fn matches(points: &[Point3<f32>], detections: &[Detection]) -> Vec<(f64, usize)> {
    let mut detector = Detector::new(DetectorConfig::default()).unwrap();
    let segmentation = detector.detect(points, &Isometry3::identity()).unwrap();
    let mut associator = Associator::new(AssociationConfig::default()).unwrap();
    let camera = mounted(0.0);
    assert_refused(associator.associate(&points[1..], segmentation, &camera, &[]), "points");
    let matches = associator.associate(points, segmentation, &camera, detections).unwrap();
    (segmentation.obstacles().iter().zip(matches))
        .filter_map(|(obstacle, &index)| Some((obstacle.footprint.center.x.round(), index?)))
        .collect()
}

#[test]
fn what_is_behind_the_camera_is_not_named() {
    assert_eq!(matches(&boards(&[[-10.0, 0.0]]), &[person(0.0)]), []);
    assert_eq!(matches(&boards(&[[-10.0, 0.0], [10.0, 0.0]]), &[person(0.0)]), [(10.0, 0)]);
}

#[test]
fn matching_is_one_to_one() {
    assert_eq!(matches(&boards(&[[12.0, 0.0], [10.0, 0.0]]), &[person(0.0)]), [(10.0, 0)]);
    assert_eq!(matches(&boards(&[[10.0, 0.0]]), &[person(8.0), person(1.0)]), [(10.0, 1)]);
}

#[test]
fn a_weak_overlap_or_score_is_no_match() {
    // Boxes 50 px wide and s apart overlap by (50 - s) / (50 + s), which is 0.4 at s = 21.4.
    let points = boards(&[[10.0, 0.0]]);
    assert_eq!(matches(&points, &[person(21.0)]), [(10.0, 0)]);
    assert_eq!(matches(&points, &[person(22.0)]), []);
    let mut doubtful = person(0.0);
    doubtful.score = 0.1;
    assert_eq!(matches(&points, &[doubtful]), []);
}

#[test]
fn pieces_that_are_near_enough_for_their_class_are_matched_together() {
    // Each board fills a third of the box, and the two are 2 m apart.
    let points = boards(&[[10.0, 1.0], [10.0, -1.0]]);
    let bounds = ImageBox::new(245.0, 225.0, 395.0, 315.0);
    assert_eq!(matches(&points, &[Detection::new(bounds, Class::Car)]), [(10.0, 0)]);
    assert_eq!(matches(&points, &[Detection::new(bounds, Class::Pedestrian)]), []);
}

#[test]
fn a_2d_scan_is_matched_by_width_where_it_cuts_the_box() {
    let points: Vec<_> =
        (-10..=10_i8).map(|i| Point3::new(10.0, f32::from(i) * 0.05, 0.0)).collect();
    let mut overhead = person(0.0);
    (overhead.bounds.min.y, overhead.bounds.max.y) = (100.0, 200.0);
    assert_eq!(matches(&points, &[overhead, person(5.0)]), [(10.0, 1)]);
}
