//! Settings of a source, and their spelling in a source string.

use std::path::PathBuf;

use crate::Error;

/// Settings for [`open`](crate::open). The defaults suit most inputs.
///
/// Each can also follow the source string, which then wins: `run.mcap?topic=/scan&world_frame=map`.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[non_exhaustive]
pub struct SourceConfig {
    /// ROS topics to read scans from; `topic=/a,/b` in a source string. Empty: chosen from the bag.
    pub topics: Vec<String>,
    /// The tf frame that poses are given in. `None`: `odom` if the sensor hangs below it, since
    /// it never jumps, and otherwise the root of the tf tree.
    pub world_frame: Option<String>,
    /// The tf frame of the vehicle. `None`: `base_footprint`, or else `base_link`.
    pub vehicle_frame: Option<String>,
    /// The ROS 2 domain of a `ros2://` source, from 0 to 232. Default 0; `ROS_DOMAIN_ID` is not read.
    pub domain: u16,
    /// The `Odometry` topic that poses are taken from when tf has none. `None`: chosen from the bag;
    /// for a `ros2://` source, `odom` in the namespace of the scans or one above it.
    pub odometry_topic: Option<String>,
    /// A TUM or KITTI file of the sensor's poses, which replace the recording's own.
    pub poses: Option<PathBuf>,
    /// An Ouster sensor's metadata JSON. `None`: looked for beside the capture.
    pub metadata: Option<PathBuf>,
    /// A Velodyne's, Hesai's or RoboSense's own angles: YAML for the first, CSV for the others.
    /// `None`: those that the sensor or the recording gives, or else the model's.
    pub calibration: Option<PathBuf>,
    /// The UDP port that a live RoboSense sends its DIFOP packets to, or a Livox its IMU's readings.
    /// `None`: 7788, or 56401.
    pub info_port: Option<u16>,
    /// The model of a YDLIDAR that does not state it, such as `TX8`.
    pub model: Option<String>,
    /// `IP`, `IP:PORT` or `:PORT` of the sensor to read when packets come from several, with the
    /// port that it sends to. `None`: the first one heard. A live Livox that is named here is
    /// started, and a live Hesai is asked for its angles.
    pub sender: Option<String>,
    /// Speed of a serial line, in bits per second. `None`: the device's usual speeds are tried.
    pub baud: Option<u32>,
    /// Asks an RPLIDAR for express scans, which have at least twice the samples.
    pub express: bool,
    /// Drops an LD06's weak and lone returns within 5 m, as its maker's driver does. Thin obstacles
    /// go with them.
    pub near_filter: bool,
    /// Seconds between scans that have no usable time, and that a Livox's scan takes. Default 0.1.
    pub scan_period: f64,
    /// The length in metres of one unit of the points; `unit=mm`, `cm`, `m`, `in` or `ft` in a source
    /// string. It applies to recordings and ROS 2 topics. Default 1.
    pub unit: f64,
    /// Seconds that a read waits for a live scan before it times out. Default 0.5.
    pub timeout: f64,
}

impl Default for SourceConfig {
    fn default() -> Self {
        Self {
            topics: Vec::new(),
            world_frame: None,
            vehicle_frame: None,
            domain: 0,
            odometry_topic: None,
            poses: None,
            metadata: None,
            calibration: None,
            info_port: None,
            model: None,
            sender: None,
            baud: None,
            express: false,
            near_filter: false,
            scan_period: 0.1,
            unit: 1.0,
            timeout: 0.5,
        }
    }
}

impl SourceConfig {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        for (name, value) in [("scan_period", self.scan_period), ("timeout", self.timeout)] {
            if !(1e-4..=86_400.0).contains(&value) {
                let allowed = "from 0.0001 to 86400 s";
                return Err(Error::InvalidParameter { name, value, allowed });
            }
        }
        if !(1e-6..=1e3).contains(&self.unit) {
            let (name, value) = ("unit", self.unit);
            return Err(Error::InvalidParameter {
                name,
                value,
                allowed: "from 0.000001 to 1000 m",
            });
        }
        Ok(())
    }

    /// Applies the `key=value&key=value` part of a source string.
    pub(crate) fn apply_query(&mut self, query: &str) -> Result<(), Error> {
        for setting in query.split('&').filter(|setting| !setting.is_empty()) {
            let (key, value) = setting.split_once('=').unwrap_or((setting, ""));
            let expected = |kind| Error::selection(format!("{key} must be {kind}, not `{value}`"));
            let seconds = || value.parse().map_err(|_| expected("a number of seconds"));
            match key {
                "topic" | "topics" => self.topics = value.split(',').map(String::from).collect(),
                "world_frame" => self.world_frame = Some(value.into()),
                "vehicle_frame" => self.vehicle_frame = Some(value.into()),
                "domain" => self.domain = value.parse().map_err(|_| expected("0 to 232"))?,
                "odometry_topic" => self.odometry_topic = Some(value.into()),
                "poses" => self.poses = Some(value.into()),
                "metadata" => self.metadata = Some(value.into()),
                "calibration" => self.calibration = Some(value.into()),
                "info_port" => {
                    self.info_port = Some(value.parse().map_err(|_| expected("a port number"))?)
                }
                "model" => self.model = Some(value.into()),
                "sender" => self.sender = Some(value.into()),
                "baud" => self.baud = Some(value.parse().map_err(|_| expected("a whole number"))?),
                "express" if value.is_empty() => self.express = true,
                "express" => self.express = value.parse().map_err(|_| expected("true or false"))?,
                "near_filter" if value.is_empty() => self.near_filter = true,
                "near_filter" => {
                    self.near_filter = value.parse().map_err(|_| expected("true or false"))?
                }
                "scan_period" => self.scan_period = seconds()?,
                "unit" => {
                    self.unit = match value {
                        "mm" => 0.001,
                        "cm" => 0.01,
                        "m" => 1.0,
                        "in" => 0.0254,
                        "ft" => 0.3048,
                        _ => value.parse().map_err(|_| expected("mm, cm, m, in, ft or metres"))?,
                    }
                }
                "timeout" => self.timeout = seconds()?,
                _ => {
                    return Err(Error::selection(format!(
                        "unknown setting `{key}`; there are topic, world_frame, vehicle_frame, \
                         domain, odometry_topic, poses, metadata, calibration, info_port, model, \
                         sender, baud, express, near_filter, scan_period, unit and timeout"
                    )));
                }
            }
        }
        Ok(())
    }
}

setters!(SourceConfig {
    with_topics(topics: Vec<String>),
    with_world_frame(world_frame: impl Into<Option<String>>),
    with_vehicle_frame(vehicle_frame: impl Into<Option<String>>),
    with_domain(domain: u16),
    with_odometry_topic(odometry_topic: impl Into<Option<String>>),
    with_poses(poses: impl Into<Option<PathBuf>>),
    with_metadata(metadata: impl Into<Option<PathBuf>>),
    with_calibration(calibration: impl Into<Option<PathBuf>>),
    with_info_port(info_port: impl Into<Option<u16>>),
    with_model(model: impl Into<Option<String>>),
    with_sender(sender: impl Into<Option<String>>),
    with_baud(baud: impl Into<Option<u32>>),
    with_express(express: bool),
    with_near_filter(near_filter: bool),
    with_scan_period(scan_period: f64),
    with_unit(unit: f64),
    with_timeout(timeout: f64),
});
