//! Fitting an image into a model's input without stretching it.

use alloc::vec::Vec;

use nalgebra::{Point2, Vector2};

use crate::camera::{Image, ImageBox, ImageSize};

/// The grey that YOLO models are trained to see round an image.
const PADDING: f32 = 114.0 / 255.0;

pub(super) struct Letterbox {
    image: ImageSize,
    input: ImageSize,
    /// The columns and rows of the input that the image covers.
    start: [usize; 2],
    sides: [usize; 2],
}

impl Letterbox {
    pub(super) fn new(image: ImageSize, input: ImageSize) -> Self {
        let axes = [(image.width(), input.width()), (image.height(), input.height())];
        let [across, down] = axes.map(|(side, room)| room as f64 / side as f64);
        let scaled = |side: usize| (side as f64 * across.min(down)).round() as usize;
        let sides = axes.map(|(side, room)| scaled(side).clamp(1, room));
        let start = [0, 1].map(|axis| (axes[axis].1 - sides[axis]) / 2);
        Self { image, input, start, sides }
    }

    /// Planes of red, green and blue, from 0 to 1.
    pub(super) fn fill(&self, image: &Image<[u8; 3]>, planes: &mut Vec<f32>) {
        let (area, step) = (self.input.pixel_count(), self.step().cast::<f32>());
        planes.clear();
        planes.resize(3 * area, PADDING);
        for y in 0..self.sides[1] {
            for x in 0..self.sides[0] {
                let source = [(x as f32 + 0.5) * step.x - 0.5, (y as f32 + 0.5) * step.y - 0.5];
                let index = (self.start[1] + y) * self.input.width() + self.start[0] + x;
                for (plane, value) in image.sample(source).into_iter().enumerate() {
                    planes[plane * area + index] = value / 255.0;
                }
            }
        }
    }

    /// A box in the input, as a box within the image.
    pub(super) fn restore(&self, bounds: &ImageBox) -> ImageBox {
        let start = Point2::new(self.start[0] as f64, self.start[1] as f64);
        let [min, max] = [bounds.min, bounds.max]
            .map(|corner| (corner - start).component_mul(&self.step()).into());
        ImageBox { min, max }.intersection(&ImageBox::whole(self.image))
    }

    /// Pixels of the image for each of the input.
    fn step(&self) -> Vector2<f64> {
        let sides = Vector2::new(self.sides[0] as f64, self.sides[1] as f64);
        ImageBox::whole(self.image).max.coords.component_div(&sides)
    }
}
