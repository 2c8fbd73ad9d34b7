//! Eight numbers in SIMD registers.

use core::ops::{Add, Div, Mul, Sub};

use fearless_simd::{Level, Simd, SimdFloat, SimdMask};

use crate::{Real, linalg::Number};

pub(crate) const WIDTH: usize = 8;

/// The best instructions that this processor has; without `std`, those compiled for.
#[inline]
pub(crate) fn level() -> Level {
    Level::try_detect().unwrap_or(Level::baseline())
}

/// The part of a SIMD vector that is used here. Naming it keeps `fearless_simd`'s traits out of
/// the bounds of [`Real`].
pub trait Vector<T, S>:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn load(simd: S, values: &[T; WIDTH]) -> Self;
    fn repeat(simd: S, value: T) -> Self;
    fn values(&self) -> &[T];
    fn least(self, other: Self) -> Self;
    fn equals(self, other: Self) -> bool;
}

impl<S: Simd, V: SimdFloat<S>> Vector<V::Element, S> for V {
    #[inline(always)]
    fn load(simd: S, values: &[V::Element; WIDTH]) -> Self {
        V::from_slice(simd, values)
    }

    #[inline(always)]
    fn repeat(simd: S, value: V::Element) -> Self {
        V::splat(simd, value)
    }

    #[inline(always)]
    fn values(&self) -> &[V::Element] {
        self.as_slice()
    }

    #[inline(always)]
    fn least(self, other: Self) -> Self {
        self.min(other)
    }

    #[inline(always)]
    fn equals(self, other: Self) -> bool {
        self.simd_eq(other).all_true()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Lanes<T: Real, S: Simd>(T::Eight<S>, S);

impl<T: Real, S: Simd> Lanes<T, S> {
    #[inline(always)]
    pub(crate) fn load(simd: S, values: &[T; WIDTH]) -> Self {
        Self(Vector::load(simd, values), simd)
    }

    #[inline(always)]
    pub(crate) fn values(&self) -> &[T] {
        self.0.values()
    }

    #[inline(always)]
    pub(crate) fn is_zero(self) -> bool {
        self.0.equals(self.filled(T::zero()).0)
    }

    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub(crate) fn store(self, values: &mut [T; WIDTH]) {
        values.copy_from_slice(self.values());
    }

    /// Unspecified where either is NaN.
    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub(crate) fn min(self, other: Self) -> Self {
        Self(self.0.least(other.0), self.1)
    }
}

macro_rules! lanewise {
    ($($operator:ident $method:ident),*) => {$(
        impl<T: Real, S: Simd> $operator for Lanes<T, S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0), self.1)
            }
        }
    )*};
}

lanewise!(Add add, Sub sub, Mul mul);

impl<T: Real, S: Simd> Number<T> for Lanes<T, S> {
    #[inline(always)]
    fn filled(self, value: T) -> Self {
        Self(Vector::repeat(self.1, value), self.1)
    }

    #[inline(always)]
    fn reciprocal(self) -> Self {
        Self(self.filled(T::one()).0 / self.0, self.1)
    }
}
