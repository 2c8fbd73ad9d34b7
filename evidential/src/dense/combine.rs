//! The rules on tables, where most of them are products entry by entry.

use alloc::{vec, vec::Vec};

use num_traits::Float;

use super::moebius::{sum_subsets, sum_supersets, unsum_subsets, unsum_supersets};
use crate::function::shared_frame;
use crate::{DenseMass, Error, Frame, Mass, Real, Rule};

impl<T: Real> DenseMass<T> {
    /// Combines two sources by `rule`, with the results and errors of [`Mass::combine`].
    ///
    /// The Dubois-Prade and PCR rules have no transform: they visit pairs of focal sets, and only
    /// they can be [`Error::TooLarge`].
    pub fn combine(&self, other: &Self, rule: Rule) -> Result<Self, Error> {
        if !matches!(rule, Rule::Conjunctive | Rule::Dempster | Rule::Yager) {
            return Self::combine_all(&[self.clone(), other.clone()], rule);
        }
        self.frame.check_same(other.frame)?;
        let mut table = self.transformed(sum_supersets);
        merge(&mut table, other.transformed(sum_supersets), |a, b| a * b);
        let masses = inverted(table, unsum_supersets);
        Self::finish(self.frame, masses, rule, self.is_open() && other.is_open())
    }

    /// Combines any number of sources at once by `rule`, as [`Mass::combine_all`] does.
    pub fn combine_all(sources: &[Self], rule: Rule) -> Result<Self, Error> {
        let frame = shared_frame(sources)?;
        let every_source_is_open = sources.iter().all(Self::is_open);
        let fold = |start: f64, transform: fn(&mut [f64]), step: fn(f64, f64) -> f64| {
            let mut table = vec![start; 1 << frame.size()];
            sources
                .iter()
                .for_each(|source| merge(&mut table, source.transformed(transform), step));
            table
        };
        let count = sources.len() as f64;
        let masses = match rule {
            Rule::Conjunctive | Rule::Yager => {
                from_log_commonalities(fold(0.0, log_commonalities, |a, b| a + b))
            }
            Rule::Dempster => dempster(fold(0.0, log_commonalities, |a, b| a + b))?,
            Rule::Disjunctive => inverted(fold(1.0, sum_subsets, |a, b| a * b), unsum_subsets),
            Rule::Average => fold(0.0, |_| (), |a, b| a + b),
            Rule::Murphy => {
                let sums = fold(0.0, sum_supersets, |a, b| a + b);
                dempster(sums.into_iter().map(|sum| count * Float::ln(sum / count)).collect())?
            }
            Rule::Cautious if !every_source_is_open => return Err(Error::Dogmatic),
            Rule::Cautious => cautious(fold(f64::NEG_INFINITY, negative_log_weights, f64::max)),
            Rule::DuboisPrade | Rule::Pcr5 | Rule::Pcr6 => {
                let sparse: Vec<_> = sources.iter().map(Mass::from).collect();
                return Self::try_from(&Mass::combine_all(&sparse, rule)?);
            }
        };
        Self::finish(frame, masses, rule, every_source_is_open)
    }

    fn is_open(&self) -> bool {
        self.masses[self.masses.len() - 1] > T::zero()
    }

    /// Settles the conflict as `rule` says, and scales the masses to sum to 1.
    fn finish(frame: Frame, mut masses: Vec<f64>, rule: Rule, open: bool) -> Result<Self, Error> {
        let whole = masses.len() - 1;
        if rule == Rule::Yager {
            masses[whole] += masses[0];
        }
        if matches!(rule, Rule::Dempster | Rule::Murphy | Rule::Yager) {
            masses[0] = 0.0;
        }
        let mut combined = Self::scaled(frame, masses)?;
        if open {
            combined.masses[whole] = combined.masses[whole].max(T::MIN_IGNORANCE);
        }
        Ok(combined)
    }
}

fn merge(table: &mut [f64], other: Vec<f64>, step: impl Fn(f64, f64) -> f64) {
    table.iter_mut().zip(other).for_each(|(own, other)| *own = step(*own, other));
}

/// The masses behind a table of sums. Each is a difference of terms no larger than its own sum,
/// so what is tiny beside that sum is rounding and becomes 0, not a false focal set.
fn inverted(sums: Vec<f64>, unsum: impl FnOnce(&mut [f64])) -> Vec<f64> {
    let mut masses = sums.clone();
    unsum(&mut masses);
    merge(&mut masses, sums, |mass, sum| if mass > 1e-14 * sum { mass } else { 0.0 });
    masses
}

fn log_commonalities(table: &mut [f64]) {
    sum_supersets(table);
    table.iter_mut().for_each(|commonality| *commonality = Float::ln(*commonality));
}

fn from_log_commonalities(logs: Vec<f64>) -> Vec<f64> {
    inverted(logs.into_iter().map(Float::exp).collect(), unsum_supersets)
}

/// Masses in proportion on the non-empty sets, scaled so that the largest cannot underflow.
fn dempster(mut logs: Vec<f64>) -> Result<Vec<f64>, Error> {
    logs[0] = f64::NEG_INFINITY;
    let largest = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if largest == f64::NEG_INFINITY {
        return Err(Error::TotalConflict);
    }
    logs.iter_mut().for_each(|log| *log -= largest);
    Ok(from_log_commonalities(logs))
}

/// −ln w of the canonical decomposition, for every set but Ω.
fn negative_log_weights(table: &mut [f64]) {
    log_commonalities(table);
    unsum_supersets(table);
}

fn cautious(mut strongest: Vec<f64>) -> Vec<f64> {
    // The term of Ω follows from q(∅) = 1.
    let whole = strongest.len() - 1;
    strongest[whole] = -strongest[..whole].iter().sum::<f64>();
    sum_supersets(&mut strongest);
    from_log_commonalities(strongest)
}
