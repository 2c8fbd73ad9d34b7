//! Shape iterators and ray queries in 2D.

use approx::assert_relative_eq;
use clearway_occgrid::nalgebra::{Point2, Vector2};
use clearway_occgrid::{Cell, Grid, Occupancy, OccupancyConfig, OccupancyGrid};
use proptest::prelude::*;

use crate::common::{overlap, seeded, unit_cells};

#[test]
fn a_concave_polygon_is_clipped_at_the_border() {
    let u = [
        [-5.0, 0.0],
        [3.0, 0.0],
        [3.0, 9.0],
        [2.0, 9.0],
        [2.0, 1.0],
        [1.0, 1.0],
        [1.0, 9.0],
        [-5.0, 9.0],
    ];
    let mut vertices = u.map(Point2::from);
    for _winding in 0..2 {
        let cells: Vec<_> =
            unit_cells(4, 2).polygon(&vertices).map(|cell| (cell.x, cell.y)).collect();
        assert_eq!(cells, [(0, 0), (1, 0), (2, 0), (0, 1), (2, 1)]);
        vertices.reverse();
    }
}

#[test]
fn degenerate_and_enormous_shapes_end_at_once() {
    let (geometry, inside) = (unit_cells(4, 4), Point2::new(1.5, 2.5));
    let nan = Point2::new(f64::NAN, 1.0);
    assert_eq!(geometry.line(inside, inside).collect::<Vec<_>>(), [Cell::new(1, 2)]);
    assert_eq!(geometry.line(Point2::new(-1e12, 0.5), Point2::new(1e12, 0.5)).count(), 4);
    assert_eq!(geometry.circle(inside, 1e300).count(), 16);
    assert_eq!(geometry.line(inside, nan).count() + geometry.circle(nan, 2.0).count(), 0);
    assert_eq!(
        geometry.polygon(&[]).count() + geometry.polygon(&[inside, nan, Point2::origin()]).count(),
        0
    );
}

#[test]
fn a_ray_stops_at_obstacles_and_on_request_at_the_unknown() {
    let row = Grid::from_vec(unit_cells(5, 1), vec![0.2, 0.2, 0.5, 0.2, 0.9]).unwrap();
    let map = OccupancyGrid::from_probabilities(row, OccupancyConfig::default()).unwrap();
    let cast = |x, dx, range, at_least| {
        map.cast_ray(Point2::new(x, 0.5), Vector2::new(dx, 0.0), range, at_least)
            .unwrap()
            .map(|hit| hit.distance)
    };
    use Occupancy::{Occupied, Unknown};
    assert_eq!(cast(0.25, 3.0, f64::INFINITY, Occupied), Some(3.75));
    assert_eq!(cast(0.25, 1.0, 3.7, Occupied), None);
    assert_eq!(cast(0.25, 1.0, 9.0, Unknown), Some(1.75));
    assert_eq!(cast(-2.0, 1.0, 9.0, Occupied), Some(6.0));
    // Outside the grid is unknown.
    assert_eq!(cast(-2.0, 1.0, 9.0, Unknown), Some(0.0));
    assert_eq!([9.0, 1.0].map(|range| cast(1.25, -1.0, range, Unknown)), [Some(1.25), None]);
    assert!(map.cast_ray(Point2::origin(), Vector2::zeros(), 1.0, Occupied).is_err());
}

#[test]
fn a_ray_cannot_slip_through_a_diagonal_wall() {
    let wall = Grid::from_fn(unit_cells(4, 4), |cell| if cell.x + cell.y == 3 { 0.9 } else { 0.2 });
    let map = OccupancyGrid::from_probabilities(wall, OccupancyConfig::default()).unwrap();
    let hit = map.cast_ray(Point2::new(0.5, 0.5), Vector2::new(1.0, 1.0), 9.0, Occupancy::Occupied);
    assert_relative_eq!(hit.unwrap().unwrap().distance, 1.5 * 2f64.sqrt());
}

fn point() -> impl Strategy<Value = Point2<f64>> {
    prop::array::uniform2(-6.0..16.0).prop_map(Point2::from)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_line_has_exactly_the_cells_that_it_crosses_in_order(start in point(), end in point()) {
        let geometry = unit_cells(10, 8);
        let mut expected: Vec<_> = geometry.cells().filter(|&cell| overlap(start, end, geometry.cell_center(cell), 0.5) > 0.0).collect();
        let progress = |cell| (geometry.cell_center(cell) - start).dot(&(end - start));
        expected.sort_by(|&a, &b| progress(a).total_cmp(&progress(b)));
        prop_assert_eq!(geometry.line(start, end).collect::<Vec<_>>(), expected);
    }

    #[test]
    fn circles_and_triangles_have_the_cells_whose_centres_they_hold(a in point(), b in point(), c in point()) {
        let geometry = unit_cells(10, 8);
        let holding = |holds: &dyn Fn(Point2<f64>) -> bool| geometry.cells().filter(|&cell| holds(geometry.cell_center(cell))).collect::<Vec<_>>();
        let radius = (b - a).norm() / 2.0;
        prop_assert_eq!(geometry.circle(a, radius).collect::<Vec<_>>(), holding(&|p| (p - a).norm() <= radius));
        let on_one_side = |p: Point2<f64>| [(a, b), (b, c), (c, a)].map(|(from, to)| (to - from).perp(&(p - from)).signum()).iter().sum::<f64>().abs() == 3.0;
        prop_assert_eq!(geometry.polygon(&[a, b, c]).collect::<Vec<_>>(), holding(&on_one_side));
    }
}
