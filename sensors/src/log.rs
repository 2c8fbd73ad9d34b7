//! Warnings and counters of one source.

use std::fmt::Display;

use crate::error::one_line;
use crate::{Counters, Decoder, Finding, Severity};

/// Findings kept of a decoder, whose warnings have no kinds.
const MAX_FINDINGS: usize = 256;

#[derive(Debug, Default)]
pub(crate) struct Log {
    pub(crate) counters: Counters,
    warnings: Vec<String>,
    pub(crate) findings: Vec<Finding>,
    /// The first damage met, which explains a recording that gives no scan.
    pub(crate) first_damage: Option<String>,
}

impl Log {
    /// Raises a warning, unless one of this kind has been raised.
    pub(crate) fn warn(&mut self, kind: &'static str, message: impl Display) {
        self.report(Severity::Warning, kind, message, "");
    }

    /// Notes a finding, unless there is one of this name and severity. All but notes are warnings.
    pub(crate) fn report(
        &mut self,
        severity: Severity,
        name: &'static str,
        text: impl Display,
        remedy: impl Display,
    ) {
        if !self.findings.iter().any(|found| found.name == name && found.severity == severity) {
            let finding = Finding::new(severity, name, text, remedy);
            self.warnings.extend((severity > Severity::Note).then(|| finding.to_string()));
            self.findings.push(finding);
        }
    }

    /// Counts a record that had to be skipped, and warns of the first.
    pub(crate) fn damaged(&mut self, message: impl Display) {
        self.first_damage.get_or_insert_with(|| one_line(&message));
        self.counters.damaged_records += 1;
        self.warn("damaged", message);
    }

    /// Notes that a file ends in the middle of `what`.
    pub(crate) fn truncated(&mut self, what: impl Display) {
        let message = format!("the file is truncated: it ends inside {what}");
        self.warn("truncated", &message);
        self.first_damage.get_or_insert(message);
        self.counters.damaged_records += 1;
    }

    /// Takes over a decoder's warning, and warns of its first losses.
    pub(crate) fn watch(&mut self, decoder: &mut dyn Decoder) {
        if let Some(warning) = decoder.take_warning() {
            if self.findings.len() < MAX_FINDINGS {
                self.findings.push(Finding::new(Severity::Warning, "device", &warning, ""));
            }
            self.warnings.push(one_line(warning));
        }
        let counters = decoder.counters();
        if counters.lost_packets > 0 {
            self.warn("lost", "packets were lost; their directions count as not observed");
        }
        if counters.damaged_records > 0 {
            self.warn("damaged packets", "damaged packets were skipped");
        }
    }

    pub(crate) fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }
}
