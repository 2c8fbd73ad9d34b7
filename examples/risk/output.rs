//! Writes the tables and the replay.

use std::path::Path;

use anyhow::Result;
use clearway::report::{Drawing, Layer, Report, Shape, Style};
use clearway::riskmap::{Footprint, ObjectRisk};

use crate::Moment;
use crate::common::OutputFile;
use crate::trajectory::{Actor, class_name};

pub(crate) struct Output<'a> {
    actors: &'a [Actor],
    totals: csv::Writer<OutputFile>,
    objects: csv::Writer<OutputFile>,
    report: Report,
}

impl<'a> Output<'a> {
    pub(crate) fn create(
        folder: &Path,
        title: &str,
        actors: &'a [Actor],
        hidden: bool,
    ) -> Result<Self> {
        let table =
            |name| anyhow::Ok(csv::Writer::from_writer(OutputFile::create(folder.join(name))?));
        let (mut totals, mut objects) = (table("risk.csv")?, table("objects.csv")?);
        let columns = ["t", "max", "mean", "median", "std", "probability", "weighted", "avoidance"];
        totals.write_record(columns.into_iter().chain(hidden.then_some("hidden")))?;
        objects.write_record([
            "t",
            "id",
            "class",
            "max",
            "probability",
            "weighted",
            "impact_time",
        ])?;
        Ok(Self { actors, totals, objects, report: Report::new(&format!("Risk: {title}")) })
    }

    pub(crate) fn record(&mut self, moment: &Moment<'_>) -> Result<()> {
        let (time, risk) = (moment.time, moment.assessor.risk());
        let figure = |value: f64| format!("{value:.4}");
        let mut row = vec![time.to_string()];
        row.extend(
            [risk.max, risk.mean, risk.median, risk.std, risk.probability, risk.weighted]
                .map(figure),
        );
        row.push(u8::from(moment.avoiding).to_string());
        row.extend(moment.hidden.map(figure));
        self.totals.write_record(row)?;

        self.report.plot("Risk", "of a collision", time, risk.probability);
        self.report.plot("Risk", "weighted by severity", time, risk.weighted);
        if let Some(hidden) = moment.hidden {
            self.report.plot("Risk", "from hidden space", time, hidden);
        }
        for (name, value) in
            [("max", risk.max), ("mean", risk.mean), ("median", risk.median), ("std", risk.std)]
        {
            self.report.plot("Highest cells", name, time, value);
        }
        for (object, risk) in moment.objects.iter().zip(&risk.objects) {
            let name = &self.actors[object.id as usize].name;
            let mut row =
                vec![time.to_string(), as_text(name), class_name(object.class).to_owned()];
            row.extend([risk.max, risk.probability, risk.weighted()].map(figure));
            row.push(risk.impact.map(|impact| format!("{:.2}", impact.time)).unwrap_or_default());
            self.objects.write_record(row)?;
            // A plot has room for few lines; in a crowd they go to those who matter.
            if self.actors.len() <= 8 || risk.probability >= 0.05 {
                self.report.plot("Risk by object", name, time, risk.probability);
            }
        }
        self.report.record(time, |frame| draw(frame, moment, self.actors));
        Ok(())
    }

    pub(crate) fn finish(self, folder: &Path) -> Result<()> {
        for table in [self.totals, self.objects] {
            table.into_inner().map_err(|error| error.into_error())?.finish()?;
        }
        crate::common::write_file(folder.join("report.html"), self.report.to_html())
    }
}

/// Keeps a spreadsheet from running an id as a formula.
fn as_text(name: &str) -> String {
    let runs = name.starts_with(['=', '+', '-', '@']) && name.parse::<i64>().is_err();
    format!("{}{name}", if runs { "'" } else { "" })
}

fn draw(frame: &mut Drawing, moment: &Moment<'_>, actors: &[Actor]) {
    let (assessor, ego) = (moment.assessor, moment.ego);
    for (layer, map) in [
        (Layer::Prediction, &assessor.temporal_occupancy_map()),
        (Layer::Risk, assessor.risk_map()),
    ] {
        frame.grid(layer, map.geometry(), |cell| Some(map[cell]));
    }
    frame.shape(
        Layer::Vehicle,
        outline(&ego.footprint).named("", "ego").number("speed, m/s", ego.speed),
    );
    for ahead in assessor.horizons().iter().filter_map(|&time| assessor.ego_footprint(time).ok()) {
        frame.shape(Layer::Scene, outline(&ahead).styled(Style::Muted));
    }
    for (object, risk) in moment.objects.iter().zip(&assessor.risk().objects) {
        let shape = outline(&object.footprint)
            .named(class_name(object.class), &actors[object.id as usize].name)
            .moving(object.velocity.push(0.0))
            .number("speed, m/s", object.velocity.norm());
        frame.shape(Layer::Truth, with_risk(shape, risk));
    }

    let warnings = moment.warnings;
    let alerts = [
        (moment.avoiding, "avoidance active"),
        (warnings.forward_collision.is_some(), "forward collision"),
        (warnings.pedestrian.is_some(), "pedestrian"),
        (warnings.emergency_brake.is_some(), "emergency brake"),
    ];
    let risk = format!("risk {:.2}", assessor.risk().probability);
    match alerts.iter().filter(|alert| alert.0).map(|alert| alert.1).collect::<Vec<_>>().join(", ")
    {
        alerts if alerts.is_empty() => frame.status(&risk),
        alerts => frame.alarm(&format!("{risk}: {alerts}")),
    }
}

fn outline(footprint: &Footprint) -> Shape {
    Shape::rectangle(&footprint.world_from_footprint, footprint.length, footprint.width)
}

fn with_risk(shape: Shape, risk: &ObjectRisk) -> Shape {
    let shape = shape.number("risk", risk.probability).number("highest cell", risk.max);
    let Some(impact) = risk.impact else { return shape };
    shape
        .styled(if impact.time == 0.0 && risk.probability >= 0.5 {
            Style::Alarm
        } else {
            Style::Highlight
        })
        .number("impact in, s", impact.time)
        .text("impact location", &format!("{:?}", impact.location))
        .number("severity", impact.severity)
}
