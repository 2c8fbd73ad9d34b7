//! The occupancy of a square of cells: the hot loop of every map.

use fearless_simd::{Level, Simd, dispatch, f32x16, prelude::*};

use crate::footprint::Rectangle;
use crate::math::*;
use crate::prediction::{Kernel, Mode};

/// Cells along a tile's side.
pub(super) const SIDE: usize = 8;
pub(super) type Cells = [f32; SIDE * SIDE];
/// Stands in for a slice with no probability, to divide by.
const LEAST_MASS: f32 = 1e-9;

/// One of a rectangle's axes as seen from a tile. The cell in `column` and `row` lies at
/// `first + column·per_column + row·per_row`, and the rectangle spans `±half`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ruler {
    first: f32,
    per_column: f32,
    per_row: f32,
    half: f32,
}

impl Ruler {
    /// Both axes of `rectangle` in multiples of `unit`, for the tile whose first cell has its
    /// centre at `corner`.
    #[inline]
    pub(super) fn pair(
        rectangle: &Rectangle,
        unit: Vector2<f64>,
        corner: Point2<f64>,
        resolution: f64,
    ) -> [Self; 2] {
        let first = rectangle.local(corner);
        let ruler = |side: usize, axis: Vector2<f64>| {
            let per_metre = 1.0 / unit[side];
            Self {
                first: (first[side] * per_metre) as f32,
                per_column: (axis.x * resolution * per_metre) as f32,
                per_row: (axis.y * resolution * per_metre) as f32,
                half: (rectangle.half[side] * per_metre) as f32,
            }
        };
        [ruler(0, rectangle.axis), ruler(1, left_of(rectangle.axis))]
    }

    fn at(&self, cell: usize) -> f32 {
        self.first + (cell % SIDE) as f32 * self.per_column + (cell / SIDE) as f32 * self.per_row
    }

    #[inline(always)]
    fn at_lanes<S: Simd>(&self, columns: f32x16<S>, rows: f32x16<S>) -> f32x16<S> {
        columns * self.per_column + self.first + rows * self.per_row
    }
}

/// A mode as seen from a tile, in units of its scale.
#[derive(Clone, Copy, Debug)]
pub(super) struct Brush {
    weight: f32,
    rulers: [Ruler; 2],
    /// How far a unit of error along the length moves the body across.
    shear: f32,
}

impl Brush {
    #[inline]
    pub(super) fn new(mode: &Mode, corner: Point2<f64>, resolution: f64) -> Self {
        let rulers = Ruler::pair(&mode.body, mode.scale, corner, resolution);
        Self { weight: mode.weight as f32, rulers, shear: (mode.shear / mode.scale.y) as f32 }
    }

    /// With a shear, the errors along the length that cover a cell are cut into this many slices,
    /// each of which moves the body across by its mean. That is off by about `(shear/slices)²`.
    fn slices(&self) -> u8 {
        (self.shear.abs() * 16.0).min(254.0) as u8 + 1
    }

    /// A cell is covered if the error is within half a side of the cell's offset, on both axes.
    fn covers(&self, kernel: Kernel, cell: usize) -> f32 {
        let [along, across] = self.rulers.map(|r| [r.at(cell), r.half].map(f64::from));
        let within = |[at, half]: [f64; 2]| kernel.cdf(at + half) - kernel.cdf(at - half);
        if self.shear == 0.0 {
            return (within(along) * within(across)) as f32;
        }
        let [low, high] = [along[0] - along[1], along[0] + along[1]].map(|z| kernel.squash(z));
        let slices = f64::from(self.slices());
        let edge = |slice: u8| kernel.integrals(lerp(low, high, f64::from(slice) / slices));
        let of_slice = |slice: u8| {
            let ([mass_from, moment_from], [mass_to, moment_to]) = (edge(slice), edge(slice + 1));
            let mass = mass_to - mass_from;
            let mean = (moment_to - moment_from) / mass.max(LEAST_MASS.into());
            mass * within([across[0] - f64::from(self.shear) * mean, across[1]])
        };
        (0..self.slices()).map(of_slice).sum::<f64>() as f32
    }

