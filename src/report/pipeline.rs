//! The pipeline's state as a frame of a report.

use clearway_occgrid::Grid;
use clearway_perception::Label;
use clearway_riskmap::{self as riskmap, Ego, Footprint, ObjectRisk, RiskAssessor};
use clearway_tentacles::Tentacle;
use clearway_tracking::Track;

use nalgebra::{Isometry2, Point2, Point3};

use super::{Drawing, Layer, Report, Shape, Style};
use crate::pipeline::{Cause, Command, Pipeline, Show, Step, convert};

/// Enough to draw any tentacle as a smooth line.
const POINTS_PER_TENTACLE: usize = 16;

impl Show<Pipeline> for Drawing {
    fn show(&mut self, pipeline: &Pipeline) {
        let (Some(step), frame) = (pipeline.last_step(), self) else { return };
        draw_grids(pipeline, step, frame);
        let labels = pipeline.segmentation().labels();
        let blocking =
            pipeline.points().iter().zip(labels).filter(|(_, label)| Label::blocks(**label));
        frame.points(blocking.map(|(point, _)| step.world_from_sensor * point.cast::<f64>()));
        for (track, risk) in pipeline.tracks().zip(&pipeline.assessor().risk().objects) {
            frame.shape(Layer::Tracks, track_shape(track, risk));
        }
        if let Some(plan) = pipeline.plan() {
            for (index, tentacle) in plan.tentacles.iter().enumerate() {
                frame
                    .shape(Layer::Tentacles, tentacle_shape(tentacle, index, index == plan.chosen));
            }
        }
        let vehicle = &pipeline.config().planner.vehicle;
        let body = Shape::rectangle(&step.world_from_vehicle, vehicle.length, vehicle.width)
            .named("vehicle", "")
            .number("x, m", step.world_from_vehicle.translation.x)
            .number("y, m", step.world_from_vehicle.translation.y)
            .number("yaw, rad", step.world_from_vehicle.rotation.angle())
            .number("speed, m/s", step.velocity.x)
            .text("pose", &format!("{:?}", step.pose_source).to_lowercase());
        frame.shape(Layer::Vehicle, body);
        step.command.draw(frame);
        if let Some(cause) = &step.cause {
            draw_cause(step, cause, frame);
        }
        super::goal::draw(pipeline, step, frame);
    }
}

fn draw_grids(pipeline: &Pipeline, step: &Step, frame: &mut Drawing) {
    let occupancy = pipeline.occupancy().probabilities();
    let prior = pipeline.config().occupancy.prior as f32;
    if !super::goal::draw_floor(pipeline, frame) {
        frame.grid(Layer::Occupancy, occupancy.geometry(), |cell| {
            occupancy.get(cell).copied().filter(|&probability| probability != prior)
        });
    }
    let masses = pipeline.evidence().masses();
    frame.evidence(masses.geometry(), |cell| {
        masses.get(cell).map_or_else(Default::default, |m| (m.free(), m.occupied(), m.conflict()))
    });
    let mut known = Grid::new(*masses.geometry(), None);
    for &point in pipeline.obstacles() {
        if let Some(cell) = known.at_mut(point) {
            *cell = Some(1.0);
        }
    }
    frame.grid(Layer::Known, known.geometry(), |cell| *known.get(cell)?);
    if let Ok(predicted) = predicted_movers(pipeline, step) {
        frame.grid(Layer::Prediction, predicted.geometry(), |cell| predicted.get(cell).copied());
    }
    let risk = pipeline.assessor().risk_map();
    frame.grid(Layer::Risk, risk.geometry(), |cell| risk.get(cell).copied());
}

/// Where the moving tracks may go, over the whole grid. Still ones would only hide the map.
fn predicted_movers(pipeline: &Pipeline, step: &Step) -> Result<Grid<f32>, riskmap::Error> {
    let mut config = pipeline.config().risk.clone();
    (config.size, config.resolution) =
        ([pipeline.config().grid_size; 2], pipeline.config().resolution);
    let vehicle = &pipeline.config().planner.vehicle;
    let footprint = Footprint::new(step.world_from_vehicle, vehicle.length, vehicle.width);
    let movers: Vec<_> =
        pipeline.tracks().filter(|track| track.moving).map(convert::risk_object).collect();
    let mut assessor = RiskAssessor::new(config)?;
    assessor.assess(&Ego::new(footprint, step.velocity.x), &movers)?;
    Ok(assessor.temporal_occupancy_map())
}

