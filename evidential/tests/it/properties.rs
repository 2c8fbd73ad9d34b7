//! Laws that hold for any input.

use clearway_evidential::{CellMass, DenseMass, Error, Mass, MassFunction, Real, Rule, Set};
use proptest::prelude::*;

use crate::support::{any_cell, any_masses, assert_same, seeded, single};

const ANY_SIZE: &[usize] = &[1, 2, 3, 5, 7, 33, 64];
const SMALL: &[usize] = &[1, 2, 3, 4, 7];

#[track_caller]
fn same_outcome<T: Real, U: Real>(
    found: Result<impl MassFunction<T>, Error>,
    expected: Result<impl MassFunction<U>, Error>,
    tolerance: f64,
) {
    match (found, expected) {
        (Ok(found), Ok(expected)) => assert_same(&found, &expected, tolerance),
        (found, expected) => assert_eq!(found.err(), expected.err()),
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn masses_are_positive_and_sum_to_one(sources in any_masses(ANY_SIZE, 1..5)) {
        for &rule in Rule::ALL {
            match Mass::combine_all(&sources, rule) {
                Ok(fused) => {
                    prop_assert!(fused.focal_sets().all(|focal| focal.1 > 0.0));
                    let sum: f64 = fused.focal_sets().map(|focal| focal.1).sum();
                    prop_assert!((sum - 1.0).abs() < 1e-12);
                }
                Err(error) => prop_assert!(matches!(
                    (rule, error),
                    (Rule::Dempster, Error::TotalConflict) | (Rule::Cautious, Error::Dogmatic)
                )),
            }
        }
    }

    #[test]
    fn every_rule_is_commutative(sources in any_masses(ANY_SIZE, 3)) {
        let [a, b, c] = [0, 1, 2].map(|index| sources[index].clone());
        for &rule in Rule::ALL {
            same_outcome(a.combine(&b, rule), b.combine(&a, rule), 1e-12);
            let turned = Mass::combine_all(&[c.clone(), a.clone(), b.clone()], rule);
            same_outcome(turned, Mass::combine_all(&sources, rule), 1e-10);
        }
    }

    #[test]
    fn the_associative_rules_are(sources in any_masses(ANY_SIZE, 3)) {
        let [a, b, c] = [0, 1, 2].map(|index| &sources[index]);
        for rule in [Rule::Conjunctive, Rule::Dempster, Rule::Disjunctive, Rule::Cautious] {
            let from_left = a.combine(b, rule).and_then(|ab| ab.combine(c, rule));
            let from_right = b.combine(c, rule).and_then(|bc| a.combine(&bc, rule));
            same_outcome(from_left.clone(), from_right, 1e-9);
            same_outcome(from_left, Mass::combine_all(&sources, rule), 1e-9);
        }
    }

    #[test]
    fn ignorance_is_neutral_or_absorbs(sources in any_masses(ANY_SIZE, 1)) {
        let (mass, vacuous) = (&sources[0], Mass::vacuous(sources[0].frame()));
        use Rule::*;
        for rule in [Conjunctive, Dempster, Yager, DuboisPrade, Pcr5, Pcr6] {
            assert_same(&mass.combine(&vacuous, rule)?, mass, 1e-12);
        }
        assert_same(&mass.combine(&vacuous, Disjunctive)?, &vacuous, 1e-12);
    }

    #[test]
    fn the_cautious_rule_is_idempotent(sources in any_masses(ANY_SIZE, 1)) {
        let mass = sources[0].discount(0.99)?;
        assert_same(&mass.combine(&mass, Rule::Cautious)?, &mass, 1e-10);
    }

    #[test]
    fn the_bet_lies_between_belief_and_plausibility(sources in any_masses(ANY_SIZE, 1), bits: u64) {
        let (mass, frame) = (&sources[0], sources[0].frame());
        let set = Set::from_bits(bits) & frame.whole();
        prop_assert!(mass.belief(set) <= mass.pignistic(set)? + 1e-12);
        prop_assert!(mass.pignistic(set)? <= mass.plausibility(set) + 1e-12);
        let doubt = mass.belief(frame.complement(set));
        prop_assert!((mass.plausibility(set) + doubt - 1.0).abs() < 1e-12);
    }

    #[test]
    fn jousselmes_distance_is_a_metric(sources in any_masses(ANY_SIZE, 3)) {
        let distance = |a: usize, b: usize| sources[a].jousselme_distance(&sources[b]).unwrap();
        prop_assert_eq!(distance(0, 0), 0.0);
        prop_assert!((distance(0, 1) - distance(1, 0)).abs() < 1e-12);
        prop_assert!(distance(0, 2) <= distance(0, 1) + distance(1, 2) + 1e-9);
    }

    #[test]
    fn two_state_equals_general(cells in prop::collection::vec(any_cell(), 2..6)) {
        let general: Vec<Mass> = cells.iter().map(|&cell| cell.into()).collect();
        let singles: Vec<CellMass> = cells.iter().map(|&cell| single(cell)).collect();
        for &rule in Rule::ALL {
            let pair = general[0].combine(&general[1], rule);
            same_outcome(cells[0].combine(cells[1], rule), pair.clone(), 1e-11);
            same_outcome(singles[0].combine(singles[1], rule), pair, 1e-6);
            let all = Mass::combine_all(&general, rule);
            same_outcome(CellMass::combine_all(&cells, rule), all.clone(), 1e-11);
            same_outcome(CellMass::combine_all(&singles, rule), all, 1e-6);
        }
    }

    #[test]
    fn dense_equals_sparse(mut sparse in any_masses(SMALL, 2..5)) {
        // This gives one source mass on ∅.
        sparse[0] = Mass::combine_all(&sparse, Rule::Conjunctive)?;
        let dense = sparse.iter().map(DenseMass::try_from).collect::<Result<Vec<_>, _>>()?;
        for &rule in Rule::ALL {
            let pair = sparse[0].combine(&sparse[1], rule);
            same_outcome(dense[0].combine(&dense[1], rule), pair, 1e-9);
            let all = Mass::combine_all(&sparse, rule);
            same_outcome(DenseMass::combine_all(&dense, rule), all, 1e-9);
        }
        assert_same(&DenseMass::from_beliefs(&dense[0].beliefs())?, &sparse[0], 1e-12);
        assert_same(&DenseMass::from_commonalities(&dense[0].commonalities())?, &sparse[0], 1e-12);
        assert_same(&dense[0].discount(0.3)?, &sparse[0].discount(0.3)?, 0.0);
    }

    #[test]
    fn a_probability_comes_back_from_its_mass(probability in 0.0..=1.0_f64) {
        let cell = CellMass::from_probability(probability)?;
        prop_assert!((cell.probability() - probability).abs() < 1e-15);
        prop_assert!((cell.pignistic(CellMass::OCCUPIED_SET)? - probability).abs() < 1e-15);
        prop_assert_eq!(cell.free().min(cell.occupied()), 0.0);
    }
}
