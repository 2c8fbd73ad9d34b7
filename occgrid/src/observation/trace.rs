//! Turns planar rays into the cell that each hits and the line of cells that it frees.

use fearless_simd::{Level, dispatch, f32x16, i32x16, mask32x16, prelude::*};
use num_traits::Float;

use super::segment::{Lines, NO_HIT, ONE};
use crate::grid::CellRect;
use crate::kernels::LANES;
use crate::returns::ScanCounts;

/// Stands in for a direction's component of 0, so that dividing by it is safe.
const TINY: f32 = 1e-30;

/// [`LANES`] rays: their directions seen from above, and their ranges in metres.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rays {
    pub(super) x: [f32; LANES],
    pub(super) y: [f32; LANES],
    pub(super) range: [f32; LANES],
}

/// One scan's view of the grid. Positions are in cells from `base`, the cell nearest the sensor,
/// which keeps them small enough for `f32`.
#[derive(Clone, Debug)]
pub(super) struct Tracer {
    pub(super) base: [i32; 2],
    pub(super) size: [i32; 2],
    pub(super) sensor: [f32; 2],
    pub(super) cells_per_metre: f32,
    /// The least and greatest range, in metres.
    pub(super) limits: [f32; 2],
    /// Where clearing starts, and where it ends without an echo, in cells.
    pub(super) near: f32,
    pub(super) no_echo_far: f32,
}

/// The first and the last cell along each axis, from the base.
type Spans<T> = [[T; 2]; 2];
const NO_SPANS: Spans<i32> = [[i32::MAX, i32::MIN]; 2];

impl Tracer {
    /// Fills in `lines`. Gives the cells that bound them, and the counts of all but invalid rays.
    pub(super) fn trace(
        &self,
        simd: Option<Level>,
        rays: &[Rays],
        lines: &mut [Lines],
    ) -> (CellRect, ScanCounts) {
        let (spans, counts) = match simd {
            Some(level) => dispatch!(level, simd => self.trace_simd(simd, rays, lines)),
            None => self.trace_scalar(rays, lines),
        };
        let cells = |axis: usize| match spans[axis] {
            [first, last] if first <= last => {
                (first + self.base[axis]) as usize..(last + self.base[axis] + 1) as usize
            }
            _ => 0..0,
        };
        (CellRect { columns: cells(0), rows: cells(1) }, counts)
    }

    /// The grid's lower and upper border along `axis`.
    #[inline(always)]
    fn borders(&self, axis: usize) -> [f32; 2] {
        [-self.base[axis] as f32, (self.size[axis] - self.base[axis]) as f32]
    }

    #[inline(always)]
    fn base_index(&self) -> i32 {
        self.base[1] * self.size[0] + self.base[0]
    }

