//! The surfaces seen lately, in voxel grids of several sizes.
//!
//! Small voxels hold detail. Large ones find planes in a sparse scan, and catch a point that
//! starts far from its surface.

use super::surfel::{Scatter, Surfel};
use crate::cloud::{voxel_index, voxel_key};
use core::ops::Range;
use hashbrown::HashMap;
use nalgebra::Vector3;
use rustc_hash::FxBuildHasher;

/// Each level's voxels are twice the size of the level's before.
pub(super) const LEVELS: usize = 5;

/// Each grid is moved by this share of a voxel, so that a wall on a boundary in one is well inside
/// a voxel in the next.
const SHIFT: f64 = 0.4;

/// A surface that this many keyframes have seen does not move.
const PERMANENT: u32 = 10;

/// How a point lies to the surface nearest to it, in metres.
#[derive(Clone, Copy, Debug)]
pub(super) struct Contact {
    pub(super) normal: Vector3<f64>,
    /// Signed, along the normal.
    pub(super) distance: f64,
    /// Variance of the surface's own points along the normal.
    pub(super) roughness: f64,
    /// From 0 to 1, by how many keyframes have seen it there.
    pub(super) permanence: f64,
}

#[derive(Clone, Debug, Default)]
struct Voxel {
    scatter: Scatter,
    surfel: Option<Surfel>,
    /// Points were added since `surfel` was fitted. Most voxels are never asked for it.
    stale: bool,
    last_keyframe: u32,
    sightings: u32,
}

#[derive(Clone, Debug, Default)]
struct Grid {
    size: f64,
    per_metre: f64,
    voxels: HashMap<u64, Voxel, FxBuildHasher>,
}

impl Grid {
    fn reset(&mut self, size: f64) {
        (self.size, self.per_metre) = (size, 1.0 / size);
        self.voxels.clear();
    }

    /// The key of a point's voxel, and its place within it.
    #[inline]
    fn locate(&self, point: &Vector3<f64>) -> (u64, [f32; 3]) {
        let scaled = [point.x, point.y, point.z].map(|value| value * self.per_metre + SHIFT);
        let indices = scaled.map(voxel_index);
        (voxel_key(indices), [0, 1, 2].map(|axis| (scaled[axis] - indices[axis] as f64) as f32))
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Map {
    grids: [Grid; LEVELS],
    keyframe: u32,
    pub(super) is_planar: bool,
}

impl Map {
    pub(super) fn reset(&mut self, resolution: f64, is_planar: bool) {
        for (level, grid) in self.grids.iter_mut().enumerate() {
            grid.reset(resolution * f64::from(1 << level));
        }
        (self.keyframe, self.is_planar) = (0, is_planar);
    }

    /// Halves or doubles the resolution, or leaves it. The levels in common keep their voxels.
    pub(super) fn rescale(&mut self, resolution: f64) {
        if resolution > self.resolution() {
            self.grids.rotate_left(1);
            self.grids[LEVELS - 1].reset(2.0 * self.grids[LEVELS - 2].size);
        } else if resolution < self.resolution() {
            self.grids.rotate_right(1);
            self.grids[0].reset(resolution);
        }
    }

    pub(super) fn resolution(&self) -> f64 {
        self.grids[0].size
    }

    pub(super) fn is_empty(&self) -> bool {
        self.grids.iter().all(|grid| grid.voxels.is_empty())
    }

    pub(super) fn keyframes(&self) -> u32 {
        self.keyframe
    }

    /// Begins a keyframe, and drops the voxels that the last `memory` of them did not touch.
    pub(super) fn begin_keyframe(&mut self, memory: u32) {
        self.keyframe = self.keyframe.wrapping_add(1);
        let now = self.keyframe;
        // One level at a time, so that no single scan pays for all of them.
        let voxels = &mut self.grids[now as usize % LEVELS].voxels;
        voxels.retain(|_, voxel| now.wrapping_sub(voxel.last_keyframe) <= memory);
    }

    pub(super) fn insert(&mut self, points: &[Vector3<f64>], levels: Range<usize>) {
        for grid in &mut self.grids[levels] {
            for point in points {
                let (key, place) = grid.locate(point);
                let voxel = grid.voxels.entry(key).or_default();
                voxel.scatter.add(place);
                let is_new = voxel.last_keyframe != self.keyframe;
                voxel.sightings = PERMANENT.min(voxel.sightings + u32::from(is_new));
                (voxel.stale, voxel.last_keyframe) = (true, self.keyframe);
            }
        }
    }

    /// The surface in the smallest voxel round `point` that has one.
    #[inline]
    pub(super) fn contact(
        &mut self,
        point: &Vector3<f64>,
        levels: Range<usize>,
    ) -> Option<Contact> {
        self.grids[levels].iter_mut().find_map(|grid| {
            let (key, place) = grid.locate(point);
            let voxel = grid.voxels.get_mut(&key)?;
            if core::mem::take(&mut voxel.stale) {
                voxel.surfel = voxel.scatter.surfel(self.is_planar);
            }
            let Surfel { normal, offset, roughness } = voxel.surfel?;
            Some(Contact {
                normal: normal.map(f64::from),
                permanence: f64::from(voxel.sightings) / f64::from(PERMANENT),
                distance: f64::from(normal.dot(&Vector3::from(place)) - offset) * grid.size,
                roughness: f64::from(roughness) * grid.size * grid.size,
            })
        })
    }
}
