//! The scanners behind some topics. Several may publish on one, each in a frame of its own.

use super::beams::BeamOrder;
use super::order::{Order, Verdict};
use crate::log::Log;
use crate::{Scan, Severity};

const MAX_SCANNERS: usize = 16;

/// What is remembered of one scanner between its scans.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scanner {
    topic: usize,
    /// `None` until its first message.
    frame: Option<String>,
    pub(crate) order: Order,
    pub(crate) beams: BeamOrder,
    /// The time of its last scan.
    pub(super) last_time: Option<f64>,
    /// How far its rays are taken to start above the origin of its points, once that is decided.
    pub(super) lift: Option<f64>,
}

/// In the order of [`Scan::scanner`]: one for each topic, and then those that share a topic.
#[derive(Debug)]
pub(crate) struct Scanners(pub(crate) Vec<Scanner>);

impl Scanners {
    pub(crate) fn of_topics(count: usize) -> Self {
        Self((0..count).map(|topic| Scanner { topic, ..Scanner::default() }).collect())
    }

    /// The number of the scanner that publishes on topic number `topic` in `frame`.
    pub(crate) fn identify(&mut self, topic: usize, frame: &str, log: &mut Log) -> usize {
        self.0[topic].frame.get_or_insert_with(|| frame.into());
        let is_it = |known: &Scanner| known.topic == topic && known.frame.as_deref() == Some(frame);
        if let Some(known) = self.0.iter().position(is_it) {
            return known;
        } else if self.0.len() >= MAX_SCANNERS {
            let text = format_args!("the scans come in more than {MAX_SCANNERS} frames");
            log.report(Severity::Unsafe, "frames", text, "give each scanner one frame");
            return topic;
        }
        let first = self.0[topic].frame.as_deref().unwrap_or_default();
        let text = format_args!(
            "`{first}` and `{frame}` share a topic, and are read as separate scanners"
        );
        log.report(Severity::Note, "scanners", text, "");
        self.0.push(Scanner { topic, frame: Some(frame.into()), ..Scanner::default() });
        self.0.len() - 1
    }
}

impl Scanner {
    /// Puts right the times of a scan that has just been decoded, and of its beams.
    pub(crate) fn retime(&mut self, scan: &mut Scan, verdict: Verdict, log: &mut Log) {
        match verdict {
            Verdict::Part(time) => scan.time = time,
            Verdict::Restamp(time) => (scan.time, scan.stamp) = (time, None),
            Verdict::Keep | Verdict::Skip => {}
        }
        self.beams.watch(scan);
        self.beams.correct(scan, log);
    }
}
