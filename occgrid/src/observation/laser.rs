//! Planar laser beams into an observation.

use core::f64::consts::FRAC_1_SQRT_2;

use nalgebra::{Isometry2, Isometry3, Point2, Point3, Vector2, Vector3};
use num_traits::Float;

use super::segment::{self, Segment};
use super::{Observation, Sighting};
use crate::error::{Error, require, require_planar_pose, require_ranges, require_spatial_pose};
use crate::grid::{CellRect, clip_ray};
use crate::returns::ScanCounts;

/// One reading of a planar scanner.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Beam {
    /// Radians anticlockwise from the sensor's x axis.
    pub angle: f64,
    /// Metres to the echo. Infinity means no echo; NaN, zero and less mean a failed reading.
    pub range: f32,
}

impl Beam {
    /// A reading of `range` metres at `angle` radians.
    pub const fn new(angle: f64, range: f32) -> Self {
        Self { angle, range }
    }

    /// The beams of an evenly spaced scan, such as a ROS `LaserScan`. For a scanner mounted upside
    /// down, negate both angles.
    pub fn fan(
        start_angle: f64,
        angle_step: f64,
        ranges: &[f32],
    ) -> impl ExactSizeIterator<Item = Self> + Clone {
        let beam = move |(index, &range)| Self::new(start_angle + angle_step * index as f64, range);
        ranges.iter().enumerate().map(beam)
    }
}

/// How far a planar scanner is believed.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[non_exhaustive]
pub struct LaserConfig {
    /// Nearer readings are dropped, and cells whose centres are nearer are left alone. Default 0 m.
    pub min_range: f64,
    /// Readings at or beyond this count as no echo. Default 30 m.
    pub max_range: f64,
    /// How far a beam with no echo clears, at most `max_range`. The default, 0 m, clears nothing,
    /// since glass and black paint give no echo either.
    pub no_echo_range: f64,
}

impl Default for LaserConfig {
    fn default() -> Self {
        Self { min_range: 0.0, max_range: 30.0, no_echo_range: 0.0 }
    }
}

impl LaserConfig {
    /// Checks the settings now, as every use of them will.
    ///
    /// # Errors
    /// Names the first field outside its range.
    pub fn validate(&self) -> Result<(), Error> {
        require_ranges(self.min_range, self.max_range)?;
        let trusted = (0.0..=self.max_range).contains(&self.no_echo_range);
        require(trusted, "no_echo_range", self.no_echo_range, "from 0 to max_range")
    }
}

impl Observation {
    /// Adds a planar scan. Each beam hits the cell of its echo and frees one cell in each column
    /// that it crosses, or in each row if it is steeper than 45°. The sensor may be outside the
    /// grid.
    ///
    /// # Errors
    /// If the pose is not finite or `config` is invalid. Bad beams are counted, not refused.
    pub fn add_beams(
        &mut self,
        beams: impl IntoIterator<Item = Beam>,
        world_from_sensor: &Isometry2<f64>,
        config: &LaserConfig,
    ) -> Result<ScanCounts, Error> {
        require_planar_pose("world_from_sensor", world_from_sensor)?;
        let rays = beams.into_iter().map(|beam| {
            let (sin, cos) = Float::sin_cos(beam.angle);
            (world_from_sensor.rotation * Vector2::new(cos, sin), beam.range)
        });
        self.add_rays(rays, world_from_sensor.translation.vector.into(), config)
    }

    /// As [`add_beams`](Self::add_beams), for a planar scan given as `points` in the sensor's frame
    /// and the directions of the beams with `no_echo`. The scanner may be upside down. Every point
    /// is an obstacle, so give a scanner that is tilted at the floor to
    /// [`add_cloud`](Self::add_cloud) instead.
    ///
    /// # Errors
    /// If the pose is not finite or `config` is invalid. Bad points are counted, not refused.
    pub fn add_planar_points(
        &mut self,
        points: &[Point3<f32>],
        no_echo: &[Vector3<f32>],
        world_from_sensor: &Isometry3<f64>,
        config: &LaserConfig,
    ) -> Result<ScanCounts, Error> {
        require_spatial_pose("world_from_sensor", world_from_sensor)?;
        let rotation = world_from_sensor.rotation.to_rotation_matrix();
        let ray = |offset: &Vector3<f32>| {
            let length = offset.cast::<f64>().norm();
            ((rotation * offset.cast::<f64>()).xy() / length, length as f32)
        };
        let silent = no_echo.iter().map(|direction| (ray(direction).0, f32::INFINITY));
        let rays = points.iter().map(|point| ray(&point.coords)).chain(silent);
        self.add_rays(rays, world_from_sensor.translation.vector.xy().into(), config)
    }

