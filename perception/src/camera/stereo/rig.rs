use nalgebra::{Point2, Point3, Vector3};

use crate::camera::calibration::RosCalibration;
use crate::camera::error::require_positive;
use crate::camera::{Distortion, Error, ImageSize, KittiCalibration, PinholeCamera};

/// Two rectified cameras side by side, with the same focal length and principal point.
#[derive(Clone, Debug, PartialEq)]
pub struct StereoRig {
    camera: PinholeCamera,
    baseline: f64,
}

impl StereoRig {
    /// `camera` is the left one, and the other is `baseline` metres to its right.
    ///
    /// # Errors
    /// If the baseline is not above 0, or the camera has distortion, as no rectified one does.
    pub fn new(camera: PinholeCamera, baseline: f64) -> Result<Self, Error> {
        require_positive("the baseline to the right camera", baseline)?;
        if camera.distortion() != Distortion::None {
            return Err(Error::malformed(
                "a stereo rig needs a rectified camera, without distortion",
            ));
        }
        Ok(Self { camera, baseline })
    }

    /// The pair of KITTI's cameras `[left, right]`: `[2, 3]` in colour, `[0, 1]` in grey.
    ///
    /// # Errors
    /// If a projection matrix is missing, the two differ in more than their position, or the
    /// calibration states another image size.
    pub fn from_kitti(
        calibration: &KittiCalibration,
        [left, right]: [usize; 2],
        size: ImageSize,
    ) -> Result<Self, Error> {
        let (camera, left_offset) = calibration.rectified(left, size)?;
        let (other, right_offset) = calibration.rectified(right, size)?;
        let differences =
            [camera.focal_length() - other.focal_length(), camera.center() - other.center()];
        if differences.iter().any(|difference| difference.amax() > 0.01) {
            return Err(Error::malformed(format_args!(
                "cameras {left} and {right} differ in focal length or principal point"
            )));
        }
        Self::new(camera, left_offset.x - right_offset.x)
    }

    /// From the text of the *right* camera's ROS calibration file, whose `projection_matrix` holds
    /// the baseline.
    ///
    /// # Errors
    /// If the YAML is malformed, a key is missing, or the matrix holds no baseline.
    pub fn from_ros_yaml(text: &str) -> Result<Self, Error> {
        let (camera, offset) = RosCalibration::parse(text)?.rectified()?;
        if offset.x == 0.0 {
            let problem = "projection_matrix holds no baseline: give the right camera's file";
            return Err(Error::malformed(problem));
        }
        Self::new(camera, -offset.x)
    }

    /// The left camera.
    pub fn camera(&self) -> &PinholeCamera {
        &self.camera
    }

    /// The distance between the cameras, m.
    pub fn baseline(&self) -> f64 {
        self.baseline
    }

    /// The distance along the optical axis, `f·b / disparity`, m. `None` unless that is above 0
    /// and finite.
    pub fn depth(&self, disparity: f64) -> Option<f64> {
        Some(self.depth_scale() / disparity).filter(|depth| depth.is_finite() && *depth > 0.0)
    }

    /// What a pixel of the left image shows, in that camera's optical frame, m. `None` without a
    /// [depth](Self::depth).
    pub fn point(&self, pixel: Point2<f64>, disparity: f64) -> Option<Point3<f64>> {
        Some((self.ray(pixel.x, pixel.y) * self.depth(disparity)?).into())
    }

    /// Depth times disparity.
    pub(super) fn depth_scale(&self) -> f64 {
        self.camera.focal_length().x * self.baseline
    }

    /// The point at a depth of 1 m.
    #[inline]
    pub(super) fn ray(&self, x: f64, y: f64) -> Vector3<f64> {
        let (focal_length, center) = (self.camera.focal_length(), self.camera.center());
        Vector3::new((x - center.x) / focal_length.x, (y - center.y) / focal_length.y, 1.0)
    }
}
