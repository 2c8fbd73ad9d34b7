use crate::camera::{Image, ImageSize};

/// Disparities are kept in this many parts of a pixel.
pub(super) const STEPS: u16 = 32;
/// Marks a value that was taken from a neighbour.
pub(super) const INFERRED: u16 = 1 << 15;

/// For each pixel of the left image, how far to the left it lies in the right one, in pixels.
///
/// Values are kept to 1/32 of a pixel, and lie between 0 and 1024.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DisparityMap {
    pub(super) values: Image<u16>,
}

impl DisparityMap {
    /// Takes the disparities of another matcher, or of a depth camera, by column and row. One that
    /// is not between 0 and 1024 counts as `None`.
    pub fn from_fn(
        size: ImageSize,
        mut disparity: impl FnMut(usize, usize) -> Option<f32>,
    ) -> Self {
        let values = Image::from_fn(size, |x, y| {
            let steps = disparity(x, y).map(|value| (value * f32::from(STEPS)).round() as u16);
            steps.filter(|&steps| steps < INFERRED).unwrap_or(0)
        });
        Self { values }
    }

    /// The size of the left image.
    pub fn size(&self) -> ImageSize {
        self.values.size()
    }

    /// The disparity in column `x` of row `y`, whether measured or
    /// [filled in](super::StereoConfig::fill_gaps). `None` if there is none, or outside the image.
    pub fn get(&self, x: usize, y: usize) -> Option<f32> {
        pixels(self.values.get(x, y)? & !INFERRED)
    }

    /// Like [`get`](Self::get), but only where both cameras saw the pixel. Act on these.
    #[inline]
    pub fn measured(&self, x: usize, y: usize) -> Option<f32> {
        pixels(*self.values.get(x, y)?)
    }

    /// For each column of the image, how many measured pixels have each whole disparity. Row `d`
    /// counts those from `d` to `d + 1`. An upright obstacle is a bright stroke along a row.
    pub fn u_disparity(&self) -> Image<u16> {
        self.histogram(|x, _, level| [x, level], [self.size().width(), self.levels()])
    }

    /// For each row of the image, how many measured pixels have each whole disparity. Column `d`
    /// counts those from `d` to `d + 1`. A flat road is a slanted line, an obstacle an upright one.
    pub fn v_disparity(&self) -> Image<u16> {
        self.histogram(|_, y, level| [level, y], [self.levels(), self.size().height()])
    }

    /// How many whole disparities there are, up to the largest in use.
    pub(super) fn levels(&self) -> usize {
        let largest = self.values.as_slice().iter().map(|value| value & !INFERRED).max();
        usize::from(largest.unwrap_or(0) / STEPS) + 1
    }

    fn histogram(
        &self,
        place: fn(usize, usize, usize) -> [usize; 2],
        [width, height]: [usize; 2],
    ) -> Image<u16> {
        let size = ImageSize::new(width, height).expect("a side of the map by at most 1024");
        let mut counts = Image::from_fn(size, |_, _| 0);
        for y in 0..self.size().height() {
            for x in 0..self.size().width() {
                if let Some(disparity) = self.measured(x, y) {
                    let [column, row] = place(x, y, disparity as usize);
                    counts.as_mut_slice()[row * width + column] += 1;
                }
            }
        }
        counts
    }
}

#[inline]
fn pixels(steps: u16) -> Option<f32> {
    (1..INFERRED).contains(&steps).then(|| f32::from(steps) / f32::from(STEPS))
}
