//! Bad settings, bad scans, and sensors that fail.

use clearway::nalgebra::{Isometry2, Isometry3, Point3};
use clearway::pipeline::{Brake, Context, Mounting, PoseSource};
use clearway::sensors::Scan;
use clearway::sim::{Body, Lidar, LidarConfig, Street};
use clearway::{Pipeline, PipelineConfig};

use crate::scans;

fn warmed_up(config: PipelineConfig) -> (Pipeline, Scan) {
    let (mut pipeline, mut scans) = (Pipeline::new(config).unwrap(), scans(Street::new(0), 9));
    let next = scans.pop().unwrap();
    for scan in &scans {
        pipeline.step(scan).unwrap();
    }
    (pipeline, next)
}

#[test]
fn a_bad_setting_is_named() {
    let refusal = |change: fn(&mut PipelineConfig)| {
        let mut config = PipelineConfig::default();
        change(&mut config);
        Pipeline::new(config).unwrap_err().to_string()
    };
    assert!(refusal(|config| config.resolution = 0.0).starts_with("resolution is 0"));
    assert!(refusal(|config| config.grid_size = 1e9).starts_with("grid_size is 1000000000"));
    assert!(refusal(|config| config.center_offset = f64::NAN).starts_with("center_offset is NaN"));
    assert!(refusal(|config| config.caution.walking_speed = 0.0).contains("walking_speed is 0"));
    assert!(refusal(|config| config.tracker.gate = -1.0).contains("gate is -1"));
}

