//! Single-linkage components, by a sweep over points sorted into strips.

use super::{ClusterConfig, sets::Sets};
use crate::buffer::make_room;
use alloc::vec::Vec;
use fearless_simd::{Level, dispatch, f32x8, prelude::*, u32x8};
use nalgebra::ComplexField;

const LANES: usize = 8;
/// Points are linked only within this distance of the sensor on each horizontal axis, m.
const MAX_COORDINATE: f32 = 10_000.0;
/// The component of a point that was left out.
const UNLINKED: u32 = u32::MAX;

/// Points sorted by strip of y and then by x, followed by a vector of padding.
#[derive(Clone, Debug, Default)]
struct Sorted {
    x: Vec<f32>,
    y: Vec<f32>,
    z: Vec<f32>,
    tolerance: Vec<f32>,
}

/// The points `start..end`, whose least y is `min_y`.
#[derive(Clone, Copy, Debug)]
struct Strip {
    start: usize,
    end: usize,
    min_y: f32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Linker {
    /// Strip, x and input index, packed so that they sort in that order.
    keys: Vec<u64>,
    sorted: Sorted,
    strips: Vec<Strip>,
    sets: Sets,
    /// For each input point, a number below the count of points that its component shares.
    pub(crate) components: Vec<u32>,
}

impl Linker {
    pub(crate) fn make_room(&mut self, count: usize) {
        let Sorted { x, y, z, tolerance } = &mut self.sorted;
        [x, y, z, tolerance].into_iter().for_each(|values| make_room(values, count + LANES));
        make_room(&mut self.sets.parents, count + LANES);
        make_room(&mut self.keys, count);
        make_room(&mut self.components, count);
        make_room(&mut self.strips, count.min(1024));
    }

    /// Links the `count` points that `point` gives. Those that are not finite are left out.
    pub(crate) fn link(
        &mut self,
        count: usize,
        point: impl Fn(usize) -> [f32; 3],
        config: &ClusterConfig,
        level: Option<Level>,
    ) {
        self.make_room(count);
        self.sort(count, point, config);
        self.sets.reset(self.keys.len() + LANES);
        match level {
            Some(level) => dispatch!(level, simd => self.sweep(Vectors(simd))),
            None => self.sweep(Scalars),
        }
        self.components.clear();
        self.components.resize(count, UNLINKED);
        for (position, &key) in self.keys.iter().enumerate() {
            self.components[input_index(key)] = self.sets.root(position as u32);
        }
    }

    fn sort(&mut self, count: usize, point: impl Fn(usize) -> [f32; 3], config: &ClusterConfig) {
        let (base, growth) = (config.tolerance as f32, config.tolerance_growth as f32);
        // The lower bound keeps a strip's number within its 16 bits.
        let strips_per_metre = 1.0 / (base + 25.0 * growth).max(0.31);
        self.keys.clear();
        self.keys.extend((0..count).filter_map(|index| {
            let [x, y, z] = point(index);
            (x.abs() <= MAX_COORDINATE && y.abs() <= MAX_COORDINATE && z.is_finite()).then(|| {
                let strip = ((y + MAX_COORDINATE) * strips_per_metre) as u32;
                let along = ((x + MAX_COORDINATE) * X_STEPS_PER_METRE) as u32;
                u64::from(strip) << 48 | u64::from(along) << 24 | index as u64
            })
        }));
        self.keys.sort_unstable();

        let Sorted { x, y, z, tolerance } = &mut self.sorted;
        for values in [&mut *x, &mut *y, &mut *z, &mut *tolerance] {
            values.clear();
            values.resize(self.keys.len() + LANES, 0.0);
        }
        self.strips.clear();
        let mut end = 0;
        for keys in self.keys.chunk_by(|a, b| a >> 48 == b >> 48) {
            let start = end;
            end += keys.len();
            let mut strip = Strip { start, end, min_y: f32::MAX };
            for (at, &key) in (start..end).zip(keys) {
                [x[at], y[at], z[at]] = point(input_index(key));
                tolerance[at] = base + growth * ComplexField::sqrt(x[at] * x[at] + y[at] * y[at]);
                strip.min_y = strip.min_y.min(y[at]);
            }
            self.strips.push(strip);
        }
    }

