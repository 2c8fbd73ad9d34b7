//! Agreement with py_dempster_shafer, through the cases that `vectors/generate.py` writes.

use clearway_evidential::{CellMass, DenseMass, Error, Frame, Mass, MassFunction, Real, Rule, Set};
use serde_json::Value;

use crate::support::assert_same;

fn cases() -> Vec<Value> {
    let cases: Vec<Value> =
        serde_json::from_str(include_str!("../vectors/reference.json")).unwrap();
    assert_eq!(cases.len(), 48);
    cases
}

/// A mass function of the case. The package gives an empty one for total conflict.
fn mass<T: Real>(case: &Value, listed: &Value) -> Result<Mass<T>, Error> {
    let frame = Frame::new(case["hypotheses"].as_u64().unwrap() as usize)?;
    let focal: Vec<(u64, f64)> = serde_json::from_value(listed.clone()).unwrap();
    if focal.is_empty() {
        return Err(Error::TotalConflict);
    }
    Mass::new(frame, focal.iter().map(|f| (Set::from_bits(f.0), T::from(f.1).unwrap())))
}

fn sources<T: Real>(case: &Value) -> Vec<Mass<T>> {
    case["sources"].as_array().unwrap().iter().map(|listed| mass(case, listed).unwrap()).collect()
}

#[track_caller]
fn agree<T: Real>(
    found: Result<impl MassFunction<T>, Error>,
    expected: &Result<Mass, Error>,
    tolerance: f64,
) {
    match expected {
        Ok(expected) => assert_same(&found.unwrap(), expected, tolerance),
        Err(error) => assert_eq!(found.err().as_ref(), Some(error)),
    }
}

fn check_rules<T: Real>(tolerance: f64) {
    for &rule in Rule::ALL {
        let name = format!("{rule:?}").replace("sP", "s_p").to_lowercase();
        let mut compared = 0;
        for case in cases() {
            let listed = ["pyds", "definition"].iter().find_map(|by| case[by]["rules"].get(&name));
            let Some(listed) = listed else { continue };
            let (expected, sparse) = (mass(&case, listed), sources::<T>(&case));
            compared += 1;

            agree(Mass::combine_all(&sparse, rule), &expected, tolerance);
            if let [first, second] = &sparse[..] {
                agree(first.combine(second, rule), &expected, tolerance);
            }
            if let Ok(dense) = sparse.iter().map(DenseMass::try_from).collect::<Result<Vec<_>, _>>()
            {
                agree(DenseMass::combine_all(&dense, rule), &expected, tolerance);
                if let [first, second] = &dense[..] {
                    agree(first.combine(second, rule), &expected, tolerance);
                }
            }
        }
        assert!(compared >= 30, "{name} has {compared} cases");
    }
}

fn check_measures<T: Real>(tolerance: f64) {
    for case in cases() {
        let sources = sources::<T>(&case);
        let (first, second) = (&sources[0], &sources[1]);
        let (query, pyds) = (Set::from_bits(case["query"].as_u64().unwrap()), &case["pyds"]);
        let mut pairs = vec![
            (first.belief(query), &pyds["belief"]),
            (first.plausibility(query), &pyds["plausibility"]),
            (first.commonality(query), &pyds["commonality"]),
            (first.pignistic(query).unwrap(), &pyds["pignistic"]),
            (first.non_specificity(), &pyds["non_specificity"]),
            (first.conflict_with(second).unwrap(), &pyds["conflict"]),
            (first.jousselme_distance(second).unwrap(), &case["definition"]["jousselme"]),
        ];
        let conditioned = mass(&case, &pyds["conditioned"]);
        agree(first.condition(query), &conditioned, tolerance);
        if let Ok(dense) = DenseMass::try_from(first) {
            let index = query.bits() as usize;
            pairs.push((dense.beliefs()[index], &pyds["belief"]));
            pairs.push((dense.plausibilities()[index], &pyds["plausibility"]));
            pairs.push((dense.commonalities()[index], &pyds["commonality"]));
            agree(dense.condition(query), &conditioned, tolerance);
        }
        for (found, expected) in pairs {
            let error = found.to_f64().unwrap() - expected.as_f64().unwrap();
            assert!(error.abs() <= tolerance, "{found:?}, not {expected}, in {case}");
        }
    }
}

#[test]
fn rules_agree_in_both_precisions() {
    check_rules::<f64>(1e-12);
    check_rules::<f32>(1e-6);
}

#[test]
fn measures_agree_in_both_precisions() {
    check_measures::<f64>(1e-12);
    check_measures::<f32>(1e-6);
}

#[test]
fn two_state_masses_agree() {
    let two_state: Vec<_> = cases().into_iter().filter(|case| case["hypotheses"] == 2).collect();
    assert_eq!(two_state.len(), 12);
    for case in two_state {
        let cell =
            |m: &Mass| CellMass::new(m.mass(CellMass::FREE_SET), m.mass(CellMass::OCCUPIED_SET));
        let cells: Vec<_> = sources(&case).iter().map(|source| cell(source).unwrap()).collect();
        let expected = mass(&case, &case["pyds"]["rules"]["dempster"]);
        agree(CellMass::combine_all(&cells, Rule::Dempster), &expected, 1e-12);
    }
}
