//! What the hot loops share: the SIMD level, threads, buffers and the point transform.

use alloc::vec::Vec;

use fearless_simd::{Level, f32x16, prelude::*};
use nalgebra::{Matrix3, Point3};

/// Lanes in each 32-bit SIMD vector. Narrower machines run a vector as several registers.
pub(crate) const LANES: usize = 16;
/// Each lane's own number.
pub(crate) const LANE_NUMBERS: [i32; LANES] =
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// The best level this machine has, or `None` for the scalar twins.
pub(crate) fn simd_level(enabled: bool) -> Option<Level> {
    enabled.then(|| Level::try_detect().unwrap_or(Level::baseline()))
}

/// Calls `work(start, chunk)` on each `chunk_length` items, in the current rayon pool if it has
/// several threads.
pub(crate) fn for_each_chunk<T: Send>(
    items: &mut [T],
    chunk_length: usize,
    work: impl Fn(usize, &mut [T]) + Sync,
) {
    let run = |(number, chunk): (usize, &mut [T])| work(number * chunk_length, chunk);
    #[cfg(feature = "rayon")]
    if items.len() > chunk_length && rayon::current_num_threads() > 1 {
        use rayon::prelude::*;
        return items.par_chunks_mut(chunk_length).enumerate().for_each(run);
    }
    items.chunks_mut(chunk_length).enumerate().for_each(run);
}

/// Sizes a buffer with room to spare, since what a scan needs varies a little from one to the next.
pub(crate) fn make_room<T>(buffer: &mut Vec<T>, length: usize) {
    if buffer.capacity() < length {
        buffer.reserve_exact(length + length / 4 - buffer.len());
    }
}

pub(crate) fn refill<T: Copy>(buffer: &mut Vec<T>, length: usize, value: T) {
    buffer.clear();
    make_room(buffer, length);
    buffer.resize(length, value);
}

/// `matrix × point`, summed in the same order as [`transform_lanes`].
#[inline]
pub(crate) fn transform(matrix: &Matrix3<f32>, point: &Point3<f32>) -> [f32; 3] {
    [0, 1, 2].map(|row| {
        point.x * matrix[(row, 0)] + point.y * matrix[(row, 1)] + point.z * matrix[(row, 2)]
    })
}

/// `matrix × point` for the first [`LANES`] points, as x, y and z. Missing points are NaN.
#[inline(always)]
pub(crate) fn transform_lanes<S: Simd>(
    simd: S,
    matrix: &Matrix3<f32>,
    points: &[Point3<f32>],
) -> [f32x16<S>; 3] {
    let mut padded;
    let points = match points.first_chunk::<LANES>() {
        Some(points) => points,
        None => {
            padded = [Point3::from([f32::NAN; 3]); LANES];
            padded[..points.len()].copy_from_slice(points);
            &padded
        }
    };
    let mut axes = [[0.0; LANES]; 3];
    for (lane, point) in points.iter().enumerate() {
        [axes[0][lane], axes[1][lane], axes[2][lane]] = point.coords.data.0[0];
    }
    let x = f32x16::simd_from(simd, axes[0]);
    let y = f32x16::simd_from(simd, axes[1]);
    let z = f32x16::simd_from(simd, axes[2]);
    let [from_x, from_y, from_z] = matrix.data.0;
    [
        x * from_x[0] + y * from_y[0] + z * from_z[0],
        x * from_x[1] + y * from_y[1] + z * from_z[1],
        x * from_x[2] + y * from_y[2] + z * from_z[2],
    ]
}