#[test]
fn a_refused_scan_changes_nothing() {
    let (mut pipeline, next) = warmed_up(PipelineConfig::default());
    let (mut untouched, _) = warmed_up(PipelineConfig::default());
    let mut refusal = |change: fn(&mut Scan, &mut Context<'_>)| {
        let (mut scan, mut context) = (next.clone(), Context::default());
        change(&mut scan, &mut context);
        pipeline.step_with(&scan, context).unwrap_err().to_string()
    };
    assert!(refusal(|scan, _| scan.time = f64::NAN).contains("time is NaN"));
    assert!(refusal(|scan, _| scan.time = -5.0).contains("comes after"));
    assert!(refusal(|_, context| context.speed = Some(f64::INFINITY)).contains("speed is inf"));
    let nowhere: fn(&mut Scan, &mut Context<'_>) =
        |scan, _| scan.world_from_sensor = Some(Isometry3::translation(f64::NAN, 0.0, 0.0));
    assert!(refusal(nowhere).contains("pose is NaN"));
    let unplaced = refusal(|scan, _| (scan.scanner, scan.world_from_sensor) = (1, None));
    assert!(unplaced.contains("scanner 1"));

    assert_eq!(pipeline.step(&next).unwrap().command, untouched.step(&next).unwrap().command);
    assert!(pipeline.tracks().eq(untouched.tracks()));
    assert!(pipeline.evidence().masses() == untouched.evidence().masses());
}

#[test]
fn a_covered_sensor_stops_the_vehicle_until_it_sees_again() {
    let (mut pipeline, mut next) = warmed_up(PipelineConfig::default());
    let mut blind = Scan::new();
    blind.world_from_sensor = next.world_from_sensor;
    blind.push(Point3::new(0.1, 0.0, 0.0));
    blind.time = next.time + 0.6;
    assert_eq!(pipeline.step(&blind).unwrap().command.brake, Some(Brake::StaleInput));
    next.time += 0.7;
    assert_eq!(pipeline.step(&next).unwrap().command.brake, None);
}

#[test]
fn an_empty_first_scan_and_a_silent_sensor_both_brake() {
    let mut pipeline = Pipeline::new(PipelineConfig::default()).unwrap();
    for command in [pipeline.stale_input(), pipeline.step(&Scan::new()).unwrap().command] {
        assert_eq!(command.to_string(), "brake: stale input");
        assert!(command.speed == 0.0 && command.acceleration < 0.0);
    }
}

#[test]
fn lost_odometry_brakes() {
    let mut config = PipelineConfig::default();
    config.use_poses = false;
    let (mut pipeline, next) = warmed_up(config);
    let mut sparse = Scan::new();
    sparse.time = next.time;
    next.points().iter().take(3).for_each(|&point| sparse.push(point));
    let step = pipeline.step(&sparse).unwrap();
    assert_eq!((step.pose_source, step.command.brake), (PoseSource::Lost, Some(Brake::PoseLost)));
}

#[test]
fn a_gap_in_the_poses_is_bridged_and_a_jump_starts_afresh() {
    let (mut pipeline, mut next) = warmed_up(PipelineConfig::default());
    let truth = next.world_from_sensor.take().unwrap();
    let step = pipeline.step(&next).unwrap();
    assert!(!step.new_world && step.pose_source == PoseSource::Estimated);
    assert!((step.world_from_sensor.translation.vector - truth.translation.vector).norm() < 0.05);

    next.time += 0.1;
    next.world_from_sensor = Some(Isometry3::translation(30.0, 0.0, 0.0) * truth);
    let step = pipeline.step(&next).unwrap();
    assert!(step.new_world && pipeline.tracks().len() == 0);
    assert!((step.velocity.x - 8.0).abs() < 0.5, "a jump is not a speed: {step:?}");
}

#[test]
fn a_wall_across_the_road_brakes_with_a_reason() {
    let mut lidar = Lidar::new(LidarConfig::default(), 0).unwrap();
    let wall = [Body::new(Isometry2::translation(14.0, 0.0), 1.0, 60.0, 2.0)];
    let mut pipeline = Pipeline::new(PipelineConfig::default()).unwrap();
    let commands = [0.0, 0.1, 0.2].map(|time| {
        let world_from_vehicle = Isometry2::translation(12.0 * time, 0.0);
        let mut scan = Scan::new();
        scan.time = time;
        scan.world_from_sensor = Some(lidar.world_from_sensor(&world_from_vehicle));
        lidar.scan(&world_from_vehicle, &wall).iter().for_each(|&point| scan.push(point));
        pipeline.step(&scan).unwrap().command
    });
    assert!(matches!(commands[2].brake, Some(Brake::Planner(_))), "{commands:?}");
}

#[test]
fn scans_whose_time_was_never_set_stop_the_vehicle() {
    let mut pipeline = Pipeline::new(PipelineConfig::default()).unwrap();
    for (index, mut scan) in scans(Street::new(0), 3).into_iter().enumerate() {
        scan.time = Scan::new().time;
        let brake = pipeline.step(&scan).unwrap().command.brake;
        assert_eq!(brake == Some(Brake::FrozenTime), index > 0);
    }
}

#[test]
fn one_stamp_from_the_future_costs_the_map_and_no_more() {
    for use_poses in [true, false] {
        let mut config = PipelineConfig::default();
        config.use_poses = use_poses;
        let (mut pipeline, mut scans) = (Pipeline::new(config).unwrap(), scans(Street::new(0), 8));
        scans[3].time += 1e9;
        let steps: Vec<_> = scans.iter().map(|scan| pipeline.step(scan).unwrap()).collect();
        assert!(steps[4].new_world && steps[7].time == scans[7].time);
        assert!((steps[7].velocity.x - 8.0).abs() < 0.5, "{:?}", steps[7]);
        assert_eq!(steps[7].pose_std.is_some_and(|std| std < 0.05), !use_poses);
    }
}

#[test]
fn wheels_carry_the_estimate_across_an_open_field() {
    let mut lidar = Lidar::new(LidarConfig::default(), 0).unwrap();
    let mut pipeline = Pipeline::new(PipelineConfig::default()).unwrap();
    for time in [0.0, 0.1, 0.2, 0.3] {
        let (mut scan, mut context) = (Scan::new(), Context::default());
        lidar.scan(&Isometry2::identity(), &[]).iter().for_each(|&point| scan.push(point));
        (scan.time, context.speed) = (time, Some(5.0 + 2.0 * time));
        let found = pipeline.step_with(&scan, context).unwrap().world_from_vehicle.translation.x;
        assert!((found - (5.0 * time + time * time)).abs() < 0.01, "{found} at {time}");
    }
}

#[test]
fn a_described_mounting_replaces_one_that_the_source_assumed() {
    let (mut config, mut mounting) = (PipelineConfig::default(), Mounting::default());
    (mounting.x, mounting.yaw) = (1.0, 3.0);
    config.mounting = Some(mounting);
    let mut scan = Scan::new();
    (scan.world_from_sensor, scan.mounting_assumed) =
        (Some(Isometry3::translation(7.0, 0.0, 0.0)), true);
    let step = Pipeline::new(config).unwrap().step(&scan).unwrap();
    approx::assert_abs_diff_eq!(
        step.world_from_vehicle,
        Isometry2::translation(7.0, 0.0),
        epsilon = 1e-9
    );
}
