//! Preparing a cloud: cropping, thinning and motion correction.

#[cfg(feature = "serde")]
mod corner;
mod crop;
mod motion;
mod voxel;

pub(crate) use crop::CropTest;
pub use crop::{Bounds, Crop};
pub use motion::Motion;
pub(crate) use motion::require_time_offsets;
pub use voxel::VoxelFilter;
pub(crate) use voxel::{VoxelMeans, voxel_index, voxel_key};

use crate::Error;
use nalgebra::Point3;

/// The most points that one cloud may hold.
pub const MAX_POINTS: usize = 1 << 24;

pub(crate) fn require_supported_size(points: &[Point3<f32>]) -> Result<(), Error> {
    if points.len() > MAX_POINTS {
        return Err(Error::TooManyPoints { count: points.len(), limit: MAX_POINTS });
    }
    Ok(())
}

/// Whether the cloud comes from a 2D scanner: every finite point lies in the sensor's xy plane.
pub(crate) fn is_planar(points: &[Point3<f32>]) -> bool {
    !points.iter().any(|point| point.z.abs() > 0.005 && point.z.is_finite())
}
