//! Scans from a capture of network packets.

mod fragments;
mod frames;
mod network;
mod raw;

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};
use std::path::{Path, PathBuf};

use fragments::Reassembler;
use frames::Frames;
use network::Packet;
pub(crate) use raw::RawReader;

use crate::device::{BoxedDecoder, Device, SenderFilter};
use crate::input::Input;
use crate::log::Log;
use crate::recording::Reader;
use crate::{Counters, Error, Scan, SourceConfig};

/// Frames searched for a sensor that can be read, after meeting one that cannot.
const PATIENCE: u64 = 2000;
const MAX_COMPANIONS: usize = 64;

/// Follows the first sensor in the capture. Two sensors cannot be merged without their mountings.
pub(crate) struct CaptureReader {
    frames: Frames,
    fragments: Reassembler,
    selector: Selector,
    sensor: Option<Sensor>,
    frames_seen: u64,
    ended: bool,
}

struct Sensor {
    device: Device,
    sender: SocketAddr,
    decoder: BoxedDecoder,
    /// The TCP sequence number expected next.
    sequence: Option<u32>,
}

struct Selector {
    path: PathBuf,
    config: SourceConfig,
    filter: SenderFilter,
    /// A sensor that is not being read.
    other: Option<SocketAddr>,
    /// Why a sensor cannot be read, and at which frame that was found.
    refusal: Option<(Error, u64)>,
    refused: Vec<SocketAddr>,
    /// The last packet without points from each sensor, which may come before its first with points.
    companions: BTreeMap<IpAddr, Vec<u8>>,
    /// Payload length and sender of the first packet, to say what a capture holds.
    example: Option<(usize, SocketAddr)>,
}

impl CaptureReader {
    pub(crate) fn new(input: Input, path: &Path, config: &SourceConfig) -> Result<Self, Error> {
        let selector = Selector {
            path: path.into(),
            config: config.clone(),
            filter: SenderFilter::parse(config.sender.as_deref())?,
            other: None,
            refusal: None,
            refused: Vec::new(),
            companions: BTreeMap::new(),
            example: None,
        };
        let (frames, fragments) = (Frames::new(input)?, Reassembler::default());
        Ok(Self { frames, fragments, selector, sensor: None, frames_seen: 0, ended: false })
    }

    /// Passes the next frame to the sensor. Returns `false` at the end of the file.
    fn advance(&mut self, log: &mut Log) -> bool {
        let Some(frame) = self.frames.next(log) else { return false };
        self.frames_seen += 1;
        let Some(packet) = network::parse(&frame, &mut self.fragments) else { return true };
        if self.sensor.is_none() {
            self.sensor = self.selector.select(&packet, self.frames_seen);
        }
        match &mut self.sensor {
            Some(sensor) if sensor.has_sent(&packet) => sensor.receive(&packet, frame.time, log),
            Some(sensor) if self.selector.accepted(&packet).is_some() => {
                let (read, other) = (sensor.sender, packet.sender);
                let message = format_args!(
                    "the capture holds several sensors; reading {read} (add ?sender={other} for another)"
                );
                log.warn("senders", message);
            }
            _ => {}
        }
        true
    }
}

impl Reader for CaptureReader {
    fn read(&mut self, scan: &mut Scan, log: &mut Log) -> Result<bool, Error> {
        loop {
            if let Some(Sensor { decoder, sender, .. }) = &mut self.sensor {
                let found = match decoder.pop(scan) {
                    // Only its packets show that a sensor is of a model that cannot be read.
                    Err(error @ Error::Unsupported { .. }) if decoder.counters().scans == 0 => {
                        self.selector.refuse(*sender, error, self.frames_seen);
                        self.sensor = None;
                        continue;
                    }
                    popped => popped?,
                };
                if found || self.ended {
                    log.watch(decoder.as_mut());
                    return Ok(found);
                }
            } else {
                let is_final = |(_, frame): &mut (Error, u64)| {
                    self.ended || self.frames_seen > *frame + PATIENCE
                };
                if let Some((error, _)) = self.selector.refusal.take_if(is_final) {
                    return Err(error);
                } else if self.ended {
                    return Ok(false);
                }
            }
            self.ended = !self.advance(log);
            if let (true, Some(sensor)) = (self.ended, &mut self.sensor) {
                sensor.decoder.flush();
            }
        }
    }

