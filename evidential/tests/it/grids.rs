//! Grids of masses: fusion, priority and conversions.

use clearway_evidential::nalgebra::Point2;
use clearway_evidential::occgrid::{Cell, Grid, GridGeometry, GridSize, Sighting};
use clearway_evidential::{CellMass, CellState, Error, MassGrid, Rule, SensorModel};
use proptest::prelude::*;

use crate::refusals::refused;
use crate::support::{any_cell, assert_same, seeded, single};

pub(crate) fn geometry(width: usize, height: usize) -> GridGeometry {
    GridGeometry::new(1.0, GridSize::new(width, height), Point2::origin()).unwrap()
}

pub(crate) fn row(masses: &[CellMass]) -> MassGrid {
    MassGrid::from_fn(geometry(masses.len(), 1), |cell| masses[cell.x])
}

/// Two vectors' worth of cells, and a few over.
pub(crate) fn any_row() -> impl Strategy<Value = MassGrid> {
    prop::collection::vec(any_cell().prop_map(single), 37).prop_map(|masses| row(&masses))
}

pub(crate) fn mass(free: f32, occupied: f32) -> CellMass {
    CellMass::new(free, occupied).unwrap()
}

fn without_conflict(grid: &MassGrid) -> MassGrid {
    MassGrid::from_fn(*grid.geometry(), |cell| mass(grid.free()[cell], grid.occupied()[cell]))
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn simd_and_scalar_fusion_equal_the_cell_rule(a in any_row(), b in any_row(), normal: bool) {
        let (a, b) = if normal { (without_conflict(&a), without_conflict(&b)) } else { (a, b) };
        for (&rule, simd) in Rule::ALL.iter().flat_map(|rule| [(rule, true), (rule, false)]) {
            let (mut a, mut b) = (a.clone(), b.clone());
            if rule == Rule::Cautious {
                a.discount(0.9)?;
                b.discount(0.9)?;
            }
            let mut fused = a.clone();
            fused.set_simd(simd);
            let mut undefined = fused.combine(&b, rule)?;
            for (cell, found) in fused.iter() {
                let expected = a.get(cell).unwrap().combine(b.get(cell).unwrap(), rule);
                undefined -= usize::from(expected.is_err());
                let expected = expected.or(CellMass::with_conflict(0.0, 0.0, 1.0))?;
                assert_same(&found, &expected, 2e-6);
            }
            prop_assert_eq!(undefined, 0);
        }
    }
}

#[test]
fn conflict_from_one_fusion_is_seen_by_the_next() -> Result<(), Error> {
    let mut grid = row(&[mass(1.0, 0.0); 17]);
    assert_eq!(grid.combine(&row(&[mass(0.0, 1.0); 17]), Rule::Dempster)?, 17);
    assert_eq!(grid.conflict().as_slice(), [1.0; 17]);
    assert_eq!(grid.combine(&row(&[mass(0.5, 0.0); 17]), Rule::Dempster)?, 17);
    let mut copy = grid.clone();
    copy.clone_from(&row(&[mass(0.5, 0.0); 17]));
    assert_eq!(copy.conflict().as_slice(), [0.0; 17]);
    grid.discount(0.5)?;
    assert_eq!(grid.combine(&row(&[mass(0.5, 0.0); 17]), Rule::Dempster)?, 0);
    assert_eq!(grid, row(&[mass(0.5, 0.0); 17]));
    Ok(())
}

#[test]
fn a_million_fusions_do_not_lock_a_grid() -> Result<(), Error> {
    let mut grid = MassGrid::new(geometry(17, 1));
    let (crossed, hit) = (row(&[mass(0.75, 0.0); 17]), row(&[mass(0.0, 0.8); 17]));
    for _ in 0..1_000_000 {
        grid.combine(&crossed, Rule::Dempster)?;
    }
    assert!(grid.free().as_slice().iter().all(|free| (0.999_998..1.0).contains(free)));
    // Each hit multiplies the odds by 5, and 5⁹ is just above 10⁶.
    for _ in 0..9 {
        grid.combine(&hit, Rule::Dempster)?;
    }
    assert_eq!(grid.to_states().as_slice(), [CellState::Occupied; 17]);
    Ok(())
}

