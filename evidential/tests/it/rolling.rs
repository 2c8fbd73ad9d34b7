//! The rolling map: what appears, what leaves, what fades.

use approx::assert_abs_diff_eq;
use clearway_evidential::nalgebra::{Isometry2, Point2};
use clearway_evidential::occgrid::{Beam, Cell, GridGeometry, GridSize, LaserConfig, Observation};
use clearway_evidential::{
    CellMass, CellState, Error, EvidentialGrid, EvidentialGridConfig, MassGrid, Rule, SensorModel,
};
use proptest::prelude::*;

use crate::grids::{any_row, geometry, mass, row};
use crate::refusals::refused;
use crate::support::{assert_same, seeded};

fn window(side: usize, x: f64) -> GridGeometry {
    GridGeometry::centered(0.2, GridSize::new(side, side), Point2::new(x, 0.1)).unwrap()
}

fn empty_map(geometry: GridGeometry) -> EvidentialGrid {
    EvidentialGrid::new(geometry, EvidentialGridConfig::default()).unwrap()
}

/// A scan from (`x`, 0.1) of a wall across the road at `wall`, 4 m wide.
fn scan_of_wall(side: usize, x: f64, wall: f64) -> Observation {
    let beams = (-40..=40).map(|step| {
        let (ahead, aside) = (wall - x, f64::from(step) * 0.05);
        Beam::new(aside.atan2(ahead), aside.hypot(ahead) as f32)
    });
    let mut observation = Observation::new(window(side, x));
    observation.add_beams(beams, &Isometry2::translation(x, 0.1), &LaserConfig::default()).unwrap();
    observation
}

fn mass_at(map: &EvidentialGrid, x: f64) -> CellMass {
    map.masses().at(Point2::new(x, 0.1)).unwrap()
}

/// A map after ten seconds of looking at a wall, the last scan at time 0.
fn settled(wall: f64) -> EvidentialGrid {
    let (mut map, scan) = (empty_map(window(101, 0.1)), scan_of_wall(101, 0.1, wall));
    (-100..=0).for_each(|step| map.update(&scan, f64::from(step) * 0.1).unwrap());
    map
}

#[test]
fn forgetting_makes_only_the_occupied_mass_of_those_cells_unknown() {
    let mut map = settled(9.1);
    let (open, wall) = (mass_at(&map, 5.1), Point2::new(9.1, 0.1));
    let cells = [wall, Point2::new(5.1, 0.1)].map(|at| map.geometry().cell_at(at).unwrap());
    map.forget_occupied(cells.into_iter().chain([Cell::new(500, 0)]));
    assert_eq!((mass_at(&map, 9.1).state(), mass_at(&map, 5.1)), (CellState::Unknown, open));
    assert_eq!(map.masses().at(Point2::new(9.1, 1.1)).unwrap().state(), CellState::Occupied);
}

#[test]
fn an_obstacle_shows_in_the_first_scan_that_hits_it() -> Result<(), Error> {
    let mut map = settled(9.1);
    assert_eq!((mass_at(&map, 5.1).state(), map.moving_cells().count()), (CellState::Free, 0));
    map.update(&scan_of_wall(101, 0.1, 5.1), 0.1)?;
    assert_abs_diff_eq!(mass_at(&map, 5.1).occupied(), 0.8);
    // With fading k = 2^−0.1, the free mass had settled at 0.75 / (1 − 0.25 k).
    assert_abs_diff_eq!(*map.appeared().at(Point2::new(5.1, 0.1)).unwrap(), 0.7301, epsilon = 1e-4);
    let moving: Vec<_> = map.moving_cells().map(|cell| map.geometry().cell_center(cell)).collect();
    assert!(moving.len() >= 5 && moving.iter().all(|center| (center.x - 5.1).abs() < 0.01));

    map.update(&scan_of_wall(101, 0.1, 5.1), 0.2)?;
    assert_eq!(map.moving_cells().count(), 0, "what has stopped is not moving");
    Ok(())
}

#[test]
fn a_vacated_cell_is_conflict_for_one_scan_and_then_free() -> Result<(), Error> {
    let (mut map, beyond) = (settled(5.1), scan_of_wall(101, 0.1, 9.1));
    map.update(&beyond, 0.1)?;
    assert_eq!(mass_at(&map, 5.1).state(), CellState::Conflict);
    // With fading k = 2^−0.05, the occupied mass had settled at 0.8 / (1 − 0.2 k).
    assert_abs_diff_eq!(*map.left().at(Point2::new(5.1, 0.1)).unwrap(), 0.7184, epsilon = 1e-4);
    assert_eq!(map.moving_cells().count(), 0, "a wall that comes into view has not moved");
    map.update(&beyond, 0.2)?;
    assert_eq!(mass_at(&map, 5.1).state(), CellState::Free);
    Ok(())
}

