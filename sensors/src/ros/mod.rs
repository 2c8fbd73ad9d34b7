//! ROS messages and the tf tree, whatever they arrive in.

mod localizer;
mod packets;
mod scans;
mod tf;
mod wire;

pub(crate) use localizer::{Localizer, is_world_frame};
pub(crate) use packets::{Carrier, Companions};
pub(crate) use scans::ScanDecoder;
pub(crate) use wire::{Encoding, header};

/// The message types that are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    LaserScan,
    PointCloud2,
    VelodyneScan,
    /// The packets of another maker's sensor.
    Packets(Carrier),
    /// Perhaps a sensor's own angles.
    Companion,
    Odometry,
    Tf,
}

impl Kind {
    /// From a type name of ROS 1 or ROS 2.
    pub(crate) fn of(type_name: &str) -> Option<Self> {
        let (package, name) = (type_name.split('/').next()?, type_name.rsplit('/').next()?);
        Some(match (package, name) {
            ("sensor_msgs", "LaserScan") => Self::LaserScan,
            ("sensor_msgs", "PointCloud2") => Self::PointCloud2,
            ("velodyne_msgs", "VelodyneScan") => Self::VelodyneScan,
            ("nav_msgs", "Odometry") => Self::Odometry,
            ("tf2_msgs", "TFMessage") | ("tf", "tfMessage") => Self::Tf,
            _ if Companions::is_type(package, name) => Self::Companion,
            _ => Self::Packets(Carrier::of(package, name)?),
        })
    }
}

/// A frame's or topic's name without its namespace.
pub(crate) fn base_name(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}
