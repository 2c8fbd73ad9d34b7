//! Optimal assignment on a sparse cost matrix, by shortest augmenting paths.
//!
//! Each row may also stay unmatched at cost 0, through a column of its own. A search therefore
//! ends within the row's neighbourhood, and far-apart objects never cost each other anything.

use alloc::{collections::BinaryHeap, vec::Vec};
use core::cmp::Reverse;

use num_traits::PrimInt;

#[derive(Clone, Copy, Debug)]
struct Column<C> {
    row: Option<usize>,
    /// The dual variable, which keeps every reduced cost at or above 0.
    price: C,
    distance: C,
    /// The row and the cost of the pair by which the search reached this column.
    reached_by: (usize, C),
}

/// Costs are integers, so that sums are exact and a search always ends.
#[derive(Clone, Debug, Default)]
pub(crate) struct Matcher<C> {
    /// `(column, cost)` for each allowed pair, row after row.
    pairs: Vec<(usize, C)>,
    /// Where each row's pairs start, and where the last row's end.
    row_starts: Vec<usize>,
    /// The `(column, cost)` that each row holds.
    matches: Vec<(usize, C)>,
    real_columns: usize,
    columns: Vec<Column<C>>,
    touched: Vec<usize>,
    frontier: BinaryHeap<Reverse<(C, usize)>>,
}

impl<C: PrimInt> Matcher<C> {
    fn free_column() -> Column<C> {
        Column { row: None, price: C::zero(), distance: C::max_value(), reached_by: (0, C::zero()) }
    }

    /// Starts a problem with this many columns and no rows.
    pub(crate) fn reset(&mut self, columns: usize) {
        self.pairs.clear();
        self.matches.clear();
        self.row_starts.clear();
        self.row_starts.push(0);
        self.real_columns = columns;
        self.columns.clear();
        self.columns.resize(columns, Self::free_column());
    }

    /// Allows the row being built to take `column`. Only a negative cost is worth taking.
    pub(crate) fn allow(&mut self, column: usize, cost: C) {
        if cost < C::zero() {
            self.pairs.push((column, cost));
        }
    }

    /// Ends the row, and rearranges the matches so that their total cost is again the least.
    pub(crate) fn finish_row(&mut self) {
        let (row, unmatched) = (self.matches.len(), (self.columns.len(), C::zero()));
        self.columns.push(Self::free_column());
        self.pairs.push(unmatched);
        self.row_starts.push(self.pairs.len());
        self.matches.push(unmatched);

        let (end, length) = self.shortest_path(row);
        let mut column = end;
        loop {
            let (taker, cost) = self.columns[column].reached_by;
            self.columns[column].row = Some(taker);
            column = core::mem::replace(&mut self.matches[taker], (column, cost)).0;
            if taker == row {
                break;
            }
        }
        for index in self.touched.drain(..) {
            let column = &mut self.columns[index];
            column.price = column.price + (column.distance - length).min(C::zero());
            column.distance = C::max_value();
        }
    }

    pub(crate) fn column_of(&self, row: usize) -> Option<usize> {
        Some(self.matches[row].0).filter(|&column| column < self.real_columns)
    }

    /// Dijkstra's search from a new row to the nearest free column; returns it and its distance.
    fn shortest_path(&mut self, start: usize) -> (usize, C) {
        self.frontier.clear();
        self.relax(start, C::zero());
        while let Some(Reverse((distance, index))) = self.frontier.pop() {
            let column = self.columns[index];
            match column.row {
                _ if distance > column.distance => {}
                Some(row) => self.relax(row, distance - (self.matches[row].1 - column.price)),
                None => return (index, distance),
            }
        }
        unreachable!("a new row's own column is free")
    }

    fn relax(&mut self, row: usize, base: C) {
        for &(index, cost) in &self.pairs[self.row_starts[row]..self.row_starts[row + 1]] {
            let column = &mut self.columns[index];
            let distance = base + cost - column.price;
            if distance < column.distance {
                if column.distance == C::max_value() {
                    self.touched.push(index);
                }
                (column.distance, column.reached_by) = (distance, (row, cost));
                self.frontier.push(Reverse((distance, index)));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;

    fn least_cost_by_enumeration(rows: &[Vec<i32>], taken: u32) -> i32 {
        let Some((row, rest)) = rows.split_first() else { return 0 };
        let free = (0..row.len()).filter(|column| taken & (1 << column) == 0);
        free.map(|column| row[column] + least_cost_by_enumeration(rest, taken | (1 << column)))
            .fold(least_cost_by_enumeration(rest, taken), i32::min)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 500, ..Default::default() })]

        #[test]
        fn the_total_cost_is_the_least_possible(rows in vec(vec(-20..10_i32, 5), 0..8)) {
            let mut assignment = Matcher::<i64>::default();
            assignment.reset(5);
            for row in &rows {
                row.iter().enumerate().for_each(|(column, &cost)| assignment.allow(column, cost.into()));
                assignment.finish_row();
            }
            let (mut total, mut taken) = (0, [false; 5]);
            for (index, row) in rows.iter().enumerate() {
                if let Some(column) = assignment.column_of(index) {
                    prop_assert!(!core::mem::replace(&mut taken[column], true));
                    total += row[column];
                }
            }
            prop_assert_eq!(total, least_cost_by_enumeration(&rows, 0));
        }
    }
}
