//! The rules on lists of focal sets.

use alloc::collections::BTreeMap;
use core::iter::repeat_n;

use num_traits::Float;

use super::{Tally, cautious::cautious};
use crate::error::check_size;
use crate::function::shared_frame;
use crate::{Error, Frame, Mass, Real, Rule, Set, pcr};

const MAX_PRODUCTS: usize = 1 << 22;

impl<T: Real> Mass<T> {
    /// Combines two sources by `rule`.
    ///
    /// If both have mass on the whole frame, the result keeps at least 10⁻¹⁵⁰ there (10⁻¹⁸ in
    /// `f32`), so no number of fusions ends in a certainty that cannot be undone.
    ///
    /// # Errors
    /// - [`Error::FrameMismatch`].
    /// - [`Error::TotalConflict`] from Dempster's and Murphy's rules.
    /// - [`Error::Dogmatic`] from the cautious rule.
    /// - [`Error::TooLarge`] past 2²² pairs of focal sets; for the cautious rule, when the focal
    ///   sets have more than 4,096 distinct intersections.
    pub fn combine(&self, other: &Self, rule: Rule) -> Result<Self, Error> {
        self.frame.check_same(other.frame)?;
        let tally = match rule {
            Rule::Conjunctive | Rule::Dempster | Rule::Yager => {
                self.products(other, |x, y| x & y)?
            }
            Rule::Disjunctive => self.products(other, |x, y| x | y)?,
            Rule::DuboisPrade => self.products(other, |x, y| meet_or_join(x & y, x | y))?,
            _ => return Self::combine_all(&[self.clone(), other.clone()], rule),
        };
        finish(tally, self.frame, rule, self.is_open() && other.is_open())
    }

    /// Combines any number of sources at once by `rule`.
    ///
    /// Products are taken as sums of logarithms in `f64`, so thousands of sources do not
    /// underflow, and their order does not matter.
    ///
    /// # Errors
    /// Those of [`combine`](Self::combine), where the limit on pairs holds for each source in
    /// turn; [`Error::NoSources`]; and [`Error::TooLarge`] past the limits of [`Rule::Pcr5`].
    pub fn combine_all(sources: &[Self], rule: Rule) -> Result<Self, Error> {
        let frame = shared_frame(sources)?;
        let tally = match rule {
            Rule::Conjunctive
            | Rule::Dempster
            | Rule::Disjunctive
            | Rule::Yager
            | Rule::DuboisPrade => log_products(frame, sources.iter(), rule)?,
            Rule::Pcr5 | Rule::Pcr6 => {
                let mut tally = Tally::new(frame);
                pcr::redistribute(rule, sources, |set, mass| tally.add(set, mass))?;
                tally
            }
            Rule::Average => sum(frame, sources),
            Rule::Murphy => {
                let average = sum(frame, sources).into_mass::<f64>()?;
                log_products(frame, repeat_n(&average, sources.len()), Rule::Dempster)?
            }
            Rule::Cautious => cautious(frame, sources)?,
        };
        finish(tally, frame, rule, sources.iter().all(Self::is_open))
    }

    fn products(&self, other: &Self, target: impl Fn(Set, Set) -> Set) -> Result<Tally, Error> {
        check_pairs(self.focal.len(), other.focal.len())?;
        let mut tally = Tally::new(self.frame);
        for (y, second) in other.wide() {
            self.wide().for_each(|(x, first)| tally.add(target(x, y), first * second));
        }
        Ok(tally)
    }
}

fn check_pairs(first: usize, second: usize) -> Result<(), Error> {
    check_size(first.saturating_mul(second), "pairs of focal sets", MAX_PRODUCTS)
}

fn meet_or_join(intersection: Set, union: Set) -> Set {
    if intersection.is_empty() { union } else { intersection }
}

fn sum<T: Real>(frame: Frame, sources: &[Mass<T>]) -> Tally {
    let mut tally = Tally::new(frame);
    sources.iter().flat_map(Mass::wide).for_each(|(set, mass)| tally.add(set, mass));
    tally
}

/// Follows the intersection and the union of the sets picked so far, as far as `rule` needs them.
fn log_products<'a, T: Real>(
    frame: Frame,
    sources: impl Iterator<Item = &'a Mass<T>>,
    rule: Rule,
) -> Result<Tally, Error> {
    let needs_union = matches!(rule, Rule::Disjunctive | Rule::DuboisPrade);
    let first_intersection = if rule == Rule::Disjunctive { Set::EMPTY } else { frame.whole() };
    let mut logs = BTreeMap::from([((first_intersection, Set::EMPTY), 0.0)]);
    for source in sources {
        check_pairs(logs.len(), source.focal.len())?;
        let mut next = BTreeMap::new();
        for (set, mass) in source.wide() {
            let log_mass = Float::ln(mass);
            for (&(intersection, union), log_so_far) in &logs {
                let key = (intersection & set, if needs_union { union | set } else { union });
                let log = log_so_far + log_mass;
                next.entry(key).and_modify(|sum| *sum = log_of_sum(*sum, log)).or_insert(log);
            }
        }
        logs = next;
    }
    if rule == Rule::Dempster {
        logs.remove(&(Set::EMPTY, Set::EMPTY));
    }
    let largest = logs.values().copied().fold(f64::NEG_INFINITY, f64::max);
    let mut tally = Tally::new(frame);
    for ((intersection, union), log) in logs {
        tally.add(meet_or_join(intersection, union), Float::exp(log - largest));
    }
    Ok(tally)
}

/// ln(e^a + e^b).
fn log_of_sum(a: f64, b: f64) -> f64 {
    a.max(b) + Float::ln_1p(Float::exp(-(a - b).abs()))
}

/// Settles the conflict as `rule` says, and scales the masses to sum to 1.
fn finish<T: Real>(
    mut tally: Tally,
    frame: Frame,
    rule: Rule,
    every_source_is_open: bool,
) -> Result<Mass<T>, Error> {
    if matches!(rule, Rule::Dempster | Rule::Yager) {
        let conflict = tally.take_conflict();
        if rule == Rule::Yager {
            tally.add(frame.whole(), conflict);
        }
    }
    let mut mass = tally.into_mass::<T>()?;
    if every_source_is_open {
        match mass.focal.last_mut() {
            Some((set, last)) if *set == frame.whole() => *last = last.max(T::MIN_IGNORANCE),
            _ => mass.focal.push((frame.whole(), T::MIN_IGNORANCE)),
        }
    }
    Ok(mass)
}
