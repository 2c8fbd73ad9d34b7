//! Slamtec RPLIDAR, in standard and express scans.

mod packets;

use alloc::collections::VecDeque;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use packets::{Capsule, Node, turned};

use crate::planar::Reading;
use crate::stream::ByteStream;
use crate::{Counters, Decoder, Error, Scan};

const STOP: u8 = 0x25;
const RESET: u8 = 0x40;
const GET_HEALTH: u8 = 0x52;
const SCAN: u8 = 0x20;
const EXPRESS_SCAN: u8 = 0x82;
const MOTOR_PWM: u8 = 0xf0;
/// Of 1023; about ten turns a second.
const USUAL_PWM: u16 = 660;
const DESCRIPTOR_LEN: usize = 7;
/// Nodes that must follow one another to find the stream, and to stay on it.
const NODES_TO_LOCK: usize = 12;
const NODES_TO_FOLLOW: usize = 3;
/// More than a turn has at 32 kHz and 5 Hz.
const MAX_TURN_SAMPLES: usize = 8192;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    Standard,
    Express { dense: bool },
}

/// Gathers samples into turns, which end where the beam passes straight ahead.
///
/// The x axis is the scanner's 0°. Slamtec's ROS drivers put it at 180°, so add half a turn to a
/// yaw that was written for them. A hardware error is answered with one reset.
///
/// The scanner turns clockwise. Points stay in the order measured, each with its own time. It has
/// no clock: without arrival times, times are [estimated](Scan::time_estimated) at 2000 samples a
/// second, or 4000 in an express scan. On the A1, the host must also hold DTR low to run the motor.
#[derive(Clone, Debug)]
pub struct RplidarDecoder {
    stream: ByteStream,
    wants_express: bool,
    mode: Mode,
    is_locked: bool,
    /// The capsule that waits for the next one's angle, and how far the one before it turned.
    capsule: Option<(Capsule, f32)>,
    /// Holds sample numbers as time offsets until the turn's duration is known.
    turn: Scan,
    ready: Option<Scan>,
    spare: Scan,
    /// Samples since the turn began, lost ones included.
    ticks: f32,
    /// The angle of the last sample before parallax.
    angle: Option<f32>,
    nominal_time: f64,
    commands: VecDeque<Vec<u8>>,
    warning: Option<String>,
    has_answered: bool,
    /// The next word on its health is a reply, and not part of a recording.
    has_asked_health: bool,
    /// It was reset for a hardware error, and has not been healthy since.
    was_reset: bool,
}

fn command(code: u8, payload: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::from([0xa5, code]);
    if !payload.is_empty() {
        bytes.push(payload.len() as u8);
        bytes.extend_from_slice(payload);
        bytes.push(bytes.iter().fold(0, |sum, byte| sum ^ byte));
    }
    bytes
}

impl RplidarDecoder {
    /// A decoder that [starts](Decoder::start) a standard scan. It reads either kind.
    pub fn new() -> Self {
        Self {
            stream: ByteStream::default(),
            wants_express: false,
            mode: Mode::Standard,
            is_locked: false,
            capsule: None,
            turn: Scan::new(),
            ready: None,
            spare: Scan::new(),
            ticks: 0.0,
            angle: None,
            nominal_time: 0.0,
            commands: VecDeque::new(),
            warning: None,
            has_answered: false,
            has_asked_health: false,
            was_reset: false,
        }
    }

    /// A decoder that [starts](Decoder::start) an express scan. It reads either kind.
    pub fn express() -> Self {
        Self { wants_express: true, ..Self::new() }
    }

    /// Takes one step through the bytes. Returns `false` when more are needed.
    fn step(&mut self) -> Result<bool, Error> {
        if let [0xa5, 0x5a, len, 0, 0, repeats @ (0 | 0x40), kind, ..] = *self.stream.unread() {
            return self.read_descriptor(len.into(), repeats != 0, kind);
        }
        match self.mode {
            Mode::Standard => Ok(self.read_node()),
            Mode::Express { dense } => Ok(self.read_capsule(dense)),
        }
    }

