//! Recent LiDAR returns, as a bit for each voxel of a cube that travels with the vehicle.

use alloc::{vec, vec::Vec};
use core::fmt;

use nalgebra::{Isometry3, Point3, Translation3, Vector3};

use crate::Scan;
use crate::math::{Float, closest_approach};

/// Voxels along a brick, so that a plane of it is one `u64`.
const BRICK: i64 = 8;
/// Bricks along the cube. A brick's slot is its coordinates modulo this.
const SIDE: i64 = 32;
/// Voxels kept on each side of the vehicle; few enough that no two of their bricks share a slot.
const REACH: i64 = (SIDE / 2 - 1) * BRICK;
/// Half the diagonal of a unit cube, rounded up.
const HALF_DIAGONAL: f64 = 0.8661;

#[derive(Clone, Copy, Default)]
struct Brick {
    key: [i64; 3],
    /// The period that `recent` belongs to; `older` belongs to the one before.
    period: u64,
    recent: [u64; 8],
    older: [u64; 8],
}

/// Holds each return for between one and two periods.
#[derive(Clone)]
pub(super) struct Memory {
    bricks: Vec<Brick>,
    resolution: f64,
    period_duration: f64,
    period: u64,
    period_start: Option<f64>,
}

fn slot([x, y, z]: [i64; 3]) -> usize {
    let wrap = |coordinate: i64| coordinate & (SIDE - 1);
    ((wrap(z) * SIDE + wrap(y)) * SIDE + wrap(x)) as usize
}

impl Memory {
    /// A memory that spans `range`, with voxels of `resolution` if that is enough.
    pub(super) fn new(range: f64, resolution: f64, period_duration: f64) -> Self {
        Self {
            bricks: vec![Brick::default(); (SIDE * SIDE * SIDE) as usize],
            resolution: resolution.max(range / (REACH - 2) as f64),
            period_duration,
            period: 0,
            period_start: None,
        }
    }

    pub(super) fn clear(&mut self) {
        self.period += 2;
        self.period_start = None;
    }

    /// Ages the memory by one period at most, so that a gap in the scans does not empty it.
    pub(super) fn advance(&mut self, time: f64) {
        if time - *self.period_start.get_or_insert(time) >= self.period_duration {
            self.period += 1;
            self.period_start = Some(time);
        }
    }

    pub(super) fn insert(&mut self, vehicle: &Vector3<f64>, scan: &Scan) {
        // Counting from the cube's corner keeps coordinates positive, so a cast rounds them down.
        let corner = vehicle.map(|c| Float::floor(c / self.resolution) - REACH as f64);
        let cube_from_world = Isometry3::from(Translation3::from(-corner * self.resolution));
        let (corner, per_metre) = (corner.map(|c| c as i64), 1.0 / self.resolution);
        for point in scan.returns(&(cube_from_world * scan.world_from_sensor)) {
            let (x, y, z) = (point.x * per_metre, point.y * per_metre, point.z * per_metre);
            let inside = |c: f64| (0.0..(2 * REACH + 1) as f64).contains(&c);
            if inside(x) && inside(y) && inside(z) {
                self.mark([corner.x + x as i64, corner.y + y as i64, corner.z + z as i64]);
            }
        }
    }

    fn mark(&mut self, [x, y, z]: [i64; 3]) {
        let key = [x >> 3, y >> 3, z >> 3];
        let brick = &mut self.bricks[slot(key)];
        if brick.key != key || brick.period != self.period {
            let carries_over = brick.key == key && brick.period + 1 == self.period;
            let older = if carries_over { brick.recent } else { [0; 8] };
            *brick = Brick { key, period: self.period, recent: [0; 8], older };
        }
        brick.recent[(z & 7) as usize] |= 1 << ((y & 7) * BRICK + (x & 7));
    }

    /// A lower bound on the distance from a segment to the nearest return, or `enough` if less.
    pub(super) fn distance(&self, from: &Point3<f64>, to: &Point3<f64>, enough: f64) -> f64 {
        let (from, to) = (from / self.resolution, to / self.resolution);
        let limit = enough / self.resolution + HALF_DIAGONAL;
        let brick_at = |c: f64| Float::floor(c / BRICK as f64) as i64;
        let span =
            |i: usize| brick_at(from[i].min(to[i]) - limit)..=brick_at(from[i].max(to[i]) + limit);
        let (xs, ys, mut nearest) = (span(0), span(1), limit);
        for z in span(2) {
            for y in ys.clone() {
                for x in xs.clone() {
                    let brick = &self.bricks[slot([x, y, z])];
                    if brick.key == [x, y, z] && brick.period + 1 >= self.period {
                        nearest = brick.nearest(&from, &to, brick.period == self.period, nearest);
                    }
                }
            }
        }
        if nearest < limit { (nearest - HALF_DIAGONAL) * self.resolution } else { enough }
    }
}

impl Brick {
    /// The distance in voxels from a segment to the nearest marked centre, or `limit` if less.
    fn nearest(&self, from: &Point3<f64>, to: &Point3<f64>, with_older: bool, limit: f64) -> f64 {
        let first = Point3::from(self.key.map(|c| (c * BRICK) as f64 + 0.5));
        let middle = first + Vector3::repeat(3.5);
        if closest_approach(from, to, &middle).1 >= limit + 7.0 * HALF_DIAGONAL {
            return limit;
        }
        let (start, along) = (first - from, to - from);
        let scaled = along / along.norm_squared().max(f64::MIN_POSITIVE);
        let mut least = f64::INFINITY;
        for (z, (recent, older)) in self.recent.iter().zip(&self.older).enumerate() {
            let mut bits = if with_older { recent | older } else { *recent };
            while bits != 0 {
                let bit = bits.trailing_zeros();
                bits &= bits - 1;
                let offset = start + Vector3::new((bit & 7).into(), (bit >> 3).into(), z as f64);
                let share = offset.dot(&scaled).clamp(0.0, 1.0);
                least = least.min((offset - along * share).norm_squared());
            }
        }
        limit.min(Float::sqrt(least))
    }
}

impl fmt::Debug for Memory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Memory").field("resolution", &self.resolution).finish_non_exhaustive()
    }
}
