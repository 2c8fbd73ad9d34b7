//! What is known of the sensor's path so far, in the map's frame.

use crate::Motion;
use nalgebra::Isometry3;

/// Scans closer in time than this have no usable interval, s.
const MIN_DT: f64 = 1e-4;
/// Scans closer than this are parts of one sweep, too close to measure a speed between, s.
const SAME_SWEEP: f64 = 0.005;
/// A prediction covers at most this many times the last step, however long the pause.
const MAX_STEPS_AHEAD: f64 = 10.0;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Path {
    /// The last scan's own time, and the middle of its sweep.
    pub(super) times: Option<(f64, f64)>,
    /// The pose at that middle.
    pub(super) pose: Isometry3<f64>,
    /// The step that led there, and how long it took.
    step: Isometry3<f64>,
    dt: f64,
    /// The same for the scans since, while they are too close to measure a speed between.
    rest: (Isometry3<f64>, f64),
    pub(super) keyframe: Isometry3<f64>,
    /// What recent scans had in common with the map. `None` until a motion has been measured.
    pub(super) usual_overlap: Option<f64>,
    pub(super) was_lost: bool,
}

impl Path {
    pub(super) fn motion(&self) -> Motion {
        if self.dt < MIN_DT { Motion::default() } else { Motion::of_step(&self.step, self.dt) }
    }

    /// Where steady motion leads in `dt`. Scans that have no clock are taken as evenly spaced.
    pub(super) fn predict(&self, dt: f64) -> Isometry3<f64> {
        let steps = if self.dt < MIN_DT { 1.0 } else { (dt / self.dt).clamp(0.0, MAX_STEPS_AHEAD) };
        self.pose * Motion::of_step(&self.step, 1.0).after(steps)
    }

    /// The path continued to `pose`, `dt` later.
    pub(super) fn to(self, mut pose: Isometry3<f64>, dt: f64) -> Self {
        pose.rotation.renormalize_fast();
        let (step, dt) = (self.rest.0 * self.pose.inv_mul(&pose), self.rest.1 + dt);
        if dt < SAME_SWEEP && self.dt >= SAME_SWEEP {
            return Self { pose, rest: (step, dt), ..self };
        }
        Self { pose, step, dt, rest: Default::default(), ..self }
    }
}
