//! An encoded message and its topic.

use std::fmt;

use byteorder::LittleEndian;
use serde::Serialize;

use super::types::{Header, Time, Twist};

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
    pub(super) topic: String,
    pub(super) kind: Kind,
    pub(super) stamp: Time,
    data: Vec<u8>,
    /// What a command is made of, so that it can be made again in its other type.
    pub(super) command: Option<Command>,
}

/// A velocity in the frame of a vehicle.
#[derive(Clone, PartialEq)]
pub(super) struct Command {
    pub(super) frame: String,
    pub(super) twist: Twist,
}

impl Message {
    pub(super) fn new(topic: String, kind: Kind, stamp: Time, fields: &impl Serialize) -> Self {
        let mut data = ENCAPSULATION.to_vec();
        cdr_encoding::to_writer::<_, LittleEndian, _>(&mut data, fields)
            .expect("every sequence has a length, and a vector takes all bytes");
        Self { topic, kind, stamp, data, command: None }
    }

    pub(super) fn command(topic: String, is_stamped: bool, stamp: Time, command: Command) -> Self {
        let header = Header { stamp, frame_id: &command.frame };
        let message = match is_stamped {
            true => Self::new(topic, Kind::TwistStamped, stamp, &(header, command.twist)),
            false => Self::new(topic, Kind::Twist, stamp, &command.twist),
        };
        Self { command: Some(command), ..message }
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
