//! The flat piece of surface that the points of a voxel lie on, if they do.

use nalgebra::{ComplexField, Vector3};

/// At this count a voxel's sums are halved, so that it follows a scene that changes.
const MAX_COUNT: f32 = 200.0;
/// The points' least standard deviation within their plane, in voxels. A full voxel has 0.29.
const MIN_SPREAD: f64 = 0.12;
/// The most variance across the plane, as a share of the least within it.
const MAX_VARIANCE_RATIO: f64 = 0.15;

/// A small plane. Lengths are in voxels, from the voxel's corner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Surfel {
    pub(super) normal: Vector3<f32>,
    /// `normal · p` for a point on the plane.
    pub(super) offset: f32,
    /// Variance of the points along the normal.
    pub(super) roughness: f32,
}

/// Sums over the points of a voxel.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Scatter {
    /// Σ of 1, x, y, z, xx, yy, zz, xy, xz, yz.
    sums: [f32; 10],
}

impl Scatter {
    #[inline]
    pub(super) fn add(&mut self, [x, y, z]: [f32; 3]) {
        if self.sums[0] >= MAX_COUNT {
            self.sums = self.sums.map(|sum| sum / 2.0);
        }
        let terms = [1.0, x, y, z, x * x, y * y, z * z, x * y, x * z, y * z];
        self.sums = core::array::from_fn(|i| self.sums[i] + terms[i]);
    }

    /// `None` if the points are too few, too rough, or in a line such as one beam draws.
    pub(super) fn surfel(&self, is_planar: bool) -> Option<Surfel> {
        let count = f64::from(self.sums[0]);
        if count < if is_planar { 3.0 } else { 5.0 } {
            return None;
        }
        let [_, x, y, z, xx, yy, zz, xy, xz, yz] = self.sums.map(|sum| f64::from(sum) / count);
        // A 2D scan is taken as a slice through upright walls.
        let zz = if is_planar { 1.0 } else { zz - z * z };
        let covariance = [xx - x * x, yy - y * y, zz, xy - x * y, xz - x * z, yz - y * z];
        let (least, middle, normal) = flattest_direction(covariance)?;
        let is_flat = middle > MIN_SPREAD * MIN_SPREAD && least < MAX_VARIANCE_RATIO * middle;
        is_flat.then(|| {
            let normal = if is_planar { Vector3::new(normal.x, normal.y, 0.0) } else { normal };
            Surfel {
                normal: normal.cast(),
                offset: normal.dot(&Vector3::new(x, y, z)) as f32,
                roughness: least.max(0.0) as f32,
            }
        })
    }
}

/// The two smallest eigenvalues of a covariance, and the eigenvector of the smallest. It is many
/// times quicker than a general decomposition, and precise where the two are well apart.
fn flattest_direction([xx, yy, zz, xy, xz, yz]: [f64; 6]) -> Option<(f64, f64, Vector3<f64>)> {
    let trace = xx + yy + zz;
    let minors = xx * yy + xx * zz + yy * zz - xy * xy - xz * xz - yz * yz;
    let determinant =
        xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz);
    if minors <= 1e-12 {
        return None;
    }
    // From zero, Newton's method climbs to the first root of the characteristic polynomial.
    let least = (0..4).fold(0.0, |root: f64, _| {
        let value = ((root - trace) * root + minors) * root - determinant;
        root - value / ((3.0 * root - 2.0 * trace) * root + minors)
    });
    let half_sum = (trace - least) / 2.0;
    let product = minors - 2.0 * least * half_sum;
    let middle = half_sum - ComplexField::sqrt((half_sum * half_sum - product).max(0.0));
    let [a, b, c] =
        [[xx - least, xy, xz], [xy, yy - least, yz], [xz, yz, zz - least]].map(Vector3::from);
    let normal = [a.cross(&b), a.cross(&c), b.cross(&c)]
        .into_iter()
        .max_by(|u, v| u.norm_squared().total_cmp(&v.norm_squared()))?;
    Some((least, middle, normal.try_normalize(0.0)?))
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{Matrix3, Rotation3};

    #[test]
    fn the_quick_decomposition_recovers_a_known_spectrum() {
        for turn in 0..50 {
            let axes =
                Rotation3::from_euler_angles(0.7 * f64::from(turn), 0.3 * f64::from(turn), 1.0);
            for spectrum in [[0.0, 0.02, 0.08], [0.004, 0.04, 0.04], [1e-5, 0.015, 1.0]] {
                let m = axes * Matrix3::from_diagonal(&spectrum.into()) * axes.inverse();
                let (least, middle, normal) =
                    flattest_direction([m.m11, m.m22, m.m33, m.m12, m.m13, m.m23]).unwrap();
                assert!((least - spectrum[0]).abs() < 1e-9 && (middle - spectrum[1]).abs() < 1e-6);
                assert!(normal.cross(&(axes * Vector3::x())).norm() < 1e-6);
            }
        }
    }
}
