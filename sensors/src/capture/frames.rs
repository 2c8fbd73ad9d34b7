//! The frames of a pcap or pcapng file.
//!
//! Both are read here rather than by a library, so that reading can resume after a damaged record.

use std::io::BufRead;

use crate::Error;
use crate::bytes::Cursor;
use crate::input::Input;
use crate::log::Log;

/// The largest snapshot length of libpcap, with room for a block's options.
const MAX_FRAME: usize = (256 + 64) << 10;
const SECTION_BLOCK: u32 = 0x0a0d_0d0a;
const INTERFACE_BLOCK: u32 = 1;
const SIMPLE_PACKET_BLOCK: u32 = 3;
const PACKET_BLOCK: u32 = 6;

pub(super) struct Frame<'a> {
    pub(super) time: Option<f64>,
    pub(super) link_type: u16,
    pub(super) bytes: &'a [u8],
}

#[derive(Clone, Copy)]
struct Interface {
    link_type: u16,
    ticks_per_second: u64,
}

pub(super) struct Frames {
    input: Input,
    big_endian: bool,
    /// The one interface of a pcap file; `None` in pcapng.
    pcap: Option<Interface>,
    interfaces: Vec<Interface>,
}

impl Frames {
    pub(super) fn new(mut input: Input) -> Result<Self, Error> {
        let mut frames = (false, None);
        if !input.peek(4).starts_with(&SECTION_BLOCK.to_le_bytes()) {
            let header =
                input.next(24).ok_or_else(|| Error::no_scans("the pcap header is truncated"))?;
            let header = Cursor::new(header, header[0] == 0xa1);
            let nanoseconds = header.at(0).u32() == Some(0xa1b2_3c4d);
            let interface = Interface {
                link_type: header.at(20).u32().unwrap_or(0) as u16,
                ticks_per_second: if nanoseconds { 1_000_000_000 } else { 1_000_000 },
            };
            frames = (header.rest()[0] == 0xa1, Some(interface));
        }
        Ok(Self { input, big_endian: frames.0, pcap: frames.1, interfaces: Vec::new() })
    }

    pub(super) fn next(&mut self, log: &mut Log) -> Option<Frame<'_>> {
        let found = match self.pcap {
            Some(interface) => self.next_record(interface, log),
            None => self.next_packet_block(log),
        };
        let Some((time, link_type, len, trailer)) = found else {
            if let Err(error) = self.input.check() {
                log.damaged(format!("the capture cannot be read to its end: {error}"));
            }
            return None;
        };
        Some(Frame { time, link_type, bytes: &self.input.last(len + trailer)[..len] })
    }

    /// Consumes a record; gives its time, link type, frame length and the bytes after the frame.
    fn next_record(
        &mut self,
        interface: Interface,
        log: &mut Log,
    ) -> Option<(Option<f64>, u16, usize, usize)> {
        let big_endian = self.big_endian;
        let parse = |header: &[u8]| {
            let mut header = Cursor::new(header, big_endian);
            let [seconds, ticks, len, original] =
                [header.u32()?, header.u32()?, header.u32()?, header.u32()?];
            let time = f64::from(seconds) + f64::from(ticks) / interface.ticks_per_second as f64;
            let plausible = (1..=MAX_FRAME).contains(&(len as usize))
                && u64::from(ticks) <= interface.ticks_per_second;
            plausible.then_some((time, len as usize, original as usize))
        };
        while !self.input.at_end() {
            let header = self.input.peek(16);
            match parse(header) {
                Some((time, len, _)) if self.input.next(16 + len).is_some() => {
                    return Some((Some(time), interface.link_type, len, 0));
                }
                _ => self.recover(log, 16, |header| {
                    parse(header).is_some_and(|(_, len, original)| len == original && len >= 28)
                }),
            }
        }
        None
    }

    fn next_packet_block(&mut self, log: &mut Log) -> Option<(Option<f64>, u16, usize, usize)> {
        while !self.input.at_end() {
            if let [0x0a, 0x0d, 0x0d, 0x0a, _, _, _, _, order] = *self.input.peek(9) {
                self.big_endian = order == 0x1a;
                self.interfaces.clear();
            }
            let big_endian = self.big_endian;
            let Some((kind, len)) = self.whole_block() else {
                self.recover(log, 8, |header| {
                    let mut header = Cursor::new(header, big_endian);
                    header.u32() == Some(PACKET_BLOCK)
                        && header.u32().is_some_and(|len| len % 4 == 0 && len as usize <= MAX_FRAME)
                });
                continue;
            };
            self.input.consume(len);
            let block = Cursor::new(&self.input.last(len)[..len - 4], big_endian);
            let (interface, ticks, start, size) = match kind {
                INTERFACE_BLOCK if self.interfaces.len() < 1024 => {
                    self.interfaces.extend(parse_interface(block));
                    continue;
                }
                PACKET_BLOCK => {
                    let halves = block.at(12).u32().zip(block.at(16).u32());
                    let ticks = halves.map(|(high, low)| u64::from(high) << 32 | u64::from(low));
                    (block.at(8).u32(), ticks, 28, block.at(20).u32())
                }
                SIMPLE_PACKET_BLOCK => (Some(0), None, 12, block.at(8).u32()),
                _ => continue,
            };
            match (interface.and_then(|id| self.interfaces.get(id as usize)), size) {
                (Some(&Interface { link_type, ticks_per_second: rate }), Some(size))
                    if start + 4 <= len =>
                {
                    let size = (size as usize).min(len - 4 - start);
                    let time = ticks
                        .map(|ticks| (ticks / rate) as f64 + (ticks % rate) as f64 / rate as f64);
                    return Some((time, link_type, size, len - start - size));
                }
                _ => log.damaged("a damaged pcapng block was skipped"),
            }
        }
        None
    }

    /// The type and length of the next block, if its two length fields agree.
    fn whole_block(&mut self) -> Option<(u32, usize)> {
        let mut header = Cursor::new(self.input.peek(8), self.big_endian);
        let (kind, len) = (header.u32()?, header.u32()? as usize);
        if !(12..=MAX_FRAME).contains(&len) {
            return None;
        }
        let repeated = Cursor::new(self.input.peek(len), self.big_endian).at(len - 4).u32()?;
        (repeated as usize == len).then_some((kind, len))
    }

    fn recover(&mut self, log: &mut Log, window: usize, fits: impl Fn(&[u8]) -> bool) {
        let start = self.input.position();
        self.input.seek_to(window, fits);
        let skipped = self.input.position() - start;
        log.counters.skipped_bytes += skipped;
        if self.input.at_end() {
            log.truncated(format!("a record ({skipped} bytes left over)"));
        } else {
            log.damaged(format!(
                "the capture is damaged at byte {start}; {skipped} bytes were skipped"
            ));
        }
    }
}

fn parse_interface(block: Cursor) -> Option<Interface> {
    const RESOLUTION_OPTION: u16 = 9;
    let mut interface = Interface { link_type: block.at(8).u16()?, ticks_per_second: 1_000_000 };
    let mut options = block.at(16);
    while let (Some(code), Some(len)) = (options.u16(), options.u16()) {
        let value = options.take(usize::from(len).next_multiple_of(4));
        if let (RESOLUTION_OPTION, Some(&[exponent, ..])) = (code, value) {
            let base: u64 = if exponent & 0x80 == 0 { 10 } else { 2 };
            interface.ticks_per_second = base.saturating_pow(u32::from(exponent & 0x7f));
        }
    }
    Some(interface)
}
