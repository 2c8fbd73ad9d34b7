//! An encoded message and its topic.

use std::fmt;

use byteorder::LittleEndian;
use serde::Serialize;

use super::types::Time;

/// What every message starts with: plain little-endian CDR, and no options.
pub(super) const ENCAPSULATION: [u8; 4] = [0, 1, 0, 0];

/// The message types that are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Grid,
    Markers,
    Path,
    Text,
    Transforms,
    Twist,
    TwistStamped,
}

/// One ROS 2 message, ready to send.
#[derive(Clone, PartialEq)]
pub struct Message {
    topic: String,
    kind: Kind,
    pub(super) stamp: Time,
    data: Vec<u8>,
}

impl Message {
    pub(super) fn new(topic: String, kind: Kind, stamp: Time, fields: &impl Serialize) -> Self {
        let mut data = ENCAPSULATION.to_vec();
        cdr_encoding::to_writer::<_, LittleEndian, _>(&mut data, fields)
            .expect("every sequence has a length, and a vector takes all bytes");
        Self { topic, kind, stamp, data }
    }

    /// The topic's full name, such as `/clearway/map`.
    pub fn topic(&self) -> &str {
        &self.topic
    }

    /// The type's full name, such as `nav_msgs/msg/OccupancyGrid`.
    pub fn type_name(&self) -> &'static str {
        match self.kind {
            Kind::Grid => "nav_msgs/msg/OccupancyGrid",
            Kind::Markers => "visualization_msgs/msg/MarkerArray",
            Kind::Path => "nav_msgs/msg/Path",
            Kind::Text => "std_msgs/msg/String",
            Kind::Transforms => "tf2_msgs/msg/TFMessage",
            Kind::Twist => "geometry_msgs/msg/Twist",
            Kind::TwistStamped => "geometry_msgs/msg/TwistStamped",
        }
    }

    #[cfg(feature = "ros2")]
    pub(super) fn is_command(&self) -> bool {
        matches!(self.kind, Kind::Twist | Kind::TwistStamped)
    }

    /// Makes a command zero. Stamped or not, it ends with its twist.
    #[cfg(feature = "ros2")]
    pub(super) fn zero_twist(&mut self) {
        let start = self.data.len() - size_of::<super::types::Twist>();
        self.data[start..].fill(0);
    }

    /// The message in CDR with its four leading bytes, as ROS's own serialised messages are.
    pub fn data(&self) -> &[u8] {
        &self.data
    }
}

impl fmt::Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on {}, {} bytes", self.type_name(), self.topic, self.data.len())
    }
}
