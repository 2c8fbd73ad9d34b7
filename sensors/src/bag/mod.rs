//! Scans from ROS bags.

mod choice;
#[cfg(feature = "mcap")]
mod mcap;
mod messages;
mod packets;
mod queue;
#[cfg(feature = "rosbag1")]
mod rosbag1;
#[cfg(feature = "rosbag2")]
mod rosbag2;
#[cfg(feature = "rosbag2")]
mod sqlite;
mod stamps;
mod unpack;

use std::path::PathBuf;

use messages::{Message, Messages, Topic};
use queue::{Queue, Waiting};

use crate::log::Log;
use crate::recording::Reader;
use crate::ros::{Kind, Localizer, ScanDecoder, Scanners, Verdict, When};
use crate::{Counters, Error, Scan, SourceConfig};

pub(crate) struct BagReader {
    messages: Messages,
    localizer: Localizer,
    /// Each topic that scans are read from, and its decoder.
    topics: Vec<(usize, ScanDecoder)>,
    sweeps_before_stamp: Vec<Option<f64>>,
    scanners: Scanners,
    odometry_topic: Option<usize>,
    len: Option<u64>,
    queue: Queue,
    spare: Vec<Vec<u8>>,
    /// The arrival of the last message to be read, and of the last to leave the queue.
    now: f64,
    last_arrival: f64,
    ended: bool,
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
        let mut scanners = Scanners::of_topics(choice.scanners.len());
        for (scanner, beams) in scanners.0.iter_mut().zip(choice.beam_orders) {
            scanner.beams = beams;
        }
        Ok(Self {
            messages,
            localizer,
            topics: choice.scanners,
            sweeps_before_stamp: choice.sweeps_before_stamp,
            scanners,
            odometry_topic: choice.odometry_topic,
            len: choice.len,
            queue: Queue::default(),
            spare: Vec::new(),
            now: 0.0,
            last_arrival: 0.0,
            ended: false,
        })
    }

    fn topic(&self, index: usize) -> &Topic {
        &self.messages.topics()[self.topics[index].0]
    }

    fn is_placed(&self, waiting: &Waiting) -> bool {
        let header = self.topics[waiting.topic].1.header(&waiting.message);
        header.is_none_or(|header| self.localizer.is_ready(header.frame, waiting.when))
    }

    fn locate(
        &mut self,
        waiting: &Waiting,
        verdict: Verdict,
        frame: &str,
        scan: &mut Scan,
        log: &mut Log,
    ) {
        let sweep_before_stamp = self.sweeps_before_stamp[waiting.topic];
        if sweep_before_stamp.is_some() {
            // Such a driver may have reordered the beams too, as the RPLIDAR's does.
            scan.time_offsets.clear();
            let message = "the scans are stamped at the end of their sweep; poses are taken at its middle, and point times are left out";
            log.warn("late stamps", message);
        }
        let scanner = &mut self.scanners.0[waiting.scanner];
        scanner.retime(scan, verdict, log);
        let stamped = When { stamp: scan.time, ..waiting.when };
        // The middle of the first sweep may precede the first transform.
        let middle = sweep_before_stamp
            .map(|sweep| When { stamp: scan.time - sweep / 2.0, ..stamped })
            .filter(|&middle| self.localizer.has_pose(frame, middle));
        self.localizer.locate(frame, middle.unwrap_or(stamped), scanner, scan, log);
        scan.scanner = waiting.scanner;
    }

    fn advance(&mut self, log: &mut Log) -> Result<(), Error> {
        let Some((topic, message)) = self.messages.next(log)? else {
            self.ended = true;
            return Ok(());
        };
        let log_time = message.log_time;
        self.now = self.localizer.arrive(log_time);
        if let Some(index) = self.topics.iter().position(|read| read.0 == message.topic) {
            let is_stamped = topic.kind.is_some_and(Kind::is_stamped);
            let header = self.topics[index].1.header(message.bytes);
            let frame = header.filter(|_| is_stamped).map(|header| header.frame);
            let stamp = header.and_then(|header| header.stamp).unwrap_or(log_time);
            let mut copy = self.spare.pop().unwrap_or_default();
            message.bytes.clone_into(&mut copy);
            self.queue.push(Waiting {
                topic: index,
                scanner: frame.map_or(index, |frame| self.scanners.identify(index, frame, log)),
                log_time,
                when: When { stamp, arrival: self.now },
                is_stamped: frame.is_some(),
                message: copy,
            });
        } else if (matches!(topic.kind, Some(Kind::Tf | Kind::Imu))
            || self.odometry_topic == Some(message.topic))
            && add_motion(&mut self.localizer, topic, &message).is_none()
        {
            log.damaged(format!("a damaged message on {} was skipped", topic.name));
        }
        Ok(())
    }
}

/// Passes on a tf, odometry or IMU message. `None` if it is damaged.
fn add_motion(localizer: &mut Localizer, topic: &Topic, message: &Message) -> Option<()> {
    let (bytes, encoding, log_time) = (message.bytes, topic.encoding?, message.log_time);
    match topic.kind? {
        Kind::Tf => {
            localizer.add_transforms(bytes, encoding, topic.name.ends_with("tf_static"), log_time)
        }
        Kind::Imu => localizer.add_imu(bytes, encoding, log_time),
        _ => localizer.add_odometry(bytes, encoding, log_time),
    }
}

impl Reader for BagReader {
    fn read(&mut self, scan: &mut Scan, log: &mut Log) -> Result<bool, Error> {
        loop {
            if self.pop_packets(scan, log)? {
                return Ok(true);
            }
            while !self.ended && !self.queue.is_due(self.now, |first| self.is_placed(first)) {
                self.advance(log)?;
            }
            let Some((waiting, verdict)) = self.queue.pop(&mut self.scanners, log) else {
                return self.pop_packets(scan, log);
            };
            self.last_arrival = waiting.when.arrival;
            let is_packet =
                self.push_packets(waiting.topic, &waiting.message, waiting.log_time, log)?;
            let located = (!is_packet && verdict != Verdict::Skip).then(|| {
                let decoder = &mut self.topics[waiting.topic].1;
                let frame = decoder.decode(&waiting.message, waiting.log_time, scan, log)?;
                self.locate(&waiting, verdict, frame, scan, log);
                Ok::<_, Error>(())
            });
            self.spare.push(waiting.message);
            match located {
                Some(Ok(())) => return Ok(true),
                Some(Err(error)) => log.damaged(format!(
                    "a message on {} was skipped: {error}",
                    self.topic(waiting.topic).name
                )),
                None => {}
            }
        }
    }

    fn description(&self) -> String {
        let describe = |index: usize| match self.topics[index].1.sensor() {
            Some(sensor) => format!("{} ({sensor})", self.topic(index).name),
            None => self.topic(index).name.clone(),
        };
        let topics: Vec<String> = (0..self.topics.len()).map(describe).collect();
        format!("{}, {}", self.messages.description(), topics.join(" and "))
    }

    fn len_hint(&self) -> Option<u64> {
        self.len
    }

    fn counters(&self) -> Counters {
        self.topics
            .iter()
            .fold(Counters::default(), |sum, topic| sum.with_losses(topic.1.counters()))
    }
}
