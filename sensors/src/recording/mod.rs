//! What all recordings share: steady times, pose files, and carrying on past damage.

pub(crate) mod timeline;

use std::path::Path;

use timeline::Timeline;

use crate::gravity::OwnImu;
use crate::log::Log;
use crate::poses::PoseFile;
use crate::{Counters, Error, Finding, Scan, Source, SourceConfig};

/// One format's way of getting scans out of a file or folder.
pub(crate) trait Reader: Send {
    /// As [`Source::read`]. `scan` arrives cleared; its time is left NaN if the data has none.
    fn read(&mut self, scan: &mut Scan, log: &mut Log) -> Result<bool, Error>;

    fn description(&self) -> String;

    /// What the input held, once it has ended without a scan.
    fn contents(&self) -> String {
        format!("nothing usable in this {}", self.description())
    }

    fn len_hint(&self) -> Option<u64> {
        None
    }

    /// The place of the scan read last, if skipped ones make it differ from the count delivered.
    fn position(&self) -> Option<usize> {
        None
    }

    /// As [`Source::file`].
    fn file(&self) -> Option<&Path> {
        None
    }

    /// The number in the file name of the scan read last.
    fn frame_number(&self) -> Option<usize> {
        None
    }

    /// Losses counted by a decoder.
    fn counters(&self) -> Counters {
        Counters::default()
    }
}

pub(crate) struct Recording {
    name: String,
    reader: Box<dyn Reader>,
    log: Log,
    poses: Option<PoseFile>,
    timeline: Timeline,
    imu: OwnImu,
    unit: f64,
    ended: bool,
}

impl Recording {
    pub(crate) fn new(
        name: String,
        reader: Box<dyn Reader>,
        mut log: Log,
        config: &SourceConfig,
    ) -> Result<Self, Error> {
        let poses = config.poses.as_ref().map(|path| PoseFile::open(path, &mut log)).transpose()?;
        let timeline = Timeline::new(config.scan_period);
        Ok(Self {
            name,
            reader,
            log,
            poses,
            timeline,
            imu: OwnImu::default(),
            unit: config.unit,
            ended: false,
        })
    }

    fn next(&mut self, scan: &mut Scan) -> Result<bool, Error> {
        scan.clear();
        scan.time = f64::NAN;
        let delivered = self.log.counters.scans;
        match self.reader.read(scan, &mut self.log) {
            Ok(true) => {}
            Ok(false) if delivered == 0 => {
                let damage = self.log.first_damage.iter().map(|damage| format!("; {damage}"));
                return Err(Error::no_scans(self.reader.contents() + &damage.collect::<String>()));
            }
            Ok(false) => return Ok(false),
            Err(error @ (Error::Selection { .. } | Error::Unsupported { .. })) => {
                return Err(error);
            }
            Err(error) if delivered == 0 => return Err(error),
            Err(error) => {
                self.log.counters.damaged_records += 1;
                self.log.warn("ended", format!("the rest is truncated or damaged: {error}"));
                return Ok(false);
            }
        }
        self.imu.apply(scan, &mut self.log);
        crate::units::convert(scan, self.unit, &mut self.log);
        if let Some(poses) = &self.poses {
            scan.world_frame.clear();
            let frame = self.reader.frame_number();
            let index = self.reader.position().unwrap_or(delivered as usize);
            poses.apply(scan, index, frame, self.reader.len_hint(), &mut self.log)?;
        }
        self.timeline.stamp(scan, &mut self.log);
        self.log.counters.scans += 1;
        Ok(true)
    }
}

impl Source for Recording {
    fn read(&mut self, scan: &mut Scan) -> Result<bool, Error> {
        if self.ended {
            return Ok(false);
        }
        let result = self.next(scan).map_err(|error| error.with_input(&self.name));
        if !matches!(result, Ok(true)) {
            self.ended = true;
            scan.clear();
        }
        result
    }

    fn description(&self) -> String {
        self.reader.description()
    }

    fn take_warnings(&mut self) -> Vec<String> {
        self.log.take_warnings()
    }

    fn findings(&self) -> Vec<Finding> {
        self.log.findings.clone()
    }

    fn counters(&self) -> Counters {
        self.log.counters.with_losses(self.reader.counters())
    }

    fn len_hint(&self) -> Option<u64> {
        self.reader.len_hint()
    }

    fn file(&self) -> Option<&Path> {
        self.reader.file()
    }

    fn stop(&mut self) -> Result<(), Error> {
        self.ended = true;
        Ok(())
    }
}
