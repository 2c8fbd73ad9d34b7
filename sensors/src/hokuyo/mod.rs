//! Hokuyo URG, UTM and UST scanners that speak SCIP 2.0.

mod reply;

use alloc::collections::VecDeque;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::f64::consts::TAU;

use reply::{Parameters, Reply, Request};

use crate::bytes::find;
use crate::clock::DeviceClock;
use crate::planar::Reading;
use crate::stream::ByteStream;
use crate::{Counters, Decoder, Error, Scan};

/// More than the longest reply.
const MAX_REPLY: usize = 1 << 16;
/// Smaller distances are codes.
const FIRST_DISTANCE: u32 = 20;

/// Gives a scan for each reply to `GD`, `GS`, `GE`, `MD`, `MS` or `ME`.
///
/// The angles come from the reply to `PP`, which must precede the scans. [`start`](Decoder::start)
/// asks for it, and then for an endless stream of scans.
#[derive(Clone, Debug)]
pub struct HokuyoDecoder {
    stream: ByteStream,
    /// Unread bytes that are known to hold no end of a reply.
    searched: usize,
    clock: DeviceClock,
    parameters: Option<Parameters>,
    data: Vec<u8>,
    commands: VecDeque<Vec<u8>>,
    is_starting: bool,
    /// The speed to ask a serial line to change to.
    baud: Option<u32>,
    /// The time of the last scan, and the shortest step between scans so far.
    last: Option<(f64, f64)>,
    warning: Option<String>,
    has_warned: bool,
}

impl HokuyoDecoder {
    /// A decoder that has seen no byte.
    pub fn new() -> Self {
        Self {
            stream: ByteStream::default(),
            searched: 0,
            clock: DeviceClock::new(16_777.216),
            parameters: None,
            data: Vec::new(),
            commands: VecDeque::new(),
            is_starting: false,
            baud: None,
            last: None,
            warning: None,
            has_warned: false,
        }
    }

    /// Has [`start`](Decoder::start) ask the scanner to change to `baud`. On RS-232 it wakes at 19200,
    /// where a scan takes over a second. Then start again at the new speed; USB needs no such step.
    #[must_use]
    pub fn with_baud(self, baud: u32) -> Self {
        Self { baud: Some(baud), ..self }
    }

    fn next_reply(&mut self) -> Option<Reply> {
        let unread = self.stream.unread();
        let from = core::mem::take(&mut self.searched).min(unread.len());
        let Some(end) = find(&unread[from..], b"\n\n").map(|at| from + at) else {
            let len = unread.len();
            if self.stream.flushed {
                self.stream.counters.damaged_records += u64::from(len > 1);
            }
            self.stream.skip(if self.stream.flushed { len } else { len.saturating_sub(MAX_REPLY) });
            self.searched = self.stream.unread().len().saturating_sub(1);
            return None;
        };
        let start = end.saturating_sub(MAX_REPLY);
        let (noise, reply) = reply::parse(&unread[start..end], &mut self.data);
        self.stream.skip(start + noise);
        self.stream.consume(end + 2 - start - noise);
        Some(reply)
    }

