//! Routes across the maps of two real buildings.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use clearway_route::nalgebra::Isometry2;
use clearway_route::occgrid::{BinaryGrid, Cell, Connectivity, Grid, Occupancy, Regions, RosMap};
use clearway_route::{CellSearch, Goal, Progress, RouterConfig};

use crate::support::*;

/// With all that was never seen closed.
fn building(file: &str) -> Grid<Occupancy> {
    let data = std::env::var("CLEARWAY_DATA").expect("CLEARWAY_DATA names the data's folder");
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(data);
    let map = RosMap::load(path.join("maps").join(file)).unwrap().to_occupancy();
    map.map(|&cell| if cell == Occupancy::Free { cell } else { Occupancy::Occupied })
}

/// Dijkstra's algorithm from one cell to all, in metres.
fn distances(closed: &Grid<bool>, from: Cell) -> Grid<f64> {
    let mut found = closed.map(|_| f64::INFINITY);
    let mut open = BinaryHeap::from([Reverse((0f64.to_bits(), from))]);
    while let Some(Reverse((bits, cell))) = open.pop() {
        if found[cell].is_finite() {
            continue;
        }
        found[cell] = f64::from_bits(bits);
        for (dx, dy) in (0..9).map(|index| (index % 3 - 1, index / 3 - 1)) {
            let (x, y) = (cell.x.wrapping_add_signed(dx), cell.y.wrapping_add_signed(dy));
            let touched = [Cell::new(x, y), Cell::new(x, cell.y), Cell::new(cell.x, y)];
            if touched.iter().all(|&cell| closed.get(cell) == Some(&false)) {
                let step = (dx as f64).hypot(dy as f64) * closed.geometry().resolution();
                open.push(Reverse(((found[cell] + step).to_bits(), touched[0])));
            }
        }
    }
    found
}

/// Joins the far ends of the floor on which a disc of 0.4 m radius can roll.
fn cross(file: &str) {
    let map = building(file);
    let walls = BinaryGrid::from_grid(&map, |&cell| cell == Occupancy::Occupied);
    let roomy = walls.inflated(0.4).unwrap();
    let regions = Regions::new(&roomy.inverted(), Connectivity::Four);
    let mut sizes = std::collections::BTreeMap::new();
    for (cell, label) in regions.labels().iter().filter(|(cell, _)| roomy.get(*cell) == Some(false))
    {
        sizes.entry(label).or_insert((0, cell)).0 += 1;
    }
    let (mut from, closed) = (sizes.values().max().unwrap().1, roomy.to_grid());
    let narrow = walls.inflated(0.15).unwrap().to_grid();
    for _ in 0..2 {
        let found = distances(&closed, from);
        let reached = found.iter().filter(|(_, metres)| metres.is_finite());
        let (to, &wide) = reached.max_by(|a, b| a.1.total_cmp(b.1)).unwrap();
        assert!(wide > 40.0, "{wide} m is not far");
        let chain = CellSearch::new().find(&closed, |closed| (!closed).then_some(0), from, to);
        assert!((chain.unwrap() / wide - 1.0).abs() < 6e-5);
        // Steps between cells are up to 8.3% longer than the straight line.
        let shortest = distances(&narrow, from)[to] / 1.083;

        let small = RouterConfig::default().with_length(0.34).with_width(0.34);
        for config in [small, car()] {
            let mut router = router(by_length(config), &map);
            let start = Isometry2::new(map.geometry().cell_center(from).coords, 0.0);
            router.set_goal(Some(Goal::new(map.geometry().cell_center(to), None).unwrap()));
            assert_eq!(router.finish(&start).unwrap(), Progress::Following);
            assert_drivable(&router, &start);
            let length = router.length();
            println!("{file}: {length:.1} m, between {shortest:.1} and {wide:.1}");
            assert!((shortest..1.05 * wide).contains(&length));
        }
        from = to;
    }
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn willow() {
    cross("willow/willow-2010-02-18-0.10.yaml");
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn stata() {
    cross("stata-basement/basement_fixed.map.yaml");
}
