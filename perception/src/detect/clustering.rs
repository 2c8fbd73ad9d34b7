//! From a cloud whose ground is known to its obstacles.

use super::{
    DetectorConfig, Label, Segmentation,
    assemble::Assembler,
    columns::Columns,
    edges::Scene,
    measure::Measurer,
    pieces::Pieces,
    view::{self, View},
};
use crate::{
    Ground,
    buffer::{self, make_room},
    cloud::CropTest,
    cluster::Linker,
    polar::{NO_CELL, PolarScan},
};
use fearless_simd::Level;
use nalgebra::{Isometry3, Point3};

/// A cloud after [`Detector::remove_ground`](super::Detector::remove_ground), whose obstacles are
/// still to be found.
#[derive(Debug)]
#[must_use = "there are no obstacles until `finish` is called"]
pub struct Clustering<'a, 'p> {
    pub(super) points: &'p [Point3<f32>],
    pub(super) world_from_sensor: Isometry3<f64>,
    pub(super) is_planar: bool,
    pub(super) scan: &'a PolarScan,
    pub(super) ground: &'a Ground,
    pub(super) config: &'a DetectorConfig,
    pub(super) crop: &'a CropTest,
    pub(super) level: Option<Level>,
    pub(super) buffers: &'a mut Buffers,
}

impl<'a> Clustering<'a, '_> {
    /// A label for each point, by its height alone. Whatever blocks is [`Label::Stray`] as yet,
    /// and the upper part of a tall obstacle is still [`Label::Overhead`].
    pub fn rough_labels(&self) -> impl ExactSizeIterator<Item = Label> + Clone + Send + use<'a> {
        let [low, high] = self.band();
        let points = self.ground.is_ground().iter().zip(self.ground.heights());
        points.zip(&self.scan.cells).map(move |((&is_ground, &height), &cell)| match height {
            _ if is_ground => Label::Ground,
            _ if cell == NO_CELL => Label::Ignored,
            _ if height > high => Label::Overhead,
            _ if height < low => Label::Sunken,
            _ => Label::Stray,
        })
    }

    /// As [`Segmentation::is_planar`].
    pub fn is_planar(&self) -> bool {
        self.is_planar
    }

    /// Clusters what blocks, and boxes the obstacles.
    pub fn finish(mut self) -> &'a Segmentation {
        let (has_ground, band) = (self.has_ground(), self.band());
        let Self { points, scan, ground, is_planar, .. } = self;
        self.buffers.make_room(points.len());
        let Buffers { columns, view, result, .. } = &mut *self.buffers;
        (result.is_planar, result.sensor_height) = (is_planar, ground.sensor_height());
        result.heights.copy_from_slice(ground.heights());
        columns.collect(scan, ground, band, &mut result.labels);
        view.survey(&columns.list, &scan.cells, is_planar);

        let count = self.group_columns();
        let Buffers { columns, view, measurer, result, .. } = self.buffers;
        measurer.orient(&columns.list, count, self.level);
        measurer.claim_points(scan, columns, band[1], result);
        let sensor_from_level = self.world_from_sensor.rotation.inverse().to_rotation_matrix();
        let step = self.config.ground.step_limit(ground.floor_depth);
        let scene = Scene {
            columns: &columns.list,
            view,
            crop: self.crop,
            sensor_from_level: sensor_from_level.into_inner().cast(),
            is_planar,
            lowest_beam: view::lowest_beam(points, self.crop),
            min_height: if has_ground { 2.0 * step } else { f32::MIN },
        };
        let sensor = &self.world_from_sensor.translation.vector;
        measurer.describe(&scene, has_ground, sensor, &mut result.obstacles);
        result
    }

    fn has_ground(&self) -> bool {
        self.ground.floor_depth.is_some()
    }

    /// The heights that block. What lies below the ground and is not part of it is sunken.
    fn band(&self) -> [f32; 2] {
        [if self.has_ground() { 0.0 } else { f32::MIN }, self.config.clearance as f32]
    }

    /// Gives each column its obstacle, and returns how many obstacles there are.
    fn group_columns(&mut self) -> usize {
        let has_ground = self.has_ground();
        let Buffers { columns, linker, pieces, assembler, view, .. } = &mut *self.buffers;
        let columns = &mut columns.list;
        let mut config = self.config.cluster.clone();
        config.tolerance_growth = config.tolerance_growth.max(view.least_tolerance_growth());
        let from_above =
            |index: usize| [columns[index].position[0], columns[index].position[1], 0.0];
        linker.link(columns.len(), from_above, &config, self.level);
        pieces.collect(columns, &linker.components);
        assembler.assemble(pieces, columns, view, has_ground, self.level);
        pieces.number_obstacles(columns, config.min_points)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Buffers {
    columns: Columns,
    linker: Linker,
    pieces: Pieces,
    assembler: Assembler,
    view: View,
    measurer: Measurer,
    pub(super) result: Segmentation,
}

impl Buffers {
    pub(super) fn new(cell_count: usize) -> Self {
        Self {
            columns: Columns::new(cell_count),
            linker: Linker::default(),
            pieces: Pieces::default(),
            assembler: Assembler::default(),
            view: View::default(),
            measurer: Measurer::default(),
            result: Segmentation::default(),
        }
    }

    /// Sizes the buffers for a busier scene than any street, so that later scans do not allocate.
    fn make_room(&mut self, points: usize) {
        let (columns, obstacles) = (points.min(1 << 15), points.min(1 << 10));
        make_room(&mut self.result.obstacles, obstacles);
        buffer::resize(&mut self.result.heights, points, 0.0);
        buffer::resize(&mut self.result.labels, points, Label::Ignored);
        self.columns.make_room(columns, points);
        self.pieces.make_room(2 * obstacles, columns);
        self.assembler.make_room(2 * obstacles);
        self.linker.make_room(columns);
        self.view.make_room(columns);
        self.measurer.make_room(obstacles, columns);
    }
}
