use clearway_route::CellSearch;
use clearway_route::nalgebra::Point2;
use clearway_route::occgrid::{Cell, Grid, GridGeometry, GridSize};
use proptest::prelude::*;

use crate::support::seeded;

fn step_cost(grid: &Grid<Option<u8>>, from: Cell, to: Cell) -> Option<f64> {
    let (dx, dy) = (from.x.abs_diff(to.x), from.y.abs_diff(to.y));
    let touched = [to, Cell::new(from.x, to.y), Cell::new(to.x, from.y)];
    let open = dx.max(dy) == 1 && touched.iter().all(|&cell| grid[cell].is_some());
    let rate = 1.0 + f64::from(grid[from]?) / 10.0;
    open.then(|| rate * grid.geometry().resolution() * (dx as f64).hypot(dy as f64))
}

/// Dijkstra's algorithm with no queue and no estimate, in floating point.
fn dijkstra(grid: &Grid<Option<u8>>, from: Cell, to: Cell) -> Option<f64> {
    grid[from]?;
    let mut costs = grid.map(|_| f64::INFINITY);
    costs[from] = 0.0;
    let mut open: Vec<Cell> = grid.geometry().cells().collect();
    while let Some(index) =
        (0..open.len()).min_by(|&a, &b| costs[open[a]].total_cmp(&costs[open[b]]))
    {
        let cell = open.swap_remove(index);
        for &other in &open {
            if let Some(step) = step_cost(grid, cell, other) {
                costs[other] = costs[other].min(costs[cell] + step);
            }
        }
    }
    costs[to].is_finite().then_some(costs[to])
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_cost_is_dijkstras(
        cells in prop::collection::vec(prop::option::weighted(0.75, any::<u8>()), 17 * 13),
        plain in any::<bool>(),
        ends in [(0..17usize, 0..13usize), (0..17usize, 0..13usize)],
    ) {
        let geometry = GridGeometry::new(0.25, GridSize::new(17, 13), Point2::origin()).unwrap();
        let grid = Grid::from_vec(geometry, cells).unwrap();
        let grid = grid.map(|cell| cell.map(|extra| if plain { 0 } else { extra }));
        let [from, to] = ends.map(|(x, y)| Cell::new(x, y));
        let mut search = CellSearch::new();
        let (found, expected) = (search.find(&grid, |&cell| cell, from, to), dijkstra(&grid, from, to));
        prop_assert_eq!(found.is_some(), expected.is_some());
        if let (Some(found), Some(expected)) = (found, expected) {
            // 99/70 stands for √2, and a surcharged corner is rounded by up to 0.5 in 109.
            let tolerance = expected * if plain { 6e-5 } else { 5e-3 };
            let chain = search.cells();
            let walked: f64 = chain.windows(2).map(|pair| step_cost(&grid, pair[0], pair[1]).unwrap()).sum();
            prop_assert!((found - expected).abs() <= tolerance && (walked - expected).abs() <= tolerance);
            prop_assert_eq!((chain[0], chain[chain.len() - 1]), (from, to));
        }
    }
}

#[test]
fn an_end_outside_the_grid_has_no_chain() {
    let geometry = GridGeometry::new(1.0, GridSize::new(4, 4), Point2::origin()).unwrap();
    let (grid, mut search) = (Grid::new(geometry, 0u8), CellSearch::new());
    let (inside, outside) = (Cell::new(1, 1), Cell::new(usize::MAX, 1));
    assert_eq!(search.find(&grid, |&extra| Some(extra), inside, outside), None);
    assert_eq!(search.find(&grid, |&extra| Some(extra), outside, inside), None);
}
