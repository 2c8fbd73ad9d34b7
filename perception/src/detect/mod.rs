//! Points in, obstacles out.

mod assemble;
mod body;
mod buckets;
mod class;
mod clustering;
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
pub use clustering::Clustering;
pub use config::DetectorConfig;
pub use obstacle::{Edges, Obstacle};
pub use segmentation::{Label, Segmentation};

use crate::{
    Error, GroundSegmenter,
    cloud::{CropTest, is_planar},
    error::require,
    simd,
};
use clustering::Buffers;
use core::ops::Bound::{Excluded, Unbounded};
use fearless_simd::Level;
use nalgebra::{Isometry3, Point3};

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
/// use clearway_perception::nalgebra::{Isometry3, Point3};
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
    buffers: Buffers,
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
            buffers: Buffers::new(segmenter.cell_count()),
            segmenter,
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

    /// Says how the sensor of the next clouds is mounted, as [`GroundSegmenter::set_mounting`] does.
    ///
    /// # Errors
    /// [`Error::InvalidPose`].
    pub fn set_mounting(
        &mut self,
        ground_from_sensor: Option<&Isometry3<f64>>,
    ) -> Result<(), Error> {
        self.segmenter.set_mounting(ground_from_sensor)
    }

    /// Segments `points`, which are in the sensor frame, in any order.
    ///
    /// The pose tells which way is up and places the obstacles; with the identity they come in
    /// the sensor frame. A cloud whose z are all zero is a 2D scan, in which every return blocks
    /// but those that the [mounting](Self::set_mounting) puts on the floor.
    /// An empty cloud, or one with no usable point, has no obstacles.
    ///
    /// # Errors
    /// [`Error::InvalidPose`] or [`Error::TooManyPoints`].
    pub fn detect(
        &mut self,
        points: &[Point3<f32>],
        world_from_sensor: &Isometry3<f64>,
    ) -> Result<&Segmentation, Error> {
        Ok(self.remove_ground(points, world_from_sensor)?.finish())
    }

    /// The first half of [`detect`](Self::detect). Its [rough labels](Clustering::rough_labels)
    /// can go to a grid on one thread while another [finishes](Clustering::finish) the work.
    ///
    /// # Errors
    /// As [`detect`](Self::detect).
    pub fn remove_ground<'a, 'p>(
        &'a mut self,
        points: &'p [Point3<f32>],
        world_from_sensor: &Isometry3<f64>,
    ) -> Result<Clustering<'a, 'p>, Error> {
        self.segmenter.segment(points, world_from_sensor)?;
        let (scan, ground) = self.segmenter.last();
        Ok(Clustering {
            points,
            world_from_sensor: *world_from_sensor,
            is_planar: is_planar(points),
            scan,
            ground,
            config: &self.config,
            crop: &self.crop,
            level: self.level,
            buffers: &mut self.buffers,
        })
    }

    /// The result for the last cloud that was finished; empty before the first.
    pub fn segmentation(&self) -> &Segmentation {
        &self.buffers.result
    }
}
