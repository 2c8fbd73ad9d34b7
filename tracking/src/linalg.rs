//! Small dense kernels on arrays of columns, for one filter or for a SIMD lane of filters.

#![expect(clippy::needless_range_loop, reason = "indices mirror the matrix formulas")]

use core::ops::{Add, Mul, Sub};

use nalgebra::SMatrix;

use crate::{Real, real::real};

/// A matrix of `R` rows and `C` columns, stored as nalgebra stores it.
pub(crate) type Columns<V, const R: usize, const C: usize> = [[V; R]; C];

/// One `T`, or several that are computed side by side.
pub(crate) trait Number<T>:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    /// `value` in every lane. `self` only proves that the processor has the instructions.
    fn filled(self, value: T) -> Self;
    fn reciprocal(self) -> Self;

    /// `self + a·b`, with one rounding where that is faster.
    #[inline(always)]
    fn plus_product(self, a: Self, b: Self) -> Self {
        self + a * b
    }

    /// `self − a·b`, likewise.
    #[inline(always)]
    fn minus_product(self, a: Self, b: Self) -> Self {
        self - a * b
    }
}

impl<T: Real> Number<T> for T {
    #[inline(always)]
    fn filled(self, value: T) -> T {
        value
    }

    #[inline(always)]
    fn reciprocal(self) -> T {
        T::one() / self
    }
}

/// A loop that is written out for up to eight turns. The compiler gives up on unrolling a product
/// of 6 × 6 matrices, and then cannot drop its zeros.
macro_rules! unrolled {
    (for $index:ident in $count:ident $body:block) => {
        if const { $count <= 8 } {
            unrolled!($index, $count, $body, 0 1 2 3 4 5 6 7);
        } else {
            for $index in 0..$count $body
        }
    };
    ($index:ident, $count:ident, $body:block, $($turn:literal)*) => {$(
        if const { $turn < $count } {
            let $index = $turn;
            $body
        }
    )*};
}

/// An entry of a model's matrix. Most are zero, and are skipped.
pub(crate) trait Entry<T>: Copy {
    fn unless_zero(self) -> Option<T>;
}

/// Tested as it is used, which costs nothing where the model is inlined.
impl<T: Real> Entry<T> for T {
    #[inline(always)]
    fn unless_zero(self) -> Option<T> {
        (self != T::zero()).then_some(self)
    }
}

/// Known beforehand.
impl<T: Real> Entry<T> for Option<T> {
    #[inline(always)]
    fn unless_zero(self) -> Option<T> {
        self
    }
}

/// `A·Bᵀ`.
#[inline(always)]
pub(crate) fn times_transposed<
    T: Real,
    V: Number<T>,
    const R: usize,
    const K: usize,
    const C: usize,
>(
    a: &Columns<V, R, K>,
    b: &Columns<impl Entry<T>, C, K>,
) -> Columns<V, R, C> {
    // Adding to −0 is exact, so the compiler drops the first addition.
    let mut product = [[a[0][0].filled(-T::zero()); R]; C];
    unrolled!(for column in C {
        for k in 0..K {
            if let Some(factor) = b[k][column].unless_zero() {
                let factor = a[0][0].filled(factor);
                for row in 0..R {
                    product[column][row] = product[column][row].plus_product(a[k][row], factor);
                }
            }
        }
    });
    product
}

/// `A·x`. Unlike nalgebra's product, it is always inlined into a SIMD kernel.
#[inline(always)]
pub(crate) fn times_vector<T: Real, const R: usize, const C: usize>(
    a: &Columns<T, R, C>,
    x: &[T; C],
) -> [T; R] {
    let mut product = [-T::zero(); R];
    for column in 0..C {
        for row in 0..R {
            product[row] += a[column][row] * x[column];
        }
    }
    product
}

/// `target −= A·Bᵀ`.
#[inline(always)]
pub(crate) fn subtract_outer<T, V: Number<T>, const N: usize, const M: usize>(
    target: &mut Columns<V, N, N>,
    a: &Columns<V, N, M>,
    b: &Columns<V, N, M>,
) {
    for k in 0..M {
        for column in 0..N {
            for row in 0..N {
                target[column][row] = target[column][row].minus_product(a[k][row], b[k][column]);
            }
        }
    }
}

