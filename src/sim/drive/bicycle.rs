//! The simulated vehicle.

use clearway_tentacles::{PlannerConfig, VehicleState};
use nalgebra::{Isometry2, Vector2};

use crate::pipeline::Command;

/// Moves a kinematic bicycle, whose rear axle rolls along its own direction, on by `dt` seconds.
/// It follows `command` as far as the limits of steering angle, steering rate and acceleration allow.
pub(super) fn advance(
    state: &mut VehicleState,
    command: &Command,
    limits: &PlannerConfig,
    dt: f64,
) {
    let vehicle = &limits.vehicle;
    let (lock, reach) = (vehicle.max_steering_angle, vehicle.max_steering_rate * dt);
    let steering = vehicle.steering_angle(state.curvature);
    let wanted = vehicle.steering_angle(command.curvature).clamp(-lock, lock);
    let curvature = vehicle.curvature(steering + (wanted - steering).clamp(-reach, reach));
    let acceleration =
        command.acceleration.clamp(-limits.speed.max_deceleration, limits.speed.max_acceleration);
    let speed = (state.speed + acceleration * dt).max(0.0);

    let distance = 0.5 * (state.speed + speed) * dt;
    let turn = 0.5 * (state.curvature + curvature) * distance;
    let chord = distance * Vector2::new((0.5 * turn).cos(), (0.5 * turn).sin());
    let vehicle_from_axle = Isometry2::translation(-vehicle.rear_axle_offset, 0.0);
    state.world_from_vehicle *=
        vehicle_from_axle * Isometry2::new(chord, turn) * vehicle_from_axle.inverse();
    state.world_from_vehicle.rotation.renormalize();
    (state.speed, state.curvature) = (speed, curvature);
    state.time += dt;
}

#[cfg(test)]
mod tests {
    use nalgebra::Point2;

    use super::*;

    fn command(curvature: f64, acceleration: f64) -> Command {
        let mut command = crate::Pipeline::new(Default::default()).unwrap().stale_input();
        (command.curvature, command.acceleration) = (curvature, acceleration);
        command
    }

    #[test]
    fn steering_and_braking_are_limited() {
        let limits = PlannerConfig::default();
        let mut state = VehicleState::new(0.0, Isometry2::identity(), 10.0, 0.0);
        (0..50).for_each(|_| advance(&mut state, &command(9.0, -99.0), &limits, 0.01));
        assert!((limits.vehicle.steering_angle(state.curvature) - 0.3).abs() < 1e-9);
        assert!((state.speed - 6.0).abs() < 1e-9);
        (0..200).for_each(|_| advance(&mut state, &command(9.0, -99.0), &limits, 0.01));
        assert!((limits.vehicle.steering_angle(state.curvature) - 0.6).abs() < 1e-9);
        assert_eq!(state.speed, 0.0);
    }

    #[test]
    fn the_rear_axle_keeps_to_its_circle() {
        let mut state = VehicleState::new(0.0, Isometry2::identity(), 5.0, 0.1);
        (0..700)
            .for_each(|_| advance(&mut state, &command(0.1, 0.0), &PlannerConfig::default(), 0.01));
        let axle = state.world_from_vehicle * Point2::new(-1.35, 0.0);
        assert!(
            (axle - Point2::new(10.0 * 3.5f64.sin() - 1.35, 10.0 - 10.0 * 3.5f64.cos())).norm()
                < 1e-4
        );
    }
}
