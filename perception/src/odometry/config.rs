use crate::Crop;

/// Settings of [`Odometry`](super::Odometry).
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct OdometryConfig {
    /// The size of the map's smallest voxels, m. Every other distance scales with it.
    /// From 0.02 to 5; by default it is 0.2 for a 2D scanner, and for a 3D sensor follows the
    /// surroundings, from 0.125 in a small room to 0.5 in a street.
    pub resolution: Option<f64>,
    /// Which points to use.
    pub crop: Crop,
}

setters!(OdometryConfig {
    with_resolution(resolution: impl Into<Option<f64>>),
    with_crop(crop: Crop),
});
