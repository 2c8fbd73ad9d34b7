//! Marks the voxels that rays pass through.
//!
//! A ray enters each voxel but its first by crossing one plane of the lattice, and the crossings of
//! one axis's planes are evenly spaced. So the exact traversal is three runs of constant steps,
//! which need no branch and suit SIMD.

use fearless_simd::{Level, dispatch, i32x16, prelude::*};
use nalgebra::Vector3;

use super::block::mark;
use super::marks::{Address, Marks};
use crate::kernels::{LANE_NUMBERS, LANES};

const FRACTION_BITS: u32 = 18;
const ONE: f64 = (1 << FRACTION_BITS) as f64;
/// Positions are pushed this far along the way, in voxels. It outweighs the rounding of the longest
/// run, so a ray through an edge of the lattice lands in the voxel beyond the edge.
const NUDGE: f64 = 1.0 / 128.0;

/// Where rays start, in voxels of the frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fan {
    pub(super) sensor: Vector3<f64>,
    /// Voxels entered nearer than this are left alone.
    pub(super) min_range: f64,
}

/// The voxels that a ray enters across the planes of one axis, in fixed point.
struct Run {
    count: usize,
    first: [i32; 3],
    step: [i32; 3],
}

impl Fan {
    /// Marks a miss in each voxel on the way to the centre of each of `ends`, and in the end.
    pub(super) fn cast(&self, simd: Option<Level>, ends: &[Address], marks: &mut Marks) {
        if self.min_range == 0.0 && !ends.is_empty() {
            let own = marks.index_of(Address::of(self.sensor.map(|at| at as i32).into()));
            marks.bytes[own] = mark::MISS;
        }
        match simd {
            Some(level) => dispatch!(level, simd => self.cast_simd(simd, ends, marks)),
            None => self.cast_scalar(ends, marks),
        }
    }

    #[inline(always)]
    fn runs(&self, end: Address) -> [Run; 3] {
        let end = end.voxel();
        let along = Vector3::from(end.map(|index| f64::from(index) + 0.5)) - self.sensor;
        let skipped_share = if self.min_range > 0.0 { self.min_range / along.norm() } else { 0.0 };
        let nudged = self.sensor + along.map(|step| NUDGE.copysign(step));
        [
            self.run(0, end[0], &along, &nudged, skipped_share),
            self.run(1, end[1], &along, &nudged, skipped_share),
            self.run(2, end[2], &along, &nudged, skipped_share),
        ]
    }

    #[inline(always)]
    fn run(
        &self,
        axis: usize,
        end: i32,
        along: &Vector3<f64>,
        nudged: &Vector3<f64>,
        skipped_share: f64,
    ) -> Run {
        let (start, length) = (self.sensor[axis] as i32, along[axis].abs());
        let within = self.sensor[axis] - f64::from(start);
        let to_first_plane = if along[axis] > 0.0 { 1.0 - within } else { within };
        let skipped = if skipped_share > 0.0 {
            (skipped_share * length - to_first_plane + 1.0) as u32
        } else {
            0
        };
        let step = along * (ONE / length.max(0.5));
        let first = nudged * ONE + step * (to_first_plane + f64::from(skipped));
        Run {
            count: end.abs_diff(start).saturating_sub(skipped) as usize,
            first: [first.x as i32, first.y as i32, first.z as i32],
            step: [nearest(step.x), nearest(step.y), nearest(step.z)],
        }
    }

    fn cast_scalar(&self, ends: &[Address], marks: &mut Marks) {
        for run in ends.iter().flat_map(|&end| self.runs(end)) {
            for crossing in 0..run.count as i32 {
                let voxel = [0, 1, 2]
                    .map(|axis| (run.first[axis] + crossing * run.step[axis]) >> FRACTION_BITS);
                let index = marks.index_of(Address::of(voxel));
                marks.bytes[index] = mark::MISS;
            }
        }
    }

    /// Addresses are queued and then marked in one long loop, which the processor predicts well.
    #[inline(always)]
    fn cast_simd<S: Simd>(&self, simd: S, ends: &[Address], marks: &mut Marks) {
        const QUEUE: usize = 512;
        let (mut blocks, mut places) = ([0; QUEUE + LANES], [0; QUEUE + LANES]);
        let mut queued = 0;
        let lanes = i32x16::simd_from(simd, LANE_NUMBERS);
        for &end in ends {
            for Run { mut count, first, step } in self.runs(end) {
                let (mut x, mut y, mut z) = (
                    lanes * step[0] + first[0],
                    lanes * step[1] + first[1],
                    lanes * step[2] + first[2],
                );
                while count > 0 {
                    let [block, place] = Address::of_lanes([
                        x >> FRACTION_BITS,
                        y >> FRACTION_BITS,
                        z >> FRACTION_BITS,
                    ]);
                    block.store_slice(&mut blocks[queued..][..LANES]);
                    place.store_slice(&mut places[queued..][..LANES]);
                    x += step[0].wrapping_mul(LANES as i32);
                    y += step[1].wrapping_mul(LANES as i32);
                    z += step[2].wrapping_mul(LANES as i32);
                    queued += count.min(LANES);
                    count = count.saturating_sub(LANES);
                    if queued >= QUEUE {
                        marks.write_all(&blocks[..queued], &places[..queued], mark::MISS);
                        queued = 0;
                    }
                }
            }
        }
        marks.write_all(&blocks[..queued], &places[..queued], mark::MISS);
    }
}

#[inline(always)]
fn nearest(value: f64) -> i32 {
    (value + 0.5f64.copysign(value)) as i32
}
