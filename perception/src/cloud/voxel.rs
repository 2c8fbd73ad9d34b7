use super::require_supported_size;
use crate::error::{Error, require};
use alloc::vec::Vec;
use hashbrown::HashMap;
use nalgebra::Point3;
use rustc_hash::FxBuildHasher;

/// Voxel indices run this far from zero, so that three of them fit one key.
const HALF_SPAN: i64 = 1 << 20;

/// Thins a cloud to the mean of its points in each cube of a grid.
///
/// ```
/// use clearway_perception::VoxelFilter;
/// use clearway_perception::nalgebra::Point3;
///
/// let points = [[5.0, 0.0, 0.0], [5.25, 0.25, 0.0], [-5.0, 0.0, 0.0]].map(Point3::from);
/// let mut filter = VoxelFilter::new(0.5)?;
/// assert_eq!(filter.filter(&points)?, [Point3::new(5.125, 0.125, 0.0), points[2]]);
/// # Ok::<(), clearway_perception::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct VoxelFilter {
    resolution: f64,
    means: VoxelMeans,
    points: Vec<Point3<f32>>,
}

impl VoxelFilter {
    /// A filter whose cubes have sides of `resolution` metres, and a corner at the origin.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless `resolution` is from 0.001 to 100 m.
    pub fn new(resolution: f64) -> Result<Self, Error> {
        require("resolution", resolution, 0.001..=100.0, "from 0.001 to 100 m")?;
        Ok(Self { resolution, means: VoxelMeans::default(), points: Vec::new() })
    }

    /// One point for each cube that holds any, in the order in which the cubes are first met.
    /// Points that are all zero or not finite are left out.
    ///
    /// # Errors
    /// [`Error::TooManyPoints`], or [`Error::InvalidParameter`] if a point is more than a million
    /// cubes from the origin, as in a cloud in map coordinates.
    pub fn filter(&mut self, points: &[Point3<f32>]) -> Result<&[Point3<f32>], Error> {
        require_supported_size(points)?;
        let usable = points.iter().filter(|point| {
            **point != Point3::origin() && point.iter().all(|value| value.is_finite())
        });
        let farthest = usable.clone().fold(0.0, |most: f32, point| most.max(point.coords.amax()));
        let limit = ..=1e6 * self.resolution;
        require("a point's coordinate", farthest.into(), limit, "within a million voxels of 0")?;
        self.means.fill(usable.map(|point| [point.x, point.y, point.z, 0.0]), self.resolution);
        self.points.clear();
        self.points.extend(self.means.iter().map(|[x, y, z, _]| Point3::new(x, y, z)));
        Ok(&self.points)
    }
}

/// The mean of x, y, z and one more value in each voxel.
#[derive(Clone, Debug, Default)]
pub(crate) struct VoxelMeans {
    slots: HashMap<u64, u32, FxBuildHasher>,
    voxels: Vec<Voxel>,
}

/// Sums are of differences from the first sample, so that they stay precise.
#[derive(Clone, Debug)]
struct Voxel {
    first: [f32; 4],
    sum: [f32; 4],
    count: f32,
}

impl VoxelMeans {
    pub(crate) fn fill(&mut self, samples: impl Iterator<Item = [f32; 4]>, resolution: f64) {
        self.slots.clear();
        self.voxels.clear();
        let per_metre = 1.0 / resolution;
        // Consecutive points of a scan often share a voxel, which saves the look-up.
        let (mut last_key, mut slot) = (u64::MAX, 0);
        for sample in samples {
            let key =
                voxel_key([0, 1, 2].map(|axis| voxel_index(f64::from(sample[axis]) * per_metre)));
            if key != last_key {
                last_key = key;
                slot = *self.slots.entry(key).or_insert_with(|| {
                    self.voxels.push(Voxel { first: sample, sum: [0.0; 4], count: 0.0 });
                    self.voxels.len() as u32 - 1
                });
            }
            let voxel = &mut self.voxels[slot as usize];
            voxel.sum = core::array::from_fn(|i| voxel.sum[i] + (sample[i] - voxel.first[i]));
            voxel.count += 1.0;
        }
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = [f32; 4]> + Clone {
        self.voxels
            .iter()
            .map(|voxel| core::array::from_fn(|i| voxel.first[i] + voxel.sum[i] / voxel.count))
    }
}

/// `floor`, without the library call that it is on a processor with no such instruction.
#[inline]
pub(crate) fn voxel_index(coordinate: f64) -> i64 {
    let truncated = coordinate as i64;
    truncated.wrapping_sub(i64::from(coordinate < truncated as f64))
}

/// Indices wrap round, so only voxels within two million of each other have distinct keys.
#[inline]
pub(crate) fn voxel_key(indices: [i64; 3]) -> u64 {
    let [x, y, z] = indices.map(|index| (index & (2 * HALF_SPAN - 1)) as u64);
    let packed = x << 42 | y << 21 | z;
    // The hash is one multiplication, which spreads only low bits well. This fold loses nothing.
    packed ^ (packed >> 37)
}
