//! Hills that begin between two beams.
//!
//! Far away, the first beam to meet a hill lands high above the last ground, just as it would on
//! an obstacle. Three beams that land on one gentle, rising line are a hill.

use crate::polar::PATCH_SECTORS;
use core::ops::Range;

/// The three returns are at least this far apart, which is more than a bonnet or a roof spans, m.
const MIN_SPACING: f32 = 2.0;
const GRADIENTS: Range<f32> = 0.03..0.25;
/// How far the middle return may be off the line, m.
const MAX_DEVIATION: f32 = 0.08;

#[derive(Clone, Copy)]
struct Sample {
    id: usize,
    range: f32,
    height: f32,
}

/// The last two bare samples of each sector.
pub(super) struct Hills([[Option<Sample>; 2]; PATCH_SECTORS]);

impl Hills {
    pub(super) fn new() -> Self {
        Self([[None; 2]; PATCH_SECTORS])
    }

    /// Notes that something stands in `sector`, so that no hill is drawn through it.
    pub(super) fn interrupt(&mut self, sector: usize) {
        self.0[sector] = [None; 2];
    }

    /// Adds a bare patch farther out in `sector`, `height` above the plane under the vehicle.
    /// Returns the ids of the three patches if it completes a hill.
    pub(super) fn extend(
        &mut self,
        sector: usize,
        id: usize,
        range: f32,
        height: f32,
    ) -> Option<[usize; 3]> {
        let [first, middle] = self.0[sector];
        if middle.is_some_and(|middle| range - middle.range < MIN_SPACING) {
            return None;
        }
        self.0[sector] = [middle, Some(Sample { id, range, height })];
        let (first, middle) = (first?, middle?);
        let gradient = (height - first.height) / (range - first.range);
        let line = |range: f32| first.height + gradient * (range - first.range);
        // One beam along a wall is in line too, but that line comes from the sensor, not the ground.
        let is_hill = GRADIENTS.contains(&gradient)
            && (middle.height - line(middle.range)).abs() < MAX_DEVIATION
            && line(0.0) < 0.0;
        is_hill.then_some([first.id, middle.id, id])
    }
}