    fn trace_scalar(&self, rays: &[Rays], lines: &mut [Lines]) -> (Spans<i32>, ScanCounts) {
        let (mut bounds, mut counts) = (NO_SPANS, ScanCounts::default());
        let mut include = |spans: Spans<i32>| {
            bounds = [0, 1].map(|axis| {
                [bounds[axis][0].min(spans[axis][0]), bounds[axis][1].max(spans[axis][1])]
            })
        };
        let strides = [1, self.size[0]];
        for (rays, lines) in rays.iter().zip(lines) {
            (lines.count, lines.hit) = ([0; LANES], [NO_HIT; LANES]);
            for (lane, &range) in rays.range.iter().enumerate() {
                if !(range > 0.0 && (rays.x[lane] + rays.y[lane]).is_finite()) {
                    continue;
                } else if range < self.limits[0] {
                    counts.too_near += 1;
                    continue;
                }
                let direction = [rays.x[lane], rays.y[lane]]
                    .map(|step| if step.abs() < TINY { TINY } else { step });
                let at =
                    |axis: usize, distance: f32| direction[axis] * distance + self.sensor[axis];
                let echoed = range < self.limits[1];
                let far = if echoed { range * self.cells_per_metre } else { self.no_echo_far };
                if !echoed {
                    counts.too_far += 1;
                } else if (0..2).all(|axis| {
                    (self.borders(axis)[0]..self.borders(axis)[1]).contains(&at(axis, far))
                }) {
                    let [x, y] = [0, 1].map(|axis| Float::floor(at(axis, far)) as i32);
                    lines.hit[lane] = y * strides[1] + x + self.base_index();
                    include([[x, x], [y, y]]);
                    counts.hits += 1;
                } else {
                    counts.outside_grid += 1;
                }

                let (mut enter, mut leave) = (self.near, far);
                for (axis, step) in direction.into_iter().enumerate() {
                    let [a, b] =
                        self.borders(axis).map(|border| (border - self.sensor[axis]) / step);
                    (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
                }
                if enter < leave {
                    let spans = [0, 1].map(|axis| {
                        let ([low, high], from, to) =
                            (self.borders(axis), at(axis, enter), at(axis, leave));
                        [from.min(to), from.max(to)]
                            .map(|end| Float::floor(end).max(low).min(high - 1.0) as i32)
                    });
                    let (long, short) =
                        if direction[0].abs() < direction[1].abs() { (1, 0) } else { (0, 1) };
                    let ([first, last], slope) = (spans[long], direction[short] / direction[long]);
                    let across = (first as f32 + 0.5 - at(long, enter)) * slope + at(short, enter);
                    lines.count[lane] = last - first + 1;
                    lines.along[lane] = first * strides[long] + self.base_index();
                    (lines.along_stride[lane], lines.across_stride[lane]) =
                        (strides[long], strides[short]);
                    (lines.across[lane], lines.slope[lane]) =
                        ((across * ONE) as i32, (slope * ONE) as i32);
                    [lines.min_across[lane], lines.max_across[lane]] = spans[short];
                    include(spans);
                }
            }
        }
        (bounds, counts)
    }

    #[inline(always)]
    fn trace_simd<S: Simd>(
        &self,
        simd: S,
        rays: &[Rays],
        lines: &mut [Lines],
    ) -> (Spans<i32>, ScanCounts) {
        let (mut columns, mut rows) = (Extent::new(simd), Extent::new(simd));
        let mut counts = ScanCounts::default();
        let (one, width) = (i32x16::splat(simd, 1), i32x16::splat(simd, self.size[0]));
        for (rays, lines) in rays.iter().zip(lines) {
            let range = f32x16::simd_from(simd, rays.range);
            let (x, y) = (
                Axis::new(self, 0, rays.x.simd_into(simd)),
                Axis::new(self, 1, rays.y.simd_into(simd)),
            );
            let valid = range.simd_gt(0.0) & (x.step + y.step).is_finite();
            let usable = valid & range.simd_ge(self.limits[0]);
            let echoed = usable & range.simd_lt(self.limits[1]);
            let far =
                echoed.select(range * self.cells_per_metre, f32x16::splat(simd, self.no_echo_far));
            let hit = echoed & x.holds(far) & y.holds(far);
            let (hit_x, hit_y) =
                (x.at(far).floor().to_int::<i32x16<S>>(), y.at(far).floor().to_int::<i32x16<S>>());
            counts.too_near += count(valid & !usable);
            counts.too_far += count(usable & !echoed);
            counts.outside_grid += count(echoed & !hit);
            counts.hits += count(hit);
            columns.include(hit, [hit_x, hit_x]);
            rows.include(hit, [hit_y, hit_y]);

            let [enter, leave] = y.clip(x.clip([f32x16::splat(simd, self.near), far]));
            let (drawn, span_x, span_y) =
                (usable & enter.simd_lt(leave), x.span(enter, leave), y.span(enter, leave));
            columns.include(drawn, span_x);
            rows.include(drawn, span_y);
            let steep = x.step.abs().simd_lt(y.step.abs());
            let (first, last) =
                (steep.select(span_y[0], span_x[0]), steep.select(span_y[1], span_x[1]));
            let slope = steep.select(x.step, y.step) / steep.select(y.step, x.step);
            let to_middle =
                first.to_float::<f32x16<S>>() + 0.5 - steep.select(y.at(enter), x.at(enter));
            let across = to_middle * slope + steep.select(x.at(enter), y.at(enter));
            *lines = Lines {
                hit: hit
                    .select(hit_y * width + hit_x + self.base_index(), i32x16::splat(simd, NO_HIT))
                    .into(),
                count: drawn.select(last - first + 1, i32x16::splat(simd, 0)).into(),
                along: (first * steep.select(width, one) + self.base_index()).into(),
                along_stride: steep.select(width, one).into(),
                across: (across * ONE).to_int::<i32x16<S>>().into(),
                slope: (slope * ONE).to_int::<i32x16<S>>().into(),
                across_stride: steep.select(one, width).into(),
                min_across: steep.select(span_x[0], span_y[0]).into(),
                max_across: steep.select(span_x[1], span_y[1]).into(),
            };
        }
        ([columns.span(), rows.span()], counts)
    }
}

#[inline(always)]
fn count<S: Simd>(lanes: mask32x16<S>) -> usize {
    lanes.to_bitmask().count_ones() as usize
}

/// [`LANES`] rays along one axis.
struct Axis<S: Simd> {
    step: f32x16<S>,
    sensor: f32,
    borders: [f32; 2],
}

impl<S: Simd> Axis<S> {
    #[inline(always)]
    fn new(tracer: &Tracer, axis: usize, step: f32x16<S>) -> Self {
        let step = step.abs().simd_lt(TINY).select(f32x16::splat(step.simd, TINY), step);
        Self { step, sensor: tracer.sensor[axis], borders: tracer.borders(axis) }
    }

    #[inline(always)]
    fn at(&self, distance: f32x16<S>) -> f32x16<S> {
        self.step * distance + self.sensor
    }

    #[inline(always)]
    fn holds(&self, distance: f32x16<S>) -> mask32x16<S> {
        self.at(distance).simd_ge(self.borders[0]) & self.at(distance).simd_lt(self.borders[1])
    }

    #[inline(always)]
    fn clip(&self, [enter, leave]: [f32x16<S>; 2]) -> [f32x16<S>; 2] {
        let a = f32x16::splat(self.step.simd, self.borders[0] - self.sensor) / self.step;
        let b = f32x16::splat(self.step.simd, self.borders[1] - self.sensor) / self.step;
        [enter.max(a.min(b)), leave.min(a.max(b))]
    }

    #[inline(always)]
    fn span(&self, enter: f32x16<S>, leave: f32x16<S>) -> [i32x16<S>; 2] {
        let (from, to, [low, high]) = (self.at(enter), self.at(leave), self.borders);
        [
            from.min(to).floor().max(low).min(high - 1.0).to_int(),
            from.max(to).floor().max(low).min(high - 1.0).to_int(),
        ]
    }
}

/// The first and last cell seen along one axis, lane by lane.
struct Extent<S: Simd>([i32x16<S>; 2]);

impl<S: Simd> Extent<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self([i32x16::splat(simd, i32::MAX), i32x16::splat(simd, i32::MIN)])
    }

    #[inline(always)]
    fn include(&mut self, lanes: mask32x16<S>, [first, last]: [i32x16<S>; 2]) {
        let [least, greatest] = self.0;
        self.0 =
            [lanes.select(least.min(first), least), lanes.select(greatest.max(last), greatest)];
    }

    #[inline(always)]
    fn span(&self) -> [i32; 2] {
        [self.0[0].reduce_min(), self.0[1].reduce_max()]
    }
}
