//! Ouster OS0, OS1 and OS2 lidar packets.
//!
//! A beam with elevation φ and azimuth offset δ, in column `m` of `w`, has the encoder angle
//! θ = 2π(1 − m/w). It leaves from `o = (a cos θ, a sin θ, b)`, and a range `r` puts its point at
//! `o + (r − |o|)(cos φ cos(θ − δ), cos φ sin(θ − δ), sin φ)`. The metadata gives these constants,
//! and the transform from there to the sensor frame.

mod column;
#[cfg(feature = "std")]
pub(crate) mod files;
mod metadata;
mod profile;

use alloc::collections::VecDeque;
use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};
use core::f64::consts::TAU;

use column::Projector;
use metadata::Metadata;
use nalgebra::{Matrix3, Point3, Vector3};
use num_traits::Float;

use crate::clock::DeviceClock;
use crate::{Counters, Decoder, Error, Scan};

/// A few frames.
const MAX_QUEUED_COLUMNS: usize = 8192;
/// A larger step of the frame id is a restart, not a loss.
const MAX_LOST_FRAMES: u16 = 1000;

/// Gathers lidar packets into frames. IMU packets are ignored.
///
/// Points come column by column, with a second return after its first. Intensity is the signal,
/// or the reflectivity in the low-data profiles. A frame is given as soon as its last packet is in.
#[derive(Clone, Debug)]
pub struct OusterDecoder {
    metadata: Metadata,
    projector: Projector,
    /// Packets back to back, with their arrival times; those before `next` have been used.
    queue: Vec<u8>,
    next: usize,
    arrival_times: VecDeque<Option<f64>>,
    flushed: bool,
    clock: DeviceClock,
    frame: Scan,
    frame_id: Option<u16>,
    /// The device time of the frame's first column, while a frame is being gathered.
    started: Option<u64>,
    sent: Vec<bool>,
    received: Vec<bool>,
    /// Whether packets end in a CRC, as the first one shows.
    has_crc: Option<bool>,
    counters: Counters,
    warning: Option<String>,
    has_warned: bool,
}

impl OusterDecoder {
    /// A decoder for the sensor that `metadata_json` describes.
    ///
    /// # Errors
    /// When the text is not an Ouster sensor's metadata, or names an unknown profile.
    pub fn new(metadata_json: &str) -> Result<Self, Error> {
        let metadata = Metadata::parse(metadata_json)?;
        Error::check_size(
            "an Ouster packet's size in bytes",
            metadata.packet_len() as u64,
            65_535,
        )?;
        let sent = metadata.packets_sent();
        Ok(Self {
            projector: Projector::new(&metadata),
            metadata,
            queue: Vec::new(),
            next: 0,
            arrival_times: VecDeque::new(),
            flushed: false,
            clock: DeviceClock::new(u64::MAX as f64 * 1e-9),
            frame: Scan::new(),
            frame_id: None,
            started: None,
            received: vec![false; sent.len()],
            sent,
            has_crc: None,
            counters: Counters::default(),
            warning: None,
            has_warned: false,
        })
    }

    fn warn(&mut self, warning: impl FnOnce() -> String) {
        if !core::mem::replace(&mut self.has_warned, true) {
            self.warning = Some(warning());
        }
    }

