//! Which box in the image belongs to which LiDAR obstacle.

use alloc::vec::Vec;

use nalgebra::{Point2, Point3};

use super::error::{Error, require};
use super::{Detection, ImageBox, Projection};
use crate::{Label, Segmentation};

/// Settings of an [`Associator`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct AssociationConfig {
    /// The least intersection over union of a match, above 0 and up to 1. Default 0.4.
    pub min_iou: f64,
    /// Detections that score less are left out. Default 0.25.
    pub min_score: f64,
}

impl Default for AssociationConfig {
    fn default() -> Self {
        Self { min_iou: 0.4, min_score: 0.25 }
    }
}

/// An obstacle as the camera sees it.
#[derive(Clone, Copy, Debug)]
struct Outline {
    seen: ImageBox,
    /// Carried down to the ground, since ground removal takes wheels and feet.
    standing: ImageBox,
}

impl Outline {
    fn iou(&self, bounds: &ImageBox, is_planar: bool) -> f64 {
        if is_planar {
            let mut stretched = self.seen;
            (stretched.min.y, stretched.max.y) = (bounds.min.y, bounds.max.y);
            let is_cut = self.seen.min.y <= bounds.max.y && bounds.min.y <= self.seen.max.y;
            return if is_cut { stretched.iou(bounds) } else { 0.0 };
        }
        self.seen.iou(bounds).max(self.standing.iou(bounds))
    }
}

/// Pairs a scan's obstacles with a camera's detections, one to one (Oliveira, 4.2.3).
///
/// An obstacle's box in the image encloses those of its points that the camera sees. It is also
/// tried extended down to the ground, and the better overlap counts. A 2D scan has no height, so
/// only widths are compared, in the detections that it cuts through. Pairs are taken from the
/// highest overlap down, where the paper lets one detection name several obstacles.
///
/// One frame can be wrong: pass each class to the tracker as a vote. The buffers are kept, so a
/// scan no busier than an earlier one allocates nothing.
#[derive(Clone, Debug)]
pub struct Associator {
    config: AssociationConfig,
    outlines: Vec<Option<Outline>>,
    /// Overlap, obstacle and detection.
    pairs: Vec<(f64, usize, usize)>,
    is_taken: Vec<bool>,
    matches: Vec<Option<usize>>,
}

impl Associator {
    /// # Errors
    /// Names the first setting that is outside its range.
    pub fn new(config: AssociationConfig) -> Result<Self, Error> {
        require("min_iou", config.min_iou, f64::MIN_POSITIVE..=1.0, "above 0 and at most 1")?;
        require("min_score", config.min_score, .., "finite")?;
        let (outlines, pairs, is_taken, matches) = Default::default();
        Ok(Self { config, outlines, pairs, is_taken, matches })
    }

    /// For each obstacle of `segmentation`, the index of its detection. `points` are those that
    /// were segmented, in the frame that `camera` projects from, with z roughly up.
    ///
    /// # Errors
    /// If there is not one point for each label.
    pub fn associate(
        &mut self,
        points: &[Point3<f32>],
        segmentation: &Segmentation,
        camera: &(impl Projection + ?Sized),
        detections: &[Detection],
    ) -> Result<&[Option<usize>], Error> {
        let labels = segmentation.labels().len() as f64;
        require(
            "the number of points",
            points.len() as f64,
            labels..=labels,
            "that of the labels",
        )?;
        self.outline(points, segmentation, camera);

        let image = ImageBox::whole(camera.size());
        self.pairs.clear();
        for (index, detection) in detections.iter().enumerate() {
            if detection.score >= self.config.min_score && detection.bounds.area() > 0.0 {
                let bounds = detection.bounds.intersection(&image);
                let pairs = self.outlines.iter().enumerate().filter_map(|(obstacle, outline)| {
                    Some((
                        outline.as_ref()?.iou(&bounds, segmentation.is_planar()),
                        obstacle,
                        index,
                    ))
                });
                self.pairs.extend(pairs.filter(|pair| pair.0 >= self.config.min_iou));
            }
        }
        self.pairs.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then((a.1, a.2).cmp(&(b.1, b.2))));

        self.is_taken.clear();
        self.is_taken.resize(detections.len(), false);
        self.matches.clear();
        self.matches.resize(self.outlines.len(), None);
        for &(_, obstacle, detection) in &self.pairs {
            if self.matches[obstacle].is_none() && !self.is_taken[detection] {
                (self.matches[obstacle], self.is_taken[detection]) = (Some(detection), true);
            }
        }
        Ok(&self.matches)
    }

    /// The box round an obstacle's points in the last call. `None` if the camera saw none of them.
    pub fn image_box(&self, obstacle: usize) -> Option<ImageBox> {
        Some(self.outlines.get(obstacle)?.as_ref()?.seen)
    }

    /// The settings.
    pub fn config(&self) -> &AssociationConfig {
        &self.config
    }

    fn outline(
        &mut self,
        points: &[Point3<f32>],
        segmentation: &Segmentation,
        camera: &(impl Projection + ?Sized),
    ) {
        let dot = |pixel: Point2<f64>| ImageBox { min: pixel, max: pixel };
        self.outlines.clear();
        self.outlines.resize(segmentation.obstacles().len(), None);
        let described = segmentation.labels().iter().zip(segmentation.heights());
        for (point, (label, &height)) in points.iter().zip(described) {
            let Label::Obstacle(index) = *label else { continue };
            let mut point = point.cast::<f64>();
            let Some(seen) = camera.project(&point).map(dot) else { continue };
            point.z -= f64::from(height);
            let standing = camera.project(&point).map_or(seen, |foot| seen.enclosing(&dot(foot)));
            let outline = self.outlines[index as usize].get_or_insert(Outline { seen, standing });
            outline.seen = outline.seen.enclosing(&seen);
            outline.standing = outline.standing.enclosing(&standing);
        }
    }
}
