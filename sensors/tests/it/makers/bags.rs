//! The packet topics of each ROS driver, in both of ROS's encodings.

use std::f64::consts::FRAC_PI_2;

use super::spinning::{only, spherical, stream, xt16_angles};
use super::wire::Spinner;
use crate::packets;
use crate::support::{
    assert_mentions, assert_near, assert_pose, folder, read, read_bytes, try_read_bytes,
};

/// A message under way, in CDR or as ROS 1 writes it.
struct Message {
    bytes: Vec<u8>,
    cdr: bool,
}

impl Message {
    fn new(cdr: bool) -> Self {
        Self { bytes: if cdr { vec![0, 1, 0, 0] } else { vec![] }, cdr }
    }

    fn raw(mut self, bytes: &[u8]) -> Self {
        self.bytes.extend(bytes);
        self
    }

    fn aligned(mut self, bytes: &[u8]) -> Self {
        if self.cdr {
            self.bytes.resize(4 + (self.bytes.len() - 4).next_multiple_of(bytes.len()), 0);
        }
        self.raw(bytes)
    }

    fn u32(self, value: usize) -> Self {
        self.aligned(&(value as u32).to_le_bytes())
    }

    fn sequence(self, bytes: &[u8]) -> Self {
        self.u32(bytes.len()).raw(bytes)
    }

    fn string(self, text: &str) -> Self {
        let end = if self.cdr { "\0" } else { "" };
        self.sequence([text, end].concat().as_bytes())
    }

    fn time(self, time: f64) -> Self {
        self.u32(time as usize).u32((time.fract() * 1e9).round() as usize)
    }

    fn header(self, time: f64, frame: &str) -> Self {
        (if self.cdr { self } else { self.u32(0) }).time(time).string(frame)
    }
}

/// Topic, type, log time and message.
type Entry = (&'static str, &'static str, f64, Message);

fn mcap(entries: impl IntoIterator<Item = Entry>) -> Vec<u8> {
    let text = |text: &str| Message::new(false).string(text).bytes;
    let (mut file, mut topics) = (b"\x89MCAP0\r\n".to_vec(), Vec::new());
    let mut record = |opcode: u8, parts: &[&[u8]]| {
        let body = parts.concat();
        file.extend([&[opcode][..], &(body.len() as u64).to_le_bytes(), &body].concat());
    };
    record(1, &[&text(""), &text("")]);
    for (topic, type_name, time, message) in entries {
        let known = topics.iter().position(|&known| known == topic);
        let id = (known.unwrap_or(topics.len()) as u16 + 1).to_le_bytes();
        if known.is_none() {
            topics.push(topic);
            record(3, &[&id, &text(type_name), &text(""), &text("")]);
            record(
                4,
                &[&id, &id, &text(topic), &text(if message.cdr { "cdr" } else { "ros1" }), &[0; 4]],
            );
        }
        let time = ((time * 1e9) as u64).to_le_bytes();
        record(5, &[&id, &[0; 4], &time, &time, &message.bytes]);
    }
    record(0x0f, &[&[0; 4]]);
    record(2, &[&[0; 20]]);
    [&file[..], b"\x89MCAP0\r\n"].concat()
}

/// Writes one packet of a turn, with its stamp.
type Record = fn(Message, f64, &[u8]) -> Message;

const FIXED: Record = |message, time, packet| message.time(time).raw(packet);
const PADDED: Record = |message, time, packet| {
    message.time(time).raw(packet).raw(&vec![0; 1500 - packet.len()]).u32(packet.len())
};
const SIZED: Record = |message, time, packet| message.time(time).sequence(packet).u32(packet.len());

/// Two turns from 100 s on, each stamped at its end.
fn turns(type_name: &'static str, record: Record, sensor: Spinner, cdr: bool) -> Vec<Entry> {
    let (packets, count) = (stream(sensor, 2, &only(0)), sensor.packets_per_turn());
    let turn = |(packets, start): (&[Vec<u8>], f64)| {
        let message = Message::new(cdr).header(start + 0.1, "lidar").u32(packets.len());
        let stamped =
            packets.iter().zip((0..).map(|at| start + 0.1 * f64::from(at) / count as f64));
        let message =
            stamped.fold(message, |message, (packet, time)| record(message, time, packet));
        ("/front/packets", type_name, start + 0.1, message)
    };
    packets.chunks(count).zip([100.0, 100.1]).map(turn).collect()
}

