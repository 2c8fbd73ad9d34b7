//! Geometry that several modules share.

use nalgebra::{Point3, UnitQuaternion, Vector3};
pub(crate) use num_traits::Float;

/// The point of the segment nearest to `point`: its share of the way along, and its distance.
#[inline]
pub(crate) fn closest_approach(
    from: &Point3<f64>,
    to: &Point3<f64>,
    point: &Point3<f64>,
) -> (f64, f64) {
    let (along, offset) = (to - from, point - from);
    let share = (offset.dot(&along) / along.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (share, (offset - along * share).norm())
}

pub(crate) fn pitch_rotation(pitch: f64) -> UnitQuaternion<f64> {
    UnitQuaternion::from_axis_angle(&Vector3::y_axis(), pitch)
}

/// Level axes at right angles to a velocity: along it, to its left, and above it.
pub(crate) fn track_axes(velocity: &Vector3<f64>) -> [Vector3<f64>; 3] {
    let along = velocity.try_normalize(1e-12).unwrap_or_else(Vector3::x);
    let left = Vector3::z().cross(&along).try_normalize(1e-9).unwrap_or_else(Vector3::y);
    [along, left, along.cross(&left)]
}

/// An interval of time, in seconds from the decision.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Span {
    pub entry: f64,
    pub leave: f64,
}

impl Span {
    pub(crate) const EMPTY: Self = Self { entry: f64::INFINITY, leave: f64::NEG_INFINITY };
    /// From now on. The end is finite so that durations can be divided.
    pub(crate) const FUTURE: Self = Self { entry: 0.0, leave: 1e15 };

    pub(crate) fn duration(self) -> f64 {
        (self.leave - self.entry).max(0.0)
    }

    pub(crate) fn is_empty(self) -> bool {
        self.leave <= self.entry
    }

    pub(crate) fn hull(self, other: Self) -> Self {
        Self { entry: self.entry.min(other.entry), leave: self.leave.max(other.leave) }
    }

    pub(crate) fn overlap(self, other: Self) -> Self {
        Self { entry: self.entry.max(other.entry), leave: self.leave.min(other.leave) }
    }
}

/// When `offset + velocity·t` is within `radius` of the origin, from now on.
#[inline]
pub(crate) fn time_within(offset: &Vector3<f64>, velocity: &Vector3<f64>, radius: f64) -> Span {
    let speed_squared = velocity.norm_squared();
    if speed_squared < 1e-24 {
        return if offset.norm_squared() <= radius * radius { Span::FUTURE } else { Span::EMPTY };
    }
    let nearest = -offset.dot(velocity) / speed_squared;
    let room = radius * radius - (offset + velocity * nearest).norm_squared();
    if room <= 0.0 {
        return Span::EMPTY;
    }
    let half = Float::sqrt(room / speed_squared);
    Span { entry: nearest - half, leave: nearest + half }.overlap(Span::FUTURE)
}
