//! Distances from obstacles that follow a changing map, in two or three dimensions.

mod blocks;
mod sources;
mod transform;

use nalgebra::{Point, SVector};
use num_traits::Float;

use self::transform::Transform;
use crate::error::{Error, require};

/// The settings of a [`DistanceMap`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[non_exhaustive]
pub struct DistanceMapConfig {
    /// Greater distances read as this, m. Above 0 and at most 255 cells; default 2. Time and
    /// memory grow with it.
    pub max_distance: f64,
    /// Whether the ground voxels of a 3D map are obstacles, as for an aircraft. Default true.
    pub ground_is_obstacle: bool,
    /// The most cells near obstacles, counted in whole blocks and along each axis. Each takes
    /// from two to eight bytes. Default 2²⁸.
    pub max_cells: u64,
}

impl Default for DistanceMapConfig {
    fn default() -> Self {
        Self { max_distance: 2.0, ground_is_obstacle: true, max_cells: 1 << 28 }
    }
}

/// The distance from the nearest obstacle, with its gradient, kept up to date as a
/// [`VoxelMap`](crate::VoxelMap) or a [`BinaryGrid`](crate::BinaryGrid) changes.
///
/// Distances between cell centres are exact up to `max_distance`, after any sequence of changes.
/// An update finds what changed, by whatever means, and works only near that. Only cells near
/// obstacles are stored, so there are no bounds to choose.
///
/// **Unknown space is no obstacle here**: ask the map whether a place was seen. The distance has
/// no sign, so it is 0 all through a thick obstacle.
///
/// ```
/// use clearway_occgrid::nalgebra::{Point3, Vector3};
/// use clearway_occgrid::*;
///
/// let mut map = VoxelMap::new(VoxelMapConfig::default().with_resolution(0.5))?;
/// let mut distances = DistanceMap::from_voxels(&map, DistanceMapConfig::default())?;
///
/// // After each scan or edit:
/// map.set(Point3::new(3.25, 0.25, 1.25), Occupancy::Occupied)?;
/// distances.update(&map)?;
///
/// let drone = Point3::new(2.0, 0.25, 1.25);
/// assert_eq!(distances.distance_at(drone), 1.25);
/// assert!(distances.gradient_at(drone).dot(&-Vector3::x()) > 0.99); // the way out
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
#[doc(alias = "ESDF")]
pub struct DistanceMap<const D: usize> {
    config: DistanceMapConfig,
    resolution: f64,
    /// The lowest corner of cell 0.
    origin: Point<f64, D>,
    transform: Transform<D>,
}

/// One of the cell centres around a position.
struct Corner<const D: usize> {
    /// From the position to the centre, in cells.
    offset: SVector<f64, D>,
    /// Along each axis, −1 below the position and 1 above it.
    side: SVector<f64, D>,
    distance: f64,
}

impl<const D: usize> Corner<D> {
    fn weights(&self) -> SVector<f64, D> {
        self.offset.map(|offset| 1.0 - offset.abs())
    }
}

impl<const D: usize> DistanceMap<D> {
    fn empty(
        resolution: f64,
        origin: Point<f64, D>,
        config: DistanceMapConfig,
    ) -> Result<Self, Error> {
        let reach = Float::ceil(config.max_distance / resolution * (1.0 - 1e-6));
        let allowed = "above 0 and at most 255 cells";
        require((1.0..=255.0).contains(&reach), "max_distance", config.max_distance, allowed)?;
        let transform = Transform::new(reach as u8, config.max_cells);
        Ok(Self { config, resolution, origin, transform })
    }

    /// Metres to the centre of the nearest occupied cell, at most `max_distance`. It is exact at a
    /// cell's centre, and interpolated linearly between those. A position that is not finite is
    /// never called safe: it gives 0.
    pub fn distance_at(&self, position: Point<f64, D>) -> f64 {
        self.corners(position).map(|corner| corner.weights().product() * corner.distance).sum()
    }

    /// The slope of [`distance_at`](Self::distance_at), which points away from obstacles. Its
    /// length is about 1, less midway between two, and 0 beyond `max_distance`.
    pub fn gradient_at(&self, position: Point<f64, D>) -> SVector<f64, D> {
        let slope = |corner: Corner<D>| {
            SVector::<f64, D>::from_fn(|axis, _| {
                let mut weights = corner.weights();
                weights[axis] = corner.side[axis];
                weights.product() * corner.distance
            })
        };
        self.corners(position).map(slope).sum::<SVector<f64, D>>() / self.resolution
    }

    /// Metres that are sure to be clear of every part of every occupied cell: the one to keep a
    /// margin by. Within `max_distance` it is short by at most one and a half cell diagonals. It
    /// is never below 0, and is 0 for a position that is not finite.
    pub fn clearance_at(&self, position: Point<f64, D>) -> f64 {
        let half_diagonal = Float::sqrt(D as f64) / 2.0;
        let through = |corner: Corner<D>| {
            corner.distance - (corner.offset.norm() + half_diagonal) * self.resolution
        };
        self.corners(position).map(through).fold(0.0, f64::max)
    }

    /// None unless the position is finite.
    fn corners(&self, position: Point<f64, D>) -> impl Iterator<Item = Corner<D>> {
        let count = if position.iter().all(|value| value.is_finite()) { 1 << D } else { 0 };
        // No map reaches this far, and whole numbers are still exact there.
        let at = (position - self.origin).map(|at| (at / self.resolution - 0.5).clamp(-1e15, 1e15));
        let lowest = at.map(Float::floor);
        (0..count).map(move |bits: u32| {
            let above = SVector::<f64, D>::from_fn(|axis, _| f64::from(bits >> axis & 1));
            let cell = lowest + above;
            let squared = self.transform.squared_distance(cell.map(|index| index as i64).into());
            let metres = squared.map(|cells| Float::sqrt(f64::from(cells)) * self.resolution);
            Corner {
                offset: cell - at,
                side: above.map(|above| 2.0 * above - 1.0),
                distance: metres.unwrap_or(f64::INFINITY).min(self.config.max_distance),
            }
        })
    }
}

impl<const D: usize> core::fmt::Debug for DistanceMap<D> {
    fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        formatter
            .debug_struct("DistanceMap")
            .field("config", &self.config)
            .field("resolution", &self.resolution)
            .finish_non_exhaustive()
    }
}

setters!(DistanceMapConfig {
    with_max_distance(max_distance: f64),
    with_ground_is_obstacle(ground_is_obstacle: bool),
    with_max_cells(max_cells: u64),
});
