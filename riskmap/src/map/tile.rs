//! The occupancy of a square of cells: the hot loop of every map.

use fearless_simd::{Level, Simd, dispatch, f32x16, prelude::*};

use crate::footprint::Rectangle;
use crate::math::*;
use crate::prediction::{Kernel, Mode};

/// Cells along a tile's side.
pub(super) const SIDE: usize = 8;
pub(super) type Cells = [f32; SIDE * SIDE];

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
}

impl Brush {
    #[inline]
    pub(super) fn new(mode: &Mode, corner: Point2<f64>, resolution: f64) -> Self {
        let rulers = Ruler::pair(&mode.body, mode.scale, corner, resolution);
        Self { weight: mode.weight as f32, rulers }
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

    /// A cell is covered if the error is within half a side of the cell's offset, on both axes.
    fn apply_scalar(&self, cells: &mut Cells) {
        for (index, cell) in cells.iter_mut().enumerate() {
            if self.mask.iter().flatten().any(|ruler| ruler.at(index).abs() > ruler.half) {
                continue;
            }
            let covered = |ruler: &Ruler| {
                let (at, half) = (f64::from(ruler.at(index)), f64::from(ruler.half));
                (self.kernel.cdf(at + half) - self.kernel.cdf(at - half)) as f32
            };
            let of_brush = |b: &Brush| b.weight * covered(&b.rulers[0]) * covered(&b.rulers[1]);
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
                let mut covered = f32x16::splat(simd, brush.weight);
                for ruler in &brush.rulers {
                    let at = ruler.at_lanes(columns, rows);
                    covered *= centred_cdf(self.kernel, at + ruler.half)
                        - centred_cdf(self.kernel, at - ruler.half);
                }
                occupancy += covered;
            }
            let occupancy = open.select(occupancy.max(zero), zero);
            let new = if self.additive { old + occupancy } else { old.max(occupancy) };
            new.min(1.0).store_slice(chunk);
        }
    }
}

/// [`Kernel::cdf`] less one half.
#[inline(always)]
fn centred_cdf<S: Simd>(kernel: Kernel, z: f32x16<S>) -> f32x16<S> {
    let s = match kernel {
        Kernel::StudentT => z / (z * z + 1.0).sqrt(),
        Kernel::Parabolic => z.max(-1.0).min(1.0),
    };
    s * (s * s * -0.25 + 0.75)
}