#[test]
fn an_obstacle_hit_by_every_other_scan_never_reads_free() -> Result<(), Error> {
    let mut map = settled(9.1);
    for step in 1..20 {
        let wall = if step % 2 == 1 { 5.1 } else { 9.1 };
        map.update(&scan_of_wall(101, 0.1, wall), f64::from(step) * 0.1)?;
        assert!(matches!(mass_at(&map, 5.1).state(), CellState::Occupied | CellState::Conflict));
    }
    Ok(())
}

#[test]
fn an_oncoming_car_leaves_no_trail_in_its_own_shadow() -> Result<(), Error> {
    let mut map = settled(9.9);
    for step in 1..=6 {
        map.update(&scan_of_wall(101, 0.1, 9.1 - f64::from(step)), f64::from(step) * 0.1)?;
    }
    assert_eq!(mass_at(&map, 3.1).state(), CellState::Occupied);
    for passed in [5.1, 6.1, 7.1, 8.1] {
        assert_eq!(mass_at(&map, passed).state(), CellState::Unknown);
    }
    assert_eq!(mass_at(&map, 9.9).state(), CellState::Occupied, "the hidden wall is remembered");
    Ok(())
}

#[test]
fn a_walker_is_moving_but_a_speck_and_a_jittering_wall_are_not() -> Result<(), Error> {
    let moving_after = |hit: fn(Cell) -> bool| {
        let scan = |hit: fn(Cell) -> bool| {
            MassGrid::from_fn(geometry(12, 12), |cell| match cell.x == 11 || hit(cell) {
                true => mass(0.0, 0.8),
                false => mass(0.75, 0.0),
            })
        };
        let mut map = empty_map(geometry(12, 12));
        map.update_with_masses(&scan(|_| false), 0.0)?;
        map.update_with_masses(&scan(hit), 0.1)?;
        Ok::<_, Error>(map.moving_cells().collect::<Vec<_>>())
    };
    let walker = [Cell::new(0, 0), Cell::new(1, 0), Cell::new(0, 1)];
    assert_eq!(moving_after(|cell| cell.x + cell.y < 2)?, walker);
    assert_eq!(moving_after(|cell| cell == Cell::new(5, 5))?, []);
    assert_eq!(moving_after(|cell| cell.x == 10)?, []);
    Ok(())
}

#[test]
fn evidence_fades_by_time_and_not_by_the_number_of_scans() -> Result<(), Error> {
    let (before, blind) = (settled(5.1), Observation::new(window(101, 0.1)));
    for steps in [1, 40] {
        let mut map = before.clone();
        (1..=steps)
            .try_for_each(|step| map.update(&blind, 2.0 * f64::from(step) / f64::from(steps)))?;
        assert_same(&mass_at(&map, 3.1), &mass_at(&before, 3.1).discount(0.25)?, 1e-5);
        assert_same(&mass_at(&map, 5.1), &mass_at(&before, 5.1).discount(0.5)?, 1e-5);
    }
    Ok(())
}

#[test]
fn a_wall_stays_put_and_still_while_the_vehicle_drives() -> Result<(), Error> {
    let mut map = empty_map(window(101, 0.0));
    for step in 0..10 {
        map.update(&scan_of_wall(101, f64::from(step) * 0.73, 9.1), f64::from(step) * 0.1)?;
        assert_eq!(map.moving_cells().count(), 0);
    }
    assert_eq!(*map.geometry(), window(101, 6.57));
    let occupied: Vec<_> = map.masses().iter().filter(|(_, mass)| mass.occupied() > 0.0).collect();
    assert_eq!(occupied.len(), 21);
    for (cell, mass) in occupied {
        assert!((map.geometry().cell_center(cell).x - 9.1).abs() < 0.01 && mass.occupied() > 0.99);
    }
    Ok(())
}

#[test]
fn a_second_sensor_counts_by_its_reliability_and_erases_nothing() -> Result<(), Error> {
    let mut map = settled(9.1);
    map.update(&scan_of_wall(101, 0.1, 5.1), 0.1)?;
    let moving: Vec<Cell> = map.moving_cells().collect();
    let mut radar = SensorModel::default();
    radar.reliability = 0.25;
    map.update_with_sensor(&scan_of_wall(101, 0.1, 5.1), &radar, 0.1)?;
    assert_abs_diff_eq!(mass_at(&map, 5.1).occupied(), 0.8 + 0.2 * 0.2);
    assert_eq!(map.moving_cells().collect::<Vec<_>>(), moving);
    Ok(())
}

