//! Checking the set-up during a run, and keeping a robot still while it is unsafe.

use clearway::PipelineConfig;
use clearway::sensors::{Finding, Scan, Severity, Source};
use clearway::setup::Checker;

/// What `--overrule` takes: the names of the unsafe findings.
pub(crate) const NAMES: [&str; 10] = [
    "all",
    "axes",
    "direction",
    "frames",
    "ground",
    "mounting",
    "poses",
    "publishers",
    "tilt",
    "unit",
];

pub(crate) struct Interlock {
    checker: Checker,
    is_driving: bool,
    /// The findings that the user has overruled, or that the settings answer.
    overruled: Vec<String>,
    /// How many scanners the settings give a mounting, and how many have been seen.
    described: usize,
    scanners: usize,
    /// The names of those that hold the robot.
    holding: Vec<&'static str>,
    pub(crate) warnings: Vec<String>,
}

impl Interlock {
    pub(crate) fn new(config: &PipelineConfig, is_driving: bool, overruled: &[String]) -> Self {
        let mut overruled = overruled.to_vec();
        overruled.extend((!config.use_poses).then(|| "publishers".into()));
        Self {
            checker: Checker::for_pipeline(config),
            is_driving,
            overruled,
            described: config.scanners.len().max(config.mounting.is_some().into()),
            scanners: 0,
            holding: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Takes in a scan, and gives the reason to keep the robot still, if there is one.
    pub(crate) fn check(&mut self, source: &dyn Source, scan: &Scan) -> Option<String> {
        self.checker.add(scan);
        self.scanners = self.scanners.max(scan.scanner + 1);
        let found = self.checker.take_warnings();
        self.warnings.extend(found.iter().map(Finding::to_string));
        if !self.is_driving {
            return None;
        }
        for Finding { severity, name, .. } in source.findings().into_iter().chain(found) {
            let is_answered = self.overruled.iter().any(|word| word == name || word == "all")
                || (["mounting", "tilt"].contains(&name) && self.scanners <= self.described);
            if severity >= Severity::Unsafe && !is_answered && !self.holding.contains(&name) {
                self.holding.push(name);
                self.warnings.push(format!(
                    "the robot is kept still, since the finding `{name}` makes its commands unsafe; \
                     put that right, or run again with --overrule {}",
                    self.holding.join(",")
                ));
            }
        }
        (!self.holding.is_empty()).then(|| format!("unsafe set-up ({})", self.holding.join(", ")))
    }
}
