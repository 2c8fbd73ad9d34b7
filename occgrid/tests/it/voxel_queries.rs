//! Reading and editing a voxel map.

use approx::assert_relative_eq;
use clearway_occgrid::Occupancy::{Free, Occupied, Unknown};
use clearway_occgrid::nalgebra::{Isometry3, Point2, Point3, Vector3};
use clearway_occgrid::{GroundPoints, VoxelMap};

use crate::common::{MOUNT, Street, dense_beams, square, voxel_map};

/// Free from x = −10 to 6 along one row, then an obstacle.
fn corridor() -> VoxelMap {
    let mut map = voxel_map(1.0);
    map.insert_cloud(
        &[Point3::new(16.0, 0.0, 0.0)],
        GroundPoints::Absent,
        &Isometry3::translation(-9.5, 0.5, 0.5),
        0.0..=50.0,
    )
    .unwrap();
    map
}

fn on_row(x: f64) -> Point3<f64> {
    Point3::new(x, 0.5, 0.5)
}

fn street() -> VoxelMap {
    let boxes = vec![[[6.1, -1.0, 0.0], [9.0, 1.0, 1.4]], [[-12.0, -3.0, 1.9], [-10.1, 3.0, 3.0]]];
    let (points, kinds) = Street { slope: 0.0, boxes }.scan(dense_beams());
    let mut map = voxel_map(0.2);
    map.insert_cloud(
        &points,
        GroundPoints::Labeled(&kinds),
        &Isometry3::translation(0.0, 0.0, f64::from(MOUNT) + 0.05),
        0.0..=15.0,
    )
    .unwrap();
    map.shrink_to_fit();
    map
}

#[test]
fn a_ray_stops_at_obstacles_and_on_request_at_the_unknown() {
    let map = corridor();
    let cast = |dx, range, at_least| {
        map.cast_ray(on_row(-2.25), Vector3::x() * dx, range, at_least)
            .unwrap()
            .map(|hit| (hit.distance, hit.occupancy))
    };
    assert_eq!(cast(2.0, 50.0, Unknown), Some((8.25, Occupied)));
    assert_eq!(cast(1.0, 8.0, Occupied), None);
    assert_eq!(cast(-1.0, 50.0, Occupied), None);
    assert_eq!(cast(-1.0, 50.0, Unknown), Some((7.75, Unknown)));
    assert!(map.cast_ray(on_row(f64::NAN), Vector3::x(), 1.0, Occupied).is_err());
}

#[test]
fn a_box_is_free_only_if_all_of_it_is() {
    let map = corridor();
    let state = |from, to| map.occupancy_in(on_row(from), on_row(to)).unwrap();
    assert_eq!([state(-9.9, 5.9), state(-10.1, 5.9), state(-30.0, 6.1)], [Free, Unknown, Occupied]);
    assert_eq!(map.voxels_in(on_row(-1.5), on_row(1.5)).unwrap().count(), 4);
    let everywhere = Point3::from([f64::INFINITY; 3]);
    assert_eq!(map.voxels_in(-everywhere, everywhere).unwrap().count(), 17);
    assert_eq!(map.bounds(), Some([Point3::new(-10.0, 0.0, 0.0), Point3::new(7.0, 1.0, 1.0)]));
    assert!(map.occupancy_in(on_row(1.0), on_row(f64::NAN)).is_err());
}

#[test]
fn the_view_from_above_has_what_is_in_the_band_but_not_the_ground() {
    let map = street();
    for resolution in [0.1, 0.2, 0.5] {
        let view = |top| {
            let grid = map.project(square(resolution, 300), 0.0..=top).unwrap();
            [4.5, 6.15, 11.0, -10.15].map(|x| *grid.at(Point2::new(x, 0.1)).unwrap())
        };
        assert_eq!(view(0.7), [Free, Occupied, Unknown, Free], "{resolution}");
        assert_eq!(view(2.5)[3], Occupied);
    }
}

#[test]
fn inflation_makes_a_ball_around_obstacles_only() {
    let mut map = voxel_map(1.0);
    map.insert_cloud(
        &[Point3::new(0.0, 0.0, -20.0)],
        GroundPoints::Below(0.0),
        &Isometry3::translation(0.5, 0.5, 0.5),
        0.0..=50.0,
    )
    .unwrap();
    map.set(Point3::new(-0.5, 7.5, 0.5), Occupied).unwrap();
    let occupied = |radius| {
        map.inflated(radius).unwrap().voxels().filter(|voxel| voxel.occupancy == Occupied).count()
    };
    // Lattice points within 0, 1, 2 and 5 of the origin, and the one of ground.
    assert_eq!([0.0, 1.0, 1.1, 5.0].map(occupied), [1, 7, 33, 515].map(|ball| ball + 1));
    assert!(map.inflated(33.0).is_err());
}

#[test]
fn decay_in_small_steps_follows_the_papers_formula() {
    let mut map = corridor();
    for _ in 0..2000 {
        map.decay(0.01, 20.0).unwrap();
    }
    assert_relative_eq!(map.probability_at(on_row(6.5)), 0.5 + 0.2 / 1f32.exp(), epsilon = 0.004);
}

#[test]
fn decay_and_cropping_really_free_memory() {
    let (min, max) = (Point3::new(5.0, -1.1, -9.0), Point3::new(7.1, 1.1, 9.0));
    let (whole, mut cropped, mut decayed) = (street(), street(), street());
    let held = whole.memory_usage() as i64;
    let freed = -allocation_counter::measure(|| cropped.crop(min, max).unwrap()).bytes_current;
    assert!(freed > held * 9 / 10);
    assert_eq!(cropped.memory_usage() as i64, held - freed);
    assert_eq!(cropped.voxels().count(), whole.voxels_in(min, max).unwrap().count());

    let freed =
        -allocation_counter::measure(|| (0..50).for_each(|_| decayed.decay(0.1, 1.0).unwrap()))
            .bytes_current;
    assert!(freed > held * 9 / 10);
    assert_eq!(decayed, voxel_map(0.2));
}
