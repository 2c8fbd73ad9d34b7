//! The evidential grid on real recordings. `--nocapture` prints the figures.

#[path = "../common/mod.rs"]
mod common;
mod labels;
mod replay;

use clearway::evidential::CellState;
use clearway::occgrid::{Grid, Sighting};
use labels::Labels;
use replay::replay;

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn moving_cells_lie_on_the_labelled_moving_cars() {
    const FIRST_FRAME: usize = 10;
    let labels = Labels::read();
    let [mut in_view, mut on_moving, mut on_parked, mut sightings, mut found] = [0_u32; 5];
    let drive = "kitti-drive/2011_09_26/2011_09_26_drive_0013_sync";
    replay(drive, |index, map, world_from_sensor, _| {
        let cells: Vec<_> = map
            .moving_cells()
            .map(|cell| labels.in_camera(map.geometry().cell_center(cell), world_from_sensor))
            .filter(|&point| labels.is_in_view(point))
            .collect();
        let (moving, parked): (Vec<_>, Vec<_>) =
            labels.cars(FIRST_FRAME + index).partition(|car| car.is_moving);
        for &cell in &cells {
            in_view += 1;
            on_moving += u32::from(moving.iter().any(|car| car.holds(cell)));
            on_parked += u32::from(parked.iter().any(|car| car.holds(cell)));
        }
        // The first scan has nothing to differ from.
        for car in moving.iter().filter(|_| index > 0) {
            sightings += 1;
            found += u32::from(cells.iter().filter(|&&cell| car.holds(cell)).count() >= 3);
        }
    });
    println!("{in_view} moving cells in view: {on_moving} on moving cars, {on_parked} on parked");
    println!("{found} of {sightings} labelled moving cars have at least 3");
    assert_eq!(sightings, 24 + 13);
    assert!(f64::from(on_moving) >= 0.8 * f64::from(in_view));
    assert!(f64::from(on_parked) <= 0.02 * f64::from(in_view));
    assert!(f64::from(found) >= 0.9 * f64::from(sightings));
}

/// The capture has no labels, so these regions are model-labelled from pictures of its scans. Only
/// the first second counts: then the vehicle starts to roll, and the capture has no poses.
#[cfg(feature = "velodyne")]
#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn moving_cells_lie_on_the_passing_traffic() {
    let [mut all, mut passing, mut turning, mut queue, mut scans, mut scans_with_passing] = [0; 6];
    let mut start = None;
    replay("velodyne/hdl32e-monterey-street-moving-cars.pcap", |index, map, _, _| {
        let time = map.time().unwrap();
        // The first turn is partial, so the third is the first with a whole one to differ from.
        if time - *start.get_or_insert(time) > 0.95 || index < 2 {
            return;
        }
        let before = passing;
        for at in map.moving_cells().map(|cell| map.geometry().cell_center(cell)) {
            all += 1;
            passing += u32::from((2.5..5.5).contains(&at.y));
            turning += u32::from((28.0..36.0).contains(&at.x) && (16.0..36.0).contains(&at.y));
            queue += u32::from(at.y.abs() < 1.5);
        }
        scans += 1;
        scans_with_passing += u32::from(passing > before);
    });
    println!("{all} moving cells: {passing} in the passing lane, {turning} on the turning car");
    println!("{queue} on the standing queue; passing traffic in {scans_with_passing} of {scans}");
    assert!(scans >= 10 && scans_with_passing >= scans - 1);
    // The rest, about a third, lie on far walls, on foliage and inside a building.
    assert!(f64::from(passing + turning) >= 0.6 * f64::from(all));
    assert!(f64::from(queue) <= 0.02 * f64::from(all));
}

#[test]
#[ignore = "needs CLEARWAY_DATA"]
fn the_map_follows_what_the_scans_see() {
    let mut previous: Option<Grid<Sighting>> = None;
    let [mut hit, mut cleared] = [0; 2];
    replay("kitti-drive/2011_09_26/2011_09_26_drive_0013_sync", |_, map, _, observation| {
        for ((cell, mass), &now) in map.masses().iter().zip(observation.grid().as_slice()) {
            let center = map.geometry().cell_center(cell);
            match (previous.as_ref().and_then(|grid| grid.at(center)), now) {
                (_, Sighting::Hit) => {
                    hit += 1;
                    assert_eq!(mass.state(), CellState::Occupied);
                }
                (Some(Sighting::Hit), _) => assert_ne!(mass.state(), CellState::Free),
                (Some(Sighting::Free), Sighting::Free) => {
                    cleared += 1;
                    assert_eq!(mass.state(), CellState::Free);
                }
                _ => {}
            }
        }
        previous = Some(observation.grid().clone());
    });
    assert!(hit > 10_000 && cleared > 100_000);
}
