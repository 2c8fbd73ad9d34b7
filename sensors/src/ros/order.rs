//! Stamps that come late, repeat, or stray into the future.

use super::edge::When;
use crate::Severity;
use crate::log::Log;

/// A stamp this far ahead of those around it is wrong, in seconds.
const MAX_LEAD: f64 = 1.0;
/// The parts of one sweep are followed by a new stamp within this time, in seconds.
const MAX_SWEEP: f64 = 0.25;
/// What keeps the times of those parts apart, in seconds.
const INSTANT: f64 = 1e-5;

/// What to do with a scan.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Keep,
    /// It is a further part of the sweep before, and takes this time.
    Part(f64),
    /// Its stamp is wrong, and this time replaces it.
    Restamp(f64),
    Skip,
}

/// Follows the stamps of one scanner. A clock that is set back passes; the timeline deals with it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Order {
    /// The first message with the last stamp, and the time that was given last.
    last: Option<(When, f64)>,
    /// From the scan before the last new stamp to that stamp.
    period: Option<f64>,
    has_just_skipped: bool,
}

impl Order {
    /// Whether a scan stamped `late` fills a gap between the last one and `next`, which was logged
    /// before it. After a clock is set back, stamps fall between scans that leave no such gap.
    pub(crate) fn belongs_before(&self, late: f64, next: f64) -> bool {
        let room = 0.6 * self.period.unwrap_or(0.0);
        (next - MAX_LEAD..next - room).contains(&late)
            && self.last.is_none_or(|(last, _)| late > last.stamp + room)
    }

    /// `next` is the first later message with another stamp, if a bag has one. Where scans are
    /// `live` there is no looking ahead, so a doubtful one is skipped and the next decides.
    pub(crate) fn judge(
        &mut self,
        when: When,
        next: Option<When>,
        live: bool,
        log: &mut Log,
    ) -> Verdict {
        let may_skip = live && !std::mem::take(&mut self.has_just_skipped);
        let last = self.last.map(|(last, _)| last);
        if let Some((first, given)) = self.last.filter(|(last, _)| last.stamp == when.stamp) {
            return self.repeat(first, given, when.arrival, next, log);
        }
        let resumes = |next: &When| last.is_none_or(|last| next.stamp > last.stamp);
        let is_late = last.is_some_and(|last| when.stamp < last.stamp);
        let leaps = last
            .is_some_and(|last| when.stamp - last.stamp > when.arrival - last.arrival + MAX_LEAD);
        let (verdict, stamp) = match next.filter(resumes) {
            Some(_) if is_late => return skip(log),
            None if may_skip && (is_late || leaps) => {
                self.has_just_skipped = true;
                return skip(log);
            }
            Some(next) if when.stamp > next.stamp + MAX_LEAD => {
                let before = next.stamp - (next.arrival - when.arrival).max(INSTANT);
                let time = last.map_or(before, |last| last.stamp.midpoint(next.stamp));
                let text = format_args!(
                    "a scan is stamped {:.1} s in the future, and was put between its neighbours",
                    when.stamp - time
                );
                log.report(Severity::Warning, "future stamp", text, CHECK_THE_CLOCK);
                (Verdict::Restamp(time), time)
            }
            _ => (Verdict::Keep, when.stamp),
        };
        let gap = self.last.map(|(_, given)| stamp - given);
        self.period = gap.filter(|&gap| gap > 0.0).or(self.period);
        self.last = Some((When { stamp, ..when }, stamp));
        verdict
    }

    fn repeat(
        &mut self,
        first: When,
        given: f64,
        arrival: f64,
        next: Option<When>,
        log: &mut Log,
    ) -> Verdict {
        let (waited, next) = (arrival - first.arrival, next.filter(|next| next.stamp > given));
        let is_part = match (next, self.period) {
            (Some(next), period) => {
                next.stamp - first.stamp
                    <= period.map_or(MAX_SWEEP, |period| MAX_SWEEP.min(1.5 * period))
            }
            (None, period) => period.is_some_and(|period| waited < period.min(MAX_SWEEP) / 2.0),
        };
        let (verdict, time) = if is_part {
            let text = "several messages share each stamp, and are taken as parts of one sweep";
            log.report(Severity::Note, "shared stamps", text, "");
            (Verdict::Part(given + INSTANT), given + INSTANT)
        } else if waited > 0.0 {
            if waited > MAX_SWEEP {
                let text = "the scans' stamp does not change, so they are spaced as they arrived";
                log.report(
                    Severity::Warning,
                    "frozen stamps",
                    text,
                    "have the driver stamp each scan",
                );
            }
            let latest = next.map_or(f64::INFINITY, |next| next.stamp - INSTANT);
            let time = (first.stamp + waited).min(latest).max(given + INSTANT);
            (Verdict::Restamp(time), time)
        } else {
            return Verdict::Keep;
        };
        self.last = Some((first, time));
        verdict
    }
}

const CHECK_THE_CLOCK: &str =
    "check the driver's clock, and that only one node publishes the topic";

fn skip(log: &mut Log) -> Verdict {
    log.counters.dropped_scans += 1;
    let text = "a scan was skipped, since its stamp is out of step with those before it";
    log.report(Severity::Warning, "stray stamp", text, CHECK_THE_CLOCK);
    Verdict::Skip
}
