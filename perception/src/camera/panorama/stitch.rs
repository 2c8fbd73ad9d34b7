use nalgebra::{Point2, Point3, Vector2};

use super::Homography;
use crate::camera::error::require_same_size;
use crate::camera::{Error, Image, ImageBox, ImageSize, MountedCamera, Projection};

/// Two cameras' images on one canvas: the left as it is, and the right warped to meet it
/// (Oliveira, 4.2.2).
///
/// Find the homography once, and stitch every later pair with it. With the `serde` feature, a
/// panorama can be stored.
///
/// ```
/// use clearway_perception::camera::{Homography, Image, ImageSize, Panorama};
/// use clearway_perception::nalgebra::{Matrix3, Vector2};
///
/// // For real cameras: Homography::between(&right.to_gray(), &left.to_gray(), &config)?.homography
/// let left_from_right = Homography::new(Matrix3::new_translation(&Vector2::new(40.0, 0.0)))?;
/// let size = ImageSize::new(64, 48)?;
/// let panorama = Panorama::new(left_from_right, size, size)?;
///
/// let [left, right] = [[200, 0, 0], [0, 0, 200]].map(|color| Image::from_fn(size, |_, _| color));
/// let mut wide = Image::from_fn(panorama.size(), |_, _| [0; 3]);
/// panorama.stitch(&left, &right, &mut wide)?;
/// assert_eq!(wide.size(), ImageSize::new(104, 48)?);
/// assert_eq!(wide.get(100, 20), Some(&[0, 0, 200]));
/// # Ok::<(), clearway_perception::camera::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(into = "super::stored::Stored"))]
#[cfg_attr(feature = "serde", serde(try_from = "super::stored::Stored"))]
pub struct Panorama {
    left_from_right: Homography,
    pub(super) left_size: ImageSize,
    pub(super) right_size: ImageSize,
    size: ImageSize,
    /// Where the left image begins on the canvas, in whole pixels.
    offset: Vector2<f64>,
}

impl Panorama {
    /// The smallest canvas that holds both images.
    ///
    /// # Errors
    /// If the right image reaches 90° from the left camera's axis, which no flat canvas can show,
    /// or the canvas would be over the [size limit](ImageSize::new).
    pub fn new(
        left_from_right: Homography,
        left_size: ImageSize,
        right_size: ImageSize,
    ) -> Result<Self, Error> {
        let last = |size: ImageSize| [size.width(), size.height()].map(|side| side as f64 - 1.0);
        let ([left_x, left_y], [x, y]) = (last(left_size), last(right_size));
        let mut bounds = ImageBox::new(0.0, 0.0, left_x, left_y);
        for corner in [[0.0, 0.0], [x, 0.0], [0.0, y], [x, y]] {
            let corner = left_from_right.apply(corner.into()).ok_or(Error::InvalidParameter {
                name: "the right image's widest angle from the left camera's axis",
                value: 90.0,
                allowed: "below 90 degrees",
            })?;
            let corner = corner.map(f64::round);
            bounds = bounds.enclosing(&ImageBox { min: corner, max: corner });
        }
        let sides = (bounds.max - bounds.min).add_scalar(1.0);
        let size = ImageSize::new(sides.x as usize, sides.y as usize)?;
        Ok(Self { left_from_right, left_size, right_size, size, offset: -bounds.min.coords })
    }

    /// The size of the canvas.
    pub fn size(&self) -> ImageSize {
        self.size
    }

    /// From the right image's pixels to the left one's.
    pub fn left_from_right(&self) -> &Homography {
        &self.left_from_right
    }

    /// Where a pixel of the left image is on the canvas.
    pub fn place_left(&self, pixel: Point2<f64>) -> Point2<f64> {
        pixel + self.offset
    }

    /// Where a pixel of the right image is on the canvas. `None` past the horizon.
    pub fn place_right(&self, pixel: Point2<f64>) -> Option<Point2<f64>> {
        Some(self.left_from_right.apply(pixel)? + self.offset)
    }

    /// Draws a pair into `canvas`, without allocating. Where they overlap, each image fades out
    /// towards its edge. What neither shows is black.
    ///
    /// # Errors
    /// If an image or the canvas has another size than this panorama was made for.
    pub fn stitch(
        &self,
        left: &Image<[u8; 3]>,
        right: &Image<[u8; 3]>,
        canvas: &mut Image<[u8; 3]>,
    ) -> Result<(), Error> {
        self.check_sizes(left.size(), right.size())?;
        require_same_size(("the canvas", canvas.size()), ("the panorama", self.size))?;
        let right_from_left = self.left_from_right.inverse();
        for (y, row) in canvas.as_mut_slice().chunks_exact_mut(self.size.width()).enumerate() {
            for (x, color) in row.iter_mut().enumerate() {
                let in_left = Point2::new(x as f64, y as f64) - self.offset;
                let in_right = right_from_left.apply(in_left).filter(|&p| right.size().contains(p));
                let left_weight = inset(left.size(), in_left);
                *color = [0; 3];
                if left_weight > 0.0 {
                    *color = *left.at(in_left.x as usize, in_left.y as usize);
                }
                if let Some(pixel) = in_right {
                    let weight = inset(right.size(), pixel).max(f64::EPSILON);
                    let share = (weight / (weight + left_weight)) as f32;
                    let warped = right.sample([pixel.x as f32, pixel.y as f32]);
                    for (channel, warped) in color.iter_mut().zip(warped) {
                        *channel =
                            (f32::from(*channel) * (1.0 - share) + warped * share + 0.5) as u8;
                    }
                }
            }
        }
        Ok(())
    }

    fn check_sizes(&self, left: ImageSize, right: ImageSize) -> Result<(), Error> {
        require_same_size(("the left image", left), ("the panorama's left", self.left_size))?;
        require_same_size(("the right image", right), ("the panorama's right", self.right_size))
    }
}

/// Projects a LiDAR's points into a [`Panorama`] (Oliveira, algorithm 4).
///
/// A point that both cameras see goes through the one that dominates the blend there. The paper
/// changes camera at half the width, which holds only for a symmetric pair.
#[derive(Clone, Debug, PartialEq)]
pub struct PanoramaCamera {
    panorama: Panorama,
    left: MountedCamera,
    right: MountedCamera,
}

impl PanoramaCamera {
    /// # Errors
    /// If a camera's images have another size than `panorama` was made for.
    pub fn new(
        panorama: Panorama,
        left: MountedCamera,
        right: MountedCamera,
    ) -> Result<Self, Error> {
        panorama.check_sizes(left.size(), right.size())?;
        Ok(Self { panorama, left, right })
    }
}

impl Projection for PanoramaCamera {
    fn size(&self) -> ImageSize {
        self.panorama.size
    }

    fn project(&self, point: &Point3<f64>) -> Option<Point2<f64>> {
        let (left, right) = (self.left.project(point), self.right.project(point));
        let left_weight = left.map(|pixel| inset(self.left.size(), pixel));
        let placed = if left_weight >= right.map(|pixel| inset(self.right.size(), pixel)) {
            self.panorama.place_left(left?)
        } else {
            self.panorama.place_right(right?)?
        };
        self.size().contains(placed).then_some(placed)
    }
}

/// Grows with the distance from an image's edges, and is 0 outside it.
fn inset(size: ImageSize, pixel: Point2<f64>) -> f64 {
    let along = |at: f64, side: usize| (at + 0.5).min(side as f64 - 0.5 - at).max(0.0);
    along(pixel.x, size.width()) * along(pixel.y, size.height())
}
