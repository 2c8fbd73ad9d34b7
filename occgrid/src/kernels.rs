//! What the hot loops share: the SIMD level, threads, buffers and points in lanes.

use alloc::vec::Vec;
use core::ops::{Add, Mul};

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

/// The x, y and z of the first [`LANES`] points. Missing points are NaN.
#[inline(always)]
pub(crate) fn load_lanes<S: Simd>(simd: S, points: &[Point3<f32>]) -> [f32x16<S>; 3] {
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
    [axes[0].simd_into(simd), axes[1].simd_into(simd), axes[2].simd_into(simd)]
}

/// `matrix × [x, y, z]`, for numbers or for vectors of them, rounded alike.
#[inline(always)]
pub(crate) fn transform<T: Copy, V: Copy + Mul<T, Output = V> + Add<Output = V>>(
    matrix: &Matrix3<T>,
    [x, y, z]: [V; 3],
) -> [V; 3] {
    let [from_x, from_y, from_z] = matrix.data.0;
    [
        x * from_x[0] + y * from_y[0] + z * from_z[0],
        x * from_x[1] + y * from_y[1] + z * from_z[1],
        x * from_x[2] + y * from_y[2] + z * from_z[2],
    ]
}

/// Stores `value` at each of `indices`.
#[inline(never)]
pub(crate) fn store_all<T: Copy>(items: &mut [T], indices: &[i32], value: T) {
    // In groups, because the compiler does not unroll a loop with a bounds check.
    let (groups, rest) = indices.as_chunks::<8>();
    for group in groups {
        for &index in group {
            items[index as usize] = value;
        }
    }
    for &index in rest {
        items[index as usize] = value;
    }
}