    #[inline(always)]
    fn sweep(&mut self, kernel: impl Neighbors) {
        let Self { sorted, strips, sets, .. } = self;
        for (order, strip) in strips.iter().enumerate() {
            for (apart, other) in strips[order..].iter().enumerate() {
                let (mut from, mut in_reach) = (other.start, false);
                for at in strip.start..strip.end {
                    let reach = sorted.tolerance[at] + 2.0 / X_STEPS_PER_METRE;
                    if other.min_y - sorted.y[at] > reach {
                        continue;
                    }
                    in_reach = true;
                    let (min_x, max_x) = (sorted.x[at] - reach, sorted.x[at] + reach);
                    if apart == 0 {
                        from = at + 1;
                    } else {
                        // The reach changes from point to point, so the window can move back.
                        while from > other.start && sorted.x[from - 1] >= min_x {
                            from -= 1;
                        }
                        while from < other.end && sorted.x[from] < min_x {
                            from += 1;
                        }
                    }
                    let mut root = sets.root(at as u32);
                    let mut first = from;
                    while first < other.end && sorted.x[first] <= max_x {
                        let mut near = kernel.near(sorted, at, first)
                            & kernel.differ(&sets.parents[first..first + LANES], root)
                            & ((1 << (other.end - first).min(LANES)) - 1);
                        while near != 0 {
                            root = sets.join(root, first as u32 + near.trailing_zeros());
                            near &= near - 1;
                        }
                        first += LANES;
                    }
                }
                if !in_reach {
                    break;
                }
            }
        }
    }
}

/// Sorting sees x in these steps, which fit 24 bits. The sweep allows for the rounding.
const X_STEPS_PER_METRE: f32 = 256.0;

fn input_index(key: u64) -> usize {
    (key & 0xff_ffff) as usize
}

/// Tests on eight points at once, which give a bit for each.
trait Neighbors: Copy {
    /// Which of the points from `first` on are within tolerance of point `at`.
    fn near(self, points: &Sorted, at: usize, first: usize) -> u32;
    /// Which of `parents` are not `root`.
    fn differ(self, parents: &[u32], root: u32) -> u32;
}

#[derive(Clone, Copy)]
struct Scalars;

impl Neighbors for Scalars {
    fn near(self, points: &Sorted, at: usize, first: usize) -> u32 {
        (0..LANES).fold(0, |bits, lane| {
            let apart = |values: &[f32]| values[first + lane] - values[at];
            let (x, y, z) = (apart(&points.x), apart(&points.y), apart(&points.z));
            let limit = points.tolerance[first + lane].min(points.tolerance[at]);
            let distance_squared = x * x + y * y + z * z;
            bits | u32::from(distance_squared <= limit * limit) << lane
        })
    }

    fn differ(self, parents: &[u32], root: u32) -> u32 {
        parents.iter().rev().fold(0, |bits, &parent| bits << 1 | u32::from(parent != root))
    }
}

#[derive(Clone, Copy)]
struct Vectors<S>(S);

impl<S: Simd> Neighbors for Vectors<S> {
    #[inline(always)]
    fn near(self, points: &Sorted, at: usize, first: usize) -> u32 {
        let lanes = first..first + LANES;
        let x = f32x8::from_slice(self.0, &points.x[lanes.clone()]) - points.x[at];
        let y = f32x8::from_slice(self.0, &points.y[lanes.clone()]) - points.y[at];
        let z = f32x8::from_slice(self.0, &points.z[lanes.clone()]) - points.z[at];
        let limit = f32x8::from_slice(self.0, &points.tolerance[lanes]).min(points.tolerance[at]);
        let distance_squared = x * x + y * y + z * z;
        distance_squared.simd_le(limit * limit).to_bitmask() as u32
    }

    #[inline(always)]
    fn differ(self, parents: &[u32], root: u32) -> u32 {
        u32x8::from_slice(self.0, parents).simd_ne(root).to_bitmask() as u32
    }
}
