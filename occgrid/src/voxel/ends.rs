//! The distinct voxels in which a cloud's rays end.

use alloc::vec::Vec;

use fearless_simd::{Level, dispatch, f32x16, f64x8, i32x16, prelude::*};
use nalgebra::{Matrix3, Point3};
use num_traits::Float;

use super::block::mark;
use super::marks::{Address, FRAME_CENTER, Marks};
use crate::kernels::{LANES, load_lanes, transform};
use crate::returns::{GroundPoints, PointKind, ScanCounts};

/// Marks the end of a ray cut short at the maximum range, until the rays are cast.
const CUT_SHORT: u8 = 8;

/// One scan's view of the lattice. Lengths are in voxels, and axes are the world's.
///
/// The arithmetic is in `f64`: clouds stored to the millimetre have one point in a hundred within an
/// `f32` rounding of a voxel's side.
#[derive(Clone, Debug)]
pub(super) struct CloudFrame {
    /// Turns a point of the cloud into its offset from the sensor.
    pub(super) offset_from_point: Matrix3<f64>,
    /// From the lowest corner of its block.
    pub(super) sensor: [f64; 3],
    pub(super) min_range: f32,
    pub(super) max_range: f32,
}

/// Where [`LANES`] rays end, once cut to the maximum range.
#[derive(Default)]
struct Located {
    block: [i32; LANES],
    line_and_place: [i32; LANES],
    range: [f32; LANES],
    /// Height above the sensor.
    z: [f32; LANES],
}

#[derive(Clone, Debug, Default)]
pub(super) struct Ends {
    pub(super) addresses: Vec<Address>,
    /// Where each end's mark is, and the hits that it holds.
    hits: Vec<(u32, u8)>,
}

impl Ends {
    /// Finds the ends, and leaves `marks` with their blocks but no marks.
    pub(super) fn collect(
        &mut self,
        simd: Option<Level>,
        frame: &CloudFrame,
        points: &[Point3<f32>],
        ground: GroundPoints<'_>,
        marks: &mut Marks,
    ) -> ScanCounts {
        const BATCH: usize = 16;
        self.addresses.clear();
        self.hits.clear();
        let mut counts = ScanCounts::default();
        let mut located: [Located; BATCH] = Default::default();
        for (start, points) in (0..).step_by(BATCH * LANES).zip(points.chunks(BATCH * LANES)) {
            match simd {
                Some(level) => {
                    dispatch!(level, simd => frame.locate_simd(simd, points, &mut located))
                }
                None => frame.locate_scalar(points, &mut located),
            }
            for offset in 0..points.len() {
                let (group, lane) = (&located[offset / LANES], offset % LANES);
                let kind = ground.kind_of(start + offset, group.z[lane]);
                let Some(mark) = frame.mark_for(group.range[lane], kind, &mut counts) else {
                    continue;
                };
                let address = Address {
                    block: group.block[lane] as u32,
                    line_and_place: group.line_and_place[lane] as u32,
                };
                let index = marks.index_of(address);
                if marks.bytes[index] == 0 {
                    self.addresses.push(address);
                    self.hits.push((index as u32, 0));
                }
                marks.bytes[index] |= mark;
            }
        }
        for (index, hits) in &mut self.hits {
            *hits = core::mem::take(&mut marks.bytes[*index as usize]) & !CUT_SHORT;
        }
        counts
    }

    /// Puts the hits over whatever the rays have marked.
    pub(super) fn mark_hits(&self, marks: &mut Marks) {
        for &(index, hits) in self.hits.iter().filter(|(_, hits)| *hits != 0) {
            marks.bytes[index as usize] = hits;
        }
    }

    pub(super) fn memory_usage(&self) -> usize {
        8 * (self.addresses.capacity() + self.hits.capacity())
    }
}

impl CloudFrame {
    /// Counts a point, and gives the mark of its end if it has a ray.
    #[inline]
    fn mark_for(&self, range: f32, kind: PointKind, counts: &mut ScanCounts) -> Option<u8> {
        let (count, mark) = match kind {
            _ if !(range > 0.0 && range < f32::INFINITY) => (&mut counts.invalid, None),
            _ if range < self.min_range => (&mut counts.too_near, None),
            PointKind::Ignored => (&mut counts.ignored, None),
            _ if range > self.max_range => (&mut counts.too_far, Some(CUT_SHORT)),
            PointKind::Ground => (&mut counts.ground, Some(mark::GROUND)),
            PointKind::Obstacle | PointKind::Overhead => (&mut counts.hits, Some(mark::OBSTACLE)),
        };
        *count += 1;
        mark
    }

    fn locate_scalar(&self, points: &[Point3<f32>], out: &mut [Located]) {
        for (points, out) in points.chunks(LANES).zip(out) {
            for (lane, point) in points.iter().enumerate() {
                let offset =
                    transform(&self.offset_from_point, point.coords.data.0[0].map(f64::from));
                let [x, y, z] = offset.map(|length| length as f32);
                let range = Float::sqrt(x * x + y * y + z * z);
                let kept = f64::from((self.max_range / range).min(1.0));
                let voxel = [0, 1, 2]
                    .map(|axis| Float::floor(offset[axis] * kept + self.sensor[axis]) as i16);
                let end = Address::of(voxel.map(|index| i32::from(index) + FRAME_CENTER));
                (out.block[lane], out.line_and_place[lane]) =
                    (end.block as i32, end.line_and_place as i32);
                (out.range[lane], out.z[lane]) = (range, z);
            }
        }
    }

    #[inline(always)]
    fn locate_simd<S: Simd>(&self, simd: S, points: &[Point3<f32>], out: &mut [Located]) {
        for (points, out) in points.chunks(LANES).zip(out) {
            let [x, y, z] = load_lanes(simd, points);
            let (x, y, z) = (x.widen(), y.widen(), z.widen());
            let low = transform(&self.offset_from_point, [x.0, y.0, z.0]);
            let high = transform(&self.offset_from_point, [x.1, y.1, z.1]);
            let (x, y, z) =
                (low[0].narrow(high[0]), low[1].narrow(high[1]), low[2].narrow(high[2]));
            let range = (x * x + y * y + z * z).sqrt();
            let kept = (f32x16::splat(simd, self.max_range) / range).min(1.0).widen();
            let [block, line_and_place] = Address::of_lanes([
                voxel_indices(low[0] * kept.0, high[0] * kept.1, self.sensor[0]),
                voxel_indices(low[1] * kept.0, high[1] * kept.1, self.sensor[1]),
                voxel_indices(low[2] * kept.0, high[2] * kept.1, self.sensor[2]),
            ]);
            *out = Located {
                block: block.into(),
                line_and_place: line_and_place.into(),
                range: range.into(),
                z: z.into(),
            };
        }
    }
}

#[inline(always)]
fn voxel_indices<S: Simd>(low: f64x8<S>, high: f64x8<S>, sensor: f64) -> i32x16<S> {
    (low + sensor).floor().narrow((high + sensor).floor()).to_int::<i32x16<S>>() + FRAME_CENTER
}
