//! Scans from topics of packets, of which a scan may take many messages.

use super::BagReader;
use crate::log::Log;
use crate::ros::When;
use crate::{Error, Scan};

impl BagReader {
    /// Passes a message on if its topic holds packets. Returns whether it does.
    pub(super) fn push_packets(
        &mut self,
        scanner: usize,
        message: &[u8],
        log_time: f64,
        log: &mut Log,
    ) -> Result<bool, Error> {
        let Some(packets) = self.topics[scanner].1.packets() else { return Ok(false) };
        match packets.push(message, log_time) {
            Err(error @ Error::Malformed { .. }) => log
                .damaged(format!("a message on {} was skipped: {error}", self.topic(scanner).name)),
            pushed => pushed?,
        }
        Ok(true)
    }

    /// Gives a scan that packets have completed. At the end of the bag, the rest makes one too.
    pub(super) fn pop_packets(&mut self, scan: &mut Scan, log: &mut Log) -> Result<bool, Error> {
        for scanner in 0..self.topics.len() {
            let Some(packets) = self.topics[scanner].1.packets() else { continue };
            if self.ended && self.queue.is_empty() {
                packets.flush();
            }
            if packets.pop(scan, log)? {
                let when = When { stamp: scan.time, arrival: self.last_arrival };
                self.localizer.locate(
                    packets.frame(),
                    when,
                    &mut self.scanners.0[scanner],
                    scan,
                    log,
                );
                packets.align(scan);
                scan.scanner = scanner;
                return Ok(true);
            }
        }
        Ok(false)
    }
}
