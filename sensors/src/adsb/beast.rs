//! The Beast binary format: `0x1a`, a type, a 48-bit clock, a signal level and the message, with
//! every `0x1a` inside doubled.

use std::io::BufRead;

use super::squitter::Frame;
use crate::Error;
use crate::input::Input;

const ESCAPE: u8 = 0x1a;
const HEADER: usize = 7;

/// One step through the stream.
pub(super) enum Record {
    Frame {
        ticks: u64,
        long: Option<Frame>,
    },
    /// Bytes that are no frame, or a frame that was cut short.
    Damaged,
}

/// Whether a stream that starts like this is Beast. It may begin in the middle of a frame.
pub(super) fn recognises(head: &[u8]) -> bool {
    head == [ESCAPE] || head.windows(2).take(64).any(|pair| matches!(pair, [ESCAPE, b'1'..=b'4']))
}

pub(super) fn next_record(input: &mut Input) -> Result<Option<Record>, Error> {
    let length = match input.peek(2) {
        [] => return input.check().map(|()| None).map_err(Error::from),
        [ESCAPE, b'1'] => 2,
        [ESCAPE, b'2'] => 7,
        [ESCAPE, b'3'] => 14,
        // A receiver's status, which differs in length between makes.
        [ESCAPE, b'4'] => {
            return Ok(Some(skip_to_frame(input, Record::Frame { ticks: 0, long: None })));
        }
        _ => return Ok(Some(skip_to_frame(input, Record::Damaged))),
    };
    input.consume(2);
    let mut body = [0; HEADER + 14];
    for byte in &mut body[..HEADER + length] {
        let Some(&next) = input.peek(1).first() else { return Ok(Some(Record::Damaged)) };
        if next == ESCAPE && input.peek(2) != [ESCAPE; 2] {
            return Ok(Some(Record::Damaged));
        }
        input.consume(if next == ESCAPE { 2 } else { 1 });
        *byte = next;
    }
    let ticks = body[..6].iter().fold(0, |ticks, &byte| ticks << 8 | u64::from(byte));
    Ok(Some(Record::Frame { ticks, long: body[HEADER..HEADER + length].try_into().ok() }))
}

fn skip_to_frame(input: &mut Input, skipped: Record) -> Record {
    loop {
        let step = if input.peek(2) == [ESCAPE; 2] { 2 } else { 1 };
        input.consume(step);
        if matches!(input.peek(2), [] | [ESCAPE, b'1'..=b'4']) {
            return skipped;
        }
    }
}

/// Turns a receiver's 48-bit clock into seconds from its first reading.
#[derive(Debug)]
pub(super) struct Clock {
    gps: bool,
    latest: Option<f64>,
    elapsed: f64,
}

impl Clock {
    /// What multilateration clients write in place of a time: 0xff00 and "MLAT".
    const SYNTHETIC: u64 = 0xff00_4d4c_4154;

    pub(super) fn new(gps: bool) -> Self {
        Self { gps, latest: None, elapsed: 0.0 }
    }

    pub(super) fn seconds(&mut self, ticks: u64) -> Result<Option<f64>, Error> {
        if ticks == 0 || ticks == Self::SYNTHETIC {
            return Ok(self.latest.map(|_| self.elapsed));
        }
        let (reading, period) = if self.gps {
            ((ticks >> 30) as f64 + (ticks & 0x3fff_ffff) as f64 * 1e-9, 86_400.0)
        } else {
            (ticks as f64 / 12e6, (1u64 << 48) as f64 / 12e6)
        };
        let step = reading - self.latest.replace(reading).unwrap_or(reading);
        let step = if step < 60.0 - period { step + period } else { step };
        if step < -1.0 {
            // How long the receiver was off is unknown, so all that was heard before must expire.
            self.elapsed += 3600.0;
            let problem = format_args!("the receiver's clock goes back by {:.1} s", -step);
            return Err(Error::malformed(problem));
        }
        self.elapsed += step;
        Ok(Some(self.elapsed))
    }
}
