//! SICK single-layer scanners (TiM, LMS1xx, LMS5xx) that send `LMDscandata` in the binary CoLa-B.

use alloc::string::String;
use alloc::vec::Vec;

use num_traits::Float;

use crate::bytes::Cursor;
use crate::clock::DeviceClock;
use crate::planar::Reading;
use crate::stream::ByteStream;
use crate::{Counters, Decoder, Error, Scan};

const START: [u8; 4] = [2; 4];
/// The start mark and the length.
const HEADER_LEN: usize = 8;
/// Five echoes with intensities at the finest resolution take about half of this.
const MAX_TELEGRAM: usize = 1 << 16;
/// Smaller distances are codes. Even 0 does not tell a missing echo from one that is too close.
const FIRST_DISTANCE: u16 = 16;

/// Gives a scan of first echoes for each telegram. The scanner's 90° is the x axis.
#[derive(Clone, Debug)]
pub struct SickDecoder {
    stream: ByteStream,
    clock: DeviceClock,
    last_counter: Option<u16>,
    command: Option<Vec<u8>>,
    warning: Option<String>,
    has_warned: bool,
}

struct Telegram<'a> {
    has_fault: bool,
    counter: u16,
    microseconds: u32,
    layer: u16,
    turns_per_second: f64,
    distances: Channel<'a>,
    intensities: Option<Channel<'a>>,
}

#[derive(Clone, Copy)]
struct Channel<'a> {
    scale: f32,
    offset: f32,
    /// In degrees.
    start: f64,
    step: f64,
    value_len: usize,
    values: &'a [u8],
}

impl<'a> Telegram<'a> {
    fn parse(mut fields: Cursor<'a>) -> Option<Self> {
        fields.take(8)?; // Version, device number, serial number
        let (status, counter, _scans, microseconds) =
            (fields.u16()?, fields.u16()?, fields.u16()?, fields.u32()?);
        fields.take(8)?; // Time of sending, inputs, outputs
        let (layer, frequency, _shots, encoders) =
            (fields.u16()?, fields.u32()?, fields.u32()?, fields.u16()?);
        fields.take(6 * usize::from(encoders))?;
        let (mut distances, mut intensities) = (None, None);
        for value_len in [2, 1] {
            for _ in 0..fields.u16()? {
                let (name, scale, offset) = (fields.array::<5>()?, fields.f32()?, fields.f32()?);
                let (start, step, count) = (fields.i32()?, fields.u16()?, fields.u16()?);
                let values = fields.take(value_len * usize::from(count))?;
                let channel = Some(Channel {
                    scale,
                    offset,
                    start: f64::from(start) * 1e-4,
                    step: exact_step(step),
                    value_len,
                    values,
                });
                match &name {
                    b"DIST1" => distances = channel,
                    b"RSSI1" => intensities = channel,
                    _ => {}
                }
            }
        }
        let turns_per_second = f64::from(frequency) / 100.0;
        Some(Self {
            has_fault: status != 0,
            counter,
            microseconds,
            layer,
            turns_per_second,
            distances: distances?,
            intensities,
        })
    }
}

/// A third of a degree is sent as 0.3333°, which would add up over a scan.
fn exact_step(rounded: u16) -> f64 {
    let step = f64::from(rounded) * 1e-4;
    let fraction = 1.0 / Float::round(1.0 / step);
    if (fraction - step).abs() < 1e-4 { fraction } else { step }
}

impl Channel<'_> {
    fn values(&self) -> impl ExactSizeIterator<Item = u16> {
        self.values
            .chunks_exact(self.value_len)
            .map(|bytes| bytes.iter().fold(0, |high, &low| high << 8 | u16::from(low)))
    }
}

fn checksum(payload: &[u8]) -> u8 {
    payload.iter().fold(0, |sum, byte| sum ^ byte)
}

fn frame(payload: &[u8]) -> Vec<u8> {
    [&START[..], &(payload.len() as u32).to_be_bytes(), payload, &[checksum(payload)]].concat()
}

impl SickDecoder {
    /// A decoder that has seen no byte.
    pub fn new() -> Self {
        Self {
            stream: ByteStream::default(),
            clock: DeviceClock::new(4_294.967_296),
            last_counter: None,
            command: None,
            warning: None,
            has_warned: false,
        }
    }

