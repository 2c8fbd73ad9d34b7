//! The probability of each pairing, when a row takes at most one column and a column one row.
//!
//! Belief propagation gives it in time linear in the pairs: exactly where they form no loop, and
//! closely elsewhere (Williams and Lau, 2014).

use alloc::vec::Vec;

const MAX_ROUNDS: usize = 100;
/// The rounds end when no probability changes by this much.
const SETTLED: f64 = 1e-6;
/// Beside larger odds, rounding would swallow the 1 that stands for no pairing.
const MAX_ODDS: f64 = 1e12;

#[derive(Clone, Copy, Debug)]
pub(super) struct Pair {
    pub(super) column: usize,
    pub(super) probability: f64,
    /// Of this pairing against leaving both its row and its column alone.
    odds: f64,
    /// The row's message to the column.
    claim: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Joint {
    pairs: Vec<Pair>,
    /// Where each row's pairs start, and where the last row's end.
    row_starts: Vec<usize>,
    /// For each column, the sum of the claims on it: as of the last round, and of this one.
    claims: [Vec<f64>; 2],
}

impl Joint {
    pub(super) fn reset(&mut self, columns: usize) {
        self.pairs.clear();
        self.row_starts.clear();
        self.row_starts.push(0);
        for claims in &mut self.claims {
            claims.clear();
            claims.resize(columns, 0.0);
        }
    }

    /// Allows the row being built to take `column`.
    pub(super) fn allow(&mut self, column: usize, odds: f64) {
        self.pairs.push(Pair { column, probability: 0.0, odds: odds.min(MAX_ODDS), claim: 0.0 });
    }

    pub(super) fn finish_row(&mut self) {
        self.row_starts.push(self.pairs.len());
    }

    pub(super) fn solve(&mut self) {
        for _ in 0..MAX_ROUNDS {
            let ([claims, next], mut change) = (&mut self.claims, 0.0_f64);
            next.fill(0.0);
            for row in self.row_starts.windows(2) {
                let pairs = &mut self.pairs[row[0]..row[1]];
                let uncontested =
                    |pair: &Pair| pair.odds / (1.0 + (claims[pair.column] - pair.claim).max(0.0));
                let total: f64 = pairs.iter().map(uncontested).sum();
                for pair in pairs {
                    let own = uncontested(pair);
                    change = change.max((own / (1.0 + total) - pair.probability).abs());
                    pair.probability = own / (1.0 + total);
                    pair.claim = pair.odds / (1.0 + (total - own).max(0.0));
                    next[pair.column] += pair.claim;
                }
            }
            self.claims.swap(0, 1);
            if change < SETTLED {
                break;
            }
        }
    }

    pub(super) fn pairs_of(&self, row: usize) -> &[Pair] {
        &self.pairs[self.row_starts[row]..self.row_starts[row + 1]]
    }

    /// The probability that no row takes `column`.
    pub(super) fn unclaimed(&self, column: usize) -> f64 {
        1.0 / (1.0 + self.claims[0][column])
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    /// The summed weight of every way to pair `rows` with the columns not yet `taken`.
    fn total(rows: &[[f64; 3]], taken: u8) -> f64 {
        let Some((row, rest)) = rows.split_first() else { return 1.0 };
        let free = (0..3).filter(|column| taken & 1 << column == 0);
        total(rest, taken) + free.map(|j| row[j] * total(rest, taken | 1 << j)).sum::<f64>()
    }

    #[test]
    fn probabilities_match_an_enumeration() {
        let chain = [[40.0, 0.0, 0.0], [25.0, 3.0, 0.0], [0.0, 900.0, 0.2]];
        let loops = [[9.0, 0.7, 0.1], [1.5, 6.0, 2.0], [0.3, 0.8, 4.0]];
        for (odds, tolerance) in [(chain, 1e-9), (loops, 0.03)] {
            let mut joint = Joint::default();
            joint.reset(3);
            for row in odds {
                (0..3).filter(|&j| row[j] > 0.0).for_each(|j| joint.allow(j, row[j]));
                joint.finish_row();
            }
            joint.solve();
            for row in 0..3 {
                let others = [odds[(row + 1) % 3], odds[(row + 2) % 3]];
                for pair in joint.pairs_of(row) {
                    let exact = pair.odds * total(&others, 1 << pair.column) / total(&odds, 0);
                    assert_abs_diff_eq!(pair.probability, exact, epsilon = tolerance);
                }
                let alone = total(&odds, 1 << row) / total(&odds, 0);
                assert_abs_diff_eq!(joint.unclaimed(row), alone, epsilon = tolerance);
            }
        }
    }
}
