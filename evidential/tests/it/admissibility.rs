//! The confidence in a command, against distances worked out by hand and by small steps.

use approx::assert_abs_diff_eq;
use clearway_evidential::nalgebra::{Isometry2, Point2, Vector2};
use clearway_evidential::occgrid::{GridGeometry, GridSize};
use clearway_evidential::{
    Admissibility, CellMass, CommandCheck, CommandCheckConfig, MassGrid, Pooling,
};
use proptest::prelude::*;

use crate::grids::mass;
use crate::refusals::refused;
use crate::support::seeded;

fn world(mass_at: impl Fn(Point2<f64>) -> CellMass) -> MassGrid {
    let geometry = GridGeometry::centered(0.25, GridSize::new(200, 200), Point2::origin()).unwrap();
    MassGrid::from_fn(geometry, |cell| mass_at(geometry.cell_center(cell)))
}

/// Free road, with this from 14 m ahead: 11.75 m from the bumper.
fn road_up_to(end: CellMass) -> MassGrid {
    world(|at| if at.x < 14.0 { mass(0.75, 0.0) } else { end })
}

fn check(change: impl FnOnce(&mut CommandCheckConfig)) -> CommandCheck {
    let mut config = CommandCheckConfig::default();
    change(&mut config);
    CommandCheck::new(config).unwrap()
}

fn assess(grid: &MassGrid, speed: f64, yaw_rate: f64) -> Admissibility {
    check(|_| ()).assess(grid, &Isometry2::identity(), speed, yaw_rate).unwrap()
}

#[track_caller]
fn assert_masses(found: Admissibility, expected: [f64; 3]) {
    let found = [found.confidence, found.inadmissible, found.unknown];
    assert_abs_diff_eq!(found[..], expected[..], epsilon = 1e-6);
}

#[test]
fn a_wall_counts_fully_once_it_is_within_the_braking_distance() {
    // √(2 × 11.75 m × 6 m/s²) = 11.87 m/s.
    let grid = road_up_to(mass(0.0, 0.8));
    assert_masses(assess(&grid, 11.8, 0.0), [0.75, 0.04, 0.21]);
    assert_masses(assess(&grid, 11.9, 0.0), [0.0, 0.8, 0.2]);
    assert_masses(assess(&grid, -5.0, 0.0), [0.75, 0.0, 0.25]);
    let short_sighted = check(|config| config.horizon = 0.01);
    let found = short_sighted.assess(&grid, &Isometry2::identity(), 13.0, 0.0).unwrap();
    assert_masses(found, [0.0, 0.8, 0.2]);
}

#[test]
fn unseen_space_and_the_edge_of_the_map_are_ignorance() {
    assert_masses(assess(&road_up_to(CellMass::vacuous()), 13.0, 0.0), [0.0, 0.0, 1.0]);
    assert_masses(assess(&world(|_| mass(1.0, 0.0)), 20.0, 0.0), [0.0, 0.0, 1.0]);
}

#[test]
fn the_yaw_rate_has_its_own_limit() {
    let post = |at: Point2<f64>| (at - Point2::new(3.125, 0.625)).norm() < 0.1;
    let grid = world(|at| if post(at) { mass(0.0, 1.0) } else { mass(1.0, 0.0) });
    assert_masses(assess(&grid, 2.0, 0.5), [0.95, 0.05, 0.0]);
    let sluggish = check(|config| config.max_yaw_deceleration = 0.1);
    let found = sluggish.assess(&grid, &Isometry2::identity(), 2.0, 0.5).unwrap();
    assert_masses(found, [0.0, 1.0, 0.0]);
}