#[test]
fn priority_fusion_follows_mouhagirs_cases() -> Result<(), Error> {
    let (none, edge, car, clear) =
        (mass(0.0, 0.0), mass(0.0, 0.6), mass(0.0, 0.8), mass(0.75, 0.0));
    let tied = mass(0.1, 0.6);
    let mut grid = row(&[clear; 5]);
    let (road, obstacles) = ([none, edge, none, edge, edge], [none, none, car, car, tied]);
    grid.overlay_by_priority(&row(&road), &row(&obstacles))?;
    assert_eq!(grid, row(&[clear, edge, car, car, tied]));
    Ok(())
}

#[test]
fn a_scan_grid_follows_the_sensor_model() -> Result<(), Error> {
    let seen = vec![Sighting::Unseen, Sighting::Free, Sighting::Hit];
    let sightings = Grid::from_vec(geometry(3, 1), seen).unwrap();
    let mut sensor = SensorModel::default();
    sensor.reliability = 0.5;
    let mut scan = row(&[mass(0.5, 0.5); 9]);
    scan.set_scan(&sightings, &sensor)?;
    assert_eq!(scan, row(&[mass(0.0, 0.0), mass(0.375, 0.0), mass(0.0, 0.4)]));
    assert_eq!(sensor.mass(Sighting::Hit)?, mass(0.0, 0.4));
    sensor.free_mass = 1.5;
    refused(scan.set_scan(&sightings, &sensor), "free_mass is 1.5");
    Ok(())
}

#[test]
fn grids_convert_both_ways() -> Result<(), Error> {
    let probabilities = Grid::from_vec(geometry(3, 1), vec![0.125, 0.5, 0.75]).unwrap();
    let grid = MassGrid::from_probabilities(&probabilities)?;
    assert_eq!(grid, row(&[mass(0.75, 0.0), mass(0.0, 0.0), mass(0.0, 0.5)]));
    assert_eq!(grid.to_probabilities(), probabilities);
    assert_eq!(grid.to_colors().as_slice(), [[0, 191, 0], [0, 0, 0], [128, 0, 0]]);
    let binary = grid.to_binary();
    assert_eq!(binary.as_slice(), [false, false, true]);
    let back = MassGrid::from_binary(&binary, &SensorModel::default())?;
    assert_eq!(back, row(&[mass(0.75, 0.0), mass(0.75, 0.0), mass(0.0, 0.8)]));
    refused(MassGrid::from_probabilities(&probabilities.map(|_| f32::NAN)), "probability is NaN");
    Ok(())
}

#[test]
fn a_refused_call_leaves_the_grid_as_it_was() {
    let before = row(&[mass(0.5, 0.0), mass(1.0, 0.0)]);
    let mut grid = before.clone();
    let placed = |resolution, x| {
        GridGeometry::new(resolution, GridSize::new(2, 1), Point2::new(x, 0.0)).unwrap()
    };
    refused(grid.combine(&MassGrid::new(geometry(3, 1)), Rule::Yager), "size");
    refused(grid.combine(&MassGrid::new(placed(0.5, 0.0)), Rule::Yager), "resolution");
    refused(grid.combine(&MassGrid::new(placed(1.0, 1.0)), Rule::Yager), "origin");
    refused(grid.move_to(placed(1.0, 0.5)), "cell edges");
    refused(grid.combine(&before, Rule::Cautious), "cautious");
    refused(grid.set(Cell::new(2, 0), mass(0.0, 1.0)), "cell.x is 2");
    refused(grid.discount(f32::NAN), "reliability");
    assert_eq!(grid, before);
}
