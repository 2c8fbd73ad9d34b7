//! Where something is expected to be if it keeps its acceleration and its turn.

use crate::footprint::Rectangle;
use crate::math::*;
use crate::object::Object;

/// Below this speed, in m/s, the yaw says more about the way ahead than the velocity does.
const RELIABLE_SPEED: f64 = 0.5;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Motion {
    pub(crate) start: Rectangle,
    pub(crate) velocity: Vector2<f64>,
    pub(crate) speed: f64,
    /// The way it goes when it speeds up.
    pub(crate) direction: Vector2<f64>,
    pub(crate) acceleration: f64,
    pub(crate) yaw_rate: f64,
}

impl Motion {
    pub(crate) fn of(object: &Object) -> Self {
        let start = object.footprint.rectangle();
        let rate = |value| if object.moving { saturate(value) } else { 0.0 };
        let velocity = object.velocity.map(rate);
        let speed = velocity.norm();
        let direction = velocity / speed.max(RELIABLE_SPEED)
            + start.axis * (1.0 - speed / RELIABLE_SPEED).max(0.0);
        let (acceleration, yaw_rate) = (rate(object.acceleration), rate(object.yaw_rate));
        Self { start, velocity, speed, direction, acceleration, yaw_rate }
    }

    /// How much of `time` passes before a braking body stands still.
    #[inline]
    fn time_moving(&self, time: f64) -> f64 {
        if self.acceleration < 0.0 { time.min(self.speed / -self.acceleration) } else { time }
    }

    /// The length of the path up to `time`.
    fn distance(&self, time: f64) -> f64 {
        let time = self.time_moving(time);
        time * (self.speed + 0.5 * self.acceleration * time)
    }

    /// The highest speed up to `time`.
    pub(crate) fn top_speed(&self, time: f64) -> f64 {
        self.speed + self.acceleration.max(0.0) * time
    }

    /// The motion from `time` on, if it then brakes along the same arc.
    pub(crate) fn braking_after(&self, time: f64, deceleration: f64) -> Self {
        let start = self.at(time);
        let along = in_frame(self.start.axis, self.direction);
        let direction = start.axis * along.x + left_of(start.axis) * along.y;
        let speed = (self.speed + self.acceleration * time).max(0.0);
        let yaw_rate = self.yaw_rate * (speed / self.speed.max(f64::MIN_POSITIVE)).min(1.0);
        let acceleration = self.acceleration.min(-deceleration);
        Self { start, velocity: direction * speed, speed, direction, acceleration, yaw_rate }
    }

    #[inline]
    pub(crate) fn at(&self, time: f64) -> Rectangle {
        // Braking only shortens the path: the time that the same arc takes at the present speed.
        let time = if self.acceleration < 0.0 {
            self.distance(time) / self.speed.max(f64::MIN_POSITIVE)
        } else {
            time
        };
        let gained = 0.5 * self.acceleration.max(0.0) * time * time;
        let mut shift = self.velocity * time + self.direction * gained;
        let mut axis = self.start.axis;
        let half_turn = 0.5 * self.yaw_rate * time;
        if half_turn != 0.0 {
            let (sin, cos) = half_turn.sin_cos();
            let turned = |vector: Vector2<f64>| vector * cos + left_of(vector) * sin;
            shift = turned(shift) * (sin / half_turn);
            axis = turned(turned(axis));
        }
        Rectangle { center: self.start.center + shift, axis, half: self.start.half }
    }
}