    fn read_descriptor(&mut self, len: usize, repeats: bool, kind: u8) -> Result<bool, Error> {
        let total = DESCRIPTOR_LEN + if repeats { 0 } else { len };
        if !self.stream.has(total) {
            return Ok(false);
        }
        let health = match self.stream.unread()[..total] {
            [.., 6, status, low, high] if len == 3 => {
                Some((status, u16::from_le_bytes([low, high])))
            }
            _ => None,
        };
        self.stream.consume(total);
        self.has_answered = true;
        health.map_or(Ok(()), |(status, code)| self.heed_health(status, code))?;
        if repeats {
            self.end_turn(true);
            (self.is_locked, self.capsule, self.angle) = (true, None, None);
            self.mode = match (kind, len) {
                (0x81, Node::LEN) => Mode::Standard,
                (0x82 | 0x85, Capsule::LEN) => Mode::Express { dense: kind == 0x85 },
                _ => {
                    return Err(Error::unsupported(format!(
                        "RPLIDAR answers of type {kind:#04x}; standard, express and dense scans are read"
                    )));
                }
            };
        }
        Ok(true)
    }

    /// After an error the scanner is in "protection stop", which only a reset ends.
    fn heed_health(&mut self, status: u8, code: u16) -> Result<(), Error> {
        const ERROR: u8 = 2;
        let is_live = core::mem::take(&mut self.has_asked_health);
        if status != ERROR {
            self.was_reset = false;
        } else if !is_live {
            self.warning = Some(format!("the scanner reports hardware error {code}"));
        } else if core::mem::replace(&mut self.was_reset, true) {
            return Err(Error::malformed(format!(
                "the scanner reports hardware error {code} even after a reset; check its power, and that it can turn"
            )));
        } else {
            self.warning =
                Some(format!("the scanner reports hardware error {code}, and is being reset"));
            (self.commands, self.has_answered) = ([command(RESET, &[])].into(), false);
        }
        Ok(())
    }

    fn read_node(&mut self) -> bool {
        let wanted = Node::LEN * if self.is_locked { NODES_TO_FOLLOW } else { NODES_TO_LOCK };
        let last_ones = self.stream.flushed && self.is_locked;
        let unread = self.stream.unread();
        if unread.len() < if last_ones { Node::LEN } else { wanted } {
            self.stream.has(wanted);
            return false;
        }
        match Node::parse_run(&unread[..wanted.min(unread.len())])
            .filter(|&(_, sweep)| self.is_locked || sweep > 0.5)
        {
            // The noise may reach into the first node of a run.
            Some(_) if !self.is_locked => {
                self.is_locked = true;
                self.stream.skip(Node::LEN);
                self.ticks += 1.0;
            }
            Some((node, _)) => {
                self.stream.consume(Node::LEN);
                // The flag may have been lost in noise.
                let fell_back = self.angle.is_some_and(|last| node.angle < last - 180.0)
                    && self.turn.input_len() > 60;
                if fell_back
                    || (node.starts_turn && (self.turn.input_len() > 60 || self.turn.partial))
                {
                    self.end_turn(false);
                }
                self.add(node.angle, 0.0, node.range, Some(node.quality.into()));
            }
            None => {
                self.stream.counters.damaged_records +=
                    u64::from(self.is_locked && self.angle.is_some());
                self.is_locked = false;
                self.stream.skip(1);
                self.ticks += 1.0 / Node::LEN as f32;
            }
        }
        true
    }

