//! Planes that are not vertical, and their least-squares fit.

/// `z = gradient · (x, y) + offset`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Plane {
    pub(super) gradient: [f32; 2],
    pub(super) offset: f32,
}

impl Plane {
    pub(super) fn level(z: f32) -> Self {
        Self { gradient: [0.0; 2], offset: z }
    }

    pub(super) fn through([x, y, z]: [f32; 3], gradient: [f32; 2]) -> Self {
        Self { gradient, offset: z - gradient[0] * x - gradient[1] * y }
    }

    /// Not finite if the points are in line when seen from above.
    pub(super) fn through_three([a, b, c]: [[f32; 3]; 3]) -> Self {
        let (u, v) = ([0, 1, 2].map(|i| b[i] - a[i]), [0, 1, 2].map(|i| c[i] - a[i]));
        let area = u[0] * v[1] - u[1] * v[0];
        Self::through(a, [(u[2] * v[1] - u[1] * v[2]) / area, (u[0] * v[2] - u[2] * v[0]) / area])
    }

    /// How far a point lies above the plane, along z.
    #[inline]
    pub(super) fn height_of(&self, [x, y, z]: [f32; 3]) -> f32 {
        z - (self.gradient[0] * x + self.gradient[1] * y + self.offset)
    }

    /// The square of the tangent of the slope.
    pub(super) fn steepness(&self) -> f32 {
        self.gradient[0] * self.gradient[0] + self.gradient[1] * self.gradient[1]
    }
}

/// Sums over points, from which their plane follows.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Moments {
    /// Σ of 1, x, y, z, xx, xy, yy, xz, yz.
    sums: [f64; 9],
}

impl Moments {
    pub(super) fn add(&mut self, point: [f32; 3]) {
        let [x, y, z] = point.map(f64::from);
        let terms = [1.0, x, y, z, x * x, x * y, y * y, x * z, y * z];
        self.sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
    }

    /// Makes the points so far count for less than those to come.
    pub(super) fn fade(&mut self, factor: f64) {
        self.sums.iter_mut().for_each(|sum| *sum *= factor);
    }

    pub(super) fn count(&self) -> f64 {
        self.sums[0]
    }

    /// The mean, and the scatter about it as xx, xy, yy, xz, yz.
    fn centered(&self) -> ([f64; 3], [f64; 5]) {
        let [count, x, y, z, xx, xy, yy, xz, yz] = self.sums;
        let share = 1.0 / count;
        let [a, b, c] = [x * share, y * share, z * share];
        ([a, b, c], [xx - a * x, xy - a * y, yy - b * y, xz - a * z, yz - b * z])
    }

    /// Ridge regression: `stiffness` (m²) holds the plane level where the points have no spread.
    pub(super) fn plane(&self, stiffness: f64) -> Plane {
        let (mean, [xx, xy, yy, xz, yz]) = self.centered();
        let (xx, yy) = (xx + stiffness, yy + stiffness);
        let inverse = 1.0 / (xx * yy - xy * xy);
        let gradient = [(yy * xz - xy * yz) * inverse, (xx * yz - xy * xz) * inverse];
        Plane::through(mean.map(|value| value as f32), gradient.map(|value| value as f32))
    }

    /// Whether the standard deviation exceeds `spread` in every horizontal direction.
    pub(super) fn spreads_over(&self, spread: f64) -> bool {
        let (_, [xx, xy, yy, ..]) = self.centered();
        let least = self.count() * spread * spread;
        xx > least && (xx - least) * (yy - least) > xy * xy
    }
}