fn single(name: &'static str) -> Spinner {
    Spinner { name, returns: 1 }
}

fn transform(topic: &'static str, time: f64, frames: [&str; 2], x: f64) -> Entry {
    let message = Message::new(true).u32(1).header(time, frames[0]).string(frames[1]);
    let pose = [x, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0_f64];
    let message = pose.iter().fold(message, |message, value| message.aligned(&value.to_le_bytes()));
    // Poses are logged late, so scans must wait for them.
    (topic, "tf2_msgs/msg/TFMessage", time + 0.3, message)
}

/// The sensor is 1 m ahead on a vehicle that is at x = t - 99.
fn with_poses(mut entries: Vec<Entry>, frame: &str) -> Vec<u8> {
    entries.push(transform("/tf_static", 99.0, ["base_link", frame], 1.0));
    let times = (0..30).map(|step| 99.5 + 0.1 * f64::from(step));
    entries.extend(times.map(|time| transform("/tf", time, ["odom", "base_link"], time - 99.0)));
    entries.sort_by(|a, b| a.2.total_cmp(&b.2));
    mcap(entries)
}

/// Small bags to damage.
pub(super) fn samples() -> [Vec<u8>; 2] {
    let message = Message::new(true).header(100.0, "lidar").u32(2);
    let packets = [0, 1].map(|index| single("XT16").packet(index, &only(0)));
    let message = packets.iter().fold(message, |message, packet| SIZED(message, 100.0, packet));
    [mcap([("/hesai", "pandar_msgs/msg/PandarScan", 100.0, message)]), mcap(ouster_entries(false))]
}

#[test]
fn every_driver_that_logs_whole_turns_is_read() {
    let drivers: [(&str, Record, &str); 8] = [
        ("velodyne_msgs/VelodyneScan", FIXED, "VLS-128"),
        ("pandar_msgs/msg/PandarScan", PADDED, "Pandar64"),
        ("hesai_lidar/PandarScan", SIZED, "Pandar40P"),
        ("hesai_ros_driver/msg/UdpFrame", SIZED, "XT32"),
        (
            "nebula_msgs/msg/NebulaPackets",
            |message, time, packet| message.time(time).sequence(packet),
            "XT16",
        ),
        ("rslidar_msgs/rslidarScan", FIXED, "RS-16"),
        ("robosense_msgs/msg/RobosenseScan", FIXED, "Helios-32"),
        ("robosense_msgs/msg/RobosenseScan", FIXED, "Helios-16P"),
    ];
    for ((type_name, record, name), cdr) in
        drivers.into_iter().flat_map(|d| [(d, true), (d, false)])
    {
        let contents = read_bytes(mcap(turns(type_name, record, single(name), cdr)));
        let sizes = contents.scans.iter().map(|scan| scan.points().len());
        assert!(sizes.eq([single(name).resolution(); 2]), "{type_name}");
        approx::assert_abs_diff_eq!(contents.scans[1].time, 100.1, epsilon = 1e-6);
        assert_eq!(contents.counters.lost_packets + contents.counters.damaged_records, 0);
    }
}

#[test]
fn a_hesai_s_zero_direction_lies_along_y_of_its_tf_frame() {
    let entries = turns("pandar_msgs/msg/PandarScan", PADDED, single("XT16"), true);
    let scan = &read_bytes(with_poses(entries, "lidar")).scans[1];
    assert_near(scan.points()[0], spherical(10.0, 15.0, 0.0), 1e-4);
    assert_pose(scan.world_from_sensor, [2.1, 0.0, 0.0], FRAC_PI_2, 1e-6);
    assert_pose(scan.vehicle_from_sensor, [1.0, 0.0, 0.0], FRAC_PI_2, 1e-6);
}

