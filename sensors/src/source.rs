//! The two traits that scans come through.

use alloc::string::String;
use alloc::vec::Vec;

use crate::{Error, Finding, Scan};

/// A device or recording that yields scans. Only [`read`](Self::read) must be implemented.
pub trait Source {
    /// Replaces `scan` with the next scan and returns `true`, or returns `false` at the end.
    ///
    /// The times of one scanner's scans increase. Unless the result is `Ok(true)`, `scan` holds
    /// nothing of use.
    ///
    /// # Errors
    /// [`Error::Timeout`] when a live sensor is silent: stop the vehicle and read again.
    /// [`Error::NoScans`] when a recording ends without a scan. Damage that leaves other scans
    /// readable is a [warning](Self::take_warnings), not an error.
    fn read(&mut self, scan: &mut Scan) -> Result<bool, Error>;

    /// What is being read, in a few words. It may become more exact after the first scan.
    fn description(&self) -> String {
        String::new()
    }

    /// The warnings raised since the last call, one line each. A recurring fault is reported once
    /// and then only [counted](Self::counters). Call it once more after the last scan.
    fn take_warnings(&mut self) -> Vec<String> {
        Vec::new()
    }

    /// All that was noticed so far, in order: each warning with its severity, and notes besides.
    /// Do not drive while one is [unsafe](crate::Severity::Unsafe).
    fn findings(&self) -> Vec<Finding> {
        Vec::new()
    }

    /// Totals since the source was opened.
    fn counters(&self) -> Counters {
        Counters::default()
    }

    /// The number of scans in all, if it is known without reading them.
    fn len_hint(&self) -> Option<u64> {
        None
    }

    /// The file that the last scan came from, if each scan has a file of its own.
    #[cfg(feature = "std")]
    fn file(&self) -> Option<&std::path::Path> {
        None
    }

    /// Whether scans arrive in real time. A live source ends only when it is stopped.
    fn is_live(&self) -> bool {
        false
    }

    /// Tells a live device to stop scanning and releases it; `read` then returns `false`.
    /// Dropping the source does the same, but cannot report a failure.
    ///
    /// # Errors
    /// When the stop command could not be sent.
    fn stop(&mut self) -> Result<(), Error> {
        Ok(())
    }
}

impl<S: Source + ?Sized> Source for alloc::boxed::Box<S> {
    fn read(&mut self, scan: &mut Scan) -> Result<bool, Error> {
        (**self).read(scan)
    }
    fn description(&self) -> String {
        (**self).description()
    }
    fn take_warnings(&mut self) -> Vec<String> {
        (**self).take_warnings()
    }
    fn findings(&self) -> Vec<Finding> {
        (**self).findings()
    }
    fn counters(&self) -> Counters {
        (**self).counters()
    }
    fn len_hint(&self) -> Option<u64> {
        (**self).len_hint()
    }
    #[cfg(feature = "std")]
    fn file(&self) -> Option<&std::path::Path> {
        (**self).file()
    }
    fn is_live(&self) -> bool {
        (**self).is_live()
    }
    fn stop(&mut self) -> Result<(), Error> {
        (**self).stop()
    }
}

/// Turns a device's bytes into scans. It does no I/O and reads no clock, so firmware can use it.
///
/// After each [`push`](Self::push), call [`pop`](Self::pop) until it returns `false`. Input that
/// piles up beyond a few turns is discarded and counted.
pub trait Decoder {
    /// Takes one UDP payload, or any run of bytes from a serial line or TCP stream.
    ///
    /// `arrival_time` is when it arrived, in seconds. Scan times are spaced by the device's clock
    /// and follow the arrival times in the long run; with `None` they are the device's own.
    fn push(&mut self, bytes: &[u8], arrival_time: Option<f64>);

    /// Replaces `scan` with the next finished scan, if there is one.
    ///
    /// # Errors
    /// When the device is of an unsupported kind or reports a fault. Noise is skipped and counted.
    fn pop(&mut self, scan: &mut Scan) -> Result<bool, Error>;

    /// Marks the end of the input, or a break in it, so that `pop` gives the unfinished scan too.
    fn flush(&mut self);

    /// Totals so far.
    fn counters(&self) -> Counters;

    /// The device, as far as it is known.
    fn description(&self) -> String;

    /// Something that the user should know about the data. Each warning is given once.
    fn take_warning(&mut self) -> Option<String> {
        None
    }

    /// Queues the commands that make the device scan. Call it on every new connection.
    fn start(&mut self) {}

    /// Whether the device has answered since [`start`](Self::start). While it has not, try another
    /// baud rate and start again. A decoder that cannot tell says `true`.
    fn is_started(&self) -> bool {
        true
    }

    /// Queues the commands that make the device stop scanning.
    fn stop(&mut self) {}

    /// The next command to send to the device. Ask after `start`, `stop` and `pop`, and leave
    /// 10 ms after each command.
    fn take_command(&mut self) -> Option<Vec<u8>> {
        None
    }
}

/// What a source or decoder has delivered and lost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(default))]
#[non_exhaustive]
pub struct Counters {
    /// Scans delivered.
    pub scans: u64,
    /// Packets that never arrived in order, judged from the device's clock or counters.
    pub lost_packets: u64,
    /// Packets, records, lines or files skipped because they are damaged.
    pub damaged_records: u64,
    /// Bytes skipped while looking for the start of a frame.
    pub skipped_bytes: u64,
    /// Scans discarded because a newer one came before they were read, or their stamp was astray.
    pub dropped_scans: u64,
    /// Reads of a live sensor that timed out.
    pub timeouts: u64,
    /// Times that a live device was opened again after it had gone.
    pub reconnects: u64,
}

impl Counters {
    /// Adds what `other` has lost. Deliveries are counted by whoever hands the scans out.
    pub(crate) fn with_losses(mut self, other: Self) -> Self {
        self.lost_packets += other.lost_packets;
        self.damaged_records += other.damaged_records;
        self.skipped_bytes += other.skipped_bytes;
        self
    }
}
