//! Goals in closed loop, with a simulator of this file's own.

use std::f64::consts::{PI, TAU};

use clearway_guard::Motion;
use clearway_occgrid::{Grid, GridGeometry, GridSize, Occupancy};
use clearway_pipeline::nalgebra::{Isometry2, Isometry3, Point2, Point3, Vector2, Vector3};
use clearway_pipeline::sensors::Scan;
use clearway_pipeline::{Context, Drive, Goal, GoalStatus, Pipeline, PipelineConfig, Step};
use clearway_route::NoWay;

/// Least x and y, then most x and y.
type Wall = [f64; 4];

const HALL: [Wall; 4] = [
    [-3.1, -3.1, 6.1, -3.0],
    [-3.1, 3.0, 6.1, 3.1],
    [-3.1, -3.1, -3.0, 3.1],
    [6.0, -3.1, 6.1, 3.1],
];
const CLOSET: [Wall; 4] =
    [[2.0, -0.8, 3.6, -0.7], [2.0, 0.7, 3.6, 0.8], [3.5, -0.8, 3.6, 0.8], [2.0, -0.8, 2.1, 0.8]];

struct Robot {
    pipeline: Pipeline,
    walls: Vec<Wall>,
    pose: Isometry2<f64>,
    speed: f64,
    yaw_rate: f64,
    time: f64,
    driven: f64,
    scan: Scan,
}

fn goal(x: f64, y: f64, yaw: Option<f64>) -> Goal {
    Goal::new(Point2::new(x, y), yaw).unwrap()
}

fn config() -> PipelineConfig {
    let mut config = PipelineConfig::small_robot();
    (config.drive_train.drive, config.drive_train.delay) = (Drive::Differential, 0.001);
    (config.grid_size, config.goal.floor_size) = (8.0, 30.0);
    config
}

impl Robot {
    fn new(config: PipelineConfig, walls: &[Wall], goals: &[Goal]) -> Self {
        let mut pipeline = Pipeline::new(config).unwrap();
        pipeline.set_goals(goals).unwrap();
        let (walls, pose, scan) = (walls.to_vec(), Isometry2::identity(), Scan::new());
        Self { pipeline, walls, pose, speed: 0.0, yaw_rate: 0.0, time: 0.0, driven: 0.0, scan }
    }

    fn range(&self, bearing: f64) -> f64 {
        let (from, ray) =
            (self.pose.translation.vector, self.pose * Vector2::new(bearing.cos(), bearing.sin()));
        let hits = self.walls.iter().filter_map(|wall| {
            let [a, b] = [0, 2]
                .map(|end| (Vector2::new(wall[end], wall[end + 1]) - from).component_div(&ray));
            let (enter, leave) = (a.inf(&b).max(), a.sup(&b).min());
            (enter > 0.0 && enter < leave).then_some(enter)
        });
        hits.fold(f64::INFINITY, f64::min)
    }

    fn sense(&mut self) {
        self.scan.clear();
        (self.scan.time, self.scan.planar, self.scan.max_range) = (self.time, true, 12.0);
        let turn = Vector3::z() * self.pose.rotation.angle();
        self.scan.world_from_sensor =
            Some(Isometry3::new(self.pose.translation.vector.push(0.2), turn));
        for bearing in (0..360).map(|beam| TAU * (f64::from(beam) + 0.5) / 360.0) {
            let (direction, range) =
                (Vector3::new(bearing.cos(), bearing.sin(), 0.0), self.range(bearing));
            match range < 12.0 {
                true => self.scan.push(Point3::from(direction * range).cast()),
                false => self.scan.push_no_echo(direction.cast()),
            }
        }
    }

    /// One scan and 0.1 s of driving, in which nothing may be touched.
    fn step(&mut self, wanted: Option<Motion>) -> Step {
        self.sense();
        let mut context = Context::default();
        (context.speed, context.yaw_rate, context.wanted) =
            (Some(self.speed), Some(self.yaw_rate), wanted);
        let step = self.pipeline.step_with(&self.scan, context).unwrap();
        assert!(step.command.speed >= 0.0, "this robot may not reverse");
        let limits = &self.pipeline.config().planner.speed;
        for _ in 0..10 {
            let change = step.command.speed - self.speed;
            self.speed +=
                change.clamp(-0.01 * limits.max_deceleration, 0.01 * limits.max_acceleration);
            self.yaw_rate += (step.command.yaw_rate - self.yaw_rate).clamp(-0.03, 0.03);
            self.pose *= Isometry2::new(Vector2::x() * 0.01 * self.speed, 0.01 * self.yaw_rate);
            self.driven += 0.01 * self.speed;
        }
        for bearing in (0..72).map(|beam| TAU * (f64::from(beam) + 0.5) / 72.0) {
            let outline = 0.175 / bearing.cos().abs().max(bearing.sin().abs());
            assert!(self.range(bearing) > outline, "contact at {}", self.pose);
        }
        self.time += 0.1;
        step
    }

    /// Drives until it has an answer, and then for 2 s more, in which it must stand.
    fn answer(&mut self) -> GoalStatus {
        let is_answer =
            |status: &_| matches!(status, GoalStatus::Arrived | GoalStatus::Unreachable(_));
        let status = (0..900).find_map(|_| self.step(None).goal.filter(is_answer));
        let status = status.unwrap_or_else(|| panic!("no answer, at {}", self.pose));
        for _ in 0..20 {
            let step = self.step(None);
            assert_eq!(
                (step.goal, step.command.speed, step.command.yaw_rate),
                (Some(status), 0.0, 0.0)
            );
        }
        assert_eq!((self.speed, self.yaw_rate), (0.0, 0.0));
        status
    }

