//! Marks the voxels that rays pass through.
//!
//! A ray enters each voxel but its first by crossing one plane of the lattice, and the crossings of
//! one axis's planes are evenly spaced. So the exact traversal is three runs of constant steps,
//! which need no branch and suit SIMD.

use fearless_simd::{Level, dispatch, f32x16, i32x16, prelude::*};
use num_traits::Float;

use super::block::mark;
use super::marks::{Address, FRAME_CENTER, Marks, all_near, is_near, near_indices};
use crate::kernels::{LANE_NUMBERS, LANES, store_all};

const FRACTION_BITS: u32 = 18;
const ONE: f32 = (1 << FRACTION_BITS) as f32;
const CENTER: i32 = FRAME_CENTER << FRACTION_BITS;
/// Positions are pushed this far along the way, in voxels. It outweighs the rounding of the longest
/// run, so a ray through an edge of the lattice lands in the voxel beyond the edge.
const NUDGE: f32 = 1.0 / 128.0;
const QUEUE: usize = 512;

/// Where rays start. Lengths are in voxels.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fan {
    /// From the frame's centre, which is the lowest corner of the sensor's block.
    pub(super) sensor: [f32; 3],
    /// Voxels entered nearer than this are left alone.
    pub(super) min_range: f32,
}

/// For each of [`LANES`] rays, the voxels that it enters across the planes of one axis.
#[derive(Default)]
struct Runs {
    count: [i32; LANES],
    /// In fixed point, for x, y and z.
    first: [[i32; LANES]; 3],
    step: [[i32; LANES]; 3],
}

impl Fan {
    /// Marks a miss in each voxel on the way to the centre of each of `ends`, and in the end.
    pub(super) fn cast(&self, simd: Option<Level>, ends: &[Address], marks: &mut Marks) {
        if self.min_range == 0.0 && !ends.is_empty() {
            let own = marks.index_of(Address::of(self.sensor.map(|at| at as i32 + FRAME_CENTER)));
            marks.bytes[own] = mark::MISS;
        }
        match simd {
            Some(level) => dispatch!(level, simd => self.cast_simd(simd, ends, marks)),
            None => ends.iter().for_each(|end| self.cast_scalar(end.voxel(), marks)),
        }
    }

    fn cast_scalar(&self, end: [i32; 3], marks: &mut Marks) {
        let end = end.map(|index| (index - FRAME_CENTER) as f32);
        let along @ [x, y, z] = [0, 1, 2].map(|axis| end[axis] + 0.5 - self.sensor[axis]);
        let skipped_share = self.min_range / Float::sqrt(x * x + y * y + z * z).max(0.5);
        for axis in 0..3 {
            let (start, length) = (Float::floor(self.sensor[axis]), along[axis].abs().max(0.5));
            let within = self.sensor[axis] - start;
            let to_first_plane = if along[axis] > 0.0 { 1.0 - within } else { within };
            let skipped = Float::ceil(skipped_share * length - to_first_plane).max(0.0);
            let step = along.map(|along| along * (ONE / length));
            let first = [0, 1, 2].map(|other| {
                let nudged = NUDGE.copysign(along[other]) + self.sensor[other];
                ((nudged * ONE + step[other] * (to_first_plane + skipped)) as i32)
                    .wrapping_add(CENTER)
            });
            let step = step.map(|step| Float::floor(step + 0.5) as i32);
            for crossing in 0..((end[axis] - start).abs() - skipped) as i32 {
                let voxel =
                    [0, 1, 2].map(|axis| (first[axis] + crossing * step[axis]) >> FRACTION_BITS);
                let index = marks.index_of(Address::of(voxel));
                marks.bytes[index] = mark::MISS;
            }
        }
    }

