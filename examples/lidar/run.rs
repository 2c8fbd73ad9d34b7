//! The loop: read a scan, step, write.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use clearway::pipeline::{self, GoalStatus, Pipeline};
use clearway::sensors::Scan;

use crate::detections::Camera;
use crate::interlock::Interlock;
use crate::outputs::Outputs;
use crate::ros::{Halt, Ros};
use crate::signals::{self, is_interrupted};
use crate::{Arguments, common};

const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// A sensor that has not been heard at all for this long is not going to be.
const FIRST_SCAN_PATIENCE: Duration = Duration::from_secs(10);

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    arguments.ros.check(arguments.source.as_deref())?;
    let is_on_ros = arguments.ros.publishes(arguments.source.as_deref());
    arguments.goals.check(arguments.serve.is_some(), is_on_ros)?;
    let mut source = arguments.open()?;
    let mut scan = Scan::new();
    let (halt, is_driving) = (Halt::default(), arguments.ros.drives(arguments.source.as_deref()));
    signals::install(halt.clone(), is_driving)?;
    let mut ros = None;
    if !arguments.settings.print_config {
        // Bad settings are refused before waiting for a sensor.
        arguments.config(&scan)?;
        ros =
            Ros::new(&arguments.ros, &arguments.goals, arguments.source.as_deref(), halt.clone())?;
    }

    let waiting = Instant::now();
    loop {
        match source.read(&mut scan) {
            Ok(true) => break,
            Ok(false) => bail!("the source holds no scan"),
            Err(error) if !error.is_timeout() || is_interrupted() => bail!(error),
            Err(error) if waiting.elapsed() > FIRST_SCAN_PATIENCE => {
                let seconds = FIRST_SCAN_PATIENCE.as_secs();
                let mut facts = vec![format!("nothing was heard in {seconds} s")];
                facts.extend(source.take_warnings());
                return Err(error).context(facts.join("; "));
            }
            Err(_) => {}
        }
    }
    let Some(config) = arguments.config(&scan)? else { return Ok(()) };
    let mut pipeline = Pipeline::new(config)?;
    let has_poses = pipeline.config().use_poses && scan.world_from_sensor.is_some();
    arguments.goals.begin(&mut pipeline, has_poses)?;
    let mut interlock = Interlock::new(pipeline.config(), is_driving, &arguments.ros.overrule);
    let mut camera = arguments.camera.open()?;
    let mut outputs = Outputs::new(arguments, &pipeline, &*source, &scan)?;

    let limit = arguments.frames.unwrap_or(u64::MAX);
    let progress = common::progress(source.len_hint().map(|count| count.min(limit)), "scans");
    let warn = |warning: &str| progress.suspend(|| eprintln!("warning: {warning}"));
    let paced = (arguments.serve.is_some() || arguments.ros.publish) && !source.is_live();
    let each_scan = || -> Result<()> {
        for count in 1.. {
            let (began, before) = (Instant::now(), pipeline.last_step().copied());
            let mut context = pipeline::Context::default();
            context.wanted =
                arguments.goals.listen(&mut pipeline, &mut outputs, ros.as_mut(), warn)?;
            if let Some(camera) = &mut camera {
                context.classifier = Some(camera.classifier(count - 1, source.file())?);
            }
            let step = pipeline.step_with(&scan, context);
            let step = step.with_context(|| format!("scan {}", count - 1))?;
            let hold = interlock.check(&*source, &scan);
            ros.iter_mut()
                .try_for_each(|ros| ros.step(&pipeline, &scan, &step, hold.as_deref()))?;
            outputs.step(&pipeline, &scan, &step, camera.as_ref().map(Camera::matches))?;
            progress.set_message(step.command.to_string());
            if let Some(status) =
                step.goal.filter(|&status| Some(status) != before.and_then(|step| step.goal))
                && matches!(status, GoalStatus::Arrived | GoalStatus::Unreachable(_))
            {
                progress.suspend(|| println!("Goal at {:.1} s: {status}", step.time));
            }
            progress.inc(1);
            let others =
                interlock.warnings.drain(..).chain(ros.iter_mut().flat_map(Ros::take_warnings));
            outputs.warnings(&mut *source, others).iter().for_each(|warning| warn(warning));
            let (mut read, mut silent) = (false, false);
            while !read {
                if count == limit || is_interrupted() {
                    return Ok(());
                }
                match source.read(&mut scan) {
                    Ok(true) => read = true,
                    Ok(false) => return Ok(()),
                    Err(error) if error.is_timeout() => {
                        let elapsed = began.elapsed().as_secs_f64();
                        let order = pipeline.stale_input().to_string();
                        ros.iter_mut().try_for_each(|ros| ros.stop(step.time + elapsed, &order))?;
                        if !std::mem::replace(&mut silent, true) {
                            warn(&format!("{error}; {order}"));
                        }
                        outputs.silence(&pipeline, &step, elapsed)?;
                    }
                    Err(error) => return Err(error.into()),
                }
            }
            if paced {
                let period = Duration::from_secs_f64((scan.time - step.time).clamp(0.0, 1.0));
                std::thread::sleep(period.saturating_sub(began.elapsed()));
            }
        }
        Ok(())
    };
    // The robot stops before anything that a panic unwinds is tidied up.
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(each_scan));
    halt.now();
    let outcome = outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic));

    // Whatever ended the run, the vehicle and the motor stop, and what was seen is kept.
    let parked = ros.map_or(Ok(()), Ros::finish);
    let stopped = source.stop();
    outputs.warnings(&mut *source, []).iter().for_each(|warning| warn(warning));
    progress.finish_and_clear();
    let _still_serving = outputs.finish(&*source)?;
    outcome?;
    parked?;
    stopped?;
    camera.map_or(Ok(()), Camera::finish)?;
    if arguments.serve.is_some() && !is_interrupted() {
        println!("The replay is still being served. Ctrl-C ends it.");
        while !is_interrupted() {
            std::thread::sleep(POLL_INTERVAL);
        }
    }
    Ok(())
}