    /// Moves to the next telegram with a good checksum, and gives the length of its payload.
    fn find_telegram(&mut self) -> Option<usize> {
        while self.stream.has(HEADER_LEN) {
            let bytes = self.stream.unread();
            let len = Cursor::big(bytes).at(START.len()).u32()? as usize;
            if bytes.starts_with(&START) && len <= MAX_TELEGRAM {
                match bytes.get(HEADER_LEN + len) {
                    Some(&sum) if sum == checksum(&bytes[HEADER_LEN..][..len]) => return Some(len),
                    None if !self.stream.flushed => return None,
                    _ => self.stream.counters.damaged_records += 1,
                }
            }
            self.stream.skip(1);
        }
        None
    }

    fn warn(&mut self, warning: &str) {
        if !core::mem::replace(&mut self.has_warned, true) {
            self.warning = Some(warning.into());
        }
    }
}

fn fill(telegram: &Telegram, time_step: f64, scan: &mut Scan) {
    let distances = telegram.distances;
    let count = distances.values().len();
    let mut intensities = telegram
        .intensities
        .iter()
        .filter(|channel| channel.values().len() == count)
        .flat_map(Channel::values);
    // The few models whose sector is centred on 0° face that way.
    let centre = distances.start + distances.step * count as f64 / 2.0;
    let start =
        distances.start - if centre.abs() < 1.0 && distances.start < -90.0 { 0.0 } else { 90.0 };
    scan.clear();
    scan.planar = true;
    for (index, value) in distances.values().enumerate() {
        let range = (f32::from(value) * distances.scale + distances.offset) * 1e-3;
        let reading = if value < FIRST_DISTANCE { Reading::Invalid } else { Reading::Echo(range) };
        let angle = (start + distances.step * index as f64).to_radians();
        scan.push_beam(
            angle,
            reading,
            Some((time_step * index as f64) as f32),
            intensities.next().map(f32::from),
        );
    }
}

impl Default for SickDecoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder for SickDecoder {
    fn push(&mut self, bytes: &[u8], arrival_time: Option<f64>) {
        self.stream.push(bytes, arrival_time);
    }

    fn pop(&mut self, scan: &mut Scan) -> Result<bool, Error> {
        while let Some(len) = self.find_telegram() {
            let payload = &self.stream.unread()[HEADER_LEN..][..len];
            let body = payload
                .strip_prefix(b"sSN LMDscandata ")
                .or(payload.strip_prefix(b"sRA LMDscandata "));
            let mut outcome = Ok(false);
            match body.map(|body| Telegram::parse(Cursor::big(body))) {
                None if payload.starts_with(b"sFA") => self.warn("the scanner refused a command"),
                None => {}
                Some(None) => self.stream.counters.damaged_records += 1,
                Some(Some(telegram)) if telegram.layer != 0 => {
                    outcome = Err(Error::unsupported(
                        "this SICK scanner has several layers; only single-layer ones are read",
                    ))
                }
                Some(Some(telegram)) => {
                    let time_step = telegram.distances.step / (360.0 * telegram.turns_per_second);
                    fill(&telegram, time_step, scan);
                    let started = self
                        .stream
                        .arrival_time
                        .map(|time| time - time_step * scan.input_len() as f64);
                    scan.time =
                        self.clock.advance(f64::from(telegram.microseconds) * 1e-6, started);
                    let missed = self
                        .last_counter
                        .replace(telegram.counter)
                        .map(|last| telegram.counter.wrapping_sub(last).wrapping_sub(1));
                    if telegram.has_fault {
                        self.warn("the scanner reports a fault or a dirty window");
                    }
                    // A far larger step is a restart.
                    self.stream.counters.lost_packets +=
                        missed.filter(|&missed| missed < 4096).map_or(0, u64::from);
                    self.stream.counters.scans += 1;
                    outcome = Ok(true);
                }
            }
            self.stream.consume(HEADER_LEN + len + 1);
            if outcome? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn flush(&mut self) {
        self.stream.flushed = true;
    }

    fn counters(&self) -> Counters {
        self.stream.counters
    }

    fn description(&self) -> String {
        "SICK CoLa-B".into()
    }

    fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
    }

    fn start(&mut self) {
        self.command = Some(frame(b"sEN LMDscandata \x01"));
    }

    fn stop(&mut self) {
        self.command = Some(frame(b"sEN LMDscandata \x00"));
    }

    fn take_command(&mut self) -> Option<Vec<u8>> {
        self.command.take()
    }
}
