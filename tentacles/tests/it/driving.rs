//! Closed loop on a perfect map, with a vehicle that does as it is told.

use clearway_tentacles::evidential::MassGrid;
use clearway_tentacles::nalgebra::{Isometry2, Point2};
use clearway_tentacles::{Clothoid, Planner, PlannerConfig, Situation, VehicleState};

use crate::world::{free, grid_of, ground, lanes, occupied, x_axis};

/// The states of `steps` plans from `start`, none of which may touch an occupied cell.
fn drive(
    config: PlannerConfig,
    mut situation: Situation<'_>,
    grid: &MassGrid,
    steps: u32,
) -> Vec<VehicleState> {
    let vehicle = config.vehicle.clone();
    let axle = Isometry2::translation(-vehicle.rear_axle_offset, 0.0);
    let solid: Vec<_> = grid
        .iter()
        .filter(|(_, mass)| *mass == occupied())
        .map(|(cell, _)| grid.geometry().cell_center(cell))
        .collect();
    let mut planner = Planner::new(config).unwrap();
    let mut states = Vec::new();
    for _ in 0..steps {
        let plan = planner.plan(&situation).unwrap();
        situation.grid_time += 0.1;
        let state = &mut situation.vehicle;
        state.time += 0.1;
        let speed = (state.speed + 0.1 * plan.acceleration).max(0.0);
        let arc = Clothoid::new(0.5 * (state.curvature + plan.curvature), 0.0).unwrap();
        let moved = arc.pose_at(0.05 * (state.speed + speed)).unwrap();
        state.world_from_vehicle *= axle * moved * axle.inverse();
        (state.speed, state.curvature) = (speed, plan.curvature);
        for cell in &solid {
            let at = state.world_from_vehicle.inverse_transform_point(cell);
            assert!(
                at.x.abs() > 0.5 * vehicle.length || at.y.abs() > 0.5 * vehicle.width,
                "hit {cell}"
            );
        }
        states.push(*state);
    }
    states
}

fn from(x: f64, speed: f64, grid: &MassGrid) -> Situation<'_> {
    Situation::new(VehicleState::new(0.0, Isometry2::translation(x, 0.0), speed, 0.0), grid, 0.0)
}

#[test]
fn a_car_stops_in_comfort_before_a_wall_across_the_road() {
    let (grid, road, path) = (ground(|at| (at.x - 30.2).abs() < 0.2), lanes(1), x_axis());
    let mut situation = from(-30.0, 12.0, &grid);
    (situation.road, situation.reference) = (Some(&road), Some(&path));
    let states = drive(PlannerConfig::default(), situation, &grid, 90);
    assert!(states.windows(2).all(|pair| pair[0].speed - pair[1].speed < 0.35));
    let last = states.last().unwrap();
    let gap = 30.0 - last.world_from_vehicle.translation.x - 2.25;
    assert!(last.speed < 0.01 && (5.5..7.0).contains(&gap), "{gap} m at {} m/s", last.speed);
}

#[test]
fn a_car_pulls_out_from_standstill_round_a_parked_one_and_returns() {
    let grid = grid_of(0.25, 480, |at| {
        if (at.x + 28.0).abs() < 2.0 && at.y.abs() < 0.9 { occupied() } else { free() }
    });
    let (road, path) = (lanes(2), x_axis());
    let mut situation = from(-40.0, 0.0, &grid);
    (situation.road, situation.reference) = (Some(&road), Some(&path));
    let end =
        drive(PlannerConfig::default(), situation, &grid, 100)[99].world_from_vehicle.translation;
    assert!(end.x > 0.0 && end.y.abs() < 0.3, "{end}");
}

#[test]
fn a_small_robot_passes_a_box_and_goes_through_a_door() {
    let grid = grid_of(0.05, 280, |at| {
        let wall = (at.y.abs() - 1.25).abs() < 0.05;
        let parcel = (at - Point2::new(-2.5, -0.05)).amax() < 0.2;
        let door_frame = (at.x - 0.5).abs() < 0.05 && (at.y - 0.2).abs() > 0.35;
        if wall || parcel || door_frame { occupied() } else { free() }
    });
    let path = x_axis();
    for reference in [Some(&path), None] {
        let mut situation = from(-5.0, 0.0, &grid);
        situation.reference = reference;
        let end = drive(PlannerConfig::small_robot(), situation, &grid, 170)[169]
            .world_from_vehicle
            .translation;
        assert!(end.x > 1.5, "{end} with reference {}", reference.is_some());
    }
}