#[test]
fn the_vehicle_may_stand_and_may_back_away_from_what_it_touches() {
    let blind = |at: Point2<f64>| at.x.abs() < 2.25 && at.y.abs() < 0.9;
    let grid = world(|at| match at.x > 2.25 {
        true => mass(0.0, 1.0),
        false => mass(if blind(at) { 0.0 } else { 1.0 }, 0.0),
    });
    assert_masses(assess(&grid, 0.0, 0.0), [1.0, 0.0, 0.0]);
    assert_masses(assess(&grid, -1.0, 0.0), [1.0, 0.0, 0.0]);
    assert_masses(assess(&grid, 0.1, 0.0), [0.0, 1.0, 0.0]);
    let under_the_bumper = world(|at| if at.x == 2.125 { mass(0.0, 1.0) } else { mass(1.0, 0.0) });
    assert_masses(assess(&under_the_bumper, 1.0, 0.0), [0.0, 1.0, 0.0]);
}

#[test]
fn dempster_pooling_lets_the_free_cells_outvote_a_wall() {
    let as_printed = check(|config| config.pooling = Pooling::Dempster);
    let found = as_printed.assess(&road_up_to(mass(0.0, 0.8)), &Isometry2::identity(), 13.0, 0.0);
    assert_masses(found.unwrap(), [1.0, 0.0, 0.0]);
    // On a uniform grid, n cells of 0.01 give 1 − 0.99ⁿ.
    let never_stops =
        check(|config| (config.pooling, config.stop_probability) = (Pooling::Dempster, 0.0));
    let found = never_stops.assess(&world(|_| mass(0.01, 0.0)), &Isometry2::identity(), 1.0, 0.0);
    let found = found.unwrap();
    assert_abs_diff_eq!(found.unknown, 0.99_f64.powi(found.cell_count as i32), epsilon = 1e-5);
}

#[test]
fn bad_commands_are_refused() {
    let (grid, check, here) = (world(|_| mass(1.0, 0.0)), check(|_| ()), Isometry2::identity());
    refused(check.assess(&grid, &here, f64::NAN, 0.0), "speed is NaN");
    refused(check.assess(&grid, &here, 1.0, f64::INFINITY), "yaw_rate is inf");
    refused(check.assess(&grid, &Isometry2::rotation(f64::NAN), 1.0, 0.0), "world_from_vehicle");
    refused(check.assess(&grid, &here, 1e6, 0.0), "cells around the arc");
    refused(check.assess(&grid, &here, 1e300, 0.0), "cells around the arc");
    refused(check.assess(&grid, &Isometry2::translation(1e30, 0.0), 1.0, 0.0), "cells around");
    let mut config = CommandCheckConfig::default();
    config.width = 0.0;
    refused(CommandCheck::new(config), "width is 0");
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn one_blocked_cell_is_found_exactly_when_small_steps_find_it(
        speed in prop_oneof![Just(0.0), -4.0..4.0],
        yaw_rate in prop_oneof![Just(0.0), -1e-4..1e-4, -1.5..1.5],
        yaw in -3.0..3.0,
        (along, aside) in (-8.0..8.0, -4.0..4.0),
    ) {
        let start = Isometry2::new(Vector2::new(1.3, -0.4), yaw);
        let mut grid = world(|_| mass(1.0, 0.0));
        let post = grid.geometry().cell_at(start * Point2::new(along, aside)).unwrap();
        grid.set(post, mass(0.0, 1.0))?;
        let center = grid.geometry().cell_center(post);

        let half_step = Isometry2::rotation(yaw_rate * 0.0005);
        let step = half_step * Isometry2::translation(speed * 0.001, 0.0) * half_step;
        let gaps: Vec<f64> = std::iter::successors(Some(start), |pose| Some(pose * step))
            .take(3001)
            .map(|pose| pose.inverse_transform_point(&center))
            .map(|at| (at.x.abs() - 2.25).max(at.y.abs() - 0.9))
            .collect();
        let closest = gaps.iter().copied().fold(f64::INFINITY, f64::min);
        let is_found = check(|_| ()).assess(&grid, &start, speed, yaw_rate)?.inadmissible > 0.0;
        // The check grows the footprint by half a cell's diagonal, 0.177 m.
        if closest < 0.0 || (closest < 0.17 && gaps[0] > 0.18) {
            prop_assert!(is_found);
        } else if closest > 0.185 {
            prop_assert!(!is_found);
        }
    }
}
