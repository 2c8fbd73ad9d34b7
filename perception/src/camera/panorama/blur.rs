//! The two steps that build a scale space.

use alloc::vec::Vec;

use crate::camera::{Image, ImageSize};

/// A Gaussian blur, with the border pixels carried on outwards.
pub(super) fn blurred(image: &Image<f32>, sigma: f32) -> Image<f32> {
    let (width, height) = (image.size().width(), image.size().height());
    let radius = (3.0 * sigma).ceil() as usize;
    let bell = |tap: usize| (-0.5 * ((tap as f32 - radius as f32) / sigma).powi(2)).exp();
    let total: f32 = (0..=2 * radius).map(bell).sum();
    let weights: Vec<f32> = (0..=2 * radius).map(|tap| bell(tap) / total).collect();

    let mut result = image.map(|_| 0.0);
    let mut padded = alloc::vec![0.0; width + 2 * radius];
    for (y, row) in result.as_mut_slice().chunks_exact_mut(width).enumerate() {
        padded.fill(0.0);
        for (tap, &weight) in weights.iter().enumerate() {
            let source = image.row((y + tap).saturating_sub(radius).min(height - 1));
            add_scaled(&mut padded[radius..], source, weight);
        }
        let (first, last) = (padded[radius], padded[radius + width - 1]);
        padded[..radius].fill(first);
        padded[radius + width..].fill(last);
        for (tap, &weight) in weights.iter().enumerate() {
            add_scaled(row, &padded[tap..], weight);
        }
    }
    result
}

/// Every other pixel of every other row.
pub(super) fn halved(image: &Image<f32>) -> Image<f32> {
    let size = ImageSize::new(image.size().width().div_ceil(2), image.size().height().div_ceil(2));
    Image::from_fn(size.expect("half of a valid size"), |x, y| *image.at(2 * x, 2 * y))
}

fn add_scaled(sums: &mut [f32], values: &[f32], weight: f32) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += weight * value;
    }
}
