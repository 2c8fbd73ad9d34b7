//! The combination rules, as values.

/// How to combine the mass functions of several sources.
///
/// Each rule picks one focal set from every source and decides where the product of their masses
/// goes. `combine` takes two sources and `combine_all` any number. For a rule that is not
/// associative, `combine_all` weighs the sources at once, which differs from combining in turn.
///
/// | rule | use it when | associative | vacuous mass is neutral |
/// |---|---|---|---|
/// | `Conjunctive` | sources are independent, and you want to see their conflict | yes | yes |
/// | `Dempster` | sources are independent and seldom disagree | yes | yes |
/// | `Disjunctive` | at least one source is right | yes | no: it absorbs |
/// | `Yager` | conflict should count as ignorance | no | yes |
/// | `DuboisPrade` | in a conflict, one of the sources is right | no | for two sources |
/// | `Pcr5`, `Pcr6` | conflict is high, and you still need a decision | no | for two sources |
/// | `Average`, `Murphy` | a few sources may be far out | no | no |
/// | `Cautious` | sources may share their evidence | yes | if no weight exceeds 1 |
///
/// Every rule is commutative. A source may have mass on ∅, which is picked like any other focal
/// set; the last column is for sources with none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Rule {
    /// The product goes to the intersection: m(Z) = Σ m₁(X) m₂(Y) over X ∩ Y = Z. The conflict K
    /// stays on ∅. Smets' rule, as in Mouhagir et al., *Evidential-Based Approach for Trajectory
    /// Planning With Tentacles*, 2019, (13).
    Conjunctive,
    /// The conjunctive rule with ∅ dropped and the rest divided by 1 − K. At K = 1 the result is
    /// [`Error::TotalConflict`](crate::Error::TotalConflict). Soltani, *Collision Avoidance for
    /// Automated Vehicles Using Occupancy Grid Map and Belief Theory*, 2021, (4.12) and (4.13),
    /// except that K sums the pairs that do not meet, where the print has those that do.
    #[default]
    Dempster,
    /// The product goes to the union: m(Z) = Σ m₁(X) m₂(Y) over X ∪ Y = Z.
    Disjunctive,
    /// Yager's rule (1987): the conjunctive rule with the conflict moved to the whole frame.
    Yager,
    /// Dubois and Prade's rule (1988): the product goes to the intersection, or to the union if
    /// the intersection is empty.
    DuboisPrade,
    /// Smarandache and Dezert's proportional conflict redistribution (2005): a product with an
    /// empty intersection returns to the sets picked, X getting m₁(X)² m₂(Y) / (m₁(X) + m₂(Y)).
    /// A set that several sources picked weighs the product of their masses.
    ///
    /// The work is the product of the sources' numbers of focal sets, which may be at most 2²²,
    /// from at most 64 sources.
    Pcr5,
    /// Martin and Osswald's variant (2006) of [`Pcr5`](Self::Pcr5), with the same limits: a set
    /// that several sources picked weighs the sum of their masses. For two sources they are equal.
    Pcr6,
    /// The mean of the sources, set by set.
    Average,
    /// Murphy's rule (2000): the average of n sources, combined with itself n − 1 times by
    /// Dempster's rule.
    Murphy,
    /// Denœux's cautious rule (2008): each source is decomposed into simple mass functions, and
    /// for each set the least weight is kept, so evidence heard twice counts once. The conflict
    /// stays on ∅. A source with no mass on the whole frame is
    /// [`Error::Dogmatic`](crate::Error::Dogmatic).
    Cautious,
}

impl Rule {
    /// Every rule. A later release may add to it.
    pub const ALL: &'static [Self] = &[
        Self::Conjunctive,
        Self::Dempster,
        Self::Disjunctive,
        Self::Yager,
        Self::DuboisPrade,
        Self::Pcr5,
        Self::Pcr6,
        Self::Average,
        Self::Murphy,
        Self::Cautious,
    ];
}
