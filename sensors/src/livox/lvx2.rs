//! The LVX2 recordings of Livox Viewer 2: frames of packets, from one or more sensors.

use std::io::BufRead;
use std::net::{Ipv4Addr, SocketAddr};

use super::LivoxDecoder;
use super::packet::{Content, Packet};
use crate::bytes::Cursor;
use crate::device::SenderFilter;
use crate::input::Input;
use crate::log::Log;
use crate::recording::Reader;
use crate::{Counters, Decoder, Error, Scan, SourceConfig};

const FILE_HEADER_LEN: usize = 29;
const DEVICE_LEN: usize = 63;
const FRAME_HEADER_LEN: usize = 24;
const PACKET_HEADER_LEN: usize = 27;
/// A packet came in one Ethernet frame.
const MAX_RECORDS_LEN: usize = 1500;
const HAP: u8 = 10;

pub(crate) struct Lvx2Reader {
    input: Input,
    decoder: LivoxDecoder,
    /// The id of the sensor that is read, which is its IPv4 address.
    sensor: [u8; 4],
    is_hap: bool,
    /// Where the next frame starts.
    frame_end: u64,
    ended: bool,
}

impl Lvx2Reader {
    pub(crate) fn new(
        mut input: Input,
        config: &SourceConfig,
        log: &mut Log,
    ) -> Result<Self, Error> {
        let cut = || Error::malformed("the file ends inside its LVX2 header");
        let header = input.next(FILE_HEADER_LEN).ok_or_else(cut)?;
        if header[16] != 2 {
            return Err(super::first_generation());
        }
        let count = usize::from(header[28]);
        let devices = input.next(count * DEVICE_LEN).ok_or_else(cut)?.as_chunks::<DEVICE_LEN>().0;
        let address =
            |device: &[u8; DEVICE_LEN]| Ipv4Addr::from([32, 33, 34, 35].map(|at| device[at]));
        let all =
            devices.iter().map(|device| address(device).to_string()).collect::<Vec<_>>().join(", ");
        let filter = SenderFilter::parse(config.sender.as_deref())?;
        let is_wanted = |device: &&_| filter.accepts(SocketAddr::from((address(device), 56_301)));
        let device = devices.iter().find(is_wanted).ok_or_else(|| match count {
            0 => Error::malformed("the LVX2 header lists no sensor"),
            _ => Error::selection(format!("the file has nothing from the given sender, but {all}")),
        })?;
        if count > 1 && config.sender.is_none() {
            let read = address(device);
            let message = "the file holds several sensors; reading";
            log.warn("senders", format!("{message} {read} (choose with ?sender= from {all})"));
        }
        let (sensor, is_hap) = (address(device).octets(), device[37] == HAP);
        let decoder = LivoxDecoder::with_period(config.scan_period)?;
        Ok(Self { frame_end: input.position(), input, decoder, sensor, is_hap, ended: false })
    }

    /// Reads a frame's header or a packet. `None` if neither is there.
    fn advance(&mut self) -> Option<()> {
        let position = self.input.position();
        if position >= self.frame_end {
            self.frame_end = frame_end(self.input.peek(FRAME_HEADER_LEN), position)?;
            self.input.consume(FRAME_HEADER_LEN);
            return Some(());
        }
        let header = Cursor::little(self.input.peek(PACKET_HEADER_LEN));
        let (id, nanoseconds, number) =
            (header.at(1).array()?, header.at(7).u64()?, header.at(15).u16()?);
        let (content, len) = (Content::of(header.at(17).u8()?)?, header.at(18).u32()? as usize);
        let fits = len <= MAX_RECORDS_LEN
            && len.is_multiple_of(content.record_len())
            && position + (PACKET_HEADER_LEN + len) as u64 <= self.frame_end;
        let records =
            &self.input.next(fits.then(|| PACKET_HEADER_LEN + len)?)?[PACKET_HEADER_LEN..];
        if id == self.sensor && len > 0 {
            // The file leaves out the time between points, so it follows from the rated point rate.
            let spacing = 1.0 / if self.is_hap { 452_000.0 } else { 200_000.0 };
            self.decoder.add(Packet { content, nanoseconds, spacing, number, records }, None);
        }
        Some(())
    }

    /// Moves on to the next frame, which is known by stating its own position.
    fn recover(&mut self, log: &mut Log) {
        let start = self.input.position();
        while self.input.skip(1) {
            let position = self.input.position();
            if frame_end(self.input.peek(FRAME_HEADER_LEN), position).is_some() {
                self.frame_end = position;
                log.counters.skipped_bytes += position - start;
                return log.damaged(format!("damaged bytes were skipped, first at {start}"));
            }
        }
        log.truncated("a frame");
    }
}

fn frame_end(header: &[u8], position: u64) -> Option<u64> {
    let mut fields = Cursor::little(header.get(..FRAME_HEADER_LEN)?);
    let (own, next) = (fields.u64()?, fields.u64()?);
    (own == position && next >= position + FRAME_HEADER_LEN as u64).then_some(next)
}

impl Reader for Lvx2Reader {
    fn read(&mut self, scan: &mut Scan, log: &mut Log) -> Result<bool, Error> {
        loop {
            let found = self.decoder.pop(scan)?;
            if found || self.ended {
                log.watch(&mut self.decoder);
                return Ok(found);
            }
            if self.input.at_end() {
                if self.input.position() < self.frame_end {
                    log.warn("truncated", "the file is truncated: it ends inside a frame");
                }
                self.ended = true;
                self.decoder.flush();
            } else if self.advance().is_none() {
                self.recover(log);
            }
        }
    }

    fn description(&self) -> String {
        format!("Livox {} LVX2 file", if self.is_hap { "HAP" } else { "Mid-360" })
    }

    fn counters(&self) -> Counters {
        self.decoder.counters()
    }
}