/// `target += addend`.
#[inline(always)]
pub(crate) fn add<T: Real, V: Number<T>, const N: usize>(
    target: &mut Columns<V, N, N>,
    addend: &Columns<T, N, N>,
) {
    for column in 0..N {
        for row in 0..N {
            target[column][row] = target[column][row] + target[0][0].filled(addend[column][row]);
        }
    }
}

#[inline(always)]
pub(crate) fn transposed<V: Copy, const R: usize, const C: usize>(
    matrix: &Columns<V, R, C>,
) -> Columns<V, C, R> {
    const { assert!(R > 0 && C > 0, "a state or a measurement needs a component") };
    let mut result = [[matrix[0][0]; C]; R];
    for column in 0..C {
        for row in 0..R {
            result[row][column] = matrix[column][row];
        }
    }
    result
}

/// Copies the lower triangle over the upper one.
#[inline(always)]
pub(crate) fn mirror<V: Copy, const N: usize>(matrix: &mut Columns<V, N, N>) {
    for column in 0..N {
        for row in 0..N {
            if row < column {
                matrix[column][row] = matrix[row][column];
            }
        }
    }
}

/// `S = L·D·Lᵀ` with unit lower-triangular `L`: Cholesky's method without its square roots.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ldl<V, const M: usize> {
    lower: Columns<V, M, M>,
    pub(crate) pivots: [V; M],
    pub(crate) inverse_pivots: [V; M],
}

impl<V: Copy, const M: usize> Ldl<V, M> {
    /// Meaningful only where every pivot passes [`is_sound_pivot`].
    #[inline(always)]
    pub(crate) fn new<T: Real>(matrix: &Columns<V, M, M>) -> Self
    where
        V: Number<T>,
    {
        let mut lower = *matrix;
        let mut pivots = matrix[0];
        let mut inverse_pivots = pivots;
        for j in 0..M {
            let column = lower[j];
            pivots[j] = column[j];
            inverse_pivots[j] = column[j].reciprocal();
            for i in 0..M {
                if i > j {
                    lower[j][i] = column[i] * inverse_pivots[j];
                    for row in 0..M {
                        lower[i][row] =
                            lower[i][row].minus_product(column[row] * column[i], inverse_pivots[j]);
                    }
                }
            }
        }
        Self { lower, pivots, inverse_pivots }
    }

    /// As [`new`](Self::new), with the two divisions of a 2 × 2 matrix side by side. The
    /// determinant must be well within the range of `T`.
    #[inline(always)]
    pub(crate) fn of_moderate<T: Real>(matrix: &Columns<V, M, M>) -> Self
    where
        V: Number<T>,
    {
        let mut factors = Self::new(matrix);
        if M == 2 {
            let volume = determinant(matrix);
            factors.lower[1] = matrix[1];
            factors.pivots[1] = volume * factors.inverse_pivots[0];
            factors.inverse_pivots[1] = matrix[0][0] * volume.reciprocal();
        }
        factors
    }

    /// `U = B·L⁻ᵀ`, so that `B·S⁻¹·Bᵀ` is the sum of `uⱼ·uⱼᵀ / dⱼ`. `widen` turns an entry of `L`
    /// into a factor for a column.
    #[inline(always)]
    pub(crate) fn decorrelate<T, W: Number<T>>(
        &self,
        mut columns: [W; M],
        widen: impl Fn(V) -> W,
    ) -> [W; M] {
        for j in 0..M {
            for k in 0..M {
                if k < j {
                    columns[j] = columns[j].minus_product(columns[k], widen(self.lower[k][j]));
                }
            }
        }
        columns
    }

    /// `B·S⁻¹`.
    #[inline(always)]
    pub(crate) fn divide<T, const R: usize>(&self, b: &Columns<V, R, M>) -> Columns<V, R, M>
    where
        V: Number<T>,
    {
        let mut x = *b;
        for j in 0..M {
            for k in 0..j {
                for row in 0..R {
                    x[j][row] = x[j][row].minus_product(x[k][row], self.lower[k][j]);
                }
            }
        }
        for j in (0..M).rev() {
            for row in 0..R {
                x[j][row] = x[j][row] * self.inverse_pivots[j];
            }
            for k in j + 1..M {
                for row in 0..R {
                    x[j][row] = x[j][row].minus_product(x[k][row], self.lower[j][k]);
                }
            }
        }
        x
    }
}

