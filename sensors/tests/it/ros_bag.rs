//! ROS 2 messages in an MCAP file, written from the two specifications.

use std::f64::consts::TAU;

use nalgebra::{Isometry3, Point3, Vector3};

/// Stamps and log times count from here, in seconds.
pub(crate) const START: f64 = 5000.0;

/// A message in little-endian CDR, field by field.
#[derive(Clone, Default)]
pub(crate) struct Cdr(Vec<u8>);

impl Cdr {
    pub(crate) fn put<const N: usize>(mut self, value: [u8; N]) -> Self {
        self.0.resize(self.0.len().next_multiple_of(N), 0);
        self.0.extend(value);
        self
    }

    pub(crate) fn u32(self, value: usize) -> Self {
        self.put((value as u32).to_le_bytes())
    }

    pub(crate) fn f32s(self, values: impl IntoIterator<Item = f32>) -> Self {
        values.into_iter().fold(self, |message, value| message.put(value.to_le_bytes()))
    }

    fn f64s(self, values: impl IntoIterator<Item = f64>) -> Self {
        values.into_iter().fold(self, |message, value| message.put(value.to_le_bytes()))
    }

    pub(crate) fn text(self, text: &str) -> Self {
        text.bytes().chain([0]).fold(self.u32(text.len() + 1), |message, byte| message.put([byte]))
    }

    pub(crate) fn header(self, stamp: f64, frame: &str) -> Self {
        let nanoseconds = ((START + stamp) * 1e9).round() as usize;
        self.u32(nanoseconds / 1_000_000_000).u32(nanoseconds % 1_000_000_000).text(frame)
    }

    fn pose(self, pose: &Isometry3<f64>) -> Self {
        self.f64s(pose.translation.vector.iter().chain(&pose.rotation.coords).copied())
    }

    /// The fields of a 2D scan of a whole turn, up to its ranges. Its range is 0.1 to 10 m.
    pub(crate) fn sweep(self, beams: usize, duration: f32) -> Self {
        let step = TAU as f32 / beams as f32;
        self.f32s([0.0, TAU as f32 - step, step, duration / beams as f32, duration, 0.1, 10.0])
    }
}

#[derive(Default)]
pub(crate) struct Bag(Vec<(f64, &'static str, &'static str, Cdr)>);

impl Bag {
    pub(crate) fn add(
        &mut self,
        logged: f64,
        topic: &'static str,
        kind: &'static str,
        message: Cdr,
    ) {
        self.0.push((logged, topic, kind, message));
    }

    pub(crate) fn fix(&mut self, parent: &str, child: &str, pose: Isometry3<f64>) {
        let message = Cdr::default().u32(1).header(0.0, parent).text(child).pose(&pose);
        self.add(-1.0, "/tf_static", "tf2_msgs/msg/TFMessage", message);
    }

    /// `times` are when it is logged, and its stamp.
    pub(crate) fn tf(&mut self, times: [f64; 2], parent: &str, child: &str, pose: Isometry3<f64>) {
        let message = Cdr::default().u32(1).header(times[1], parent).text(child).pose(&pose);
        self.add(times[0], "/tf", "tf2_msgs/msg/TFMessage", message);
    }

    pub(crate) fn odometry(&mut self, time: f64, parent: &str, child: &str, pose: Isometry3<f64>) {
        let message = Cdr::default().header(time, parent).text(child).pose(&pose).f64s([0.0; 78]);
        self.add(time, "/odom", "nav_msgs/msg/Odometry", message);
    }

    pub(crate) fn imu(&mut self, time: f64, frame: &str, rate: Vector3<f64>, force: Vector3<f64>) {
        let message = Cdr::default().header(time, frame).f64s([0.0; 13]);
        let add = |message: Cdr, value: Vector3<f64>| message.f64s(value.data.0[0]).f64s([0.0; 9]);
        self.add(time, "/imu", "sensor_msgs/msg/Imu", [rate, force].into_iter().fold(message, add));
    }

    pub(crate) fn scan(&mut self, times: [f64; 2], frame: &str, duration: f32, ranges: &[f32]) {
        let message = Cdr::default().header(times[1], frame).sweep(ranges.len(), duration);
        let message = message.u32(ranges.len()).f32s(ranges.iter().copied()).u32(0);
        self.add(times[0], "/scan", "sensor_msgs/msg/LaserScan", message);
    }

    pub(crate) fn cloud(&mut self, time: f64, frame: &str, points: &[Point3<f64>]) {
        let mut message = Cdr::default().header(time, frame).u32(1).u32(points.len()).u32(3);
        for (index, name) in ["x", "y", "z"].into_iter().enumerate() {
            message = message.text(name).u32(4 * index).put([7]).u32(1);
        }
        let message = message.put([0]).u32(12).u32(12 * points.len()).u32(12 * points.len());
        let values = points.iter().flat_map(|point| point.cast::<f32>().coords.data.0[0]);
        self.add(time, "/points", "sensor_msgs/msg/PointCloud2", message.f32s(values).put([1]));
    }

    /// The file, with the messages in the order of their log times.
    pub(crate) fn bytes(mut self) -> Vec<u8> {
        let text = |text: &str| [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
        let mut file = b"\x89MCAP0\r\n".to_vec();
        let mut record = |opcode: u8, fields: &[&[u8]]| {
            file.push(opcode);
            file.extend((fields.concat().len() as u64).to_le_bytes());
            file.extend(fields.concat());
        };
        self.0.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut topics = Vec::new();
        for (logged, topic, kind, message) in &self.0 {
            let known = topics.iter().position(|known| known == &topic);
            let id = (known.unwrap_or(topics.len()) as u16 + 1).to_le_bytes();
            if known.is_none() {
                topics.push(topic);
                record(3, &[&id, &text(kind), &text("ros2msg"), &[0; 4]]);
                record(4, &[&id, &id, &text(topic), &text("cdr"), &[0; 4]]);
            }
            let time = (((START + logged) * 1e9).round() as u64).to_le_bytes();
            record(5, &[&id, &[0; 4], &time, &time, &[0, 1, 0, 0], &message.0]);
        }
        record(0x0f, &[&[0; 4]]);
        file
    }
}
