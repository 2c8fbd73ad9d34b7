//! Boxes round the road users in an image, wherever they come from.

mod files;
mod names;
mod rows;

pub use files::DetectionFiles;
pub use names::ClassNames;

use alloc::vec::Vec;

use nalgebra::Point2;

use super::{Error, Image, ImageSize};
use crate::Class;

/// A box along the axes of an image, px. One whose corners are swapped is empty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ImageBox {
    /// The top left corner.
    pub min: Point2<f64>,
    /// The bottom right corner.
    pub max: Point2<f64>,
}

impl ImageBox {
    /// From its four edges.
    pub const fn new(left: f64, top: f64, right: f64, bottom: f64) -> Self {
        Self { min: Point2::new(left, top), max: Point2::new(right, bottom) }
    }

    /// In square pixels.
    pub fn area(&self) -> f64 {
        (self.max.x - self.min.x).max(0.0) * (self.max.y - self.min.y).max(0.0)
    }

    /// Intersection over union, from 0 to 1. It is 0 if either box is empty or not finite.
    pub fn iou(&self, other: &Self) -> f64 {
        let (one, another, shared) = (self.area(), other.area(), self.intersection(other).area());
        if one > 0.0 && another > 0.0 { (shared / (one + another - shared)).max(0.0) } else { 0.0 }
    }

    pub(super) fn around(center: [f64; 2], size: [f64; 2]) -> Self {
        let ([x, y], [dx, dy]) = (center, size.map(|side| side / 2.0));
        Self::new(x - dx, y - dy, x + dx, y + dy)
    }

    pub(super) fn whole(size: ImageSize) -> Self {
        Self::new(0.0, 0.0, size.width() as f64, size.height() as f64)
    }

    pub(super) fn intersection(&self, other: &Self) -> Self {
        Self { min: self.min.sup(&other.min), max: self.max.inf(&other.max) }
    }

    pub(super) fn enclosing(&self, other: &Self) -> Self {
        Self { min: self.min.inf(&other.min), max: self.max.sup(&other.max) }
    }
}

/// A road user that a detector found in an image.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Detection {
    /// Where.
    pub bounds: ImageBox,
    /// What.
    pub class: Class,
    /// The detector's confidence; higher is surer. It is 1 for a label without one.
    pub score: f64,
}

impl Detection {
    /// A detection with a score of 1.
    pub const fn new(bounds: ImageBox, class: Class) -> Self {
        Self { bounds, class, score: 1.0 }
    }
}

/// The image that detections are wanted for. Files need its name, and a model its pixels.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CameraFrame<'a> {
    /// Its file name without the extension, or its number.
    pub name: &'a str,
    /// Its size.
    pub size: ImageSize,
    /// Its pixels, if they are at hand.
    pub image: Option<&'a Image<[u8; 3]>>,
}

impl<'a> CameraFrame<'a> {
    /// A frame with its pixels.
    pub fn new(name: &'a str, image: &'a Image<[u8; 3]>) -> Self {
        Self { name, size: image.size(), image: Some(image) }
    }

    /// A frame whose detections were made earlier.
    pub const fn without_image(name: &'a str, size: ImageSize) -> Self {
        Self { name, size, image: None }
    }

    #[cfg(feature = "onnx")]
    pub(super) fn pixels(&self) -> Result<&'a Image<[u8; 3]>, Error> {
        let name = self.name;
        (self.image).ok_or_else(|| Error::detector(format_args!("frame {name} has no pixels")))
    }
}

/// Files of labels, a model, or a detector of your own.
pub trait DetectionSource {
    /// The road users in `frame`, in its pixels.
    ///
    /// # Errors
    /// Whatever stopped the detector; see [`Error::detector`].
    fn detect(&mut self, frame: &CameraFrame<'_>) -> Result<Vec<Detection>, Error>;
}
