//! The robot's planner in closed loop, with a simulator of its own.

use std::f64::consts::{FRAC_PI_2, PI};

use clearway_tentacles::nalgebra::{Isometry2, Point2, Vector2};
use clearway_tentacles::{Obstacle, RobotConfig, RobotMotion, RobotPlanner, RobotSituation};

fn robot() -> RobotConfig {
    let mut config = RobotConfig::default();
    (config.max_reverse_speed, config.max_acceleration) = (0.3, 1.0);
    config
}

fn car() -> RobotConfig {
    let mut config = robot();
    (config.length, config.width) = (0.5, 0.3);
    (config.wheelbase, config.rear_axle_offset) = (0.32, 0.16);
    config
}

/// Poses of the centre along (length, turn) pieces of the rear axle, from the origin.
fn route(config: &RobotConfig, pieces: &[(f64, f64)]) -> Vec<Isometry2<f64>> {
    let ahead = Isometry2::translation(config.rear_axle_offset, 0.0);
    let mut poses = vec![Isometry2::identity()];
    for &(length, turn) in pieces {
        let steps = ((length.abs() + 0.3 * turn.abs()) / 0.05).ceil();
        let half = Isometry2::rotation(0.5 * turn / steps);
        let step =
            ahead.inverse() * half * Isometry2::translation(length / steps, 0.0) * half * ahead;
        for _ in 0..steps as usize {
            poses.push(poses[poses.len() - 1] * step);
        }
    }
    poses
}

fn wall(from: [f64; 2], to: [f64; 2]) -> impl Iterator<Item = Point2<f64>> {
    let (from, to) = (Point2::from(from), Point2::from(to));
    let steps = ((to - from).norm() / 0.03).ceil();
    (0..=steps as usize).map(move |step| from.lerp(&to, step as f64 / steps))
}

#[derive(Default)]
struct Scene {
    route: Vec<Isometry2<f64>>,
    points: Vec<Point2<f64>>,
    movers: Vec<Obstacle>,
    is_seen: Option<fn(Point2<f64>) -> bool>,
}

#[derive(Debug)]
struct Run {
    end: Isometry2<f64>,
    /// When it last moved.
    time: f64,
    slowest: f64,
    /// From the footprint to any point, or to the outline of any mover.
    clearance: f64,
}

