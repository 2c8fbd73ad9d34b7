//! One run: a reply for each line, and the files.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use clearway::pipeline::{Context, Goal, Step};
use clearway::report::Report;
use clearway::sensors::Scan;
use clearway::tentacles::{ReferencePath, Road};
use clearway::{Pipeline, PipelineConfig};
use serde_json::Value;

use crate::common::OutputFile;
use crate::protocol::{self, Message, Setup};
use crate::{frames, goal};

const BOTH: &str = "a line may hold a goal or a route, but not both";

pub(crate) struct Session {
    pub(crate) pipeline: Pipeline,
    /// As last given.
    goals: Option<Vec<Goal>>,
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
        let goals = setup.goal.as_ref().map(goal::read).transpose()?;
        ensure!(goals.is_none() || setup.route.is_none(), BOTH);
        let mut pipeline = Pipeline::new(config)?;
        goals.iter().try_for_each(|goals| pipeline.set_goals(goals))?;
        let files = out.map(|folder| -> Result<_> {
            let frames = OutputFile::create(folder.join("frames.jsonl"))?;
            Ok(Files { page: folder.join("report.html"), report: Report::new("bridge"), frames })
        });
        Ok(Self {
            pipeline,
            goals,
            scan: Scan::new(),
            route: setup.route.as_ref().map(protocol::route).transpose()?,
            road: setup.road()?,
            lines: 1,
            files: files.transpose()?,
        })
    }

    /// The reply to `line`. A bad one is answered with a stop, and changes nothing; but if it
    /// held a goal, the old one is given up.
    pub(crate) fn answer(&mut self, line: &[u8]) -> Result<Value> {
        self.lines += 1;
        let stepped = self.step(line).with_context(|| format!("line {}", self.lines));
        if stepped.is_err() && goal::is_mentioned(line) {
            self.pipeline.set_goals(self.goals.insert(Vec::new()))?;
        }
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
        let goals = message.goal.as_ref().map(goal::read).transpose()?;
        let route = message.route.as_ref().map(protocol::route).transpose()?;
        ensure!(goals.is_none() || route.is_none(), BOTH);
        // A simulator may repeat its goals on every line.
        if let Some(goals) = goals.filter(|goals| Some(goals) != self.goals.as_ref()) {
            self.pipeline.set_goals(self.goals.insert(goals))?;
        }
        let given_up = route.as_ref().and_then(|_| self.goals.take());
        if given_up.is_some() {
            self.pipeline.resume_cruising();
        }
        let mut context = Context::default();
        (context.speed, context.yaw_rate) = (message.speed, message.yaw_rate);
        context.curvature = message.curvature;
        (context.reference, context.road) =
            (route.as_ref().or(self.route.as_ref()), self.road.as_ref());
        let step = self.pipeline.step_with(&self.scan, context);
        if step.is_err() && given_up.is_some() {
            self.pipeline.set_goals(self.goals.insert(Vec::new()))?;
        }
        let step = step?;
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