#[test]
fn angles_are_taken_from_a_topic_in_the_same_namespace() {
    let elevation = |entries: Vec<Entry>| {
        let point = read_bytes(mcap(entries)).scans[0].points()[0];
        (f64::from(point.z / point.coords.norm()).asin().to_degrees() * 10.0).round() / 10.0
    };
    for (topic, helios, xt16) in [("/front/info", -0.5, 15.2), ("/rear/info", 14.9, 15.0)] {
        let sensor = single("Helios-32");
        let mut entries = turns("rslidar_msgs/rslidarScan", FIXED, sensor, false);
        entries.push((
            topic,
            "rslidar_msgs/rslidarPacket",
            100.9,
            FIXED(Message::new(false), 100.9, &sensor.difop()),
        ));
        assert_eq!(elevation(entries), helios);

        let mut entries = turns("hesai_ros_driver/msg/UdpFrame", SIZED, single("XT16"), true);
        let file = Message::new(true).u32(0).u32(0).sequence(xt16_angles().as_bytes());
        entries.push((topic, "std_msgs/msg/UInt8MultiArray", 100.9, file));
        assert_eq!(elevation(entries), xt16);
    }
}

#[test]
fn rslidar_sdk_logs_one_packet_a_message() {
    let sensor = single("RS-16");
    let mut packets: Vec<_> = stream(sensor, 12, &only(0)).into_iter().zip(0..).collect();
    packets.insert(700, (sensor.difop(), 700));
    let entry = |(packet, index): (Vec<u8>, u32)| {
        let time = 100.0 + f64::from(index) / 750.0;
        let message = Message::new(true).header(time, "rslidar").raw(&[0, 0]).sequence(&packet);
        ("/rslidar_packets", "rslidar_msg/msg/RslidarPacket", time, message)
    };
    let contents = read_bytes(with_poses(packets.into_iter().map(entry).collect(), "rslidar"));
    assert_eq!((contents.scans.len(), contents.points(), &*contents.warnings), (12, 12 * 1800, ""));
    for (scan, turn) in contents.scans.iter().zip(0..) {
        assert_pose(scan.world_from_sensor, [2.0 + 0.1 * f64::from(turn), 0.0, 0.0], 0.0, 1e-4);
    }
}

/// The metadata, then two and a half frames with an IMU packet after each lidar packet.
fn ouster_entries(cdr: bool) -> Vec<Entry> {
    let kind = if cdr { "ouster_sensor_msgs/msg/PacketMsg" } else { "ouster_ros/PacketMsg" };
    let metadata = Message::new(cdr).string(&packets::ouster_metadata());
    let mut entries = vec![("/ouster/metadata", "std_msgs/msg/String", 100.0, metadata)];
    for index in 0..10 {
        let time = 100.0 + 0.025 * f64::from(index);
        entries.push((
            "/ouster/lidar_packets",
            kind,
            time,
            Message::new(cdr).sequence(&packets::ouster(index, 0)),
        ));
        entries.push(("/ouster/imu_packets", kind, time, Message::new(cdr).sequence(&[0; 48])));
    }
    entries
}

#[test]
fn ouster_packets_are_read_with_metadata_from_a_topic_or_a_file() {
    let scans = read_bytes(with_poses(ouster_entries(true), "os_sensor")).scans;
    assert!(scans.iter().map(|scan| (scan.points().len(), scan.partial)).eq([
        (1024, false),
        (1024, false),
        (512, true)
    ]));
    assert_pose(scans[1].world_from_sensor, [2.1, 0.0, 0.0], 0.0, 1e-4);

    // Early drivers add a spare byte to each packet, and log no metadata.
    let spare =
        |index| Message::new(false).sequence(&[packets::ouster(index, 0), vec![0]].concat());
    let bare = mcap(
        (0..8).map(|index| ("/os_node/lidar_packets", "ouster_ros/PacketMsg", 100.0, spare(index))),
    );
    assert_mentions(try_read_bytes(&bare).unwrap_err(), "?metadata=");
    let files = folder(&[("run.mcap", &bare), ("run.json", packets::ouster_metadata().as_bytes())]);
    assert_eq!(read(files.path()).points(), 2048);
}

#[test]
fn a_damaged_message_is_skipped_and_an_unknown_model_is_named() {
    let mut entries = turns("pandar_msgs/msg/PandarScan", PADDED, single("XT32"), true);
    entries[0].3.bytes.truncate(5000);
    let contents = read_bytes(mcap(entries));
    assert_eq!((contents.scans.len(), contents.counters.damaged_records), (1, 1));

    let as_qt: Record = |message, time, packet| {
        PADDED(message, time, &[&[0xee, 0xff, 3, 1], &packet[4..]].concat())
    };
    let error =
        try_read_bytes(mcap(turns("pandar_msgs/msg/PandarScan", as_qt, single("XT32"), true)));
    assert_mentions(error.unwrap_err(), "PandarQT");
}
