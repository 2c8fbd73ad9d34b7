//! YDLIDAR X4, and the scanners that share its serial protocol.

mod packet;

use alloc::collections::VecDeque;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use packet::{HEADER, HEADER_LEN, Header, Model, is_sound, turned};

use crate::planar::Reading;
use crate::stream::ByteStream;
use crate::{Counters, Decoder, Error, Scan};

const FORCE_STOP: u8 = 0x00;
const STOP: u8 = 0x65;
const GET_INFO: u8 = 0x90;
const GET_HEALTH: u8 = 0x92;
const SCAN: u8 = 0x60;
const DESCRIPTOR_LEN: usize = 7;
/// More than a turn has at 20 kHz and 3 Hz.
const MAX_TURN_SAMPLES: usize = 8192;
/// Seconds that a turn can take, from 16 Hz to 3 Hz with a margin.
const TURN_DURATIONS: core::ops::Range<f64> = 0.04..0.5;

/// Gathers packets into turns, which start where the scanner says so.
///
/// The scanner turns clockwise from its 0°, which is x. Points stay in the order measured. It has
/// no clock: without arrival times, times are [estimated](Scan::time_estimated) from the model's
/// sample rate. On the X4, the host must also hold DTR high to run the motor.
#[derive(Clone, Debug)]
pub struct YdlidarDecoder {
    stream: ByteStream,
    model: Option<Model>,
    is_named: bool,
    /// Bytes in a sample, which only the checksum tells.
    sample_len: usize,
    /// Holds degrees turned as time offsets until the turn's duration is known.
    turn: Scan,
    /// The angle of the last sample, and the degrees turned from the first sample to it.
    last: Option<(f32, f32)>,
    /// Degrees between two samples, and the most samples that a packet has had.
    step: f32,
    packet_samples: usize,
    nominal_time: f64,
    commands: VecDeque<Vec<u8>>,
    warning: Option<String>,
    has_answered: bool,
}

impl YdlidarDecoder {
    /// A decoder that takes the model from the scanner's replies, and assumes an X4 without them.
    pub fn new() -> Self {
        Self {
            stream: ByteStream::default(),
            model: None,
            is_named: false,
            sample_len: 2,
            turn: Scan::new(),
            last: None,
            step: 0.0,
            packet_samples: 1,
            nominal_time: 0.0,
            commands: VecDeque::new(),
            warning: None,
            has_answered: false,
        }
    }

    /// A decoder for a model such as `"X2"`, `"G6"`, `"TG30"` or `"T-mini Pro"`.
    ///
    /// # Errors
    /// When the model is unknown. The message lists those that are known.
    pub fn for_model(name: &str) -> Result<Self, Error> {
        Ok(Self { model: Some(Model::named(name)?), is_named: true, ..Self::new() })
    }

    /// Moves to the next sound packet, and takes in the replies on the way.
    fn next_packet(&mut self) -> Result<Option<Header>, Error> {
        while self.stream.has(HEADER_LEN) {
            self.has_answered |= matches!(self.stream.unread(), [0xa5, 0x5a, _, 0, 0, ..]);
            match *self.stream.unread() {
                [0xa5, 0x5a, 5, 0, 0, 0x40, 0x81, ..] => self.stream.consume(DESCRIPTOR_LEN),
                [0xa5, 0x5a, 3, 0, 0, 0, 0x06, status, ..] => {
                    self.stream.consume(DESCRIPTOR_LEN + 3);
                    if status != 0 {
                        self.warning = Some(format!("the scanner reports a fault ({status:#04x})"));
                    }
                }
                [0xa5, 0x5a, 20, 0, 0, 0, 0x04, code, minor, major, ..] => {
                    if !self.stream.has(DESCRIPTOR_LEN + 20) {
                        break;
                    }
                    self.stream.consume(DESCRIPTOR_LEN + 20);
                    if !self.is_named {
                        self.model = Some(Model::stated(code, [minor, major])?);
                    }
                }
                _ => match Header::parse(self.stream.unread())
                    .map(|header| (header, self.fit(header)))
                {
                    Some((_, Fit::Wait)) => break,
                    Some((header, Fit::Sound(sample_len))) => {
                        (self.sample_len, self.has_answered) = (sample_len, true);
                        return Ok(Some(header));
                    }
                    _ => {
                        let is_packet = self.stream.unread().starts_with(&HEADER);
                        self.stream.counters.damaged_records += u64::from(is_packet);
                        self.stream.skip(1);
                    }
                },
            }
        }
        Ok(None)
    }

    fn fit(&self, header: Header) -> Fit {
        let unread = self.stream.unread();
        let mut fit = Fit::Damaged;
        for sample_len in [self.sample_len, 5 - self.sample_len] {
            // Until a packet has passed, the next header must confirm a length: empty samples
            // pass the checksum at any.
            let is_known = self.packet_samples > 1 && sample_len == self.sample_len;
            let len = header.len(sample_len);
            match unread.get(..len).map(|packet| (packet, unread.get(len..len + HEADER.len()))) {
                Some((packet, _)) if !is_sound(packet, sample_len) => {}
                Some(_) if is_known => return Fit::Sound(sample_len),
                Some((_, Some(next))) if next == HEADER => return Fit::Sound(sample_len),
                Some((_, Some(_))) => {}
                Some((_, None)) if self.stream.flushed => return Fit::Sound(sample_len),
                _ if self.stream.flushed => {}
                _ => fit = Fit::Wait,
            }
        }
        fit
    }

