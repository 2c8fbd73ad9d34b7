//! The rules for any number of cells.

use num_traits::Float;

use super::pair::disjunctive;
use crate::{CellMass, Error, Real, Rule, pcr};

type Wide = CellMass<f64>;

const ZERO: Wide = CellMass { free: 0.0, occupied: 0.0, unknown: 0.0, conflict: 0.0 };

impl<T: Real> CellMass<T> {
    /// Combines any number of sources at once by `rule`.
    ///
    /// Products are taken as sums of logarithms in `f64`, so thousands of sources do not
    /// underflow, and their order does not matter.
    ///
    /// # Errors
    /// Those of [`combine`](Self::combine), [`Error::NoSources`], and [`Error::TooLarge`] past
    /// the limits of [`Rule::Pcr5`].
    pub fn combine_all(sources: &[Self], rule: Rule) -> Result<Self, Error> {
        if sources.is_empty() {
            return Err(Error::NoSources);
        }
        let wide = || sources.iter().map(|source| source.map(T::widen));
        let average = || wide().fold(ZERO, Wide::plus).rescaled();
        let combined = match rule {
            Rule::Conjunctive => Conjunction::of(wide()).conjunctive(),
            Rule::Dempster => Conjunction::of(wide()).dempster()?,
            Rule::Disjunctive => wide().fold(Wide { conflict: 1.0, ..ZERO }, disjunctive),
            Rule::Yager => Conjunction::of(wide()).conjunctive().conflict_as_unknown(),
            Rule::DuboisPrade => dubois_prade(wide()),
            Rule::Pcr5 | Rule::Pcr6 => {
                let mut by_set = [0.0; 4];
                pcr::redistribute(rule, sources, |set, mass| by_set[set.bits() as usize] += mass)?;
                let [conflict, free, occupied, unknown] = by_set;
                CellMass { free, occupied, unknown, conflict }
            }
            Rule::Average => average(),
            Rule::Murphy => {
                Conjunction::of(core::iter::repeat_n(average(), sources.len())).dempster()?
            }
            Rule::Cautious => cautious(wide())?,
        };
        let every_source_is_open = sources.iter().all(|source| source.unknown > T::zero());
        Ok(combined.rescaled().map(T::narrow).kept_open(every_source_is_open))
    }
}

/// The logarithms of the commonalities of a conjunctive combination, which add source by source.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Conjunction {
    free: f64,
    occupied: f64,
    unknown: f64,
}

impl Conjunction {
    pub(crate) fn of(sources: impl Iterator<Item = Wide>) -> Self {
        sources.fold(Self::default(), |sum, source| Self {
            free: sum.free + Float::ln(source.free + source.unknown),
            occupied: sum.occupied + Float::ln(source.occupied + source.unknown),
            unknown: sum.unknown + Float::ln(source.unknown),
        })
    }

    pub(crate) fn dempster(self) -> Result<Wide, Error> {
        let largest = self.free.max(self.occupied);
        if largest == f64::NEG_INFINITY {
            return Err(Error::TotalConflict);
        }
        Ok(self.masses_over(largest).rescaled())
    }

    fn conjunctive(self) -> Wide {
        self.masses_over(0.0).rest_as_conflict()
    }

    /// The masses of the non-empty sets, divided by e^`log_scale`.
    fn masses_over(self, log_scale: f64) -> Wide {
        let unknown = Float::exp(self.unknown - log_scale);
        let mass = |log_q: f64| (Float::exp(log_q - log_scale) - unknown).max(0.0);
        CellMass { free: mass(self.free), occupied: mass(self.occupied), unknown, conflict: 0.0 }
    }
}

impl Wide {
    fn rest_as_conflict(self) -> Self {
        Self { conflict: (1.0 - self.free - self.occupied - self.unknown).max(0.0), ..self }
    }
}

fn dubois_prade(sources: impl Iterator<Item = Wide> + Clone) -> Wide {
    let product = |mass: fn(Wide) -> f64| sources.clone().map(mass).product::<f64>();
    let meet = Conjunction::of(sources.clone()).conjunctive();
    let join = sources.clone().fold(Wide { conflict: 1.0, ..ZERO }, disjunctive);
    // Picks that are all one state count in both the intersection and the union.
    let free = meet.free + (join.free - product(|source| source.free)).max(0.0);
    let occupied = meet.occupied + (join.occupied - product(|source| source.occupied)).max(0.0);
    let unknown = (1.0 - free - occupied - join.conflict).max(meet.unknown);
    CellMass { free, occupied, unknown, conflict: join.conflict }
}

fn cautious(sources: impl Iterator<Item = Wide>) -> Result<Wide, Error> {
    // The least weights of {free}, {occupied} and ∅ in the canonical decompositions.
    let [mut free, mut occupied, mut empty] = [f64::INFINITY; 3];
    for source in sources {
        if source.unknown < f64::MIN_POSITIVE {
            return Err(Error::Dogmatic);
        }
        let (maybe_free, maybe_occupied) =
            (source.free + source.unknown, source.occupied + source.unknown);
        free = free.min(source.unknown / maybe_free);
        occupied = occupied.min(source.unknown / maybe_occupied);
        empty = empty.min(maybe_free / source.unknown * maybe_occupied);
    }
    let combined = CellMass {
        free: empty * occupied * (1.0 - free),
        occupied: empty * free * (1.0 - occupied),
        unknown: empty * free * occupied,
        conflict: 0.0,
    };
    Ok(combined.rest_as_conflict())
}
