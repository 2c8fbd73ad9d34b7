//! A scan made ready for registration: cropped, thinned and corrected for motion.

use super::map::{LEVELS, Map};
use crate::{Motion, cloud::VoxelMeans};
use alloc::vec::Vec;
use nalgebra::{Isometry3, Point3, Vector3};

/// The map's levels below this one are fed the dense points, the rest the sparse ones.
const FIRST_SPARSE_LEVEL: usize = 2;

/// The spacing of the dense and of the sparse points, in finest voxels.
const THINNING: [f64; 2] = [0.6, 1.5];
const PLANAR_THINNING: [f64; 2] = [0.1, 0.15];
/// For how many keyframes the map keeps what is out of sight. A 2D scanner sees much less at once.
const MEMORY: u32 = 20;
const PLANAR_MEMORY: u32 = 60;

#[derive(Clone, Debug, Default)]
pub(super) struct Sweep {
    /// x, y, z and time.
    dense: VoxelMeans,
    sparse: VoxelMeans,
    /// The middle of the sweep, in seconds after the scan's time. Registration finds the pose at
    /// this instant, because an error in the motion then smears both halves equally.
    pub(super) middle: f64,
    pub(super) is_timed: bool,
    is_planar: bool,
}

impl Sweep {
    pub(super) fn load(
        &mut self,
        points: &[Point3<f32>],
        time_offsets: Option<&[f32]>,
        keeps: impl Fn(&Point3<f32>) -> bool,
        resolution: f64,
        is_planar: bool,
    ) {
        let time = |index: usize| time_offsets.map_or(0.0, |times| times[index]);
        let samples = points
            .iter()
            .enumerate()
            .filter(|&(index, point)| keeps(point) && time(index).is_finite())
            .map(|(index, point)| {
                [point.x, point.y, if is_planar { 0.0 } else { point.z }, time(index)]
            });
        let [dense, sparse] = if is_planar { PLANAR_THINNING } else { THINNING };
        self.dense.fill(samples, dense * resolution);
        self.sparse.fill(self.dense.iter(), sparse * resolution);

        let times = self.sparse.iter().map(|[.., time]| time);
        let (first, last) =
            times.fold((f32::MAX, f32::MIN), |(a, b), time| (a.min(time), b.max(time)));
        self.middle = f64::from(first) / 2.0 + f64::from(last) / 2.0;
        (self.is_timed, self.is_planar) = (first < last, is_planar);
    }

    pub(super) fn len(&self) -> usize {
        self.sparse.iter().len()
    }

    /// The points to register, in the sensor's frame at the middle of the sweep.
    pub(super) fn corrected(&self, motion: &Motion, points: &mut Vec<Vector3<f64>>) {
        self.place(&self.sparse, motion, &Isometry3::identity(), points);
    }

    pub(super) fn add_to(
        &self,
        map: &mut Map,
        motion: &Motion,
        map_from_sensor: &Isometry3<f64>,
        buffer: &mut Vec<Vector3<f64>>,
    ) {
        map.begin_keyframe(if self.is_planar { PLANAR_MEMORY } else { MEMORY });
        self.place(&self.dense, motion, map_from_sensor, buffer);
        map.insert(buffer, 0..FIRST_SPARSE_LEVEL);
        self.place(&self.sparse, motion, map_from_sensor, buffer);
        map.insert(buffer, FIRST_SPARSE_LEVEL..LEVELS);
    }

    fn place(
        &self,
        samples: &VoxelMeans,
        motion: &Motion,
        pose: &Isometry3<f64>,
        points: &mut Vec<Vector3<f64>>,
    ) {
        let rotation = pose.rotation.to_rotation_matrix();
        points.clear();
        points.extend(samples.iter().map(|[x, y, z, time]| {
            let mut point = Vector3::new(x.into(), y.into(), z.into());
            if self.is_timed {
                point = motion.carry(point, f64::from(time) - self.middle);
            }
            rotation * point + pose.translation.vector
        }));
    }
}