impl<T: Real, const M: usize> Ldl<T, M> {
    /// `None` unless `matrix` is positive definite by more than rounding.
    #[inline(always)]
    pub(crate) fn positive(matrix: &SMatrix<T, M, M>) -> Option<Self> {
        let factors = Self::new(&matrix.data.0);
        (0..M).all(|j| is_sound_pivot(factors.pivots[j], matrix.data.0[j][j])).then_some(factors)
    }

    /// `yᵀ·S⁻¹·y`.
    #[inline(always)]
    pub(crate) fn squared_distance(&self, y: &nalgebra::SVector<T, M>) -> T {
        let scaled = self.divide(&transposed(&y.data.0));
        (0..M).fold(T::zero(), |sum, j| sum + scaled[j][0] * y[j])
    }

    pub(crate) fn log_determinant(&self) -> T {
        self.pivots.iter().fold(T::zero(), |sum, pivot| sum + pivot.ln())
    }
}

/// Of a symmetric matrix.
#[inline(always)]
pub(crate) fn determinant<T: Real, V: Number<T>, const M: usize>(matrix: &Columns<V, M, M>) -> V {
    if M == 2 {
        return (matrix[0][0] * matrix[1][1]).minus_product(matrix[0][1], matrix[0][1]);
    }
    let pivots = Ldl::new(matrix).pivots;
    let mut product = pivots[0];
    for j in 1..M {
        product = product * pivots[j];
    }
    product
}

/// Whether a pivot is more than the rounding left over from its diagonal entry. False for NaN.
#[inline(always)]
pub(crate) fn is_sound_pivot<T: Real>(pivot: T, diagonal: T) -> bool {
    pivot > diagonal.abs() * (T::default_epsilon() * real(4.0))
}

/// `L` with `L·Lᵀ = matrix`, which may be singular; `None` if it is indefinite. Unless it is
/// singular, `L` is lower-triangular.
#[inline(always)]
pub(crate) fn square_root<T: Real, const N: usize>(
    matrix: &SMatrix<T, N, N>,
) -> Option<SMatrix<T, N, N>> {
    let original = &matrix.data.0;
    let mut rest = *original;
    let mut root = SMatrix::<T, N, N>::zeros();
    for j in 0..N {
        let column = rest[j];
        if !is_sound_pivot(column[j], original[j][j]) {
            // No spread is left along this axis, so nothing may be correlated with it.
            let slack = T::default_epsilon().sqrt() * original[j][j];
            let empty = column[j] >= -slack
                && (j + 1..N).all(|i| column[i] * column[i] <= slack * original[i][i]);
            if empty {
                continue;
            }
            return pivoted_square_root(matrix);
        }
        let (inverse, inverse_root) =
            (T::one() / column[j], column[j].sqrt() * (T::one() / column[j]));
        for i in 0..N {
            if i >= j {
                root.data.0[j][i] = column[i] * inverse_root;
            }
            if i > j {
                for row in 0..N {
                    if row >= i {
                        rest[i][row] -= column[row] * column[i] * inverse;
                    }
                }
            }
        }
    }
    Some(root)
}

/// Takes the axes in order of the share of their variance that is left. In their given order, a
/// small pivot magnifies rounding until a singular matrix looks indefinite.
#[cold]
fn pivoted_square_root<T: Real, const N: usize>(
    matrix: &SMatrix<T, N, N>,
) -> Option<SMatrix<T, N, N>> {
    let (mut rest, mut root) = (*matrix, SMatrix::<T, N, N>::zeros());
    for step in 0..N {
        let share = |j: usize| rest[(j, j)] / matrix[(j, j)];
        let sound = (0..N).filter(|&j| is_sound_pivot(rest[(j, j)], matrix[(j, j)]));
        let Some(j) = sound.reduce(|a, b| if share(b) > share(a) { b } else { a }) else { break };
        let column = rest.column(j) / rest[(j, j)].sqrt();
        rest -= column * column.transpose();
        rest.fill_row(j, T::zero());
        rest.fill_column(j, T::zero());
        root.set_column(step, &column);
    }
    let std = matrix.diagonal().map(|variance| variance.max(T::zero()).sqrt());
    let slack = std * std.transpose() * T::default_epsilon().sqrt();
    rest.iter().zip(&slack).all(|(left, &slack)| left.abs() <= slack).then_some(root)
}
