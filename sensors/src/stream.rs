//! The unread bytes of a serial line or TCP stream.

use alloc::vec::Vec;

use crate::Counters;

/// Older bytes are discarded beyond this many. It is more than any device's longest frame.
const MAX_BUFFERED: usize = 8 << 20;

#[derive(Clone, Debug, Default)]
pub(crate) struct ByteStream {
    bytes: Vec<u8>,
    start: usize,
    /// When the newest bytes arrived.
    pub(crate) arrival_time: Option<f64>,
    /// No more bytes will complete the ones at hand.
    pub(crate) flushed: bool,
    pub(crate) counters: Counters,
}

impl ByteStream {
    pub(crate) fn push(&mut self, bytes: &[u8], arrival_time: Option<f64>) {
        let kept = bytes.len().min(MAX_BUFFERED);
        self.counters.skipped_bytes += (bytes.len() - kept) as u64;
        self.skip((self.unread().len() + kept).saturating_sub(MAX_BUFFERED));
        self.bytes.drain(..core::mem::take(&mut self.start));
        self.bytes.extend_from_slice(&bytes[bytes.len() - kept..]);
        self.arrival_time = crate::clock::plausible(arrival_time);
        self.flushed = false;
    }

    pub(crate) fn unread(&self) -> &[u8] {
        &self.bytes[self.start..]
    }

    /// Passes over bytes that were understood.
    pub(crate) fn consume(&mut self, len: usize) {
        self.start += len.min(self.unread().len());
    }

    /// Passes over noise.
    pub(crate) fn skip(&mut self, len: usize) {
        self.counters.skipped_bytes += len.min(self.unread().len()) as u64;
        self.consume(len);
    }

    /// Whether `len` bytes are at hand. If they are not and never will be, the rest is skipped.
    pub(crate) fn has(&mut self, len: usize) -> bool {
        let enough = self.unread().len() >= len;
        if !enough && self.flushed {
            self.skip(len);
        }
        enough
    }
}