    /// Degrees turned from the last sample to the first of this packet. Small overlaps count as 0.
    fn gap(&self, header: &Header) -> Option<f32> {
        self.last
            .map(|(angle, _)| turned(angle, header.first))
            .map(|gap| if gap > 350.0 { 0.0 } else { gap })
    }

    fn add(&mut self, header: Header, gap: f32) {
        let model = *self.model.get_or_insert_with(|| {
            let warning = "the scanner has not said which YDLIDAR it is, and is read as an X4; \
                           for a G6, G7, TG, TX or T-mini, add ?model=NAME";
            self.warning = Some(warning.into());
            Model::X4
        });
        if header.samples > 1 {
            self.step = header.step();
            self.packet_samples = self.packet_samples.max(header.samples);
        }
        let mut start = self.last.map_or(0.0, |(_, turned)| turned + gap);
        if self.turn.input_len() == 0 {
            start = 0.0;
            self.turn.time = self.stream.arrival_time.unwrap_or(f64::NAN);
            self.turn.planar = true;
            self.turn.partial = !header.starts_turn;
            self.turn.max_range = model.max_range;
        }
        let samples = &self.stream.unread()[HEADER_LEN..header.len(self.sample_len)];
        for (index, sample) in samples.chunks_exact(self.sample_len).enumerate() {
            let (range, parallax, intensity) = model.read(sample);
            let within = header.step() * index as f32;
            let angle = -f64::from(header.first + within + parallax).to_radians();
            self.turn.push_beam(angle, Reading::Echo(range), Some(start + within), intensity);
        }
        self.last = Some((header.first + header.span, start + header.span));
        self.stream.consume(header.len(self.sample_len));
    }

    /// `gap` is the angle from the turn's last sample to the next turn's first, if that has come.
    fn end_turn(&mut self, gap: Option<f32>, scan: &mut Scan) -> bool {
        let Some((_, turned)) = self.last.filter(|_| self.turn.input_len() > 0) else {
            return false;
        };
        let degrees = f64::from(turned + gap.unwrap_or(self.step)).max(1.0);
        let samples = if self.step > 0.0 { degrees / f64::from(self.step) } else { 1.0 };
        let nominal = samples / f64::from(self.model.unwrap_or(Model::X4).rate);
        let measured = gap.and(self.stream.arrival_time).map(|now| now - self.turn.time);
        let duration = measured
            .filter(|duration| TURN_DURATIONS.contains(&(duration * 360.0 / degrees)))
            .unwrap_or(nominal.min(TURN_DURATIONS.end));
        self.turn.time_offsets.iter_mut().for_each(|offset| *offset *= (duration / degrees) as f32);
        if self.turn.time.is_nan() {
            (self.turn.time, self.turn.time_estimated) = (self.nominal_time, true);
        }
        self.nominal_time = self.turn.time + duration;
        self.turn.partial |= degrees < 350.0;
        core::mem::swap(&mut self.turn, scan);
        self.turn.clear();
        self.stream.counters.scans += 1;
        true
    }

    fn queue(&mut self, codes: &[u8]) {
        self.commands.extend(codes.iter().map(|&code| Vec::from([0xa5, code])));
    }
}

enum Fit {
    /// With so many bytes in a sample.
    Sound(usize),
    Damaged,
    /// More bytes will tell.
    Wait,
}

impl Default for YdlidarDecoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder for YdlidarDecoder {
    fn push(&mut self, bytes: &[u8], arrival_time: Option<f64>) {
        self.stream.push(bytes, arrival_time);
    }

    fn pop(&mut self, scan: &mut Scan) -> Result<bool, Error> {
        while let Some(header) = self.next_packet()? {
            let gap = self.gap(&header);
            if let Some(gap) = gap.filter(|_| self.step > 0.0) {
                let packets = (gap / self.step - 1.0) / self.packet_samples as f32;
                self.stream.counters.lost_packets += (packets + 0.75) as u64;
            }
            // The packet that starts a turn may be the one that was lost.
            let has_come_round = self.last.zip(gap).is_some_and(|((_, turned), gap)| {
                turned + gap + header.span / 2.0 > 360.0 && header.samples > 1
            });
            let is_over =
                header.starts_turn || has_come_round || self.turn.input_len() >= MAX_TURN_SAMPLES;
            let ended = is_over && self.end_turn(gap, scan);
            self.add(header, gap.unwrap_or(0.0));
            if ended {
                return Ok(true);
            }
        }
        let ended = self.stream.flushed && self.end_turn(None, scan);
        self.last = self.last.filter(|_| !self.stream.flushed);
        Ok(ended)
    }

    fn flush(&mut self) {
        self.stream.flushed = true;
    }

    fn counters(&self) -> Counters {
        self.stream.counters
    }

    fn description(&self) -> String {
        self.model.map_or("YDLIDAR".into(), |model| format!("YDLIDAR {}", model.name))
    }

    fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
    }

    fn start(&mut self) {
        self.queue(&[FORCE_STOP, STOP, GET_HEALTH, GET_INFO, SCAN]);
        self.has_answered = false;
    }

    fn is_started(&self) -> bool {
        self.has_answered
    }

    fn stop(&mut self) {
        self.queue(&[FORCE_STOP, STOP]);
    }

    fn take_command(&mut self) -> Option<Vec<u8>> {
        self.commands.pop_front()
    }
}