/// Drives for 20 s, in steps of 10 ms with a command every tenth.
fn drive(config: RobotConfig, mut scene: Scene) -> Run {
    let mut planner = RobotPlanner::new(config.clone()).unwrap();
    let mut run =
        Run { end: Isometry2::identity(), time: 0.0, slowest: 0.0, clearance: f64::INFINITY };
    let (mut speed, mut yaw_rate, mut steering) = (0.0f64, 0.0f64, 0.0f64);
    let (mut command, mut passed, dt) = (RobotMotion::default(), 0, 0.01);
    let half = 0.5 * Vector2::new(config.length, config.width);
    for tick in 0..2000 {
        let apart = |pose: &Isometry2<f64>| {
            (pose.to_matrix() - run.end.to_matrix())
                .component_mul(&[[0.2, 0.2, 0.0], [0.2, 0.2, 0.0], [1.0; 3]].into())
                .norm()
        };
        passed += (0..5)
            .filter(|step| passed + step < scene.route.len())
            .min_by(|a, b| {
                apart(&scene.route[passed + a]).total_cmp(&apart(&scene.route[passed + b]))
            })
            .unwrap();
        if tick % 10 == 0 {
            let mut motion = RobotMotion::turning(speed, yaw_rate);
            motion.curvature = steering.tan() / config.wheelbase.max(1e-3);
            let mut situation = RobotSituation::new(run.end, motion, &scene.route[passed..]);
            (situation.points, situation.obstacles) = (&scene.points, &scene.movers);
            situation.is_seen = scene.is_seen.as_ref().map(|is_seen| is_seen as _);
            command = planner.plan(&situation).unwrap();
            assert!((-config.max_reverse_speed..=config.max_speed).contains(&command.speed));
        }
        let toward =
            |value: f64, target: f64, rate: f64| target.clamp(value - rate * dt, value + rate * dt);
        let slowing = (command.speed - speed) * speed < 0.0;
        speed = toward(
            speed,
            command.speed,
            if slowing { config.max_deceleration } else { config.max_acceleration },
        );
        if config.wheelbase > 0.0 {
            steering = toward(
                steering,
                (command.curvature * config.wheelbase).atan(),
                config.max_steering_rate,
            );
            assert!(steering.abs() <= config.max_steering_angle + 1e-9);
            yaw_rate = speed * steering.tan() / config.wheelbase;
        } else {
            yaw_rate = toward(yaw_rate, command.yaw_rate, config.max_yaw_acceleration);
        }
        run.end *= Isometry2::new(
            dt * Vector2::new(speed, yaw_rate * config.rear_axle_offset),
            dt * yaw_rate,
        );
        run.slowest = run.slowest.min(speed);
        if speed.abs() + yaw_rate.abs() > 0.02 {
            run.time = f64::from(tick) * dt;
        }
        let mut outlines = Vec::new();
        for mover in &mut scene.movers {
            mover.world_from_obstacle.translation.vector += dt * mover.velocity;
            let (x, y) = (0.5 * mover.length, 0.5 * mover.width);
            let sides = [
                wall([-x, -y], [x, -y]),
                wall([-x, y], [x, y]),
                wall([-x, -y], [-x, y]),
                wall([x, -y], [x, y]),
            ];
            outlines.extend(sides.into_iter().flatten().map(|at| mover.world_from_obstacle * at));
        }
        for point in scene.points.iter().chain(&outlines) {
            let outside = run.end.inverse_transform_point(point).coords.abs() - half;
            run.clearance = run.clearance.min(outside.sup(&Vector2::zeros()).norm());
        }
    }
    run
}

fn assert_ends_at(run: &Run, end: Isometry2<f64>) {
    let off = end.inv_mul(&run.end);
    assert!(off.translation.vector.norm() < 0.1 && off.rotation.angle().abs() < 0.15, "{run:?}");
}

#[test]
fn it_turns_to_a_goal_behind_and_stops_with_its_heading() {
    let route = route(&robot(), &[(0.0, PI), (2.0, 0.0), (0.0, -FRAC_PI_2)]);
    let run = drive(robot(), Scene { route, ..Scene::default() });
    assert_ends_at(&run, Isometry2::new(Vector2::new(-2.0, 0.0), FRAC_PI_2));
    assert_eq!(run.slowest, 0.0);
}

#[test]
fn a_car_makes_a_three_point_turn() {
    let route = route(&car(), &[(0.8, PI / 3.0), (-0.8, PI / 3.0), (0.8, PI / 3.0), (1.0, 0.0)]);
    let end = route[route.len() - 1];
    let run = drive(car(), Scene { route, ..Scene::default() });
    assert_ends_at(&run, end);
    assert!(run.slowest < -0.2);
}

#[test]
fn it_takes_a_gap_with_fifteen_centimetres_a_side_at_speed() {
    let points = wall([3.0, 0.325], [3.0, 2.0]).chain(wall([3.0, -0.325], [3.0, -2.0])).collect();
    let run =
        drive(robot(), Scene { route: route(&robot(), &[(6.0, 0.0)]), points, ..Scene::default() });
    assert_ends_at(&run, Isometry2::translation(6.0, 0.0));
    // 6 s at full speed, 0.5 s to gain it and 0.56 s to lose it in comfort: within a tenth of that.
    assert!(run.time < 1.1 * 7.06 && run.clearance > 0.12, "{run:?}");
}

#[test]
fn it_stops_short_of_a_wall_across_its_route() {
    for config in [robot(), car()] {
        let (route, points) =
            (route(&config, &[(6.0, 0.0)]), wall([3.0, -9.0], [3.0, 9.0]).collect());
        let run = drive(config, Scene { route, points, ..Scene::default() });
        assert!(run.clearance > 0.03 && run.end.translation.x > 2.0, "{run:?}");
    }
}

