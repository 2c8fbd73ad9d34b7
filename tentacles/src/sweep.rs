//! Driving the footprint along a tentacle to find the first cell that it would touch.

use crate::clothoid::advance;
use crate::fan::SEGMENTS;
use crate::grid::{Bits, PlanningGrid, Rect, Tiles, Window};
use crate::math::{Curve, Station, prelude::*};
use crate::{PlannerConfig, VehicleState};

/// Seconds of travel in which the vehicle must regain its margin from something too close.
const ESCAPE_DURATION: f64 = 1.5;

/// The share of the clearance that is also kept from the road's edge. A tentacle that hugs the edge
/// is blocked in one plan and clear in the next.
const EDGE_CLEARANCE_SHARE: f64 = 0.6;

/// The share of the margin that the tentacle chosen last must still keep.
const KEPT_MARGIN_SHARE: f64 = 0.6;

/// Metres kept clear to the right and left; negative where a cell overlaps the footprint already.
/// The tail, which swings out as the vehicle steers away, need only avoid contact.
type Margins = [f64; 2];

/// What one tentacle meets.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contact {
    pub distance: Option<f64>,
    /// The worst squeeze on the way: 1 for no side gap right at the start, and 0 for the whole
    /// clearance or at the very end.
    pub squeeze: f64,
    /// The side gap along each piece, where it is under the clearance.
    pub side_gaps: [f32; SEGMENTS],
}

/// One kind of blocking cell, and the margins to keep from it.
#[derive(Debug)]
pub(crate) struct Barrier<'a> {
    window: &'a Window,
    bits: &'a Bits,
    tiles: &'a Tiles,
    front: f64,
    back: f64,
    half_width: f64,
    margin: f64,
    clearance: f64,
    /// Smaller margins, where something is inside the full ones at the start.
    escape: Margins,
    escape_distance: f64,
    /// How far a margin may stay negative.
    overlap_distance: f64,
}

impl<'a> Barrier<'a> {
    /// The barriers of occupied cells and of the road's edge, for a rear axle at `start`.
    pub(crate) fn both(
        grid: &'a PlanningGrid,
        config: &PlannerConfig,
        vehicle: &VehicleState,
        start: &Frame,
    ) -> [Self; 2] {
        let escape_distance = (2.0 * config.vehicle.length).max(ESCAPE_DURATION * vehicle.speed);
        let barrier = |bits, tiles, margin, clearance, overlap_distance| {
            let mut barrier = Self {
                window: &grid.window,
                bits,
                tiles,
                front: config.vehicle.front(),
                back: config.vehicle.back(),
                half_width: 0.5 * config.vehicle.width,
                margin,
                clearance,
                escape: [margin; 2],
                escape_distance,
                overlap_distance,
            };
            barrier.escape = barrier.margins_at(start);
            barrier
        };
        let (margin, clearance) = (config.grid.margin, config.grid.clearance);
        [
            barrier(&grid.blocked, &grid.blocked_tiles, margin, clearance, config.vehicle.length),
            // An off-road cell lies wholly off the road, so the edge may be a cell nearer.
            barrier(
                &grid.off_road,
                &grid.off_road_tiles,
                grid.window.resolution,
                EDGE_CLEARANCE_SHARE * clearance,
                escape_distance,
            ),
        ]
    }

    /// The same with less margin, for the tentacle that was chosen last. The vehicle follows it only
    /// roughly, so one that was just clear would otherwise be blocked a moment later.
    pub(crate) fn relaxed(&self) -> Self {
        let margin = KEPT_MARGIN_SHARE * self.margin;
        Self { margin, escape: self.escape.map(|side| side.min(margin)), ..*self }
    }

    /// Checks each piece of `curve` up to `limit` metres, as the area that it sweeps.
    pub(crate) fn sweep(&self, curve: Curve<'_>, limit: f64) -> Contact {
        let mut contact =
            Contact { distance: None, squeeze: 0.0, side_gaps: [f32::INFINITY; SEGMENTS] };
        for (index, ends) in curve.stations.windows(2).enumerate() {
            let from = index as f64 * curve.step;
            if from >= limit {
                break;
            }
            let mut side_gap = self.clearance;
            if let Some(within) = self.sweep_piece(ends, curve.step, from, &mut side_gap) {
                contact.distance = Some(from + within);
                break;
            }
            if side_gap < self.clearance && self.clearance > 0.0 {
                contact.side_gaps[index] = side_gap as f32;
                let narrowness = 1.0 - side_gap.max(0.0) / self.clearance;
                let nearness = 1.0 - from / curve.length();
                contact.squeeze = contact.squeeze.max(narrowness * narrowness * nearness);
            }
        }
        contact
    }

