//! Image operations, each against its definition worked cell by cell.

use clearway_occgrid::nalgebra::{Point2, Vector2};
use clearway_occgrid::{
    BinaryGrid, Cell, Connectivity, DistanceField, Grid, GridGeometry, Occupancy, OccupancyConfig,
    OccupancyGrid, Regions,
};
use proptest::prelude::*;

use crate::common::{seeded, square, unit_cells};

/// Widths on both sides of the word and vector boundaries, from empty to nearly full.
fn grids() -> impl Strategy<Value = Grid<bool>> {
    let width = prop_oneof![1..140usize, Just(64), Just(128)];
    (width, 1..12usize, prop::sample::select(&[0.002, 0.03, 0.45, 0.9][..])).prop_flat_map(
        |(width, height, density)| {
            prop::collection::vec(prop::bool::weighted(density), width * height)
                .prop_map(move |cells| Grid::from_vec(unit_cells(width, height), cells).unwrap())
        },
    )
}

fn packed(grid: &Grid<bool>) -> BinaryGrid {
    BinaryGrid::from_grid(grid, |&occupied| occupied)
}

fn squared_distance(a: Cell, b: Cell) -> usize {
    a.x.abs_diff(b.x).pow(2) + a.y.abs_diff(b.y).pow(2)
}

/// The cells of the grid in the square `reach` to each side of `cell`.
fn around(geometry: &GridGeometry, cell: Cell, reach: usize) -> impl Iterator<Item = Cell> + use<> {
    let span = move |at: usize, side: usize| at.saturating_sub(reach)..side.min(at + reach + 1);
    let width = geometry.width();
    span(cell.y, geometry.height())
        .flat_map(move |y| span(cell.x, width).map(move |x| Cell::new(x, y)))
}

fn flood_fill(grid: &Grid<bool>, connectivity: Connectivity) -> Grid<u32> {
    let (mut labels, mut count) = (grid.map(|_| 0), 0);
    let longest = if connectivity == Connectivity::Four { 1 } else { 2 };
    for seed in grid.geometry().cells() {
        count += u32::from(grid[seed] && labels[seed] == 0);
        let mut open = vec![seed];
        while let Some(cell) = open.pop() {
            if grid[cell] && labels[cell] == 0 {
                labels[cell] = count;
                open.extend(
                    around(grid.geometry(), cell, 1)
                        .filter(|&next| squared_distance(cell, next) <= longest),
                );
            }
        }
    }
    labels
}

#[test]
fn distances_are_exact_across_the_widest_grid() {
    let mut obstacles = BinaryGrid::new(unit_cells(GridGeometry::MAX_SIDE, 3));
    obstacles.set(Cell::new(GridGeometry::MAX_SIDE - 1, 2), true).unwrap();
    assert_eq!(DistanceField::new(&obstacles).distances()[Cell::new(0, 2)], 32766.0);
}

#[test]
fn a_radius_is_rounded_up_to_whole_cells() {
    let mut post = BinaryGrid::new(square(0.02, 31));
    post.set(Cell::new(15, 15), true).unwrap();
    // Lattice points within 0, 1, 7 and 8 of the origin: Gauss's circle problem.
    assert_eq!(
        [0.0, 0.001, 0.14, 0.141].map(|radius| post.inflated(radius).unwrap().count()),
        [1, 5, 149, 197]
    );
    assert_eq!(post.inflated(1e300).unwrap().count(), 31 * 31);
    assert!(post.inflated(-0.1).is_err() && post.set(Cell::new(31, 0), true).is_err());
}

