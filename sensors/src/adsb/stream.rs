//! Reports from a stream of bytes in any of the formats.

use std::io::{BufRead, Read};
use std::prelude::rust_2024::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::SystemTime;

use super::beast::{self, Clock, Record};
use super::decoder::Decoder;
use super::line::{self, Line, Stamp};
use super::{Report, squitter};
use crate::Error;
use crate::input::Input;
use crate::text::Lines;

/// A stream that starts with so many lines that are no messages is something else.
const MAX_PREAMBLE: u64 = 1000;
const MAX_LIVE_LINE: u64 = 4096;

enum Source {
    Beast(Input),
    Text(Lines),
    /// Always ASCII. `Lines` would hold back the first messages while it looks for an encoding.
    LiveText(Input),
}

pub(super) struct Stream {
    source: Source,
    /// `None` for a live stream, whose messages are timed as they arrive.
    clock: Option<Clock>,
    decoder: Decoder,
    skipped: Arc<AtomicU64>,
    recognised: bool,
    ended: bool,
}

impl Stream {
    /// Waits for the first bytes, to tell the format.
    pub(super) fn new(
        mut input: Input,
        clock: Option<Clock>,
        skipped: Arc<AtomicU64>,
    ) -> Result<Self, Error> {
        let head = if clock.is_some() { input.peek(64) } else { input.fill_buf()? };
        let source = if beast::recognises(head) {
            Source::Beast(input)
        } else if clock.is_some() {
            Source::Text(Lines::from_input(input))
        } else {
            Source::LiveText(input)
        };
        Ok(Self {
            source,
            clock,
            decoder: Decoder::default(),
            skipped,
            recognised: false,
            ended: false,
        })
    }

    pub(super) fn next_report(&mut self) -> Result<Option<Report>, Error> {
        while !self.ended {
            let item = self.next_item()?;
            let skipped = matches!(item, Some(Line::Unknown)).then(|| self.skip());
            if !self.recognised && (item.is_none() || skipped >= Some(MAX_PREAMBLE)) {
                self.ended = true;
                return Err(Error::unsupported(
                    "found no ADS-B messages in Beast, hex or SBS-1 form",
                ));
            }
            self.recognised |= !matches!(item, Some(Line::Blank | Line::Unknown));
            let report = match item {
                None => break,
                Some(Line::Frame(frame, stamp)) if squitter::checksum_holds(&frame) => {
                    let time = self.time(stamp)?;
                    self.decoder.decode(&frame, time)
                }
                Some(Line::Frame(..)) => {
                    self.skip();
                    None
                }
                Some(Line::Report(report)) => {
                    let time = self.time(report.time.map_or(Stamp::None, Stamp::Seconds))?;
                    Some(Report { time, ..report })
                }
                Some(Line::Other | Line::Blank | Line::Unknown) => None,
            };
            if let Some(report) = report.filter(|report| !report.is_empty()) {
                return Ok(Some(report));
            }
        }
        Ok(None)
    }

    fn skip(&self) -> u64 {
        self.skipped.fetch_add(1, Ordering::Relaxed) + 1
    }

    fn next_item(&mut self) -> Result<Option<Line>, Error> {
        match &mut self.source {
            Source::Text(lines) => {
                if lines.next_line()?.is_none() {
                    return Ok(None);
                }
                let parsed = line::parse(lines.current(), lines.terminated(), self.clock.is_some());
                self.recognised |= parsed.is_err();
                parsed.map(Some).map_err(|problem| lines.error(problem))
            }
            Source::LiveText(input) => {
                let mut bytes = Vec::new();
                if input.take(MAX_LIVE_LINE).read_until(b'\n', &mut bytes)? == 0 {
                    return Ok(None);
                }
                let parsed =
                    line::parse(&String::from_utf8_lossy(&bytes), bytes.ends_with(b"\n"), false);
                parsed.map(Some).map_err(Error::malformed)
            }
            Source::Beast(input) => Ok(match beast::next_record(input)? {
                None => None,
                Some(Record::Damaged) => Some(Line::Unknown),
                Some(Record::Frame { ticks, long }) => {
                    // Every frame moves the clock, so that time starts with the recording.
                    let stamp = self.time(Stamp::Ticks(ticks))?.map_or(Stamp::None, Stamp::Seconds);
                    let frame = long.filter(squitter::is_extended_squitter);
                    Some(frame.map_or(Line::Other, |frame| Line::Frame(frame, stamp)))
                }
            }),
        }
    }

    fn time(&mut self, stamp: Stamp) -> Result<Option<f64>, Error> {
        match (&mut self.clock, stamp) {
            (None, _) => Ok(SystemTime::UNIX_EPOCH.elapsed().ok().map(|since| since.as_secs_f64())),
            (Some(clock), Stamp::Ticks(ticks)) => clock.seconds(ticks),
            (Some(_), Stamp::Seconds(time)) => Ok(Some(time)),
            (Some(_), Stamp::None) => Ok(None),
        }
    }
}