#[test]
fn a_refused_scan_leaves_the_map_as_it_was() {
    let before = settled(5.1);
    let (mut map, scan) = (before.clone(), scan_of_wall(101, 3.0, 9.1));
    refused(map.update(&scan, -0.5), "the scan at -0.5 s is older");
    refused(map.update(&scan, f64::NAN), "time is NaN");
    refused(map.update(&Observation::new(geometry(101, 101)), 1.0), "resolution");
    assert_eq!(map, before);
    map.clear();
    assert_eq!(map, empty_map(window(101, 0.1)));

    let mut config = EvidentialGridConfig::default();
    config.free_half_life = 0.0;
    refused(EvidentialGrid::new(window(9, 0.0), config), "free_half_life is 0");
}

#[test]
fn a_million_scans_neither_drift_nor_lock_the_map() -> Result<(), Error> {
    let (mut map, crossed) = (empty_map(geometry(17, 1)), row(&[mass(0.75, 0.0); 17]));
    (0..1_000_000).try_for_each(|step| map.update_with_masses(&crossed, f64::from(step) * 0.1))?;
    let settled = 0.75 / (1.0 - 0.25 * 0.5_f32.powf(0.1));
    assert_abs_diff_eq!(map.masses().free().as_slice(), &[settled; 17][..], epsilon = 1e-6);
    map.update_with_masses(&row(&[mass(0.0, 0.8); 17]), 1e5)?;
    assert_eq!(map.masses().to_states().as_slice(), [CellState::Occupied; 17]);
    Ok(())
}

#[test]
fn a_scan_allocates_nothing() {
    let (mut map, scan) = (settled(5.1), scan_of_wall(101, 1.0, 4.1));
    let mut scan_grid = MassGrid::new(*scan.geometry());
    let allocations = allocation_counter::measure(|| {
        map.update(&scan, 0.1).unwrap();
        assert!(map.moving_cells().count() > 0);
        scan_grid.clone_from(map.masses());
        assert!(scan_grid == *map.masses());
        scan_grid.set_scan(scan.grid(), &SensorModel::default()).unwrap();
        scan_grid.combine(map.masses(), Rule::Dempster).unwrap();
    });
    assert_eq!(allocations.count_total, 0);
}

/// The map and a fused grid after a short drive, on a grid large enough to be split up.
fn drive(simd: bool) -> (EvidentialGrid, MassGrid) {
    let mut map = empty_map(window(401, 0.0));
    map.set_simd(simd);
    for (step, wall) in [(0.0, 9.1), (1.0, 9.1), (2.0, 6.0), (3.0, 12.0)] {
        map.update(&scan_of_wall(401, step * 0.5, wall), step * 0.1).unwrap();
    }
    let mut fused = map.masses().clone();
    fused.combine(map.masses(), Rule::Dempster).unwrap();
    (map, fused)
}

#[test]
fn simd_equals_scalar_on_sightings() {
    assert!(drive(true).0 == drive(false).0);
}

#[cfg(feature = "rayon")]
#[test]
fn the_number_of_threads_changes_nothing() {
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| drive(true))
    };
    assert!(on(1) == on(3));
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn simd_equals_scalar_on_masses(scans in prop::collection::vec((any_row(), 0.0..0.3), 1..6)) {
        let mut maps = [true, false].map(|simd| {
            let mut map = empty_map(geometry(37, 1));
            map.set_simd(simd);
            map
        });
        let mut time = 0.0;
        for (scan, dt) in scans {
            time += dt;
            maps.iter_mut().try_for_each(|map| map.update_with_masses(&scan, time))?;
        }
        prop_assert_eq!(&maps[0], &maps[1]);
        for (_, mass) in maps[0].masses().iter() {
            CellMass::with_conflict(mass.free(), mass.occupied(), mass.conflict())?;
        }
    }

    #[test]
    fn appeared_and_left_split_the_conjunctive_conflict(a in 0.0..1.0_f32, b in 0.0..1.0_f32) {
        let (before, scan) = (mass(a * b, a * (1.0 - b)), mass(b * (1.0 - a), b * a));
        let mut map = empty_map(geometry(1, 1));
        map.update_with_masses(&row(&[before]), 0.0)?;
        map.update_with_masses(&row(&[scan]), 0.0)?;
        let (appeared, left) = (map.appeared().as_slice()[0], map.left().as_slice()[0]);
        let joint = before.combine(scan, Rule::Conjunctive)?;
        prop_assert!((appeared + left - joint.conflict()).abs() < 1e-6);
        let expected = CellMass::with_conflict(joint.free(), joint.occupied() + appeared, left)?;
        assert_same(&map.masses().get(Cell::new(0, 0)).unwrap(), &expected, 1e-6);
    }
}