    fn fill(&mut self, request: Request, milliseconds: u32, scan: &mut Scan) -> Result<(), Error> {
        let no_angles = || {
            Error::unsupported("the scans come without the reply to PP, which gives their angles")
        };
        let parameters = self.parameters.as_ref().ok_or_else(no_angles)?;
        let turns_per_step = 1.0 / f64::from(parameters.steps_per_turn);
        let period = 60.0 / f64::from(parameters.turns_per_minute);
        // The URG-04LX calls it an echo from 22 m, the UTM and UST "no object in range". On the
        // UBG and UHG that code means a weak echo, as from something black.
        let no_echo = match parameters.model.get(..3) {
            Some("URG") => Some(0),
            Some("UBG" | "UHG") => None,
            _ => Some(1),
        };
        // Two characters cannot count further, so the scanner sends this for anything beyond.
        let saturated = (1 << (6 * request.range_len)) - 1;

        scan.clear();
        scan.planar = true;
        scan.min_range = parameters.min_distance as f32 * 1e-3;
        scan.max_range = parameters.max_distance.min(saturated) as f32 * 1e-3;
        let valid = parameters.min_distance.max(FIRST_DISTANCE)
            ..=parameters.max_distance.min(saturated - 1);
        for (index, sample) in self.data.chunks_exact(request.sample_len).enumerate() {
            let (range, intensity) = sample.split_at(request.range_len);
            let reading = match reply::decode(range) {
                distance if valid.contains(&distance) => Reading::Echo(distance as f32 * 1e-3),
                distance if Some(distance) == no_echo => Reading::NoEcho,
                _ => Reading::Invalid,
            };
            let steps = f64::from(request.cluster) * (index as f64 + 0.5) - 0.5;
            let from_front =
                f64::from(request.first_step) + steps - f64::from(parameters.front_step);
            let intensity = (!intensity.is_empty()).then(|| reply::decode(intensity) as f32);
            scan.push_beam(
                from_front * turns_per_step * TAU,
                reading,
                Some((steps * turns_per_step * period) as f32),
                intensity,
            );
        }

        let started = self.stream.arrival_time.map(|time| time - period);
        scan.time = self.clock.advance(f64::from(milliseconds) * 1e-3, started);
        // The host may have asked for only every nth turn.
        let step = self.last.map_or(f64::INFINITY, |(time, _)| scan.time - time);
        let usual = self.last.map_or(step, |(_, usual)| usual.min(step)).max(period);
        self.stream.counters.lost_packets +=
            u64::from((step / usual + 0.5) as u32).saturating_sub(1);
        self.last = Some((scan.time, usual));
        self.stream.counters.scans += 1;
        Ok(())
    }
}

impl Default for HokuyoDecoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder for HokuyoDecoder {
    fn push(&mut self, bytes: &[u8], arrival_time: Option<f64>) {
        self.stream.push(bytes, arrival_time);
    }

    fn pop(&mut self, scan: &mut Scan) -> Result<bool, Error> {
        while let Some(reply) = self.next_reply() {
            match reply {
                Reply::Parameters(parameters) => {
                    if core::mem::take(&mut self.is_starting) {
                        let Parameters { first_step, last_step, .. } = parameters;
                        self.commands
                            .push_back(format!("MD{first_step:04}{last_step:04}01000\n").into());
                    }
                    self.parameters = Some(parameters);
                }
                // Left over from an earlier connection.
                Reply::Scan { .. } if self.is_starting => {}
                Reply::Scan { request, milliseconds } => {
                    return self.fill(request, milliseconds, scan).map(|()| true);
                }
                Reply::Refusal(status) if !self.has_warned => {
                    self.has_warned = true;
                    self.warning = Some(format!(
                        "the scanner answered with error status {}",
                        status.escape_ascii()
                    ));
                }
                Reply::Damaged => self.stream.counters.damaged_records += 1,
                Reply::Refusal(_) | Reply::Other => {}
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
        self.parameters
            .as_ref()
            .map_or("Hokuyo".into(), |parameters| format!("Hokuyo {}", parameters.model))
    }

    fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
    }

    fn start(&mut self) {
        // Older scanners wake up in SCIP 1.1.
        self.commands = ["SCIP2.0\n", "QT\n", "PP\n"].map(Vec::from).into();
        if let Some(baud) = self.baud {
            self.commands.insert(2, format!("SS{baud:06}\n").into());
        }
        self.is_starting = true;
    }

    fn is_started(&self) -> bool {
        !self.is_starting
    }

    fn stop(&mut self) {
        self.commands = [Vec::from("QT\n")].into();
        self.is_starting = false;
    }

    fn take_command(&mut self) -> Option<Vec<u8>> {
        self.commands.pop_front()
    }
}
