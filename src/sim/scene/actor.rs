//! The scripted things in a scene.

use clearway_tracking::Class;
use nalgebra::{Isometry2, Point2, UnitComplex, Vector2};

use crate::sim::Body;

/// Where an actor is at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Keyframe {
    pub time: f64,
    pub position: Point2<f64>,
    pub yaw: f64,
    pub velocity: Vector2<f64>,
}

impl Keyframe {
    /// Moving along its yaw.
    pub(crate) fn new(time: f64, position: Point2<f64>, yaw: f64, speed: f64) -> Self {
        Self { time, position, yaw, velocity: speed * Vector2::new(yaw.cos(), yaw.sin()) }
    }

    pub(crate) fn pose(&self) -> Isometry2<f64> {
        Isometry2::new(self.position.coords, self.yaw)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Actor {
    pub id: String,
    pub class: Class,
    /// Length, width and height.
    pub size: [f64; 3],
    /// At least one, in order of time.
    pub script: Vec<Keyframe>,
    /// Whether it exists only while its script runs. Otherwise it keeps its last velocity.
    pub recorded: bool,
    /// Whether it brakes when the ego vehicle is in its way.
    pub yields: bool,
    /// Whether it waits for the actors that yield, and they for it, but not for the ego vehicle.
    pub crosses: bool,
}

/// Length, width and height in metres.
pub(crate) fn typical_size(class: Class) -> [f64; 3] {
    match class {
        Class::Car => [4.5, 1.8, 1.5],
        Class::Truck => [9.0, 2.5, 3.2],
        Class::Cyclist => [1.8, 0.6, 1.7],
        Class::Pedestrian => [0.5, 0.5, 1.75],
        _ => [1.0, 1.0, 1.0],
    }
}

impl Actor {
    /// Its box at `time` on its script, if it exists then.
    pub(crate) fn body_at(&self, time: f64) -> Option<Body> {
        const SLACK: f64 = 1e-6;
        let (first, last) = (self.script.first()?, self.script.last()?);
        if self.recorded && !(first.time - SLACK..=last.time + SLACK).contains(&time) {
            return None;
        }
        let index = self.script.partition_point(|frame| frame.time <= time).saturating_sub(1);
        let from = &self.script[index];
        let [length, width, height] = self.size;
        let mut body = Body::new(from.pose(), length, width, height);
        body.velocity = from.velocity;
        let Some(to) = self.script.get(index + 1).filter(|_| time >= from.time) else {
            return Some(body.after(time - from.time));
        };
        let share = (time - from.time) / (to.time - from.time);
        let yaw = from.yaw + share * UnitComplex::new(to.yaw - from.yaw).angle();
        body.world_from_body =
            Isometry2::new(from.position.coords.lerp(&to.position.coords, share), yaw);
        if self.recorded {
            body.velocity = from.velocity.lerp(&to.velocity, share);
        }
        Some(body)
    }

    /// Points each keyframe's velocity at the next, and its yaw along the velocity when it moves.
    pub(crate) fn derive_motion(&mut self) {
        for index in 1..self.script.len() {
            let (from, to) = (self.script[index - 1], self.script[index]);
            let velocity = (to.position - from.position) / (to.time - from.time);
            let yaw = if velocity.norm() > 1e-3 { velocity.y.atan2(velocity.x) } else { from.yaw };
            for frame in &mut self.script[index - 1..=index] {
                (frame.velocity, frame.yaw) = (velocity, yaw);
            }
        }
    }
}
