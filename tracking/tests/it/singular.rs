//! Covariances with no spread in some directions.

use clearway_tracking::*;
use nalgebra::{SMatrix, SVector};
use rand::SeedableRng;
use rand_pcg::Pcg64;

use crate::standard_normal;

/// `A·Aᵀ` is a covariance for any `A`; taking a share of its diagonal off makes it none.
fn check<const N: usize, const RANK: usize>() {
    let mut random = Pcg64::seed_from_u64(1);
    let still = LinearMotion::new(SMatrix::<f32, N, N>::identity(), SMatrix::zeros()).unwrap();
    for _ in 0..2000 {
        let columns = [(); RANK].map(|()| standard_normal::<N>(&mut random).cast::<f32>());
        let root = SMatrix::<f32, N, RANK>::from_columns(&columns);
        let covariance = root * root.transpose();
        let estimate = Estimate::new(SVector::zeros(), covariance).unwrap();

        // The unscented filter rebuilds the covariance from its square root.
        let mut filter = UnscentedKalmanFilter::new(still, estimate, Default::default()).unwrap();
        filter.predict(1.0).unwrap();
        assert!((filter.estimate().covariance() - covariance).amax() < 0.02 * covariance.amax());

        let indefinite = covariance - SMatrix::from_diagonal(&covariance.diagonal()) * 0.05;
        assert!(Estimate::new(SVector::zeros(), indefinite).is_err());
    }
}

#[test]
fn every_rank_deficient_covariance_is_taken_in_f32() {
    check::<4, 2>();
    check::<6, 3>();
    check::<6, 5>();
}
