//! The SIMD kernels and their scalar twins against the textbook, on dense matrices.

use clearway_tracking::{Estimate, Filter, KalmanFilter, LinearMeasurement, LinearMotion};
use nalgebra::{SMatrix, SVector};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::{assert_same, standard_normal};

struct Problem<const N: usize, const M: usize> {
    motion: LinearMotion<f64, N>,
    sensor: LinearMeasurement<f64, N, M>,
    start: Estimate<f64, N>,
    measured: SVector<f64, M>,
    expected: Estimate<f64, N>,
    nis: f64,
}

fn dense<const R: usize, const C: usize>(random: &mut Pcg64) -> SMatrix<f64, R, C> {
    SMatrix::from_fn(|_, _| random.random_range(-1.0..1.0))
}

fn covariance<const N: usize>(random: &mut Pcg64) -> SMatrix<f64, N, N> {
    let root = dense::<N, N>(random);
    root * root.transpose() + SMatrix::identity()
}

/// One step by Joseph's form. A small `noise` makes the update too sharp to do without it.
fn problem<const N: usize, const M: usize>(seed: u64, noise: f64) -> Problem<N, M> {
    let random = &mut Pcg64::seed_from_u64(seed);
    let (f, q) = (dense::<N, N>(random), covariance::<N>(random));
    let (h, r) = (dense::<M, N>(random), covariance::<M>(random) * noise);
    let start = Estimate::new(standard_normal(random), covariance(random)).unwrap();
    let measured = standard_normal(random);

    let (mean, p) = (f * start.mean(), f * start.covariance() * f.transpose() + q);
    let inverse = (h * p * h.transpose() + r).try_inverse().unwrap();
    let (gain, residual) = (p * h.transpose() * inverse, measured - h * mean);
    let kept = SMatrix::<f64, N, N>::identity() - gain * h;
    let p = kept * p * kept.transpose() + gain * r * gain.transpose();
    Problem {
        motion: LinearMotion::new(f, q).unwrap(),
        sensor: LinearMeasurement::new(h, r).unwrap(),
        start,
        measured,
        expected: Estimate::new(mean + gain * residual, p).unwrap(),
        nis: residual.dot(&(inverse * residual)),
    }
}

fn check_filter<const N: usize, const M: usize>(problem: &Problem<N, M>, simd: bool) {
    let mut filter = KalmanFilter::new(problem.motion, problem.start);
    filter.set_simd(simd);
    filter.predict(1.0).unwrap();
    assert_eq!(*filter.estimate().covariance(), filter.estimate().covariance().transpose());
    let nis = filter.update(&problem.sensor, &problem.measured).unwrap().nis();
    assert_eq!(*filter.estimate().covariance(), filter.estimate().covariance().transpose());
    assert_same(filter.estimate(), &problem.expected, 1e-8);
    assert!((nis - problem.nis).abs() < 1e-8 * (1.0 + nis));
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn a_filter_agrees_with_the_textbook(seed: u64, simd: bool, noise in prop_oneof![1e-7..1e-5, 0.1..2.0]) {
        check_filter(&problem::<1, 1>(seed, noise), simd);
        check_filter(&problem::<5, 3>(seed, noise), simd);
        check_filter(&problem::<8, 2>(seed, noise), simd);
    }

    #[test]
    #[cfg(feature = "alloc")]
    fn a_batch_agrees_with_the_textbook(seed: u64, count in 1..150_usize, noise in prop_oneof![1e-7..1e-5, 0.1..2.0]) {
        let problem = problem::<3, 2>(seed, noise);
        let mut batch = clearway_tracking::KalmanBatch::new(problem.motion);
        (0..count).for_each(|_| batch.push(problem.start));
        batch.step(1.0, &problem.sensor, &vec![Some(problem.measured); count]).unwrap();
        for index in 0..count {
            assert_same(&batch.get(index).unwrap(), &problem.expected, 1e-8);
            prop_assert!((batch.nis(index).unwrap() - problem.nis).abs() < 1e-8 * (1.0 + problem.nis));
        }
    }
}
