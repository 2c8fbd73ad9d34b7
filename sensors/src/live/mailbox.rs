//! Handing the newest scan from a receiving thread to the reader.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::log::Log;
use crate::{Counters, Error, Scan};

/// Holds one scan. A newer one takes its place, so a slow reader skips scans and never lags.
#[derive(Debug, Default)]
pub(crate) struct Mailbox {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Debug, Default)]
pub(crate) struct State {
    pub(crate) log: Log,
    /// The decoder's own counters.
    pub(crate) losses: Counters,
    pub(crate) description: String,
    pub(crate) stopping: bool,
    scan: Scan,
    /// When the data of the unread scan came in.
    unread: Option<Instant>,
    /// When the data of the scan read last came in, if it is known that nothing followed.
    silent_since: Option<Instant>,
    failure: Option<Error>,
}

impl Mailbox {
    pub(crate) fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Swaps `scan` for an old buffer. `silent_since` marks what was left when the sensor went quiet.
    pub(crate) fn post(&self, scan: &mut Scan, silent_since: Option<Instant>) {
        let mut state = self.lock();
        std::mem::swap(&mut state.scan, scan);
        let replaced = state.unread.replace(silent_since.unwrap_or_else(Instant::now));
        state.log.counters.dropped_scans += u64::from(replaced.is_some());
        state.silent_since = silent_since;
        self.changed.notify_all();
    }

    /// Whether a scan is waiting to be read.
    #[cfg(feature = "ros2")]
    pub(crate) fn has_unread(&self) -> bool {
        self.lock().unread.is_some()
    }

    /// Makes the next read fail.
    pub(crate) fn fail(&self, error: Error) {
        self.lock().failure.get_or_insert(error);
        self.changed.notify_all();
    }

    /// As [`Source::read`](crate::Source::read). A scan older than `timeout` seconds is dropped.
    pub(crate) fn take(&self, scan: &mut Scan, timeout: f64) -> Result<bool, Error> {
        let (patience, called) = (Duration::from_secs_f64(timeout), Instant::now());
        let mut state = self.lock();
        while !state.stopping {
            if let Some(error) = state.failure.take() {
                return Err(error);
            }
            match state.unread.take() {
                Some(arrived) if called.saturating_duration_since(arrived) > patience => {
                    state.log.counters.dropped_scans += 1
                }
                Some(_) => {
                    std::mem::swap(&mut state.scan, scan);
                    state.log.counters.scans += 1;
                    return Ok(true);
                }
                None => {}
            }
            // The remnant of a turn must not put off the alarm.
            let waited = state.silent_since.unwrap_or(called).min(called).elapsed();
            let Some(left) = patience.checked_sub(waited) else {
                state.silent_since = None;
                state.log.counters.timeouts += 1;
                return Err(Error::timeout(timeout));
            };
            state =
                self.changed.wait_timeout(state, left).unwrap_or_else(PoisonError::into_inner).0;
        }
        Ok(false)
    }
}
