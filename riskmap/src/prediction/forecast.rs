//! One object's future, as a function of time.

use super::variance::Variance;
use super::{Kernel, Mode, PredictionConfig, Spread};
use crate::math::*;
use crate::motion::Motion;
use crate::object::{Class, Object};

#[derive(Clone, Debug)]
pub(crate) struct Forecast {
    pub(crate) id: u64,
    pub(crate) class: Class,
    pub(crate) moving: bool,
    pub(super) existence: f64,
    /// Of the footprint with its margin.
    pub(crate) motion: Motion,
    /// From 0, a vehicle's model, to 1, a pedestrian's.
    pub(super) walking: f64,
    /// From 0, stopped, to 1, clear of the stopped speed.
    pub(super) under_way: f64,
    /// The squared cosine between the footprint's length and the direction of travel.
    alignment: f64,
    /// The model's deviation along and across the direction of travel: terms in t and t².
    spread: [Vector2<f64>; 2],
    /// The track's covariance in the world frame: terms in 1, t and t².
    variance: [Variance; 3],
    observer: Option<(Vector2<f64>, [Vector2<f64>; 2])>,
}

impl Forecast {
    pub(super) fn new(object: &Object, config: &PredictionConfig) -> Self {
        let mut motion = Motion::of(object);
        let on_foot = match object.class {
            Class::Pedestrian => 1.0,
            Class::Unknown => 1.0 - smoothstep(0.5, 1.0, motion.start.half.max()),
            Class::Car | Class::Truck | Class::Cyclist => 0.0,
        };
        let fastest = config.max_walking_speed;
        let walking = on_foot * (1.0 - smoothstep(fastest, fastest + 1.0, motion.speed));
        let stopped_speed = lerp(config.stopped_speed, config.min_walking_speed, walking);
        let under_way = smoothstep(0.0, stopped_speed, motion.speed);

        let margin = config.stopped_margin * (1.0 - under_way);
        motion.start = motion.start.grown(Vector2::repeat(margin));
        motion.acceleration =
            (1.0 - walking) * denoise(motion.acceleration, config.acceleration_noise);
        motion.yaw_rate = (1.0 - walking) * denoise(motion.yaw_rate, config.yaw_rate_noise);

        // The small term lets the yaw decide at a standstill.
        let sideways = in_frame(motion.start.axis, motion.velocity).y;
        let alignment = 1.0 - sideways * sideways / (motion.speed * motion.speed + 0.01);
        Self {
            id: object.id,
            class: object.class,
            moving: object.moving,
            existence: object.existence,
            motion,
            walking,
            under_way,
            alignment,
            spread: spread_terms(config, object.class, &motion, walking),
            variance: variance_terms(object),
            observer: None,
        }
    }

    /// The same future as seen from a vehicle whose own is uncertain. `spread` holds the terms in t
    /// and t² of the vehicle's deviation, along and across its `axis`.
    pub(crate) fn seen_from(&self, axis: Vector2<f64>, spread: [Vector2<f64>; 2]) -> Self {
        Self { observer: Some((axis, spread)), ..self.clone() }
    }

    /// Visits the parts of the prediction: as many, and in the same order, at every time.
    #[inline]
    pub(crate) fn modes(&self, config: &PredictionConfig, time: f64, mut visit: impl FnMut(Mode)) {
        match config.kernel {
            _ if !self.moving => visit(self.fixed_mode(config.kernel)),
            Kernel::StudentT => {
                let body = self.motion.at(time);
                let of_track = self.track_variance(time).in_frame(body.axis);
                visit(Mode::new(
                    Kernel::StudentT,
                    self.existence,
                    body,
                    of_track + self.model_variance(time),
                ));
            }
            Kernel::Parabolic => self.fan_modes(config, time, &mut visit),
        }
    }

    /// The one mode of an object that is not moving.
    #[inline]
    pub(crate) fn fixed_mode(&self, kernel: Kernel) -> Mode {
        let body = self.motion.start;
        Mode::new(kernel, self.existence, body, self.variance[0].in_frame(body.axis))
    }

    #[inline]
    pub(super) fn track_variance(&self, time: f64) -> Variance {
        let [constant, linear, square] = self.variance;
        let own = constant + (linear + square * time) * time;
        self.observer.map_or(own, |(axis, spread)| {
            let std = (spread[0] + spread[1] * time) * time;
            let variance = Variance::independent(std.x * std.x, std.y * std.y);
            own + variance.in_frame(Vector2::new(axis.x, -axis.y))
        })
    }

    #[inline]
    fn model_variance(&self, time: f64) -> Variance {
        let std = (self.spread[0] + self.spread[1] * time) * time;
        let (along, across) = (std.x * std.x, std.y * std.y);
        Variance::independent(
            lerp(across, along, self.alignment),
            lerp(along, across, self.alignment),
        )
    }

    /// How many looks from `start` to `end` see it move by no more than half its blurred size.
    pub(crate) fn looks_needed(&self, start: f64, end: f64, scale: Vector2<f64>) -> f64 {
        let (from, to) = (self.motion.at(start), self.motion.at(end));
        let stride = from.half + scale / 2.0;
        from.local(to.center).abs().component_div(&stride).max()
    }
}

fn denoise(value: f64, noise: f64) -> f64 {
    let square = value * value;
    value * (square / (square + noise * noise).max(f64::MIN_POSITIVE))
}

fn spread_terms(
    config: &PredictionConfig,
    class: Class,
    motion: &Motion,
    walking: f64,
) -> [Vector2<f64>; 2] {
    // Something that pulls away is as uncertain as at the speed it has a second later.
    let speed = motion.top_speed(1.0);
    let terms = |along: &Spread, across: &Spread| {
        let rate = Vector2::new(along.std(speed, 1.0), across.std(speed, 1.0));
        let square = rate.component_mul(&Vector2::new(along.growth, across.growth));
        [rate - square, square]
    };
    let on_wheels = match class {
        Class::Cyclist => terms(&config.cyclist_along, &config.cyclist_across),
        _ => terms(&config.vehicle_along, &config.vehicle_across),
    };
    let on_foot = terms(&config.pedestrian_along, &config.pedestrian_across);
    [0, 1].map(|term| on_wheels[term].lerp(&on_foot[term], walking))
}

fn variance_terms(object: &Object) -> [Variance; 3] {
    let block = |row: usize, column: usize| {
        let at = |i, j| object.covariance[(row + i, column + j)].clamp(-1e12, 1e12);
        Variance { xx: at(0, 0), yy: at(1, 1), xy: (at(0, 1) + at(1, 0)) / 2.0 }
    };
    if object.moving {
        [block(0, 0), block(0, 2) + block(2, 0), block(2, 2)]
    } else {
        [block(0, 0), Variance::default(), Variance::default()]
    }
}
