//! Numbers side by side in SIMD registers.

use core::marker::PhantomData;
use core::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::{Level, prelude::*};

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
    fn store(self, values: &mut [T]);
    fn fused(self, factor: Self, addend: Self) -> Self;
    fn least(self, other: Self) -> Self;
    fn reaches(self, other: Self) -> bool;
    fn zipped(self, other: Self) -> [Self; 2];
    fn after(self, count: usize, head: Self) -> Self;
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
    fn store(self, values: &mut [V::Element]) {
        self.store_slice(values);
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
    fn reaches(self, other: Self) -> bool {
        self.simd_ge(other).all_true()
    }

    #[inline(always)]
    fn zipped(self, other: Self) -> [Self; 2] {
        [self.zip_low(other), self.zip_high(other)]
    }

    #[inline(always)]
    fn after(self, count: usize, head: Self) -> Self {
        V::Mask::from_bitmask(self.token(), (1 << count) - 1).select(head, self)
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

    /// Whether every lane is at least 0.
    #[inline(always)]
    pub(crate) fn is_non_negative(self) -> bool {
        self.0.reaches(self.filled(T::zero()).0)
    }

    #[inline(always)]
    pub(crate) fn store(self, values: &mut [T; COUNT]) {
        self.0.store(values);
    }

    /// The lanes of both in turn: the first halves, then the second.
    #[inline(always)]
    pub(crate) fn zipped(self, other: Self) -> [Self; 2] {
        let [low, high] = self.0.zipped(other.0);
        [self.with(low), self.with(high)]
    }

    /// With its first `count` lanes replaced by those of `head`.
    #[inline(always)]
    pub(crate) fn after(self, count: usize, head: Self) -> Self {
        self.with(self.0.after(count, head.0))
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
