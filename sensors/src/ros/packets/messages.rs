//! How each driver wraps packets in a message.

use crate::device::Device;
use crate::ros::wire::{Encoding, Header, Wire};

/// The frame that Ouster's driver names by default, and that the metadata's transform leads to.
const OUSTER_FRAME: &str = "os_sensor";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Carrier {
    /// A header, and the stamped packets of one turn.
    Turn,
    /// rslidar_sdk: a header, two flags and one packet.
    Rslidar,
    /// ouster_ros: one packet and nothing else.
    Ouster,
}

/// How one packet is written.
#[derive(Clone, Copy, Debug)]
struct Record {
    stamped: bool,
    /// Bytes of flags before the data.
    flags: usize,
    /// The length of the data's array, unless it is a sequence.
    array: Option<usize>,
    /// Whether the number of bytes in use follows.
    sized: bool,
    /// Otherwise, what they are a multiple of. Early Ouster drivers add a spare byte.
    multiple: usize,
}

const fn stamped(flags: usize, array: Option<usize>, sized: bool) -> Record {
    Record { stamped: true, flags, array, sized, multiple: 1 }
}

/// Drivers have changed their records and kept the type's name, so the one that fits is taken.
const TURN_RECORDS: [Record; 7] = [
    stamped(0, Some(1206), false),                       // velodyne_msgs
    stamped(0, Some(1248), false),                       // rslidar_msgs, robosense_msgs
    stamped(0, Some(1500), true),                        // pandar_msgs
    stamped(1, Some(1500), true),                        // early robosense_msgs
    stamped(0, None, true),                              // hesai_lidar, hesai_ros_driver
    stamped(0, None, false),                             // nebula_msgs
    Record { stamped: false, ..stamped(0, None, true) }, // early hesai_ros_driver
];
const RSLIDAR_RECORD: Record = Record { stamped: false, ..stamped(2, None, false) };
const OUSTER_RECORD: Record = Record { stamped: false, multiple: 4, ..stamped(0, None, false) };

impl Carrier {
    pub(crate) fn of(package: &str, name: &str) -> Option<Self> {
        Some(match (package, name) {
            (_, "PandarScan" | "RobosenseScan" | "rslidarScan" | "NebulaPackets")
            | ("hesai_ros_driver", "UdpFrame") => Self::Turn,
            (_, "RslidarPacket") => Self::Rslidar,
            ("ouster_ros" | "ouster_sensor_msgs" | "ouster_msgs", "PacketMsg") => Self::Ouster,
            _ => return None,
        })
    }

    pub(super) fn header(self, message: &[u8], encoding: Encoding) -> Option<Header<'_>> {
        self.open(message, encoding).map(|(header, _)| header)
    }

    fn open(self, message: &[u8], encoding: Encoding) -> Option<(Header<'_>, Wire<'_>)> {
        let mut wire = Wire::new(message, encoding)?;
        let header = match self {
            Self::Ouster => Header { stamp: None, exact_stamp: None, frame: OUSTER_FRAME },
            _ => wire.header()?,
        };
        Some((header, wire))
    }

    /// `None` unless the packets fill the message.
    pub(super) fn read(
        self,
        message: &[u8],
        encoding: Encoding,
    ) -> Option<(Header<'_>, Packets<'_>)> {
        let (header, mut wire) = self.open(message, encoding)?;
        let (left, records) = match self {
            Self::Turn => (wire.u32()?, &TURN_RECORDS[..]),
            Self::Rslidar => (1, &[RSLIDAR_RECORD][..]),
            Self::Ouster => (1, &[OUSTER_RECORD][..]),
        };
        let fits = |packets: &Packets| {
            let mut ahead = packets.clone();
            // CDR may pad a message to a multiple of four bytes.
            ahead.by_ref().count() == left as usize && ahead.wire.take(4).is_none()
        };
        Some((header, records.iter().map(|&record| Packets { wire, record, left }).find(fits)?))
    }

    /// The frame of a message that holds a LiDAR's points. Others of the same type hold IMU
    /// readings or a radar's data.
    pub(crate) fn lidar_frame(self, message: &[u8], encoding: Encoding) -> Option<&str> {
        let (header, mut packets) = self.read(message, encoding)?;
        packets.any(|(_, bytes)| Device::of_datagram(bytes).is_some()).then_some(header.frame)
    }
}

/// The packets of a message, each with its stamp unless that is absent or zero.
#[derive(Clone)]
pub(super) struct Packets<'a> {
    wire: Wire<'a>,
    record: Record,
    left: u32,
}

impl<'a> Iterator for Packets<'a> {
    type Item = (Option<f64>, &'a [u8]);

    fn next(&mut self) -> Option<Self::Item> {
        self.left = self.left.checked_sub(1)?;
        let (wire, Record { stamped, flags, array, sized, multiple }) =
            (&mut self.wire, self.record);
        let time = if stamped { wire.time()? } else { None };
        wire.take(flags)?;
        let data = match array {
            Some(len) => wire.take(len)?,
            None => wire.byte_sequence()?,
        };
        let len = if sized { wire.u32()? as usize } else { data.len() / multiple * multiple };
        Some((time, data.get(..len)?))
    }
}
