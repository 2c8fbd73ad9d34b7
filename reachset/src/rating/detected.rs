//! Detected obstacles (5.2) and visibility (5.3) from a LiDAR scan.

use alloc::{vec, vec::Vec};

use nalgebra::{Isometry3, Vector3};

use super::samples::{PER_AXIS, PER_COLUMN};
use super::{CellRating, either};
use crate::math::Float;
use crate::{AvoidanceGrid, BeamPattern, Scan};

/// Lets a LiDAR cover a grid of the same angles, even if one was typed to four decimals.
const EDGE_SLACK: f64 = 1e-4;

#[derive(Clone, Copy, Debug, Default)]
struct Hits {
    count: f64,
    /// The count with each hit weighted up by how many obstacle areas fit in the cell at its range.
    weighted: f64,
}

#[derive(Clone, Debug)]
struct Column {
    /// Directions across the column, its edges included.
    probes: [Vector3<f64>; PER_COLUMN],
    /// Its solid angle over the obstacle area.
    areas_per_square_metre: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Detector {
    columns: Vec<Column>,
    hits: Vec<Hits>,
}

impl Detector {
    pub(super) fn new(grid: &AvoidanceGrid, obstacle_area: f64) -> Self {
        let share = |step: usize| step as f64 / (PER_AXIS - 1) as f64;
        let column = |index| Column {
            probes: core::array::from_fn(|i| {
                grid.direction_in(index, share(i % PER_AXIS), share(i / PER_AXIS))
            }),
            areas_per_square_metre: grid.solid_angle(index) / obstacle_area,
        };
        let columns = (0..grid.column_count()).map(column).collect();
        Self { columns, hits: vec![Hits::default(); grid.cell_count()] }
    }

    /// Adds one sensor's evidence to the cells.
    pub(super) fn rate(
        &mut self,
        grid: &AvoidanceGrid,
        grid_from_sensor: &Isometry3<f64>,
        scan: &Scan,
        cells: &mut [CellRating],
    ) {
        let layers = grid.config().layers;
        self.hits.fill(Hits::default());
        for point in scan.returns(grid_from_sensor) {
            if let Some((column, layer)) = grid.locate(&point) {
                let areas = self.columns[column].areas_per_square_metre * point.norm_squared();
                let hits = &mut self.hits[column * layers + layer];
                hits.count += 1.0;
                hits.weighted += areas.max(1.0);
            }
        }

        let pattern = Pattern::new(grid, &scan.lidar);
        let layers_in_range = scan.lidar.max_range / grid.layer_depth() + 1e-9;
        let rows = self.hits.chunks(layers).zip(cells.chunks_mut(layers));
        for (column, (hits, cells)) in self.columns.iter().zip(rows) {
            let (covered, beams) = pattern.aim(column, grid_from_sensor);
            // Where less than one beam passes, the column is seen only in part.
            let mut unhindered = covered * (beams + EDGE_SLACK).min(1.0);
            let per_beam = 1.0 / (beams * covered).max(1.0);
            for (layer, (hits, cell)) in hits.iter().zip(cells).enumerate() {
                let in_range = (layers_in_range - layer as f64).clamp(0.0, 1.0);
                cell.visibility = cell.visibility.max((unhindered * in_range) as f32);
                cell.detected = either(cell.detected, (hits.weighted * per_beam).min(1.0) as f32);
                unhindered = (unhindered - covered * hits.count * per_beam).max(0.0);
            }
        }
    }
}

/// A LiDAR's field of view, in a form that is quick to test.
struct Pattern {
    min_azimuth_cosine: f64,
    elevation_sines: core::ops::RangeInclusive<f64>,
    /// Beams through a column when the sensor's axes are the grid's.
    aligned_beams: f64,
}

impl Pattern {
    fn new(grid: &AvoidanceGrid, lidar: &BeamPattern) -> Self {
        let (cell, beam) = (grid.cell_angles(), lidar.beam_angles());
        let half_width = lidar.horizontal_fov / 2.0 + EDGE_SLACK;
        let all_round = half_width >= core::f64::consts::PI;
        let (low, high) = (Float::sin(lidar.min_elevation), Float::sin(lidar.max_elevation));
        Self {
            min_azimuth_cosine: if all_round { -2.0 } else { Float::cos(half_width) },
            elevation_sines: low - EDGE_SLACK..=high + EDGE_SLACK,
            aligned_beams: (cell.0 * cell.1) / (beam.0 * beam.1),
        }
    }

    /// The share of a column in the field of view, and the beams through it if all of it were.
    fn aim(&self, column: &Column, grid_from_sensor: &Isometry3<f64>) -> (f64, f64) {
        let level = |v: &Vector3<f64>| Float::sqrt(v.x * v.x + v.y * v.y);
        let (mut covered, mut grid_cosines, mut sensor_cosines) = (0, 0.0, 0.0);
        for probe in &column.probes {
            let seen = grid_from_sensor.inverse_transform_vector(probe);
            let across = seen.x >= self.min_azimuth_cosine * level(&seen);
            covered += u32::from(across && self.elevation_sines.contains(&seen.z));
            // Beams crowd towards the sensor's poles, as cells do towards the grid's.
            grid_cosines += level(probe);
            sensor_cosines += level(&seen);
        }
        let beams = self.aligned_beams * grid_cosines / sensor_cosines;
        (f64::from(covered) / PER_COLUMN as f64, beams)
    }
}
