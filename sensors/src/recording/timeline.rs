//! Making each scanner's times increase.

use crate::Scan;
use crate::log::Log;

/// Beyond this an `f64` cannot hold a step of the shortest period, in seconds.
const MAX_TIME: f64 = 1e11;

#[derive(Debug)]
pub(crate) struct Timeline {
    nominal_period: f64,
    scanners: Vec<Option<Last>>,
}

#[derive(Clone, Copy, Debug)]
struct Last {
    stated: f64,
    given: f64,
    period: f64,
}

impl Timeline {
    pub(crate) fn new(nominal_period: f64) -> Self {
        Self { nominal_period, scanners: Vec::new() }
    }

    /// Replaces a time that is absent, repeats or goes back. After the data's clock has been set
    /// back, scans keep their stated spacing.
    pub(crate) fn stamp(&mut self, scan: &mut Scan, log: &mut Log) {
        if self.scanners.len() <= scan.scanner {
            self.scanners.resize(scan.scanner + 1, None);
        }
        let stated = if scan.time.abs() < MAX_TIME { scan.time } else { f64::NAN };
        let mut period = self.nominal_period;
        scan.time_estimated |= stated.is_nan();
        scan.time = match self.scanners[scan.scanner] {
            None if stated.is_nan() => 0.0,
            None => stated,
            Some(last) => {
                let step = stated - last.stated;
                period = if step > 0.0 { step.min(period) } else { last.period };
                if stated > last.given {
                    stated
                } else if step > 0.0 {
                    (last.given + step).max(last.given.next_up())
                } else {
                    scan.time_estimated = true;
                    let fault = if stated.is_nan() { "are missing" } else { "repeat or go back" };
                    let message = format_args!(
                        "scan times {fault}, so such scans are spaced {period:.3} s apart \
                         (set ?scan_period=SECONDS)"
                    );
                    log.warn("time", message);
                    (last.given + period).max(last.given.next_up())
                }
            }
        };
        self.scanners[scan.scanner] = Some(Last { stated, given: scan.time, period });
    }
}
