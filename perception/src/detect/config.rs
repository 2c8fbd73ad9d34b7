use crate::{ClusterConfig, Crop, GroundConfig};

/// Settings of a [`Detector`](super::Detector).
///
/// The defaults suit a road vehicle with 16 to 128 beams or a 2D scanner. Do set
/// [`Crop::own_vehicle`] if the sensor can see the vehicle that carries it.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct DetectorConfig {
    /// The headroom that the vehicle needs, m: what is higher above the ground does not block it.
    /// More than [`GroundConfig::max_step`]; default 2.5.
    pub clearance: f64,
    /// Which points to use.
    pub crop: Crop,
    /// How to find the ground.
    pub ground: GroundConfig,
    /// How to group the rest. Distances are taken from above, with no regard to height.
    pub cluster: ClusterConfig,
}

impl Default for DetectorConfig {
    fn default() -> Self {
        Self {
            clearance: 2.5,
            crop: Crop::default(),
            ground: GroundConfig::default(),
            cluster: ClusterConfig::default(),
        }
    }
}

setters!(DetectorConfig {
    with_clearance(clearance: f64),
    with_crop(crop: Crop),
    with_ground(ground: GroundConfig),
    with_cluster(cluster: ClusterConfig),
});
