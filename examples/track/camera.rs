//! Between KITTI's camera frame (x right, y down, z forward) and the tracker's world (z up).

use clearway::tracking::{Class, Detection, Track};
use nalgebra::{Isometry3, Matrix3x4, Point3, UnitQuaternion, Vector3};

use crate::input::Label;

/// KITTI's names for the classes. A van is none of them, and keeps its own name.
pub(crate) const CLASS_NAMES: [(Class, &str); 4] = [
    (Class::Car, "Car"),
    (Class::Truck, "Truck"),
    (Class::Cyclist, "Cyclist"),
    (Class::Pedestrian, "Pedestrian"),
];

/// Corners nearer than this have no usable image, m.
const MIN_DEPTH: f64 = 0.5;

/// A box in the camera's frame, as KITTI gives it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CameraBox {
    /// Height, width and length, m.
    pub(crate) size: [f64; 3],
    /// The centre of the bottom face.
    pub(crate) base: Point3<f64>,
    /// About the camera's y axis; at 0 the length points right.
    pub(crate) rotation_y: f64,
}

impl CameraBox {
    fn forward(&self) -> Vector3<f64> {
        Vector3::new(self.rotation_y.cos(), 0.0, -self.rotation_y.sin())
    }
}

/// The camera in one frame.
pub(crate) struct Camera {
    world_from_camera: Isometry3<f64>,
    projection: Matrix3x4<f64>,
    image_size: [f64; 2],
}

impl Camera {
    /// The world is the first frame's camera, with its axes renamed to forward, left and up.
    pub(crate) fn new(
        first_from_camera: &Isometry3<f64>,
        projection: Matrix3x4<f64>,
        image_size: [f64; 2],
    ) -> Self {
        let world_from_first =
            UnitQuaternion::from_basis_unchecked(&[-Vector3::y(), -Vector3::z(), Vector3::x()]);
        Self { world_from_camera: world_from_first * first_from_camera, projection, image_size }
    }

    pub(crate) fn detection(&self, label: &Label) -> Detection {
        let [height, width, length] = label.solid.size;
        let center = self.world_from_camera * (label.solid.base - Vector3::y() * height / 2.0);
        let forward = self.world_from_camera * label.solid.forward();
        let mut detection = Detection::new(center.xy(), forward.y.atan2(forward.x), length, width);
        (detection.z, detection.height, detection.score) = (center.z, height, label.probability);
        let named = CLASS_NAMES.iter().find(|(_, name)| name.eq_ignore_ascii_case(&label.kind));
        detection.class = named.map_or(Class::Unknown, |&(class, _)| class);
        detection
    }

    pub(crate) fn solid(&self, track: &Track) -> CameraBox {
        let camera_from_world = self.world_from_camera.inverse();
        let center = camera_from_world * Point3::new(track.position.x, track.position.y, track.z);
        let forward = camera_from_world * Vector3::new(track.yaw.cos(), track.yaw.sin(), 0.0);
        CameraBox {
            size: [track.height, track.width, track.length],
            base: center + Vector3::y() * track.height / 2.0,
            rotation_y: (-forward.z).atan2(forward.x),
        }
    }

    /// Left, top, right and bottom of the box in the image; `None` unless its middle is in view
    /// and all of it is in front of the camera.
    pub(crate) fn image_box(&self, solid: &CameraBox) -> Option<[f64; 4]> {
        let [height, width, length] = solid.size;
        let (forward, up) = (solid.forward(), -Vector3::y());
        let mut bounds = [f64::MAX, f64::MAX, f64::MIN, f64::MIN];
        for corner in 0..8 {
            let [along, across, above] = [1, 2, 4].map(|bit| f64::from(corner & bit != 0));
            let offset =
                forward * length * (along - 0.5) + up.cross(&forward) * width * (across - 0.5);
            let pixel =
                self.projection * (solid.base + offset + up * height * above).to_homogeneous();
            if pixel.z < MIN_DEPTH {
                return None;
            }
            for axis in 0..2 {
                bounds[axis] = bounds[axis].min(pixel[axis] / pixel.z);
                bounds[axis + 2] = bounds[axis + 2].max(pixel[axis] / pixel.z);
            }
        }
        let in_view = |axis: usize| {
            (0.0..self.image_size[axis]).contains(&bounds[axis].midpoint(bounds[axis + 2]))
        };
        let clip = |side: usize| bounds[side].clamp(0.0, self.image_size[side % 2] - 1.0);
        (in_view(0) && in_view(1)).then(|| std::array::from_fn(clip))
    }
}