#[test]
fn it_reverses_only_if_it_may_and_only_over_what_was_seen() {
    let back = |config: RobotConfig, is_seen: fn(Point2<f64>) -> bool| {
        let route = route(&config, &[(-2.0, 0.0)]);
        drive(config, Scene { route, is_seen: Some(is_seen), ..Scene::default() })
    };
    assert_ends_at(&back(car(), |_| true), Isometry2::translation(-2.0, 0.0));
    let tail = back(car(), |at| at.x > -1.0).end * Point2::new(-0.25, 0.0);
    assert!((-1.03..-0.5).contains(&tail.x), "{tail}");
    let mut forwards_only = car();
    forwards_only.max_reverse_speed = 0.0;
    assert_eq!(back(forwards_only, |_| true).slowest, 0.0);
}

#[test]
fn it_leaves_a_point_that_is_already_too_close() {
    let points = vec![Point2::new(-0.185, 0.0)];
    let run =
        drive(robot(), Scene { route: route(&robot(), &[(2.0, 0.0)]), points, ..Scene::default() });
    assert_ends_at(&run, Isometry2::translation(2.0, 0.0));
}

#[test]
fn it_keeps_clear_of_carts_and_people_who_give_way_to_nobody() {
    let mover = |x, y, length, width, velocity: [f64; 2]| {
        Obstacle::new(Isometry2::translation(x, y), length, width, velocity.into())
    };
    let carts = (0..6).map(|early| mover(3.0, -2.5 - f64::from(early), 0.8, 4.0, [0.0, 1.0]));
    let people = [mover(8.0, 0.0, 0.4, 0.4, [-1.3, 0.0]), mover(-3.0, 0.0, 0.4, 0.4, [1.6, 0.0])];
    for mover in carts.chain(people) {
        let route = route(&robot(), &[(8.0, 0.0)]);
        let run = drive(robot(), Scene { route, movers: vec![mover], ..Scene::default() });
        assert!(run.clearance > 0.2 && run.end.translation.x > 7.9, "{mover:?}: {run:?}");
    }
}

#[test]
fn it_slows_beside_someone_who_may_set_off() {
    let (route, cruising) = (route(&robot(), &[(6.0, 0.0)]), RobotMotion::turning(1.0, 0.0));
    let speed = |aside| {
        let someone =
            [Obstacle::new(Isometry2::translation(0.8, aside), 0.3, 0.3, Vector2::zeros())];
        let mut situation = RobotSituation::new(route[0], cruising, &route);
        situation.bystanders = &someone;
        RobotPlanner::new(robot()).unwrap().plan(&situation).unwrap().speed
    };
    assert_eq!(speed(2.0), 1.0);
    // From 0.537 m/s, a period of 0.1 s and braking at 1.5 m/s² take 0.15 m.
    assert!((0.3..=0.538).contains(&speed(0.6)), "{}", speed(0.6));
}

#[test]
fn a_warm_plan_allocates_nothing_and_bad_input_is_named() {
    let (route, points): (_, Vec<_>) =
        (route(&robot(), &[(6.0, 0.0)]), wall([1.0, -9.0], [1.0, 9.0]).collect());
    let mut planner = RobotPlanner::new(robot()).unwrap();
    let mut situation = RobotSituation::new(route[0], RobotMotion::default(), &route);
    situation.points = &points;
    planner.plan(&situation).unwrap();
    situation.world_from_vehicle = route[3];
    let counted = allocation_counter::measure(|| assert!(planner.plan(&situation).is_ok()));
    assert_eq!(counted.count_total, 0);

    let bad = [Point2::new(0.0, f64::NAN)];
    situation.points = &bad;
    assert!(planner.plan(&situation).unwrap_err().to_string().starts_with("a point is NaN"));
    let mut config = robot();
    config.effort = 2.0;
    assert!(RobotPlanner::new(config).unwrap_err().to_string().starts_with("effort is 2"));
}
