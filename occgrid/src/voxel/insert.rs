//! A cloud into a voxel map.

use core::ops::RangeInclusive;

use nalgebra::{Isometry3, Point3};
use num_traits::Float;

use super::block::VOXELS;
use super::cast::Fan;
use super::ends::CloudFrame;
use super::marks::FRAME_CENTER;
use super::{VoxelMap, empty_block};
use crate::error::{Error, require, require_ranges, require_spatial_pose};
use crate::returns::{GroundPoints, ScanCounts};

impl VoxelMap {
    /// The longest ray, in voxels: 200 m at 5 cm.
    pub const MAX_RAY_VOXELS: usize = 4000;

    /// Adds a cloud, given in the sensor's frame. Points nearer than `ranges`, in metres, are
    /// dropped, and voxels whose centres are nearer are not cleared. Points beyond it clear up to
    /// its end and mark nothing.
    ///
    /// Each voxel is updated once, a hit beats a miss, and the order of points changes nothing. One
    /// ray is cast to the centre of each distinct end voxel, through every voxel on its way.
    ///
    /// Rays to far ground skim through the voxels of nearer ground, and would wear holes in it. So
    /// a voxel whose last returns were all `ground` takes a miss only when the voxel under it does
    /// too. With [`GroundPoints::Absent`] no voxel has that protection.
    ///
    /// Allocates only for space not seen before, or for a scan larger than any before.
    ///
    /// # Errors
    /// If the pose is not finite or is over 2³⁰ voxels from zero, `ranges` is not in order or
    /// passes [`MAX_RAY_VOXELS`](Self::MAX_RAY_VOXELS), `ground` does not fit the cloud, or the
    /// map would pass its `max_voxels`. Bad points are counted, not refused.
    pub fn insert_cloud(
        &mut self,
        points: &[Point3<f32>],
        ground: GroundPoints<'_>,
        world_from_sensor: &Isometry3<f64>,
        ranges: RangeInclusive<f64>,
    ) -> Result<ScanCounts, Error> {
        let (resolution, (min_range, max_range)) = (self.resolution(), ranges.into_inner());
        require_ranges(min_range, max_range)?;
        require(
            max_range / resolution < Self::MAX_RAY_VOXELS as f64 + 0.5,
            "max_range",
            max_range,
            "at most 4000 voxels",
        )?;
        require_spatial_pose("world_from_sensor", world_from_sensor)?;
        let sensor = self
            .lattice_position("world_from_sensor", world_from_sensor.translation.vector.into())?
            .coords;
        let ground = ground.in_cells(world_from_sensor.translation.z, resolution, points.len())?;

        let sensor_block = sensor.map(|at| Float::floor(at / 8.0));
        let in_block = sensor - sensor_block * 8.0;
        let frame = CloudFrame {
            offset_from_point: world_from_sensor.rotation.to_rotation_matrix().into_inner()
                / resolution,
            sensor: in_block.into(),
            min_range: (min_range / resolution) as f32,
            max_range: (max_range / resolution) as f32,
        };
        let fan = Fan {
            sensor: in_block.map(|at| (at as f32).min(8f32.next_down())).into(),
            // Half a diagonal further out, no voxel entered has its centre inside the minimum range.
            min_range: if min_range > 0.0 { frame.min_range + 0.87 } else { 0.0 },
        };
        self.marks.reset(self.max_blocks());
        let counts = self.ends.collect(self.simd, &frame, points, ground, &mut self.marks);
        fan.cast(self.simd, &self.ends.addresses, &mut self.marks);
        self.ends.mark_hits(&mut self.marks);
        self.apply_marks(sensor_block.map(|block| block as i32 - FRAME_CENTER / 8).into())?;
        Ok(counts)
    }

    fn apply_marks(&mut self, frame_origin: [i32; 3]) -> Result<(), Error> {
        let in_world = |key: [i32; 3]| [0, 1, 2].map(|axis| key[axis] + frame_origin[axis]);
        if self.marks.overflowed {
            return self.require_room(self.max_blocks() as u64 + 1);
        }
        if self.blocks.len() + self.marks.bytes.len() / VOXELS > self.max_blocks() {
            let new =
                self.marks.blocks().filter(|(key, _)| !self.blocks.contains_key(&in_world(*key)));
            self.require_room((self.blocks.len() + new.count()) as u64)?;
        }
        for (key, marks) in self.marks.blocks() {
            let block = self.blocks.entry(in_world(key)).or_insert_with(empty_block);
            self.filter.apply(self.simd, marks, self.marks.beneath(key), block);
        }
        Ok(())
    }
}
