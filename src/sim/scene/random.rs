//! Seeded random streets.

use std::f64::consts::PI;

use clearway_tentacles::ReferencePath;
use clearway_tracking::Class;
use nalgebra::{Isometry2, Point2, Vector2};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::Scene;
use super::actor::{Actor, Keyframe, typical_size};
use super::goal::{Goal, rectangle};
use super::lane::Lane;
use crate::sim::DriveConfig;

/// Metres from the start to the goal.
const DISTANCE: f64 = 130.0;
const DURATION: f64 = 40.0;

/// A street of constant curvature, and what has been put in it. Places are metres along the right
/// lane's middle and to the left of it.
struct Street {
    random: Pcg32,
    curvature: f64,
    lane_width: f64,
    two_way: bool,
    /// The ego vehicle's, at the start and when cruising.
    speed: f64,
    actors: Vec<Actor>,
}

pub(super) fn generate(seed: u64) -> Scene {
    let mut random = Pcg32::seed_from_u64(seed);
    let mut street = Street {
        curvature: if random.random_bool(0.6) { random.random_range(-0.008..0.008) } else { 0.0 },
        lane_width: random.random_range(3.25..3.75),
        two_way: random.random_bool(0.4),
        speed: random.random_range(7.0..13.0),
        actors: Vec::new(),
        random,
    };
    street.populate();

    // The street lies at any angle to the grid's axes.
    let turn = Isometry2::rotation(street.random.random_range(-PI..PI));
    for frame in street.actors.iter_mut().flat_map(|actor| &mut actor.script) {
        (frame.position, frame.velocity) = (turn * frame.position, turn * frame.velocity);
        frame.yaw += turn.rotation.angle();
    }
    let line = |left: f64| -> Vec<_> {
        (-10..=120)
            .map(|index| turn * street.pose(2.0 * f64::from(index), left) * Point2::origin())
            .collect()
    };
    let width = street.lane_width;
    let goal = rectangle(&(turn * street.pose(DISTANCE + 3.0, 0.5 * width)), 6.0, 2.0 * width);
    let mut config = DriveConfig::default();
    config.pipeline.planner.speed.cruise_speed = street.speed;
    Scene {
        name: format!("random scene {seed}"),
        duration: DURATION,
        start: turn,
        speed: street.speed,
        lanes: [0.0, width].map(|left| Lane::around(&line(left), width)).to_vec(),
        reference: ReferencePath::new(&line(0.0)).ok(),
        goals: vec![Goal { areas: vec![goal.to_vec()], ..Goal::default() }],
        actors: street.actors,
        ends_at_goal: true,
        config,
    }
}

impl Street {
    fn pose(&self, along: f64, left: f64) -> Isometry2<f64> {
        let yaw = self.curvature * along;
        let position = if yaw.abs() < 1e-9 {
            Vector2::new(along, 0.0)
        } else {
            Vector2::new(yaw.sin(), 1.0 - yaw.cos()) / self.curvature
        };
        Isometry2::new(position, yaw) * Isometry2::translation(0.0, left)
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.random.random_range(low..high)
    }

    /// Either something drives ahead in the lane or things stand in it, so that nothing drives
    /// through anything. Parked cars, the left lane's traffic and whatever crosses come on top.
    fn populate(&mut self) {
        let mut along = self.between(15.0, 30.0);
        while along < DISTANCE {
            let left = -0.5 * self.lane_width - self.between(0.8, 1.6);
            self.stand(Class::Car, along, left, 0.05);
            along += self.between(7.0, 60.0);
        }
        match self.random.random_range(0..8) {
            0..3 => self.obstructions(),
            3 => self.slow_vehicle(),
            4 => self.cyclist(),
            5 | 6 => self.braking_vehicle(),
            _ if self.two_way => self.obstructions(),
            _ => self.cut_in(),
        }
        for _ in 0..self.random.random_range(0..3) {
            self.pedestrian();
        }
        self.left_lane_traffic();
        if self.random.random_bool(0.3) {
            self.crossing_vehicle();
        }
    }

    fn add(&mut self, class: Class, script: Vec<Keyframe>) {
        let scale = self.between(0.9, 1.1);
        let mut actor = Actor {
            id: (self.actors.len() + 1).to_string(),
            class,
            size: typical_size(class).map(|size| scale * size),
            script,
            recorded: false,
            yields: true,
            crosses: false,
        };
        actor.derive_motion();
        self.actors.push(actor);
    }

    fn last(&mut self) -> &mut Actor {
        self.actors.last_mut().expect("an actor has just been added")
    }

    /// Makes the last actor one that crosses without looking out for the ego vehicle.
    fn let_cross(&mut self) {
        let actor = self.last();
        (actor.yields, actor.crosses) = (false, true);
    }

    /// The first place from `along` on where something `width` wide can cross between what stands.
    fn gap_from(&self, mut along: f64, width: f64) -> f64 {
        let is_taken = |along: f64| {
            let spot = self.pose(along, -1.0) * Point2::origin();
            let mut standing = self.actors.iter().filter(|actor| actor.script.len() == 1);
            standing.any(|actor| {
                (actor.script[0].position - spot).norm() < 0.5 * (actor.size[0] + width) + 1.75
            })
        };
        while is_taken(along) {
            along += 1.0;
        }
        along
    }

    fn stand(&mut self, class: Class, along: f64, left: f64, max_skew: f64) {
        let pose = self.pose(along, left);
        let yaw = pose.rotation.angle() + self.between(-max_skew, max_skew);
        self.add(class, vec![Keyframe::new(0.0, pose * Point2::origin(), yaw, 0.0)]);
    }

