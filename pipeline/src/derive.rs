//! How the settings follow from a vehicle's description.
//!
//! Limits are taken as given, and reaches follow from the stopping distance. Distances that are a
//! matter of manners, such as the gap to leave when stopped, scale with the vehicle's length between
//! those of the two presets.

use clearway_tentacles::PlannerConfig;

use crate::{Drive, DriveTrain, PipelineConfig, Scanner, Vehicle};

/// The noise in a scanner's range, as makers state it, m.
const RANGE_STD: f64 = 0.02;
/// The cell sizes to choose from, m. Map files and other tools use these.
const RESOLUTIONS: [f64; 3] = [0.05, 0.1, 0.2];
/// Cells across the vehicle, so that a gap is never lost to the grid by more than a sixth.
const CELLS_ACROSS: f64 = 6.0;
/// The most cells across the grids that a description asks for.
const MAX_CELLS: f64 = 1200.0;

pub(crate) fn config(vehicle: &Vehicle, scanners: &[Scanner]) -> PipelineConfig {
    let (small, large) = (PipelineConfig::small_robot(), PipelineConfig::default());
    let lengths = [&small, &large].map(|preset| preset.planner.vehicle.length);
    let share =
        ((vehicle.length / lengths[0]).ln() / (lengths[1] / lengths[0]).ln()).clamp(0.0, 1.0);
    let mut config = if share < 0.5 { small.clone() } else { large.clone() };
    macro_rules! scale {
        ($($($field:ident).+),+ $(,)?) => {$(
            config.$($field).+ = small.$($field).+.powf(1.0 - share) * large.$($field).+.powf(share);
        )+};
    }
    scale!(
        guard_margin,
        planner.vehicle.max_lateral_acceleration,
        planner.fan.min_length,
        planner.fan.horizon,
        planner.fan.ramp_duration,
        planner.fan.lane_spacing,
        planner.grid.margin,
        planner.grid.clearance,
        planner.grid.blind_range,
        planner.grid.max_unknown_gap,
        planner.speed.stop_gap,
        planner.speed.standoff,
        planner.speed.squeeze_speed,
        planner.traffic.min_speed,
        planner.traffic.follower_delay,
        planner.reward.speed_weight,
        planner.reward.clearance_weight,
        planner.reward.occupancy_discount,
        risk.resolution,
        risk.driver.along.moving_std,
        risk.prediction.stopped_margin,
        tracker.initial_speed_std,
        tracker.min_moving_speed,
        tracker.max_stopped_speed,
        tracker.min_moving_distance,
    );
    set_limits(&mut config.planner, vehicle);
    config.risk.driver.deceleration = vehicle.max_deceleration;
    config.drive_train = DriveTrain {
        drive: vehicle.drive,
        max_reverse_speed: vehicle.max_reverse_speed,
        max_yaw_rate: vehicle.max_yaw_rate.unwrap_or(DriveTrain::default().max_yaw_rate),
        max_yaw_acceleration: (vehicle.max_yaw_acceleration)
            .unwrap_or(DriveTrain::default().max_yaw_acceleration),
        delay: vehicle.delay,
    };
    set_sensing(&mut config, vehicle, scanners);
    config
}

fn set_limits(planner: &mut PlannerConfig, vehicle: &Vehicle) {
    /// The share of the brakes that is comfortable: 3 of a car's 8 m/s².
    const COMFORT: f64 = 0.375;
    let body = &mut planner.vehicle;
    (body.length, body.width) = (vehicle.length, vehicle.width);
    if let (Drive::Ackermann, Some(wheelbase), Some(angle), Some(rate)) =
        (vehicle.drive, vehicle.wheelbase, vehicle.max_steering_angle, vehicle.max_steering_rate)
    {
        (body.wheelbase, body.rear_axle_offset) = (wheelbase, 0.5 * wheelbase);
        (body.max_steering_angle, body.max_steering_rate) = (angle, rate);
    } else {
        // The tentacles are arcs, so it is given a tightest one: with its inner wheel at rest.
        (body.wheelbase, body.rear_axle_offset) = (0.5 * vehicle.width, 0.0);
        body.max_steering_angle = std::f64::consts::FRAC_PI_4;
        let yaw_acceleration = vehicle.max_yaw_acceleration.unwrap_or(1.0);
        body.max_steering_rate = yaw_acceleration * body.wheelbase / (0.5 * vehicle.max_speed);
        let sideways = vehicle.max_yaw_rate.unwrap_or(1.0) * vehicle.max_speed;
        body.max_lateral_acceleration = body.max_lateral_acceleration.min(sideways);
    }
    planner.reward.state_diameter = vehicle.width + 2.0 * planner.grid.margin;
    let speed = &mut planner.speed;
    (speed.cruise_speed, speed.max_acceleration) = (vehicle.max_speed, vehicle.max_acceleration);
    speed.max_deceleration = vehicle.max_deceleration;
    speed.comfortable_deceleration = COMFORT * vehicle.max_deceleration;
}

fn set_sensing(config: &mut PipelineConfig, vehicle: &Vehicle, scanners: &[Scanner]) {
    let fits = |&&size: &&f64| size * CELLS_ACROSS <= vehicle.width;
    config.resolution = *RESOLUTIONS.iter().rfind(fits).unwrap_or(&RESOLUTIONS[0]);
    let (speed, limits) = (vehicle.max_speed, &config.planner.speed);
    let stopping = speed * (vehicle.delay + limits.brake_delay)
        + speed * speed / (2.0 * limits.comfortable_deceleration);
    let reach = 0.5 * vehicle.length + stopping + limits.standoff;
    config.grid_size =
        (2.0 * reach.ceil()).clamp(400.0 * config.resolution, MAX_CELLS * config.resolution);

    // The footprint is known, so only noise can put a return from the body outside it.
    let sees_itself = scanners.is_empty() || scanners.iter().any(|at| at.z > 0.5 * vehicle.height);
    config.own_vehicle_margin =
        if sees_itself { (5.0 * RANGE_STD).min(config.guard_margin) } else { 0.0 };
    config.reflection_margin = 0.0;
    let step = vehicle.max_step.max(2.0 * RANGE_STD);
    (config.detector.ground.max_step, config.detector.ground.range_std) = (step, RANGE_STD);
    // Headroom for the pitching of the body, and for the error in the ground's height.
    config.detector.clearance = 1.15 * vehicle.height + step;
    config.cloud.max_height = config.detector.clearance;
    config.scanners = scanners.to_vec();
}
