//! The scans of a bag while they wait for their transforms, and for any that were logged late.

use std::collections::VecDeque;

use crate::Severity;
use crate::log::Log;
use crate::ros::{Scanners, Verdict, When};

/// A scan waits for late ones until this many seconds of the bag have passed and two more scans
/// have come, or else for the longer time, or for this many scans.
const HOLD: [f64; 2] = [0.5, 2.0];
const MAX_HELD: usize = 64;
/// It waits for its transforms through this many seconds, or this many bytes of scans.
const MAX_WAIT: (f64, usize) = (10.0, 64 << 20);

pub(super) struct Waiting {
    /// Its place among the topics that are read.
    pub(super) topic: usize,
    pub(super) scanner: usize,
    pub(super) log_time: f64,
    /// With the log time for a stamp if it has none.
    pub(super) when: When,
    /// Whether the stamp is the time of the scan.
    pub(super) is_stamped: bool,
    pub(super) message: Vec<u8>,
}

#[derive(Default)]
pub(super) struct Queue {
    waiting: VecDeque<Waiting>,
    bytes: usize,
}

impl Queue {
    pub(super) fn push(&mut self, waiting: Waiting) {
        self.bytes += waiting.message.len() + size_of::<Waiting>();
        self.waiting.push_back(waiting);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// Whether the first has waited long enough by `now`. `is_placed` says if its transforms are in.
    pub(super) fn is_due(&self, now: f64, is_placed: impl FnOnce(&Waiting) -> bool) -> bool {
        self.waiting.front().is_some_and(|first| {
            let (waited, count) = (now - first.when.arrival, self.waiting.len());
            let is_held = waited < HOLD[usize::from(count < 3)] && count < MAX_HELD;
            waited > MAX_WAIT.0 || self.bytes > MAX_WAIT.1 || (!is_held && is_placed(first))
        })
    }

    /// The first scan, or one that was logged later and taken before it.
    pub(super) fn pop(
        &mut self,
        scanners: &mut Scanners,
        log: &mut Log,
    ) -> Option<(Waiting, Verdict)> {
        let first = self.waiting.front()?;
        let (scanner, stamp) = (first.scanner, first.when.stamp);
        let order = &mut scanners.0[scanner].order;
        let is_peer = |other: &Waiting| other.scanner == scanner && other.is_stamped;
        let late = (self.waiting.iter().enumerate().take(MAX_HELD))
            .filter(|(_, other)| is_peer(other) && order.belongs_before(other.when.stamp, stamp))
            .min_by(|a, b| a.1.when.stamp.total_cmp(&b.1.when.stamp))
            .filter(|_| first.is_stamped);
        if late.is_some() {
            let text = "some scans were logged after later ones, and were put in order";
            log.report(Severity::Note, "scan order", text, "");
        }
        let taken = self.waiting.remove(late.map_or(0, |(at, _)| at))?;
        self.bytes -= taken.message.len() + size_of::<Waiting>();
        let others = self.waiting.iter().take(MAX_HELD).filter(|other| is_peer(other));
        let next = others.map(|other| other.when).find(|next| next.stamp != taken.when.stamp);
        let verdict = if taken.is_stamped {
            order.judge(taken.when, next, false, log)
        } else {
            Verdict::Keep
        };
        Some((taken, verdict))
    }
}
