//! Worked examples from the literature, and ones derived by hand.

use approx::assert_abs_diff_eq;
use clearway_evidential::{CellMass, CellState, Error, Frame, Mass, MassFunction, Rule, Set};

use crate::support::assert_same;

#[test]
fn occupied_against_free() {
    let (hit, crossed) = (CellMass::from_occupied(0.9).unwrap(), CellMass::from_free(0.8).unwrap());
    assert_abs_diff_eq!(hit.conflict_with(&crossed).unwrap(), 0.72_f64, epsilon = 1e-12);
    for (rule, expected) in [
        (Rule::Conjunctive, [0.18, 0.08, 0.02, 0.72]),
        (Rule::Dempster, [0.643, 0.286, 0.071, 0.0]),
        (Rule::Yager, [0.18, 0.08, 0.74, 0.0]),
        (Rule::DuboisPrade, [0.18, 0.08, 0.74, 0.0]),
        (Rule::Pcr5, [0.561, 0.419, 0.02, 0.0]),
        (Rule::Disjunctive, [0.0, 0.0, 1.0, 0.0]),
        (Rule::Average, [0.45, 0.4, 0.15, 0.0]),
    ] {
        let fused = hit.combine(crossed, rule).unwrap();
        let found = [fused.occupied(), fused.free(), fused.unknown(), fused.conflict()];
        assert_abs_diff_eq!(found[..], expected[..], epsilon = 5e-4);
    }
}

#[test]
fn zadehs_two_doctors() {
    let (frame, [meningitis, concussion, tumour]) = Frame::with_singletons().unwrap();
    let first = Mass::new(frame, [(meningitis, 0.99), (tumour, 0.01)]).unwrap();
    let second = Mass::new(frame, [(concussion, 0.99), (tumour, 0.01)]).unwrap();
    let check = |rule, expected: &[(Set, f64)]| {
        let expected = Mass::new(frame, expected.iter().copied()).unwrap();
        assert_same(&first.combine(&second, rule).unwrap(), &expected, 1e-12);
    };
    check(Rule::Dempster, &[(tumour, 1.0)]);
    check(Rule::Conjunctive, &[(tumour, 0.0001), (Set::EMPTY, 0.9999)]);
    check(Rule::Yager, &[(tumour, 0.0001), (frame.whole(), 0.9999)]);
    check(Rule::Pcr5, &[(meningitis, 0.499851), (concussion, 0.499851), (tumour, 0.000298)]);
    let pairs = [(meningitis | tumour, 0.0099), (concussion | tumour, 0.0099)];
    check(
        Rule::DuboisPrade,
        &[(tumour, 0.0001), (meningitis | concussion, 0.9801), pairs[0], pairs[1]],
    );
}

#[test]
fn soltanis_modified_assignment() {
    let (frame, [a, b, c]) = Frame::with_singletons().unwrap();
    let sources = [
        Mass::new(frame, [(a, 0.95), (a | b, 0.05)]).unwrap(),
        Mass::new(frame, [(b, 0.02), (c, 0.98)]).unwrap(),
    ];
    let modified = Mass::modified_assignments(&sources).unwrap();
    let printed = [[(a, 0.436), (a | b, 0.109)], [(b, 0.098), (c, 0.447)]];
    for (mass, printed) in modified.iter().zip(printed) {
        for set in (1..8).map(Set::from_bits) {
            let expected = printed.iter().find(|p| p.0 == set).map_or(0.0909, |p| p.1);
            assert_abs_diff_eq!(mass.mass(set), expected, epsilon = 5e-4);
        }
    }
    // Unmodified, the hypothesis that neither source favours wins outright.
    assert_eq!(Mass::combine_all(&sources, Rule::Dempster).unwrap().belief(b), 1.0);
    let fused = Mass::<f64>::combine_all(&modified, Rule::Dempster).unwrap();
    assert!(fused.belief(a).min(fused.belief(c)) > fused.belief(b));
}

#[test]
fn the_cautious_rule_keeps_the_stronger_of_two_reports_on_a_large_frame() {
    let frame = Frame::new(64).unwrap();
    let (left, right) = (frame.set(0..40).unwrap(), frame.set(30..64).unwrap());
    let simple = |set, support| Mass::simple(frame, set, support).unwrap();
    let both = |l, r| simple(left, l).combine(&simple(right, r), Rule::Conjunctive).unwrap();
    let fused = both(0.9, 0.2).combine(&both(0.5, 0.6), Rule::Cautious).unwrap();
    assert_same(&fused, &both(0.9, 0.6), 1e-12);
}

#[test]
fn discounting_moves_mass_to_ignorance() {
    let cell = CellMass::with_conflict(0.5, 0.25, 0.125).unwrap();
    let expected = CellMass::with_conflict(0.25, 0.125, 0.0625).unwrap();
    assert_eq!(cell.discount(0.5), Ok(expected));
    assert_eq!(Mass::from(cell).discount(0.5), Ok(expected.into()));
    assert_eq!(cell.discount(0.0), Ok(CellMass::<f64>::vacuous()));
}

#[test]
fn a_cell_reads_as_its_largest_mass_and_a_tie_is_never_free() -> Result<(), Error> {
    for ([free, occupied, conflict], state, color) in [
        ([1.0, 0.0, 0.0], CellState::Free, [0, 255, 0]),
        ([0.0, 0.8, 0.0], CellState::Occupied, [204, 0, 0]),
        ([0.0, 0.0, 1.0], CellState::Conflict, [0, 0, 255]),
        ([0.0, 0.0, 0.0], CellState::Unknown, [0, 0, 0]),
        ([0.5, 0.5, 0.0], CellState::Occupied, [128, 128, 0]),
        ([0.5, 0.0, 0.5], CellState::Conflict, [0, 128, 128]),
        ([0.5, 0.0, 0.0], CellState::Unknown, [0, 128, 0]),
    ] {
        let cell = CellMass::<f32>::with_conflict(free, occupied, conflict)?;
        assert_eq!((cell.state(), cell.color()), (state, color));
    }
    Ok(())
}
