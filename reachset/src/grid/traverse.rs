//! The cells that a point in uniform motion passes through, and when.

use alloc::vec::Vec;

use nalgebra::Vector3;

use super::AvoidanceGrid;
use crate::math::{Float, Span, time_within};

impl AvoidanceGrid {
    /// A buffer that [`Self::traverse`] never outgrows.
    pub(crate) fn crossing_buffer(&self) -> Vec<f64> {
        let borders = self.config.layers + self.azimuth_borders.len() + self.elevation_sines.len();
        Vec::with_capacity(2 * borders + 1)
    }

    /// Visits, in order, each cell that `origin + velocity·t` is in during `span`.
    pub(crate) fn traverse(
        &self,
        origin: &Vector3<f64>,
        velocity: &Vector3<f64>,
        span: Span,
        crossings: &mut Vec<f64>,
        mut visit: impl FnMut(usize, Span),
    ) {
        let span = span.overlap(time_within(origin, velocity, self.config.max_range));
        let span = self.within_width(origin, velocity, span);
        if span.is_empty() {
            return;
        }
        crossings.clear();
        self.find_crossings(origin, velocity, span, |time| {
            // A root that does not exist is NaN or infinite, and fails this test.
            if time > span.entry && time < span.leave {
                crossings.push(time);
            }
        });
        crossings.sort_unstable_by_key(|time| time.to_bits());
        crossings.push(span.leave);

        // Rounding splits a corner, or an end that lies on a border, into slivers.
        let sliver = 1e-6 * span.duration();
        let mut entry = span.entry;
        for &leave in crossings.iter() {
            if leave - entry > sliver
                && let Some(index) = self.index_at(&(origin + velocity * ((entry + leave) / 2.0)))
            {
                visit(index, Span { entry, leave });
            }
            entry = leave;
        }
    }

    /// Narrows `span` to the time between the grid's sides, if they make a convex wedge.
    fn within_width(&self, p: &Vector3<f64>, v: &Vector3<f64>, mut span: Span) -> Span {
        let (sin, cos) = self.azimuth_borders[self.config.horizontal_cells];
        if cos > 0.0 {
            for side in [-cos, cos] {
                let (depth, rate) = (p.x * sin + p.y * side, v.x * sin + v.y * side);
                // A line along a side is left to the test of each piece.
                if rate > 1e-9 {
                    span.entry = span.entry.max(-depth / rate);
                } else if rate < -1e-9 {
                    span.leave = span.leave.min(-depth / rate);
                }
            }
        }
        span
    }

    /// Reports the times at which the line meets a sphere, plane or cone that borders cells: all
    /// those in `span`, and some others. They come nearly in order, which makes sorting quick.
    fn find_crossings(
        &self,
        p: &Vector3<f64>,
        v: &Vector3<f64>,
        span: Span,
        mut found: impl FnMut(f64),
    ) {
        let (pp, pv, vv) = (p.norm_squared(), p.dot(v), v.norm_squared());
        if vv < 1e-24 {
            return;
        }

        let (nearest, per_vv, depth) = (-pv / vv, 1.0 / vv, self.layer_depth());
        let miss_squared = (p + v * nearest).norm_squared();
        let layer_at = |time: f64| {
            let layer = ((p + v * time).norm() * self.layers_per_metre) as u32 as usize;
            layer.min(self.config.layers - 1)
        };
        let half = |layer: usize| {
            let radius = layer as f64 * depth;
            Float::sqrt((radius * radius - miss_squared) * per_vv)
        };
        let beyond = layer_at(nearest.clamp(span.entry, span.leave)) + 1;
        (beyond..layer_at(span.entry) + 1).rev().for_each(|layer| found(nearest - half(layer)));
        (beyond..layer_at(span.leave) + 1).for_each(|layer| found(nearest + half(layer)));

        let plane = |&(sin, cos): &(f64, f64)| (p.y * cos - p.x * sin) / (v.x * sin - v.y * cos);
        if p.x * v.y > p.y * v.x {
            self.azimuth_borders.iter().for_each(|border| found(plane(border)));
        } else {
            self.azimuth_borders.iter().rev().for_each(|border| found(plane(border)));
        }

        // Borders above and below the horizon are the two halves of one cone, z² = sin²·range².
        for &sin in &self.elevation_sines[self.elevation_sines.len() / 2..] {
            if sin == 0.0 {
                found(-p.z / v.z);
                continue;
            }
            let s = sin * sin;
            let (a, b, c) = (v.z * v.z - s * vv, p.z * v.z - s * pv, p.z * p.z - s * pp);
            let discriminant = b * b - a * c;
            if discriminant >= 0.0 {
                let q = -b - Float::sqrt(discriminant).copysign(b);
                found(q / a);
                found(c / q);
            }
        }
    }
}
