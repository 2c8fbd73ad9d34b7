//! A small robot with a simulated Mid-360 in a furnished room.

use clearway::nalgebra::{Isometry2, Point2, Vector2};
use clearway::occgrid::Occupancy;
use clearway::pipeline::{
    Context, Description, Goal, GoalStatus, Pipeline, Scanner, Step, Vehicle,
};
use clearway::sensors::Scan;
use clearway::sim::{Body, Lidar, LidarConfig};

/// Roll and pitch in degrees: upright, and tipped to see the floor.
const MOUNTINGS: [[f64; 2]; 3] = [[0.0, 0.0], [10.0, 20.0], [0.0, 30.0]];
const SIZE: f64 = 0.4;
const HEIGHT: f64 = 0.35;

/// Centre, length, width and height: four walls round 8 × 6 m, a cupboard and a crate.
const STANDING: [[f64; 5]; 6] = [
    [2.0, 3.1, 8.4, 0.2, 2.6],
    [2.0, -3.1, 8.4, 0.2, 2.6],
    [-2.1, 0.0, 0.2, 6.0, 2.6],
    [6.1, 0.0, 0.2, 6.0, 2.6],
    [2.0, 2.7, 1.0, 0.6, 1.8],
    [2.5, 0.0, 0.6, 1.2, 0.5],
];

fn standing() -> Vec<Body> {
    let body = |[x, y, length, width, height]: [f64; 5]| {
        Body::new(Isometry2::translation(x, y), length, width, height)
    };
    STANDING.map(body).to_vec()
}

fn distance_to_nearest(point: Point2<f64>) -> f64 {
    let distance = |[x, y, length, width, _]: [f64; 5]| {
        let outside = (point - Point2::new(x, y)).abs() - Vector2::new(length, width) / 2.0;
        outside.sup(&Vector2::zeros()).norm()
    };
    STANDING.map(distance).into_iter().fold(f64::INFINITY, f64::min)
}

struct Robot {
    lidar: Lidar,
    pipeline: Pipeline,
    room: Vec<Body>,
    scan: Scan,
    pose: Isometry2<f64>,
    speed: f64,
    yaw_rate: f64,
    time: f64,
}

impl Robot {
    fn new(mounting: [f64; 2]) -> Self {
        let (mut lidar, mut scanner) = (LidarConfig::mid360(HEIGHT), Scanner::at(0.0, 0.0, HEIGHT));
        [lidar.roll, lidar.pitch] = mounting.map(f64::to_radians);
        (scanner.roll, scanner.pitch) = (lidar.roll, lidar.pitch);
        let description =
            Description::new(Vehicle::differential(SIZE, SIZE, HEIGHT), vec![scanner]);
        let mut ceiling = Body::new(Isometry2::translation(2.0, 0.0), 8.4, 6.4, 2.8);
        ceiling.base = 2.6;
        Self {
            lidar: Lidar::new(lidar, 1).unwrap(),
            pipeline: Pipeline::new(description.config().unwrap()).unwrap(),
            room: [standing(), vec![ceiling]].concat(),
            scan: Scan::new(),
            pose: Isometry2::identity(),
            speed: 0.0,
            yaw_rate: 0.0,
            time: 0.0,
        }
    }

    fn sense(&mut self) -> Step {
        self.scan.clear();
        self.scan.time = self.time;
        self.scan.world_from_sensor = Some(self.lidar.world_from_sensor(&self.pose));
        self.lidar.scan(&self.pose, &self.room).iter().for_each(|&point| self.scan.push(point));
        let mut context = Context::default();
        (context.speed, context.yaw_rate) = (Some(self.speed), Some(self.yaw_rate));
        self.pipeline.step_with(&self.scan, context).unwrap()
    }

    fn drive(&mut self, seconds: f64) {
        self.pose *= Isometry2::new(Vector2::x() * self.speed * seconds, self.yaw_rate * seconds);
        self.time += seconds;
    }

