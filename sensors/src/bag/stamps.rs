//! Noticing a driver that stamps its `LaserScan` messages when the sweep ends.
//!
//! The stamp should be that of the first beam. Many drivers of small scanners take the time of
//! publishing instead, and a pose at that time smears the map in every turn.

use crate::Scan;

const SAMPLES: usize = 21;

/// For the first scans of a topic: how long after its stamp each was logged, and its sweep.
#[derive(Debug, Default)]
pub(super) struct Delays(Vec<(f64, f64)>);

impl Delays {
    pub(super) fn add(&mut self, scan: &Scan, log_time: f64) {
        if self.0.len() < SAMPLES {
            self.0.push((log_time - scan.time, scan.beam_interval() * scan.input_len() as f64));
        }
    }

    /// The duration of a sweep, if most scans were logged before half of it could have been measured.
    /// A delay of zero is a converter's doing, and a negative one another computer's clock.
    pub(super) fn sweep_before_stamp(&self) -> Option<f64> {
        let early = || {
            self.0
                .iter()
                .filter(|&&(delay, sweep)| delay > 1e-5 && delay < sweep / 2.0 && sweep < 1.0)
        };
        let count = early().count();
        (count * 2 > self.0.len())
            .then(|| early().map(|sample| sample.1).sum::<f64>() / count as f64)
    }
}
