//! Where the ego vehicle will be, and the moments at which to look.

use alloc::vec::Vec;

use crate::ego::{Ego, TimedPose};
use crate::error::{Error, require};
use crate::footprint::{Bounds, Rectangle, validate_pose};
use crate::math::*;
use crate::motion::Motion;

/// The longest step, in seconds.
const MAX_STEP: f64 = 0.1;
/// Bounds the work, whatever the speed.
const MAX_STEPS: usize = 512;
/// The turn, in radians, after which an object that is not moving is drawn again.
const MAX_TURN: f64 = 0.05;

/// The vehicle at the end of one step of its path. The first step has no duration.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub(super) time: f64,
    pub(super) body: Rectangle,
    /// Around the vehicle at both ends of the step.
    pub(super) bounds: Bounds,
    /// Whether this is among the few footprints that between them cover the path.
    pub(super) covering: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Path {
    pub(super) motion: Motion,
    /// Empty, or at least two, from time 0.
    waypoints: Vec<TimedPose>,
    pub(super) horizons: Vec<f64>,
    pub(super) steps: Vec<Step>,
    pub(super) bounds: Bounds,
}

impl Path {
    pub(super) fn new(ego: &Ego) -> Self {
        let motion = ego.motion();
        Self {
            motion,
            waypoints: Vec::new(),
            horizons: Vec::with_capacity(MAX_STEPS),
            steps: Vec::with_capacity(MAX_STEPS + 1),
            bounds: motion.start.bounds(),
        }
    }

    pub(super) fn validate(ego: &Ego, trajectory: &[TimedPose]) -> Result<(), Error> {
        let mut earliest = 0.0;
        for &TimedPose { time, world_from_vehicle } in trajectory {
            let in_order = time >= earliest && time.is_finite();
            let allowed = "finite, at least 0, and a microsecond or more after the one before";
            require(in_order, "waypoint time", time, allowed)?;
            earliest = (time + 1e-6).max(time.next_up());
            validate_pose(&world_from_vehicle)?;
            let start = ego.footprint.world_from_footprint.translation.vector;
            let away = (world_from_vehicle.translation.vector - start).amax();
            require(away <= 1e6, "waypoint distance", away, "at most 1e6 m from the vehicle")?;
        }
        Ok(())
    }

    pub(super) fn set(&mut self, ego: &Ego, trajectory: &[TimedPose], horizon: f64) {
        self.motion = ego.motion();
        self.waypoints.clear();
        if trajectory.first().is_some_and(|first| first.time >= 1e-6) {
            self.waypoints.push(TimedPose::new(0.0, ego.footprint.world_from_footprint));
        }
        self.waypoints.extend_from_slice(trajectory);
        if let [only] = self.waypoints[..] {
            let footprint =
                crate::Footprint { world_from_footprint: only.world_from_vehicle, ..ego.footprint };
            self.motion = Ego { footprint, ..*ego }.motion();
            self.waypoints.clear();
        }

        let fewest = ((horizon / MAX_STEP - 1e-9).ceil() as usize).max(1);
        let (mut distance, mut longest) = (0.0, 0.0);
        let mut from = self.at(0.0);
        for step in 1..=fewest {
            let to = self.at(horizon * step as f64 / fewest as f64);
            distance += (to.center - from.center).norm();
            longest = from.travel_to(&to).max(longest);
            from = to;
        }

        // Oliveira's Algorithm 8: a horizon for each vehicle length travelled, and at least 3.
        let count = ((distance / ego.footprint.length).round() as usize).clamp(3, MAX_STEPS);
        self.horizons.clear();
        self.horizons.extend((1..=count).map(|k| horizon * k as f64 / count as f64));

        let parts = (longest / self.motion.start.half.x).ceil() as usize;
        self.lay_steps(horizon, fewest.saturating_mul(parts).clamp(fewest, MAX_STEPS));
    }

    fn lay_steps(&mut self, horizon: f64, count: usize) {
        let mut previous = self.at(0.0);
        let mut last_covering = previous;
        self.bounds = previous.bounds();
        self.steps.clear();
        for step in 0..=count {
            let time = horizon * step as f64 / count as f64;
            let body = self.at(time);
            let bounds = body.bounds().union(previous.bounds());
            let shift = last_covering.local(body.center);
            let covering = step == 0
                || step == count
                || shift.x.abs() >= body.half.x
                || shift.y.abs() >= MAX_TURN * body.half.x
                || (body.axis - last_covering.axis).norm() >= MAX_TURN;
            if covering {
                last_covering = body;
            }
            self.bounds = self.bounds.union(bounds);
            self.steps.push(Step { time, body, bounds, covering });
            previous = body;
        }
    }

    /// Between waypoints the vehicle moves evenly; after the last it keeps its velocity and yaw.
    pub(super) fn at(&self, time: f64) -> Rectangle {
        if self.waypoints.is_empty() {
            return self.motion.at(time);
        }
        let next = self.waypoints.partition_point(|waypoint| waypoint.time < time);
        let next = next.clamp(1, self.waypoints.len() - 1);
        let (from, to) = (self.waypoints[next - 1], self.waypoints[next]);
        let share = (time - from.time) / (to.time - from.time);
        let (from, to) = (from.world_from_vehicle, to.world_from_vehicle);
        let turn = from.rotation.angle_to(&to.rotation) * share.min(1.0);
        let shift = (to.translation.vector - from.translation.vector) * share;
        Rectangle {
            center: (from.translation.vector + shift).into(),
            axis: rotate(Vector2::new(from.rotation.re, from.rotation.im), turn),
            half: self.motion.start.half,
        }
    }
}
