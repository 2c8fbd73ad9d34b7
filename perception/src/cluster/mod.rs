//! Euclidean clustering.

mod link;
mod sets;

pub(crate) use link::Linker;

use crate::{
    buffer::{self, make_room},
    cloud::require_supported_size,
    error::{Error, require},
    simd,
};
use alloc::vec::Vec;
use fearless_simd::Level;
use nalgebra::Point3;

/// Settings of clustering.
///
/// Two points are neighbours if they are at most `tolerance + tolerance_growth · r` apart, where
/// `r` is the horizontal range of the nearer one. A cluster is a chain of neighbours.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct ClusterConfig {
    /// The largest gap within a cluster next to the sensor, m. From 0.01 to 10; default 0.12.
    pub tolerance: f64,
    /// What the tolerance gains for each metre of range. From 0 to 0.1; default 0.01.
    pub tolerance_growth: f64,
    /// Smaller groups are not clusters. At least 1; default 3.
    pub min_points: usize,
}

impl Default for ClusterConfig {
    fn default() -> Self {
        Self { tolerance: 0.12, tolerance_growth: 0.01, min_points: 3 }
    }
}

impl ClusterConfig {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        require("cluster.tolerance", self.tolerance, 0.01..=10.0, "from 0.01 to 10 m")?;
        require("cluster.tolerance_growth", self.tolerance_growth, 0.0..=0.1, "from 0 to 0.1")?;
        require("cluster.min_points", self.min_points as f64, 1.0.., "at least 1")
    }
}

/// What a [`Clusterer`] found in one cloud.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Clusters {
    labels: Vec<Option<u32>>,
    sizes: Vec<usize>,
}

impl Clusters {
    /// For each input point, its cluster. Clusters count from 0 in the order of their first points.
    pub fn labels(&self) -> &[Option<u32>] {
        &self.labels
    }

    /// For each cluster, how many points it holds.
    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }
}

/// Groups points by their distances in 3D, with a tolerance that grows with range.
///
/// This is the clustering of Oliveira, *Risk maps based on vision and LiDAR* (section 2.2), whose
/// tolerance is constant. The result is exact, so the time grows with the number of neighbours a
/// point has: remove the ground first, and thin a dense cloud.
///
/// ```
/// use clearway_perception::{ClusterConfig, Clusterer};
/// use clearway_perception::nalgebra::Point3;
///
/// let post = |y: f32| (0..5).map(move |i| Point3::new(10.0, y, 0.2 * i as f32));
/// let points: Vec<_> = post(0.0).chain(post(2.0)).chain([Point3::new(30.0, 0.0, 0.0)]).collect();
///
/// let mut clusterer = Clusterer::new(ClusterConfig::default())?;
/// let clusters = clusterer.cluster(&points)?;
/// assert_eq!(clusters.sizes(), [5, 5]);
/// assert_eq!(clusters.labels()[9..], [Some(1), None]);
/// # Ok::<(), clearway_perception::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Clusterer {
    config: ClusterConfig,
    level: Option<Level>,
    linker: Linker,
    /// For each component, its size and its cluster.
    tallies: Vec<(u32, Option<u32>)>,
    clusters: Clusters,
}

impl Clusterer {
    /// A clusterer with the given settings.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if a setting is outside its range.
    pub fn new(config: ClusterConfig) -> Result<Self, Error> {
        config.validate()?;
        Ok(Self {
            config,
            level: simd::level(true),
            linker: Linker::default(),
            tallies: Vec::new(),
            clusters: Clusters::default(),
        })
    }

    /// Chooses between the SIMD kernels, the default, and their scalar twins. The result is the same.
    pub fn set_simd(&mut self, enabled: bool) {
        self.level = simd::level(enabled);
    }

    /// Clusters `points`, which are in the sensor frame.
    ///
    /// Points that are not finite, or more than 10 km away in x or y, are in no cluster.
    ///
    /// # Errors
    /// [`Error::TooManyPoints`].
    pub fn cluster(&mut self, points: &[Point3<f32>]) -> Result<&Clusters, Error> {
        require_supported_size(points)?;
        self.linker.link(points.len(), |index| points[index].into(), &self.config, self.level);
        self.tallies.clear();
        buffer::resize(&mut self.tallies, points.len(), (0, None));
        for &component in &self.linker.components {
            if let Some((size, _)) = self.tallies.get_mut(component as usize) {
                *size += 1;
            }
        }
        let Clusters { labels, sizes } = &mut self.clusters;
        sizes.clear();
        labels.clear();
        make_room(labels, points.len());
        make_room(sizes, points.len() / self.config.min_points);
        labels.extend(self.linker.components.iter().map(|&component| {
            let (size, cluster) = self.tallies.get_mut(component as usize)?;
            if cluster.is_none() && *size as usize >= self.config.min_points {
                *cluster = Some(sizes.len() as u32);
                sizes.push(*size as usize);
            }
            *cluster
        }));
        Ok(&self.clusters)
    }
}

setters!(ClusterConfig {
    with_tolerance(tolerance: f64),
    with_tolerance_growth(tolerance_growth: f64),
    with_min_points(min_points: usize),
});
