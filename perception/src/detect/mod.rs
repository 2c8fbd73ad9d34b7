//! Points in, obstacles out.

mod assemble;
mod body;
mod buckets;
mod class;
mod columns;
mod config;
mod edges;
mod measure;
mod obstacle;
mod pieces;
mod segmentation;
mod view;
mod walls;

pub use class::Class;
pub use config::DetectorConfig;
pub use obstacle::{Edges, Obstacle};
pub use segmentation::{Label, Segmentation};

use crate::{
    Error, GroundSegmenter,
    buffer::{self, make_room},
    cloud::{CropTest, is_planar},
    cluster::Linker,
    error::require,
    simd,
};
use assemble::Assembler;
use columns::Columns;
use core::ops::Bound::{Excluded, Unbounded};
use edges::Scene;
use fearless_simd::Level;
use measure::Measurer;
use nalgebra::{Isometry3, Point3};
use pieces::Pieces;
use view::View;

/// Labels every point of a cloud and boxes its obstacles.
///
/// It finds the ground as a [`GroundSegmenter`] does, clusters what stands between the ground and
/// the clearance, joins the pieces that make up one car, person or wall, and fits a box to each as
/// [`OrientedBox::fit`](crate::OrientedBox::fit)
/// does. Each cloud is treated on its own. After the first, nothing is allocated unless a cloud
/// is twice as large as any before, or holds thousands of obstacles.
///
/// ```
/// use clearway_perception::{Detector, DetectorConfig, Label};
/// use nalgebra::{Isometry3, Point3};
///
/// // A 2D scan of a board, 1.5 m wide, 4 m ahead.
/// let points: Vec<_> = (0..=30).map(|i| Point3::new(4.0, 0.05 * i as f32, 0.0)).collect();
///
/// let mut detector = Detector::new(DetectorConfig::default())?;
/// let found = detector.detect(&points, &Isometry3::translation(100.0, 0.0, 0.3))?;
/// assert!(found.labels().iter().all(|&label| label == Label::Obstacle(0)));
/// let board = &found.obstacles()[0].footprint;
/// assert!((board.center.x - 104.0).abs() < 0.01 && (board.length - 1.5).abs() < 0.01);
/// # Ok::<(), clearway_perception::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Detector {
    config: DetectorConfig,
    crop: CropTest,
    level: Option<Level>,
    segmenter: GroundSegmenter,
    columns: Columns,
    linker: Linker,
    pieces: Pieces,
    assembler: Assembler,
    view: View,
    measurer: Measurer,
    result: Segmentation,
}

impl Detector {
    /// A detector with the given settings.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if a setting is outside its range.
    pub fn new(config: DetectorConfig) -> Result<Self, Error> {
        let segmenter = GroundSegmenter::new(config.ground.clone(), &config.crop)?;
        config.cluster.validate()?;
        let above_step = (Excluded(config.ground.max_step), Unbounded);
        require("clearance", config.clearance, above_step, "finite and above ground.max_step")?;
        Ok(Self {
            crop: CropTest::new(&config.crop)?,
            config,
            level: simd::level(true),
            columns: Columns::new(segmenter.cell_count()),
            segmenter,
            linker: Linker::default(),
            pieces: Pieces::default(),
            assembler: Assembler::default(),
            view: View::default(),
            measurer: Measurer::default(),
            result: Segmentation::default(),
        })
    }

    /// The settings in use.
    pub fn config(&self) -> &DetectorConfig {
        &self.config
    }

    /// Chooses between the SIMD kernels, the default, and their scalar twins. The result is the same.
    pub fn set_simd(&mut self, enabled: bool) {
        self.level = simd::level(enabled);
        self.segmenter.set_simd(enabled);
    }

    /// Segments `points`, which are in the sensor frame, in any order.
    ///
    /// The pose tells which way is up and places the obstacles; with the identity they come in
    /// the sensor frame. A cloud whose z are all zero is a 2D scan, in which every return blocks.
    /// An empty cloud, or one with no usable point, has no obstacles.
    ///
    /// # Errors
    /// [`Error::InvalidPose`] or [`Error::TooManyPoints`].
    pub fn detect(
        &mut self,
        points: &[Point3<f32>],
        world_from_sensor: &Isometry3<f64>,
    ) -> Result<&Segmentation, Error> {
        self.segmenter.segment(points, world_from_sensor)?;
        self.make_room(points.len());
        let (scan, ground) = self.segmenter.last();
        self.result.is_planar = is_planar(points);
        self.result.sensor_height = ground.sensor_height();
        let has_ground = !self.result.is_planar
            && ground.sensor_height().or(self.config.ground.sensor_height).is_some();
        let clearance = self.config.clearance as f32;
        // What lies below the ground and is not part of it is sunken.
        let band = [if has_ground { 0.0 } else { f32::MIN }, clearance];
        self.columns.collect(scan, ground, band, &mut self.result.labels);
        self.view.survey(&self.columns.list, &scan.cells, self.result.is_planar);
        self.segmenter.swap_heights(&mut self.result.heights);

        let count = self.group_columns(has_ground);
        self.measurer.orient(&self.columns.list, count, self.level);
        let (scan, _) = self.segmenter.last();
        self.measurer.claim_points(scan, &self.columns, clearance, &mut self.result);
        let scene = Scene {
            columns: &self.columns.list,
            view: &self.view,
            crop: &self.crop,
            sensor_from_level: world_from_sensor
                .rotation
                .inverse()
                .to_rotation_matrix()
                .into_inner()
                .cast(),
            is_planar: self.result.is_planar,
            lowest_beam: view::lowest_beam(points, &self.crop),
            min_height: if has_ground {
                2.0 * self.config.ground.step_limit(self.result.sensor_height)
            } else {
                f32::MIN
            },
        };
        let sensor = &world_from_sensor.translation.vector;
        self.measurer.describe(&scene, has_ground, sensor, &mut self.result.obstacles);
        Ok(&self.result)
    }

    /// The result of the last successful [`detect`](Self::detect); empty before the first.
    pub fn segmentation(&self) -> &Segmentation {
        &self.result
    }

    /// Sizes the buffers for a busier scene than any street, so that later scans do not allocate.
    fn make_room(&mut self, points: usize) {
        let (columns, obstacles) = (points.min(1 << 15), points.min(1 << 10));
        make_room(&mut self.result.heights, points);
        make_room(&mut self.result.obstacles, obstacles);
        buffer::resize(&mut self.result.labels, points, Label::Ignored);
        self.columns.make_room(columns, points);
        self.pieces.make_room(2 * obstacles, columns);
        self.assembler.make_room(2 * obstacles);
        self.linker.make_room(columns);
        self.view.make_room(columns);
        self.measurer.make_room(obstacles, columns);
    }

    /// Gives each column its obstacle, and returns how many obstacles there are.
    fn group_columns(&mut self, has_ground: bool) -> usize {
        let columns = &mut self.columns.list;
        let mut config = self.config.cluster.clone();
        config.tolerance_growth = config.tolerance_growth.max(self.view.least_tolerance_growth());
        let from_above =
            |index: usize| [columns[index].position[0], columns[index].position[1], 0.0];
        self.linker.link(columns.len(), from_above, &config, self.level);
        self.pieces.collect(columns, &self.linker.components);
        self.assembler.assemble(&mut self.pieces, columns, &self.view, has_ground, self.level);
        self.pieces.number_obstacles(columns, config.min_points)
    }
}