    fn description(&self) -> String {
        match &self.sensor {
            Some(sensor) => format!("{} capture", sensor.decoder.description()),
            None => "packet capture".into(),
        }
    }

    fn contents(&self) -> String {
        let held = format!("the capture holds {} frames", self.frames_seen);
        match (&self.sensor, self.selector.other, self.selector.example) {
            (Some(sensor), ..) => {
                format!("{held} but no whole scan of its {}", sensor.decoder.description())
            }
            (_, Some(other), _) => format!("{held}, none from the given sender; there is {other}"),
            (.., Some((len, sender))) => format!(
                "{held}, none from a Velodyne, Ouster, Hesai, RoboSense, Livox, SICK or Hokuyo \
                 sensor; the first has {len} bytes from {} on port {}. For another LiDAR, record \
                 the PointCloud2 of its ROS driver",
                sender.ip(),
                sender.port()
            ),
            _ => format!("{held} and no UDP or TCP data"),
        }
    }

    fn counters(&self) -> Counters {
        self.sensor.as_ref().map(|sensor| sensor.decoder.counters()).unwrap_or_default()
    }
}

impl Selector {
    fn accepted(&mut self, packet: &Packet) -> Option<Device> {
        let device = match packet.sequence {
            None => Device::of_datagram(packet.payload),
            Some(_) => Device::of_stream(packet.payload)
                .filter(|device| matches!(device, Device::Sick | Device::Hokuyo)),
        }?;
        let accepted = self.filter.accepts(packet.sender);
        if !accepted {
            self.other = Some(packet.sender);
        }
        accepted.then_some(device)
    }

    fn select(&mut self, packet: &Packet, frame: u64) -> Option<Sensor> {
        if !packet.payload.is_empty() {
            self.example.get_or_insert((packet.payload.len(), packet.sender));
        }
        if Device::of_companion(packet.payload).is_some() && self.companions.len() < MAX_COMPANIONS
        {
            self.companions.insert(packet.sender.ip(), packet.payload.into());
        }
        let device = self.accepted(packet).filter(|_| !self.refused.contains(&packet.sender))?;
        let decoder = device.decoder(&self.config, Some((&self.path, packet.payload)));
        let mut decoder = decoder.map_err(|error| self.refuse(packet.sender, error, frame)).ok()?;
        if let Some(companion) = self.companions.get(&packet.sender.ip())
            && Device::of_companion(companion) == Some(device)
        {
            decoder.push(companion, None);
        }
        Some(Sensor { device, sender: packet.sender, decoder, sequence: None })
    }

    fn refuse(&mut self, sender: SocketAddr, error: Error, frame: u64) {
        self.refusal.get_or_insert((error, frame));
        self.refused.push(sender);
    }
}

impl Sensor {
    fn has_sent(&self, packet: &Packet) -> bool {
        let is_companion = || Device::of_companion(packet.payload) == Some(self.device);
        self.sender == packet.sender || (self.sender.ip() == packet.sender.ip() && is_companion())
    }

    fn receive(&mut self, packet: &Packet, time: Option<f64>, log: &mut Log) {
        /// Farther from the expected sequence number than this, a new connection has begun.
        const MAX_REWIND: i32 = 1 << 24;
        let mut payload = packet.payload;
        if let Some(sequence) = packet.sequence.filter(|_| !payload.is_empty()) {
            match self.sequence.map_or(0, |expected| expected.wrapping_sub(sequence) as i32) {
                resent @ 0..MAX_REWIND if resent as usize >= payload.len() => return,
                resent @ 0..MAX_REWIND => payload = &payload[resent as usize..],
                _ => {
                    log.warn("gap", "part of the TCP stream is missing from the capture");
                    self.decoder.flush();
                }
            }
            self.sequence = Some(sequence.wrapping_add(packet.payload.len() as u32));
        }
        self.decoder.push(payload, time);
    }
}
