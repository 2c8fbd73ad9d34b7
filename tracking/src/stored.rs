//! The stored form of an estimate.

use alloc::vec::Vec;

use nalgebra::{SMatrix, SVector};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _};

use crate::{Estimate, Real};

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Estimate", deny_unknown_fields)]
struct Stored<T> {
    #[serde(default = "first_version")]
    version: u32,
    mean: Vec<T>,
    covariance: Vec<Vec<T>>,
}

fn first_version() -> u32 {
    1
}

impl<T: Real + Serialize, const N: usize> Serialize for Estimate<T, N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mean = self.mean.as_slice().to_vec();
        let covariance = self.covariance.data.0.iter().map(|row| row.to_vec()).collect();
        Stored { version: VERSION, mean, covariance }.serialize(serializer)
    }
}

impl<'de, T: Real + Deserialize<'de>, const N: usize> Deserialize<'de> for Estimate<T, N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { version, mean, covariance } = Stored::<T>::deserialize(deserializer)?;
        if version != VERSION {
            return Err(D::Error::custom(format_args!(
                "the estimate has version {version}, but this release reads version {VERSION}"
            )));
        }
        if mean.len() != N || covariance.len() != N || covariance.iter().any(|row| row.len() != N) {
            return Err(D::Error::custom(format_args!(
                "the estimate must have a mean of {N} numbers and a covariance of {N} by {N}"
            )));
        }
        let covariance = SMatrix::from_fn(|row, column| covariance[row][column]);
        Self::new(SVector::from_column_slice(&mean), covariance).map_err(D::Error::custom)
    }
}