#[test]
fn warm_operations_allocate_nothing() {
    let grid = Grid::from_fn(unit_cells(100, 100), |cell| (cell.x * cell.y) % 37 == 1);
    let (mut obstacles, mut inflated) = (packed(&grid), packed(&grid));
    let (mut field, mut regions) =
        (DistanceField::new(&obstacles), Regions::new(&obstacles, Connectivity::Eight));
    let allocations = allocation_counter::measure(|| {
        obstacles.assign(&grid, |&occupied| occupied);
        obstacles.inflate_into(3.0, &mut inflated).unwrap();
        field.update(&obstacles);
        regions.update(&obstacles);
    });
    assert_eq!(allocations.count_total, 0);
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn packing_loses_nothing(grid in grids()) {
        prop_assert!(packed(&grid).to_grid() == grid);
        prop_assert!(packed(&grid).occupied_cells().eq(grid.geometry().cells().filter(|&cell| grid[cell])));
    }

    #[test]
    fn distances_are_those_to_the_nearest_obstacle(grid in grids()) {
        let obstacles = packed(&grid);
        let cells: Vec<_> = obstacles.occupied_cells().collect();
        let expected = Grid::from_fn(*grid.geometry(), |cell| {
            cells.iter().map(|&other| squared_distance(cell, other)).min().map_or(f32::INFINITY, |squared| (squared as f32).sqrt())
        });
        let mut field = DistanceField::new(&BinaryGrid::new(unit_cells(70, 3)).inverted());
        for simd in [true, false] {
            field.set_simd(simd);
            field.update(&obstacles);
            prop_assert!(field.distances() == &expected);
        }
    }

    #[test]
    fn inflation_is_a_threshold_on_distance(grid in grids(), radius in prop_oneof![0..12u8, 60..150u8]) {
        let within = BinaryGrid::from_grid(DistanceField::new(&packed(&grid)).distances(), |&distance| distance <= f32::from(radius));
        prop_assert!(packed(&grid).inflated(radius.into()).unwrap() == within);
    }

    #[test]
    fn filters_follow_their_definitions(grid in grids(), reach in 0..4usize) {
        let by_vote = |passes: fn(usize, usize) -> bool| packed(&Grid::from_fn(*grid.geometry(), |cell| {
            let window = || around(grid.geometry(), cell, reach);
            passes(window().filter(|&other| grid[other]).count(), window().count())
        }));
        prop_assert!(packed(&grid).dilated(reach) == by_vote(|occupied, _| occupied > 0));
        prop_assert!(packed(&grid).eroded(reach) == by_vote(|occupied, all| occupied == all));
        prop_assert!(packed(&grid).median_filtered(reach) == by_vote(|occupied, all| 2 * occupied >= all));
    }

    #[test]
    fn only_evidence_of_an_obstacle_is_inflated(grid in grids(), radius in 0..5usize) {
        let probabilities = Grid::from_fn(*grid.geometry(), |cell| [[0.2, 0.5], [0.6, 0.9]][usize::from(grid[cell])][cell.x % 2]);
        let map = OccupancyGrid::from_probabilities(probabilities.clone(), OccupancyConfig::default()).unwrap();
        let inflated = map.inflated(radius as f64).unwrap();
        for (cell, &own) in probabilities.iter() {
            let near = around(grid.geometry(), cell, radius).filter(|&other| grid[other] && squared_distance(cell, other) <= radius * radius);
            prop_assert_eq!(inflated.probabilities()[cell], near.map(|other| probabilities[other]).fold(own, f32::max));
        }
        prop_assert!(map.to_binary(Occupancy::Occupied) == packed(&grid));
    }

    #[test]
    fn regions_are_what_a_flood_fill_finds(grid in grids(), connectivity in prop::sample::select(&[Connectivity::Four, Connectivity::Eight][..])) {
        let (regions, labels) = (Regions::new(&packed(&grid), connectivity), flood_fill(&grid, connectivity));
        prop_assert!(regions.labels() == &labels);
        prop_assert_eq!(regions.as_slice().len() as u32, *labels.as_slice().iter().max().unwrap());
        for (label, region) in (1..).zip(regions.as_slice()) {
            let centers: Vec<_> = labels.iter().filter(|(_, other)| **other == label).map(|(cell, _)| grid.geometry().cell_center(cell).coords).collect();
            let mean = centers.iter().sum::<Vector2<f64>>() / centers.len() as f64;
            prop_assert!((region.centroid - Point2::from(mean)).norm() < 1e-9);
            prop_assert_eq!((region.cell_count, region.area), (centers.len(), centers.len() as f64));
            prop_assert_eq!(region.min.coords, centers.iter().fold(mean, |min, center| min.inf(center)).add_scalar(-0.5));
            prop_assert_eq!(region.max.coords, centers.iter().fold(mean, |max, center| max.sup(center)).add_scalar(0.5));
        }
    }
}