    fn distance_to(&self, x: f64, y: f64) -> f64 {
        (self.pose.translation.vector - Vector2::new(x, y)).norm()
    }
}

#[test]
fn it_visits_a_list_and_ends_with_the_heading_asked_for() {
    let goals = [goal(-2.0, 0.0, None), goal(0.0, 1.0, Some(-2.0))];
    let mut robot = Robot::new(config(), &HALL, &goals);
    while robot.pipeline.goals().count() == 2 && robot.time < 30.0 {
        assert_ne!(robot.step(None).goal, Some(GoalStatus::Arrived));
    }
    assert!(robot.distance_to(-2.0, 0.0) <= 0.15);
    assert_eq!(robot.answer(), GoalStatus::Arrived);
    assert!(
        robot.distance_to(0.0, 1.0) <= 0.15 && (robot.pose.rotation.angle() + 2.0).abs() <= 0.15
    );
}

#[test]
fn a_goal_in_a_wall_or_a_closed_room_or_too_far_is_unreachable() {
    for (to, reason) in [
        (goal(2.05, 0.0, None), NoWay::GoalBlocked),
        (goal(2.8, 0.0, None), NoWay::Enclosed),
        (goal(500.0, 0.0, None), NoWay::GoalOffMap),
    ] {
        let mut robot = Robot::new(config(), &[HALL, CLOSET].concat(), &[to]);
        assert_eq!(robot.answer(), GoalStatus::Unreachable(reason));
    }
}

#[test]
fn it_drives_on_when_the_door_opens() {
    let mut robot = Robot::new(config(), &[HALL, CLOSET].concat(), &[goal(5.0, 0.0, None)]);
    robot.pose = Isometry2::translation(2.8, 0.0);
    assert_eq!(robot.answer(), GoalStatus::Unreachable(NoWay::Enclosed));
    robot.walls.pop();
    assert!((0..20).any(|_| robot.step(None).goal == Some(GoalStatus::Driving)));
    assert_eq!(robot.answer(), GoalStatus::Arrived);
}

#[test]
fn a_saved_map_at_any_angle_spares_it_the_dead_end() {
    // The way over the top of the block looks shorter, but is shut beyond a corner.
    let walls = [&HALL[..], &[[1.0, -2.0, 3.0, 0.5], [3.0, 0.4, 6.0, 0.5]]].concat();
    let to = [goal(4.0, -0.2, None)];
    let mut exploring = Robot::new(config(), &walls, &to);
    assert_eq!(exploring.answer(), GoalStatus::Arrived);

    let world_from_grid = Isometry2::new(Vector2::new(1.0, 2.0), PI / 3.0);
    let geometry = GridGeometry::centered(0.04, GridSize::new(400, 400), Point2::origin()).unwrap();
    let map = Grid::from_fn(geometry, |cell| {
        let at = world_from_grid * geometry.cell_center(cell);
        let holds =
            |wall: &Wall| (wall[0]..wall[2]).contains(&at.x) && (wall[1]..wall[3]).contains(&at.y);
        if walls.iter().any(holds) { Occupancy::Occupied } else { Occupancy::Free }
    });
    let mut informed = Robot::new(config(), &walls, &to);
    informed.pipeline.set_floor(map.clone(), world_from_grid).unwrap();
    assert_eq!(informed.answer(), GoalStatus::Arrived);
    assert!(
        informed.driven + 3.0 < exploring.driven,
        "{} and {}",
        informed.driven,
        exploring.driven
    );

    let mut small = config();
    small.goal.floor_size = 10.0;
    let refusal = Pipeline::new(small).unwrap().set_floor(map, world_from_grid).unwrap_err();
    assert!(refusal.to_string().contains("goal.floor_size"));
}

#[test]
fn the_floor_outlasts_the_window_and_moves_with_the_vehicle() {
    let corridor = [[-1.1, -1.1, 30.0, -1.0], [-1.1, 1.0, 30.0, 1.1], [-1.1, -1.1, -1.0, 1.1]];
    let mut robot = Robot::new(config(), &corridor, &[goal(18.0, 0.0, None)]);
    assert_eq!(robot.answer(), GoalStatus::Arrived);
    assert!(robot.pipeline.obstacles().iter().all(|point| point.x > 5.0));
    let floor = robot.pipeline.floor().unwrap();
    let is_wall = |x| floor.at(Point2::new(x, 0.0)) == Some(&Occupancy::Occupied);
    assert!(is_wall(-1.02) || is_wall(-0.98));
    assert_eq!(floor.at(Point2::new(1.0, 0.5)), Some(&Occupancy::Free));
}

#[test]
fn with_no_goal_it_waits_and_a_joystick_cannot_drive_it_into_a_wall() {
    let mut robot = Robot::new(config(), &[HALL, CLOSET].concat(), &[]);
    assert!(
        (0..10).all(|_| robot.step(None).goal == Some(GoalStatus::Waiting)) && robot.driven == 0.0
    );
    let steps: Vec<_> = (0..80).map(|_| robot.step(Some(Motion::turning(0.5, 0.0)))).collect();
    assert_eq!(steps[10].command.speed, 0.5);
    assert!(steps[79].cause.unwrap().by_guard && robot.speed < 0.01 && robot.driven > 1.7);
}
