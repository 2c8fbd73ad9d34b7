//! Routes across a floor of rooms.

use clearway_route::nalgebra::Isometry2;
use clearway_route::occgrid::{Cell, Grid, GridGeometry, GridSize, Occupancy};
use clearway_route::{CellSearch, Goal, Progress, Router, RouterConfig};
use criterion::Criterion;

/// Rooms of 4 m at 5 cm cells, with a door of 1 m somewhere in each wall.
fn rooms(side: usize) -> Grid<Occupancy> {
    let geometry = GridGeometry::new(0.05, GridSize::new(side, side), [0.0; 2].into()).unwrap();
    let wall = |across: usize, along: usize| {
        let door = 5 + (across / 80 * 31 + along / 80 * 17) % 50;
        across % 80 < 2 && !(door..door + 20).contains(&(along % 80))
    };
    Grid::from_fn(geometry, |Cell { x, y }| {
        if wall(x, y) || wall(y, x) { Occupancy::Occupied } else { Occupancy::Free }
    })
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let (large, mut search) = (rooms(2000), CellSearch::new());
    let open = |cell: &Occupancy| (*cell == Occupancy::Free).then_some(0);
    criterion.bench_function("cells, across 2000 x 2000", |bencher| {
        bencher
            .iter(|| search.find(&large, open, Cell::new(40, 40), Cell::new(1960, 1960)).unwrap());
    });

    let car = RouterConfig::default().with_width(0.3).with_turning_radius(0.7).with_reverses(true);
    for (name, config) in [("robot", RouterConfig::default()), ("car", car)] {
        let mut router = Router::load(config, &rooms(320), |&cell| cell).unwrap();
        router.set_goal(Some(Goal::new([14.0; 2].into(), Some(3.0)).unwrap()));
        criterion.bench_function(&format!("{name}, across 16 rooms"), |bencher| {
            bencher.iter(|| {
                router.replan();
                let progress = router.finish(&Isometry2::translation(2.0, 2.0));
                assert_eq!(progress.unwrap(), Progress::Following);
            });
        });
    }
    criterion.final_summary();
}
