//! Clouds into a voxel map.

use approx::assert_relative_eq;
use clearway_occgrid::nalgebra::{Isometry3, Point3, Vector3};
use clearway_occgrid::{Error, GroundPoints, Occupancy, PointKind, VoxelMap, VoxelMapConfig};
use proptest::prelude::*;

use crate::common::{MOUNT, Street, dense_beams, overlap, seeded, sparse_beams, voxel_map};

fn along_x(ranges: &[f32]) -> Vec<Point3<f32>> {
    ranges.iter().map(|&x| Point3::new(x, 0.0, 0.0)).collect()
}

fn centered() -> Isometry3<f64> {
    Isometry3::translation(0.5, 0.5, 0.5)
}

/// Ten voxels along x: `.` unknown, `-` free, `#` occupied.
fn row(map: &VoxelMap) -> String {
    (0..10)
        .map(|x| {
            ['-', '.', '#'][map.occupancy_at(Point3::new(f64::from(x) + 0.5, 0.5, 0.5)) as usize]
        })
        .collect()
}

#[test]
fn a_voxel_is_updated_once_per_scan_and_a_hit_beats_a_miss() {
    let mut map = voxel_map(1.0);
    map.insert_cloud(
        &along_x(&[3.0, 7.0, 3.1, 8.0, 3.2]),
        GroundPoints::Absent,
        &centered(),
        0.0..=50.0,
    )
    .unwrap();
    assert_eq!(row(&map), "---#---##.");
    assert_relative_eq!(map.probability_at(Point3::new(3.5, 0.5, 0.5)), 0.7, epsilon = 3e-4);
    assert_relative_eq!(map.probability_at(Point3::new(1.5, 0.5, 0.5)), 0.4, epsilon = 3e-4);
}

#[test]
fn range_limits_hold_and_skipped_points_are_counted() {
    let mut map = voxel_map(1.0);
    let points = along_x(&[f32::NAN, 0.0, f32::INFINITY, 1.0, 4.0, 9.0, 1e15]);
    let mut kinds = [PointKind::Obstacle; 7];
    kinds[4] = PointKind::Ignored;
    let counts =
        map.insert_cloud(&points, GroundPoints::Labeled(&kinds), &centered(), 1.2..=6.0).unwrap();
    assert_eq!(
        [counts.invalid, counts.too_near, counts.ignored, counts.too_far, counts.hits],
        [3, 1, 1, 2, 0]
    );
    assert_eq!(row(&map), "...----...");
}

#[test]
fn shallow_rays_do_not_erase_ground_seen_before() {
    let (near, near_kinds) = Street::default().scan(dense_beams());
    let (shallow, shallow_kinds) = Street::default().scan([-3.0, -2.8, -2.6]);
    let pose = Isometry3::translation(0.0, 0.0, f64::from(MOUNT) + 0.02);
    let ground_lost = |labeled: bool| {
        let ground =
            |kinds| if labeled { GroundPoints::Labeled(kinds) } else { GroundPoints::Absent };
        let mut map = voxel_map(0.4);
        map.insert_cloud(&near, ground(&near_kinds), &pose, 0.0..=45.0).unwrap();
        let seen: Vec<_> =
            map.voxels().filter(|voxel| voxel.occupancy == Occupancy::Occupied).collect();
        for _ in 0..4 {
            map.insert_cloud(&shallow, ground(&shallow_kinds), &pose, 0.0..=45.0).unwrap();
        }
        seen.iter().filter(|voxel| map.occupancy_at(voxel.center) != Occupancy::Occupied).count()
    };
    assert!(ground_lost(false) > 500, "the scene must be one that wears unprotected ground");
    assert_eq!(ground_lost(true), 0);
}

#[test]
fn something_mistaken_for_ground_goes_once_rays_pass_under_it() {
    // At z = 0 the voxel beneath is in another block, and at z = 3 in the same one.
    for z in [0.5, 3.5] {
        let mut map = voxel_map(1.0);
        let (pose, roof) = (Isometry3::translation(0.5, 0.5, z), Point3::new(8.5, 0.5, z));
        map.insert_cloud(&along_x(&[8.0]), GroundPoints::Below(9.0), &pose, 0.0..=50.0).unwrap();
        let through_and_under = [Point3::new(12.0, 0.0, 0.0), Point3::new(12.0, 0.0, -1.0)];
        for (rays, left) in [(1, Occupancy::Occupied), (2, Occupancy::Free)] {
            for _ in 0..3 {
                map.insert_cloud(
                    &through_and_under[..rays],
                    GroundPoints::Absent,
                    &pose,
                    0.0..=50.0,
                )
                .unwrap();
            }
            assert_eq!(map.occupancy_at(roof), left);
        }
    }
}

