//! Small helpers, and the float methods that `core` lacks.

pub(crate) use nalgebra::{Point2, Vector2};
#[allow(unused_imports, reason = "inherent methods take over when `std` is linked")]
pub(crate) use num_traits::Float;

/// Speeds, accelerations, sizes and times are cut off here, so that no product overflows.
const SATURATION: f64 = 1e6;

pub(crate) fn saturate(value: f64) -> f64 {
    value.clamp(-SATURATION, SATURATION)
}

/// 0 up to `low`, 1 from `high`, and no kink between.
pub(crate) fn smoothstep(low: f64, high: f64, value: f64) -> f64 {
    let x = ((value - low) / (high - low)).clamp(0.0, 1.0);
    x * x * (3.0 - 2.0 * x)
}

pub(crate) fn lerp(from: f64, to: f64, share: f64) -> f64 {
    from + (to - from) * share
}

/// `vector` turned a quarter turn anticlockwise.
#[inline]
pub(crate) fn left_of(vector: Vector2<f64>) -> Vector2<f64> {
    Vector2::new(-vector.y, vector.x)
}

/// `vector` in the frame whose x axis is the unit vector `axis`.
#[inline]
pub(crate) fn in_frame(axis: Vector2<f64>, vector: Vector2<f64>) -> Vector2<f64> {
    Vector2::new(axis.x * vector.x + axis.y * vector.y, axis.x * vector.y - axis.y * vector.x)
}

pub(crate) fn rotate(vector: Vector2<f64>, angle: f64) -> Vector2<f64> {
    let (sin, cos) = angle.sin_cos();
    vector * cos + left_of(vector) * sin
}

/// The chance of at least one of two independent events.
pub(crate) fn either(a: f64, b: f64) -> f64 {
    (a + b - a * b).min(1.0)
}

/// The widest vectors this processor has.
pub(crate) fn simd_level() -> fearless_simd::Level {
    #[cfg(feature = "std")]
    return fearless_simd::Level::new();
    #[cfg(not(feature = "std"))]
    fearless_simd::Level::baseline()
}
