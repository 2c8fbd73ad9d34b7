//! One run: a reply for each line, and the files.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use clearway::pipeline::{Context, Step};
use clearway::report::Report;
use clearway::sensors::Scan;
use clearway::tentacles::{ReferencePath, Road};
use clearway::{Pipeline, PipelineConfig};
use serde_json::Value;

use crate::common::OutputFile;
use crate::frames;
use crate::protocol::{self, Message, Setup};

pub(crate) struct Session {
    pipeline: Pipeline,
    scan: Scan,
    route: Option<ReferencePath>,
    road: Option<Road>,
    lines: u64,
    files: Option<Files>,
}

struct Files {
    page: PathBuf,
    report: Report,
    frames: OutputFile,
}

impl Session {
    pub(crate) fn new(config: PipelineConfig, setup: Setup, out: Option<&Path>) -> Result<Self> {
        ensure!(setup.goal.is_none(), "goals are not supported: give a route");
        let files = out.map(|folder| -> Result<_> {
            let frames = OutputFile::create(folder.join("frames.jsonl"))?;
            Ok(Files { page: folder.join("report.html"), report: Report::new("bridge"), frames })
        });
        Ok(Self {
            pipeline: Pipeline::new(config)?,
            scan: Scan::new(),
            route: setup.route.as_ref().map(protocol::route).transpose()?,
            road: setup.road()?,
            lines: 1,
            files: files.transpose()?,
        })
    }

    /// The reply to `line`. A bad one is answered with a stop, and changes nothing.
    pub(crate) fn answer(&mut self, line: &[u8]) -> Result<Value> {
        self.lines += 1;
        let stepped = self.step(line).with_context(|| format!("line {}", self.lines));
        let reply = match &stepped {
            Ok(step) => frames::line(&self.pipeline, step, self.scan.points().len()),
            Err(error) => frames::refusal(&self.pipeline, &format!("{error:#}")),
        };
        if let Some(Files { report, frames, .. }) = &mut self.files {
            writeln!(frames, "{reply}").context("cannot write frames.jsonl")?;
            match stepped {
                Ok(step) => {
                    step.plot(report);
                    report.record(step.time, |frame| self.pipeline.draw(frame));
                }
                Err(error) => report.note("refused", &format!("{error:#}")),
            }
        }
        Ok(reply)
    }

    fn step(&mut self, line: &[u8]) -> Result<Step> {
        let message = Message::parse(line)?;
        message.read_scan(&self.pipeline.config().scanners, &mut self.scan)?;
        ensure!(message.goal.is_none(), "goals are not supported: give a route");
        let route = message.route.as_ref().map(protocol::route).transpose()?;
        let mut context = Context::default();
        (context.speed, context.yaw_rate) = (message.speed, message.yaw_rate);
        context.curvature = message.curvature;
        (context.reference, context.road) =
            (route.as_ref().or(self.route.as_ref()), self.road.as_ref());
        let step = self.pipeline.step_with(&self.scan, context)?;
        self.route = route.or(self.route.take());
        Ok(step)
    }

    pub(crate) fn finish(self) -> Result<()> {
        let Some(Files { page, report, frames }) = self.files else { return Ok(()) };
        frames.finish()?;
        report.save(&page).with_context(|| format!("cannot write {}", page.display()))?;
        // Standard output is the simulator's.
        eprintln!("{} scans. Open {}.", self.lines - 1, page.display());
        Ok(())
    }
}
