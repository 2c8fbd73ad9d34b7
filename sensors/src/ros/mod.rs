//! ROS messages and the tf tree, whatever they arrive in.

mod advice;
mod beams;
mod edge;
mod frames;
mod imu;
mod laser;
mod localizer;
mod names;
mod order;
mod packets;
mod points;
mod scanner;
mod scans;
mod tf;
mod viewpoint;
mod wire;

pub(crate) use beams::BeamOrder;
pub(crate) use edge::When;
pub(crate) use localizer::Localizer;
pub(crate) use names::{base_name, is_world_frame};
pub(crate) use order::Verdict;
pub(crate) use packets::{Carrier, Companions};
pub(crate) use scanner::Scanners;
pub(crate) use scans::ScanDecoder;
pub(crate) use wire::{Encoding, header};

/// The message types that are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    LaserScan,
    MultiEchoLaserScan,
    PointCloud,
    PointCloud2,
    Livox,
    VelodyneScan,
    /// The packets of another maker's sensor.
    Packets(Carrier),
    /// Perhaps a sensor's own angles.
    Companion,
    Imu,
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
            ("sensor_msgs", "MultiEchoLaserScan") => Self::MultiEchoLaserScan,
            ("sensor_msgs", "PointCloud") => Self::PointCloud,
            ("sensor_msgs", "Imu") => Self::Imu,
            (livox, "CustomMsg") if livox.starts_with("livox") => Self::Livox,
            ("velodyne_msgs", "VelodyneScan") => Self::VelodyneScan,
            ("nav_msgs", "Odometry") => Self::Odometry,
            ("tf2_msgs", "TFMessage") | ("tf", "tfMessage") => Self::Tf,
            _ if Companions::is_type(package, name) => Self::Companion,
            _ => Self::Packets(Carrier::of(package, name)?),
        })
    }

    /// Whether each message is one scan.
    #[cfg(feature = "ros2")]
    pub(crate) fn has_scans(self) -> bool {
        self.is_stamped() || self == Self::VelodyneScan
    }

    pub(crate) fn is_planar(self) -> bool {
        matches!(self, Self::LaserScan | Self::MultiEchoLaserScan)
    }

    /// Whether each message is one scan, and its stamp the time of that scan.
    pub(crate) fn is_stamped(self) -> bool {
        self.is_planar() || matches!(self, Self::PointCloud | Self::PointCloud2 | Self::Livox)
    }
}
