//! Planar laser beams into an observation.

use alloc::vec::Vec;
use core::f64::consts::FRAC_1_SQRT_2;

use nalgebra::{Isometry2, Isometry3, Point2, Point3, Vector2, Vector3};
use num_traits::Float;

use super::segment::{self, Lines};
use super::trace::{Rays, Tracer};
use super::{Observation, Sighting};
use crate::error::{Error, require, require_planar_pose, require_ranges, require_spatial_pose};
use crate::grid::{CellRect, GridGeometry};
use crate::kernels::{LANES, make_room, store_all};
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

    fn tracer(&self, geometry: &GridGeometry, sensor: Point2<f64>) -> Tracer {
        let (sensor, cells_per_metre) =
            (geometry.grid_coordinates(sensor), geometry.resolution().recip());
        let size = [geometry.width() as i32, geometry.height() as i32];
        let base = [0, 1].map(|axis| (sensor[axis] as i32).clamp(0, size[axis] - 1));
        // Half a diagonal further out, no cell touched has its centre inside the minimum range.
        let margin = if self.min_range > 0.0 { FRAC_1_SQRT_2 } else { 0.0 };
        Tracer {
            base,
            size,
            sensor: [0, 1].map(|axis| (sensor[axis] - f64::from(base[axis])) as f32),
            cells_per_metre: cells_per_metre as f32,
            limits: [self.min_range as f32, self.max_range as f32],
            near: (self.min_range * cells_per_metre + margin) as f32,
            no_echo_far: (self.no_echo_range * cells_per_metre) as f32,
        }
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
        let mut known = core::mem::take(&mut self.laser.directions);
        let rays = beams.into_iter().enumerate().map(|(index, beam)| {
            if known.get(index).is_none_or(|(angle, _)| *angle != beam.angle) {
                let (sin, cos) = Float::sin_cos(beam.angle);
                known.truncate(index);
                known.push((beam.angle, Vector2::new(cos, sin)));
            }
            (world_from_sensor.rotation * known[index].1, beam.range)
        });
        let counts = self.add_rays(rays, world_from_sensor.translation.vector.into(), config);
        self.laser.directions = known;
        counts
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
        let count = self.laser.load(rays);
        self.note_earlier_hits();
        let tracer = config.tracer(self.geometry(), sensor);
        let Buffers { rays, lines, earlier_hits, .. } = &mut self.laser;
        let (bounds, mut counts) = tracer.trace(self.simd, rays, lines);
        counts.invalid =
            count - (counts.hits + counts.outside_grid + counts.too_near + counts.too_far);
        segment::draw(self.simd, lines, self.grid.as_mut_slice());
        store_all(self.grid.as_mut_slice(), earlier_hits, Sighting::Hit);
        self.seen.include(bounds);
        Ok(counts)
    }

    /// Rays overwrite what they cross, so the hits of earlier sensors must be put back.
    fn note_earlier_hits(&mut self) {
        let (width, CellRect { columns, rows }) = (self.geometry().width(), self.seen.clone());
        self.laser.earlier_hits.clear();
        for start in rows.map(|y| y * width + columns.start) {
            let row = (start as i32..).zip(&self.grid.as_slice()[start..][..columns.len()]);
            let hits = row.filter(|(_, cell)| **cell == Sighting::Hit);
            self.laser.earlier_hits.extend(hits.map(|(index, _)| index));
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Buffers {
    /// The last scan's angles and their directions, since most scanners repeat them.
    directions: Vec<(f64, Vector2<f64>)>,
    rays: Vec<Rays>,
    lines: Vec<Lines>,
    earlier_hits: Vec<i32>,
}

impl Buffers {
    /// Groups the rays and counts them. Spare lanes have range 0, which is invalid.
    fn load(&mut self, mut rays: impl Iterator<Item = (Vector2<f64>, f32)>) -> usize {
        self.rays.clear();
        let mut count = 0;
        while count == self.rays.len() * LANES {
            let group = self.rays.push_mut(Rays::default());
            for (lane, (direction, range)) in (0..LANES).zip(&mut rays) {
                (group.x[lane], group.y[lane], group.range[lane]) =
                    (direction.x as f32, direction.y as f32, range);
                count += 1;
            }
        }
        make_room(&mut self.lines, self.rays.len());
        self.lines.resize(self.rays.len(), Lines::default());
        count
    }
}

setters!(LaserConfig {
    with_min_range(min_range: f64),
    with_max_range(max_range: f64),
    with_no_echo_range(no_echo_range: f64),
});
