//! A vehicle whose commands act late, moved in steps of a millisecond.

use std::collections::VecDeque;

use clearway_guard::nalgebra::{Isometry2, Point2, Vector2};
use clearway_guard::{Drive, GuardConfig, Motion, Situation};

const TICK: f64 = 0.001;

pub(crate) struct Vehicle {
    pub config: GuardConfig,
    pub time: f64,
    pub speed: f64,
    axle: Vector2<f64>,
    yaw: f64,
    yaw_rate: f64,
    steering: f64,
    command: Motion,
    sent: VecDeque<(f64, Motion)>,
}

impl Vehicle {
    pub(crate) fn new(config: &GuardConfig, speed: f64) -> Self {
        Self {
            config: config.clone(),
            time: 0.0,
            speed,
            axle: Vector2::new(-config.axle_offset, 0.0),
            yaw: 0.0,
            yaw_rate: 0.0,
            steering: 0.0,
            command: Motion::steering(speed, 0.0),
            sent: VecDeque::new(),
        }
    }

    pub(crate) fn pose(&self) -> Isometry2<f64> {
        Isometry2::new(self.axle, self.yaw) * Isometry2::translation(self.config.axle_offset, 0.0)
    }

    pub(crate) fn situation<'a>(&self) -> Situation<'a> {
        let motion = match self.config.drive {
            Drive::Differential => Motion::turning(self.speed, self.yaw_rate),
            _ => Motion::steering(self.speed, self.steering.tan() / self.config.wheelbase),
        };
        Situation::new(self.time, self.pose(), motion)
    }

    pub(crate) fn distance_to(&self, point: &Point2<f64>) -> f64 {
        let local = self.pose().inverse_transform_point(point);
        let outside = |at: f64, side: f64| (at.abs() - 0.5 * side).max(0.0);
        outside(local.x, self.config.length).hypot(outside(local.y, self.config.width))
    }

    /// Sends `command`, and moves on by `duration`. `watch` sees every fifth millisecond.
    pub(crate) fn drive(&mut self, command: Motion, duration: f64, mut watch: impl FnMut(&Self)) {
        self.sent.push_back((self.time + self.config.delay, command));
        for tick in 1..=(duration / TICK).round() as u32 {
            while let Some((_, due)) = self.sent.pop_front_if(|sent| sent.0 <= self.time + 1e-9) {
                self.command = due;
            }
            self.tick();
            if tick % 5 == 0 {
                watch(self);
            }
        }
    }

    fn tick(&mut self) {
        let (config, command) = (&self.config, self.command);
        let step = |from: f64, to: f64, rate: f64| (to - from).clamp(-rate * TICK, rate * TICK);
        let slowing = (command.speed - self.speed) * self.speed < 0.0;
        let limit = if slowing { config.max_deceleration } else { config.max_acceleration };
        self.speed += step(self.speed, command.speed, limit.min(command.rate));
        if config.drive == Drive::Differential {
            self.yaw_rate += step(self.yaw_rate, command.yaw_rate, config.max_yaw_acceleration);
        } else {
            let wanted = (command.curvature * config.wheelbase).atan();
            self.steering += step(self.steering, wanted, config.max_steering_rate);
            self.yaw_rate = self.speed * self.steering.tan() / config.wheelbase;
        }
        self.axle += self.speed * TICK * Vector2::new(self.yaw.cos(), self.yaw.sin());
        self.yaw += self.yaw_rate * TICK;
        self.time += TICK;
    }
}
