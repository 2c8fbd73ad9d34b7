//! Proportional conflict redistribution over any number of sources, without allocating.

use crate::error::check_size;
use crate::{Error, MassFunction, Real, Rule, Set};

const MAX_SOURCES: usize = 64;
const MAX_PRODUCTS: usize = 1 << 22;

/// Calls `add` with each share of mass that PCR5 or PCR6 gives a set.
pub(crate) fn redistribute<T: Real, M: MassFunction<T>>(
    rule: Rule,
    sources: &[M],
    mut add: impl FnMut(Set, f64),
) -> Result<(), Error> {
    check_size(sources.len(), "sources for a PCR rule", MAX_SOURCES)?;
    let counts = sources.iter().map(|source| source.focal_sets().count());
    let products = counts.fold(1, usize::saturating_mul);
    check_size(products, "products of focal sets for a PCR rule", MAX_PRODUCTS)?;

    let mut picks = [(Set::EMPTY, 0.0); MAX_SOURCES];
    for_each_choice(sources, &mut picks[..sources.len()], 0, &mut |picks| {
        let product: f64 = picks.iter().map(|pick| pick.1).product();
        let common = picks.iter().fold(Set::from_bits(u64::MAX), |common, pick| common & pick.0);
        if !common.is_empty() {
            add(common, product);
        } else if product > 0.0 {
            let total: f64 = claims(rule, picks).map(|claim| claim.1).sum();
            claims(rule, picks).for_each(|(set, claim)| add(set, product * (claim / total)));
        }
    });
    Ok(())
}

/// Visits every way to pick one focal set from each source after the first `depth`.
fn for_each_choice<T: Real, M: MassFunction<T>>(
    sources: &[M],
    picks: &mut [(Set, f64)],
    depth: usize,
    visit: &mut impl FnMut(&[(Set, f64)]),
) {
    let Some(source) = sources.get(depth) else { return visit(picks) };
    for (set, mass) in source.focal_sets() {
        picks[depth] = (set, mass.widen());
        for_each_choice(sources, picks, depth + 1, visit);
    }
}

/// The weights in proportion to which the picked sets share their conflicting product.
fn claims(rule: Rule, picks: &[(Set, f64)]) -> impl Iterator<Item = (Set, f64)> {
    picks.iter().enumerate().filter_map(move |(index, &(set, mass))| {
        if rule == Rule::Pcr6 {
            return Some((set, mass));
        }
        let is_first = picks[..index].iter().all(|pick| pick.0 != set);
        let same = picks[index..].iter().filter(|pick| pick.0 == set);
        is_first.then(|| (set, same.map(|pick| pick.1).product()))
    })
}
