//! Tests of the public API.

mod adaptive;
mod angles;
#[cfg(feature = "alloc")]
mod batch;
mod consistency;
mod filterpy;
mod models;
#[cfg(feature = "alloc")]
mod nonparametric;
mod refusals;
#[cfg(feature = "alloc")]
mod replay;
#[cfg(feature = "alloc")]
mod scores;
mod sight;
mod singular;
#[cfg(feature = "serde")]
mod stored;
#[cfg(feature = "alloc")]
mod targets;
#[cfg(feature = "alloc")]
mod tracker;
mod twins;

use clearway_tracking::{Estimate, Real};
use nalgebra::SVector;
use proptest::test_runner::{Config, RngSeed};
use rand::RngExt;
use rand_pcg::Pcg64;

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn standard_normal<const N: usize>(random: &mut Pcg64) -> SVector<f64, N> {
    SVector::from_fn(|_, _| random.sample(rand_distr::StandardNormal))
}

#[track_caller]
fn assert_same<T: Real, const N: usize>(a: &Estimate<T, N>, b: &Estimate<T, N>, tolerance: T) {
    let difference = (a.mean() - b.mean()).amax().max((a.covariance() - b.covariance()).amax());
    assert!(difference <= tolerance, "{a:?} and {b:?} differ by {difference}");
}
