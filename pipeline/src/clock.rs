//! The scans' time, and the two ways in which it goes wrong without ever going back.

use clearway_sensors::Scan;

use crate::Error;
use crate::error::require;

/// A longer step forward may be a wrong stamp and not a pause, s.
const LEAP: f64 = 1.0;
/// So many further scans of one scanner may share a time, as the parts of a sweep do.
const MAX_PARTS: u32 = 8;

/// The time of one step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tick {
    /// The scan's, or that of a newer scan from another scanner.
    pub(crate) time: f64,
    /// Time has stopped, so that nothing would seem to move.
    pub(crate) is_frozen: bool,
    /// The scans since the last leap were stamped in the future, and must be forgotten.
    pub(crate) is_back: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Clock {
    latest: Option<f64>,
    /// The times on either side of the last leap.
    leap: Option<[f64; 2]>,
    /// A bit for each scanner that has had a scan at the latest time, and how many had another.
    scanners: u64,
    repeats: u32,
}

impl Clock {
    /// The time of `scan`, and the clock as it is once that has been taken in. A scan may be up to
    /// `max_age` older than the latest.
    pub(crate) fn after(mut self, scan: &Scan, max_age: f64) -> Result<(Tick, Self), Error> {
        let time = scan.time;
        require(time.is_finite(), "the scan's time", time, "finite")?;
        let mut latest = self.latest.unwrap_or(time);
        let is_back = time < latest - max_age;
        if is_back {
            let resumes =
                |[from, to]: [f64; 2]| (from - max_age..from.midpoint(to)).contains(&time);
            if !self.leap.is_some_and(resumes) {
                return Err(Error::LateScan { time, latest });
            }
            (self, latest) = (Self::default(), time);
        } else if time > latest + LEAP {
            self.leap = Some([latest, time]);
        }
        let bit = 1 << (scan.scanner % 64);
        if time > latest {
            (self.scanners, self.repeats) = (0, 0);
        }
        self.repeats = self.repeats.saturating_add((self.scanners & bit != 0).into());
        (self.scanners, self.latest) = (self.scanners | bit, Some(time.max(latest)));
        // Zero is the time of a scan that was never given one.
        let is_frozen = self.repeats > if time == 0.0 { 0 } else { MAX_PARTS };
        Ok((Tick { time: time.max(latest), is_frozen, is_back }, self))
    }
}