#[test]
fn a_map_far_from_the_origin_has_the_same_voxels() {
    let (points, kinds) = Street::default().scan(sparse_beams());
    let [near, far] = [Vector3::zeros(), Vector3::new(3e5, -5.2e6, 800.0)].map(|shift| {
        let mut map = voxel_map(0.25);
        let pose = Isometry3::new(shift + Vector3::new(0.0625, 0.125, 1.875), Vector3::z());
        map.insert_cloud(&points, GroundPoints::Labeled(&kinds), &pose, 0.0..=12.0).unwrap();
        map.voxels().map(|voxel| (voxel.center - shift, voxel.occupancy)).collect::<Vec<_>>()
    });
    assert!(near.len() > 10_000 && near == far);
}

#[test]
fn the_longest_ray_leaves_no_gap() {
    let mut map = voxel_map(1.0);
    map.insert_cloud(
        &[Point3::new(-3100.0, 2401.0, -703.0)],
        GroundPoints::Absent,
        &Isometry3::translation(0.3, 0.6, 0.1),
        0.0..=4000.0,
    )
    .unwrap();
    // One voxel for each plane crossed, less the corners that it only grazes.
    let crossed = 1 + 3100 + 2401 + 703;
    assert!((crossed * 97 / 100..=crossed).contains(&map.voxels().count()));
    assert!(map.insert_cloud(&[], GroundPoints::Absent, &centered(), 0.0..=4001.0).is_err());
}

#[test]
fn a_scan_that_would_pass_the_limit_changes_nothing() {
    let mut config = VoxelMapConfig::default();
    (config.resolution, config.max_voxels) = (1.0, 3 * 512);
    let mut map = VoxelMap::new(config).unwrap();
    for _twice in 0..2 {
        map.insert_cloud(&along_x(&[20.0]), GroundPoints::Absent, &centered(), 0.0..=50.0).unwrap();
    }
    let before = map.clone();
    for range in [40.0, -3.0] {
        let refusal =
            map.insert_cloud(&along_x(&[range]), GroundPoints::Absent, &centered(), 0.0..=50.0);
        assert!(matches!(refusal, Err(Error::TooManyCells { limit: 1536, .. })));
        assert_eq!(map, before);
    }
}

#[test]
fn a_scan_of_known_space_allocates_nothing() {
    let (points, kinds) = Street::default().scan(sparse_beams());
    let mut map = voxel_map(0.4);
    let mut insert = || {
        map.insert_cloud(&points, GroundPoints::Labeled(&kinds), &centered(), 0.0..=20.0)
            .map(drop)
            .unwrap()
    };
    insert();
    assert_eq!(allocation_counter::measure(insert).count_total, 0);
}

fn position() -> impl Strategy<Value = Vector3<f64>> {
    prop::array::uniform3(prop_oneof![3 => -9.0..9.0, 1 => Just(0.0)]).prop_map(Vector3::from)
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn a_ray_frees_exactly_the_voxels_on_its_way(sensor in position(), end in prop::array::uniform3(-12..12)) {
        let (start, end) = (Point3::from(sensor), Point3::from(end.map(|index| f64::from(index) + 0.5)));
        let mut map = voxel_map(1.0);
        map.insert_cloud(&[(end - sensor).cast()], GroundPoints::Absent, &sensor.into(), 0.0..=99.0).unwrap();
        prop_assert_eq!(map.occupancy_at(end), Occupancy::Occupied);
        for voxel in map.voxels() {
            prop_assert!(overlap(start, end, voxel.center, 0.52) >= 0.0);
        }
        for on_ray in (1..200).map(|step| start.lerp(&end, f64::from(step) / 200.0)) {
            let well_inside = overlap(start, end, on_ray.map(|at| at.floor() + 0.5), 0.48) > 0.0;
            prop_assert!(!well_inside || map.occupancy_at(on_ray) != Occupancy::Unknown);
        }
    }

    #[test]
    fn neither_order_nor_simd_changes_anything(
        coordinates in prop::collection::vec(prop::array::uniform3(prop_oneof![30 => -6.0..6.0f32, 1 => prop::num::f32::ANY]), 0..300),
        sensors in prop::array::uniform3(position()),
        min_range in prop_oneof![Just(0.0), 0.0..3.0],
    ) {
        let mut points: Vec<_> = coordinates.into_iter().map(Point3::from).collect();
        let [first, second] = [true, false].map(|simd| {
            let mut map = voxel_map(0.5);
            map.set_simd(simd);
            points.reverse();
            let counts = sensors.map(|at| map.insert_cloud(&points, GroundPoints::Below(0.0), &Isometry3::new(at / 4.0, at), min_range..=7.0).unwrap());
            (counts, map)
        });
        prop_assert_eq!(first, second);
    }
}
