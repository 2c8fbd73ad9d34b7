//! A 3D cloud, seen from above, into an observation.

use core::f64::consts::TAU;

use nalgebra::{Isometry3, Point2, Point3};
use num_traits::Float;

use super::Observation;
use super::polar::{Located, PolarFrame};
use super::terrain::{PATCH_RINGS, PATCH_SECTORS};
use crate::error::{
    Error, require, require_finite, require_non_negative, require_positive, require_ranges,
    require_spatial_pose,
};
use crate::grid::{CellRect, GridGeometry};
use crate::kernels::{LANES, for_each_chunk, make_room};
use crate::returns::{GroundPoints, ScanCounts};

/// How a 3D cloud is flattened. Ranges are horizontal, and heights are above the local ground.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[non_exhaustive]
pub struct CloudConfig {
    /// Nearer points are dropped, and no ray frees a cell whose centre is nearer. Default 0 m.
    pub min_range: f64,
    /// Points beyond this clear up to it, and mark nothing. Default 100 m.
    pub max_range: f64,
    /// Obstacle points lower than this are dropped. The default, 0 m, drops only reflections that
    /// seem to come from under the ground.
    pub min_height: f64,
    /// Points higher than this are passed under, and mark nothing. Default 2.5 m.
    pub max_height: f64,
    /// A ray frees a cell only where it passes this low or lower, so *free* means that nothing
    /// taller stands there. Default 0.5 m.
    pub max_clearing_height: f64,
    /// The steepest ground expected, as rise over run. Away from ground returns, the height band
    /// widens by this much, so that a hidden slope hides no obstacle. Default 0.1.
    pub max_slope: f64,
    /// The width of the sector that a ray speaks for, from 0.001 to 0.4 rad. Keep it above half
    /// the sensor's azimuth step, or free space is streaked with unseen cells. Default 0.5°.
    pub angular_resolution: f64,
}

impl Default for CloudConfig {
    fn default() -> Self {
        Self {
            min_range: 0.0,
            max_range: 100.0,
            min_height: 0.0,
            max_height: 2.5,
            max_clearing_height: 0.5,
            max_slope: 0.1,
            angular_resolution: 0.5f64.to_radians(),
        }
    }
}

impl CloudConfig {
    /// Checks the settings now, as every use of them will.
    ///
    /// # Errors
    /// Names the first field outside its range.
    pub fn validate(&self) -> Result<(), Error> {
        require_ranges(self.min_range, self.max_range)?;
        require_finite("min_height", self.min_height)?;
        let ordered = self.max_height.is_finite() && self.max_height > self.min_height;
        require(ordered, "max_height", self.max_height, "finite and above min_height")?;
        require_non_negative("max_clearing_height", self.max_clearing_height)?;
        require_positive("max_slope", self.max_slope)?;
        let step = self.angular_resolution;
        require((0.001..=0.4).contains(&step), "angular_resolution", step, "from 0.001 to 0.4 rad")
    }

    fn frame(&self, geometry: &GridGeometry, world_from_sensor: &Isometry3<f64>) -> PolarFrame {
        const MAX_RINGS: f64 = 4096.0;
        let (size, resolution) = (geometry.size(), geometry.resolution());
        let sensor = geometry.grid_coordinates(world_from_sensor.translation.vector.xy().into());
        let to_far_corner = Float::hypot(
            sensor.x.max(size.width as f64 - sensor.x),
            sensor.y.max(size.height as f64 - sensor.y),
        );
        let reach = to_far_corner.min(self.max_range / resolution) + 1.0;
        let rings_per_cell = (MAX_RINGS / reach).min(1.0);
        let rotation = world_from_sensor.rotation.to_rotation_matrix().into_inner();
        PolarFrame {
            offset_from_point: (rotation / resolution).cast(),
            sensor: [sensor.x as f32, sensor.y as f32],
            size,
            min_range: (self.min_range / resolution) as f32,
            max_range: (self.max_range / resolution) as f32,
            rings_per_cell: rings_per_cell as f32,
            outer_ring: ((reach * rings_per_cell) as usize + 1).next_multiple_of(PATCH_RINGS),
            sectors: (Float::round(TAU / self.angular_resolution / PATCH_SECTORS as f64) as usize)
                * PATCH_SECTORS,
        }
    }
}

impl Observation {
    /// Adds a 3D cloud, given in the sensor's frame. World z must point up.
    ///
    /// - A cell is **hit** if it holds an obstacle point inside the height band. The band follows
    ///   the ground returns, so it holds on hills; in a cloud with no ground it has no limits.
    /// - A cell is **free** if it holds a ground return, or if a ray passed over it no higher than
    ///   [`max_clearing_height`](CloudConfig::max_clearing_height) above the ground (above the
    ///   sensor, in a cloud with no ground).
    /// - The rest is **unseen**: the shadow of a car that rays pass over, the blind ring around a
    ///   sensor on a roof, and the gaps between far rings of a sparse sensor.
    ///
    /// # Errors
    /// If the pose is not finite, `config` is invalid, or `ground` does not fit the cloud. Bad
    /// points are counted, not refused.
    pub fn add_cloud(
        &mut self,
        points: &[Point3<f32>],
        ground: GroundPoints<'_>,
        world_from_sensor: &Isometry3<f64>,
        config: &CloudConfig,
    ) -> Result<ScanCounts, Error> {
        config.validate()?;
        require_spatial_pose("world_from_sensor", world_from_sensor)?;
        let resolution = self.geometry().resolution();
        let ground = ground.in_cells(world_from_sensor.translation.z, resolution, points.len())?;
        let frame = config.frame(self.geometry(), world_from_sensor);
        let in_cells = |metres: f64| (metres / resolution) as f32;
        let (simd, buffers) = (self.simd, &mut self.cloud);

        let groups = points.len().div_ceil(LANES);
        make_room(&mut buffers.located, groups);
        buffers.located.resize(groups, Located::default());
        for_each_chunk(&mut buffers.located, 512, |start, out| {
            frame.locate(simd, &points[start * LANES..], out)
        });

        buffers.survey_ground(&frame, ground, points.len());
        buffers
            .terrain
            .fill_gaps(config.max_slope as f32 * PATCH_RINGS as f32 / frame.rings_per_cell);
        let band = [config.min_height, config.max_height].map(in_cells);
        let counts =
            buffers.mark_returns(&frame, ground, points.len(), band, self.grid.as_mut_slice());
        buffers.find_clear_bins(&frame, in_cells(config.max_clearing_height));

        let sensor = Point2::from(frame.sensor).cast();
        let reached = CellRect::around(frame.size, sensor, f64::from(frame.max_range) + 1.0);
        if !reached.is_empty() {
            let (width, CellRect { columns, rows }) = (frame.size.width, &reached);
            let cells = &mut self.grid.as_mut_slice()[rows.start * width..rows.end * width];
            for_each_chunk(cells, 50 * width, |start, cells| {
                for (y, row) in (rows.start + start / width..).zip(cells.chunks_exact_mut(width)) {
                    frame.free_row(
                        simd,
                        &buffers.bins,
                        [columns.start, y],
                        &mut row[columns.clone()],
                    );
                }
            });
        }
        self.seen.include(reached);
        Ok(counts)
    }
}

setters!(CloudConfig {
    with_min_range(min_range: f64),
    with_max_range(max_range: f64),
    with_min_height(min_height: f64),
    with_max_height(max_height: f64),
    with_max_clearing_height(max_clearing_height: f64),
    with_max_slope(max_slope: f64),
    with_angular_resolution(angular_resolution: f64),
});
