//! Numbers side by side in SIMD registers.

use core::marker::PhantomData;
use core::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::{Level, Simd, SimdFloat, SimdMask};

use crate::{Real, linalg::Number, real::sealed::Sealed};

/// The best instructions that this processor has; without `std`, those compiled for.
#[inline]
pub(crate) fn level() -> Level {
    Level::try_detect().unwrap_or(Level::baseline())
}

/// The part of a SIMD vector that is used here. Naming it keeps `fearless_simd`'s traits out of
/// the bounds of [`Real`].
pub trait Vector<T, S>:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    fn load(simd: S, values: &[T]) -> Self;
    fn repeat(simd: S, value: T) -> Self;
    fn values(&self) -> &[T];
    fn fused(self, factor: Self, addend: Self) -> Self;
    fn least(self, other: Self) -> Self;
    fn equals(self, other: Self) -> bool;
}

impl<S: Simd, V: SimdFloat<S>> Vector<V::Element, S> for V {
    #[inline(always)]
    fn load(simd: S, values: &[V::Element]) -> Self {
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
    fn fused(self, factor: Self, addend: Self) -> Self {
        self.mul_add(factor, addend)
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

/// The `COUNT` numbers of a vector `V`.
#[derive(Clone, Copy)]
pub(crate) struct Lanes<T, S, V, const COUNT: usize>(V, S, PhantomData<T>);

pub(crate) type Four<T, S> = Lanes<T, S, <T as Sealed>::Four<S>, 4>;
#[cfg(feature = "alloc")]
pub(crate) type Eight<T, S> = Lanes<T, S, <T as Sealed>::Eight<S>, 8>;

impl<T: Real, S: Simd, V: Vector<T, S>, const COUNT: usize> Lanes<T, S, V, COUNT> {
    #[inline(always)]
    pub(crate) fn load(simd: S, values: &[T; COUNT]) -> Self {
        Self(V::load(simd, values), simd, PhantomData)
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
    pub(crate) fn store(self, values: &mut [T; COUNT]) {
        values.copy_from_slice(self.values());
    }

    /// Unspecified where either is NaN.
    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub(crate) fn min(self, other: Self) -> Self {
        self.with(self.0.least(other.0))
    }

    #[inline(always)]
    fn with(self, vector: V) -> Self {
        Self(vector, self.1, PhantomData)
    }
}

macro_rules! lanewise {
    ($($operator:ident $method:ident),*) => {$(
        impl<T: Real, S: Simd, V: Vector<T, S>, const COUNT: usize> $operator
            for Lanes<T, S, V, COUNT>
        {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(self.0.$method(other.0))
            }
        }
    )*};
}

lanewise!(Add add, Sub sub, Mul mul);

impl<T: Real, S: Simd, V: Vector<T, S>, const COUNT: usize> Number<T> for Lanes<T, S, V, COUNT> {
    #[inline(always)]
    fn filled(self, value: T) -> Self {
        self.with(V::repeat(self.1, value))
    }

    #[inline(always)]
    fn reciprocal(self) -> Self {
        self.with(self.filled(T::one()).0 / self.0)
    }

    #[inline(always)]
    fn plus_product(self, a: Self, b: Self) -> Self {
        self.with(a.0.fused(b.0, self.0))
    }

    #[inline(always)]
    fn minus_product(self, a: Self, b: Self) -> Self {
        self.with((-a.0).fused(b.0, self.0))
    }
}
