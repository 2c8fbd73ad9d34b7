use nalgebra::RealField;

/// The scalar of a filter: `f32` or `f64`.
pub trait Real: RealField + Copy + sealed::Sealed {}

impl Real for f32 {}
impl Real for f64 {}

pub(crate) mod sealed {
    use fearless_simd::{Simd, f32x4, f32x8, f64x4, f64x8};

    pub trait Sealed: Sized {
        type Four<S: Simd>: crate::lanes::Vector<Self, S>;
        type Eight<S: Simd>: crate::lanes::Vector<Self, S>;
    }

    impl Sealed for f32 {
        type Four<S: Simd> = f32x4<S>;
        type Eight<S: Simd> = f32x8<S>;
    }

    impl Sealed for f64 {
        type Four<S: Simd> = f64x4<S>;
        type Eight<S: Simd> = f64x8<S>;
    }
}

#[inline(always)]
pub(crate) fn real<T: Real>(value: f64) -> T {
    nalgebra::convert(value)
}

/// Wraps an angle in radians into (−π, π], without a loop, however large it is.
///
/// NaN and the infinities give NaN.
///
/// ```
/// let residual = clearway_tracking::wrap_angle(-3.13_f64 - 3.13);
/// assert!((residual - 0.023).abs() < 1e-3);
/// ```
#[inline]
pub fn wrap_angle<T: Real>(angle: T) -> T {
    if angle.abs() < T::pi() {
        return angle;
    }
    let rest = angle % T::two_pi();
    if rest > T::pi() {
        rest - T::two_pi()
    } else if rest <= -T::pi() {
        rest + T::two_pi()
    } else {
        rest
    }
}

/// Wraps the components that are angles.
#[inline(always)]
pub(crate) fn wrapped<T: Real, const N: usize>(
    mut vector: nalgebra::SVector<T, N>,
    is_angle: impl Fn(usize) -> bool,
) -> nalgebra::SVector<T, N> {
    for (index, value) in vector.data.0[0].iter_mut().enumerate() {
        if is_angle(index) {
            *value = wrap_angle(*value);
        }
    }
    vector
}
