//! The safety margin along the continuous path.

use nalgebra::{Isometry3, Point3};

use super::memory::Memory;
use crate::Situation;

/// Everything that a movement must keep clear of, at one decision.
pub(super) struct Surroundings<'a> {
    pub situation: &'a Situation<'a>,
    pub memory: &'a Memory,
    pub world_from_level: Isometry3<f64>,
    pub movement_duration: f64,
    /// What a movement's chord must keep: the margin, the tolerated prediction error, and the most
    /// that a movement strays from its chord.
    pub keep: f64,
}

impl Surroundings<'_> {
    /// How far the movement at `place` in a chain, from 0, comes inside the distance to be kept.
    pub(super) fn shortfall(&self, from: &Point3<f64>, to: &Point3<f64>, place: usize) -> f64 {
        let (from, to) = (self.world_from_level * from, self.world_from_level * to);
        let start = place as f64 * self.movement_duration;
        let end = start + self.movement_duration;
        let traffic = self.situation.intruders.iter().map(|i| i.gap((&from, start), (&to, end)));
        let charted = self.situation.chart().map(|o| o.segment_distance(&from, &to, self.keep));
        let detected = self.memory.distance(&from, &to, self.keep);
        self.keep - traffic.chain(charted).fold(detected, f64::min)
    }
}
