//! Costs, frontiers, edits and the limits of rays and lattices.

use clearway_occgrid::Occupancy::{Free, Occupied, Unknown};
use clearway_occgrid::nalgebra::{Isometry2, Point2, Point3, Vector3};
use clearway_occgrid::*;

fn window(resolution: f64, side: usize) -> GridGeometry {
    GridGeometry::centered(resolution, GridSize::new(side, side), Point2::origin()).unwrap()
}

#[test]
fn costs_follow_the_distance_and_keep_the_unknown_apart() {
    let mut map = Grid::from_fn(window(0.05, 41), |cell| if cell.y > 22 { Unknown } else { Free });
    let config = CostmapConfig::default().with_inscribed_radius(0.25).with_inflation_radius(0.65);
    let mut costmap = Costmap::new(&map, config.clone()).unwrap();
    map[Cell::new(20, 20)] = Occupied;
    costmap.update(&map);
    let cost = |x, y| costmap.costs()[Cell::new(x, y)];
    // 3-4-5 and 5-12-13 triangles end on the two radii; 252·exp(−3·0.4) is 75.9.
    assert_eq!([cost(20, 20), cost(23, 16), cost(25, 8), cost(26, 8)], [254, 253, 75, 0]);
    assert_eq!([cost(20, 25), cost(20, 26)], [Costmap::INSCRIBED, Costmap::UNKNOWN]);
    let refusal = Costmap::new(&map, config.with_inflation_radius(0.1)).unwrap_err().to_string();
    assert!(refusal.starts_with("inflation_radius is 0.1"), "{refusal}");
}

#[test]
fn frontiers_are_the_free_cells_beside_the_unknown_or_the_border() {
    let mut map = Grid::new(window(1.0, 70), Free);
    map[Cell::new(64, 9)] = Unknown;
    map[Cell::new(65, 9)] = Occupied;
    let frontiers = BinaryGrid::frontiers(&map);
    let inner = |cell: &Cell| (1..69).contains(&cell.x) && (1..69).contains(&cell.y);
    let around: Vec<_> = frontiers.occupied_cells().filter(inner).map(|c| (c.x, c.y)).collect();
    assert_eq!(around, [(64, 8), (63, 9), (64, 10)]);
    assert_eq!(frontiers.count(), 3 + 4 * 69);
}

#[test]
fn one_cell_can_be_set_to_each_state() {
    let mut map = OccupancyGrid::new(window(0.1, 9), OccupancyConfig::default()).unwrap();
    let untouched = map.clone();
    for (state, probability) in [(Occupied, 0.97), (Free, 0.12), (Unknown, 0.5)] {
        map.set(Point2::origin(), state).unwrap();
        assert_eq!(map.occupancy_at(Point2::origin()), state);
        assert_eq!(map.probability_at(Point2::origin()), probability);
    }
    let refusal = map.set(Point2::new(0.0, 7.0), Occupied).unwrap_err();
    assert_eq!(refusal.to_string(), "position.y is 7, but must be inside the grid");
    assert_eq!(map, untouched);
}

#[test]
fn a_resolution_from_a_ros_message_is_on_the_lattice_that_it_stands_for() {
    for (exact, rounded) in [(0.05, 0.05_f32), (0.02, 0.02), (0.1, 0.1)] {
        let origin = Point2::new(-4000.0 * exact, -10.0 * exact);
        let from_ros = GridGeometry::new(rounded.into(), GridSize::new(8000, 20), origin).unwrap();
        assert_eq!(from_ros.offset_to(&window(exact, 200)), Some([3900, -90]));
        assert_eq!(from_ros.offset_to(&window(exact * 1.00001, 200)), None);

        let mut map = OccupancyGrid::new(from_ros, OccupancyConfig::default()).unwrap();
        let mut seen = Observation::new(window(exact, 200));
        let sensor = Isometry2::translation(exact / 2.0, exact / 2.0);
        seen.add_beams([Beam::new(0.0, 1.0)], &sensor, &LaserConfig::default()).unwrap();
        map.apply(&seen).unwrap();
        assert_eq!(map.occupancy_at(sensor * Point2::new(1.0, 0.0)), Occupied);
        let inflated = map.to_binary(Occupied).inflated(100.0 * exact).unwrap();
        assert_eq!(inflated.occupied_cells().filter(|cell| cell.y == 10).count(), 201);
    }
}

#[test]
fn a_ray_through_voxels_may_be_endless() {
    let mut map = VoxelMap::new(VoxelMapConfig::default().with_resolution(1.0)).unwrap();
    map.set(Point3::new(5000.5, 0.5, 0.5), Occupied).unwrap();
    map.set(Point3::new(0.5, 0.5, 1e8), Occupied).unwrap();
    let cast = |direction, at_least| {
        let hit = map.cast_ray(Point3::new(0.5, 0.5, 0.5), direction, f64::INFINITY, at_least);
        hit.map(|hit| hit.map(|hit| hit.distance))
    };
    assert_eq!(cast(Vector3::x(), Occupied), Ok(Some(4999.5)));
    assert_eq!(cast(Vector3::y(), Occupied), Ok(None));
    assert_eq!(cast(Vector3::y(), Unknown), Ok(Some(0.0)));
    // Too far to walk to, and so not to be called clear.
    assert!(cast(Vector3::z(), Occupied).is_err());
}
