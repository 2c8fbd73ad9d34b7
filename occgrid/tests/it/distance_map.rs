//! Distance maps against a search through every obstacle.

use approx::assert_abs_diff_eq;
use clearway_occgrid::Occupancy::{Free, Occupied, Unknown};
use clearway_occgrid::nalgebra::{Isometry3, Point, Point2, Point3, SVector};
use clearway_occgrid::*;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

const RESOLUTION: f64 = 0.25;

fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

fn center<const D: usize>(cell: [i32; D]) -> Point<f64, D> {
    cell.map(|index| (f64::from(index) + 0.5) * RESOLUTION).into()
}

fn nearest<const D: usize>(obstacles: &[Point<f64, D>], at: Point<f64, D>) -> f64 {
    obstacles.iter().map(|obstacle| (obstacle - at).norm()).fold(f64::INFINITY, f64::min)
}

fn voxel_map() -> VoxelMap {
    VoxelMap::new(VoxelMapConfig::default().with_resolution(RESOLUTION)).unwrap()
}

fn reaching(max_distance: f64) -> DistanceMapConfig {
    DistanceMapConfig::default().with_max_distance(max_distance)
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn voxel_distances_are_exact_after_any_changes(
        max_distance in 0.1..5.0,
        simd in any::<bool>(),
        rounds in vec((vec([-12..12, -12..12, -12..12], 0..6), any::<u16>(), any::<bool>()), 1..6),
    ) {
        let mut map = voxel_map();
        map.set_simd(simd);
        let mut distances = DistanceMap::from_voxels(&map, reaching(max_distance)).unwrap();
        let occupied = |map: &VoxelMap| -> Vec<_> {
            map.voxels().filter(|voxel| voxel.occupancy == Occupied).map(|v| v.center).collect()
        };
        for (added, removed, forget) in rounds {
            for (_, at) in occupied(&map).iter().enumerate().filter(|(i, _)| removed >> (i % 16) & 1 == 1) {
                map.set(*at, if forget { Unknown } else { Free }).unwrap();
            }
            added.into_iter().for_each(|voxel| map.set(center(voxel), Occupied).unwrap());
            distances.update(&map).unwrap();
            let obstacles = occupied(&map);
            for index in (0..50 * 50 * 50).step_by(11) {
                let at = center([index % 50 - 25, index / 50 % 50 - 25, index / 2500 - 25]);
                let expected = nearest(&obstacles, at).min(max_distance);
                assert_abs_diff_eq!(distances.distance_at(at), expected, epsilon = 1e-12);
            }
        }
    }

    #[test]
    fn grid_distances_are_exact_as_the_window_rolls(
        max_distance in select(vec![0.25, 1.1, 4.0, 9.3, 63.75]),
        rounds in vec(([-9.0..9.0, -9.0..9.0], vec((0..90_usize, 0..37_usize), 0..9), any::<u16>()), 1..6),
    ) {
        let window = GridGeometry::centered(RESOLUTION, GridSize::new(90, 37), Point2::origin());
        let mut grid = Grid::new(window.unwrap(), false);
        let empty = BinaryGrid::new(*grid.geometry());
        let mut distances = DistanceMap::from_grid(&empty, reaching(max_distance)).unwrap();
        for (middle, added, removed) in rounds {
            grid.recenter(middle.into(), false).unwrap();
            for (i, cell) in grid.as_mut_slice().iter_mut().filter(|cell| **cell).enumerate() {
                *cell = removed >> (i % 16) & 1 == 0;
            }
            added.into_iter().for_each(|(x, y)| grid[Cell::new(x, y)] = true);
            let binary = BinaryGrid::from_grid(&grid, |&cell| cell);
            distances.update(&binary).unwrap();
            let obstacles: Vec<_> = binary.occupied_cells().map(|c| grid.geometry().cell_center(c)).collect();
            for index in (0..200 * 200).step_by(3) {
                let at = center([index % 200 - 100, index / 200 - 100]);
                let expected = nearest(&obstacles, at).min(max_distance);
                assert_abs_diff_eq!(distances.distance_at(at), expected, epsilon = 1e-12);
            }
        }
    }

    #[test]
    fn between_centres_the_gradient_is_the_slope_and_the_clearance_a_bound(
        voxels in vec([-6..6, -6..6, -6..6], 1..10),
        places in vec([-2.0..2.0, -2.0..2.0, -2.0..2.0], 100),
    ) {
        let mut map = voxel_map();
        let obstacles: Vec<_> = voxels.into_iter().map(center).collect();
        obstacles.iter().for_each(|&at| map.set(at, Occupied).unwrap());
        let distances = DistanceMap::from_voxels(&map, reaching(7.0)).unwrap();
        let diagonal = RESOLUTION * 3.0_f64.sqrt();
        for at in places.into_iter().map(Point3::from) {
            let distance = distances.distance_at(at);
            assert_abs_diff_eq!(distance, nearest(&obstacles, at), epsilon = diagonal / 2.0);
            let slope = SVector::<f64, 3>::from_fn(|axis, _| {
                (distances.distance_at(at + SVector::ith(axis, 1e-8)) - distance) / 1e-8
            });
            assert_abs_diff_eq!(distances.gradient_at(at), slope, epsilon = 1e-5);

            let to_cube = |o: &Point3<f64>| (at - o).map(|d| (d.abs() - RESOLUTION / 2.0).max(0.0)).norm();
            let clear = obstacles.iter().map(to_cube).fold(f64::INFINITY, f64::min);
            prop_assert!((-1e-12..1.5 * diagonal).contains(&(clear - distances.clearance_at(at))));
        }
    }
}