    #[inline(always)]
    fn covers_lanes<S: Simd>(
        &self,
        kernel: Kernel,
        columns: f32x16<S>,
        rows: f32x16<S>,
    ) -> f32x16<S> {
        let [along, across] = &self.rulers;
        let (x, y) = (along.at_lanes(columns, rows), across.at_lanes(columns, rows));
        if self.shear == 0.0 {
            return within(kernel, x, along.half) * within(kernel, y, across.half);
        }
        let (low, high) = (squash(kernel, x - along.half), squash(kernel, x + along.half));
        let step = (high - low) / f32::from(self.slices());
        let (mut mass_from, mut moment_from) = (centred_cdf(low), moment(kernel, low));
        let mut covered = step * 0.0;
        for slice in 1..=self.slices() {
            let edge = step * f32::from(slice) + low;
            let (mass_to, moment_to) = (centred_cdf(edge), moment(kernel, edge));
            let mass = mass_to - mass_from;
            let mean = (moment_to - moment_from) / mass.max(LEAST_MASS);
            covered += mass * within(kernel, y - mean * self.shear, across.half);
            (mass_from, moment_from) = (mass_to, moment_to);
        }
        covered
    }
}

/// One object at one time, on one tile.
pub(super) struct Stroke<'a> {
    pub(super) kernel: Kernel,
    pub(super) brushes: &'a [Brush],
    /// Cells outside this rectangle are left alone.
    pub(super) mask: Option<[Ruler; 2]>,
    /// Whether to add to a cell, or keep the greater value.
    pub(super) additive: bool,
}

impl Stroke<'_> {
    #[inline]
    pub(super) fn apply(&self, level: Option<Level>, cells: &mut Cells) {
        match level {
            Some(level) => dispatch!(level, simd => self.apply_simd(simd, cells)),
            None => self.apply_scalar(cells),
        }
    }

    fn apply_scalar(&self, cells: &mut Cells) {
        for (index, cell) in cells.iter_mut().enumerate() {
            if self.mask.iter().flatten().any(|ruler| ruler.at(index).abs() > ruler.half) {
                continue;
            }
            let of_brush = |brush: &Brush| brush.weight * brush.covers(self.kernel, index);
            let occupancy = self.brushes.iter().map(of_brush).sum::<f32>().max(0.0);
            *cell = if self.additive { *cell + occupancy } else { cell.max(occupancy) }.min(1.0);
        }
    }

    #[inline(always)]
    fn apply_simd<S: Simd>(&self, simd: S, cells: &mut Cells) {
        let columns = f32x16::from_fn(simd, |lane| (lane % SIDE) as f32);
        let mut rows = f32x16::from_fn(simd, |lane| (lane / SIDE) as f32 - 2.0);
        let zero = f32x16::splat(simd, 0.0);
        for chunk in cells.chunks_exact_mut(16) {
            rows += 2.0;
            let old = f32x16::from_slice(simd, chunk);
            let mut open = old.simd_lt(1.0);
            if let Some([along, across]) = &self.mask {
                open &= along.at_lanes(columns, rows).abs().simd_le(along.half)
                    & across.at_lanes(columns, rows).abs().simd_le(across.half);
            }
            if open.all_false() {
                continue;
            }
            let mut occupancy = zero;
            for brush in self.brushes {
                occupancy += brush.covers_lanes(self.kernel, columns, rows) * brush.weight;
            }
            let occupancy = open.select(occupancy.max(zero), zero);
            let new = if self.additive { old + occupancy } else { old.max(occupancy) };
            new.min(1.0).store_slice(chunk);
        }
    }
}

/// The probability of an error within `half` of `at`.
#[inline(always)]
fn within<S: Simd>(kernel: Kernel, at: f32x16<S>, half: f32) -> f32x16<S> {
    centred_cdf(squash(kernel, at + half)) - centred_cdf(squash(kernel, at - half))
}

/// [`Kernel::squash`].
#[inline(always)]
fn squash<S: Simd>(kernel: Kernel, z: f32x16<S>) -> f32x16<S> {
    match kernel {
        Kernel::StudentT => z / (z * z + 1.0).sqrt(),
        Kernel::Parabolic => z.max(-1.0).min(1.0),
    }
}

/// The first of [`Kernel::integrals`], less one half.
#[inline(always)]
fn centred_cdf<S: Simd>(s: f32x16<S>) -> f32x16<S> {
    s * (s * s * -0.25 + 0.75)
}

/// The second of [`Kernel::integrals`].
#[inline(always)]
fn moment<S: Simd>(kernel: Kernel, s: f32x16<S>) -> f32x16<S> {
    let rest = (-(s * s) + 1.0).max(0.0);
    match kernel {
        Kernel::StudentT => rest * rest.sqrt() * -0.25,
        Kernel::Parabolic => rest * rest * -0.1875,
    }
}
