use alloc::format;
use alloc::vec::Vec;

use nalgebra::Vector2;

use crate::camera::error::require;
use crate::camera::{CameraFrame, Detection, DetectionSource, Error, Image, ImageBox, ImageSize};

/// Settings of [`Tiled`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct TileConfig {
    /// A tile's width over its height, from 0.25 to 16. Default 1.5.
    pub aspect_ratio: f64,
    /// The least share of a tile that the next one repeats, from 0.05 to 0.9. Default 0.3.
    pub min_overlap: f64,
    /// Two tiles' boxes of one class are one object if their parts in the shared strip have this
    /// intersection over union. Above 0 and up to 1. Default 0.5.
    pub min_iou: f64,
}

impl Default for TileConfig {
    fn default() -> Self {
        Self { aspect_ratio: 1.5, min_overlap: 0.3, min_iou: 0.5 }
    }
}

/// Runs a detector over a wide image in overlapping tiles, so that objects are not shrunk out of
/// its sight, and merges the boxes that two tiles share (Oliveira, 4.2.2).
///
/// The paper drops a box whose size is within 5 px of another's. Here boxes are compared where the
/// tiles overlap, so an object cut by a tile's edge is joined too, and look-alikes elsewhere are not.
///
/// The detector is shown tile `i` of the frame `name` as `name_i`.
#[derive(Clone, Debug)]
pub struct Tiled<S> {
    source: S,
    config: TileConfig,
}

impl<S> Tiled<S> {
    /// # Errors
    /// Names the first setting that is outside its range.
    pub fn new(source: S, config: TileConfig) -> Result<Self, Error> {
        require("aspect_ratio", config.aspect_ratio, 0.25..=16.0, "from 0.25 to 16")?;
        require("min_overlap", config.min_overlap, 0.05..=0.9, "from 0.05 to 0.9")?;
        require("min_iou", config.min_iou, f64::MIN_POSITIVE..=1.0, "above 0 and at most 1")?;
        Ok(Self { source, config })
    }

    /// The tiles of an image, from the left: of its full height, equally wide, and evenly spread.
    pub fn tiles(&self, size: ImageSize) -> impl ExactSizeIterator<Item = ImageBox> + use<S> {
        let (width, height) = (size.width() as f64, size.height() as f64);
        let tile = (self.config.aspect_ratio * height).round().clamp(1.0, width);
        let steps =
            ((width - tile) / (tile * (1.0 - self.config.min_overlap)).floor().max(1.0)).ceil();
        (0..steps as usize + 1).map(move |index| {
            let left = (index as f64 * (width - tile) / steps.max(1.0)).round();
            ImageBox::new(left, 0.0, left + tile, height)
        })
    }

    /// Merges one tile's detections into those of the tiles before it, one to one.
    fn merge(&self, all: &mut Vec<Detection>, new: Vec<Detection>, shared: &ImageBox) {
        let mut pairs = Vec::new();
        for (known, one) in all.iter().enumerate() {
            for (index, other) in new.iter().enumerate() {
                let iou = one.bounds.intersection(shared).iou(&other.bounds.intersection(shared));
                if one.class == other.class && iou >= self.config.min_iou {
                    pairs.push((iou, known, index));
                }
            }
        }
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut is_joined = alloc::vec![false; all.len()];
        let mut new: Vec<Option<Detection>> = new.into_iter().map(Some).collect();
        for (_, known, index) in pairs {
            if let Some(twin) = new[index].take_if(|_| !is_joined[known]) {
                is_joined[known] = true;
                all[known].bounds = all[known].bounds.enclosing(&twin.bounds);
                all[known].score = all[known].score.max(twin.score);
            }
        }
        all.extend(new.into_iter().flatten());
    }
}

impl<S: DetectionSource> DetectionSource for Tiled<S> {
    fn detect(&mut self, frame: &CameraFrame<'_>) -> Result<Vec<Detection>, Error> {
        let (mut all, mut previous) = (Vec::new(), ImageBox::new(0.0, 0.0, 0.0, 0.0));
        for (index, tile) in self.tiles(frame.size).enumerate() {
            let size = ImageSize::new((tile.max.x - tile.min.x) as usize, frame.size.height())?;
            let image = frame.image.map(|image| {
                let pixel =
                    |x, y| image.get(x + tile.min.x as usize, y).copied().unwrap_or_default();
                Image::from_fn(size, pixel)
            });
            let name = format!("{}_{index}", frame.name);
            let mut found =
                self.source.detect(&CameraFrame { name: &name, size, image: image.as_ref() })?;
            let shift = Vector2::new(tile.min.x, 0.0);
            for Detection { bounds, .. } in &mut found {
                *bounds = ImageBox { min: bounds.min + shift, max: bounds.max + shift };
            }
            self.merge(&mut all, found, &tile.intersection(&previous));
            previous = tile;
        }
        Ok(all)
    }
}

setters!(TileConfig {
    with_aspect_ratio(aspect_ratio: f64),
    with_min_overlap(min_overlap: f64),
    with_min_iou(min_iou: f64),
});
