//! The ROS message types, field for field as in their definitions. CDR sends no names.

use nalgebra::{Isometry2, Isometry3, Vector3};
use serde::{Serialize, Serializer};

use super::Error;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub(super) struct Time {
    sec: i32,
    nanosec: u32,
}

impl Time {
    pub(super) fn new(time: f64) -> Result<Self, Error> {
        match std::time::Duration::try_from_secs_f64(time) {
            Ok(span) if time <= f64::from(i32::MAX) => {
                Ok(Self { sec: span.as_secs() as i32, nanosec: span.subsec_nanos() })
            }
            _ => Err(Error::InvalidParameter {
                name: "the time of a ROS message",
                value: time,
                allowed: "from 0 to 2147483647 s",
            }),
        }
    }

    /// Exactly that of a scan's message, if a ROS stamp can hold it.
    pub(super) fn exact(stamp: std::time::Duration) -> Option<Self> {
        Some(Self { sec: stamp.as_secs().try_into().ok()?, nanosec: stamp.subsec_nanos() })
    }

    pub(super) fn nanoseconds(self) -> u64 {
        self.sec as u64 * 1_000_000_000 + u64::from(self.nanosec)
    }
}

#[derive(Clone, Copy, Default, Serialize)]
pub(super) struct Header<'a> {
    pub(super) stamp: Time,
    pub(super) frame_id: &'a str,
}

/// Also a `Transform`, which has the same layout.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Pose {
    position: [f64; 3],
    /// x, y, z, w.
    orientation: [f64; 4],
}

impl From<Isometry3<f64>> for Pose {
    fn from(pose: Isometry3<f64>) -> Self {
        Self { position: pose.translation.vector.into(), orientation: pose.rotation.coords.into() }
    }
}

impl Default for Pose {
    fn default() -> Self {
        Isometry3::identity().into()
    }
}

impl Pose {
    /// A planar pose at the height `z`.
    pub(super) fn level(pose: &Isometry2<f64>, z: f64) -> Self {
        Isometry3::new(pose.translation.vector.push(z), Vector3::z() * pose.rotation.angle()).into()
    }
}

#[derive(Serialize)]
pub(super) struct PoseStamped<'a> {
    pub(super) header: Header<'a>,
    pub(super) pose: Pose,
}

#[derive(Serialize)]
pub(super) struct Path<'a> {
    pub(super) header: Header<'a>,
    pub(super) poses: Vec<PoseStamped<'a>>,
}

#[derive(Serialize)]
pub(super) struct TransformStamped<'a> {
    pub(super) header: Header<'a>,
    pub(super) child_frame_id: &'a str,
    pub(super) transform: Pose,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
pub(super) struct Twist {
    pub(super) linear: [f64; 3],
    pub(super) angular: [f64; 3],
}

/// With the fields of its `MapMetaData` in line.
#[derive(Serialize)]
pub(super) struct OccupancyGrid<'a> {
    pub(super) header: Header<'a>,
    pub(super) map_load_time: Time,
    pub(super) resolution: f32,
    pub(super) width: u32,
    pub(super) height: u32,
    pub(super) origin: Pose,
    /// The bits of `int8` values.
    #[serde(serialize_with = "in_one_piece")]
    pub(super) data: Vec<u8>,
}

fn in_one_piece<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bytes(bytes)
}

/// Red, green, blue and opacity, from 0 to 1.
pub(super) type Color = [f32; 4];

/// As since Humble, which added the texture and the mesh file.
#[derive(Default, Serialize)]
pub(super) struct Marker<'a> {
    pub(super) header: Header<'a>,
    pub(super) ns: &'a str,
    pub(super) id: i32,
    pub(super) r#type: i32,
    pub(super) action: i32,
    pub(super) pose: Pose,
    pub(super) scale: [f64; 3],
    pub(super) color: Color,
    pub(super) lifetime: Time,
    pub(super) frame_locked: bool,
    pub(super) points: Vec<[f64; 3]>,
    pub(super) colors: Vec<Color>,
    pub(super) texture_resource: &'a str,
    /// Header, format and data.
    pub(super) texture: (Header<'a>, &'a str, Vec<u8>),
    pub(super) uv_coordinates: Vec<[f32; 2]>,
    pub(super) text: String,
    pub(super) mesh_resource: &'a str,
    /// Name and data.
    pub(super) mesh_file: (&'a str, Vec<u8>),
    pub(super) mesh_use_embedded_materials: bool,
}

impl Marker<'_> {
    pub(super) const ARROW: i32 = 0;
    pub(super) const CUBE: i32 = 1;
    pub(super) const LINE_STRIP: i32 = 4;
    pub(super) const LINE_LIST: i32 = 5;
    pub(super) const TEXT_VIEW_FACING: i32 = 9;
    pub(super) const DELETEALL: i32 = 3;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_split_or_refused() {
        assert_eq!(Time::new(1.25).unwrap(), Time { sec: 1, nanosec: 250_000_000 });
        assert_eq!(Time::new(2.0 - 1e-12).unwrap(), Time { sec: 2, nanosec: 0 });
        for time in [-0.1, 2_147_483_648.0, f64::NAN, f64::INFINITY] {
            assert!(Time::new(time).is_err(), "{time}");
        }
    }
}
