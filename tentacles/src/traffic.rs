//! Where tracked obstacles will be, and where that puts them on a tentacle.

use alloc::vec::Vec;

use nalgebra::Isometry2;

use crate::fan::Fan;
use crate::math::{Curve, prelude::*};
use crate::{Obstacle, PlannerConfig, Situation};

/// Time steps in the horizon.
pub(crate) const STEPS: usize = 16;
/// An obstacle within this angle of the reference path (as a tangent) is taken to follow it.
const MAX_FOLLOWING_SLOPE: f64 = 0.3;
/// A bend tighter than this, in 1/m, may be a turn at a junction that others do not take.
const MAX_SHARED_CURVATURE: f64 = 0.02;
/// Seconds for which an obstacle that follows the path keeps drifting across it.
const DRIFT_DURATION: f64 = 1.2;
/// Seconds to leave when passing in front of something that crosses, and behind it.
pub(crate) const CROSSING_GAPS: [f64; 2] = [1.3, 0.6];

/// A box and its velocity.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Body {
    pub frame: Frame,
    /// Half the length and half the width.
    pub half: Vector2<f64>,
    pub velocity: Vector2<f64>,
}

impl Body {
    pub(crate) fn of(obstacle: &Obstacle) -> Self {
        Self {
            frame: Frame::of(&obstacle.world_from_obstacle),
            half: 0.5 * Vector2::new(obstacle.length, obstacle.width),
            velocity: obstacle.velocity,
        }
    }

    fn is_still(&self) -> bool {
        self.velocity == Vector2::zeros()
    }

    /// How far the box reaches from its centre along and across `frame`.
    #[inline]
    pub(crate) fn extent(&self, frame: &Frame) -> Vector2<f64> {
        let direction = frame.local_vector(self.frame.direction);
        let (cos, sin) = (direction.x.abs(), direction.y.abs());
        Vector2::new(cos * self.half.x + sin * self.half.y, sin * self.half.x + cos * self.half.y)
    }
}

/// Whether `body` is behind the vehicle centred on `vehicle`, in line with it and going its way.
pub(crate) fn is_following(body: &Body, vehicle: &Frame, config: &PlannerConfig) -> bool {
    let Some(direction) = body.velocity.try_normalize(1e-9) else { return false };
    let in_line = |frame: &Frame| {
        let at = frame.local_vector(body.frame.position - vehicle.position);
        at.x < 0.0
            && at.y.abs() < body.extent(frame).y + 0.5 * config.vehicle.width + config.grid.margin
    };
    direction.dot(&vehicle.direction) > 0.5
        && (in_line(vehicle) || in_line(&Frame { direction, ..body.frame }))
}

/// 1 for a `velocity` that is all sideways, and 0 for one that is all along.
#[inline]
pub(crate) fn crossing_share(velocity: Vector2<f64>) -> f64 {
    velocity.y * velocity.y / velocity.norm_squared().max(1e-9)
}

#[derive(Clone, Debug)]
pub(crate) struct Forecast {
    pub bodies: [Body; STEPS + 1],
    /// In [`Situation::obstacles`].
    pub index: usize,
    radius: f64,
    pub following: bool,
}

/// An obstacle on or near a tentacle at one time step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Encounter {
    pub step: usize,
    /// The index of its forecast.
    pub obstacle: usize,
    /// The vehicle is level with the obstacle between these two distances of travel.
    pub near: f64,
    pub far: f64,
    /// Metres between them sideways; negative if they overlap.
    pub side_gap: f64,
    /// The obstacle's speed along the tentacle.
    pub speed: f64,
    pub following: bool,
}

/// The forecasts of one plan.
#[derive(Clone, Debug, Default)]
pub(crate) struct Traffic {
    pub forecasts: Vec<Forecast>,
    /// The forecasts that have a velocity come first, and are this many.
    moving: usize,
}

impl Traffic {
    pub(crate) fn predict(
        &mut self,
        config: &PlannerConfig,
        situation: &Situation<'_>,
        reference: Curve<'_>,
    ) {
        self.forecasts.clear();
        self.moving = 0;
        if !config.traffic.predict {
            return;
        }
        let vehicle = Frame::of(&situation.vehicle.world_from_vehicle);
        let dt = config.fan.horizon / STEPS as f64;
        let bodies = situation.obstacles.iter().map(Body::of).enumerate();
        for (index, body) in bodies.clone().filter(|(_, body)| !body.is_still()) {
            let given = situation
                .prediction
                .and_then(|given| follow_prediction(&body, |dt| given(index, dt), dt));
            let along_path = || situation.reference.and_then(|_| follow_path(&body, reference, dt));
            let bodies = given.or_else(along_path).unwrap_or_else(|| {
                core::array::from_fn(|step| {
                    let position = body.frame.position + body.velocity * (step as f64 * dt);
                    Body { frame: Frame { position, ..body.frame }, ..body }
                })
            });
            let following = is_following(&body, &vehicle, config);
            self.forecasts.push(Forecast { bodies, index, radius: body.half.norm(), following });
        }
        self.moving = self.forecasts.len();
        self.forecasts.extend(bodies.filter(|(_, body)| body.is_still()).map(|(index, body)| {
            Forecast {
                index,
                bodies: [body; STEPS + 1],
                radius: body.half.norm(),
                following: false,
            }
        }));
    }