    /// Each ray is its world direction, seen from above, and its range.
    fn add_rays(
        &mut self,
        rays: impl Iterator<Item = (Vector2<f64>, f32)>,
        sensor: Point2<f64>,
        config: &LaserConfig,
    ) -> Result<ScanCounts, Error> {
        config.validate()?;
        self.prepare_for_rays(rays.size_hint().1.unwrap_or(0));
        let sensor = self.geometry().grid_coordinates(sensor);
        let per_metre = self.geometry().resolution().recip();
        // Half a diagonal further out, no cell touched has its centre inside the minimum range.
        let near =
            if config.min_range > 0.0 { config.min_range * per_metre + FRAC_1_SQRT_2 } else { 0.0 };
        let mut counts = ScanCounts::default();
        for (direction, range) in rays {
            // Limits are compared as `f32`, so that a reading equal to one is not rounded across it.
            if range.is_nan() || range <= 0.0 || !direction.sum().is_finite() {
                counts.invalid += 1;
            } else if range < config.min_range as f32 {
                counts.too_near += 1;
            } else if range >= config.max_range as f32 {
                counts.too_far += 1;
                self.queue_free(sensor, direction, [near, config.no_echo_range * per_metre]);
            } else {
                let far = f64::from(range) * per_metre;
                let inside = self.queue_hit(sensor + direction * far);
                *if inside { &mut counts.hits } else { &mut counts.outside_grid } += 1;
                self.queue_free(sensor, direction, [near, far]);
            }
        }
        let cells = self.grid.as_mut_slice();
        segment::draw(self.simd, &self.segments, cells);
        for &hit in &self.hits {
            cells[hit] = Sighting::Hit;
        }
        Ok(counts)
    }

    /// Rays overwrite what they cross, so hits from earlier sensors are noted to be put back.
    fn prepare_for_rays(&mut self, expected: usize) {
        const MAX_RESERVED: usize = 1 << 16;
        self.segments.clear();
        self.hits.clear();
        let (width, CellRect { columns, rows }) = (self.geometry().width(), self.seen.clone());
        for y in rows {
            let start = y * width + columns.start;
            let row = (start..).zip(&self.grid.as_slice()[start..][..columns.len()]);
            self.hits
                .extend(row.filter(|(_, cell)| **cell == Sighting::Hit).map(|(index, _)| index));
        }
        self.segments.reserve(expected.min(MAX_RESERVED));
        self.hits.reserve(expected.min(MAX_RESERVED));
    }

    /// Whether `end`, in grid coordinates, is inside the grid.
    #[inline]
    fn queue_hit(&mut self, end: Point2<f64>) -> bool {
        let size = self.geometry().size();
        let inside = size.holds(end);
        if inside {
            let (x, y) = (end.x as u32 as usize, end.y as u32 as usize);
            self.hits.push(y * size.width + x);
            self.seen.include(CellRect { columns: x..x + 1, rows: y..y + 1 });
        }
        inside
    }

    #[inline]
    fn queue_free(&mut self, sensor: Point2<f64>, direction: Vector2<f64>, span: [f64; 2]) {
        let size = self.geometry().size();
        let whole = size.holds(sensor) && size.holds(sensor + direction * span[1]);
        let inside = if whole { Some(span) } else { clip_ray(size, sensor, direction, span) };
        if let Some([enter, leave]) = inside.filter(|[enter, leave]| enter < leave) {
            let (segment, bounds) =
                Segment::between(size, sensor + direction * enter, sensor + direction * leave);
            self.segments.push(segment);
            self.seen.include(bounds);
        }
    }
}
