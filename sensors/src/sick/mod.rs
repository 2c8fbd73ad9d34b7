//! SICK single-layer scanners (TiM, LMS1xx, LMS5xx) that send `LMDscandata` in CoLa-B or CoLa-A.

mod cola;
mod model;
mod telegram;

use alloc::collections::VecDeque;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use cola::Dialect;
use model::Axes;
use telegram::Telegram;

use crate::bytes::Cursor;
use crate::clock::DeviceClock;
use crate::stream::ByteStream;
use crate::{Counters, Decoder, Error, Scan};

/// A command's name, and its arguments in binary and as text.
type Command = (&'static str, &'static [u8], &'static str);

const IDENTIFY: Command = ("sRN DeviceIdent", b"", "");
const SUBSCRIBE: Command = ("sEN LMDscandata ", b"\x01", "1");
const UNSUBSCRIBE: Command = ("sEN LMDscandata ", b"\x00", "0");
/// As "authorised client", with the password that the scanners ship with.
const LOG_IN: Command = ("sMN SetAccessMode ", b"\x03\xf4\x72\x47\x44", "3 F4724744");
const LOG_OUT: Command = ("sMN Run", b"", "");
const START_MEASURING: Command = ("sMN LMCstartmeas", b"", "");
const STOP_MEASURING: Command = ("sMN LMCstopmeas", b"", "");

/// So many scans whose axes are in doubt are passed over while the model's name is on its way.
const SCANS_BEFORE_IDENTITY: u8 = 5;

/// Gives a scan of first echoes for each telegram.
///
/// The x axis is the scanner's 90°, or its 0° on a TiM2xx or LRS4000. Where the model is not named,
/// as in most recordings, that follows from the sector, with a warning if the sector leaves it open.
///
/// [`start`](Decoder::start) asks for scans in CoLa-B. Called again after no reply, it changes the
/// dialect; a TiM240 needs a new connection for that. Called again after a reply but no scan, it
/// logs in and starts the measurement, which only then does [`stop`](Decoder::stop) end.
#[derive(Clone, Debug)]
pub struct SickDecoder {
    stream: ByteStream,
    clock: DeviceClock,
    last_counter: Option<u16>,
    dialect: Dialect,
    /// What has come since the last start; `None` before the first.
    heard: Option<Heard>,
    has_started_measuring: bool,
    /// As the model's name gives them.
    axes: Option<Axes>,
    /// Once the model has been asked for, how many more scans may wait for the reply.
    patience: Option<u8>,
    /// A telegram of text, in binary.
    binary: Vec<u8>,
    commands: VecDeque<Vec<u8>>,
    warnings: VecDeque<String>,
    warned: [bool; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Heard {
    Nothing,
    Reply,
    Scan,
}

#[derive(Clone, Copy)]
enum Warning {
    Refusal,
    Fault,
    Axes,
}

impl SickDecoder {
    /// A decoder that has seen no byte.
    pub fn new() -> Self {
        Self {
            stream: ByteStream::default(),
            clock: DeviceClock::new(4_294.967_296),
            last_counter: None,
            dialect: Dialect::Binary,
            heard: None,
            has_started_measuring: false,
            axes: None,
            patience: None,
            binary: Vec::new(),
            commands: VecDeque::new(),
            warnings: VecDeque::new(),
            warned: [false; 3],
        }
    }

    fn warn(&mut self, kind: Warning, warning: impl FnOnce() -> String) {
        if !core::mem::replace(&mut self.warned[kind as usize], true) {
            self.warnings.push_back(warning());
        }
    }

    fn queue(&mut self, commands: &[Command]) {
        let framed = |&(name, binary, text): &Command| self.dialect.frame(name, binary, text);
        self.commands.extend(commands.iter().map(framed));
    }

    /// Reads the telegram that the stream is at, whose payload has `len` bytes.
    fn read(&mut self, len: usize, scan: &mut Scan) -> Result<bool, Error> {
        let payload = &self.stream.unread()[self.dialect.header_len()..][..len];
        let body =
            payload.strip_prefix(b"sSN LMDscandata ").or(payload.strip_prefix(b"sRA LMDscandata "));
        let Some(body) = body else {
            if let Some(identity) = payload.strip_prefix(b"sRA DeviceIdent ") {
                (self.axes, self.patience) = (Axes::of_model(identity), Some(0));
            } else if matches!(payload.strip_prefix(b"sAN SetAccessMode "), Some(b"\0" | b"0")) {
                let text = "the scanner refused the usual password; start its measurement in SOPAS";
                self.warn(Warning::Refusal, || text.into());
            } else if payload.starts_with(b"sFA") {
                self.warn(Warning::Refusal, || "the scanner refused a command".into());
            }
            return Ok(false);
        };
        let body = match self.dialect {
            Dialect::Binary => Some(body),
            Dialect::Text => {
                cola::scan_to_binary(body, &mut self.binary).map(|()| &self.binary[..])
            }
        };
        let Some(telegram) = body.and_then(|body| Telegram::parse(Cursor::big(body))) else {
            self.stream.counters.damaged_records += 1;
            return Ok(false);
        };
        self.heard = self.heard.and(Some(Heard::Scan));
        if telegram.layer != 0 {
            let problem = "this SICK scanner has several layers; only single-layer ones are read";
            return Err(Error::unsupported(problem));
        }
        let [first, last] = telegram.sector();
        let axes = self.axes.unwrap_or_else(|| Axes::of_sector(first, last));
        if let Some(patience @ 1..) = self.patience.as_mut().filter(|_| !axes.is_certain) {
            *patience -= 1;
            return Ok(false);
        }
        telegram.fill(axes, scan);
        let sweep = telegram.time_step() * scan.input_len() as f64;
        let Telegram { has_fault, counter, microseconds, .. } = telegram;
        let started = self.stream.arrival_time.map(|time| time - sweep);
        scan.time = self.clock.advance(f64::from(microseconds) * 1e-6, started);
        let missed = self
            .last_counter
            .replace(counter)
            .map(|last| counter.wrapping_sub(last).wrapping_sub(1));
        // A far larger step is a restart.
        self.stream.counters.lost_packets +=
            missed.filter(|&missed| missed < 4096).map_or(0, u64::from);
        self.stream.counters.scans += 1;
        if has_fault {
            self.warn(Warning::Fault, || "the scanner reports a fault or a dirty window".into());
        }
        if !axes.is_certain {
            let way = if axes.is_mirrored { "clockwise" } else { "anticlockwise" };
            self.warn(Warning::Axes, || format!(
                "the scanner's {}° is taken to be forward, with angles counted {way}; if that is \
                 wrong, set the yaw of its mounting, and a roll of 180° to mirror it",
                axes.forward
            ));
        }
        Ok(true)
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
        while let Some((dialect, len)) = cola::find_telegram(&mut self.stream) {
            (self.dialect, self.heard) = (dialect, self.heard.map(|heard| heard.max(Heard::Reply)));
            if self.heard.is_some() && self.patience.is_none() {
                self.patience = Some(SCANS_BEFORE_IDENTITY);
                self.queue(&[IDENTIFY]);
            }
            let outcome = self.read(len, scan);
            self.stream.consume(dialect.header_len() + len + 1);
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
        if self.dialect == Dialect::Binary { "SICK CoLa-B" } else { "SICK CoLa-A" }.into()
    }

    fn take_warning(&mut self) -> Option<String> {
        self.warnings.pop_front()
    }

    fn start(&mut self) {
        self.commands.clear();
        self.patience = None;
        match self.heard.replace(Heard::Nothing) {
            Some(Heard::Nothing) => self.dialect = self.dialect.other(),
            Some(Heard::Reply) => self.has_started_measuring = true,
            Some(Heard::Scan) | None => {}
        }
        if self.has_started_measuring {
            self.queue(&[LOG_IN, START_MEASURING, LOG_OUT]);
        }
        self.queue(&[SUBSCRIBE]);
    }

    fn is_started(&self) -> bool {
        self.heard >= Some(if self.has_started_measuring { Heard::Reply } else { Heard::Scan })
    }

    fn stop(&mut self) {
        self.commands.clear();
        self.queue(&[UNSUBSCRIBE]);
        // A scanner that was measuring already may be guarding a field, and is left so.
        if self.has_started_measuring {
            self.queue(&[LOG_IN, STOP_MEASURING, LOG_OUT]);
        }
    }

    fn take_command(&mut self) -> Option<Vec<u8>> {
        self.commands.pop_front()
    }
}
