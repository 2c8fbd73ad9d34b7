//! `report.html`: the scene and the truth, under what the pipeline made of them.

use clearway::pipeline::Step;
use clearway::report::{Layer, Report, Shape, Style};
use clearway::sim::{Drive, Scene};

pub(crate) fn report(scene: &Scene) -> Report {
    let mut report = Report::new(scene.name());
    report.set_backdrop(|frame| {
        for lane in scene.lanes() {
            frame.shape(Layer::Scene, Shape::polygon(lane));
        }
        for area in scene.goal_areas() {
            frame.shape(
                Layer::Scene,
                Shape::polygon(area).styled(Style::Highlight).named("goal", ""),
            );
        }
        if let Some(path) = scene.reference() {
            frame.shape(
                Layer::Scene,
                Shape::line(path.points().iter().copied()).styled(Style::Muted),
            );
        }
    });
    report
}

pub(crate) fn record(report: &mut Report, drive: &Drive<'_>, step: &Step) {
    let ego = drive.vehicle();
    report.plot("Speed, m/s", "actual", ego.time, ego.speed);
    report.plot("Speed, m/s", "command", ego.time, step.command.speed);
    report.plot("Acceleration, m/s²", "forward", ego.time, step.command.acceleration);
    report.plot("Acceleration, m/s²", "lateral", ego.time, ego.speed * ego.speed * ego.curvature);
    report.plot("Risk", "of a collision", ego.time, step.risk);
    report.record(ego.time, |frame| {
        drive.pipeline().draw(frame);
        for actor in drive.actors() {
            let body = &actor.body;
            let hit =
                drive.outcome().contact.as_ref().is_some_and(|contact| contact.id == actor.id);
            let shape = Shape::rectangle(&body.world_from_body, body.length, body.width)
                .named(&format!("{:?}", actor.class).to_lowercase(), actor.id)
                .styled(if hit { Style::Alarm } else { Style::Normal })
                .number("speed, m/s", body.velocity.norm());
            frame.shape(Layer::Truth, shape);
        }
    });
}