    /// Adds the next queued packet to the frame. Returns whether that completes the frame.
    fn add_packet(&mut self, id: u16, arrival_time: Option<f64>) -> bool {
        let Metadata {
            profile,
            columns_per_frame,
            columns_per_packet,
            beam_origin,
            sensor_from_lidar,
            ..
        } = self.metadata;
        let packet = &self.queue[self.next..][..self.metadata.packet_len()];
        self.next += packet.len();
        let columns = packet[profile.margin()..]
            .chunks_exact(self.metadata.column_len())
            .take(columns_per_packet);
        let columns = columns.filter_map(|column| profile.column(column));
        let Some((first_time, first_column, _)) = columns.clone().next() else { return false };
        let slot = first_column / columns_per_packet;
        if columns.clone().any(|(_, number, _)| {
            number >= columns_per_frame || number / columns_per_packet != slot
        }) {
            self.counters.damaged_records += 1;
            return false;
        }
        if self.frame_id != Some(id) {
            let skipped = self
                .frame_id
                .map(|last| id.wrapping_sub(last) - 1)
                .filter(|&frames| frames < MAX_LOST_FRAMES);
            self.counters.lost_packets += u64::from(skipped.unwrap_or(0))
                * self.sent.iter().filter(|&&sent| sent).count() as u64;
            self.received.fill(false);
            self.frame.clear();
            self.frame.time = self.clock.advance(first_time as f64 * 1e-9, arrival_time);
            (self.frame_id, self.started) = (Some(id), Some(first_time));
        }
        let Some(started) = self.started.filter(|_| !self.received[slot]) else { return false };
        self.received[slot] = true;

        let origin = Vector3::new(beam_origin.x, 0.0, beam_origin.y).cast();
        let sensor_from_lidar = sensor_from_lidar.cast::<f32>();
        for (time, number, pixels) in columns {
            let (sin, cos) =
                Float::sin_cos((-TAU * number as f64 / columns_per_frame as f64) as f32);
            let rotation = sensor_from_lidar.fixed_columns::<3>(0)
                * Matrix3::new(cos, -sin, 0.0, sin, cos, 0.0, 0.0, 0.0, 1.0);
            let origin = Point3::from(rotation * origin + sensor_from_lidar.column(3));
            let time_offset = time.wrapping_sub(started).cast_signed() as f32 * 1e-9;
            self.projector.append(pixels, (origin, rotation), time_offset, &mut self.frame);
        }
        !self.sent[slot + 1..].contains(&true)
    }

    /// `continues` tells whether the stream goes on, so that a missing end was lost.
    fn end_frame(&mut self, continues: bool, scan: &mut Scan) -> bool {
        if self.started.take().is_none() {
            return false;
        }
        let missing = |slots: core::ops::Range<usize>| {
            slots.filter(|&slot| self.sent[slot] && !self.received[slot]).count() as u64
        };
        let first = self.received.iter().position(|&received| received).unwrap_or(0);
        let last = self.received.iter().rposition(|&received| received).unwrap_or(0);
        let (before, after) = (missing(0..first), missing(last..self.sent.len()));
        self.counters.lost_packets += missing(first..last)
            + before * u64::from(self.counters.scans > 0)
            + after * u64::from(continues);
        self.frame.partial = before + after > 0;
        self.counters.scans += 1;
        core::mem::swap(&mut self.frame, scan);
        true
    }
}

impl Decoder for OusterDecoder {
    fn push(&mut self, bytes: &[u8], arrival_time: Option<f64>) {
        /// IMU and zone packets are shorter.
        const SHORTEST_LIDAR_PACKET: usize = 1280;
        let (expected, found) = (self.metadata.packet_len(), bytes.len());
        if found != expected {
            if found >= SHORTEST_LIDAR_PACKET {
                self.counters.damaged_records += 1;
                self.warn(|| format!("packets of {found} bytes were skipped: the metadata is for packets of {expected}"));
            }
            return;
        }
        if *self.has_crc.get_or_insert_with(|| profile::has_crc(bytes)) && !profile::has_crc(bytes)
        {
            self.counters.damaged_records += 1;
            return;
        }
        if !self.metadata.is_sender_of(bytes) {
            self.warn(|| "the metadata is from another sensor than the packets, so the beam angles may be wrong".into());
        }
        self.queue.drain(..core::mem::take(&mut self.next));
        self.flushed = false;
        if self.arrival_times.len() * self.metadata.columns_per_packet < MAX_QUEUED_COLUMNS {
            self.queue.extend_from_slice(bytes);
            self.arrival_times.push_back(arrival_time);
        }
    }

    fn pop(&mut self, scan: &mut Scan) -> Result<bool, Error> {
        while let Some(id) = self.metadata.profile.frame_id(&self.queue[self.next..]) {
            let is_late = self.frame_id == Some(id.wrapping_add(1));
            if self.frame_id != Some(id) && !is_late && self.end_frame(true, scan) {
                return Ok(true);
            }
            let arrival_time = self.arrival_times.pop_front().flatten();
            if is_late {
                self.next += self.metadata.packet_len();
            } else if self.add_packet(id, arrival_time) {
                return Ok(self.end_frame(true, scan));
            }
        }
        let flushed = core::mem::take(&mut self.flushed);
        let ended = flushed && self.end_frame(false, scan);
        // After a break, the sensor may have restarted its count.
        self.frame_id = self.frame_id.filter(|_| !flushed);
        Ok(ended)
    }

    fn flush(&mut self) {
        self.flushed = true;
    }

    fn counters(&self) -> Counters {
        self.counters
    }

    fn description(&self) -> String {
        format!("Ouster {}", self.metadata.product)
    }

    fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
    }
}
