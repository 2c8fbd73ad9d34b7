//! Bad input gets an error that names the cause.

use std::fmt::Debug;

use clearway_evidential::{CellMass, DenseMass, Error, Frame, Mass, MassFunction, Rule, Set};

#[track_caller]
pub(crate) fn refused(result: Result<impl Debug, Error>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn bad_masses_are_refused_by_name() {
    refused(CellMass::new(-0.1, 0.5), "free is -0.1");
    refused(CellMass::new(0.1, f32::NAN), "occupied is NaN");
    refused(CellMass::with_conflict(0.0, 0.0, 1.5), "conflict is 1.5");
    refused(CellMass::new(0.75, 0.5), "sum to 1.25");
    refused(CellMass::from_probability(2.0), "probability is 2");
    refused(CellMass::vacuous().discount(-1.0), "reliability is -1");

    let (frame, [a, b]) = Frame::with_singletons().unwrap();
    refused(Mass::new(frame, [(a, 1.0), (b, -0.25)]), "the mass of {1} is -0.25");
    refused(Mass::new(frame, [(a | b, f64::INFINITY)]), "the mass of {0, 1} is inf");
    refused(Mass::new(frame, [(a, 0.5), (b, 0.25)]), "sum to 0.75");
    refused(Mass::<f64>::new(frame, []), "sum to 0");
    refused(Mass::new(frame, [(Set::from_bits(4), 1.0)]), "{2} is not within a frame of 2");
    refused(DenseMass::from_masses(&[0.0, -0.5, 1.0, 0.5]), "the mass of {0} is -0.5");
    refused(DenseMass::from_masses(&[0.5, 0.25, 0.25]), "length is 3");
    refused(DenseMass::from_beliefs(&[0.0, 0.75, 0.75, 1.0]), "the mass of {0, 1} is -0.5");
    refused(DenseMass::from_beliefs(&[0.0, f64::NAN, 0.5, 1.0]), "NaN");
    refused(DenseMass::from_commonalities(&[0.5, 0.25]), "sum to 0.5");
}

#[test]
fn masses_typed_to_seven_digits_are_accepted() {
    let (frame, singletons) = Frame::with_singletons::<3>().unwrap();
    let mass = Mass::new(frame, singletons.map(|set| (set, 0.333_333_3_f64))).unwrap();
    assert!((mass.mass(singletons[0]) - 1.0 / 3.0).abs() < 1e-15);
}

#[test]
fn total_conflict_is_typed() {
    let (free, occupied) = (CellMass::new(1.0, 0.0).unwrap(), CellMass::new(0.0, 1.0).unwrap());
    assert_eq!(free.combine(occupied, Rule::Dempster), Err(Error::TotalConflict));
    assert_eq!(CellMass::combine_all(&[free, occupied], Rule::Dempster), Err(Error::TotalConflict));
    assert_eq!(free.combine(occupied, Rule::Cautious), Err(Error::Dogmatic));

    let clash = free.combine(occupied, Rule::Conjunctive).unwrap();
    assert_eq!(clash.normalize(), Err(Error::TotalConflict));
    assert_eq!(clash.pignistic(CellMass::FREE_SET), Err(Error::TotalConflict));
    assert_eq!(clash.probability(), 0.5);
    assert_eq!(Mass::from(clash).normalize(), Err(Error::TotalConflict));
    assert_eq!(Mass::from(free).condition(CellMass::OCCUPIED_SET), Err(Error::TotalConflict));
}

#[test]
fn frames_must_fit() {
    refused(Frame::new(0), "hypotheses is 0");
    refused(Frame::with_singletons::<65>(), "hypotheses is 65");
    refused(Frame::new(3).unwrap().set([3]), "hypothesis is 3");
    let [small, large] = [2, 17].map(|size| Mass::<f64>::vacuous(Frame::new(size).unwrap()));
    refused(small.combine(&large, Rule::Yager), "a frame of 17 hypotheses");
    refused(small.jousselme_distance(&large), "a frame of 17 hypotheses");
    refused(DenseMass::try_from(&large), "more than 16 hypotheses");
    refused(Mass::modified_assignments(&[large]), "more than 16 hypotheses");
    assert_eq!(Mass::<f32>::combine_all(&[], Rule::Average), Err(Error::NoSources));
}

#[test]
fn work_past_a_limit_is_refused_before_it_starts() {
    let cell = CellMass::new(0.25, 0.5).unwrap();
    refused(CellMass::combine_all(&[cell; 30], Rule::Pcr6), "products of focal sets");
    refused(CellMass::combine_all(&[cell; 65], Rule::Pcr5), "more than 64 sources");

    let frame = Frame::new(64).unwrap();
    let uniform = |sets: Vec<Set>| {
        Mass::new(frame, sets.iter().map(|&set| (set, 1.0 / sets.len() as f64))).unwrap()
    };
    let wide = uniform((1..=3000).map(Set::from_bits).collect());
    refused(wide.combine(&wide, Rule::Dempster), "pairs of focal sets");
    let wider = uniform((1..=9000).map(Set::from_bits).collect());
    refused(wider.jousselme_distance(&wider), "focal sets to compare");
    let all_but_one = uniform((0..64).map(|index| Set::from_bits(!(1 << index))).collect());
    let open = all_but_one.discount(0.5).unwrap();
    refused(open.combine(&open, Rule::Cautious), "intersections of focal sets");
}
