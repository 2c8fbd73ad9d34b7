//! LDROBOT LD06 and LD19, which stream 47-byte frames at 230400 baud and take no commands.

mod near;

use alloc::string::String;
use alloc::vec::Vec;

use crate::bytes::Cursor;
use crate::clock::DeviceClock;
use crate::planar::Reading;
use crate::stream::ByteStream;
use crate::{Counters, Decoder, Error, Scan};

const FRAME_LEN: usize = 47;
const HEADER: [u8; 2] = [0x54, 0x2c];
const SAMPLES: usize = 12;
/// Angles count hundredths of a degree, clockwise.
const FULL_TURN: u32 = 36_000;
/// A turn at the slowest speed, 5 Hz, takes 0.2 s.
const MAX_TURN_DURATION: f64 = 0.3;
/// Far more than a turn has.
const MAX_TURN_SAMPLES: usize = 4096;

/// Gathers frames into turns, which end between two frames where the beam passes straight ahead.
///
/// The scanner turns clockwise. Points stay in the order measured, each with its own time.
#[derive(Clone, Debug)]
pub struct Ld06Decoder {
    stream: ByteStream,
    clock: DeviceClock,
    turn: Scan,
    last: Option<Last>,
    has_had_frame: bool,
    /// The buffer of the near filter, if that is on.
    near_filter: Option<Vec<bool>>,
}

#[derive(Clone, Copy, Debug)]
struct Last {
    start: u32,
    sweep: u32,
    speed: f64,
    time: f64,
    /// Seconds into the turn.
    offset: f64,
}

struct Frame {
    /// In angle units per second.
    speed: f64,
    start: u32,
    /// From its first sample to its last.
    span: u32,
    samples: [u8; 3 * SAMPLES],
    device_time: f64,
}

impl Frame {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = Cursor::little(bytes).at(HEADER.len());
        let (speed, start, samples) = (fields.u16()?, u32::from(fields.u16()?), fields.array()?);
        let (end, milliseconds) = (u32::from(fields.u16()?), fields.u16()?);
        let span = (end + 2 * FULL_TURN - start) % FULL_TURN;
        let valid = fields.u8()? == crc8(&bytes[..FRAME_LEN - 1])
            && start <= FULL_TURN
            && span < FULL_TURN / 8;
        valid.then(|| Self {
            speed: f64::from(speed.max(1)) * 100.0,
            start,
            span,
            samples,
            device_time: f64::from(milliseconds) * 1e-3,
        })
    }

    fn angle(&self, sample: usize) -> f64 {
        f64::from(self.span) * sample as f64 / (SAMPLES - 1) as f64
    }

    /// From the first sample of this frame to the first of the next.
    fn sweep(&self) -> u32 {
        self.angle(SAMPLES) as u32
    }
}

fn crc8(bytes: &[u8]) -> u8 {
    let shift = |crc: u8, _| if crc & 0x80 == 0 { crc << 1 } else { (crc << 1) ^ 0x4d };
    bytes.iter().fold(0, |crc, byte| (0..8).fold(crc ^ byte, shift))
}

impl Ld06Decoder {
    /// A decoder that has seen no byte.
    pub fn new() -> Self {
        Self {
            stream: ByteStream::default(),
            clock: DeviceClock::new(30.0),
            turn: Scan::new(),
            last: None,
            has_had_frame: false,
            near_filter: None,
        }
    }

    /// Drops the returns within 5 m that LDROBOT's own driver drops: weak groups of up to 15, and
    /// groups of one or two that are not very strong. A thin chair leg is such a group too.
    #[must_use]
    pub fn with_near_filter(self) -> Self {
        Self { near_filter: Some(Vec::new()), ..self }
    }

    fn next_frame(&mut self) -> Option<Frame> {
        while self.stream.has(FRAME_LEN) {
            if self.stream.unread().starts_with(&HEADER) {
                if let Some(frame) = Frame::parse(self.stream.unread()) {
                    self.stream.consume(FRAME_LEN);
                    self.has_had_frame = true;
                    return Some(frame);
                }
                self.stream.counters.damaged_records += 1;
            }
            self.stream.skip(1);
        }
        None
    }

    fn end_turn(&mut self, scan: &mut Scan) -> bool {
        if self.turn.input_len() == 0 {
            return false;
        }
        self.turn.partial |=
            self.last.is_some_and(|last| last.start + last.sweep * 5 / 4 < FULL_TURN);
        if let Some((keep, last)) = self.near_filter.as_mut().zip(self.last) {
            near::filter(&mut self.turn, (last.speed / f64::from(FULL_TURN)) as f32, keep);
        }
        core::mem::swap(&mut self.turn, scan);
        self.turn.clear();
        self.stream.counters.scans += 1;
        true
    }

    fn add(&mut self, frame: &Frame, time: f64) {
        let mut offset = 0.0;
        if let Some(last) = self.last {
            // The clock counts whole milliseconds; the angle turned gives a finer time.
            let turned =
                f64::from((frame.start + FULL_TURN - last.start) % FULL_TURN) / frame.speed;
            let step =
                if (time - last.time - turned).abs() < 0.02 { turned } else { time - last.time };
            let frames = step * frame.speed / f64::from(last.sweep.max(1));
            self.stream.counters.lost_packets += u64::from((frames + 0.5) as u32).saturating_sub(1);
            offset = last.offset + step;
        }
        if self.turn.input_len() == 0 {
            offset = 0.0;
            self.turn.time = time;
            self.turn.planar = true;
            self.turn.partial = frame.start > frame.sweep() * 5 / 4;
            (self.turn.min_range, self.turn.max_range) = (0.02, 12.0);
        }
        for (index, &[low, high, confidence]) in frame.samples.as_chunks().0.iter().enumerate() {
            let range = f32::from(u16::from_le_bytes([low, high])) * 1e-3;
            let angle = -((f64::from(frame.start) + frame.angle(index)) / 100.0).to_radians();
            let time_offset = (offset + frame.angle(index) / frame.speed) as f32;
            self.turn.push_beam(
                angle,
                Reading::Echo(range),
                Some(time_offset),
                Some(confidence.into()),
            );
        }
        self.last = Some(Last {
            start: frame.start,
            sweep: frame.sweep(),
            speed: frame.speed,
            time,
            offset,
        });
    }
}

impl Default for Ld06Decoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder for Ld06Decoder {
    fn push(&mut self, bytes: &[u8], arrival_time: Option<f64>) {
        self.stream.push(bytes, arrival_time);
    }

    fn pop(&mut self, scan: &mut Scan) -> Result<bool, Error> {
        while let Some(frame) = self.next_frame() {
            let restarted = self.clock.step_to(frame.device_time).is_some_and(|step| step < 0.0);
            let time = self.clock.advance(frame.device_time, self.stream.arrival_time);
            let is_over = restarted
                || self.last.is_some_and(|last| frame.start < last.start)
                || time - self.turn.time > MAX_TURN_DURATION
                || self.turn.input_len() >= MAX_TURN_SAMPLES;
            let ended = is_over && self.end_turn(scan);
            self.add(&frame, time);
            if ended {
                return Ok(true);
            }
        }
        Ok(self.stream.flushed && self.end_turn(scan))
    }

    fn flush(&mut self) {
        self.stream.flushed = true;
    }

    fn counters(&self) -> Counters {
        self.stream.counters
    }

    fn description(&self) -> String {
        "LDROBOT LD06".into()
    }

    fn start(&mut self) {
        self.has_had_frame = false;
    }

    fn is_started(&self) -> bool {
        self.has_had_frame
    }
}
