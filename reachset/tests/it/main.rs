//! The crate through its public API.

mod automaton;
mod intruders;
mod margin;
mod planner;
mod ratings;
mod scene;
mod sets;
#[cfg(feature = "serde")]
mod stored;

fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2017);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
