//! What is compared between the two images: a census of each pixel's surroundings, and its slope.
//! Neither changes when one camera is brighter than the other.

use alloc::vec::Vec;

use crate::camera::Image;

/// The census window is 5 x 5, and its 24 comparisons fill three bytes.
const RADIUS: usize = 2;
const SIDE: usize = 2 * RADIUS + 1;

#[derive(Clone, Debug, Default)]
pub(super) struct RowFeatures {
    /// Three planes of census bits, then the horizontal slope.
    pub(super) planes: [Vec<u8>; 4],
    /// The rows of the window, with their end pixels repeated.
    window: Vec<u8>,
}

impl RowFeatures {
    #[inline(always)]
    pub(super) fn describe(&mut self, image: &Image<u8>, y: usize) {
        let (width, height) = (image.size().width(), image.size().height());
        self.window.clear();
        for offset in 0..SIDE {
            let row = image.row((y + offset).saturating_sub(RADIUS).min(height - 1));
            self.window.extend([row[0]; RADIUS]);
            self.window.extend_from_slice(row);
            self.window.extend([row[width - 1]; RADIUS]);
        }
        let shifted = |dx: usize, dy: usize| &self.window[dy * (width + SIDE - 1) + dx..][..width];
        for plane in &mut self.planes {
            plane.clear();
            plane.resize(width, 0);
        }
        let center = shifted(RADIUS, RADIUS);
        for bit in 0..SIDE * SIDE - 1 {
            let place = bit + usize::from(bit >= SIDE * SIDE / 2);
            let (plane, other) =
                (&mut self.planes[bit / 8][..width], shifted(place % SIDE, place / SIDE));
            for x in 0..width {
                plane[x] = plane[x] << 1 | u8::from(other[x] < center[x]);
            }
        }
        let before = [shifted(1, 1), shifted(1, 2), shifted(1, 3)];
        let after = [shifted(3, 1), shifted(3, 2), shifted(3, 3)];
        for (x, slope) in self.planes[3][..width].iter_mut().enumerate() {
            let step = |row: usize| i16::from(after[row][x]) - i16::from(before[row][x]);
            let sobel = step(0) + 2 * step(1) + step(2);
            *slope = (128 + (sobel >> 1)).clamp(0, 255) as u8;
        }
    }

    /// Reverses the row and pads it, so that a pixel's candidates lie in order of disparity.
    #[inline(always)]
    pub(super) fn mirror(&mut self, padding: usize) {
        for plane in &mut self.planes {
            plane.reverse();
            plane.resize(plane.len() + padding, 0);
        }
    }
}
