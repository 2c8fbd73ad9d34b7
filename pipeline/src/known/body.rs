//! The ground that something moving takes up, where nothing else can stand.

use clearway_occgrid::Mark;
use clearway_tracking::Track;
use nalgebra::{Point2, Vector2};

use crate::convert;

/// What moves is taken to be at least this many times as long as it is wide, as a car is. From
/// behind only its width shows, and its roof and sides give stray returns beyond its box.
const MIN_ELONGATION: f64 = 2.5;
/// The ground that it has passed over in this time counts too, s: from one scan to the next.
const WAKE: f64 = 0.15;
/// How far a box's side may be off for each metre of range: about two firings.
const ERROR_PER_METRE: f64 = 0.01;

/// A rectangle along a track's travel.
#[derive(Clone, Copy, Debug)]
pub(super) struct Body {
    center: Point2<f64>,
    ahead: Vector2<f64>,
    half_width: f64,
    /// From the centre to the back of its wake, to the front that is seen, and to the likely front.
    back: f64,
    front: f64,
    likely_front: f64,
}

impl Body {
    /// `None` for a track with no velocity.
    pub(super) fn new(track: &Track, sensor: Point2<f64>, tolerance: f64) -> Option<Self> {
        let ahead = track.velocity.try_normalize(1e-9)?;
        let local = convert::pose(track).inverse_transform_vector(&ahead).abs();
        let length = local.x * track.length + local.y * track.width;
        let width = local.y * track.length + local.x * track.width;
        let slack = tolerance + ERROR_PER_METRE * (track.position - sensor).norm();
        let front = 0.5 * length + slack;
        let is_receding = ahead.dot(&(track.position - sensor)) > 0.0;
        let unseen = (MIN_ELONGATION * width.min(track.width) - length).max(0.0);
        Some(Self {
            center: track.position,
            ahead,
            half_width: 0.5 * width + slack,
            back: front + WAKE * track.velocity.norm() + if is_receding { 0.0 } else { unseen },
            front,
            likely_front: front + if is_receding { unseen } else { 0.0 },
        })
    }

    /// Whether `mark` is within it. The part that is only likely takes only what this scan hit.
    pub(super) fn covers(&self, mark: &Mark) -> bool {
        let offset = mark.line.position - self.center;
        let front = if mark.group.is_some() { self.likely_front } else { self.front };
        self.ahead.perp(&offset).abs() <= self.half_width
            && (-self.back..=front).contains(&self.ahead.dot(&offset))
    }
}
