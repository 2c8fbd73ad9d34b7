//! Returns from the vehicle itself: those that stay in place while it drives and turns.

use std::collections::BTreeMap;

use clearway_sensors::{Finding, Severity};
use nalgebra::{Isometry3, Point3};

use super::travel::Step;

/// The side of a column, m.
const CELL: f64 = 0.05;
/// How far from the sensor a vehicle may reach, with a 3D and with a 2D scanner, m.
const REACH: [f64; 2] = [3.0, 1.0];
/// The floor and the ceiling stay in place too. Only returns this far above the one, and at most
/// this far above the sensor, are looked at, m.
const BAND: [f64; 2] = [0.15, 0.4];
/// Scans count once the sensor has moved this far from the last that did, in metres plus radians.
const MIN_MOVE: f64 = 0.05;
/// A wall alongside stays in place until the vehicle turns. So it must have moved for this many
/// scans and turned this many radians.
const EVIDENCE: (u32, f64) = (15, 0.35);
/// The share of those scans in which a column must be hit.
const PERSISTENCE: f64 = 0.85;
/// Of a sensor that has not moved, only returns this near are mentioned, m.
const TOUCHING: f64 = 0.25;

#[derive(Clone, Debug, Default)]
pub(super) struct Body {
    /// For each column in the vehicle's frame, the last scan that hit it and how many did.
    hits: BTreeMap<[i32; 2], (u32, u32)>,
    scans: u32,
    moved: f64,
    /// The heading, and the least and greatest that it has been.
    heading: [f64; 3],
    /// Of the last scan, the returns that all but touch the sensor.
    touching: usize,
}

impl Body {
    /// `floor` is how far the ground is below the sensor, if it is seen.
    pub(super) fn add(
        &mut self,
        points: &[Point3<f32>],
        step: &Step,
        vehicle_from_sensor: &Isometry3<f64>,
        floor: Option<f64>,
        is_planar: bool,
    ) {
        self.touching =
            points.iter().filter(|point| f64::from(point.coords.norm()) < TOUCHING).count();
        if !step.is_sure {
            return;
        }
        let turn = (vehicle_from_sensor.rotation * step.measured.rotation.scaled_axis()).z;
        let heading = self.heading[0] + turn;
        self.heading = [heading, self.heading[1].min(heading), self.heading[2].max(heading)];
        let moved = step.measured.translation.vector.norm() + turn.abs();
        // Noise at rest must not add up to a move.
        self.moved += if moved > MIN_MOVE / 5.0 { moved } else { 0.0 };
        if self.moved < MIN_MOVE {
            return;
        }
        (self.scans, self.moved) = (self.scans + 1, 0.0);
        let origin = vehicle_from_sensor.translation.vector;
        let depth = floor.or((origin.z >= CELL).then_some(origin.z));
        let lowest = depth.map_or(f64::MIN, |depth| BAND[0].min(depth / 2.0) - depth);
        for offset in points.iter().map(|point| vehicle_from_sensor.rotation * point.coords.cast())
        {
            if offset.xy().norm() < REACH[usize::from(is_planar)]
                && (lowest..BAND[1]).contains(&offset.z)
            {
                let column =
                    [0, 1].map(|axis| ((origin[axis] + offset[axis]) / CELL).floor() as i32);
                let (last, count) = self.hits.entry(column).or_default();
                (*count, *last) = (*count + u32::from(*last != self.scans), self.scans);
            }
        }
    }

    /// How far the returns from the vehicle reach along its x and y axes, m.
    pub(super) fn reach(&self) -> Option<[f64; 2]> {
        let has_turned = self.heading[2] - self.heading[1] >= EVIDENCE.1;
        let stays = |count: u32| f64::from(count) >= PERSISTENCE * f64::from(self.scans);
        (self.hits.iter())
            .filter(|(_, hit)| self.scans >= EVIDENCE.0 && has_turned && stays(hit.1))
            .map(|(column, _)| {
                column.map(|index| (f64::from(index) + 0.5).abs() * CELL + CELL / 2.0)
            })
            .reduce(|a, b| [a[0].max(b[0]), a[1].max(b[1])])
    }

    /// `masked` is the half length and half width within which the pipeline drops returns.
    pub(super) fn finding(&self, masked: Option<[f64; 2]>) -> Option<Finding> {
        let Some([x, y]) = self.reach() else {
            let text =
                format_args!("{} returns are within {TOUCHING} m of the sensor", self.touching);
            let remedy = "if they are from the vehicle, its footprint must cover them";
            return (self.touching > 0 && self.scans < EVIDENCE.0)
                .then(|| Finding::new(Severity::Note, "body", text, remedy));
        };
        let text = format!(
            "the sensor sees its own vehicle, up to {x:.2} m ahead of or behind the centre and {y:.2} m to the side"
        );
        let remedy = format!(
            "the footprint must be at least {:.2} x {:.2} m, or those returns are obstacles",
            2.0 * x,
            2.0 * y
        );
        Some(match masked {
            Some([length, width]) if x - CELL > length || y - CELL > width => {
                Finding::new(Severity::Warning, "body", text, remedy)
            }
            Some(_) => Finding::new(Severity::Note, "body", text, ""),
            None => Finding::new(Severity::Note, "body", text, remedy),
        })
    }
}
