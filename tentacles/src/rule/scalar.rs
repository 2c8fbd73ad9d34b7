//! The rules cell by cell: the definition that the vector kernels must match.

use super::{Circle, Counts, MIN_COMMONALITY, Product};

/// Calls `visit` with each cell's free, occupied, unknown and conflict mass.
#[inline]
fn for_each_mass(circle: &Circle<'_>, mut visit: impl FnMut([f32; 4])) {
    for (row, y) in circle.rows.clone().enumerate() {
        for (column, x) in circle.columns.clone().enumerate() {
            let (dx, dy) = (column as f32 - circle.center[0], row as f32 - circle.center[1]);
            if dx * dx + dy * dy <= circle.radius_squared {
                let (planes, at) = (circle.planes, y * circle.stride + x);
                let (free, occupied) = (planes.free[at], planes.occupied[at]);
                let conflict = planes.conflict[at];
                visit([free, occupied, (1.0 - free - occupied - conflict).max(0.0), conflict]);
            }
        }
    }
}

pub(super) fn occupied_cells(circle: &Circle<'_>) -> u32 {
    let mut count = 0;
    for_each_mass(circle, |[free, occupied, _, conflict]| {
        count += u32::from(occupied + conflict > free);
    });
    count
}

pub(super) fn counts(circle: &Circle<'_>) -> Counts {
    let mut counts = Counts::default();
    for_each_mass(circle, |[free, occupied, _, conflict]| {
        counts.cells += 1;
        for (count, mass) in counts.decided.iter_mut().zip([free, occupied, conflict]) {
            *count += u32::from(mass > 0.5);
        }
    });
    counts
}

pub(super) fn commonalities(circle: &Circle<'_>) -> [Product; 3] {
    const SHIFT: i64 = 60;
    const SCALE: f64 = (1u64 << SHIFT) as f64;
    let mut products = [Product { mantissa: 1.0, exponent: 0 }; 3];
    for_each_mass(circle, |[free, occupied, unknown, _]| {
        for (product, q) in products.iter_mut().zip([free + unknown, occupied + unknown, unknown]) {
            product.mantissa *= if q < MIN_COMMONALITY { 0.0 } else { f64::from(q) };
            if product.mantissa < 1.0 / SCALE {
                product.mantissa *= SCALE;
                product.exponent -= SHIFT;
            }
        }
    });
    products
}
