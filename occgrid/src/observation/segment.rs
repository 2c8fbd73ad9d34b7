//! Draws thin lines of free cells, in 16.16 fixed point, and the hits at their ends.

use fearless_simd::{Level, dispatch, i32x16, prelude::*};

use super::Sighting;
use crate::kernels::{LANE_NUMBERS, LANES, store_all};

pub(super) const ONE: f32 = 65536.0;
pub(super) const NO_HIT: i32 = -1;

/// [`LANES`] lines inside the grid. Each has one cell for each step along its longer axis: the cell
/// in which it crosses the middle of that column or row.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lines {
    /// Storage index of the echo.
    pub(super) hit: [i32; LANES],
    pub(super) count: [i32; LANES],
    /// Storage index of the first column or row, and how far each step moves it.
    pub(super) along: [i32; LANES],
    pub(super) along_stride: [i32; LANES],
    /// Fixed-point position across the longer axis at the first step, and its change per step.
    pub(super) across: [i32; LANES],
    pub(super) slope: [i32; LANES],
    pub(super) across_stride: [i32; LANES],
    /// A line may end before the middle of a cell, so the position is held between its ends.
    pub(super) min_across: [i32; LANES],
    pub(super) max_across: [i32; LANES],
}

pub(super) fn draw(simd: Option<Level>, lines: &[Lines], cells: &mut [Sighting]) {
    match simd {
        Some(level) => dispatch!(level, simd => free_simd(simd, lines, cells)),
        None => free_scalar(lines, cells),
    }
    for hit in lines.iter().flat_map(|lines| &lines.hit).filter(|&&hit| hit != NO_HIT) {
        cells[*hit as usize] = Sighting::Hit;
    }
}

fn free_scalar(lines: &[Lines], cells: &mut [Sighting]) {
    for (lines, lane) in lines.iter().flat_map(|lines| (0..LANES).map(move |lane| (lines, lane))) {
        for step in 0..lines.count[lane] {
            let across = lines.across[lane].wrapping_add(step * lines.slope[lane]) >> 16;
            let across = across.max(lines.min_across[lane]).min(lines.max_across[lane]);
            let along = lines.along[lane] + step * lines.along_stride[lane];
            cells[(along + across * lines.across_stride[lane]) as usize] = Sighting::Free;
        }
    }
}

/// Indices are queued and then stored in one long loop, which the processor predicts well.
#[inline(always)]
fn free_simd<S: Simd>(simd: S, lines: &[Lines], cells: &mut [Sighting]) {
    const QUEUE: usize = 1024;
    let mut queue = [0; QUEUE + LANES];
    let mut queued = 0;
    let steps = i32x16::simd_from(simd, LANE_NUMBERS);
    for lines in lines {
        for lane in 0..LANES {
            let (slope, along_stride) = (lines.slope[lane], lines.along_stride[lane]);
            let mut across = steps * slope + lines.across[lane];
            let mut along = steps * along_stride + lines.along[lane];
            let mut remaining = lines.count[lane] as usize;
            while remaining > 0 {
                let held = (across >> 16).max(lines.min_across[lane]).min(lines.max_across[lane]);
                (along + held * lines.across_stride[lane])
                    .store_slice(&mut queue[queued..][..LANES]);
                across += slope * LANES as i32;
                along += along_stride * LANES as i32;
                queued += remaining.min(LANES);
                remaining = remaining.saturating_sub(LANES);
                if queued >= QUEUE {
                    store_all(cells, &queue[..queued], Sighting::Free);
                    queued = 0;
                }
            }
        }
    }
    store_all(cells, &queue[..queued], Sighting::Free);
}
