//! Pixels in rows.

use alloc::vec::Vec;
use core::fmt;

use nalgebra::Point2;

use super::error::{Error, require};

/// The width and height of an image, in pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ImageSize {
    width: usize,
    height: usize,
}

impl ImageSize {
    /// The longest side. An image also has at most 2²⁶ pixels.
    pub const MAX_SIDE: usize = 16_384;
    #[cfg(feature = "stereo")]
    pub(super) const ONE: Self = Self { width: 1, height: 1 };

    /// # Errors
    /// If a side is 0 or above [`MAX_SIDE`](Self::MAX_SIDE), or there are over 2²⁶ pixels.
    pub fn new(width: usize, height: usize) -> Result<Self, Error> {
        let sides = 1.0..=Self::MAX_SIDE as f64;
        require("the image's width", width as f64, sides.clone(), "from 1 to 16384")?;
        require("the image's height", height as f64, sides, "from 1 to 16384")?;
        let count = (width * height) as f64;
        require("the image's pixel count", count, ..=f64::from(1 << 26), "at most 67108864")?;
        Ok(Self { width, height })
    }

    /// Pixels in a row.
    pub fn width(self) -> usize {
        self.width
    }

    /// Rows.
    pub fn height(self) -> usize {
        self.height
    }

    /// Whether a position falls on a pixel. The centre of the top left one is (0, 0).
    pub fn contains(self, position: Point2<f64>) -> bool {
        (-0.5..self.width as f64 - 0.5).contains(&position.x)
            && (-0.5..self.height as f64 - 0.5).contains(&position.y)
    }

    pub(super) fn pixel_count(self) -> usize {
        self.width * self.height
    }
}

impl fmt::Display for ImageSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} x {}", self.width, self.height)
    }
}

/// Pixels in rows, from the top left. Grey is `Image<u8>`, and colour `Image<[u8; 3]>` in the
/// order red, green, blue.
///
/// From the `image` crate: `Image::new(size, picture.into_luma8().into_raw())`.
#[derive(Clone, PartialEq, Eq)]
pub struct Image<P> {
    size: ImageSize,
    pixels: Vec<P>,
}

impl<P> Image<P> {
    /// # Errors
    /// If there are more or fewer `pixels` than `size` holds.
    pub fn new(size: ImageSize, pixels: Vec<P>) -> Result<Self, Error> {
        let count = size.pixel_count() as f64;
        require("the number of pixels", pixels.len() as f64, count..=count, "width x height")?;
        Ok(Self { size, pixels })
    }

    /// Asks for each pixel by its column and row.
    pub fn from_fn(size: ImageSize, mut pixel: impl FnMut(usize, usize) -> P) -> Self {
        let mut pixels = Vec::with_capacity(size.pixel_count());
        for y in 0..size.height {
            pixels.extend((0..size.width).map(|x| pixel(x, y)));
        }
        Self { size, pixels }
    }

    /// Width and height.
    pub fn size(&self) -> ImageSize {
        self.size
    }

    /// The pixel in column `x` of row `y`; `None` outside the image.
    pub fn get(&self, x: usize, y: usize) -> Option<&P> {
        (x < self.size.width && y < self.size.height).then(|| self.at(x, y))
    }

    /// Row after row.
    pub fn as_slice(&self) -> &[P] {
        &self.pixels
    }

    /// Row after row, to copy the next frame into.
    pub fn as_mut_slice(&mut self) -> &mut [P] {
        &mut self.pixels
    }

    /// Gives up the pixels.
    pub fn into_vec(self) -> Vec<P> {
        self.pixels
    }

    /// An image of the same size, with each pixel converted.
    pub fn map<Q>(&self, convert: impl FnMut(&P) -> Q) -> Image<Q> {
        Image { size: self.size, pixels: self.pixels.iter().map(convert).collect() }
    }

    #[inline]
    pub(super) fn at(&self, x: usize, y: usize) -> &P {
        &self.pixels[y * self.size.width + x]
    }

    #[cfg(any(feature = "stereo", feature = "panorama"))]
    #[inline]
    pub(super) fn row(&self, y: usize) -> &[P] {
        &self.pixels[y * self.size.width..][..self.size.width]
    }

    /// Takes a new size and fills it, in the same memory if that is large enough.
    #[cfg(feature = "stereo")]
    pub(super) fn reset(&mut self, size: ImageSize, fill: P)
    where
        P: Clone,
    {
        self.size = size;
        self.pixels.clear();
        self.pixels.resize(size.pixel_count(), fill);
    }
}

impl Image<[u8; 3]> {
    /// Luma, with the weights of ITU-R BT.601.
    pub fn to_gray(&self) -> Image<u8> {
        self.map(|color| {
            let [red, green, blue] = color.map(u32::from);
            ((299 * red + 587 * green + 114 * blue + 500) / 1000) as u8
        })
    }

    /// Bilinear, with the border pixels carried on outwards.
    #[cfg(any(feature = "panorama", feature = "onnx"))]
    pub(super) fn sample(&self, [x, y]: [f32; 2]) -> [f32; 3] {
        let around = |position: f32, side: usize| {
            let position = position.clamp(0.0, (side - 1) as f32);
            let low = position as usize;
            let share = position - low as f32;
            [(low, 1.0 - share), ((low + 1).min(side - 1), share)]
        };
        let mut color = [0.0; 3];
        for (y, row_share) in around(y, self.size.height) {
            for (x, share) in around(x, self.size.width) {
                for (sum, &value) in color.iter_mut().zip(self.at(x, y)) {
                    *sum += row_share * share * f32::from(value);
                }
            }
        }
        color
    }
}

impl<P> fmt::Debug for Image<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Image").field("size", &self.size).finish_non_exhaustive()
    }
}