    pub(crate) fn moving(&self) -> &[Forecast] {
        &self.forecasts[..self.moving]
    }

    /// Lists in order of time every place where an obstacle comes within the clearance of `curve`.
    pub(crate) fn encounters(
        &self,
        config: &PlannerConfig,
        curve: Curve<'_>,
        out: &mut Vec<Encounter>,
    ) {
        let vehicle = &config.vehicle;
        let dt = config.fan.horizon / STEPS as f64;
        let clearance = config.grid.clearance.max(config.grid.margin);
        let start = curve.stations[0].frame;
        out.clear();
        for (obstacle, forecast) in self.forecasts.iter().enumerate() {
            let reach = forecast.radius + vehicle.length + clearance;
            let mut cursor = 0;
            // What stands still is met in the same place at every step.
            let steps = if obstacle < self.moving { 1 } else { STEPS + 1 };
            for (step, body) in forecast.bodies.iter().enumerate().step_by(steps) {
                let at = start.local(body.frame.position);
                if at.x < -reach || at.norm_squared() > (curve.length() + reach).powi(2) {
                    continue;
                }
                let beside = curve.project(body.frame.position, &mut cursor);
                let frame = beside.station.frame;
                let (extent, velocity) = (body.extent(&frame), frame.local_vector(body.velocity));
                // In a bend the nose swings out, and the ends of a long box reach in.
                let bend = beside.station.curvature;
                let overhang = if bend * beside.offset < 0.0 { vehicle.front() } else { extent.x };
                let swing = (0.5 * bend.abs() * overhang * overhang).min(0.5 * overhang);
                let side_gap = beside.offset.abs() - extent.y - 0.5 * vehicle.width - swing;
                let crossing =
                    velocity.y.abs() * (0.5 * dt + CROSSING_GAPS[0] * crossing_share(velocity));
                if side_gap - crossing < clearance
                    && beside.along - extent.x < curve.length() + vehicle.front()
                {
                    // Something oncoming must not jump over the vehicle between two steps.
                    let oncoming = (-velocity.x).max(0.0) * dt;
                    out.extend((step..step + steps).map(|step| Encounter {
                        step,
                        obstacle,
                        near: beside.along - extent.x - vehicle.front() - oncoming,
                        far: beside.along + extent.x + vehicle.back() + oncoming,
                        side_gap,
                        speed: velocity.x,
                        following: forecast.following,
                    }));
                }
            }
        }
        out.sort_unstable_by_key(|encounter| encounter.step);
    }

    /// The gap to the nearest obstacle that is ahead on `curve` and moving along it, and its speed.
    pub(crate) fn lead(&self, config: &PlannerConfig, curve: Curve<'_>) -> Option<(f64, f64)> {
        let leads = self.moving().iter().filter_map(|forecast| {
            let body = &forecast.bodies[0];
            let beside = curve.project(body.frame.position, &mut 0);
            let frame = beside.station.frame;
            let (extent, speed) = (body.extent(&frame), body.velocity.dot(&frame.direction));
            let gap = beside.along - extent.x - config.vehicle.front();
            let in_line = beside.offset.abs() < extent.y + 0.5 * config.vehicle.width;
            (in_line && gap > 0.0 && speed > 0.0).then_some((gap, speed))
        });
        leads.min_by(|a, b| a.0.total_cmp(&b.0))
    }
}

/// The forecast of a body by the caller's prediction, if that is finite all the way.
fn follow_prediction(
    body: &Body,
    pose_after: impl Fn(f64) -> Option<Isometry2<f64>>,
    dt: f64,
) -> Option<[Body; STEPS + 1]> {
    let mut bodies = [*body; STEPS + 1];
    for step in 1..=STEPS {
        let frame = Frame::of(&pose_after(step as f64 * dt)?);
        let velocity = (frame.position - bodies[step - 1].frame.position) / dt;
        bodies[step] = Body { frame, velocity, ..*body };
        (velocity.sum() + frame.direction.sum()).is_finite().then_some(())?;
    }
    Some(bodies)
}

/// The forecast of a body that travels along `path` in either direction, if it does.
fn follow_path(body: &Body, path: Curve<'_>, dt: f64) -> Option<[Body; STEPS + 1]> {
    let beside = path.project(body.frame.position, &mut Fan::reference_cursor());
    let velocity = beside.station.frame.local_vector(body.velocity);
    if velocity.y.abs() >= MAX_FOLLOWING_SLOPE * velocity.x.abs() {
        return None;
    }
    let direction = beside.station.frame.local_vector(body.frame.direction);
    let mut bodies = [*body; STEPS + 1];
    let (mut along, mut offset, mut drift) = (beside.along, beside.offset, velocity.y);
    let mut station = beside.station;
    for body in &mut bodies[1..] {
        let bend = station.curvature;
        if bend.abs() > MAX_SHARED_CURVATURE || (bend * offset).abs() > 0.5 {
            return None;
        }
        along += velocity.x * dt / (1.0 - bend * offset);
        offset += drift * dt;
        drift *= (1.0 - dt / DRIFT_DURATION).max(0.0);
        station = path.at(along);
        body.frame.position = station.frame.shifted(0.0, offset).position;
        body.frame.direction = station.frame.world_vector(direction.x, direction.y);
        body.velocity = station.frame.world_vector(velocity.x, drift);
    }
    Some(bodies)
}
