//! Scans from a file of exactly the bytes that a device sent.

use std::io::BufRead;

use crate::device::{BoxedDecoder, Device};
use crate::input::Input;
use crate::log::Log;
use crate::recording::Reader;
use crate::{Counters, Error, Scan, SourceConfig};

pub(crate) struct RawReader {
    input: Input,
    device: Device,
    decoder: BoxedDecoder,
    ended: bool,
}

impl RawReader {
    pub(crate) fn new(input: Input, device: Device, config: &SourceConfig) -> Result<Self, Error> {
        Ok(Self { input, device, decoder: device.decoder(config, None)?, ended: false })
    }

    fn feed_stream(&mut self) {
        let bytes = self.input.peek(4096);
        let len = bytes.len();
        self.decoder.push(bytes, None);
        self.input.consume(len);
    }

    /// Nothing marks where a payload starts but the flags of its twelve blocks.
    fn feed_velodyne(&mut self, log: &mut Log) {
        const LEN: usize = Device::VELODYNE_PACKET;
        let is_packet = |bytes: &[u8]| {
            bytes.len() == LEN
                && bytes.chunks_exact(100).all(|block| block[0] == 0xff && block[1] >= 0xbb)
        };
        let bytes = self.input.peek(LEN);
        if is_packet(bytes) {
            self.decoder.push(bytes, None);
            return self.input.consume(LEN);
        }
        let start = self.input.position();
        self.input.seek_to(LEN, is_packet);
        log.counters.skipped_bytes += self.input.position() - start;
        if self.input.at_end() {
            log.truncated("a packet");
        } else {
            log.warn(
                "not packets",
                format_args!("bytes that are no data packet were skipped, first at {start}"),
            );
        }
    }
}

impl Reader for RawReader {
    fn read(&mut self, scan: &mut Scan, log: &mut Log) -> Result<bool, Error> {
        loop {
            let found = self.decoder.pop(scan)?;
            if found || self.ended {
                log.watch(self.decoder.as_mut());
                if !found {
                    self.input.check()?;
                }
                return Ok(found);
            }
            match self.device {
                _ if self.input.at_end() => {
                    self.ended = true;
                    self.decoder.flush();
                }
                Device::Velodyne => self.feed_velodyne(log),
                _ => self.feed_stream(),
            }
        }
    }

    fn description(&self) -> String {
        format!("{} byte stream", self.decoder.description())
    }

    fn counters(&self) -> Counters {
        self.decoder.counters()
    }
}