    fn occupied(&self) -> Vec<Point2<f64>> {
        let map = self.pipeline.occupancy().to_occupancy();
        let cells = map.iter().filter(|(_, state)| **state == Occupancy::Occupied);
        cells.map(|(cell, _)| map.geometry().cell_center(cell)).collect()
    }
}

fn share(results: impl Iterator<Item = bool>) -> f64 {
    let results: Vec<bool> = results.collect();
    results.iter().filter(|&&holds| holds).count() as f64 / results.len() as f64
}

#[test]
fn it_maps_the_room_upright_and_tilted() {
    for mounting in MOUNTINGS {
        let mut robot = Robot::new(mounting);
        // Once round a circle of 1.6 m about the crate.
        (robot.pose, robot.speed, robot.yaw_rate) = (Isometry2::translation(2.5, -1.6), 0.6, 0.375);
        for _ in 0..168 {
            robot.sense();
            (0..10).for_each(|_| robot.drive(0.01));
        }
        let occupied = robot.occupied();
        let stray = occupied.iter().map(|&at| distance_to_nearest(at)).fold(0.0, f64::max);
        let lattice = || {
            (0..=80).flat_map(|x| {
                (0..=60)
                    .map(move |y| Point2::new(f64::from(x) * 0.1 - 2.0, f64::from(y) * 0.1 - 3.0))
            })
        };
        let is_open = |at: Point2<f64>| distance_to_nearest(at) > 0.05;
        let is_surface = |&at: &Point2<f64>| {
            let beside = [Vector2::x(), -Vector2::x(), Vector2::y(), -Vector2::y()]
                .map(|way| at + way * 0.1);
            !is_open(at) && beside.into_iter().any(is_open)
        };
        let mapped = share(
            lattice()
                .filter(is_surface)
                .map(|at| occupied.iter().any(|cell| (cell - at).norm() < 0.1)),
        );
        let floor = lattice().filter(|&at| distance_to_nearest(at) > 0.15);
        let free =
            share(floor.map(|at| robot.pipeline.occupancy().occupancy_at(at) == Occupancy::Free));
        let figures =
            format!("{mounting:?}: surfaces {mapped:.3}, floor {free:.3}, stray {stray:.2} m");
        println!("{figures}");
        assert!(mapped > 0.95 && free > 0.95 && stray < 0.15, "{figures}");
    }
}

#[test]
fn it_reaches_a_goal_behind_the_crate_upright_and_tilted() {
    let goal = Point2::new(4.5, 0.0);
    for mounting in MOUNTINGS {
        let mut robot = Robot::new(mounting);
        robot.pipeline.set_goals(&[Goal::new(goal, None).unwrap()]).unwrap();
        let mut gap = f64::INFINITY;
        let mut step = robot.sense();
        while step.goal != Some(GoalStatus::Arrived) && robot.time < 30.0 {
            // A command acts one scan late, and within the limits of the description.
            let command = step.command;
            step = robot.sense();
            for _ in 0..10 {
                robot.speed += (command.speed - robot.speed).clamp(-0.015, 0.006);
                robot.yaw_rate += (command.yaw_rate - robot.yaw_rate).clamp(-0.03, 0.03);
                robot.drive(0.01);
            }
            let outline = (-10..=10).flat_map(|along| {
                let (along, half) = (f64::from(along) * SIZE / 20.0, SIZE / 2.0);
                [[along, half], [along, -half], [half, along], [-half, along]].map(Point2::from)
            });
            gap = outline.map(|at| distance_to_nearest(robot.pose * at)).fold(gap, f64::min);
        }
        let miss = (robot.pose * Point2::origin() - goal).norm();
        let figures = format!(
            "{mounting:?}: {:?} after {:.1} s, {miss:.2} m off, least gap {gap:.2} m",
            step.goal, robot.time
        );
        println!("{figures}");
        assert!(step.goal == Some(GoalStatus::Arrived) && miss < 0.2 && gap > 0.0, "{figures}");
    }
}