#[test]
fn ground_is_an_obstacle_unless_left_out() {
    let mut map = voxel_map();
    let (cloud, sensor) = ([Point3::new(2.1, 0.1, -0.9)], Isometry3::translation(0.0, 0.0, 1.0));
    map.insert_cloud(&cloud, GroundPoints::Below(0.2), &sensor, 0.0..=9.0).unwrap();
    for (simd, counts, expected) in [(true, true, 0.5), (true, false, 2.0), (false, false, 2.0)] {
        map.set_simd(simd);
        let distances =
            DistanceMap::from_voxels(&map, reaching(2.0).with_ground_is_obstacle(counts));
        assert_eq!(distances.unwrap().distance_at(center([8, 0, 2])), expected);
    }
}

#[test]
fn refusals_change_nothing_and_warm_updates_do_not_allocate() {
    let (mut one, mut two) = (voxel_map(), voxel_map());
    one.set(center([0; 3]), Occupied).unwrap();
    two.set(center([0; 3]), Occupied).unwrap();
    two.set(center([100; 3]), Occupied).unwrap();
    let mut tight = DistanceMap::from_voxels(&one, reaching(2.0).with_max_cells(27 * 512)).unwrap();
    assert!(matches!(tight.update(&two), Err(Error::TooManyCells { .. })));
    let coarse = VoxelMap::new(VoxelMapConfig::default()).unwrap();
    assert!(matches!(tight.update(&coarse), Err(Error::GeometryMismatch { .. })));
    assert_eq!([[1, 0, 0], [100; 3]].map(|at| tight.distance_at(center(at))), [0.25, 2.0]);
    for max_distance in [0.0, 64.0, f64::NAN] {
        assert!(DistanceMap::from_voxels(&one, reaching(max_distance)).is_err());
    }
    let nowhere = Point3::new(f64::NAN, 0.0, 0.0);
    assert_eq!((tight.distance_at(nowhere), tight.clearance_at(nowhere)), (0.0, 0.0));
    assert_eq!(tight.distance_at(Point3::new(f64::MAX, f64::MIN, 0.0)), 2.0);

    let mut distances = DistanceMap::from_voxels(&one, reaching(2.0)).unwrap();
    let mut cycle =
        || [&two, &two, &one].into_iter().for_each(|map| distances.update(map).unwrap());
    cycle();
    assert_eq!(allocation_counter::measure(cycle).count_total, 0);
}
