//! What was noticed about the way a sensor is set up.

use alloc::string::String;
use core::fmt::{self, Display};

use crate::error::one_line;

/// How much a [`Finding`] matters, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Severity {
    /// A fact, or a fault that was wholly put right.
    Note,
    /// Something was lost or assumed.
    Warning,
    /// Commands computed from these scans may drive the vehicle into something.
    Unsafe,
}

/// One thing that was noticed, in plain words, with its remedy. It displays as one line.
///
/// ```
/// use clearway_sensors::{Finding, Severity};
///
/// let finding = Finding::new(Severity::Warning, "window", "the window is dirty", "wipe it");
/// assert_eq!(finding.to_string(), "the window is dirty; wipe it");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Finding {
    /// How much it matters.
    pub severity: Severity,
    /// What it is about, such as `mounting` or `poses`. The names of unsafe findings never change.
    pub name: &'static str,
    /// What was noticed.
    pub text: String,
    /// What to do about it; empty if nothing need be done, or the text says it.
    pub remedy: String,
}

impl Finding {
    /// A finding, for a source or a check of your own.
    pub fn new(
        severity: Severity,
        name: &'static str,
        text: impl Display,
        remedy: impl Display,
    ) -> Self {
        Self { severity, name, text: one_line(text), remedy: one_line(remedy) }
    }
}

impl Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let separator = if self.remedy.is_empty() { "" } else { "; " };
        write!(f, "{}{separator}{}", self.text, self.remedy)
    }
}
