//! Where a sequence of commands takes the vehicle.

use nalgebra::Point2;

use crate::motion::State;
use crate::{GuardConfig, Motion};

/// Time steps in a path. A car's emergency stop gets one every 30 ms.
const STEPS: usize = 64;

/// A command, and how many seconds from now it ends.
pub(crate) type Leg = (Motion, f64);

/// The vehicle at even times from now.
#[derive(Clone, Debug)]
pub(crate) struct Path {
    pub(crate) states: [State; STEPS + 1],
    pub(crate) dt: f64,
    /// The farthest that any part of the footprint moves in one step.
    pub(crate) stride: f64,
    /// The corners of the box round the centres.
    pub(crate) bounds: [Point2<f64>; 2],
}

impl Path {
    /// Follows `legs` from `start` for `duration` seconds.
    pub(crate) fn new(
        config: &GuardConfig,
        start: State,
        legs: impl Iterator<Item = Leg> + Clone,
        duration: f64,
    ) -> Self {
        let center = |state: &State| Point2::from(state.world_from_vehicle.translation.vector);
        let (dt, bounds) = (duration / STEPS as f64, [center(&start); 2]);
        let mut path = Self { states: [start; STEPS + 1], dt, stride: 0.0, bounds };
        let half_perimeter = 0.5 * (config.length + config.width);
        let mut state = start;
        for step in 1..=STEPS {
            let (before, mut time) = (state, (step - 1) as f64 * dt);
            for (command, end) in legs.clone() {
                let end = end.min(step as f64 * dt);
                if end > time {
                    state.advance(&command, config, end - time);
                    time = end;
                }
            }
            let turn =
                before.world_from_vehicle.rotation.angle_to(&state.world_from_vehicle.rotation);
            let stride = (center(&state) - center(&before)).norm() + turn.abs() * half_perimeter;
            path.stride = path.stride.max(stride);
            path.bounds =
                [path.bounds[0].inf(&center(&state)), path.bounds[1].sup(&center(&state))];
            path.states[step] = state;
        }
        path
    }

    pub(crate) fn duration(&self) -> f64 {
        self.dt * STEPS as f64
    }

    pub(crate) fn end(&self) -> &State {
        &self.states[STEPS]
    }
}
