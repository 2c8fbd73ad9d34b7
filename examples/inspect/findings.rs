//! What was noticed about the set-up, worst last, and the description that follows from it.

use std::time::SystemTime;

use anyhow::Result;
use clearway::sensors::{Finding, Scan, Severity};
use clearway::setup::Checker;

/// A live scan that is stamped farther than this from now is on another clock, s.
const SAME_CLOCK: f64 = 1.0;

/// The pace of the first scanner, and its clock against this computer's.
#[derive(Default)]
pub(crate) struct Clock {
    first: f64,
    last: f64,
    count: u64,
    longest_gap: f64,
    is_estimated: bool,
    lag: Option<f64>,
}

impl Clock {
    pub(crate) fn add(&mut self, scan: &Scan, is_live: bool) {
        if scan.scanner != 0 {
            return;
        } else if self.count == 0 {
            (self.first, self.last) = (scan.time, scan.time);
        }
        self.longest_gap = self.longest_gap.max(scan.time - self.last);
        (self.last, self.count) = (scan.time, self.count + 1);
        self.is_estimated |= scan.time_estimated;
        let now = SystemTime::UNIX_EPOCH.elapsed().ok().filter(|_| is_live);
        self.lag = now.map(|now| now.as_secs_f64() - scan.time);
    }

    pub(crate) fn finding(&self) -> Option<Finding> {
        if self.last <= self.first || self.is_estimated {
            return None;
        }
        let (rate, gap) = ((self.count - 1) as f64 / (self.last - self.first), self.longest_gap);
        let mut text = format!("scans come at {rate:.1} Hz, at most {gap:.2} s apart");
        let mut remedy = "";
        match self.lag {
            Some(lag) if lag.abs() > SAME_CLOCK => {
                let way = if lag > 0.0 { "behind" } else { "ahead of" };
                text += &format!(", on a clock {:.1} s {way} this computer's", lag.abs());
                remedy = "unless it is a simulator's, synchronise them";
            }
            Some(lag) => text += &format!(", and are read {lag:.2} s after their stamp"),
            None => {}
        }
        Some(Finding::new(Severity::Note, "clock", text, remedy))
    }
}

pub(crate) fn to_text(findings: &[Finding]) -> String {
    let lines = |finding: &Finding| {
        let label = match finding.severity {
            Severity::Note => "note",
            Severity::Warning => "warning",
            _ => "UNSAFE",
        };
        let remedy =
            (!finding.remedy.is_empty()).then(|| format!("\n          -> {}", finding.remedy));
        format!("\n{label:<9} {}{}", finding.text, remedy.unwrap_or_default())
    };
    findings.iter().map(lines).collect()
}

/// TOML for `lidar --vehicle`.
pub(crate) fn description(checker: &Checker, findings: &[Finding]) -> Result<String> {
    let mut text = String::from(
        "# For `lidar --vehicle FILE.toml`. Metres, radians and seconds.\n\
         # The scans cannot show the vehicle: measure it, and correct every number under [vehicle].\n\
         # A scanner's place is from the floor under the centre of the footprint; 0 may mean unknown.\n\
         # A 2D beam with no echo is believed up to max_range: remove it among glass or black things.\n",
    );
    for finding in findings.iter().filter(|finding| finding.severity == Severity::Unsafe) {
        text += &format!("# Check: {}\n", finding.text);
    }
    Ok(text + "\n" + clearway::settings::to_toml(&checker.description())?.trim_end())
}
