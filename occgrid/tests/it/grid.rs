//! Geometry, storage and windows.

use clearway_occgrid::nalgebra::Point2;
use clearway_occgrid::{Cell, Error, Grid, GridGeometry, GridSize};
use proptest::prelude::*;

use crate::common::{seeded, square, unit_cells};

#[test]
fn a_cell_owns_its_lower_edges_only() {
    let geometry = unit_cells(3, 2);
    assert_eq!(geometry.cell_at(Point2::new(0.0, 1.0)), Some(Cell::new(0, 1)));
    for outside in [[3.0, 0.5], [0.5, 2.0], [-1e-9, 0.5], [f64::NAN, 0.5], [0.5, f64::INFINITY]] {
        assert_eq!(geometry.cell_at(outside.into()), None);
    }
}

#[test]
fn oversized_windows_are_refused_before_any_allocation() {
    let mut grid = Grid::new(square(0.05, 10), 0u64);
    let allocations = allocation_counter::measure(|| {
        for side in [20_000, usize::MAX] {
            let huge = GridGeometry::new(0.05, GridSize::new(side, side), Point2::origin());
            assert!(matches!(huge, Err(Error::TooManyCells { .. })));
        }
        assert!(grid.grow_to_include(Point2::new(3e5, -5.2e6), 0).is_err());
    });
    assert_eq!(allocations.count_total, 0);
    assert_eq!(grid.geometry(), &square(0.05, 10));
}

#[test]
fn bad_geometry_is_refused_by_name() {
    let refusal = |resolution, width, x| {
        GridGeometry::new(resolution, GridSize::new(width, 4), Point2::new(x, 0.0))
            .unwrap_err()
            .to_string()
    };
    assert_eq!(refusal(-0.1, 4, 0.0), "resolution is -0.1, but must be finite and above 0");
    assert!(refusal(0.1, 0, 0.0).starts_with("width is 0"));
    assert!(refusal(0.1, 4, f64::NAN).starts_with("origin is NaN"));
    assert!(square(0.1, 4).centered_on(Point2::new(1e300, 0.0)).is_err());
}

#[test]
fn a_rolling_window_does_not_drift() {
    let start = square(0.1, 8);
    let mut geometry = start;
    for step in 0..100_000 {
        geometry = geometry.centered_on(Point2::new(0.37, -1.13) * f64::from(step)).unwrap();
    }
    assert_eq!(geometry.centered_on(Point2::origin()).unwrap(), start);
}

#[test]
fn windows_on_another_lattice_are_refused() {
    let mut grid = Grid::new(unit_cells(4, 4), 1);
    let between = GridGeometry::new(1.0, GridSize::new(4, 4), Point2::new(0.5, 0.0)).unwrap();
    for other in [between, square(0.5, 4)] {
        assert!(matches!(grid.move_to(other, 0), Err(Error::GeometryMismatch { .. })));
    }
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn values_keep_their_place_in_the_world(
        (width, height) in (1..9usize, 1..9usize),
        new_size in prop::option::of((1..9usize, 1..9usize)),
        (x, y) in (-10..10, -10..10),
    ) {
        let before = Grid::from_fn(unit_cells(width, height), Some);
        let (width, height) = new_size.unwrap_or((width, height));
        let window = GridGeometry::new(1.0, GridSize::new(width, height), Point2::new(f64::from(x), f64::from(y))).unwrap();
        let mut after = before.clone();
        after.move_to(window, None).unwrap();
        for (cell, value) in after.iter() {
            prop_assert_eq!(value, before.at(window.cell_center(cell)).unwrap_or(&None));
        }
    }

    #[test]
    fn growing_adds_just_enough(x in -20.0..20.0f64, y in -20.0..20.0f64) {
        let mut grid = Grid::new(unit_cells(2, 2), 1);
        grid.grow_to_include(Point2::new(x, y), 0).unwrap();
        prop_assert!(grid.at(Point2::new(x, y)).is_some());
        prop_assert_eq!(grid.as_slice().iter().sum::<i32>(), 4);
        prop_assert_eq!(grid.geometry().width() as f64, (x.floor() + 1.0).max(2.0) - x.floor().min(0.0));
    }
}
