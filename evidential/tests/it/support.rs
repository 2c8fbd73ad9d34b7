//! Strategies and comparisons that the tests share.

use clearway_evidential::{CellMass, Frame, Mass, MassFunction, Real, Set};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1967);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

#[track_caller]
pub(crate) fn assert_same<T: Real, U: Real>(
    found: &impl MassFunction<T>,
    expected: &impl MassFunction<U>,
    tolerance: f64,
) {
    assert_eq!(found.frame(), expected.frame());
    for set in found.focal_sets().map(|f| f.0).chain(expected.focal_sets().map(|f| f.0)) {
        let found = found.mass(set).to_f64().unwrap();
        let expected = expected.mass(set).to_f64().unwrap();
        assert!((found - expected).abs() <= tolerance, "{set}: {found}, not {expected}");
    }
}

/// Weights that are often 0 and often far apart, and are never all 0.
fn weights(count: usize) -> impl Strategy<Value = Vec<f64>> {
    let weight = prop_oneof![2 => Just(0.0), 4 => 0.01..1.0, 1 => 1e-4..1e-3];
    prop::collection::vec(weight, count)
        .prop_filter("all zero", |weights| weights.iter().any(|&weight| weight > 0.0))
        .prop_map(|weights| weights.iter().map(|w| w / weights.iter().sum::<f64>()).collect())
}

/// Any mass on two states, with or without conflict and ignorance.
pub(crate) fn any_cell() -> impl Strategy<Value = CellMass<f64>> {
    // Multiples of 2⁻²⁰ are exact in f32 and leave exactly 0 unknown where they should.
    weights(4).prop_map(|weights| {
        let mut sum = 0.0;
        let [free, to_occupied, to_conflict] = [0, 1, 2].map(|index| {
            sum += weights[index];
            (sum * 1_048_576.0).round() / 1_048_576.0
        });
        CellMass::with_conflict(free, to_occupied - free, to_conflict - to_occupied).unwrap()
    })
}

pub(crate) fn single(cell: CellMass<f64>) -> CellMass {
    CellMass::with_conflict(cell.free() as f32, cell.occupied() as f32, cell.conflict() as f32)
        .unwrap()
}

/// `count` mass functions with nothing on ∅, on one frame of a size from `sizes`.
pub(crate) fn any_masses(
    sizes: &'static [usize],
    count: impl Into<prop::collection::SizeRange> + Clone + 'static,
) -> impl Strategy<Value = Vec<Mass>> {
    prop::sample::select(sizes).prop_flat_map(move |size| {
        let frame = Frame::new(size).unwrap();
        let set = prop_oneof![1..=frame.whole().bits(), (0..size).prop_map(|index| 1 << index)];
        let mass = (prop::collection::vec(set, 4), weights(5)).prop_map(move |(sets, weights)| {
            let sets = sets.into_iter().map(Set::from_bits).chain([frame.whole()]);
            Mass::new(frame, sets.zip(weights)).unwrap()
        });
        prop::collection::vec(mass, count.clone())
    })
}
