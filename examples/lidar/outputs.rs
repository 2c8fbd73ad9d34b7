//! Everything that a run writes or shows.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clearway::Pipeline;
use clearway::mapping::Mapper;
use clearway::perception::Obstacle;
use clearway::perception::camera::Detection;
use clearway::pipeline::{CauseKind, Step};
use clearway::report::Report;
use clearway::sensors::{Scan, Source};
use serde_json::{Value, json};

use crate::common::OutputFile;
use crate::summary::Summary;
use crate::{Arguments, frames};

pub(crate) struct Outputs {
    folder: PathBuf,
    frames: OutputFile,
    report: Report,
    map: Mapper,
    summary: Summary,
}

impl Outputs {
    pub(crate) fn new(
        arguments: &Arguments,
        pipeline: &Pipeline,
        source: &dyn Source,
        first: &Scan,
    ) -> Result<Self> {
        let name = arguments.source.as_ref().and_then(|path| path.file_name());
        let title = name.map_or_else(|| source.description(), |name| name.display().to_string());
        let mut report = Report::new(&title);
        if let Some(address) = &arguments.serve {
            let served = crate::common::serve(&mut report, address)?;
            match arguments.goals.take_goals {
                true => {
                    println!("A click sends the vehicle there. Live at {}", report.accept_goals()?)
                }
                false => println!("Live at http://{served}/"),
            }
        }
        Ok(Self {
            folder: arguments.out.clone(),
            frames: OutputFile::create(arguments.out.join("frames.jsonl"))?,
            report,
            map: crate::map::mapper()?,
            summary: Summary::new(
                pipeline,
                arguments.vehicle.is_none().then(|| arguments.preset.resolve(first)),
            ),
        })
    }

    /// What was last ordered from the live page.
    pub(crate) fn take_goals(&mut self) -> Option<Vec<clearway::pipeline::Goal>> {
        self.report.take_goals()
    }

    pub(crate) fn step(
        &mut self,
        pipeline: &Pipeline,
        scan: &Scan,
        step: &Step,
        classified: Option<&[(usize, Detection)]>,
    ) -> Result<()> {
        let mut line = frames::line(pipeline, step, scan.points().len());
        if let Some(classified) = classified {
            let obstacles = pipeline.segmentation().obstacles();
            line["classified"] =
                classified.iter().map(|(index, found)| named(&obstacles[*index], found)).collect();
        }
        self.write(&line)?;
        step.plot(&mut self.report);
        self.report.record(step.time, |frame| pipeline.draw(frame));
        self.summary.add(pipeline, scan, step);
        Ok(self.map.add_step(pipeline, step)?)
    }

    /// Records the order to brake, `elapsed` seconds after the `last` scan.
    pub(crate) fn silence(&mut self, pipeline: &Pipeline, last: &Step, elapsed: f64) -> Result<()> {
        let mut step = *last;
        step.time += elapsed;
        step.command = pipeline.stale_input();
        step.cause = Some(CauseKind::StaleInput.into());
        step.timings = Default::default();
        self.write(&frames::line(pipeline, &step, 0))?;
        step.plot(&mut self.report);
        self.report.record(step.time, |frame| {
            pipeline.draw(frame);
            step.command.draw(frame);
        });
        Ok(())
    }

    fn write(&mut self, line: &Value) -> Result<()> {
        writeln!(self.frames, "{line}").context("cannot write frames.jsonl")
    }

    /// What the user has not been warned of yet. The report keeps a copy.
    pub(crate) fn warnings(
        &mut self,
        source: &mut dyn Source,
        others: impl IntoIterator<Item = String>,
    ) -> Vec<String> {
        let mut warnings = source.take_warnings();
        warnings.append(&mut self.summary.warnings);
        warnings.extend(others);
        warnings.iter().for_each(|warning| self.report.note("warning", warning));
        warnings
    }

    /// Writes the files and prints the summary. A live page lasts as long as the returned report.
    pub(crate) fn finish(mut self, source: &dyn Source) -> Result<Report> {
        if self.summary.scans() == 0 {
            return Ok(self.report);
        }
        let lines = self.summary.lines(source);
        lines.iter().for_each(|(name, text)| self.report.note(name, text));
        let page = self.folder.join("report.html");
        self.frames.finish()?;
        self.report.save(&page).with_context(|| format!("cannot write {}", page.display()))?;
        crate::map::save(self.map, &self.folder.join("map.yaml"))?;
        self.report.end_live();
        lines.iter().for_each(|(name, text)| println!("{name:<8} {text}"));
        println!("Open {}. Beside it are frames.jsonl, map.yaml and map.pgm.", page.display());
        Ok(self.report)
    }
}

/// An obstacle of this scan alone, with the camera's word for it.
fn named(obstacle: &Obstacle, detection: &Detection) -> Value {
    let (footprint, bounds) = (&obstacle.footprint, &detection.bounds);
    json!({
        "class": detection.class,
        "x": footprint.center.x,
        "y": footprint.center.y,
        "length": footprint.length,
        "width": footprint.width,
        "yaw": footprint.yaw,
        "points": obstacle.point_count,
        "box": [bounds.min.x, bounds.min.y, bounds.max.x, bounds.max.y],
    })
}
