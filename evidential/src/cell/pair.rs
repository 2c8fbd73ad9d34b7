//! The rules for two cells, in closed form.

use crate::{CellMass, Error, Real, Rule};

impl<T: Real> CellMass<T> {
    /// Combines two sources by `rule`.
    ///
    /// If both have some unknown mass, the result keeps at least 10⁻¹⁸ of it (10⁻¹⁵⁰ in `f64`), so
    /// a cell can still change its mind after any number of fusions.
    ///
    /// # Errors
    /// [`Error::TotalConflict`] from Dempster's and Murphy's rules, and [`Error::Dogmatic`] from
    /// the cautious rule.
    #[inline]
    pub fn combine(self, other: Self, rule: Rule) -> Result<Self, Error> {
        let combined = match rule {
            Rule::Conjunctive => conjunctive(self, other).rescaled(),
            Rule::Dempster => conjunctive(self, other).normalize()?,
            Rule::Disjunctive => disjunctive(self, other).rescaled(),
            Rule::Yager => conjunctive(self, other).conflict_as_unknown().rescaled(),
            Rule::DuboisPrade => dubois_prade(self, other).rescaled(),
            Rule::Pcr5 | Rule::Pcr6 => proportional(self, other).rescaled(),
            Rule::Average => self.plus(other).rescaled(),
            Rule::Murphy => {
                let average = self.plus(other).rescaled();
                conjunctive(average, average).normalize()?
            }
            Rule::Cautious => return Self::combine_all(&[self, other], rule),
        };
        Ok(combined.kept_open(self.unknown > T::zero() && other.unknown > T::zero()))
    }

    #[inline]
    pub(super) fn kept_open(self, every_source_is_open: bool) -> Self {
        let floor = if every_source_is_open { T::MIN_IGNORANCE } else { T::zero() };
        Self { unknown: self.unknown.max(floor), ..self }
    }

    #[inline]
    pub(super) fn conflict_as_unknown(self) -> Self {
        Self { unknown: self.unknown + self.conflict, conflict: T::zero(), ..self }
    }

    #[inline]
    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            free: self.free + other.free,
            occupied: self.occupied + other.occupied,
            unknown: self.unknown + other.unknown,
            conflict: self.conflict + other.conflict,
        }
    }
}

#[inline]
fn conjunctive<T: Real>(a: CellMass<T>, b: CellMass<T>) -> CellMass<T> {
    CellMass {
        free: a.free * (b.free + b.unknown) + a.unknown * b.free,
        occupied: a.occupied * (b.occupied + b.unknown) + a.unknown * b.occupied,
        unknown: a.unknown * b.unknown,
        conflict: a.free * b.occupied
            + a.occupied * b.free
            + (a.conflict + b.conflict - a.conflict * b.conflict),
    }
}

/// The conjunctive rule with the roles of ∅ and Ω exchanged.
#[inline]
pub(super) fn disjunctive<T: Real>(a: CellMass<T>, b: CellMass<T>) -> CellMass<T> {
    let exchanged = |m: CellMass<T>| CellMass { unknown: m.conflict, conflict: m.unknown, ..m };
    exchanged(conjunctive(exchanged(a), exchanged(b)))
}

#[inline]
fn dubois_prade<T: Real>(a: CellMass<T>, b: CellMass<T>) -> CellMass<T> {
    let by_union = CellMass {
        free: a.free * b.conflict + a.conflict * b.free,
        occupied: a.occupied * b.conflict + a.conflict * b.occupied,
        unknown: (a.free * b.occupied + a.occupied * b.free)
            + (a.unknown * b.conflict + a.conflict * b.unknown),
        conflict: a.conflict * b.conflict,
    };
    CellMass { conflict: T::zero(), ..conjunctive(a, b) }.plus(by_union)
}

#[inline]
fn proportional<T: Real>(a: CellMass<T>, b: CellMass<T>) -> CellMass<T> {
    // The part of the product x y that returns to the set whose mass is x.
    let share = |x: T, y: T| if x > T::zero() { x * y * (x / (x + y)) } else { T::zero() };
    let returned = |own: CellMass<T>, rival: CellMass<T>| CellMass {
        free: share(own.free, rival.occupied) + share(own.free, rival.conflict),
        occupied: share(own.occupied, rival.free) + share(own.occupied, rival.conflict),
        unknown: share(own.unknown, rival.conflict),
        conflict: rival.map(|mass| share(own.conflict, mass)).total(),
    };
    CellMass { conflict: T::zero(), ..conjunctive(a, b) }.plus(returned(a, b).plus(returned(b, a)))
}
