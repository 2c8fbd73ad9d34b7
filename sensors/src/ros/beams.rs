//! Noticing a `LaserScan` whose beams are listed against the order of their measurement.
//!
//! A driver of a scanner that turns clockwise may reverse the beams and leave `time_increment`
//! positive. The ranges show it. A whole turn ends where the next begins, so those two beams are
//! neighbours in direction and in time, and agree. The other two ends are two turns apart, and
//! differ whenever the sensor moves.

use std::f32::consts::TAU;

use crate::log::Log;
use crate::{Scan, Severity};

/// One pair of ends counts as closer if the other's gap is this many times its own, plus noise in m.
const CLEAR: (f32, f32) = (3.0, 0.02);
/// The beams are reversed after this many scans say so, if they are this many times the others.
const MAJORITY: (u32, u32) = (8, 4);
/// The ends may be this many beams apart.
const MAX_SEAM: f32 = 4.5;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct BeamOrder {
    /// The last scan's time, and its first and last range.
    last: Option<(f64, [f32; 2])>,
    as_listed: u32,
    reversed: u32,
}

impl BeamOrder {
    pub(crate) fn watch(&mut self, scan: &Scan) {
        let (before, sweep) = (self.last.take(), scan.beam_interval() * scan.input_len() as f64);
        let (Some(first), Some(last)) = (scan.points.first(), scan.points.last()) else { return };
        let seam = first.coords.angle(&last.coords) * scan.input_len() as f32 / TAU;
        if sweep <= 0.0 || seam > MAX_SEAM {
            return;
        }
        let [first, last] = [first, last].map(|point| point.coords.norm());
        self.last = Some((scan.time, [first, last]));
        let follows = |(time, _): &(f64, _)| (0.5..1.5).contains(&((scan.time - time) / sweep));
        if let Some((_, [first_before, last_before])) = before.filter(follows) {
            let (listed, reversed) = ((first - last_before).abs(), (last - first_before).abs());
            let count = |votes: u32, gap: f32, other: f32| {
                votes.saturating_add((other > CLEAR.0 * gap + CLEAR.1).into())
            };
            self.as_listed = count(self.as_listed, listed, reversed);
            self.reversed = count(self.reversed, reversed, listed);
        }
    }

    /// Gives the beams their true times.
    pub(crate) fn correct(&self, scan: &mut Scan, log: &mut Log) {
        let duration = scan.beam_interval() * scan.input_len().saturating_sub(1) as f64;
        if duration > 0.0
            && self.reversed >= MAJORITY.0
            && self.reversed / MAJORITY.1 >= self.as_listed
        {
            scan.time_offsets.iter_mut().for_each(|offset| *offset = duration as f32 - *offset);
            let text = "the driver lists the beams against the order in which they were measured, so their times were reversed";
            log.report(Severity::Note, "beam order", text, "");
        }
    }
}

impl Scan {
    /// The seconds from one beam of a 2D scan to the next; 0 if they have no times.
    pub(crate) fn beam_interval(&self) -> f64 {
        let last = self.time_offsets().filter(|_| self.planar).and_then(<[f32]>::last);
        last.and_then(|&offset| {
            Some(f64::from(offset) / self.input_indices().last()?.max(1) as f64)
        })
        .unwrap_or(0.0)
    }
}