    /// Adds something that starts `along` the street, and has the speed along it and the place
    /// across it that `motion` gives for each time.
    fn travel(&mut self, class: Class, mut along: f64, motion: impl Fn(f64) -> (f64, f64)) {
        const DT: f64 = 0.2;
        let mut script = Vec::new();
        for time in (0..=(DURATION / DT) as u32).map(|step| DT * f64::from(step)) {
            let ((speed, left), pose) = (motion(time), self.pose(along, 0.0));
            script.push(Keyframe::new(
                time,
                pose * Point2::new(0.0, left),
                pose.rotation.angle(),
                0.0,
            ));
            along += speed * DT;
        }
        self.add(class, script);
    }

    fn obstructions(&mut self) {
        let mut along = self.between(35.0, 70.0);
        while along < DISTANCE - 15.0 {
            let class = [Class::Car, Class::Truck, Class::Unknown][self.random.random_range(0..3)];
            let left = self.between(-1.2, 0.2);
            self.stand(class, along, left, if class == Class::Truck { 0.03 } else { 0.15 });
            if class == Class::Unknown {
                self.last().size[2] = self.between(0.3, 1.1);
            }
            along += self.between(30.0, 90.0);
        }
    }

    fn slow_vehicle(&mut self) {
        let class = if self.random.random_bool(0.3) { Class::Truck } else { Class::Car };
        let (along, speed) = (self.between(25.0, 50.0), self.speed * self.between(0.4, 0.8));
        self.travel(class, along, |_| (speed, 0.0));
    }

    fn cyclist(&mut self) {
        let (along, speed) = (self.between(25.0, 50.0), self.between(3.0, 6.0));
        self.travel(Class::Cyclist, along, |_| (speed, -0.8));
    }

    /// It stops, waits and drives on.
    fn braking_vehicle(&mut self) {
        let (along, speed) =
            (self.speed * self.between(1.5, 2.5) + 7.0, self.speed * self.between(0.85, 1.0));
        let (from, deceleration) = (self.between(1.5, 5.0), self.between(2.0, 6.0));
        let restart = from + speed / deceleration + self.between(1.0, 4.0);
        self.travel(Class::Car, along, |time| {
            let change = (speed - deceleration * (time - from)).max(1.5 * (time - restart));
            (change.clamp(0.0, speed), 0.0)
        });
    }

    /// A slower car moves over from the left lane, 0.8 to 1.5 s ahead of a vehicle that kept going.
    fn cut_in(&mut self) {
        let (speed, from, width) =
            (self.speed * self.between(0.6, 0.85), self.between(1.5, 4.0), self.lane_width);
        let along = 4.5 + self.speed * self.between(0.8, 1.5) + (self.speed - speed) * from;
        self.travel(Class::Car, along, |time| {
            let share = ((time - from) / 3.0).clamp(0.0, 1.0);
            (speed, width * (1.0 - share * share * (3.0 - 2.0 * share)))
        });
    }

    /// Crosses from either pavement without looking, about when a vehicle that kept going arrives.
    fn pedestrian(&mut self) {
        let along = self.between(35.0, DISTANCE - 10.0);
        let along = self.gap_from(along, 0.5);
        let (right, left) = (-0.5 * self.lane_width - 3.5, 1.5 * self.lane_width + 2.0);
        let (from, to) = if self.random.random_bool(0.6) { (right, left) } else { (left, right) };
        let pace = self.between(0.9, 2.0);
        let start = (along / self.speed + self.between(-1.5, 1.5) - from.abs() / pace).max(0.0);
        self.travel(Class::Pedestrian, along, |time| {
            (0.0, from + (to - from) * ((time - start) * pace / (to - from).abs()).clamp(0.0, 1.0))
        });
        self.let_cross();
        if self.random.random_bool(0.25) {
            self.last().size = [0.3, 0.3, self.between(1.0, 1.3)];
        }
    }

    /// A cyclist, a car, a car with a trailer or a tram, timed like a pedestrian.
    fn crossing_vehicle(&mut self) {
        let (class, size) = [
            (Class::Cyclist, typical_size(Class::Cyclist)),
            (Class::Car, typical_size(Class::Car)),
            (Class::Truck, [8.5, 2.0, 1.7]),
            (Class::Truck, [self.between(20.0, 32.0), 2.4, 3.4]),
        ][self.random.random_range(0..4)];
        let along = self.between(50.0, DISTANCE - 10.0);
        let (along, speed) = (self.gap_from(along, size[1] + 1.0), self.between(4.0, 8.0));
        let side = if self.random.random_bool(0.5) { 1.0 } else { -1.0 };
        let meeting = along / self.speed + self.between(-1.5, 1.5);
        self.travel(class, along, |time| (0.0, side * speed * (time - meeting)));
        self.let_cross();
        self.last().size = size;
    }

    /// Oncoming cars on a two-way street, and faster ones from behind on a one-way street.
    fn left_lane_traffic(&mut self) {
        let width = self.lane_width;
        let (speed, mut along, spacing) = if self.two_way {
            (-self.between(7.0, 12.0), self.between(50.0, 150.0), 1.0)
        } else {
            (self.speed + self.between(0.5, 3.0), -self.between(10.0, 40.0), -0.5)
        };
        for _ in 0..self.random.random_range(0..3) {
            self.travel(Class::Car, along, |_| (speed, width));
            along += spacing * self.between(30.0, 80.0);
        }
    }
}
