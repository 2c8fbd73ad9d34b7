//! Scans from ROS bags.

mod choice;
#[cfg(feature = "mcap")]
mod mcap;
mod messages;
mod packets;
#[cfg(feature = "rosbag1")]
mod rosbag1;
#[cfg(feature = "rosbag2")]
mod rosbag2;
#[cfg(feature = "rosbag2")]
mod sqlite;
mod stamps;
mod unpack;

use std::collections::VecDeque;
use std::path::PathBuf;

use messages::{Message, Messages, Topic};

use crate::log::Log;
use crate::recording::Reader;
use crate::ros::{Kind, Localizer, ScanDecoder};
use crate::{Counters, Error, Scan, SourceConfig};

/// A scan waits for its transforms through this many seconds of the bag, or this many bytes of scans.
const MAX_WAIT: (f64, usize) = (10.0, 64 << 20);

pub(crate) struct BagReader {
    messages: Messages,
    localizer: Localizer,
    /// The topic and decoder of each scanner.
    scanners: Vec<(usize, ScanDecoder)>,
    sweeps_before_stamp: Vec<Option<f64>>,
    odometry_topic: Option<usize>,
    len: Option<u64>,
    waiting: VecDeque<Waiting>,
    waiting_bytes: usize,
    spare: Vec<Vec<u8>>,
    now: f64,
    ended: bool,
}

struct Waiting {
    scanner: usize,
    log_time: f64,
    message: Vec<u8>,
}

impl BagReader {
    /// `files` are the parts of one bag, in order.
    pub(crate) fn new(
        files: Vec<PathBuf>,
        config: &SourceConfig,
        log: &mut Log,
    ) -> Result<Self, Error> {
        let mut messages = Messages::new(files);
        let mut localizer = Localizer::new(config);
        let choice = choice::survey(&mut messages, &mut localizer, config, log)?;
        messages.rewind();
        localizer.rewind();
        Ok(Self {
            messages,
            localizer,
            scanners: choice.scanners,
            sweeps_before_stamp: choice.sweeps_before_stamp,
            odometry_topic: choice.odometry_topic,
            len: choice.len,
            waiting: VecDeque::new(),
            waiting_bytes: 0,
            spare: Vec::new(),
            now: 0.0,
            ended: false,
        })
    }

    fn topic(&self, scanner: usize) -> &Topic {
        &self.messages.topics()[self.scanners[scanner].0]
    }

    fn is_due(&self, waiting: &Waiting) -> bool {
        let header = self.scanners[waiting.scanner].1.header(&waiting.message);
        self.ended
            || (self.now - waiting.log_time).abs() > MAX_WAIT.0
            || self.waiting_bytes > MAX_WAIT.1
            || header.is_none_or(|header| {
                self.localizer.is_ready(header.frame, header.stamp.unwrap_or(waiting.log_time))
            })
    }

    fn locate(&self, scanner: usize, frame: &str, scan: &mut Scan, log: &mut Log) {
        let stamp = scan.time;
        if let Some(sweep) = self.sweeps_before_stamp[scanner] {
            // Such a driver may have reordered the beams too, as the RPLIDAR's does.
            scan.time_offsets.clear();
            // The middle of the first sweep may precede the first transform.
            if self.localizer.has_pose(frame, stamp - sweep / 2.0) {
                scan.time -= sweep / 2.0;
            }
            let message = "the scans are stamped at the end of their sweep; poses are taken at its middle, and point times are left out";
            log.warn("late stamps", message);
        }
        self.localizer.locate(frame, scan, log);
        scan.time = stamp;
    }

    fn advance(&mut self, log: &mut Log) -> Result<(), Error> {
        let Some((topic, message)) = self.messages.next(log)? else {
            self.ended = true;
            return Ok(());
        };
        self.now = message.log_time;
        if let Some(scanner) = self.scanners.iter().position(|scanner| scanner.0 == message.topic) {
            let mut copy = self.spare.pop().unwrap_or_default();
            message.bytes.clone_into(&mut copy);
            self.waiting_bytes += copy.len() + size_of::<Waiting>();
            self.waiting.push_back(Waiting { scanner, log_time: message.log_time, message: copy });
        } else if (topic.kind == Some(Kind::Tf) || self.odometry_topic == Some(message.topic))
            && add_pose(&mut self.localizer, topic, &message).is_none()
        {
            log.damaged(format!("a damaged message on {} was skipped", topic.name));
        }
        Ok(())
    }
}

/// Passes on a tf or odometry message. `None` if it is damaged.
fn add_pose(localizer: &mut Localizer, topic: &Topic, message: &Message) -> Option<()> {
    match topic.kind? {
        Kind::Tf => localizer.add_transforms(
            message.bytes,
            topic.encoding?,
            topic.name.ends_with("tf_static"),
        ),
        _ => localizer.add_odometry(message.bytes, topic.encoding?, message.log_time),
    }
}

impl Reader for BagReader {
    fn read(&mut self, scan: &mut Scan, log: &mut Log) -> Result<bool, Error> {
        loop {
            if self.pop_packets(scan, log)? {
                return Ok(true);
            }
            while !self.ended && !self.waiting.front().is_some_and(|waiting| self.is_due(waiting)) {
                self.advance(log)?;
            }
            let Some(Waiting { scanner, log_time, message }) = self.waiting.pop_front() else {
                return self.pop_packets(scan, log);
            };
            self.waiting_bytes -= message.len() + size_of::<Waiting>();
            if self.push_packets(scanner, &message, log_time, log)? {
                self.spare.push(message);
                continue;
            }
            let decoded = self.scanners[scanner].1.decode(&message, log_time, scan, log);
            let located = decoded.map(|frame| self.locate(scanner, frame, scan, log));
            self.spare.push(message);
            match located {
                Ok(()) => {
                    scan.scanner = scanner;
                    return Ok(true);
                }
                Err(error) => log.damaged(format!(
                    "a message on {} was skipped: {error}",
                    self.topic(scanner).name
                )),
            }
        }
    }

    fn description(&self) -> String {
        let describe = |scanner: usize| match self.scanners[scanner].1.sensor() {
            Some(sensor) => format!("{} ({sensor})", self.topic(scanner).name),
            None => self.topic(scanner).name.clone(),
        };
        let topics: Vec<String> = (0..self.scanners.len()).map(describe).collect();
        format!("{}, {}", self.messages.description(), topics.join(" and "))
    }

    fn len_hint(&self) -> Option<u64> {
        self.len
    }

    fn counters(&self) -> Counters {
        self.scanners
            .iter()
            .fold(Counters::default(), |sum, scanner| sum.with_losses(scanner.1.counters()))
    }
}
