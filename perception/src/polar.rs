//! A scan turned level and sorted into a polar grid around the sensor.
//!
//! A spinning sensor's points thin out with range, and so do these cells: ring `k` starts at
//! `(k / RINGS_PER_ROOT_METRE)²`. Four rings by four sectors of *cells* make a *patch*.

use crate::{buffer, cloud::CropTest, parallel};
use alloc::vec::Vec;
use fearless_simd::{Level, dispatch, prelude::*};
use nalgebra::{ComplexField, Matrix3, Point3};

pub(crate) const SECTORS: usize = 768;
pub(crate) const SECTOR_ANGLE: f32 = core::f32::consts::TAU / SECTORS as f32;
pub(crate) const PATCH_SECTORS: usize = SECTORS / 4;
pub(crate) const CELLS_PER_PATCH: usize = 16;
/// The cell of a point that is not used. It lies past the end of every table of cells or patches.
pub(crate) const NO_CELL: u32 = u32::MAX;
const RINGS_PER_ROOT_METRE: f32 = 48.0;
const QUARTER: f32 = SECTORS as f32 / 4.0;
/// Odd polynomial for the arctangent on [0, 1], in sectors. Good to a tenth of a sector.
const ARCTANGENT: [f32; 3] = {
    let scale = QUARTER / core::f32::consts::FRAC_PI_2;
    [0.995_354 * scale, -0.288_679 * scale, 0.078_723 * scale]
};

/// Sensor-centred points with z up, one entry for each input point. Unused points are zero.
#[derive(Clone, Debug, Default)]
pub(crate) struct PolarScan {
    pub(crate) x: Vec<f32>,
    pub(crate) y: Vec<f32>,
    pub(crate) z: Vec<f32>,
    pub(crate) cells: Vec<u32>,
}

impl PolarScan {
    pub(crate) fn project(
        &mut self,
        points: &[Point3<f32>],
        rotation: &Matrix3<f32>,
        crop: &CropTest,
        level: Option<Level>,
    ) {
        let Self { x, y, z, cells } = self;
        [&mut *x, &mut *y, &mut *z]
            .into_iter()
            .for_each(|axis| buffer::resize(axis, points.len(), 0.0));
        buffer::resize(cells, points.len(), NO_CELL);
        let len = parallel::chunk_len(points.len(), 8192);
        let axes = x.chunks_mut(len).zip(y.chunks_mut(len)).zip(z.chunks_mut(len));
        let jobs = points.chunks(len).zip(axes).zip(cells.chunks_mut(len));
        parallel::for_each(jobs, |((points, ((x, y), z)), cells)| {
            let done = level.map_or(0, |level| {
                dispatch!(level, simd => project_simd(simd, points, rotation, crop, [x, y, z], cells))
            });
            for index in done..points.len() {
                ([x[index], y[index], z[index]], cells[index]) =
                    project_point(&points[index], rotation, crop);
            }
        });
    }
}

/// How many patches cover everything that `crop` keeps, and one empty ring beyond.
pub(crate) fn patch_count(crop: &CropTest) -> usize {
    let last_ring = ring_at(crop.max_range_squared) as usize;
    (last_ring / 4 + 3) * PATCH_SECTORS
}

pub(crate) fn patch_of(cell: u32) -> usize {
    cell as usize / CELLS_PER_PATCH
}

pub(crate) fn sector_of(cell: u32) -> usize {
    patch_of(cell) % PATCH_SECTORS * 4 + cell as usize % 4
}

fn ring_at(range_squared: f32) -> u32 {
    (ComplexField::sqrt(ComplexField::sqrt(range_squared)) * RINGS_PER_ROOT_METRE) as u32
}

/// The sector of a direction, counter-clockwise from +x.
pub(crate) fn sector_at(x: f32, y: f32) -> u32 {
    let ratio = x.abs().min(y.abs()) / x.abs().max(y.abs()).max(f32::MIN_POSITIVE);
    let square = ratio * ratio;
    let octant = ratio * ((square * ARCTANGENT[2] + ARCTANGENT[1]) * square + ARCTANGENT[0]);
    let quadrant = if y.abs() > x.abs() { QUARTER - octant } else { octant };
    let half = if x < 0.0 { 2.0 * QUARTER - quadrant } else { quadrant };
    let whole = if y < 0.0 { 4.0 * QUARTER - half } else { half };
    whole.min(SECTORS as f32 - 1.0) as u32
}

