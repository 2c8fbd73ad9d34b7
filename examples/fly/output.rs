//! `flight.csv` and `report.html`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clearway::nalgebra::{Point3, Vector3};
use clearway::report::{Drawing, Layer, Report, Shape, Style};

use crate::common::OutputFile;
use crate::flight::{Command, Moment};
use crate::mission::MissionFile;

const DISTANCE_PLOT: &str = "Distance to the nearest surface, m";
/// Traffic beyond this many grid ranges is left out of the report, which would shrink to fit it.
const DRAWN_RANGES: f64 = 3.0;
const MAX_TRAIL: usize = 400;
const MAX_DRAWN_RETURNS: usize = 400;

pub(crate) struct Output<'a> {
    mission: &'a MissionFile,
    table: OutputFile,
    report: Report,
    report_path: PathBuf,
    trail: Vec<Point3<f64>>,
}

impl<'a> Output<'a> {
    pub(crate) fn new(title: &str, mission: &'a MissionFile, folder: &Path) -> Result<Self> {
        let mut table = OutputFile::create(folder.join("flight.csv"))?;
        writeln!(table, "t,id,x,y,z,radius")?;
        let mut report = Report::new(title).with_side_view();
        report.set_backdrop(|frame| {
            let route = [&mission.start].into_iter().chain(&mission.waypoints).map(|&p| p.into());
            frame.shape(Layer::Scene, Shape::line_3d(route).styled(Style::Muted));
            for (index, &position) in mission.waypoints.iter().enumerate() {
                let ball = Shape::sphere(position.into(), mission.waypoint_radius);
                frame.shape(
                    Layer::Scene,
                    ball.named("waypoint", index + 1).styled(Style::Highlight),
                );
            }
        });
        Ok(Self {
            mission,
            table,
            report,
            report_path: folder.join("report.html"),
            trail: Vec::new(),
        })
    }

    pub(crate) fn record(&mut self, moment: &Moment) -> Result<()> {
        let Self { mission, table, report, trail, .. } = self;
        let (time, position) =
            (moment.time, Point3::from(moment.world_from_vehicle.translation.vector));
        let others = moment.bodies.iter().map(|body| (body.id.as_str(), body.center, body.radius));
        for (id, at, radius) in [("ego", position, mission.radius)].into_iter().chain(others) {
            writeln!(table, "{time:.1},{id},{:.4},{:.4},{:.4},{radius}", at.x, at.y, at.z)?;
        }

        report.plot(DISTANCE_PLOT, "safety margin", time, mission.planner.safety_margin);
        for (series, intruder) in [("obstacle", false), ("intruder", true)] {
            let drawn = DRAWN_RANGES * mission.grid.max_range;
            if let Some(nearest) = moment.nearest(intruder).filter(|near| near.clearance <= drawn) {
                report.plot(DISTANCE_PLOT, series, time, nearest.clearance);
            }
        }
        report.plot("Height, m", "ego", time, position.z);
        if let Some(command) = moment.command {
            let reachability = command.decision.plan().reachability.into();
            report.plot("Reachability of the plan", "plan", time, reachability);
        }

        trail.push(position);
        report.record(time, |frame| {
            let velocity = moment.world_from_vehicle * Vector3::x() * mission.aircraft.speed;
            frame.shape(
                Layer::Vehicle,
                Shape::sphere(position, mission.radius).named("ego", "").moving(velocity),
            );
            let flown = trail.iter().copied().step_by(5.max(trail.len() / MAX_TRAIL));
            frame.shape(
                Layer::Trajectories,
                Shape::line_3d(flown.chain([position])).styled(Style::Muted),
            );
            draw_bodies(frame, moment, position, mission);
            match &moment.command {
                Some(command) => draw_command(frame, command, mission),
                None => frame.status("End of the flight"),
            }
        });
        Ok(())
    }

    /// Writes both files, and returns the report's path.
    pub(crate) fn finish(mut self, summary: &[(&str, String)]) -> Result<PathBuf> {
        summary.iter().for_each(|(name, text)| self.report.note(name, text));
        self.table.finish()?;
        let path = self.report_path;
        self.report.save(&path).with_context(|| format!("cannot write {}", path.display()))?;
        Ok(path)
    }
}

fn draw_bodies(frame: &mut Drawing, moment: &Moment, position: Point3<f64>, mission: &MissionFile) {
    for body in moment.bodies {
        let clearance = (body.center - position).norm() - body.radius;
        let mut ball = Shape::sphere(body.center, body.radius)
            .named("", &body.id)
            .number("clearance, m", clearance);
        match body.velocity {
            Some(_) if clearance > DRAWN_RANGES * mission.grid.max_range => continue,
            Some(velocity) => ball = ball.moving(velocity).styled(Style::Highlight),
            None => {}
        }
        let breached = clearance < mission.planner.safety_margin;
        frame.shape(Layer::Truth, if breached { ball.styled(Style::Alarm) } else { ball });
    }
}

fn draw_command(frame: &mut Drawing, command: &Command, mission: &MissionFile) {
    let Command { decision, movement, scan } = command;
    let (sensor, grid) = (scan.world_from_sensor, &mission.grid);
    let origin = sensor * Point3::origin();
    let returns = scan.points.iter().step_by(1 + scan.points.len() / MAX_DRAWN_RETURNS);
    frame.points(returns.map(|point| sensor * point.cast::<f64>()));

    // The grid's level and upright sections.
    for (fov, axis) in [(grid.horizontal_fov, Vector3::y()), (grid.vertical_fov, Vector3::z())] {
        let arc = (0..=12).map(|step| {
            let (sin, cos) = (fov * (f64::from(step) / 12.0 - 0.5)).sin_cos();
            origin + sensor * (Vector3::x() * cos + axis * sin) * grid.max_range
        });
        let outline = [origin].into_iter().chain(arc).chain([origin]);
        frame.shape(Layer::Trajectories, Shape::line_3d(outline).styled(Style::Muted));
    }

    let plan = decision.plan();
    let path = Shape::line_3d([&origin].into_iter().chain(plan.positions).copied())
        .named("plan", "")
        .number("reachability", plan.reachability.into())
        .number("shortfall of the margin, m", plan.shortfall);
    if decision.is_safe() {
        frame.status(&format!("Safe: {movement}"));
        frame.shape(Layer::Trajectories, path.styled(Style::Highlight));
    } else {
        frame.alarm(&format!("No safe trajectory; the least bad is {movement}"));
        frame.shape(Layer::Trajectories, path.styled(Style::Alarm));
    }
}
