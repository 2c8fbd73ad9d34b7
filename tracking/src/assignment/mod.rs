//! Who gets what, at the least total cost.

mod sparse;

use alloc::vec::Vec;

pub(crate) use self::sparse::Matcher;
use crate::{Error, check};

/// The largest cost becomes this integer, which leaves room for sums over every row.
const FULL_SCALE: f64 = (1u128 << 100) as f64;

/// Solves the linear assignment problem exactly: pairs rows with columns, each at most once, at
/// the least total cost. It keeps its buffers between problems.
///
/// ```
/// use clearway_tracking::Assignment;
///
/// let (tracks, detections) = ([0.0_f64, 1.0, 50.0], [0.9, 2.0]);
/// let squared_gap = |row: usize, column: usize| (tracks[row] - detections[column]).powi(2);
///
/// // The nearest pair is not in the best answer.
/// let mut assignment = Assignment::new();
/// assert_eq!(assignment.solve(3, 2, 9.0, squared_gap)?, [Some(0), Some(1), None]);
/// # Ok::<(), clearway_tracking::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[doc(alias = "hungarian", alias = "linear_sum_assignment")]
pub struct Assignment {
    costs: Vec<f64>,
    matcher: Matcher<i128>,
    columns: Vec<Option<usize>>,
}

impl Assignment {
    /// The most that rows times columns may be: 2²⁴, such as 4,096 × 4,096.
    pub const MAX_PAIRS: usize = 1 << 24;

    /// A solver that has allocated nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The column of each row. `cost(row, column)` is asked once for each pair; it may be
    /// negative, and infinity forbids the pair.
    ///
    /// A row left without a column costs `max_cost`, so no pair of that cost or more is taken. If
    /// `max_cost` is infinite, as many rows as possible get a column.
    ///
    /// # Errors
    /// A cost or `max_cost` is neither within ±10¹⁸ nor +∞, or there are more than
    /// [`MAX_PAIRS`](Self::MAX_PAIRS) pairs.
    pub fn solve(
        &mut self,
        rows: usize,
        columns: usize,
        max_cost: f64,
        mut cost: impl FnMut(usize, usize) -> f64,
    ) -> Result<&[Option<usize>], Error> {
        let pairs = rows.max(1) as f64 * columns.max(1) as f64;
        check::parameter("rows × columns", pairs, pairs <= Self::MAX_PAIRS as f64, "at most 2^24")?;
        check_cost("max_cost", max_cost)?;
        self.costs.clear();
        self.costs.extend((0..rows * columns).map(|pair| cost(pair / columns, pair % columns)));
        self.costs.iter().try_for_each(|&cost| check_cost("a cost", cost))?;

        let finite = self.costs.iter().filter(|cost| cost.is_finite());
        let largest = finite.fold(f64::MIN_POSITIVE, |largest, cost| cost.abs().max(largest));
        let whole = |cost: f64| (cost / largest * FULL_SCALE) as i128;
        // At this price, one more pair outweighs any rearrangement of the others.
        let prohibitive = FULL_SCALE as i128 * 2 * (rows.min(columns) as i128 + 1);
        let unmatched = whole(max_cost).clamp(-prohibitive, prohibitive);
        self.matcher.reset(columns);
        for row in 0..rows {
            for (column, &cost) in self.costs[row * columns..][..columns].iter().enumerate() {
                if cost < max_cost {
                    self.matcher.allow(column, whole(cost) - unmatched);
                }
            }
            self.matcher.finish_row();
        }
        self.columns.clear();
        self.columns.extend((0..rows).map(|row| self.matcher.column_of(row)));
        Ok(&self.columns)
    }
}

/// Beside a larger cost, ordinary ones would be lost in rounding.
fn check_cost(name: &'static str, value: f64) -> Result<(), Error> {
    if value == f64::INFINITY {
        return Ok(());
    }
    check::parameter(name, value, value.abs() <= 1e18, "within ±1e18, or infinity")
}