    /// Metres into the piece at which the footprint first touches a cell.
    #[inline]
    fn sweep_piece(
        &self,
        ends: &[Station],
        step: f64,
        from: f64,
        side_gap: &mut f64,
    ) -> Option<f64> {
        let (start, half) = (&ends[0], 0.5 * step);
        let middle = advance(start, 0.5 * (start.curvature + ends[1].curvature), half);
        let frame = middle.frame;
        let margins = self.margins_after(from);
        let reach = self.window.cell_reach(&frame);
        let bend = start.curvature.abs().max(ends[1].curvature.abs());
        let turn = bend * half;

        // Seen from the vehicle, a cell at (x, y) moves by (κy − 1, −κx) with every metre driven.
        let side = self.half_width + self.margin.max(self.clearance) + reach;
        let travel = half + turn * (side + turn * self.front) + reach;
        let ahead = [-self.back - travel, self.front + self.margin + travel];
        let side = side + turn * (ahead[1] + half);
        let cover = self.window.cover(&Rect { frame, ahead, left: [-side, side] });
        if !self.tiles.any(&cover.columns, &cover.rows) {
            return None;
        }
        let mut first = f64::INFINITY;
        for (y, columns) in cover.spans() {
            self.bits.for_each(y, columns, |x| {
                let cell = frame.local(self.window.center(x, y));
                let travel = half + turn * (cell.y.abs() + turn * cell.x.abs()) + reach;
                let beyond = cell.x - self.front - self.margin;
                if beyond > travel || cell.x + self.back < -travel {
                    return;
                }
                let drift = turn * (cell.x.abs() + 0.5 * half);
                let gap = cell.y.abs() - self.half_width - reach - drift;
                let margin = margins[usize::from(cell.y > 0.0)];
                if gap >= if cell.x > half { margin } else { margin.min(0.0) } {
                    *side_gap = side_gap.min(gap);
                } else if !self.is_left_behind(start, self.window.center(x, y), from) {
                    first = first.min((beyond - travel + step).max(0.0));
                }
            });
        }
        first.is_finite().then_some(first)
    }

    /// Whether `cell` starts at or behind the rear bumper, so that driving on only leaves it.
    fn is_left_behind(&self, piece: &Station, cell: Point2<f64>, from: f64) -> bool {
        let reach = self.window.cell_reach(&piece.frame);
        from <= self.overlap_distance && piece.frame.local(cell).x < reach - self.back
    }

    #[inline]
    fn margins_after(&self, distance: f64) -> Margins {
        let floor = if distance > self.escape_distance {
            self.margin
        } else if distance > self.overlap_distance {
            0.0
        } else {
            f64::NEG_INFINITY
        };
        self.escape.map(|side| side.max(floor))
    }

    /// The margins that the vehicle has at `frame`, less some slack for the sweep's own caution.
    fn margins_at(&self, frame: &Frame) -> Margins {
        let reach = self.window.cell_reach(frame);
        let slack = 0.25 * self.window.resolution;
        let side = self.half_width + self.margin + reach + slack;
        let ahead = [reach - self.back, self.front + self.margin + reach];
        let mut margins = self.escape;
        for (y, columns) in
            self.window.cover(&Rect { frame: *frame, ahead, left: [-side, side] }).spans()
        {
            self.bits.for_each(y, columns, |x| {
                let cell = frame.local(self.window.center(x, y));
                let (ahead, aside) =
                    (cell.x - self.front - reach, cell.y.abs() - self.half_width - reach);
                // A cell in line with the body stays in the way, however near it is.
                if aside >= ahead.min(0.0) {
                    let kept = if aside > 0.0 { (aside - slack).max(0.0) } else { aside - slack };
                    let margin = &mut margins[usize::from(cell.y > 0.0)];
                    *margin = margin.min(kept);
                }
            });
        }
        margins
    }
}
