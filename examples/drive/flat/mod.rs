//! The scene `flat`: a small robot with no map explores its way to goals.

mod world;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result};
use clearway::Pipeline;
use clearway::nalgebra::Point2;
use clearway::pipeline::{Context, GoalStatus};
use clearway::report::{Layer, Report, Shape, Style};
use clearway::route::Goal;
use clearway::sensors::Scan;

use crate::trajectory::Trajectory;
use crate::{Arguments, common};
use world::{PERIOD, World};

/// Behind the wall of the nearer rooms, so that the way that looks shortest is a dead end.
const FAR_ROOM: Point2<f64> = Point2::new(10.5, 5.2);
/// Seconds after which a run that nobody watches is given up.
const MAX_DURATION: f64 = 600.0;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let Some(config) = arguments.settings.load(world::description()?.config()?)? else {
        return Ok(());
    };
    let (mut pipeline, mut world) = (Pipeline::new(config)?, World::new(arguments.seed)?);
    let mut trajectory = Trajectory::create(&arguments.out.join("trajectory.csv"))?;
    let mut report = Report::new("A flat");
    report.set_backdrop(|drawing| {
        for wall in &world.walls {
            let shape = Shape::rectangle(&wall.world_from_body, wall.length, wall.width);
            drawing.shape(Layer::Scene, shape.styled(Style::Muted));
        }
    });
    match (&arguments.serve, &arguments.goal[..]) {
        (None, []) => pipeline.set_goals(&[Goal::new(FAR_ROOM, None)?])?,
        (_, goals) => pipeline.set_goals(goals)?,
    }
    if let Some(address) = &arguments.serve {
        ctrlc::set_handler(|| INTERRUPTED.store(true, Relaxed))?;
        common::serve(&mut report, address)?;
        println!(
            "Click anywhere in the flat, and end with Ctrl-C. Live at {}",
            report.accept_goals()?
        );
    }

    let progress = common::progress(None, "steps");
    let (mut scan, mut ticks) = (Scan::new(), 0u32);
    let (mut driven, mut clearance) = (0.0, f64::INFINITY);
    let (time, status) = loop {
        let (began, time) = (Instant::now(), f64::from(ticks) * PERIOD);
        report.take_goals().map_or(Ok(()), |goals| pipeline.set_goals(&goals))?;
        world.scan(time, &mut scan);
        let mut context = Context::default();
        (context.speed, context.yaw_rate) = (Some(world.speed), Some(world.yaw_rate));
        let step = pipeline.step_with(&scan, context)?;
        let status = step.goal.context("the pipeline has no goal")?;
        let sizes = [world.speed, world.vehicle.length, world.vehicle.width];
        trajectory.write_ego(time, &world.world_from_vehicle, sizes)?;
        step.plot(&mut report);
        report.record(time, |frame| pipeline.draw(frame));
        progress.set_message(status.to_string());
        progress.inc(1);

        let is_over = matches!(status, GoalStatus::Arrived | GoalStatus::Unreachable(_))
            || time >= MAX_DURATION;
        if if arguments.serve.is_some() { INTERRUPTED.load(Relaxed) } else { is_over } {
            break (time, status);
        }
        clearance = clearance.min(world.advance(&step.command));
        (driven, ticks) = (driven + world.speed.abs() * PERIOD, ticks + 1);
        if arguments.serve.is_some() {
            std::thread::sleep(Duration::from_secs_f64(PERIOD).saturating_sub(began.elapsed()));
        }
    };
    progress.finish_and_clear();

    let contact = if clearance > 0.0 {
        format!("none; least clearance {clearance:.2} m")
    } else {
        "yes".into()
    };
    let summary = [
        ("goal", status.to_string()),
        ("contact", contact),
        ("driven", format!("{driven:.1} m in {time:.1} s")),
    ];
    summary.iter().for_each(|(name, text)| report.note(name, text));
    trajectory.finish()?;
    common::write_file(arguments.out.join("report.html"), report.to_html())?;
    println!("A flat");
    summary.iter().for_each(|(name, text)| println!("  {name:<22}{text}"));
    println!("Wrote trajectory.csv and report.html to {}", arguments.out.display());
    Ok(())
}
