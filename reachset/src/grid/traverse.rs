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
        if span.is_empty() {
            return;
        }
        crossings.clear();
        self.find_crossings(origin, velocity, |time| {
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

    /// Reports every time at which the line meets a sphere, plane or cone that borders cells.
    fn find_crossings(&self, p: &Vector3<f64>, v: &Vector3<f64>, mut found: impl FnMut(f64)) {
        let (pp, pv, vv) = (p.norm_squared(), p.dot(v), v.norm_squared());

        let (nearest, per_vv, depth) = (-pv / vv, 1.0 / vv, self.layer_depth());
        let miss_squared = (p + v * nearest).norm_squared();
        for layer in 1..self.config.layers {
            let radius = layer as f64 * depth;
            let room = radius * radius - miss_squared;
            if room > 0.0 {
                let half = Float::sqrt(room * per_vv);
                found(nearest - half);
                found(nearest + half);
            }
        }

        for &(sin, cos) in &self.azimuth_borders {
            found((p.y * cos - p.x * sin) / (v.x * sin - v.y * cos));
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
