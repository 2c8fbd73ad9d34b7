//! Vehicles that are described, and what their pipelines know.

use clearway::nalgebra::{Isometry2, Isometry3, Vector2};
use clearway::pipeline::{Brake, CauseKind, Context, Description, Scanner, Step, Vehicle};
use clearway::sensors::Scan;
use clearway::sim::{Body, Lidar, LidarConfig};
use clearway::{Pipeline, settings};

use crate::common;

/// A car whose scanners are both in the middle of its roof. With two, each sees one half.
struct Car {
    pipeline: Pipeline,
    lidar: Lidar,
}

impl Car {
    fn new(scanners: usize) -> Self {
        let vehicle = Vehicle::ackermann(4.5, 1.8, 1.6, 2.7).with_max_speed(10.0);
        let config = Description::new(vehicle, vec![Scanner::at(0.0, 0.0, 1.8); scanners]).config();
        let lidar = Lidar::new(LidarConfig::default(), 0).unwrap();
        Self { pipeline: Pipeline::new(config.unwrap()).unwrap(), lidar }
    }

    /// One scan at `time`, of a car that has kept its `speed` since time 0.
    fn step(&mut self, (time, speed): (f64, f64), scanner: usize, bodies: &[Body]) -> Step {
        let is_whole = self.pipeline.config().scanners.len() == 1;
        let mut scan = Scan::new();
        (scan.time, scan.scanner) = (time, scanner);
        scan.world_from_sensor = Some(Isometry3::translation(speed * time, 0.0, 1.8));
        let bodies: Vec<_> = bodies.iter().map(|body| body.after(time)).collect();
        let points = self.lidar.scan(&Isometry2::translation(speed * time, 0.0), &bodies).iter();
        points
            .filter(|at| is_whole || (at.x < 0.0) == (scanner == 1))
            .for_each(|&at| scan.push(at));
        let mut context = Context::default();
        context.speed = Some(speed);
        self.pipeline.step_with(&scan, context).unwrap()
    }

    fn run(&mut self, seconds: f64, speed: f64, bodies: &[Body]) -> Step {
        let scanners = self.pipeline.config().scanners.len();
        let scans = 0..=(10.0 * seconds) as usize * scanners;
        let time = |scan: usize| 0.1 * scan as f64 / scanners as f64;
        scans.map(|scan| self.step((time(scan), speed), scan % scanners, bodies)).last().unwrap()
    }
}

fn body([x, y]: [f64; 2], [length, width, height]: [f64; 3], velocity: [f64; 2]) -> Body {
    let mut body = Body::new(Isometry2::translation(x, y), length, width, height);
    body.velocity = velocity.into();
    body
}

#[test]
fn things_of_any_size_are_seen_to_move_by_one_scanner_or_two() {
    for scanners in [1, 2] {
        for (size, speed) in [([0.4, 0.4, 1.2], 1.4), ([2.4, 30.0, 3.4], 7.0)] {
            let mut car = Car::new(scanners);
            car.run(1.0, 5.0, &[body([25.0, -5.0 - 0.6 * size[1]], size, [0.0, speed])]);
            let movers: Vec<_> = car.pipeline.tracks().filter(|track| track.moving).collect();
            assert_eq!(movers.len(), 1, "{size:?}, {scanners} scanners");
            assert!((movers[0].velocity - Vector2::new(0.0, speed)).norm() < 0.6, "{movers:?}");
        }
    }
}

#[test]
fn a_rear_scanner_does_not_keep_it_going_when_the_front_one_fails() {
    let mut car = Car::new(2);
    assert_eq!(car.run(0.5, 5.0, &[]).command.brake, None);
    let last = (6..12).map(|scan| car.step((0.1 * f64::from(scan), 5.0), 1, &[])).last().unwrap();
    assert_eq!(last.command.brake, Some(Brake::StaleInput));
    assert_eq!(last.cause.unwrap().kind, CauseKind::StaleInput);
}

#[test]
fn a_wall_is_a_risk_and_a_cause_but_a_parked_car_alongside_is_neither() {
    let wall = body([22.5, 0.0], [1.0, 80.0, 2.0], [0.0; 2]);
    let avoidable = Car::new(1).run(0.3, 10.0, &[wall]);
    let cause = avoidable.cause.unwrap();
    assert!(cause.kind == CauseKind::Obstacle && (cause.position.unwrap().x - 22.0).abs() < 0.2);
    assert!(avoidable.plan_risk < 0.1, "{avoidable:?}");

    let too_late = Car::new(1).run(1.6, 10.0, &[wall]);
    assert!(too_late.risk > 0.9 && too_late.plan_risk > 0.9, "{too_late:?}");
    assert_eq!(too_late.command.acceleration, -8.0);

    let beside = Car::new(1).run(1.0, 0.0, &[body([0.0, 2.2], [4.5, 1.8, 1.7], [0.0; 2])]);
    assert!(beside.risk < 0.05 && beside.command.brake.is_none(), "{beside:?}");
}

#[test]
fn a_child_under_the_beams_holds_it_until_it_is_cleared() {
    let (mut car, child) = (Car::new(1), body([7.0, 0.0], [0.3, 0.3, 0.9], [-1.0, 0.0]));
    car.run(4.2, 0.0, &[child]);
    let later =
        (43..300).map(|scan| car.step((0.1 * f64::from(scan), 0.0), 0, &[])).last().unwrap();
    assert!(later.command.speed == 0.0 && later.cause.unwrap().kind == CauseKind::OutOfSight);
    car.pipeline.clear();
    assert!(car.run(0.3, 0.0, &[]).command.speed > 0.0);
}

const ROBOT: &str = include_str!("../stored/v1/vehicle.toml");

#[test]
fn settings_follow_from_a_description_and_a_bad_one_is_named() {
    let config = |text: &str| settings::parse_toml::<Description>(text)?.config();
    let robot = config(ROBOT).unwrap();
    let (body, speed) = (&robot.planner.vehicle, &robot.planner.speed);
    assert_eq!(
        [body.length, body.width, speed.cruise_speed, speed.max_deceleration],
        [0.5, 0.4, 1.2, 2.0]
    );
    assert_eq!((robot.drive_train.delay, robot.scanners[0].z), (0.1, 0.25));

    for (from, to, expected) in [
        ("width = 0.4", "width = -1", "vehicle.width is -1"),
        ("max_yaw_rate = 1.5", "", "this drive needs vehicle.max_yaw_rate"),
        ("delay = 0.1", "", "missing field `delay`"),
        ("max_range = 12", "max_range = 0", "max_range is 0"),
    ] {
        let message = config(&ROBOT.replace(from, to)).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn lidar_takes_a_description() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/v1/vehicle.toml");
    let printed = common::run("lidar", &[&"--vehicle", &path, &"--print-config"]).stdout;
    assert!(String::from_utf8(printed).unwrap().contains("cruise_speed = 1.2"));
    assert!(common::refusal("lidar", &[&"--vehicle", &"nowhere.toml"]).contains("nowhere.toml"));
}
