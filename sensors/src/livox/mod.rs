//! Livox Mid-360 point and IMU packets, by the maker's protocol (version 1.4.10).
//!
//! The sensor gives points in its own frame, which has x forward, y left and z up.

#[cfg(feature = "std")]
pub(crate) mod control;
#[cfg(feature = "std")]
pub(crate) mod lvx2;
mod packet;

use alloc::collections::VecDeque;
use alloc::string::String;

use packet::{Content, Packet};

use crate::clock::DeviceClock;
use crate::{Counters, Decoder, Error, ImuSample, Return, Scan};

/// Finished scans that wait to be popped. Older ones give way.
const MAX_READY: usize = 4;
/// More than any Livox sends in the longest period.
const MAX_SCAN_SAMPLES: usize = 1 << 21;
/// A packet that is this little older than the last is late or repeated, in seconds.
const MAX_LATENESS: f64 = 0.02;

/// Gathers point packets into scans of a fixed duration, since the pattern never repeats.
///
/// Push the IMU packets too, and their readings come with the scan, in [`Scan::imu`]. Every echo is
/// kept, whatever confidence its tag gives it.
#[derive(Clone, Debug)]
pub struct LivoxDecoder {
    period: f64,
    clock: DeviceClock,
    scan: Scan,
    ready: VecDeque<Scan>,
    spare: Option<Scan>,
    last: Option<Last>,
    counters: Counters,
    is_first_generation: bool,
}

/// The last packet of points.
#[derive(Clone, Copy, Debug)]
struct Last {
    nanoseconds: u64,
    number: u16,
    /// Seconds from the start of the scan to this packet, and to the end of it.
    offset: f64,
    end: f64,
}

impl LivoxDecoder {
    /// A decoder that gives ten scans a second.
    pub fn new() -> Self {
        Self {
            period: 0.1,
            clock: DeviceClock::new(u64::MAX as f64 * 1e-9),
            scan: Scan::new(),
            ready: VecDeque::new(),
            spare: None,
            last: None,
            counters: Counters::default(),
            is_first_generation: false,
        }
    }

    /// A decoder whose scans each take `period` seconds. Longer ones are denser.
    ///
    /// # Errors
    /// Unless `period` is from 0.005 to 2 s.
    pub fn with_period(period: f64) -> Result<Self, Error> {
        if !(0.005..=2.0).contains(&period) {
            let allowed = "from 0.005 to 2 s for a Livox";
            return Err(Error::InvalidParameter { name: "scan_period", value: period, allowed });
        }
        Ok(Self { period, ..Self::new() })
    }

    fn add(&mut self, packet: Packet, arrival_time: Option<f64>) {
        let step = self.last.map(|last| {
            (last, packet.nanoseconds.wrapping_sub(last.nanoseconds).cast_signed() as f64 * 1e-9)
        });
        match packet.content {
            Content::Imu => self.add_imu(packet, step.map(|(last, step)| last.offset + step)),
            _ if step.is_some_and(|(_, step)| (-MAX_LATENESS..=0.0).contains(&step)) => {}
            _ => self.add_points(packet, step, arrival_time),
        }
    }

    fn add_imu(&mut self, packet: Packet, offset: Option<f64>) {
        // A reading far from the scan's span is on another clock, or has no points to go with.
        let span = -MAX_LATENESS..self.period + MAX_LATENESS;
        let has_room = (1..MAX_SCAN_SAMPLES).contains(&self.scan.input_len())
            && self.scan.imu.len() < MAX_SCAN_SAMPLES;
        let Some(offset) = offset.filter(|offset| has_room && span.contains(offset)) else {
            return;
        };
        for (index, record) in packet.records.chunks_exact(Content::Imu.record_len()).enumerate() {
            let time_offset = (offset + index as f64 * packet.spacing) as f32;
            match packet::imu(record) {
                Some([angular_velocity, acceleration]) => {
                    self.scan.imu.push(ImuSample { time_offset, angular_velocity, acceleration })
                }
                None => self.counters.damaged_records += 1,
            }
        }
    }

    /// `step` has the last packet, and the seconds since it.
    fn add_points(&mut self, packet: Packet, step: Option<(Last, f64)>, arrival_time: Option<f64>) {
        let records = packet.records.chunks_exact(packet.content.record_len());
        let duration = records.len() as f64 * packet.spacing;
        let time = self.clock.advance(packet.nanoseconds as f64 * 1e-9, arrival_time);
        let mut offset = 0.0;
        if let Some((last, step)) = step {
            // The count starts again with each frame, and then only the time tells.
            self.counters.lost_packets += match packet.number.checked_sub(last.number) {
                Some(counted @ 1..) => u64::from(counted - 1),
                _ if duration > 0.0 && step < 1.0 => {
                    ((step / duration + 0.5) as u64).saturating_sub(1)
                }
                _ => 0,
            };
            offset = last.offset + step;
            if step < 0.0 || offset + duration / 2.0 > self.period {
                self.end_scan(step < 0.0 || offset > 2.0 * self.period);
            }
        }
        if self.scan.input_len() == 0 {
            (offset, self.scan.time) = (0.0, time);
            (self.scan.min_range, self.scan.max_range) = (0.1, 70.0);
        }
        for (index, record) in
            records.enumerate().take(MAX_SCAN_SAMPLES.saturating_sub(self.scan.input_len()))
        {
            let Some((point, reflectivity)) = packet.content.point(record) else { continue };
            let echo = Return::new(point).with_intensity(reflectivity.into());
            self.scan.push(echo.with_time_offset((offset + index as f64 * packet.spacing) as f32));
        }
        let Packet { nanoseconds, number, .. } = packet;
        self.last = Some(Last { nanoseconds, number, offset, end: offset + duration });
    }

    /// `is_break` says that the stream stops here, for good or for a while.
    fn end_scan(&mut self, is_break: bool) {
        let Some(last) = self.last.filter(|_| self.scan.input_len() > 0) else { return };
        self.scan.partial = is_break && last.end + (last.end - last.offset) < self.period;
        if self.ready.len() == MAX_READY {
            self.spare = self.ready.pop_front();
            self.counters.dropped_scans += 1;
        }
        let mut next = self.spare.take().unwrap_or_default();
        next.clear();
        self.ready.push_back(core::mem::replace(&mut self.scan, next));
    }
}

impl Default for LivoxDecoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder for LivoxDecoder {
    fn push(&mut self, bytes: &[u8], arrival_time: Option<f64>) {
        match (Packet::parse(bytes), bytes) {
            (Some(packet), _) => self.add(packet, arrival_time),
            // Replies to commands, and the status that the sensor pushes.
            (None, [0xaa, 0, ..]) => {}
            (None, _) => {
                self.is_first_generation |= self.last.is_none() && bytes.first() == Some(&5);
                self.counters.damaged_records += 1;
            }
        }
    }

    fn pop(&mut self, scan: &mut Scan) -> Result<bool, Error> {
        if core::mem::take(&mut self.is_first_generation) {
            return Err(first_generation());
        }
        let Some(next) = self.ready.pop_front() else { return Ok(false) };
        self.spare = Some(core::mem::replace(scan, next));
        self.counters.scans += 1;
        Ok(true)
    }

    fn flush(&mut self) {
        self.end_scan(true);
    }

    fn counters(&self) -> Counters {
        self.counters
    }

    fn description(&self) -> String {
        "Livox Mid-360".into()
    }
}

fn first_generation() -> Error {
    Error::unreadable_device("a Livox Mid-40, Mid-70, Horizon, Tele or Avia", "the Mid-360")
}
