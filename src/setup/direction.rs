//! Which way the vehicle travels, which shows the yaw of its sensor.

use std::f64::consts::PI;

use clearway_sensors::{Finding, Severity};
use nalgebra::{Isometry3, Rotation2, Vector2};

use super::degrees;
use super::travel::Step;

/// Steps add up to this many metres before they count, so that noise at rest does not.
const STRIDE: f64 = 0.1;
/// In a tighter bend, a sensor away from the axle swings sideways, 1/m.
const MAX_CURVATURE: f64 = 0.5;
/// The direction is known after this many metres, if this share of them went that way.
const EVIDENCE: (f64, f64) = (0.5, 0.8);
/// A vehicle whose mounting is given may well reverse this many metres.
const REVERSING: f64 = 3.0;
const MAX_ANGLE: f64 = PI / 6.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Direction {
    stride: Isometry3<f64>,
    /// Of the strides, each in the vehicle's frame half way along it, and of their lengths.
    sum: Vector2<f64>,
    length: f64,
    is_mounted: bool,
}

impl Direction {
    pub(super) fn add(&mut self, step: &Step, mounting: Option<Isometry3<f64>>) {
        let vehicle_from_sensor = mounting.unwrap_or_default();
        self.is_mounted = mounting.is_some();
        if !step.is_sure {
            return;
        }
        self.stride *= vehicle_from_sensor * step.measured * vehicle_from_sensor.inverse();
        let (chord, turn) =
            (self.stride.translation.vector.xy(), self.stride.rotation.scaled_axis().z);
        if chord.norm() < STRIDE {
            return;
        }
        self.stride = Isometry3::identity();
        if turn.abs() < MAX_CURVATURE * chord.norm() {
            self.sum += Rotation2::new(-turn / 2.0) * chord;
            self.length += chord.norm();
        }
    }

    /// The direction of travel from the vehicle's x axis, once it is known.
    fn angle(&self) -> Option<f64> {
        let angle = self.sum.y.atan2(self.sum.x);
        let needed = if self.is_mounted && is_backwards(angle) { REVERSING } else { EVIDENCE.0 };
        (self.length >= needed && self.sum.norm() >= EVIDENCE.1 * self.length).then_some(angle)
    }

    /// What to add to the yaw of the mounting, if it is wrong.
    pub(super) fn correction(&self) -> Option<f64> {
        self.angle().filter(|angle| angle.abs() > MAX_ANGLE).map(|angle| -angle)
    }

    pub(super) fn finding(&self) -> Option<Finding> {
        let (angle, length) = (self.angle()?, self.length);
        let Some(yaw) = self.correction() else {
            let text = format!(
                "the vehicle moves forwards, within {:.0}° over {length:.1} m",
                degrees(angle.abs()).ceil()
            );
            return Some(Finding::new(Severity::Note, "direction", text, ""));
        };
        let way = if is_backwards(yaw) { "backwards" } else { "sideways" };
        let text = format!("the sensor keeps moving {way}, so plans point the wrong way");
        let remedy = format!(
            "if it is turned, add {yaw:.2} ({:.0}°) to its yaw: in tf, the vehicle's description or `mounting.yaw` in --config",
            degrees(yaw)
        );
        Some(Finding::new(Severity::Unsafe, "direction", text, remedy))
    }
}

fn is_backwards(angle: f64) -> bool {
    angle.abs() > PI - MAX_ANGLE
}