    fn read_capsule(&mut self, dense: bool) -> bool {
        if !self.stream.has(Capsule::LEN) {
            return false;
        }
        let Some(next) = Capsule::parse(self.stream.unread()) else {
            self.stream.counters.damaged_records += u64::from(core::mem::take(&mut self.is_locked));
            self.stream.skip(1);
            return true;
        };
        self.stream.consume(Capsule::LEN);
        let (samples, mut usual) = (Capsule::samples(dense), f32::NAN);
        if let Some((capsule, before)) = self.capsule.filter(|_| !next.restarts) {
            let sweep = (next.angle - capsule.angle + 360.0) % 360.0;
            // After a lost capsule the samples would be spread over twice their angle.
            let follows =
                self.is_locked && sweep < 90.0 && (before.is_nan() || sweep < 1.5 * before);
            if follows {
                for index in 0..samples {
                    let angle = (capsule.angle + sweep * index as f32 / samples as f32) % 360.0;
                    if self.angle.is_some_and(|last| angle < last) {
                        self.end_turn(false);
                    }
                    let (range, parallax) = capsule.sample(index, dense);
                    self.add(angle, parallax, range, None);
                }
                usual = sweep;
            } else {
                let capsules = ((sweep / before + 0.5) as u8).max(1);
                self.stream.counters.lost_packets += u64::from(capsules - 1);
                self.ticks += f32::from(capsules) * samples as f32;
                // The allowance grows, in case the motor has really sped up.
                usual = before * 1.1 + 0.1;
            }
        }
        (self.capsule, self.is_locked) = (Some((next, usual)), true);
        true
    }

    fn add(&mut self, angle: f32, parallax: f32, range: f32, quality: Option<f32>) {
        if self.turn.input_len() >= MAX_TURN_SAMPLES {
            self.end_turn(true);
        }
        if self.turn.input_len() == 0 {
            self.ticks = 0.0;
            self.turn.planar = true;
            self.turn.partial = turned(0.0, angle).abs() > 10.0;
            self.turn.time = self.stream.arrival_time.unwrap_or(self.nominal_time);
            self.turn.time_estimated = self.stream.arrival_time.is_none();
        }
        self.turn.push_beam(
            -f64::from(angle - parallax).to_radians(),
            Reading::Echo(range),
            Some(self.ticks),
            quality,
        );
        self.ticks += 1.0;
        (self.angle, self.has_answered) = (Some(angle), true);
    }

    fn end_turn(&mut self, is_cut_short: bool) {
        if self.turn.input_len() == 0 || self.ready.is_some() {
            return;
        }
        let nominal =
            f64::from(self.ticks) / if self.mode == Mode::Standard { 2000.0 } else { 4000.0 };
        let measured = self.stream.arrival_time.map(|now| now - self.turn.time);
        let duration = measured
            .filter(|duration| !is_cut_short && (0.03..1.0).contains(duration))
            .unwrap_or(nominal);
        for offset in &mut self.turn.time_offsets {
            *offset *= duration as f32 / self.ticks;
        }
        self.nominal_time = self.turn.time + duration;
        self.turn.partial |= is_cut_short;
        self.spare.clear();
        self.ready = Some(core::mem::replace(&mut self.turn, core::mem::take(&mut self.spare)));
    }
}

impl Default for RplidarDecoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder for RplidarDecoder {
    fn push(&mut self, bytes: &[u8], arrival_time: Option<f64>) {
        self.stream.push(bytes, arrival_time);
    }

    fn pop(&mut self, scan: &mut Scan) -> Result<bool, Error> {
        while self.ready.is_none() && self.step()? {}
        if self.stream.flushed && self.ready.is_none() {
            self.end_turn(true);
            self.capsule = None;
        }
        let Some(ready) = self.ready.take() else { return Ok(false) };
        self.spare = core::mem::replace(scan, ready);
        self.stream.counters.scans += 1;
        Ok(true)
    }

    fn flush(&mut self) {
        self.stream.flushed = true;
    }

    fn counters(&self) -> Counters {
        self.stream.counters
    }

    fn description(&self) -> String {
        "RPLIDAR".into()
    }

    fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
    }

    fn start(&mut self) {
        let scan =
            if self.wants_express { command(EXPRESS_SCAN, &[0; 5]) } else { command(SCAN, &[]) };
        self.commands = [
            command(STOP, &[]),
            command(GET_HEALTH, &[]),
            command(MOTOR_PWM, &USUAL_PWM.to_le_bytes()),
            scan,
        ]
        .into();
        (self.has_answered, self.has_asked_health) = (false, true);
    }

    fn is_started(&self) -> bool {
        self.has_answered
    }

    fn stop(&mut self) {
        self.commands = [command(STOP, &[]), command(MOTOR_PWM, &[0; 2])].into();
    }

    fn take_command(&mut self) -> Option<Vec<u8>> {
        self.commands.pop_front()
    }
}