    /// The runs of [`cast_scalar`](Self::cast_scalar) along each axis.
    #[inline(always)]
    fn runs<S: Simd>(&self, simd: S, ends: &[[i32; LANES]; 3], runs: &mut [Runs; 3]) {
        let (mut end, mut along) = ([f32x16::splat(simd, 0.0); 3], [f32x16::splat(simd, 0.0); 3]);
        for axis in 0..3 {
            end[axis] = (i32x16::simd_from(simd, ends[axis]) - FRAME_CENTER).to_float();
            along[axis] = end[axis] + 0.5 - self.sensor[axis];
        }
        let [x, y, z] = along;
        let skipped_share =
            f32x16::splat(simd, self.min_range) / (x * x + y * y + z * z).sqrt().max(0.5);
        for (axis, runs) in runs.iter_mut().enumerate() {
            let sensor = f32x16::splat(simd, self.sensor[axis]);
            let (start, length) = (sensor.floor(), along[axis].abs().max(0.5));
            let within = sensor - start;
            let to_first_plane =
                along[axis].simd_gt(0.0).select(f32x16::splat(simd, 1.0) - within, within);
            let skipped = (skipped_share * length - to_first_plane).ceil().max(0.0);
            let per_plane = f32x16::splat(simd, ONE) / length;
            for (other, &along) in along.iter().enumerate() {
                let (step, nudged) = (
                    along * per_plane,
                    f32x16::splat(simd, NUDGE).copysign(along) + self.sensor[other],
                );
                let first: i32x16<S> = (nudged * ONE + step * (to_first_plane + skipped)).to_int();
                runs.first[other] = (first + CENTER).into();
                runs.step[other] = (step + 0.5).floor().to_int::<i32x16<S>>().into();
            }
            runs.count =
                ((end[axis] - start).abs() - skipped).max(0.0).to_int::<i32x16<S>>().into();
        }
    }

    /// Voxels are queued and then marked in long loops, which the processor predicts well.
    #[inline(always)]
    fn cast_simd<S: Simd>(&self, simd: S, ends: &[Address], marks: &mut Marks) {
        let [mut near, mut blocks, mut places] = [[0; QUEUE + LANES]; 3];
        let (mut near_queued, mut far_queued) = (0, 0);
        let mut voxels = [[FRAME_CENTER; LANES]; 3];
        let mut all_runs: [Runs; 3] = Default::default();
        let crossings = i32x16::simd_from(simd, LANE_NUMBERS);
        for ends in ends.chunks(LANES) {
            for (lane, end) in ends.iter().enumerate() {
                [voxels[0][lane], voxels[1][lane], voxels[2][lane]] = end.voxel();
            }
            self.runs(simd, &voxels, &mut all_runs);
            for Runs { count, first, step } in &all_runs {
                for ray in 0..ends.len().min(LANES) {
                    let mut x = crossings * step[0][ray] + first[0][ray];
                    let mut y = crossings * step[1][ray] + first[1][ray];
                    let mut z = crossings * step[2][ray] + first[2][ray];
                    let ends_near = is_near([voxels[0][ray], voxels[1][ray], voxels[2][ray]]);
                    let mut remaining = count[ray] as usize;
                    while remaining > 0 {
                        let voxel = [x >> FRACTION_BITS, y >> FRACTION_BITS, z >> FRACTION_BITS];
                        if ends_near || all_near(voxel) {
                            near_indices(voxel).store_slice(&mut near[near_queued..][..LANES]);
                            near_queued += remaining.min(LANES);
                            if near_queued >= QUEUE {
                                store_all(&mut marks.bytes, &near[..near_queued], mark::MISS);
                                near_queued = 0;
                            }
                        } else {
                            let [block, place] = Address::of_lanes(voxel);
                            block.store_slice(&mut blocks[far_queued..][..LANES]);
                            place.store_slice(&mut places[far_queued..][..LANES]);
                            far_queued += remaining.min(LANES);
                            if far_queued >= QUEUE {
                                marks.write_all(
                                    &blocks[..far_queued],
                                    &places[..far_queued],
                                    mark::MISS,
                                );
                                far_queued = 0;
                            }
                        }
                        x += step[0][ray].wrapping_mul(LANES as i32);
                        y += step[1][ray].wrapping_mul(LANES as i32);
                        z += step[2][ray].wrapping_mul(LANES as i32);
                        remaining = remaining.saturating_sub(LANES);
                    }
                }
            }
        }
        store_all(&mut marks.bytes, &near[..near_queued], mark::MISS);
        marks.write_all(&blocks[..far_queued], &places[..far_queued], mark::MISS);
    }
}
