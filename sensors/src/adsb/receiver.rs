//! Recordings and live receivers.

use std::ffi::OsStr;
use std::io::{self, ErrorKind, Read};
use std::net::{Shutdown, TcpStream, ToSocketAddrs};
use std::path::Path;
use std::prelude::rust_2024::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::time::Duration;
use std::{fmt, thread};

use super::beast::Clock;
use super::stream::Stream;
use super::{Report, require};
use crate::Error;
use crate::input::Input;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// Reports that wait to be read: about a minute of a busy sky.
const QUEUE: usize = 16_384;

/// Settings of a [`Receiver`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct ReceiverConfig {
    /// How long a read from a live receiver waits, in seconds, up to a day. Default 1; 0 polls.
    pub timeout: f64,
    /// Whether a recording's clock holds the GPS time of day, as a Radarcape's does, and not a
    /// 12 MHz count. The format does not say which. Default false.
    pub gps_clock: bool,
}

impl Default for ReceiverConfig {
    fn default() -> Self {
        Self { timeout: 1.0, gps_clock: false }
    }
}

enum Feed {
    Recorded(Box<Stream>),
    Live { reports: mpsc::Receiver<Result<Report, Error>>, socket: TcpStream },
}

/// Reads [`Report`]s from a recording or a live receiver, and tells the format by itself.
///
/// An aircraft's first position needs two frames at most 10 s apart. In a recording without
/// times, a position is given only when two such pairs running agree.
pub struct Receiver {
    feed: Feed,
    name: String,
    timeout: Duration,
    skipped: Arc<AtomicU64>,
}

impl Receiver {
    /// Opens a file, which may be compressed with gzip or bzip2, or connects to `tcp://HOST:PORT`.
    ///
    /// A connection is read on a thread of its own, so that messages are timed as they arrive.
    ///
    /// # Errors
    /// When the file cannot be read, no connection is made in 5 s, or a setting is out of range.
    pub fn open(source: impl AsRef<OsStr>, config: ReceiverConfig) -> Result<Self, Error> {
        let path = Path::new(source.as_ref());
        let name = path.display().to_string();
        let opened = match name.strip_prefix("tcp://") {
            Some(address) => Self::with_feed(&config, |skipped| Ok(connect(address, skipped)?)),
            None => Input::open(path).and_then(|input| Self::recorded(input, &config)),
        };
        let mut receiver = opened.map_err(|error| error.with_input(&name))?;
        receiver.name = name;
        Ok(receiver)
    }

    /// Reads a recording from any stream of bytes.
    ///
    /// # Errors
    /// When a setting is out of range.
    pub fn from_reader(
        reader: impl Read + Send + 'static,
        config: ReceiverConfig,
    ) -> Result<Self, Error> {
        Self::recorded(Input::new(Box::new(reader)), &config)
    }

    fn recorded(input: Input, config: &ReceiverConfig) -> Result<Self, Error> {
        Self::with_feed(config, |skipped| {
            let stream = Stream::new(input, Some(Clock::new(config.gps_clock)), skipped)?;
            Ok(Feed::Recorded(Box::new(stream)))
        })
    }

    fn with_feed(
        config: &ReceiverConfig,
        feed: impl FnOnce(Arc<AtomicU64>) -> Result<Feed, Error>,
    ) -> Result<Self, Error> {
        let timeout = config.timeout;
        require((0.0..=86_400.0).contains(&timeout), "timeout", timeout, "from 0 to 86,400 s")?;
        let (skipped, timeout) = (Arc::default(), Duration::from_secs_f64(timeout));
        Ok(Self { feed: feed(Arc::clone(&skipped))?, name: String::new(), timeout, skipped })
    }

    /// The next report, or `None` at the end of a recording.
    ///
    /// # Errors
    /// Reading can go on after a [timeout](Error::is_timeout), a message with a field that cannot
    /// be read, or a recording's clock going back (later times then jump by an hour). It cannot if
    /// the input holds no ADS-B, or a live receiver hangs up: that is never reported as an end.
    pub fn next_report(&mut self) -> Result<Option<Report>, Error> {
        let next = match &mut self.feed {
            Feed::Recorded(stream) => stream.next_report(),
            Feed::Live { reports, .. } => match reports.recv_timeout(self.timeout) {
                Ok(report) => report.map(Some),
                Err(RecvTimeoutError::Timeout) => Err(Error::timeout(self.timeout.as_secs_f64())),
                Err(RecvTimeoutError::Disconnected) => {
                    let cause = "the receiver closed the connection";
                    Err(io::Error::new(ErrorKind::UnexpectedEof, cause).into())
                }
            },
        };
        next.map_err(|error| error.with_input(&self.name))
    }

    /// How much has been passed over: frames that fail their checksum or are cut short, lines that
    /// are no messages, and live reports that found 16,384 others waiting to be read.
    pub fn skipped(&self) -> u64 {
        self.skipped.load(Ordering::Relaxed)
    }
}

fn connect(address: &str, skipped: Arc<AtomicU64>) -> io::Result<Feed> {
    let mut socket = Err(io::Error::new(ErrorKind::NotFound, "the host has no address"));
    for address in address.trim_end_matches('/').to_socket_addrs()? {
        socket = socket.or_else(|_| TcpStream::connect_timeout(&address, CONNECT_TIMEOUT));
    }
    let socket = socket?;
    let (input, (sender, reports)) =
        (Input::new(Box::new(socket.try_clone()?) as _), mpsc::sync_channel(QUEUE));
    thread::Builder::new().name("adsb".into()).spawn(move || relay(input, &sender, skipped))?;
    Ok(Feed::Live { reports, socket })
}

fn relay(input: Input, sender: &SyncSender<Result<Report, Error>>, skipped: Arc<AtomicU64>) {
    let mut stream = match Stream::new(input, None, Arc::clone(&skipped)) {
        Ok(stream) => stream,
        Err(error) => return drop(sender.send(Err(error))),
    };
    while let Some(report) = stream.next_report().transpose() {
        // Waiting for room would give later messages a late time.
        match sender.try_send(report) {
            Ok(()) => {}
            Err(mpsc::TrySendError::Full(_)) => _ = skipped.fetch_add(1, Ordering::Relaxed),
            Err(mpsc::TrySendError::Disconnected(_)) => return,
        }
    }
}

impl Drop for Receiver {
    fn drop(&mut self) {
        if let Feed::Live { socket, .. } = &self.feed {
            // This ends the thread's read. It fails only if the connection is already gone.
            _ = socket.shutdown(Shutdown::Both);
        }
    }
}

impl fmt::Debug for Receiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver").field("name", &self.name).finish_non_exhaustive()
    }
}

setters!(ReceiverConfig {
    with_timeout(timeout: f64),
    with_gps_clock(gps_clock: bool),
});