fn project_point(point: &Point3<f32>, rotation: &Matrix3<f32>, crop: &CropTest) -> ([f32; 3], u32) {
    if !crop.keeps(point) {
        return ([0.0; 3], NO_CELL);
    }
    let turn = |row| {
        point.x * rotation[(row, 0)] + point.y * rotation[(row, 1)] + point.z * rotation[(row, 2)]
    };
    let (x, y, z) = (turn(0), turn(1), turn(2));
    let (ring, sector) = (ring_at(x * x + y * y), sector_at(x, y));
    let patch = ring / 4 * PATCH_SECTORS as u32 + sector / 4;
    ([x, y, z], patch * CELLS_PER_PATCH as u32 + ring % 4 * 4 + sector % 4)
}

/// [`project_point`] on whole vectors of points. Returns how many points it has done.
#[inline(always)]
fn project_simd<S: Simd>(
    simd: S,
    points: &[Point3<f32>],
    rotation: &Matrix3<f32>,
    crop: &CropTest,
    [xs, ys, zs]: [&mut [f32]; 3],
    cells: &mut [u32],
) -> usize {
    let lanes = S::f32s::LEN;
    let zero = S::f32s::splat(simd, 0.0);
    let m: [[f32; 3]; 3] = rotation.transpose().into();
    for (index, points) in points.chunks_exact(lanes).enumerate() {
        let (mut a, mut b, mut c) = (zero, zero, zero);
        for (lane, point) in points.iter().enumerate() {
            (a[lane], b[lane], c[lane]) = (point.x, point.y, point.z);
        }
        let range_squared = a * a + b * b + c * c;
        let keep = range_squared.simd_gt(crop.min_range_squared)
            & range_squared.simd_le(crop.max_range_squared)
            & inside::<S>([a, b, c], &crop.region)
            & !inside::<S>([a, b, c], &crop.own_vehicle);
        let x = keep.select(a * m[0][0] + b * m[0][1] + c * m[0][2], zero);
        let y = keep.select(a * m[1][0] + b * m[1][1] + c * m[1][2], zero);
        let z = keep.select(a * m[2][0] + b * m[2][1] + c * m[2][2], zero);

        let ratio = x.abs().min(y.abs()) / x.abs().max(y.abs()).max(f32::MIN_POSITIVE);
        let square = ratio * ratio;
        let octant = ratio * ((square * ARCTANGENT[2] + ARCTANGENT[1]) * square + ARCTANGENT[0]);
        let quadrant = y.abs().simd_gt(x.abs()).select(-octant + QUARTER, octant);
        let half = x.simd_lt(0.0).select(-quadrant + 2.0 * QUARTER, quadrant);
        let whole = y.simd_lt(0.0).select(-half + 4.0 * QUARTER, half);
        let sector: S::i32s = whole.min(SECTORS as f32 - 1.0).to_int();
        let ring: S::i32s = ((x * x + y * y).sqrt().sqrt() * RINGS_PER_ROOT_METRE).to_int();
        let patch = (ring >> 2) * PATCH_SECTORS as i32 + (sector >> 2);
        let cell = (patch << 4) + ((ring & 3) << 2) + (sector & 3);

        let span = index * lanes..(index + 1) * lanes;
        x.store_slice(&mut xs[span.clone()]);
        y.store_slice(&mut ys[span.clone()]);
        z.store_slice(&mut zs[span.clone()]);
        let cell: S::u32s = cell.bitcast();
        keep.select(cell, S::u32s::splat(simd, NO_CELL)).store_slice(&mut cells[span]);
    }
    points.len() / lanes * lanes
}

#[inline(always)]
fn inside<S: Simd>([x, y, z]: [S::f32s; 3], [a, b, c]: &[[f32; 2]; 3]) -> S::mask32s {
    (x.simd_ge(a[0]) & x.simd_le(a[1]))
        & (y.simd_ge(b[0]) & y.simd_le(b[1]))
        & (z.simd_ge(c[0]) & z.simd_le(c[1]))
}
