//! Intruders in the cells (5.1): as a line, a body and an elliptic cone.

use alloc::{vec, vec::Vec};
use core::f64::consts::PI;

use nalgebra::{Isometry3, Vector3};

use super::samples::CellSamples;
use super::{CellRating, RatingConfig, Timing, either};
use crate::math::{Float, Span, time_within, track_axes};
use crate::set::tree::Tree;
use crate::{AvoidanceGrid, Intruder};

/// How a bundle of straight courses passes one cell.
#[derive(Clone, Copy, Debug)]
struct Passage {
    span: Span,
    /// The time in the cell, summed over the courses.
    total_stay: f64,
}

impl Passage {
    const NONE: Self = Self { span: Span::EMPTY, total_stay: 0.0 };

    fn add(&mut self, stay: Span) {
        self.span = self.span.hull(stay);
        self.total_stay += stay.duration();
    }
}

#[derive(Clone, Debug)]
pub(super) struct TrafficRater {
    config: RatingConfig,
    /// Equally likely points of the cone's cross-section, scaled to the unit disc.
    rays: Vec<(f64, f64)>,
    line: Vec<Span>,
    cone: Vec<Passage>,
    crossings: Vec<f64>,
}

impl TrafficRater {
    pub(super) fn new(grid: &AvoidanceGrid, config: &RatingConfig) -> Self {
        // A sunflower spiral, with radii at the quantiles of a normal density cut at one deviation.
        let golden_angle = PI * (3.0 - Float::sqrt(5.0));
        let mass = 1.0 - Float::exp(-0.5f64);
        let ray = |index: usize| {
            let quantile = (index as f64 + 0.5) / config.cone_rays as f64;
            let radius = Float::sqrt(-2.0 * Float::ln(1.0 - quantile * mass));
            let (sin, cos) = Float::sin_cos(index as f64 * golden_angle);
            (radius * cos, radius * sin)
        };
        Self {
            config: config.clone(),
            rays: (0..config.cone_rays).map(ray).collect(),
            line: vec![Span::EMPTY; grid.cell_count()],
            cone: vec![Passage::NONE; grid.cell_count()],
            crossings: grid.crossing_buffer(),
        }
    }

    /// Adds one intruder to the cells.
    pub(super) fn rate(
        &mut self,
        grid: &AvoidanceGrid,
        samples: &CellSamples,
        tree: &Tree,
        grid_from_world: &Isometry3<f64>,
        intruder: &Intruder,
        cells: &mut [CellRating],
    ) {
        let Self { config, rays, line, cone, crossings } = self;
        let origin = (grid_from_world * intruder.position).coords;
        let velocity = grid_from_world * intruder.velocity;

        line.fill(Span::EMPTY);
        if config.line {
            grid.traverse(&origin, &velocity, Span::FUTURE, crossings, |cell, stay| {
                line[cell] = line[cell].hull(stay);
            });
        }

        cone.fill(Passage::NONE);
        if intruder.horizontal_spread > 0.0 || intruder.vertical_spread > 0.0 {
            let [_, left, up] = track_axes(&intruder.velocity).map(|axis| grid_from_world * axis);
            let left = left * (velocity.norm() * Float::sin(intruder.horizontal_spread));
            let up = up * (velocity.norm() * Float::sin(intruder.vertical_spread));
            for &(across, above) in rays.iter() {
                let course = velocity + left * across + up * above;
                grid.traverse(&origin, &course, Span::FUTURE, crossings, |cell, stay| {
                    cone[cell].add(stay);
                });
            }
        }

        for (index, cell) in cells.iter_mut().enumerate() {
            let (center, radius) = samples.bounds[index];
            // The ball round the cell is met for longer than the cell, so it rules most out.
            let near = time_within(&(origin - center), &velocity, intruder.radius + radius);
            if near.is_empty() && line[index].is_empty() && cone[index].span.is_empty() {
                continue;
            }
            let own = tree.cell_times[index];
            let own = if own.is_empty() { Span { entry: 0.0, leave: tree.horizon } } else { own };
            let weight = |theirs: Span| config.timing.weight(own, theirs);

            let mut probability = weight(line[index]);
            let Passage { span, total_stay } = cone[index];
            if total_stay > 0.0 {
                let mean_mass = total_stay / (rays.len() as f64 * span.duration());
                probability = probability.max(mean_mass * weight(span));
            }
            if config.body && weight(near) > probability {
                let touching = body_times(samples, index, &origin, &velocity, intruder.radius);
                probability = probability.max(weight(touching.overlap(near)));
            }
            cell.intruder = either(cell.intruder, probability.min(1.0) as f32);
        }
    }
}

/// From the first to the last time that a moving ball may touch a cell.
fn body_times(
    samples: &CellSamples,
    cell: usize,
    origin: &Vector3<f64>,
    velocity: &Vector3<f64>,
    radius: f64,
) -> Span {
    let (reach, (directions, ranges)) = (radius + samples.gap(cell), samples.axes(cell));
    let mut touching = Span::EMPTY;
    for direction in directions {
        for range in ranges {
            let span = time_within(&(origin - direction * range), velocity, reach);
            if !span.is_empty() {
                touching = touching.hull(span);
            }
        }
    }
    touching
}

impl Timing {
    /// How much it counts that an intruder is in a cell during `theirs`.
    fn weight(self, own: Span, theirs: Span) -> f64 {
        if theirs.is_empty() {
            return 0.0;
        }
        let shared = own.overlap(theirs).duration() / own.duration();
        match self {
            Self::Static => 1.0,
            Self::FutureMovement if own.entry < theirs.leave => shared.max(0.5),
            Self::Timed | Self::FutureMovement => shared,
        }
    }
}