impl Show<Step> for Report {
    fn show(&mut self, step: &Step) {
        self.plot("Risk", "of a collision", step.time, step.risk);
        self.plot("Risk", "of the plan", step.time, step.plan_risk);
        let stepped_in = step.cause.is_some_and(|cause| cause.by_guard);
        self.plot("Risk", "the guard stepped in", step.time, u8::from(stepped_in).into());
        self.plot("Speed, m/s", "actual", step.time, step.velocity.x);
        self.plot("Speed, m/s", "command", step.time, step.command.speed);
        for (stage, duration) in step.timings.stages() {
            self.plot("Time, ms", stage, step.time, duration.as_secs_f64() * 1e3);
        }
    }
}

impl Show<Command> for Drawing {
    fn show(&mut self, command: &Command) {
        match command.brake {
            Some(_) => self.alarm(&command.to_string()),
            None => self.status(&command.to_string()),
        }
    }
}

/// Names the cause at the top of the page, and marks its place with a line from the vehicle.
fn draw_cause(step: &Step, cause: &Cause, frame: &mut Drawing) {
    let line = format!("{}; {cause}", step.command);
    if step.command.brake.is_some() || cause.by_guard {
        frame.alarm(&line)
    } else {
        frame.status(&line)
    }
    let Some(place) = cause.position else { return };
    let vehicle = Point2::from(step.world_from_vehicle.translation.vector);
    let distance = (place - vehicle).norm();
    frame.shape(Layer::Cause, Shape::line([vehicle, place]).styled(Style::Alarm));
    let mark = Shape::sphere(Point3::new(place.x, place.y, 0.0), 0.02 * distance)
        .named("cause of", "slowing")
        .styled(Style::Alarm)
        .text("what", &cause.to_string())
        .text("decided by", if cause.by_guard { "the guard" } else { "the planner" })
        .number("x, m", place.x)
        .number("y, m", place.y)
        .number("distance, m", distance);
    frame.shape(Layer::Cause, mark);
}

fn track_shape(track: &Track, risk: &ObjectRisk) -> Shape {
    let class = format!("{:?}", track.class).to_lowercase();
    Shape::rectangle(&Isometry2::new(track.position.coords, track.yaw), track.length, track.width)
        .named(&class, track.id)
        .styled(if track.moving { Style::Highlight } else { Style::Normal })
        .moving(track.velocity.push(0.0))
        .number("x, m", track.position.x)
        .number("y, m", track.position.y)
        .number("vx, m/s", track.velocity.x)
        .number("vy, m/s", track.velocity.y)
        .number("speed, m/s", track.velocity.norm())
        .number("length, m", track.length)
        .number("width, m", track.width)
        .number("yaw, rad", track.yaw)
        .text("moving", if track.moving { "yes" } else { "no" })
        .number("existence", track.existence)
        .number("risk", risk.probability)
}

fn tentacle_shape(tentacle: &Tentacle, index: usize, chosen: bool) -> Shape {
    let count = tentacle.points().len();
    let stride = count.div_ceil(POINTS_PER_TENTACLE).max(1);
    // A blocked tentacle is drawn as far as the vehicle could get.
    let reach = tentacle.blocked_at.unwrap_or(f64::INFINITY);
    let last = tentacle.points().take_while(|point| point.distance <= reach).count().max(2) - 1;
    let points = tentacle.points().enumerate().take(last + 1);
    let kept = points.filter(|(i, _)| i % stride == 0 || *i == last);
    let style = match (chosen, tentacle.navigable) {
        (true, _) => Style::Highlight,
        (false, true) => Style::Normal,
        (false, false) => Style::Alarm,
    };
    let reward = &tentacle.reward;
    let shape =
        Shape::line(kept.map(|(_, point)| point.world_from_vehicle.translation.vector.into()))
            .named("tentacle", index)
            .styled(style)
            .text("navigable", if tentacle.navigable { "yes" } else { "no" })
            .number("speed, m/s", tentacle.speed)
            .text("speed set by", &format!("{:?}", tentacle.speed_limit))
            .number("reward", reward.total())
            .number("for the route", reward.reference)
            .number("for occupancy", reward.occupancy)
            .number("for overtaking", reward.overtaking)
            .number("for consistency", reward.consistency)
            .number("for speed", reward.speed)
            .number("for clearance", reward.clearance)
            .number("for traffic", reward.traffic)
            .number("for predicted risk", reward.timed_cost);
    match tentacle.blocked_at {
        Some(distance) => shape.number("blocked after, m", distance),
        None => shape,
    }
}
