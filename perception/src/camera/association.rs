//! Which box in the image belongs to which LiDAR obstacle.

use alloc::vec::Vec;

use nalgebra::{Point2, Point3};

use super::error::{Error, require};
use super::{Detection, ImageBox, Projection};
use crate::{Class, Label, Obstacle, Segmentation};

/// An obstacle can be a piece of a detected object if this share of its box is in the detection.
const MIN_PIECE_SHARE: f64 = 0.8;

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
    fn enclosing(&self, other: &Self) -> Self {
        Self {
            seen: self.seen.enclosing(&other.seen),
            standing: self.standing.enclosing(&other.standing),
        }
    }

    fn is_within(&self, bounds: &ImageBox) -> bool {
        // Widened by a pixel, since one ring of points has no area.
        let seen = ImageBox { min: self.seen.min, max: self.seen.max.map(|edge| edge + 1.0) };
        seen.intersection(bounds).area() >= MIN_PIECE_SHARE * seen.area()
    }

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
/// A distant or half-hidden object falls into pieces, none of which fills its detection. So for each
/// detection that is left, the free obstacles inside it that are close enough to be one object of
/// its class are tried together, and the largest of them is matched.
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

        self.is_taken.clear();
        self.is_taken.resize(detections.len(), false);
        self.matches.clear();
        self.matches.resize(self.outlines.len(), None);

        let image = ImageBox::whole(camera.size());
        for joins_pieces in [false, true] {
            for (index, detection) in detections.iter().enumerate() {
                let is_usable =
                    detection.score >= self.config.min_score && detection.bounds.area() > 0.0;
                if is_usable && !self.is_taken[index] {
                    let reach = joins_pieces.then(|| longest(detection.class));
                    self.propose(
                        segmentation,
                        index,
                        &detection.bounds.intersection(&image),
                        reach,
                    );
                }
            }
            self.take_best_pairs();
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

    /// Lists the free obstacles that fit a detection: alone, or with the pieces within `reach`.
    fn propose(
        &mut self,
        segmentation: &Segmentation,
        detection: usize,
        bounds: &ImageBox,
        reach: Option<f64>,
    ) {
        let free = (self.outlines.iter().zip(segmentation.obstacles()).enumerate())
            .filter(|&(index, _)| self.matches[index].is_none())
            .filter_map(|(index, (outline, obstacle))| Some((index, outline.as_ref()?, obstacle)))
            .filter(|(_, outline, _)| reach.is_none() || outline.is_within(bounds));
        for (index, &outline, obstacle) in free.clone() {
            let whole = reach.map_or(outline, |reach| {
                (free.clone().filter(|(_, _, other)| is_piece_of(other, obstacle, reach)))
                    .fold(outline, |whole, (_, piece, _)| whole.enclosing(piece))
            });
            let iou = whole.iou(bounds, segmentation.is_planar());
            if iou >= self.config.min_iou {
                self.pairs.push((iou, index, detection));
            }
        }
    }

    fn take_best_pairs(&mut self) {
        self.pairs.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then((a.1, a.2).cmp(&(b.1, b.2))));
        for (_, obstacle, detection) in self.pairs.drain(..) {
            if self.matches[obstacle].is_none() && !self.is_taken[detection] {
                (self.matches[obstacle], self.is_taken[detection]) = (Some(detection), true);
            }
        }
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
            let (outline, known) = (Outline { seen, standing }, &mut self.outlines[index as usize]);
            *known = Some(known.map_or(outline, |known| known.enclosing(&outline)));
        }
    }
}

fn is_piece_of(piece: &Obstacle, main: &Obstacle, reach: f64) -> bool {
    piece.point_count <= main.point_count
        && (piece.footprint.center - main.footprint.center).norm() <= reach
}

/// How far apart two pieces of one road user can be, m.
fn longest(class: Class) -> f64 {
    match class {
        Class::Truck => 10.0,
        Class::Car => 4.5,
        Class::Cyclist => 2.0,
        Class::Pedestrian | Class::Unknown => 1.0,
    }
}

setters!(AssociationConfig {
    with_min_iou(min_iou: f64),
    with_min_score(min_score: f64),
});
