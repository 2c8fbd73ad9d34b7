//! Frees the cells along thin lines, in 16.16 fixed point.

use fearless_simd::{Level, dispatch, i32x16, prelude::*};
use nalgebra::Point2;

use super::Sighting;
use crate::grid::{CellRect, GridSize};
use crate::kernels::{LANE_NUMBERS, LANES};

const ONE: f64 = 65536.0;

/// A line inside the grid with one cell for each step along its longer axis: the cell in which it
/// crosses the middle of that column or row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    last_step: i32,
    /// Storage index of the first column or row, and how far each step moves it.
    along: i32,
    along_stride: i32,
    /// Fixed-point position across the longer axis at the first step, and its change per step.
    across: i32,
    slope: i32,
    across_stride: i32,
    /// The line may end before the middle of a cell, so the position is held between its ends.
    across_limits: [i32; 2],
}

impl Segment {
    /// The line between two points in grid coordinates, and the cells that bound it.
    #[inline]
    pub(super) fn between(size: GridSize, from: Point2<f64>, to: Point2<f64>) -> (Self, CellRect) {
        let span = |a: f64, b: f64, side: usize| {
            [a.min(b), a.max(b)].map(|end| (end as i32).clamp(0, side as i32 - 1))
        };
        let spans = [span(from.x, to.x, size.width), span(from.y, to.y, size.height)];
        let (delta, strides) = (to - from, [1, size.width as i32]);
        let (long, short) = if delta.x.abs() >= delta.y.abs() { (0, 1) } else { (1, 0) };
        let slope = if delta[long] == 0.0 { 0.0 } else { delta[short] / delta[long] };
        let [first, last] = spans[long];
        let segment = Self {
            last_step: last - first,
            along: first * strides[long],
            along_stride: strides[long],
            across: ((from[short] + (f64::from(first) + 0.5 - from[long]) * slope) * ONE) as i32,
            slope: (slope * ONE) as i32,
            across_stride: strides[short],
            across_limits: spans[short],
        };
        let [columns, rows] = spans.map(|[first, last]| first as usize..last as usize + 1);
        (segment, CellRect { columns, rows })
    }
}

pub(super) fn draw(simd: Option<Level>, segments: &[Segment], cells: &mut [Sighting]) {
    match simd {
        Some(level) => dispatch!(level, simd => draw_simd(simd, segments, cells)),
        None => draw_scalar(segments, cells),
    }
}

fn draw_scalar(segments: &[Segment], cells: &mut [Sighting]) {
    for line in segments {
        let [low, high] = line.across_limits;
        for step in 0..=line.last_step {
            let across = (line.across.wrapping_add(step * line.slope) >> 16).max(low).min(high);
            let index = line.along + step * line.along_stride + across * line.across_stride;
            cells[index as usize] = Sighting::Free;
        }
    }
}

/// Indices are queued and then stored in one long loop, which the processor predicts well.
#[inline(always)]
fn draw_simd<S: Simd>(simd: S, segments: &[Segment], cells: &mut [Sighting]) {
    const QUEUE: usize = 1024;
    let mut queue = [0; QUEUE + LANES];
    let mut queued = 0;
    let lanes = i32x16::simd_from(simd, LANE_NUMBERS);
    for line in segments {
        let [low, high] = line.across_limits;
        let mut across = lanes * line.slope + line.across;
        let mut along = lanes * line.along_stride + line.along;
        let mut remaining = line.last_step as usize + 1;
        while remaining > 0 {
            let indices = along + (across >> 16).max(low).min(high) * line.across_stride;
            indices.store_slice(&mut queue[queued..][..LANES]);
            across += line.slope * LANES as i32;
            along += line.along_stride * LANES as i32;
            queued += remaining.min(LANES);
            remaining = remaining.saturating_sub(LANES);
            if queued >= QUEUE {
                free(&queue[..queued], cells);
                queued = 0;
            }
        }
    }
    free(&queue[..queued], cells);
}

#[inline(never)]
fn free(indices: &[i32], cells: &mut [Sighting]) {
    let (groups, rest) = indices.as_chunks::<8>();
    for group in groups {
        for &index in group {
            cells[index as usize] = Sighting::Free;
        }
    }
    for &index in rest {
        cells[index as usize] = Sighting::Free;
    }
}
