//! From points to pixels.

use nalgebra::{Isometry3, Point2, Point3, Vector2, Vector3};

use super::calibration::RosCalibration;
use super::error::{Error, require, require_finite, require_positive};
use super::{Distortion, ImageSize};

/// Something that shows points of a sensor's frame in an image.
pub trait Projection {
    /// The size of the image.
    fn size(&self) -> ImageSize;

    /// Where `point` appears. `None` if it is behind the camera, outside the image or not finite.
    fn project(&self, point: &Point3<f64>) -> Option<Point2<f64>>;
}

/// A camera's intrinsics. Its optical frame has x to the right, y down and z forward.
///
/// ```
/// use clearway_perception::camera::{ImageSize, PinholeCamera, Projection};
/// use clearway_perception::nalgebra::{Point2, Point3, Vector2};
///
/// let size = ImageSize::new(640, 480)?;
/// let camera = PinholeCamera::new(size, Vector2::repeat(500.0), Point2::new(320.0, 240.0))?;
/// assert_eq!(camera.project(&Point3::new(1.0, 0.0, 4.0)), Some(Point2::new(445.0, 240.0)));
/// assert_eq!(camera.project(&Point3::new(1.0, 0.0, -4.0)), None);
/// # Ok::<(), clearway_perception::camera::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct PinholeCamera {
    size: ImageSize,
    focal_length: Vector2<f64>,
    center: Point2<f64>,
    distortion: Distortion,
    max_radius: f64,
}

impl PinholeCamera {
    /// A camera without distortion, from `(fx, fy)` and the principal point `(cx, cy)`, px.
    ///
    /// # Errors
    /// If a focal length is not above 0, or a number is not finite.
    pub fn new(
        size: ImageSize,
        focal_length: Vector2<f64>,
        center: Point2<f64>,
    ) -> Result<Self, Error> {
        focal_length.iter().try_for_each(|&length| require_positive("a focal length", length))?;
        require_finite("the principal point", center.iter())?;
        Ok(Self { size, focal_length, center, distortion: Distortion::None, max_radius: 1e6 })
    }

    /// The same camera behind another lens. It sees no farther from its axis than the model keeps
    /// spreading rays outwards, and never past 88°.
    ///
    /// # Errors
    /// If a coefficient is not finite.
    pub fn with_distortion(self, distortion: Distortion) -> Result<Self, Error> {
        distortion.validate()?;
        Ok(Self { distortion, max_radius: distortion.max_radius(), ..self })
    }

    /// The camera of the raw images, from the text of a ROS `camera_info` YAML file.
    ///
    /// # Errors
    /// Names the key that is missing or malformed, or a lens model that is not supported.
    pub fn from_ros_yaml(text: &str) -> Result<Self, Error> {
        RosCalibration::parse(text)?.raw()
    }

    /// `(fx, fy)`, px.
    pub fn focal_length(&self) -> Vector2<f64> {
        self.focal_length
    }

    /// The principal point, px.
    pub fn center(&self) -> Point2<f64> {
        self.center
    }

    /// The lens.
    pub fn distortion(&self) -> Distortion {
        self.distortion
    }

    /// The size of its images.
    pub fn size(&self) -> ImageSize {
        self.size
    }

    /// The unit direction that a pixel looks in. `None` if the lens sends no ray there.
    pub fn direction(&self, pixel: Point2<f64>) -> Option<Vector3<f64>> {
        let bent = (pixel - self.center).component_div(&self.focal_length);
        Some(self.distortion.remove(bent, self.max_radius)?.push(1.0).normalize())
    }
}

impl Projection for PinholeCamera {
    fn size(&self) -> ImageSize {
        self.size
    }

    fn project(&self, point: &Point3<f64>) -> Option<Point2<f64>> {
        let ideal = point.xy().coords / point.z;
        let in_front = point.z > 0.0 && point.z.is_finite();
        (in_front && ideal.norm_squared() <= self.max_radius.powi(2))
            .then(|| self.center + self.distortion.apply(ideal).component_mul(&self.focal_length))
            .filter(|&pixel| self.size.contains(pixel))
    }
}

/// A camera and where it sits, which projects a LiDAR's points (Oliveira, equation 4.9).
#[derive(Clone, Debug, PartialEq)]
pub struct MountedCamera {
    camera: PinholeCamera,
    camera_from_sensor: Isometry3<f64>,
}

impl MountedCamera {
    /// `camera_from_sensor` leads into the optical frame: x right, y down, z forward.
    ///
    /// # Errors
    /// If it is not a finite rigid transform.
    pub fn new(camera: PinholeCamera, camera_from_sensor: Isometry3<f64>) -> Result<Self, Error> {
        require_finite("the camera's position", camera_from_sensor.translation.vector.iter())?;
        let norm = camera_from_sensor.rotation.norm();
        require("the norm of the camera's rotation", norm, 0.999..=1.001, "1")?;
        Ok(Self { camera, camera_from_sensor })
    }

    /// The intrinsics.
    pub fn camera(&self) -> &PinholeCamera {
        &self.camera
    }

    /// From the LiDAR's frame to the optical frame.
    pub fn camera_from_sensor(&self) -> &Isometry3<f64> {
        &self.camera_from_sensor
    }
}

impl Projection for MountedCamera {
    fn size(&self) -> ImageSize {
        self.camera.size
    }

    fn project(&self, point: &Point3<f64>) -> Option<Point2<f64>> {
        self.camera.project(&(self.camera_from_sensor * point))
    }
}
